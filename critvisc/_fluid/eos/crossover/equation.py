"""The crossover equation of state of one fluid, with its constants from data/fluid_crossover.toml."""

from dataclasses import fields
from functools import cache, cached_property
from typing import TypeVar

from scipy.constants import Boltzmann

from critvisc._fluid.eos.base import EquationOfState, Response, Thermo
from critvisc._fluid.eos.crossover.dome import Dome
from critvisc._fluid.eos.crossover.energy import OUTER, Energy, Parameters, distance_squared
from critvisc._fluid.eos.crossover.landau import ALPHA, Landau
from critvisc._fluid.float_or_array import (
    NAN,
    Condition,
    Values,
    anywhere,
    at_chosen,
    everywhere,
    one_by_one,
    positive_or_nan,
    where,
)
from critvisc._paths import bundled

TWO_SCALE_FACTOR = 0.0188  # alpha A+ xi0^3 pc / (kB Tc), which is universal
_STEPS = 60  # of Newton's method for the density; three are usual, and twenty very close in
_PRESSURES = 0.6  # the blend lies within this share of pc
_Record = TypeVar("_Record", bound=Response)


def correlation_amplitude(eos: EquationOfState, landau: Landau) -> float:
    """xi0 [m]: the singular free energy of a volume xi^3 is a universal multiple of kB Tc."""
    return (TWO_SCALE_FACTOR * Boltzmann * eos.Tc / (ALPHA * landau.A_plus * eos.pc)) ** (1 / 3)


class Crossover(EquationOfState):
    """It has the reference equation's critical point, and is that equation beyond the distance OUTER."""

    true_exponents = True

    def __init__(self, reference: EquationOfState, parameters: Parameters) -> None:
        self.reference, self.parameters, self.energy = reference, parameters, Energy(reference, parameters)
        self.name, self.Tc, self.rhoc, self.pc = reference.name, reference.Tc, reference.rhoc, reference.pc
        self.molar_mass, self.R, self.acentric = reference.molar_mass, reference.R, reference.acentric
        self.T_min, self.T_max, self.p_max = reference.T_min, reference.T_max, reference.p_max
        self.simpler = reference
        self.xi0 = correlation_amplitude(reference, self.energy.landau)
        self._coldest, self._warmest = self.Tc / (1 + OUTER), self.Tc / (1 - OUTER)

    def is_near(self, T: Values, rho: Values) -> Condition:
        """Whether the model has any share in a state."""
        if type(T) is float and not self._coldest < T < self._warmest:
            return False
        return distance_squared(*self.energy.units.reduced(T, rho), self.parameters.width) < OUTER**2

    def at(self, T: Values, rho: Values) -> Thermo[Values]:
        if everywhere(near := self.is_near(T, rho)):
            return self.energy.state(T, rho)
        return self._amended(self.reference.at(T, rho), near)

    def response(self, T: Values, rho: Values, further: tuple[str, ...] = ()) -> Response[Values]:
        if everywhere(near := self.is_near(T, rho)):
            return self.energy.state(T, rho)
        return self._amended(self.reference.response(T, rho, further), near)

    def _amended(self, record: _Record, near: Condition) -> _Record:
        """The reference equation's record, overwritten at those of its states that are near."""
        if anywhere(near):
            own = self.energy.state(record.T[near], record.rho[near])
            for name in {field.name for field in fields(record)} - {"T", "rho", "readings"}:
                getattr(record, name)[near] = getattr(own, name)
        return record

    @cached_property
    def _dome(self) -> Dome:
        return Dome(self.energy)

    def saturation_densities(self, T: Values) -> tuple[Values, Values]:
        outer = self.reference.saturation_densities(T)
        if not anywhere(close := (self._coldest < T) & (self.Tc > T)):
            return outer
        own = close & (self._dome.T_lowest < T)
        vapour, liquid = self._dome.densities(where(own, T, self.Tc))
        return where(own, vapour, outer[0]), where(own, liquid, outer[1])

    def saturation_pressure(self, T: Values) -> Values:
        outer = self.reference.saturation_pressure(T)
        if not anywhere(close := (self._coldest < T) & (self.Tc > T)):
            return outer
        own = close & (self._dome.T_lowest < T)
        return where(own, self._dome.pressure(where(own, T, self.Tc)), outer)

    @property
    def printed_critical_point(self) -> tuple[float, float, float]:
        return self.reference.printed_critical_point

    @property
    def T_freezing(self) -> float:
        return self.reference.T_freezing

    def melting_temperature(self, p: float) -> float:
        return self.reference.melting_temperature(p)

    def guess_density(self, T: float, p: float) -> float:
        return self.reference.guess_density(T, p)

    def solved_density(self, T: Values, p: Values, low: Values, high: Values) -> Values:
        """Around the blend, by Newton's method from the reference equation's, on all states at once."""
        moving = (self._coldest < T) & (self._warmest > T) & (abs(p / self.pc - 1) < _PRESSURES)
        if not anywhere(moving):
            return T * NAN
        (rho,) = one_by_one(moving, lambda T, p: [self.guess_density(T, p)], 1, T, p)
        for _ in range(_STEPS):
            start = where(rho < low, low, where(rho > high, high, rho))
            step = at_chosen(moving, self._step, T, p, start)
            rho = where(moving, start + step, rho)
            moving = abs(step) > 1e-6 * abs(rho - self.rhoc) + 1e-10 * rho  # the next would be its square
            if not anywhere(moving):
                break
        return where(moving | (rho < low) | (rho > high), NAN, rho)

    def _step(self, T: Values, p: Values, rho: Values) -> Values:
        found = self.response(T, rho)
        return (p - found.p) / positive_or_nan(found.dp_drho)


def stored_rows() -> dict[str, dict]:
    """Each fluid's constants, or the reason why it has none."""
    return bundled("fluid_crossover")["fluids"]


@cache
def crossover_equation(reference: EquationOfState) -> Crossover:
    row = stored_rows().get(reference.name, {"refused": "no constants have been fitted for it"})
    if "refused" in row:
        raise ValueError(
            f"{reference.name} has no crossover equation of state: {row['refused']}. Leave out "
            "eos='crossover'; scaled=True gives the true divergence of the correlation length alone."
        )
    return Crossover(reference, Parameters(**{field.name: row[field.name] for field in fields(Parameters)}))


def departure(name: str) -> str:
    """In words: how far a fluid's crossover equation lies from its reference equation."""
    row = stored_rows()[name]
    (p, slope, cv), (Gamma, B) = row["departure"], row["expected"]
    return (
        f"it equals the reference equation where |1 - Tc/T| > {OUTER} or |rho/rhoc - 1| > "
        f"{row['width'] * OUTER ** (1 / 3):.2f}. Where |T/Tc - 1| > 0.02 or |rho/rhoc - 1| > 0.4 it departs "
        f"by at most {p:.2g} % in p, {slope:.2g} % in dp/drho and {cv:.2g} % in cv. Its Gamma and B are "
        f"{row['Gamma'] / Gamma:.2f} and {row['B'] / B:.2f} times those expected from {row['expected_from']}"
    )
