"""States of a given density with p, h, s or u. The last is what a density-based solver holds."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from critvisc._fluid.eos.base import Thermo
from critvisc._fluid.float_or_array import NAN, Values, is_nan, one_by_one
from critvisc._fluid.states.domain import Domain, Located
from critvisc._fluid.states.dome import equilibrium
from critvisc._fluid.states.faults import Fault, flag

_STEPS = 12  # of Newton's method; about four are usual


def from_isochore(domain: Domain, rho: Values, value: Values, kind: str) -> Located:
    faults = flag(0, is_nan(rho) | is_nan(value), Fault.MISSING)
    faults = flag(faults, (rho <= 0) | (rho > domain.rho_max), Fault.DENSITY)
    if kind == "p":
        faults = flag(faults, (value <= 0) | (value > domain.p_max), Fault.PRESSURE)
    search = partial(_at_pressure, domain) if kind == "p" else partial(_at_caloric, domain, kind)
    T, found = one_by_one(faults == 0, search, 2, rho, value)
    return domain.placed(faults, T, rho, found)


def only_fluid(found: list[float], is_solid: Callable[[float], bool]) -> tuple[float, int]:
    """(root, fault): of a search's roots, exactly one must be a fluid."""
    fluid = [root for root in found if not is_solid(root)]
    if len(fluid) == 1:
        return fluid[0], 0
    return (found[-1], Fault.AMBIGUOUS if fluid else Fault.SOLID) if found else (NAN, Fault.CALORIC)


def _at_caloric(domain: Domain, kind: str, rho: float, value: float) -> tuple[float, int]:
    T = temperature(domain, kind, rho, value)
    return T, Fault.CALORIC if is_nan(T) else 0


def _at_pressure(domain: Domain, rho: float, p: float) -> tuple[float, int]:
    """Cold water shrinks on heating, so that its pressure first falls, and may be met twice."""
    eos, (coldest, warmer, *others) = domain.eos, rungs(domain)
    if rho > eos.rhoc and eos.at(coldest, rho).dp_dT < 0:
        mismatch = partial(_mismatch, domain, "p", rho, p)
        turn = minimize_scalar(mismatch, bounds=(coldest, warmer)).x
        found = [*roots(mismatch, [coldest, turn, warmer, *others])]
    else:
        found = [T] if not is_nan(T := temperature(domain, "p", rho, p)) else []
    return only_fluid(found, lambda T: domain.is_solid(T, p))


def _slope(thermo: Thermo[float], kind: str) -> float:
    """Against T, at constant density."""
    cv, dp_dT = thermo.cv, thermo.dp_dT
    return {"p": dp_dT, "h": cv + dp_dT / thermo.rho, "s": cv / thermo.T, "u": cv}[kind]


def _mismatch(domain: Domain, kind: str, rho: float, value: float, T: float) -> float:
    return equilibrium(domain.eos, T, rho, kind) - value


def temperature(domain: Domain, kind: str, rho: float, value: float) -> float:
    """By Newton's method while that stays in one phase, and else by bracketing; NaN if there is none."""
    eos, T = domain.eos, 1.01 * domain.eos.Tc
    for _ in range(_STEPS):
        found = eos.at(T, rho)
        if not (slope := _slope(found, kind)) > 0:
            break
        step = (value - getattr(found, kind)) / slope
        T += step
        if not domain.T_min <= T <= domain.T_max:
            break
        vapour, liquid = eos.saturation_densities(T)
        if vapour < rho < liquid:
            break
        if abs(step) < 1e-9 * T:  # the next step would be its square
            return T
    return next(roots(partial(_mismatch, domain, kind, rho, value), rungs(domain)), NAN)


def roots(function: Callable[[float], float], places: Sequence[float]) -> Iterator[float]:
    """One between each two neighbouring places at which the function's signs differ."""
    for (low, at_low), (high, at_high) in pairwise((x, function(x)) for x in places):
        if at_low * at_high < 0 or at_high == 0:
            yield brentq(function, low, high, xtol=1e-13, disp=False)


def rungs(domain: Domain) -> list[float]:
    """Temperatures to search between, from below: far beyond its pressures an equation's u may fall again."""
    return np.geomspace(domain.T_lowest, domain.T_max, 12).tolist()
