"""States of a given density and internal energy, which is what a density-based solver holds."""

from functools import partial
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.float_or_array import NAN, Values, is_nan, one_by_one
from critvisc._fluid.states.domain import Domain, Located
from critvisc._fluid.states.faults import Fault, flag

_STEPS = 12  # of Newton's method; about four are usual


def energy(eos: EquationOfState, T: float, rho: float) -> float:
    """u [J/kg] in equilibrium, so by the lever rule inside the dome. It rises with T."""
    vapour, liquid = eos.saturation_densities(T)
    if not vapour < rho < liquid:
        return eos.at(T, rho).u
    quality = (1 / rho - 1 / liquid) / (1 / vapour - 1 / liquid)
    return quality * energy(eos, T, vapour) + (1 - quality) * energy(eos, T, liquid)


def from_energy(domain: Domain, rho: Values, u: Values) -> Located:
    faults = flag(0, is_nan(rho) | is_nan(u), Fault.MISSING)
    faults = flag(faults, (rho <= 0) | (rho > domain.rho_max), Fault.DENSITY)
    (T,) = one_by_one(faults == 0, partial(_temperature, domain), 1, rho, u)
    T, rho, found = domain.from_density(T, rho)
    return T, rho, flag(flag(faults, is_nan(T), Fault.CALORIC), found > 0, found)


def _temperature(domain: Domain, rho: float, u: float) -> list[float]:
    """By Newton's method while that stays in one phase, and else by bracketing."""
    eos, T = domain.eos, 1.01 * domain.eos.Tc
    for _ in range(_STEPS):
        found = eos.at(T, rho)
        step = (u - found.u) / found.cv
        T += step
        if not (found.cv > 0 and domain.T_min <= T <= domain.T_max):
            break
        vapour, liquid = eos.saturation_densities(T)
        if vapour < rho < liquid:
            break
        if abs(step) < 1e-9 * T:  # the next step would be its square
            return [T]
    for low, high in pairwise(rungs(domain)):
        if energy(eos, low, rho) <= u <= energy(eos, high, rho):
            return [brentq(lambda T: energy(eos, T, rho) - u, low, high, xtol=1e-13, disp=False)]
    return [NAN]


def rungs(domain: Domain) -> list[float]:
    """Temperatures to search between, from below: far beyond its pressures an equation's u may fall again."""
    return np.geomspace(domain.T_lowest, domain.T_max, 12).tolist()
