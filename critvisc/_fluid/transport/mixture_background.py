"""A mixture's viscosity and conductivity without critical terms, from those of its pure components.

Each is that of the dilute gas, by Wilke's rule, plus an excess by entropy scaling: every component is taken
at the mixture's reduced temperature and residual entropy, and the logarithms of their excesses are averaged.
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from critvisc._fluid._coolprop import evaluator
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.eos.mixture import MixtureEquation
from critvisc._fluid.eos.reference import ReferenceEquation
from critvisc._fluid.float_or_array import Values
from critvisc._fluid.states.domain import domain
from critvisc._fluid.states.faults import Doubt
from critvisc._fluid.transport.backgrounds import choose_background
from critvisc._fluid.transport.backgrounds.estimate import QUANTITIES, entropy_unit
from critvisc._input.values import Array

_BELOW_RANGE = 0.02  # how far below its lowest temperature a component is followed, relatively
_MINOR = 0.05  # a smaller mole fraction brings no doubts of its own
_RUNGS = np.linspace(0, 1, 9)[1:]
_STEEPEST = 3.0  # at the edge of the dome, over the mean slope across it


def _units(eos: EquationOfState, T: float, rho: float, entropy: float) -> Array:
    return np.array([entropy_unit(eos, quantity, T, rho, entropy) for quantity in QUANTITIES])


class Component:
    """A pure fluid's default backgrounds, continued to where it has no state. Pairs are (eta, lambda)."""

    def __init__(self, eos: ReferenceEquation) -> None:
        self.eos, self.domain, self._coolprop = eos, domain(eos), evaluator(eos.name)
        self.background = choose_background(eos, None)

    @cached_property
    def T_without_scaling(self) -> float:
        """Below it, the liquid's s may fall on compression, and so does not fix the density.

        It falls where dp/dT is less than an ideal gas's, which in helium is so only some way from saturation.
        """
        T = np.linspace(self.eos.T_min, self.eos.Tc, 100, endpoint=False)
        liquid = self.eos.response(T, self.eos.saturation_densities(T)[1])
        is_flat = (liquid.dp_dT < 1.2 * liquid.rho * self.eos.R) & (0.8 * self.eos.Tc > T)
        return float((T + T[1] - T[0])[is_flat].max(initial=0))

    def _gas(self, T: float) -> Array:
        return np.array([self.background.viscosity.dilute(T), self.background.conductivity.dilute(T)])

    def dilute(self, T: float) -> Array:
        """Beyond the fluid's range, the power law that it has at the end."""
        end = min(max(T, self.domain.T_min), self.domain.T_max)
        if end == T:
            return self._gas(T)
        inward = 1.01 if end > T else 0.99
        return self._gas(end) * (self._gas(end * inward) / self._gas(end)) ** math.log(T / end, inward)

    def _entropy(self, T: float, rho: float) -> float:
        return (
            -self._coolprop(T, rho, "smolar_residual")[0] / self.eos.R / self.eos.molar_mass if rho else 0.0
        )

    def _scaled(self, T: float, rho: float, entropy: float) -> Array:
        values = np.array([self.background.viscosity(T, rho), self.background.conductivity(T, rho)])
        return np.log1p((values - self._gas(T)) / _units(self.eos, T, rho, entropy))

    def excess(self, T: float, entropy: float) -> Array:
        """ln(1 + excess / `_units`) at this residual entropy, which hardly depends on T."""
        if (colder := 1 - T / self.domain.T_min) > 0:
            T = self.domain.T_min * (1 - _BELOW_RANGE * math.tanh(colder / _BELOW_RANGE))
        T, low = min(T, self.domain.T_max), 0.0
        if self.eos.Tc > T:
            vapour, low = self._saturated(T)
            if entropy <= self._entropy(T, vapour):
                return self._between(T, 0.0, vapour, entropy)
            if entropy < self._entropy(T, low):
                return self._across_dome(T, vapour, low, entropy)
        # From below, since far beyond its data an equation's entropy may turn back.
        start = max(low, self.eos.rhoc)
        rungs = (start * (self.domain.rho_max / start) ** _RUNGS).tolist()
        for below, above in pairwise([low, *rungs]):
            if self._entropy(T, above) >= entropy:
                return self._between(T, below, above, entropy)
        most, rho = max((self._entropy(T, rho), rho) for rho in rungs)
        return self._scaled(T, rho, most) * entropy / most

    def _saturated(self, T: float) -> tuple[float, float]:
        """(vapour, liquid), continued below the triple point with the slopes that they have there."""
        vapour, liquid = self.eos.saturation_densities(T)
        if (colder := self.eos.T_min - T) <= 0:
            return vapour, liquid
        mirrored = self.eos.saturation_densities(self.eos.T_min + colder)
        return vapour**2 / mirrored[0], liquid**2 / mirrored[1]

    def _between(self, T: float, low: float, high: float, entropy: float) -> Array:
        rho = brentq(lambda rho: self._entropy(T, rho) - entropy, low, high, xtol=1e-300, rtol=1e-11)
        return self._scaled(T, rho, entropy)

    def _across_dome(self, T: float, vapour: float, liquid: float, entropy: float) -> Array:
        """The cubic that has the values and the slopes of both saturated phases."""
        densities = 0.999 * vapour, vapour, liquid, 1.001 * liquid
        s = [self._entropy(T, rho) for rho in densities]
        y = [self._scaled(T, *pair) for pair in zip(densities, s, strict=True)]
        width, rise = s[2] - s[1], y[2] - y[1]
        # In cold water the entropy hardly changes with the density, and that slope is no guide.
        slopes = [(y[1] - y[0]) / (s[1] - s[0]), (y[3] - y[2]) / (s[3] - s[2])]
        first, last = np.clip(width * np.array(slopes), -_STEEPEST * abs(rise), _STEEPEST * abs(rise))
        z = (entropy - s[1]) / width
        return y[1] + z * z * (3 - 2 * z) * rise + z * (1 - z) * ((1 - z) * first - z * last)


component = cache(Component)


class MixtureBackground:
    def __init__(self, eos: MixtureEquation) -> None:
        self.eos, self.components = eos, [component(pure) for pure in eos.pure]
        self._masses = np.array([pure.molar_mass for pure in eos.pure])
        self._mass_ratios = self._masses[:, None] / self._masses
        self._T_ratios = [pure.printed_critical_point[0] / eos.T_reducing for pure in eos.pure]

    def __call__(self, T: float, rho: float) -> list[float]:
        """The viscosity, the conductivity, and then each component's viscosity as a dilute gas."""
        eos, x, masses = self.eos, self.eos.x, self._mass_ratios
        gases = np.array([one.dilute(T) for one in self.components])
        eta = gases[:, 0]
        wilke = (1 + np.sqrt(eta[:, None] / eta) / masses**0.25) ** 2 / np.sqrt(8 + 8 * masses)
        values = x / (wilke @ x) @ gases
        entropy = -eos.coolprop(T, rho, "smolar_residual")[0] / (eos.R * eos.molar_mass)
        if not entropy > -1e-12:
            return [math.nan] * (2 + x.size)
        if entropy > 1e-12:  # else the excess is lost in rounding
            pairs = zip(self.components, self._T_ratios, strict=True)
            each = [one.excess(T * ratio, entropy) for one, ratio in pairs]
            values = values + np.expm1(x @ each) * _units(eos, T, rho, entropy)
        return [*values, *eta]

    def doubts(self, T: Values, rho: Values, p: Values, quantities: tuple[str, ...]) -> Iterator[Doubt]:
        """Those of each main component, at the same reduced temperature and density."""
        for x, one, ratio in zip(self.eos.x, self.components, self._T_ratios, strict=True):
            state = T * ratio, rho * (one.eos.rhoc / self.eos.rho_reducing), p
            if x < _MINOR or not quantities:
                continue
            yield Doubt(
                (state[0] < one.T_without_scaling) & (state[1] > one.eos.rhoc),
                f"In so cold a liquid, entropy scaling does not hold for {one.eos.name}.",
            )
            for name in quantities:
                for where, reason in getattr(one.background, name).doubts(*state):
                    yield Doubt(where, f"{reason} The mixture's rests on it.")

    def friction(self, eta: Array) -> Array:
        """The Maxwell-Stefan matrix of 1/(n D) [m s/mol] in the dilute gas, scaled as `stiffness` is.

        ``eta`` has the components' viscosities in a row for each state. For like molecules n D is
        1.32 eta / M; a pair has the mean of the diameters that these imply, and twice the reduced mass.
        """
        masses, x = self._masses, self.eos.x
        diameters = np.sqrt(np.sqrt(masses) / eta)
        pair_masses = 2 / (1 / masses[:, None] + 1 / masses)
        inverse = np.sqrt(pair_masses) * ((diameters[:, :, None] + diameters[:, None, :]) / 2) ** 2 / 1.32
        return (inverse @ x)[:, :, None] * np.eye(x.size) - np.sqrt(np.outer(x, x)) * inverse
