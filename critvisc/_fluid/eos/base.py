"""All that flashes, transport and tables know of an equation of state. Units are SI, and per kilogram."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Generic, Protocol

from critvisc._fluid.float_or_array import NAN, Values


@dataclass(slots=True)
class Response(Generic[Values]):
    """How one homogeneous phase answers to heating and to compression."""

    T: Values
    rho: Values
    p: Values
    dp_dT: Values  # at constant density
    dp_drho: Values  # at constant temperature
    cv: Values
    readings: Mapping[str, Values] = field(default_factory=dict, kw_only=True)  # see `response`


@dataclass(slots=True)
class Thermo(Response[Values]):
    h: Values
    s: Values

    @property
    def u(self) -> Values:
        return self.h - self.p / self.rho


class EquationOfState(Hashable, Protocol):
    """Subclass it, set the attributes, and write `at` and the two methods of saturation."""

    name: str
    Tc: float
    rhoc: float
    pc: float
    molar_mass: float
    R: float
    acentric: float
    T_min: float  # the triple point, or where the equation starts
    T_max: float
    p_max: float
    true_exponents: bool = False
    simpler: "EquationOfState | None" = None  # a quicker equation, whose states make good first guesses

    def __hash__(self) -> int:
        """What is derived from an equation is cached under the object itself."""
        return id(self)

    def at(self, T: Values, rho: Values) -> Thermo[Values]:
        """As one phase, even inside the dome; NaN where the equation has no value."""

    def saturation_densities(self, T: Values) -> tuple[Values, Values]:
        """(vapour, liquid); NaN from Tc on, and those of T_min below it."""

    def saturation_pressure(self, T: Values) -> Values:
        """NaN from Tc on."""

    def response(self, T: Values, rho: Values, further: tuple[str, ...] = ()) -> Response[Values]:
        """`at` without h and s, which transport does not need.

        An equation that asks a library may fetch the ``further`` outputs of that library in the same pass,
        as ``readings``. That only saves time: whoever finds none there asks the library itself.
        """
        return self.at(T, rho)

    @property
    def printed_critical_point(self) -> tuple[float, float, float]:
        """(Tc, pc, rhoc) as rounded in the equation's source. Correlations are written in these."""
        return self.Tc, self.pc, self.rhoc

    @property
    def T_freezing(self) -> float:
        """The true triple point, which lies below T_min if the equation starts late."""
        return self.T_min

    def melting_temperature(self, p: float) -> float:
        """NaN where no melting line is known."""
        return NAN

    def guess_density(self, T: float, p: float) -> float:
        """A quick answer, which is checked; with none, or a wrong one, the density is bracketed."""
        return NAN

    def solved_density(self, T: Values, p: Values, low: Values, high: Values) -> Values:
        """For an equation that is slow for one state: converged densities of the fluid, or else NaN."""
        return T * NAN


def ln_T_span(eos: EquationOfState) -> tuple[float, float]:
    """For tables against ln T, which must hold as far as the equation is ever extrapolated."""
    return math.log(0.75 * eos.T_freezing), math.log(2.1 * max(eos.T_max, 2 * eos.Tc))
