"""What every kind of fluid answers at a state. `states` has the flashes, and `transport` the formulas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

from numpy.typing import ArrayLike

from critvisc._fluid.float_or_array import NAN, Values
from critvisc._fluid.states import dome
from critvisc._fluid.states.arrays import evaluate
from critvisc._fluid.states.faults import Answer
from critvisc._fluid.states.states import Given, Real, Request, States
from critvisc._fluid.tables.build import tabulate
from critvisc._fluid.tables.table import Table
from critvisc._fluid.transport.transport import BOTH, CONDUCTIVITY, VISCOSITY, Points, Transport


@dataclass(frozen=True, eq=False)
class State:
    """What does not depend on qC, qD or x_eta, in SI units; cp, cv, h, s and u are per kilogram."""

    T: Real
    rho: Real
    p: Real
    xi: Real
    cp: Real
    cv: Real
    background_viscosity: Real
    background_conductivity: Real
    h: Real
    s: Real
    u: Real
    # The defaults are for a State that was pickled without them.
    expansivity: Real = NAN  # at constant pressure [1/K]
    compressibility: Real = NAN  # at constant temperature [1/Pa]
    quality: Real = NAN  # the vapour's share of the mass; NaN for one phase


_MIXED: dict[str, dome.Rule] = {  # how each field of two phases together follows from those of the phases
    **dict.fromkeys(["T", "p"], dome.shared),
    **dict.fromkeys(["h", "s", "u", "quality"], dome.by_mass),
    **dict.fromkeys(["rho", "background_viscosity"], dome.reciprocal_by_mass),
    "background_conductivity": dome.by_volume,
    **dict.fromkeys(["cp", "expansivity", "compressibility"], dome.infinite),
    **dict.fromkeys(["xi", "cv"], dome.meaningless),
}
_RULES: dome.Rules = [_MIXED[field.name] for field in fields(State)]


class Door:
    """A subclass sets these two."""

    _states: States
    _transport: Transport

    @property
    def name(self) -> str:
        """CoolProp's name for the fluid or the blend; for any other mixture, its mole fractions."""
        return self._states.eos.name

    @property
    def Tc(self) -> float:
        """The critical temperature [K] of the equation of state."""
        return self._states.eos.Tc

    @property
    def rhoc(self) -> float:
        """The critical density [kg/m3] of the equation of state."""
        return self._states.eos.rhoc

    @property
    def pc(self) -> float:
        """The critical pressure [Pa] of the equation of state."""
        return self._states.eos.pc

    @property
    def molar_mass(self) -> float:
        """[kg/mol]"""
        return self._states.eos.molar_mass

    def _at(
        self,
        request: Request,
        formula: Callable[[Points], Real],
        quantities: tuple[str, ...],
        rule: dome.Rule = dome.meaningless,
    ) -> Real:
        """One formula at the states asked for. It stands on ``quantities``; two phases mix by ``rule``."""
        if "conductivity" in quantities:
            self._transport.need_conductivity()

        def kernel(T: Values, rho: Values) -> Answer:
            points = self._transport.points(T, rho, quantities)
            return points.answer(formula(points))

        return evaluate(request, kernel, rules=[rule])[0]

    # Every method takes a state in the same words, which the formatter would give a line each.
    # fmt: off
    def viscosity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None,
    ) -> Real:
        """The shear viscosity [Pa s], with its critical enhancement; inf at the critical point."""
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return self._at(request, self._transport.viscosity, VISCOSITY, dome.reciprocal_by_mass)

    def background_viscosity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None,
    ) -> Real:
        """The viscosity [Pa s] without any critical enhancement."""
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return self._at(request, self._transport.background_viscosity, VISCOSITY, dome.reciprocal_by_mass)

    def conductivity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None,
    ) -> Real:
        """The thermal conductivity [W/(m K)], with its critical enhancement; inf at the critical point."""
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return self._at(request, self._transport.conductivity, CONDUCTIVITY, dome.by_volume)

    def background_conductivity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None,
    ) -> Real:
        """The thermal conductivity [W/(m K)] without any critical enhancement."""
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return self._at(request, self._transport.background_conductivity, CONDUCTIVITY, dome.by_volume)

    def thermal_diffusivity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None,
    ) -> Real:
        """conductivity / (rho cp) [m2/s]; 0 at the critical point."""
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return self._at(request, self._transport.thermal_diffusivity, CONDUCTIVITY)

    def prandtl(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None,
    ) -> Real:
        """viscosity cp / conductivity, with both enhancements; inf at the critical point."""
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return self._at(request, self._transport.prandtl, BOTH)

    def correlation_length(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None,
    ) -> Real:
        """xi [m]: inf at the critical point, and 0 far from it, where the susceptibility has no excess."""
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return self._at(request, lambda points: points.xi, ())

    def speed_of_sound(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None,
    ) -> Real:
        """The thermodynamic speed of sound [m/s], that of zero frequency, from the equation of state.

        In truth it falls slowly to 0 at the critical point, as cv diverges. The reference equations follow
        that only part of the way, and real sound is dispersed there.
        """
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return self._at(request, Points.speed_of_sound, ())

    def state(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None,
    ) -> State:
        """T, rho, p, h, s, u, cp, cv, expansivity, compressibility, quality, xi and both backgrounds.

        Without `has_conductivity`, the background conductivity is the rough estimate that the viscosity uses.
        """
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return State(*evaluate(request, self._whole_state, len(_RULES), _RULES))

    def density(
        self, T: Given = None, p: Given = None, *, h: Given = None, s: Given = None, phase: Given = None,
        u: Given = None, quality: Given = None,
    ) -> Real:
        """The density [kg/m3] of a state that is given in any other way."""
        request = self._states.request(T, None, p, h, s, u, phase, quality)
        return evaluate(request, lambda T, rho: Answer([rho]), rules=[dome.reciprocal_by_mass])[0]

    # fmt: on

    def _whole_state(self, T: Values, rho: Values) -> Answer:
        transport, thermo = self._transport, self._states.eos.at(T, rho)
        points = transport.points(T, rho, BOTH)
        backgrounds = transport.background_viscosity(points), transport.conductivity_or_estimate(points)
        caloric = thermo.h, thermo.s, thermo.u
        compressibility = 1 / (rho * points.dp_drho)
        slopes = compressibility * points.dp_dT, compressibility
        answer: Answer = points.answer(
            T, rho, points.p, points.xi, points.cp, points.cv, *backgrounds, *caloric, *slopes
        )
        return answer._replace(values=[*answer.values, self._states.quality(T, rho)])

    def tabulate(self, *, p: ArrayLike, T: Given = None, h: Given = None, rtol: float = 1e-3) -> Table:
        """A look-up table over ``p`` = (low, high) [Pa], or one isobar, and ``T`` [K] or ``h`` [J/kg].

        The range must stay out of the two-phase dome. The table is refined until all its properties are
        within ``rtol`` of this fluid's, at points that it was not built on. If that cannot be had, ValueError
        says where and why.

        >>> from critvisc import Fluid
        >>> table = Fluid("CO2").tabulate(p=(8e6, 9e6), T=(300, 320))
        >>> print(f"{table.viscosity(T=308.0, p=8e6):.3g}", table.error < 1e-3)
        3.08e-05 True
        """
        return tabulate(self._states, self._transport, self._origin(), p, T, h, rtol)

    def _origin(self) -> str:
        """What a table and its files say of where their values come from."""
        return repr(self)
