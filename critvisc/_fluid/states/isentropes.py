"""States of a given entropy with the temperature or the enthalpy. Both are searches in ln(rho)."""

import math
from functools import partial

import numpy as np
from scipy.optimize import brentq

from critvisc._fluid.float_or_array import NAN, Values, is_nan, one_by_one
from critvisc._fluid.states.domain import Domain, Located
from critvisc._fluid.states.dome import equilibrium
from critvisc._fluid.states.faults import Fault, flag
from critvisc._fluid.states.isochores import only_fluid, roots, temperature

_THINNEST = math.log(1e-14)  # of the density in kg/m3


def _is_solid(domain: Domain, T: float, rho: float) -> bool:
    return domain.is_solid(T, equilibrium(domain.eos, T, rho, "p"))


def from_temperature(domain: Domain, T: Values, s: Values) -> Located:
    faults = domain.check_temperature(T, s)
    return domain.placed(faults, T, *one_by_one(faults == 0, partial(_on_isotherm, domain), 2, T, s))


def _on_isotherm(domain: Domain, T: float, s: float) -> tuple[float, int]:
    """(rho, fault). The entropy falls on compression, except in cold water, where it first rises."""
    eos, liquid = domain.eos, domain.eos.saturation_densities(T)[1]
    densest = domain.bracketed_density(T, domain.p_max, 0 if is_nan(liquid) else liquid, domain.rho_max)
    densest = domain.rho_max if is_nan(densest) else densest
    # Deep in what would be the solid, an equation's entropy may rise again, as hydrogen's does.
    dense = np.geomspace(np.fmin(np.fmax(liquid, eos.rhoc), densest), densest, 12).tolist()
    densest, turns = min(dense, key=lambda rho: eos.at(T, rho).s), []
    if eos.at(T, liquid).dp_dT < 0:
        turns = [liquid, *roots(lambda rho: eos.at(T, rho).dp_dT, [liquid, densest])]
    places = [_THINNEST, *map(math.log, [*turns, densest])]
    found = [*map(math.exp, roots(lambda x: equilibrium(eos, T, math.exp(x), "s") - s, places))]
    return only_fluid(found, partial(_is_solid, domain, T))


def from_enthalpy(domain: Domain, h: Values, s: Values) -> Located:
    faults = flag(0, is_nan(h) | is_nan(s), Fault.MISSING)
    return domain.placed(faults, *one_by_one(faults == 0, partial(_on_isentrope, domain), 3, h, s))


def _on_isentrope(domain: Domain, h: float, s: float) -> tuple[float, float, int]:
    """(T, rho, fault). Along an isentrope h rises with the density, in one phase and in two."""
    eos, unit = domain.eos, domain.eos.R * domain.eos.Tc

    def mismatch(ln_rho: float) -> float:
        """From -1 to 1. The ends stand for states that are too cold, and too hot or too compressed."""
        T = temperature(domain, "s", rho := math.exp(ln_rho), s)
        if is_nan(T):
            is_thin = (
                equilibrium(eos, domain.T_lowest, rho, "p") < domain.p_max and rho < domain.rho_max / 1.01
            )
            return -1 if is_thin and equilibrium(eos, domain.T_lowest, rho, "s") > s else 1
        if equilibrium(eos, T, rho, "p") > domain.p_max:
            return 1
        return math.tanh((equilibrium(eos, T, rho, "h") - h) / unit)

    ends = _THINNEST, math.log(domain.rho_max)
    if not mismatch(ends[0]) < 0 < mismatch(ends[1]):
        return NAN, NAN, Fault.CALORIC
    ln_rho = brentq(mismatch, *ends, xtol=1e-14, maxiter=200, disp=False)
    if not abs(mismatch(ln_rho)) < 1e-9:  # it has found the end of the range
        return NAN, NAN, Fault.CALORIC
    T = temperature(domain, "s", rho := math.exp(ln_rho), s)
    return T, rho, Fault.SOLID if _is_solid(domain, T, rho) else 0
