"""Whether a mixture stays in one phase: against small fluctuations, and against a drop or a bubble.

Here n holds each component's molar density [mol/m3], and f its fugacity.
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import root

from critvisc._fluid import _coolprop
from critvisc._input.values import Array

_STEP = 1e-5  # of ln n, for central differences; their error is about 1e-10
_DENSEST, _STRIDE = 3.5, 0.15  # in reducing densities: where a liquid is sought, and the longest step
_SUBSTITUTIONS = 60


class Components:
    """Some pure fluids together, at any composition. Where CoolProp fails, the results are NaN."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.names, self.coolprop = names, _coolprop.evaluator("&".join(names))
        keys = _coolprop.library()
        self._inputs, self._slope = keys.DmolarT_INPUTS, (keys.iP, keys.iDmolar, keys.iT)

    def _state(self, T: float, n: Array) -> Any:
        state, each = self.coolprop.state, n.tolist()
        total = sum(each)
        state.set_mole_fractions([one / total for one in each])
        state.update(self._inputs, total, T)
        return state

    def potentials(self, T: float, n: Array) -> Array:
        """Each ln f, and then the pressure."""
        try:
            state = self._state(T, n)
            return np.array([*map(math.log, state.fugacities()), state.p()])
        except (ValueError, RuntimeError, ZeroDivisionError):
            return np.full(n.size + 1, math.nan)

    def isotherm(self, T: float, n: Array) -> tuple[float, float]:
        """The pressure, and its slope against the molar density at this composition."""
        try:
            state = self._state(T, n)
            return state.p(), state.first_partial_deriv(*self._slope)
        except (ValueError, RuntimeError, ZeroDivisionError):
            return math.nan, math.nan

    def reducing_density(self, n: Array) -> float:
        """[mol/m3], at this composition; it is near the critical one."""
        return self._state(300.0, n).rhomolar_reducing()


def slopes(model: Components, T: float, n: Array) -> Array:
    """The derivatives of `potentials`, a row each, by every ln n at constant T."""
    factors = np.exp(_STEP * np.eye(n.size))
    changes = [model.potentials(T, n * factor) - model.potentials(T, n / factor) for factor in factors]
    return np.transpose(changes) / (2 * _STEP)


def stiffness(model: Components, T: float, n: Array) -> Array:
    """The symmetric matrix (n_i n_j)^(1/2) d ln f_i / d n_j at constant T and volume; 1 in an ideal gas.

    Each element is taken from a change of the more abundant of its two components, which keeps a trace exact.
    """
    ratio = np.sqrt(n[:, None] / n)
    matrix = ratio * slopes(model, T, n)[:-1]
    return np.where(ratio < 1, matrix, matrix.T)


def softest_mode(model: Components, T: float, n: Array) -> tuple[float, Array]:
    """The least eigenvalue of `stiffness`, and the direction in which n changes in that mode."""
    matrix = stiffness(model, T, n)
    if not np.isfinite(matrix).all():
        return math.nan, n
    values, vectors = np.linalg.eigh(matrix)
    change = vectors[:, 0] * np.sqrt(n * n.sum())
    return float(values[0]), change * np.sign(change.sum())


def critical_point(model: Components, x: Array, T: float, density: float) -> tuple[float, float]:
    """(T, molar density), from a close guess: the least eigenvalue is 0, as is its slope along its mode."""

    def conditions(scaled: Array) -> list[float]:
        at, n = T * scaled[0], x * density * scaled[1]
        least, change = softest_mode(model, at, n)
        step = 1e-3 / abs(change / n).max()
        ahead, behind = (softest_mode(model, at, n + sign * step * change)[0] for sign in (1, -1))
        return [least, (ahead - behind) / (2 * step)]

    found = root(conditions, [1.0, 1.0], options={"eps": 1e-8, "xtol": 1e-10, "factor": 0.01})
    if not (abs(found.fun) < [1e-5, 1e-4]).all():  # in some equations, as R22's, rounding stalls it early
        return math.nan, math.nan
    return T * float(found.x[0]), density * float(found.x[1])


def outer_root(model: Components, T: float, p: float, x: Array, dense: bool) -> float:
    """The molar density at p that is met first from the liquid's side, or from the gas's; NaN if none is.

    Between those two, an accurate equation of state has loops with roots that mean nothing.
    """
    unit = model.reducing_density(x)
    density = _DENSEST * unit if dense else min(p / (10 * T), _STRIDE * unit)  # less than an ideal gas's
    for _ in range(60):
        found, slope = model.isotherm(T, x * density)
        if not slope > 0:
            break
        step = (p - found) / slope
        density += max(min(step, _STRIDE * unit), -_STRIDE * unit, -density / 2)
        if abs(step) < 1e-8 * density:
            return density
    return math.nan


def second_phase(model: Components, T: float, n: Array) -> Array | None:
    """The densities of a phase whose birth would lower the Gibbs energy, or None if the state is stable.

    This is the tangent-plane test, by successive substitution from a gas and from each nearly pure liquid.
    A state that cannot exist even for a moment returns its own densities.
    """
    *log_f, p = model.potentials(T, n)
    x = n / n.sum()
    if not (p > 0 and softest_mode(model, T, n)[0] > 0):
        return n
    if not any(abs(outer_root(model, T, p, x, dense) / n.sum() - 1) < 1e-4 for dense in (True, False)):
        return n
    trials = [(np.exp(log_f - np.max(log_f)), False), *((pure + 1e-3 * x, True) for pure in np.eye(n.size))]
    for amounts, dense in trials:
        if (born := _descend(model, T, p, np.array(log_f), amounts, dense)) is not None:
            return born
    return None


def _descend(
    model: Components, T: float, p: float, log_f: Array, amounts: Array, dense: bool
) -> Array | None:
    """The nearest minimum of the Gibbs energy over the tangent plane, if it lies below that plane."""
    below = None
    for _ in range(_SUBSTITUTIONS):
        x = amounts / amounts.sum()
        if math.isnan(density := outer_root(model, T, p, x, dense)):
            density = outer_root(model, T, p, x, not dense)
        excess = model.potentials(T, x * density)[:-1] - log_f
        if x @ excess < -1e-9:
            below = x * density
        if not np.ptp(excess) > 1e-6:
            break
        amounts = x * np.exp(excess.min() - excess)
    return below
