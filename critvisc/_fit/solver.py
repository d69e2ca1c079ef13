"""Bounded least squares on scaled parameters, and what the minimum says about each of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq, least_squares, lsq_linear

from critvisc._rows.table import Array, Mask

_ROUNDS = 15  # of 40 steps each
_STEP = 1e-5  # of central differences, relative to the parameter
_LINEAR = 1e-3  # a step that changes a prediction by more, relatively, is shortened
_SINGULAR = 1e-7  # smallest singular value of the normalised Jacobian that differences resolve
_ROUND_OFF = 1e-14  # relative change of a prediction that is indistinguishable from none


@dataclass(frozen=True)
class Problem:
    """A vector function of the free parameters, with their typical sizes and bounds."""

    function: Callable[[Array], Array]
    size: Array
    lower: Array
    upper: Array
    log: Mask  # searched for by the logarithm

    def attempt(self, x: Array) -> Array:
        """The function at a trial point, or one NaN for all rows where the model refuses it."""
        if np.any(x < self.lower) or np.any(x > self.upper):
            return np.array(np.nan)
        try:
            with np.errstate(all="ignore"):
                return self.function(x)
        except (ValueError, ArithmeticError):
            return np.array(np.nan)

    def jacobian(self, x: Array, centre: Array) -> Array:
        """Central differences, one-sided at a bound or at the edge of the model's range."""
        result = np.zeros((centre.size, x.size))
        for j, longest in enumerate(_STEP * np.maximum(np.abs(x), 0.1 * self.size * ~self.log)):
            for step in longest * np.array([1, 1e-2, 1e-4]):  # a Tc of 300 K may be 1 mK from a row
                move = step * (np.arange(x.size) == j)
                change = slope(self.attempt(x - move), centre, self.attempt(x + move))
                if not np.any(np.abs(change) > _LINEAR * np.abs(centre)):
                    break
            if np.any(np.abs(change) > _ROUND_OFF * np.abs(centre)):
                result[:, j] = change / step
        return result

    def holding(self, j: int, value: float) -> "Problem":
        """The same problem with parameter j held at a value."""
        size, lower, upper = (np.delete(a, j) for a in (self.size, self.lower, self.upper))
        log = np.delete(self.log, j)
        return Problem(lambda x: self.function(np.insert(x, j, value)), size, lower, upper, log)

    def weighted(self, measured: Array, sigma: Array) -> "Problem":
        """From predictions to measured / predicted, in units of the relative uncertainty sigma."""

        def ratios(x: Array) -> Array:
            predicted = self.function(x)
            return measured / np.where(predicted > 0, predicted, np.nan) / sigma

        return replace(self, function=ratios)


def slope(below: Array, centre: Array, above: Array) -> Array:
    """Change for one step, from whichever neighbours are finite; zero where neither is."""
    with np.errstate(invalid="ignore"):
        sides = np.array([centre - below, above - centre])
    finite = np.isfinite(sides)
    return np.where(finite, sides, 0.0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1)


def minimise(
    problem: Problem, target: Array, x0: Array, *, tol: float = 1e-10, rounds: int = _ROUNDS
) -> tuple[Array, float]:
    """Bring the function to the target: where the search stops, and the sum of squares there.

    That need not be a minimum; `way_left` tells.
    """
    size, log = problem.size, problem.log

    def scaled(x: Array) -> Array:
        return np.where(log, 1 + np.log(x / size), x / size)

    def actual(z: Array) -> Array:
        return np.clip(size * np.where(log, np.exp(z - 1), z), problem.lower, problem.upper)

    @lru_cache(maxsize=1)  # the search asks for the Jacobian where it has just asked for the values
    def values(*z: float) -> Array:
        return problem.attempt(actual(np.array(z)))

    @lru_cache(maxsize=1)
    def jacobian(*z: float) -> Array:
        x = actual(np.array(z))
        return problem.jacobian(x, values(*z)) * np.where(log, x, size)

    with np.errstate(all="ignore"):
        z0 = scaled(x0)
        squares = float(np.sum((values(*z0) - target) ** 2))
        if not np.isfinite(squares):
            return x0, np.inf
        if not jacobian(*z0).any():
            return x0, squares
        for _ in range(rounds):
            found = least_squares(
                lambda z: values(*z) - target,
                z0,
                jac=lambda z: jacobian(*z),
                bounds=(scaled(problem.lower), scaled(problem.upper)),
                ftol=tol,
                xtol=tol,
                gtol=1e-15,
                max_nfev=40,
            )
            z0, gain, squares = found.x, squares - 2 * found.cost, 2 * found.cost
            if found.status > 0 or gain < 0.01 * squares / target.size:  # stopped, or only creeping
                break
        return actual(z0), squares


def way_left(problem: Problem, x: Array, jacobian: Array, residuals: Array) -> tuple[Array, float]:
    """The step to the minimum of the linearised problem, within the bounds, and what it would gain.

    At a minimum both vanish. That a search makes no more progress proves nothing: it also stalls
    in a curved valley, on a plateau, and at the edge of the model's range.
    """
    norms, step = np.linalg.norm(jacobian, axis=0), np.zeros(x.size)
    if (acting := norms > 0).any():
        norms, count = norms[acting], acting.sum()
        damped = np.vstack([jacobian[:, acting] / norms, _SINGULAR * np.eye(count)])
        room = [(bound - x)[acting] * norms for bound in (problem.lower, problem.upper)]
        step[acting] = lsq_linear(damped, np.r_[-residuals, np.zeros(count)], room, "bvls").x / norms
    return step, float(residuals @ residuals - np.sum((residuals + jacobian @ step) ** 2))


def search_widely(problem: Problem, measured: Array, x0: Array) -> Array:
    """The best end of searches from x0, and from x0 with one value negated or changed tenfold.

    They compare logarithms, which keep their slope where a prediction is wrong by decades.
    """

    def starts() -> Iterator[Array]:
        yield x0
        for factor in (-1, 0.1, 10):
            for j, value in enumerate(np.where(x0 == 0, problem.size, x0)):
                yield np.where(np.arange(x0.size) == j, factor * value, x0)

    logarithms = replace(problem, function=lambda x: 1 + np.log(problem.function(x) / measured))
    allowed = (x for x in starts() if np.isfinite(problem.attempt(x)).all())
    ends = [minimise(logarithms, np.ones(measured.size), x, tol=1e-4, rounds=1) for x in allowed]
    least = min(squares for _, squares in ends)
    return next(x for x, squares in ends if squares <= 1.001 * least)  # of equals, that from x0


def covariance(jacobian: Array) -> tuple[Array, Mask]:
    """The (pseudo-)inverse of J^T J, and the parameters that take part in a direction without effect."""
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0] = 1.0
    _, singular, directions = np.linalg.svd(jacobian / norms, full_matrices=False)
    resolved = singular > _SINGULAR
    root = directions[resolved] / singular[resolved, None] / norms
    return root.T @ root, np.linalg.norm(directions[~resolved], axis=0) > 1e-3


def is_flat(problem: Problem, target: Array, x: Array, j: int, reach: float, limit: float) -> bool:
    """Whether the sum of squares stays under ``limit`` with parameter j moved by ``reach`` either way.

    The others are fitted again, so this follows a curved valley that the covariance cannot see.
    """
    for value in (x[j] - reach, x[j] + reach):
        if problem.lower[j] <= value <= problem.upper[j]:
            _, squares = minimise(problem.holding(j, value), target, np.delete(x, j), tol=1e-3 / target.size)
            if squares < limit:
                return True
    return False


def profile_end(problem: Problem, target: Array, x: Array, j: int, step: float, limit: float) -> float | None:
    """The value of parameter j, on the side of ``step``, beyond which the sum of squares exceeds ``limit``.

    The others are fitted again at each value. None if the data set no such end.
    """
    bound, others = (problem.upper if step > 0 else problem.lower)[j], np.delete(x, j)

    def excess(value: float) -> float:
        nonlocal others  # each search resumes from the last
        others, squares = minimise(problem.holding(j, value), target, others, tol=1e-3 / target.size)
        return squares - limit

    ahead = [value for value in x[j] + step * 2.0 ** np.arange(10) if (bound - value) * step > 0]
    last = ahead[-1] if ahead else x[j]
    if np.isfinite(bound):
        ahead += [bound + (last - bound) * share for share in (0.3, 0.03, 1e-3)]
    inside, outside, fallen = x[j], None, -excess(x[j])
    for value in ahead:  # past a low ridge too, since a second valley may lie behind it
        if not np.isfinite(height := excess(value)):
            break
        inside, outside = (value, None) if height <= 0 else (inside, value if outside is None else outside)
        if height > 3 * fallen:
            break
    if outside is None or not excess(inside) <= 0 < excess(outside) < np.inf:
        return outside
    return brentq(excess, inside, outside, xtol=1e-3 * abs(outside - inside))
