"""From a temperature with a density, a pressure or a saturated phase to single-phase states."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.float_or_array import (
    INF,
    NAN,
    Condition,
    Values,
    anywhere,
    at_chosen,
    is_nan,
    negated,
    one_by_one,
    where,
)
from critvisc._fluid.states.faults import Fault, Faults, flag

ROUNDING = 5.01e-6  # the most that rounding to six digits changes a number by, relatively
_TRIPLE_ROUNDING = 0.00501  # K; a triple point is often printed to two decimals
Located = tuple[Any, Any, Faults]  # T, rho
Locate = Callable[..., Located]


def _band(computed: float, printed: float, closeness: float) -> tuple[float, float]:
    """What counts as critical: the computed value, and the printed one if only rounding tells them apart."""
    ends = (computed, printed) if abs(printed / computed - 1) < closeness else (computed,)
    return min(ends) * (1 - 1e-15), max(ends) * (1 + 1e-15)


class Domain:
    """Where a fluid has values.

    Some equations of state end at or barely beyond their critical point, so the range always reaches
    2 Tc and 20 pc; beyond the equation's own limits that is extrapolation.
    """

    def __init__(self, eos: EquationOfState) -> None:
        self.eos = eos
        self.T_min, self.T_max = eos.T_min, max(eos.T_max, 2 * eos.Tc)
        self.p_max = max(eos.p_max, 20 * eos.pc)
        self.T_triple = self.T_min - _TRIPLE_ROUNDING
        # Water's melting line leans back from its triple point, so under pressure the liquid is colder.
        melting = eos.melting_temperature
        self._leans_back = melting(eos.pc) < melting(eos.pc / 2) < self.T_min
        self.T_lowest = self.T_triple
        if self._leans_back:
            coldest = minimize_scalar(melting, bounds=(eos.pc, 20 * eos.pc)).fun
            self.T_lowest = float(coldest) - _TRIPLE_ROUNDING
        self._warmest_solid = INF if is_nan(top := melting(self.p_max)) else max(top, self.T_min)
        cold = self.T_min, (self.T_min + eos.Tc) / 2
        self.rho_max = max(self._densest(T, eos.saturation_densities(T)[1]) for T in cold)
        printed_Tc, printed_pc, _ = eos.printed_critical_point
        self._critical_T = _band(eos.Tc, printed_Tc, 1e-9)
        # A printed Tc that rounding put just inside the dome, as propane's, still means the critical point.
        rounded_down = 0 < 1 - printed_Tc / eos.Tc < ROUNDING
        self._printed_Tc = printed_Tc if rounded_down else eos.Tc
        self.critical_pressures = _band(eos.pc, printed_pc, ROUNDING)

    def _densest(self, T: float, liquid: float) -> float:
        """Where the liquid passes p_max, or its isotherm turns over."""
        rho = liquid * 1.01 ** np.arange(200)
        p = self.eos.response(np.full_like(rho, T), rho).p
        return float(rho[np.argmin((p[:-1] < self.p_max) & (np.diff(p) > 0))])

    def _at_Tc(self, T: Values) -> Condition:
        return (self._critical_T[0] <= T) & (self._critical_T[1] >= T)

    def is_critical(self, T: Values, rho: Values) -> Condition:
        return (self._at_Tc(T) | (self._printed_Tc == T)) & (abs(rho / self.eos.rhoc - 1) <= ROUNDING)

    def is_solid(self, T: float, p: float) -> bool:
        return self._warmest_solid > T and self.lowest_fluid(p) > T

    def lowest_fluid(self, p: float) -> float:
        """The lowest temperature on an isobar."""
        melting = self.eos.melting_temperature(p)
        follows_line = melting > self.T_min or (self._leans_back and not is_nan(melting))
        return (melting if follows_line else self.T_min) - _TRIPLE_ROUNDING

    def check_temperature(self, T: Values, other: Values) -> Faults:
        faults = flag(0, is_nan(T) | is_nan(other), Fault.MISSING)
        return flag(faults, (self.T_lowest > T) | (self.T_max < T), Fault.TEMPERATURE)

    def _from_triple_point(self, T: Values) -> Faults:
        """For states that no pressure keeps from freezing."""
        return flag(self.check_temperature(T, T), self.T_triple > T, Fault.TEMPERATURE)

    def dilute(self, T: Values) -> Located:
        return T, 0 * T, self._from_triple_point(T)

    def from_density(self, T: Values, rho: Values) -> Located:
        """The density is moved onto the dome if only rounding put it inside."""
        faults = flag(self.check_temperature(T, rho), (rho <= 0) | (rho > self.rho_max), Fault.DENSITY)
        if anywhere(cold := self.T_triple > T):
            (frozen,) = one_by_one(cold & (faults == 0), self._is_frozen, 1, T, rho)
            faults = flag(faults, frozen == 1, Fault.TEMPERATURE)
        if anywhere(self.eos.Tc > T):
            vapour, liquid = self.eos.saturation_densities(T)
            if anywhere(inside := (vapour < rho) & (rho < liquid)):
                inside = inside & negated(self.is_critical(T, rho))
                nearest = where(rho - vapour < liquid - rho, vapour, liquid)
                deep = inside & (abs(rho - nearest) > ROUNDING * nearest)
                faults, rho = flag(faults, deep, Fault.TWO_PHASE), where(inside ^ deep, nearest, rho)
        return T, rho, faults

    def placed(self, faults: Faults, T: Values, rho: Values, found: Faults = 0) -> Located:
        """What a search gave, with the input's ``faults``, then those ``found``, then the state's own."""
        faults = flag(flag(faults, found > 0, found), is_nan(T + rho), Fault.FAILED)
        _, moved, own = self.from_density(T, where(faults == 0, rho, NAN))
        return T, where(faults == 0, moved, rho), flag(faults, own > 0, own)

    def _is_frozen(self, T: float, rho: float) -> list[bool]:
        is_liquid = rho >= self.eos.saturation_densities(T)[1]
        return [not is_liquid or self.is_solid(T, self.eos.at(T, rho).p)]

    def saturated(self, T: Values, side: Values | int) -> Located:
        vapour, liquid = self.eos.saturation_densities(T)
        rho = where(self._at_Tc(T), self.eos.rhoc, where(side > 0, liquid, vapour))
        faults = flag(self._from_triple_point(T), side == 0, Fault.NO_PHASE)
        return T, rho, flag(faults, is_nan(rho), Fault.NO_SATURATION)

    def from_pressure(self, T: Values, p: Values, side: Values | int) -> Located:
        eos, (lowest_pc, highest_pc) = self.eos, self.critical_pressures
        faults = flag(self.check_temperature(T, p), (p <= 0) | (p > self.p_max), Fault.PRESSURE)
        rho, low, high = T * NAN, 0 * T, 0 * T + self.rho_max  # unknown, and between these
        if anywhere(self._critical_T[1] >= T):
            vapour, liquid = eos.saturation_densities(T)
            above = p / eos.saturation_pressure(T) - 1  # NaN from Tc on
            critical = self._at_Tc(T) & (lowest_pc <= p) & (p <= highest_pc)
            on_line = (abs(above) <= ROUNDING) & (p <= eos.pc) & negated(critical)
            faults = flag(faults, (self.T_triple > T) & (above <= ROUNDING), Fault.TEMPERATURE)
            faults = flag(faults, (side * above < 0) & negated(on_line | critical), Fault.OTHER_PHASE)
            faults = flag(faults, on_line & (side == 0), Fault.SATURATED)
            rho = where(critical, eos.rhoc, where(on_line, where(side > 0, liquid, vapour), NAN))
            low, high = where(above > 0, liquid, low), where(above < 0, vapour, high)

        search = (faults == 0) & is_nan(rho)
        rho = where(search, at_chosen(search, eos.solved_density, T, p, low, high), rho)
        search = search & is_nan(rho)
        found, solid = one_by_one(search, self._density, 2, T, p, low, high)
        rho = where(search, found, rho)
        return T, rho, flag(flag(faults, solid == 1, Fault.SOLID), is_nan(rho), Fault.FAILED)

    def _density(self, T: float, p: float, low: float, high: float) -> tuple[float, bool]:
        """(rho, solid): the equation's guess if it has converged on the right branch, else a root."""
        if self.is_solid(T, p):
            return NAN, True
        rho = self.eos.guess_density(T, p)
        if rho > 0 and (found := self.eos.at(T, rho)).dp_drho > 0:
            step = (p - found.p) / found.dp_drho  # Newton's
            if abs(step) < 1e-7 * rho and low <= rho + step <= high:
                return rho + step, False
        return self.bracketed_density(T, p, low, high), False

    def bracketed_density(self, T: float, p: float, low: float, high: float) -> float:
        def mismatch(rho: float) -> float:
            return self.eos.at(T, rho).p / p - 1 if rho else -1

        try:
            return float(brentq(mismatch, low, high, xtol=1e-300, rtol=1e-14, maxiter=200))
        except (ValueError, RuntimeError):
            return NAN


@cache
def domain(eos: EquationOfState) -> Domain:
    return Domain(eos)
