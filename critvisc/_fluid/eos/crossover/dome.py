"""The blended energy's coexistence curve, solved once from the critical point to the end of the blend."""

import numpy as np
from scipy.optimize import brentq

from critvisc._fluid.eos.crossover.energy import OUTER, Energy, distance_squared
from critvisc._fluid.eos.crossover.landau import BETA
from critvisc._fluid.float_or_array import Tabulated, Values
from critvisc._input.values import Array

_INTERVALS = 1024  # even in |tau|^(1/4), so that the first ends at about 1e-14
_STEPS = 40  # of Newton's method; about eight are usual


class Dome:
    """For T from ``T_lowest``, below which both phases are the reference equation's, up to Tc."""

    def __init__(self, energy: Energy) -> None:
        self._Tc, self._rhoc, B = energy.units.Tc, energy.units.rhoc, energy.parameters.B
        self.T_lowest = _end_of_blend(energy)
        z = np.linspace(0, self._place(self.T_lowest), _INTERVALS + 1)
        tau, power = -(z[1:] ** 4), z[1:] ** (4 * BETA)
        vapour, liquid = coexistence(energy, tau)
        self._vapour = Tabulated(0, z[-1], [-B, *(vapour / power)])
        self._liquid = Tabulated(0, z[-1], [B, *(liquid / power)])
        whole = energy.regular(tau, liquid) + energy.excess(tau, liquid)
        p = energy.units.state(self._Tc / (1 - tau), self._rhoc * (1 + liquid), whole).p
        self._pressure = Tabulated(0, z[-1], [energy.units.pc, *p])

    def _place(self, T: Values) -> Values:
        return ((self._Tc - T) / T) ** 0.25

    def densities(self, T: Values) -> tuple[Values, Values]:
        z = self._place(T)
        power = z ** (4 * BETA)
        return self._rhoc * (1 + power * self._vapour(z)), self._rhoc * (1 + power * self._liquid(z))

    def pressure(self, T: Values) -> Values:
        return self._pressure(self._place(T))


def _end_of_blend(energy: Energy) -> float:
    def beyond(T: float) -> float:
        phases = [energy.units.reduced(T, rho) for rho in energy.reference.saturation_densities(T)]
        return min(distance_squared(*phase, energy.parameters.width) for phase in phases) - OUTER**2

    return float(brentq(beyond, (1 - OUTER) * energy.units.Tc, (1 - 1e-4) * energy.units.Tc))


def coexistence(energy: Energy, tau: Array) -> tuple[Array, Array]:
    """rho/rhoc - 1 of the vapour and the liquid, which have a common tangent to the energy.

    Newton's method comes from outside, since the model ends a few percent inside the dome.
    """
    units, asymptote = energy.units, energy.parameters.B * (-tau) ** BETA
    thin, dense = energy.reference.saturation_densities(units.Tc / (1 - tau))
    known = tau < -1e-4  # closer in, the reference equation's dome is too narrow to be a guide
    vapour = 1.15 * np.fmin(-asymptote, np.where(known, thin / units.rhoc - 1, 0))
    liquid = 1.15 * np.fmax(asymptote, np.where(known, dense / units.rhoc - 1, 0))
    for _ in range(_STEPS):
        left, right = energy.excess(tau, vapour), energy.excess(tau, liquid)
        chord = (right.f - left.f) / (liquid - vapour)
        steps = (chord - left.n) / left.nn, (chord - right.n) / right.nn
        vapour, liquid = vapour + steps[0], liquid + steps[1]
        if np.all(np.abs(steps) < 1e-8 * asymptote):  # the next step would be its square
            return vapour, liquid
    raise ValueError(
        f"the crossover equation's coexisting densities of {energy.reference.name} do not converge"
    )
