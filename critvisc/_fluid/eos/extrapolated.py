"""An equation of state taken beyond the temperatures that it was made for, as far as it stays sound."""

import numpy as np
from scipy.interpolate import CubicSpline

from critvisc._fluid.eos.base import EquationOfState, Thermo
from critvisc._fluid.float_or_array import Values, python_float, where

_STEP = 0.0025  # of T_min
_COLDEST_GAS, _HOTTEST_GAS = 0.8, 2.0  # of the equation's own limits
_MOST_CHANGE = 2.0  # of the saturated liquid's cv, which goes astray long before its density does


class Extrapolated(EquationOfState):
    """Its saturation curves go on below T_min: to the freezing point, or for the gas's sake metastably."""

    def __init__(self, eos: EquationOfState, T_max: float) -> None:
        self._eos, self.name, self.acentric, self.p_max = eos, eos.name, eos.acentric, eos.p_max
        self.Tc, self.rhoc, self.pc, self.molar_mass, self.R = eos.Tc, eos.rhoc, eos.pc, eos.molar_mass, eos.R
        T, *saturated = np.transpose(_colder_saturation(eos)[::-1])
        self.T_min, self.T_max = float(T[0]), _hottest(eos, T_max)
        if T.size == 1:
            T, saturated = T + [0, 1], [np.repeat(row, 2) for row in saturated]
        self._ln_p, self._ln_vapour, self._ln_liquid = (CubicSpline(T, np.log(row)) for row in saturated)

    def at(self, T: Values, rho: Values) -> Thermo[Values]:
        return self._eos.at(T, rho)

    def _continued(self, curve: CubicSpline, T: Values, own: Values) -> Values:
        colder = np.exp(curve(np.clip(T, self.T_min, self._eos.T_min)))
        return where(self._eos.T_min > T, python_float(colder[()]), own)

    def saturation_densities(self, T: Values) -> tuple[Values, Values]:
        vapour, liquid = self._eos.saturation_densities(T)
        return self._continued(self._ln_vapour, T, vapour), self._continued(self._ln_liquid, T, liquid)

    def saturation_pressure(self, T: Values) -> Values:
        return self._continued(self._ln_p, T, self._eos.saturation_pressure(T))

    def melting_temperature(self, p: float) -> float:
        return self._eos.melting_temperature(p)


def _hottest(eos: EquationOfState, T_max: float) -> float:
    """An ideal gas's cv rises and levels off. A polynomial for it, taken too far, falls or shoots up."""
    T = T_max * np.linspace(1, _HOTTEST_GAS, 51)
    cv = eos.at(T, np.full_like(T, 1e-9)).cv
    is_sound = (cv > 0.99 * np.maximum.accumulate(cv)) & (cv <= cv[0] * T / T_max * (1 + 1e-9))
    return float(T[np.logical_and.accumulate(is_sound)][-1])


def _colder_saturation(eos: EquationOfState) -> list[tuple[float, float, float, float]]:
    """Rows (T, p, vapour, liquid) from T_min down, while the liquid stays stable and its cv within bounds."""
    T, lowest = eos.T_min, min(eos.T_freezing, _COLDEST_GAS * eos.T_min)
    vapour, liquid = eos.saturation_densities(T)
    rows, first_cv = [(T, eos.saturation_pressure(T), vapour, liquid)], eos.at(T, liquid).cv
    while lowest < T:
        T -= _STEP * eos.T_min
        if not (phases := _coexisting(eos, T, vapour, liquid)):
            break
        if not 1 / _MOST_CHANGE < phases[1].cv / first_cv < _MOST_CHANGE:
            break
        vapour, liquid = phases[0].rho, phases[1].rho
        rows.append((T, phases[0].p, vapour, liquid))
    return rows


def _coexisting(eos: EquationOfState, T: float, vapour: float, liquid: float) -> list[Thermo[float]]:
    """The phases of equal pressure and Gibbs energy, by Newton's method from a near guess; or none."""
    for _ in range(20):
        thin, dense = eos.at(T, vapour), eos.at(T, liquid)
        if not (thin.dp_drho > 0 and dense.dp_drho > 0 and vapour < liquid):
            break
        gibbs_gap = (dense.h - T * dense.s) - (thin.h - T * thin.s)
        rise = (gibbs_gap + (thin.p - dense.p) / liquid) / (1 / vapour - 1 / liquid)  # of the vapour's p
        vapour_step = rise / thin.dp_drho / vapour
        liquid_step = (thin.p + rise - dense.p) / dense.dp_drho / liquid
        if not (size := max(abs(vapour_step), abs(liquid_step))) < 0.9:
            break
        if size < 1e-11:
            return [thin, dense]
        vapour, liquid = vapour * (1 + vapour_step), liquid * (1 + liquid_step)
    return []
