"""A van der Waals fluid: an equation of state that owes nothing to CoolProp, and a door to it."""

import numpy as np
from scipy.constants import R
from scipy.optimize import brentq

from critvisc._fluid.door import Door
from critvisc._fluid.eos.base import EquationOfState, Thermo
from critvisc._fluid.float_or_array import NAN, math_for, one_by_one
from critvisc._fluid.states.pure import PureStates
from critvisc._fluid.transport.backgrounds.base import Background
from critvisc._fluid.transport.backgrounds.stand_ins import Function
from critvisc._fluid.transport.constants import choose_route
from critvisc._fluid.transport.transport import Transport


class VanDerWaals(EquationOfState):
    name, molar_mass, acentric = "van der Waals", 0.04, -0.302
    Tc, pc, T_min, T_max, p_max = 150.0, 5e6, 90.0, 600.0, 1e8
    R = R / molar_mass
    rhoc = 8 * pc / (3 * R * Tc)
    a, b = 3 * pc / rhoc**2, 1 / (3 * rhoc)

    def at(self, T, rho):
        R, a, free, log = self.R, self.a, abs(1 - self.b * rho), math_for(T).log
        p, cv = rho * R * T / free - a * rho**2, 1.5 * R + 0 * T
        h, s = cv * T - a * rho + p / rho, cv * log(T) + R * log(free / rho)
        return Thermo(T, rho, p, rho * R / free, R * T / free**2 - 2 * a * rho, cv, h, s)

    def _coexisting(self, T):
        """Maxwell's rule in parametric form, where 2 y R is the entropy of vaporisation."""

        def point(y):
            f = (y * np.cosh(y) - np.sinh(y)) / (np.sinh(y) * np.cosh(y) - y)
            g = 1 + 2 * f * np.cosh(y) + f**2
            return 27 / 4 * f * (f + np.cosh(y)) / g**2 * self.Tc, 3 * f * (np.exp([-y, y]) + f) / g

        T = np.clip(T, self.T_min, point(1e-3)[0])
        return self.rhoc * point(brentq(lambda y: point(y)[0] - T, 1e-3, 5, xtol=1e-15))[1]

    def saturation_densities(self, T):
        return tuple(one_by_one(self.Tc > T, self._coexisting, 2, T))

    def saturation_pressure(self, T):
        vapour, _ = self.saturation_densities(T)
        return self.at(T, vapour).p if np.any(self.Tc > T) else T * NAN


class VanDerWaalsFluid(Door):
    def __init__(self):
        eos = VanDerWaals()
        viscosity = Function(eos, lambda T, rho: 1e-6 * T**0.5 + 4e-8 * rho, "made up")
        conductivity = Function(eos, lambda T, rho: 8e-4 * T**0.5 + 4e-5 * rho, "made up")
        route = choose_route(eos, conductivity.source, "1981", "simplified", False, {})
        self._states = PureStates(eos)
        self._transport = Transport(eos, Background(viscosity, conductivity), route, scaled=False)
