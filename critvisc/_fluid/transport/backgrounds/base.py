"""What a background is, and the three ways to have one of its two correlations from CoolProp."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from critvisc._fluid._coolprop import evaluator, transport_model
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.float_or_array import (
    NAN,
    Condition,
    Tabulated,
    Values,
    anywhere,
    math_for,
    polynomial,
    where,
)
from critvisc._fluid.states.domain import domain
from critvisc._fluid.states.faults import Doubt
from critvisc._fluid.transport.constants import reference_conductivity
from critvisc._fluid.transport.fluctuations import Fluctuations
from critvisc._input.values import Array

Readings = Mapping[str, Values]  # outputs of CoolProp that the equation of state has fetched on its way


def clipped(x: Values, low: float, high: float) -> Values:
    return where(x < low, low, where(x > high, high, x))


def ramp(x: Values, start: Values | float, end: Values | float) -> Values:
    """0 up to the start and 1 from the end on, with no kink."""
    x = clipped((x - start) / (end - start), 0.0, 1.0)
    return x * x * (3 - 2 * x)


class Correlation:
    """A fluid's "viscosity" or "conductivity" without any critical term."""

    outputs: tuple[str, ...] = ()  # what it reads from CoolProp
    remark = ""  # on a conductivity's own critical term
    doubt = ""  # ends a sentence that begins "The background viscosity of water"
    divides_by_enhanced_viscosity = False  # in the critical term of the reference conductivity

    def __init__(self, eos: EquationOfState, quantity: str) -> None:
        self.eos, self.quantity = eos, quantity
        self.model = transport_model(eos.name, quantity)
        self.source: str = self.model.get("BibTeX", "")  # empty if there is none
        self.coolprop = evaluator(eos.name)

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        raise NotImplementedError

    def doubtful(self, T: Values, rho: Values) -> Condition:
        """Where its values are not to be trusted, for the reason in `doubt`."""
        return False

    def doubts(self, T: Values, rho: Values, p: Values) -> list[Doubt]:
        """The dilute gas is asked about with rho = p = 0."""
        if not anywhere(doubtful := self.doubtful(T, rho)):
            return []
        return [Doubt(doubtful, f"The background {self.quantity} of {self.eos.name} {self.doubt}.")]

    def read(self, T: Values, rho: Values, readings: Readings | None) -> Values:
        """Its one output."""
        (output,) = self.outputs
        return readings[output] if readings and output in readings else self.coolprop(T, rho, output)[0]

    def dilute(self, T: Values) -> Values:
        return self.coolprop.dilute(T, self.quantity)

    def with_own_term(self, T: Values, rho: Values, compressibility: Values, dp_dT: Values) -> Values:
        """The whole conductivity, if the correlation's critical term is not a crossover."""
        return self.coolprop(T, rho, "conductivity")[0]


class Background(NamedTuple):
    viscosity: Correlation
    conductivity: Correlation
    denominator: Correlation | None = None  # the viscosity that the conductivity was fitted with, if another


class GasCurve:
    """A dilute gas's property, from values that lie evenly in ln T; beyond them, a power of T."""

    def __init__(self, low: float, high: float, values: Array) -> None:
        self._low, self._high, self._curve = float(low), float(high), Tabulated(low, high, values)
        # A gas that is this far astray at an end is continued as hard spheres are.
        slopes = np.gradient(values, (high - low) / (values.size - 1))[[0, -1]] / values[[0, -1]]
        self._cold_power, self._hot_power = np.where((slopes > 0) & (slopes < 3), slopes, 0.5).tolist()

    def __call__(self, T: Values) -> Values:
        x = math_for(T).log(T)
        if not anywhere((x < self._low) | (x > self._high)):
            return self._curve(x)
        end = clipped(x, self._low, self._high)
        return self._curve(end) * math_for(T).exp(
            where(x < end, self._cold_power, self._hot_power) * (x - end)
        )


class Separate(Correlation):
    """CoolProp's, where it gives the value without a critical term."""

    def __init__(self, eos: EquationOfState, quantity: str) -> None:
        super().__init__(eos, quantity)
        self.outputs = ("viscosity" if quantity == "viscosity" else "background_conductivity",)

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        return self.read(T, rho, readings)


class Polynomial(Correlation):
    """CoolProp's, for an excess conductivity that is a polynomial.

    Asked for its parts, CoolProp also computes the critical term, which doubles the time of a state.
    """

    def __init__(self, eos: EquationOfState, quantity: str) -> None:
        super().__init__(eos, quantity)
        self._form = form = self.model["residual"]
        self._rows: dict[float, list[float]] = {}  # for each power of Tc/T, the coefficients of the density's
        for B, t, d in zip(form["B"], form["t"], form["d"], strict=True):
            self._rows.setdefault(t, [0.0] * (int(max(form["d"])) + 1))[int(d)] += B

    @cached_property
    def _dilute(self) -> GasCurve:
        low, high = np.log([domain(self.eos).T_lowest, domain(self.eos).T_max])
        T = np.exp(np.linspace(low, high, 2001))
        (dilute,) = self.coolprop(T, np.full_like(T, 1e-6), "dilute_conductivity")
        return GasCurve(low, high, dilute)

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        tau, delta = self._form["T_reducing"] / T, rho / self._form["rhomass_reducing"]
        total = self._dilute(T)
        for t, row in self._rows.items():
            total = total + tau**t * polynomial(delta, row)
        return total


class Lumped(Correlation):
    """Corresponding states: CoolProp's conductivity less the crossover term in it; NaN if it has none."""

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        eos, reference = self.eos, reference_conductivity(self.eos)
        if reference is None:
            return T * NAN
        # At the critical point that term is round-off, so the background, which is smooth, is taken from a
        # millionth of Tc higher up.
        near = (abs(T / eos.Tc - 1) < 1e-6) & (abs(rho / eos.rhoc - 1) < 0.02)
        T = where(near, eos.Tc * (1 + 1e-6), T)
        outputs = "conductivity", "viscosity", "cpmass", "cvmass", "isothermal_compressibility"
        total, eta, cp, cv, compressibility = self.coolprop(T, rho, *outputs)
        added = Fluctuations(eos, {key: value for key, (value, _) in reference.items()})
        chi = added.unit * rho**2 * compressibility
        return total - added.simplified_conductivity(T, rho, chi, abs(cp), abs(cv), abs(eta))
