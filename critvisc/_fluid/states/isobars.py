"""States that are found along an isobar: saturated, or of a given enthalpy or entropy.

CoolProp's own searches are slow, and near the critical point they fail or come out rough. These use Newton's
method in (T, rho), in which (p, h) and (p, s) are regular even at the critical point.
"""

import math

import numpy as np
from scipy.optimize import brentq

from critvisc._fluid.eos.base import Thermo
from critvisc._fluid.float_or_array import NAN, Condition, Values, is_nan, one_by_one, where
from critvisc._fluid.states.domain import ROUNDING, Domain, Located
from critvisc._fluid.states.domain import domain as domain_of
from critvisc._fluid.states.dome import density_at
from critvisc._fluid.states.faults import Fault, Faults, flag
from critvisc._input.values import Array

_STEPS = 40  # of Newton's method; about six are usual
_GUIDED_STEPS = 8  # from a simpler equation's state; three are usual
_CONVERGED = 1e-9  # a relative step; the next would be its square


def _newton_step(at: Thermo[Values], p: Values, value: Values, kind: str) -> tuple[Values, Values]:
    """In T and in rho, towards this p and this h, s or u; NaN from a state that is not stable."""
    T, rho, p_T, p_rho = at.T, at.rho, at.dp_dT, at.dp_drho
    cv = where(at.cv == math.inf, 1.0, at.cv)  # at a true critical point the steps do not depend on it
    if kind == "h":
        value_T, value_rho = cv + p_T / rho, (p_rho - T * p_T / rho) / rho
    elif kind == "u":
        value_T, value_rho = cv, (at.p - T * p_T) / rho / rho
    else:
        value_T, value_rho = cv / T, -p_T / rho / rho
    determinant = p_T * value_rho - p_rho * value_T
    determinant = where(determinant < 0, determinant, NAN)
    p_gap, gap = p - at.p, value - getattr(at, kind)
    return (p_gap * value_rho - p_rho * gap) / determinant, (p_T * gap - p_gap * value_T) / determinant


class Isobars:
    def __init__(self, domain: Domain, rounds_onto_dome: bool = True) -> None:
        self.domain, self.eos = domain, domain.eos
        self._rounding = ROUNDING if rounds_onto_dome else 0.0  # of a saturated phase's h, s or u
        self.p_triple = self.eos.saturation_pressure(domain.T_min)

    def check_pressure(self, p: Values, other: Values) -> Faults:
        faults = flag(0, is_nan(p) | is_nan(other), Fault.MISSING)
        return flag(faults, (p <= 0) | (p > self.domain.p_max), Fault.PRESSURE)

    def is_pc(self, p: Values) -> Condition:
        low, high = self.domain.critical_pressures
        return (abs(p / low - 1) < 1e-11) | (abs(p / high - 1) < 1e-11)

    def saturation_temperature(self, p: float) -> float:
        """NaN at the critical pressure and above, and below the triple point's as it is printed."""
        eos, low = self.eos, self.domain.T_min
        if not self.p_triple * (1 - 1e-3) <= p < eos.pc:
            return NAN

        def mismatch(T: float) -> float:
            return math.log((eos.saturation_pressure(T) if eos.Tc > T else eos.pc) / p)

        T = low if p <= self.p_triple else brentq(mismatch, low, eos.Tc, xtol=1e-14)
        return float(min(T, math.nextafter(eos.Tc, 0)))

    def saturated(self, p: Values, side: Values | int) -> Located:
        faults = flag(self.check_pressure(p, p), side == 0, Fault.NO_PHASE)
        (T,) = one_by_one(faults == 0, lambda p: [self.saturation_temperature(p)], 1, p)
        T = where(self.is_pc(p), self.eos.Tc, T)
        return T, self.domain.saturated(T, side)[1], flag(faults, is_nan(T), Fault.NO_SATURATION)

    def from_caloric(self, p: Values, value: Values, kind: str) -> Located:
        """From the pressure with the enthalpy, "h", the entropy, "s", or the energy, "u"."""
        faults = self.check_pressure(p, value)
        search = faults == 0
        if is_quick := self.eos.simpler is not None and isinstance(p, np.ndarray):
            guided = self._from_simpler(np.asarray(p), np.asarray(value), kind)
            search = search & is_nan(guided[0])
        T, rho, found = one_by_one(search, lambda p, value: self._find(p, value, kind), 3, p, value)
        if is_quick:
            T, rho = np.where(search, (T, rho), guided)
        return T, rho, flag(faults, found > 0, found)

    def _from_simpler(self, p: Array, value: Array, kind: str) -> Array:
        """Rows T and rho, by Newton's method on all states at once; NaN where it finds no single phase."""
        *start, faults = Isobars(domain_of(self.eos.simpler)).from_caloric(p, value, kind)
        states, moving = np.array(start), np.flatnonzero((faults == 0) & ~self.is_pc(p))
        found = np.full_like(states, NAN)
        for _ in range(_GUIDED_STEPS):
            steps = np.array(_newton_step(self.eos.at(*states[:, moving]), p[moving], value[moving], kind))
            states[:, moving] += steps
            size = abs(steps / states[:, moving]).max(axis=0)
            found[:, moving[size < _CONVERGED]] = states[:, moving[size < _CONVERGED]]
            if not (moving := moving[(size >= _CONVERGED) & (size < 0.5)]).size:
                break
        vapour, liquid = self.eos.saturation_densities(found[0])
        return np.where((vapour < found[1]) & (found[1] < liquid), NAN, found)

    def caloric(self, T: float, rho: float, kind: str) -> float:
        return getattr(self.eos.at(T, rho), kind)

    def _find(self, p: float, value: float, kind: str) -> tuple[float, float, float]:
        """(T, rho, fault)."""
        eos, domain = self.eos, self.domain
        low, high, side = domain.T_lowest, domain.T_max, 0
        start = eos.Tc * (1.06 if eos.true_exponents else 1 + 1e-6), eos.rhoc  # clear of a diverging cv
        if not is_nan(boiling := self.saturation_temperature(p)) and p >= self.p_triple * (1 - 1e-9):
            vapour, liquid = eos.saturation_densities(boiling)
            top, bottom = (self.caloric(boiling, rho, kind) for rho in (vapour, liquid))
            side = 1 if value < (top + bottom) / 2 else -1
            start, edge = ((boiling, liquid), bottom) if side > 0 else ((boiling, vapour), top)
            if bottom <= value <= top:
                unit = eos.R * (1 if kind == "s" else eos.Tc)
                if abs(value - edge) <= self._rounding * abs(value) + 1e-9 * unit or self.is_pc(p):
                    return (*start, 0)
                return boiling, density_at((value - bottom) / (top - bottom), vapour, liquid), Fault.TWO_PHASE
            low, high = (low, boiling) if side > 0 else (boiling, high)
        elif p < self.p_triple:
            start = eos.Tc, p / (eos.R * eos.Tc)
        T, rho = self._newton(p, value, kind, *start)
        if not (low * (1 - 1e-12) <= T <= high * (1 + 1e-12) and side * (rho - eos.rhoc) >= 0):
            T, rho, fault = self._bracketed(p, value, kind, low, high, side)
            if fault:
                return T, rho, fault
        if self.is_pc(p) and abs(rho / eos.rhoc - 1) <= ROUNDING:
            return eos.Tc, eos.rhoc, 0
        return T, rho, Fault.SOLID if domain.is_solid(T, p) else 0

    def _newton(self, p: float, value: float, kind: str, T: float, rho: float) -> tuple[float, float]:
        """From a single-phase start, with steps that stay out of the dome; NaN if it does not converge."""
        eos = self.eos
        for _ in range(_STEPS):
            step_T, step_rho = _newton_step(eos.at(T, rho), p, value, kind)
            if is_nan(step_T):
                break
            size = max(abs(step_T / T), abs(step_rho / rho))
            if size < _CONVERGED:
                return T + step_T, rho + step_rho
            share = min(1, 0.5 / size)
            T, rho = T + share * step_T, rho + share * step_rho
            if not self.domain.T_lowest <= T <= 2 * self.domain.T_max:
                break
            vapour, liquid = eos.saturation_densities(T)
            if vapour < rho < liquid:
                rho = vapour if rho - vapour < liquid - rho else liquid
        return NAN, NAN

    def _density(self, T: float, p: float, side: int) -> float:
        """On the isobar, melted or not; up to the saturation line from the given side."""
        vapour, liquid = self.eos.saturation_densities(T)
        above = p / self.eos.saturation_pressure(T) - 1
        if side and side * above <= 1e-12:
            return liquid if side > 0 else vapour
        return self.domain.bracketed_density(
            T, p, liquid if above > 0 else 0, vapour if above < 0 else self.domain.rho_max
        )

    def _bracketed(
        self, p: float, value: float, kind: str, low: float, high: float, side: int
    ) -> tuple[float, float, float]:
        """The slow and sure way, since h and s rise with T along an isobar."""

        def mismatch(T: float) -> float:
            return self.caloric(T, self._density(T, p, side), kind) - value

        low = max(low, self.domain.lowest_fluid(p)) if side >= 0 else low
        if mismatch(low) > 0 or mismatch(high) < 0:
            return NAN, NAN, Fault.CALORIC
        try:
            T = brentq(mismatch, low, high, xtol=1e-13)
        except (ValueError, RuntimeError):
            return NAN, NAN, Fault.FAILED
        T, rho = self._newton(p, value, kind, T, self._density(T, p, side))
        return T, rho, Fault.FAILED if is_nan(T) else 0

    def caloric_range(self, p: float, kind: str) -> list[float]:
        ends = self.domain.lowest_fluid(p), self.domain.T_max
        return [self.caloric(T, self._density(T, p, 0), kind) for T in ends]
