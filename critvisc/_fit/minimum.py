"""From a model and usable rows to parameter values, their covariance and the doubts about them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from critvisc._fit.model import Model, Named, Parameter
from critvisc._fit.run import Run
from critvisc._fit.solver import Problem, covariance, is_flat, minimise, profile_end, search_widely, way_left
from critvisc._fit.weights import Weights
from critvisc._rows.table import Array

_PASSES = 20  # of reweighting; three or four are usual
_POOR = 0.05  # a relative rms beyond which other starts are tried, in case the minimum is a local one
_ARRIVED = 0.3  # standard errors; a parameter that is further from the minimum has not converged
_IDLE = 0.01  # a parameter has no effect if doubling it moves all the rows together by less, in sigmas
_WIDEST = 8  # times the linear one; the longest interval of a background's parameter that is still reported
_UNBOUNDED = "its 95 % interval reaches the end of its allowed range"
_FLAT = "values far outside its standard error fit the data as well"


@dataclass(frozen=True)
class Minimum:
    """The outcome of a fit, on the rows that were used."""

    params: dict[str, float]
    covariance: Array
    undetermined: dict[str, str]  # parameter -> reason
    limits: dict[str, tuple[float, float]]  # 95 % limits of undetermined lengths, where the data set any
    predicted: Array
    residuals: Array  # measured / predicted - 1
    sigma: Array  # relative standard uncertainty of each point
    rms: float  # of the residuals


def coverage_factor(dof: int, level: float = 0.95) -> float:
    """Student's t for a two-sided interval.

    >>> round(coverage_factor(10), 3)
    2.228
    """
    if not 0 < level < 1:
        raise ValueError(f"level = {level} must lie between 0 and 1, such as 0.95.")
    return float(special.stdtrit(dof, (1 + level) / 2))


def pose(model: Model, inputs: pd.DataFrame, free: Named, held: Named) -> Problem:
    """The predictions as a function of the free parameters."""
    curve = model.bind(inputs)
    specs = [model.parameters[name] for name in free]
    return Problem(
        lambda x: curve({**held, **dict(zip(free, x.tolist(), strict=True))}),
        size=np.array(
            [s.size if s.additive or not x else abs(x) for x, s in zip(free.values(), specs, strict=True)]
        ),
        lower=np.array([spec.lower for spec in specs]),
        upper=np.array([spec.upper for spec in specs]),
        log=np.array([spec.log for spec in specs], dtype=bool),
    )


class _Point:
    """Values of the free parameters, with the weights that they give, and the problem linearised there."""

    def __init__(self, problem: Problem, measured: Array, x: Array, sigma: Array):
        self.x, self.sigma, self.target = x, sigma, 1 / sigma
        self.problem = problem.weighted(measured, sigma)
        ratios = self.problem.function(x)
        self.rms = float(np.sqrt(np.mean((ratios * sigma - 1) ** 2)))
        self.chi2 = float(np.sum((ratios - self.target) ** 2))
        dof = measured.size - x.size
        self.inflation = max(1.0, self.chi2 / dof)  # stated uncertainties are never shrunk to a lucky scatter
        self.limit = self.chi2 + coverage_factor(dof) ** 2 * self.inflation  # of chi^2, in the 95 % region

        jacobian = self.problem.jacobian(x, ratios)
        matrix, self.singular = covariance(jacobian)
        self.covariance = matrix * self.inflation
        errors = np.sqrt(np.diag(self.covariance))
        self.half_widths = coverage_factor(dof) * errors
        self.unbounded = (x - self.half_widths <= problem.lower) | (x + self.half_widths >= problem.upper)
        doubling = jacobian * np.maximum(np.abs(x), problem.size) * (self.target / ratios)[:, None]
        self.idle = np.linalg.norm(doubling, axis=0) < _IDLE * np.sqrt(self.inflation)
        self.step, gain = way_left(self.problem, x, jacobian * ~self.idle, ratios - self.target)
        # A search has stalled if a clearly better fit is in sight.
        self.stalled = gain > 4 * self.inflation or gain > max(0.5 * self.chi2, 0.1)
        self.arrived = (self.singular | (np.abs(self.step) <= _ARRIVED * errors)) & (not self.stalled)

    def profile(self, j: int) -> tuple[float, float]:
        """The 95 % limits of a parameter from chi^2 itself, and not its curvature; infinite where open."""
        reach = self.half_widths[j]
        low, high = (
            profile_end(self.problem, self.target, self.x, j, s, self.limit) for s in (-reach, reach)
        )
        return -np.inf if low is None else float(low), np.inf if high is None else float(high)

    def advice(self) -> str:
        """For a search that has not arrived. The model may lose a row's value a short way ahead."""
        problem = self.problem
        ahead = problem.attempt(np.clip(self.x + 1e-3 * self.step, problem.lower, problem.upper))
        if not np.isfinite(ahead).all():
            return "it stopped where a row would leave the model's range, so check the rows at that end"
        return "try other start values"


def find_minimum(model: Model, run: Run, start: Named, held: Named, resume: Named) -> Minimum:
    """Search from ``resume``, and examine where the search ends. ``start`` sets the parameters' scales."""
    inputs, measured = run.states[run.used], run.measured[run.used]
    problem, weights = pose(model, inputs, start, held), Weights(model, run)

    def named(x: Array) -> dict[str, float]:
        return dict(zip(start, x.tolist(), strict=True))

    def weigh(x: Array) -> Array:
        predicted = problem.function(x)
        return weights.relative(
            {**held, **named(x)}, predicted, measured / predicted - 1, measured.size - x.size
        )

    def descend(x: Array) -> _Point:
        sigma = weigh(x)
        for _ in range(_PASSES):
            used = sigma
            x, _ = minimise(problem.weighted(measured, used), 1 / used, x)
            sigma = weigh(x)
            if np.ptp(np.log(sigma / used)) < 1e-3:
                break
        return _Point(problem, measured, x, sigma)

    x0 = np.array([resume[name] for name in start], dtype=float)
    with np.errstate(all="ignore"):
        end = descend(x0)
        if start and (end.stalled or end.rms > _POOR):
            other = descend(search_widely(problem, measured, x0))
            # Judged with the first weights, and taken only if it is clearly better.
            if np.sum((end.problem.function(other.x) - end.target) ** 2) < end.chi2 - 0.1 * end.inflation:
                end = other
        params, predicted = named(end.x), problem.function(end.x)
        doubts = _doubts(model, inputs, end, params, held, start) if params else {}
        residuals = measured / predicted - 1
        found = Minimum(params, end.covariance, doubts, {}, predicted, residuals, end.sigma, end.rms)
        return _profiled(model, end, found)


def _profiled(model: Model, end: _Point, found: Minimum) -> Minimum:
    """Where a standard error misleads, chi^2 may still bound a length, or confine the background."""
    doubts, limits, covariance = dict(found.undetermined), {}, found.covariance
    for j, name in enumerate(found.params):
        spec, why = model.parameters[name], doubts.get(name)
        if spec.unit == "m" and why in (_UNBOUNDED, _FLAT):
            low, high = end.profile(j)
            if np.isfinite([low, high]).any():
                limits[name] = max(low, spec.lower), high
        elif why == _FLAT and not spec.critical:
            x, reach = end.x[j], np.abs(np.subtract(end.profile(j), end.x[j])).max()
            if reach < min(_WIDEST * end.half_widths[j], x - spec.lower, spec.upper - x):
                covariance = _widened(covariance, j, end.covariance[j, j] * (reach / end.half_widths[j]) ** 2)
                del doubts[name]
    return replace(found, covariance=covariance, undetermined=doubts, limits=limits)


def _widened(covariance: Array, j: int, variance: float) -> Array:
    """With at least this variance of parameter j, which the others follow as they are correlated."""
    follow = covariance[j] / covariance[j, j]
    return covariance + max(variance - covariance[j, j], 0.0) * np.outer(follow, follow)


def _doubts(
    model: Model, inputs: pd.DataFrame, end: _Point, params: Named, held: Named, start: Named
) -> dict[str, str]:
    """The parameters that the data do not determine, each with the reason."""
    values = {**held, **params}
    far, ran_off = model.too_far(inputs, values), model.ran_off(inputs, values, params)
    moved = np.abs(end.x - list(start.values())) > 0.5 * end.problem.size
    on_a_plateau = end.rms > _POOR and not ran_off and np.any((end.idle | end.singular) & moved)
    lost = moved & (end.unbounded | end.idle | ~end.arrived)
    doubts = {}
    for j, name in enumerate(params):
        spec = model.parameters[name]
        if far and spec.critical:
            doubts[name] = far
        elif ran_off and spec.critical and lost[j]:
            doubts[name] = ran_off
        elif on_a_plateau or not end.arrived[j]:
            doubts[name] = f"the search did not converge; {end.advice()}"
        elif why := _doubt_at_minimum(end, j, spec, moved[j]):
            doubts[name] = why
    return doubts


def _doubt_at_minimum(end: _Point, j: int, spec: Parameter, moved: bool) -> str | None:
    """Why the standard error of a parameter that has converged would mislead."""
    if end.idle[j] and moved:
        return f"it ran off to {end.x[j]:.3g}, where it no longer has an effect"
    if end.singular[j]:
        return "it has no effect at these points, or none that the others cannot make"
    if end.unbounded[j]:
        return _UNBOUNDED
    if spec.additive and not spec.critical:
        return None  # a coefficient of the background, in which the model is as good as linear
    if is_flat(end.problem, end.target, end.x, j, 2 * end.half_widths[j], end.limit):
        return _FLAT
    return None
