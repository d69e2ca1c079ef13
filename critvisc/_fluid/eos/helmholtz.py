"""The residual Helmholtz energy of carbon dioxide or water, for many states at once.

CoolProp takes one state at a time, and is slow for these two equations. The coefficients and their names are
CoolProp's. Every term is n exp(E); here tau = Tc/T and delta = rho/rhoc, and each term has a row.
"""

from dataclasses import replace

import numpy as np

from critvisc._fluid.eos.surface import Surface
from critvisc._input.values import Array
from critvisc._paths import Json

KINDS = ["ResidualHelmholtzPower", "ResidualHelmholtzGaussian", "ResidualHelmholtzNonAnalytic"]
_BLOCK = 512  # states at a time, so that their terms fit in the processor's cache


def _power(tau: Array, delta: Array, c: Json) -> Surface:
    """E of tau^t delta^d exp(-delta^l), which has no exponential if l = 0."""
    t, d, power = c["t"], c["d"], c["l"]
    decay = np.exp(power * np.log(delta)) * (power > 0)
    E = t * np.log(tau) + d * np.log(delta) - decay
    slope, bend = (d - power * decay) / delta, (-d - power * (power - 1) * decay) / delta**2
    return Surface(f=E, t=t / tau, n=slope, tt=-t / tau**2, tn=0, nn=bend)


def _gaussian(tau: Array, delta: Array, c: Json) -> Surface:
    """E of tau^t delta^d exp[-eta (delta - epsilon)^2 - beta (tau - gamma)^2]."""
    eta, x, beta, y = c["eta"], delta - c["epsilon"], c["beta"], tau - c["gamma"]
    bell = Surface(-eta * x * x - beta * y * y, -2 * beta * y, -2 * eta * x, -2 * beta, 0, -2 * eta)
    return _power(tau, delta, c | {"l": 0}) + bell


def _non_analytic(tau: Array, delta: Array, c: Json) -> Surface:
    """E of Delta^b delta exp[-C (delta - 1)^2 - D (tau - 1)^2]; NaN at delta = 1."""

    def power_of_offset(size: Array, k: Array) -> Surface:
        value = size * abs(delta - 1) ** k
        return Surface(value, 0, k * value / (delta - 1), 0, 0, k * (k - 1) * value / (delta - 1) ** 2)

    bend = power_of_offset(c["A"], 1 / c["beta"])
    theta = replace(bend, f=1 - tau + bend.f, t=-1)
    Delta, b = theta * theta + power_of_offset(c["B"], 2 * c["a"]), c["b"]
    bell = _gaussian(tau, delta, {"t": 0, "d": 1, "eta": c["C"], "epsilon": 1, "beta": c["D"], "gamma": 1})
    return Delta.through(b * np.log(Delta.f), b / Delta.f, -b / Delta.f**2) + bell


@np.errstate(all="ignore")
def residual_slopes(groups: list[Json], tau: Array, delta: Array) -> Array:
    """The derivatives by delta, delta twice, delta and tau, and tau twice. ``groups`` are of the KINDS."""
    total = np.zeros((4, tau.size))
    for exponent, group in zip((_power, _gaussian, _non_analytic), groups, strict=True):
        columns = {name: np.array(values)[..., None] for name, values in group.items()}
        for block in (slice(start, start + _BLOCK) for start in range(0, tau.size, _BLOCK)):
            E = exponent(tau[block], delta[block], columns)
            value = columns["n"] * np.exp(E.f)
            terms = E.through(value, value, value)
            total[:, block] += [rows.sum(axis=0) for rows in (terms.n, terms.nn, terms.tn, terms.tt)]
    return total
