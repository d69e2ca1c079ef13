"""What every kind of fluid answers at a state. `states` has the flashes, and `transport` the formulas."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from numpy.typing import ArrayLike

from critvisc._fluid.float_or_array import Values
from critvisc._fluid.states.arrays import Answer, Request, evaluate
from critvisc._fluid.states.states import Given, States
from critvisc._fluid.tables.build import tabulate
from critvisc._fluid.tables.table import Table
from critvisc._fluid.transport.transport import BOTH, CONDUCTIVITY, VISCOSITY, Points, Transport

Real = Any  # a float for scalar arguments, else an array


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


class Door:
    """A subclass sets these two."""

    _states: States
    _transport: Transport

    @property
    def name(self) -> str:
        """CoolProp's name for the fluid."""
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

    def _at(self, request: Request, formula: Callable[[Points], Real], quantities: tuple[str, ...]) -> Real:
        """One formula at the states asked for. It stands on the backgrounds of these ``quantities``."""

        def kernel(T: Values, rho: Values) -> Answer:
            points = self._transport.points(T, rho, quantities)
            return points.answer(formula(points))

        return evaluate(request, kernel)[0]

    # Every method takes a state in the same words, which the formatter would give a line each.
    # fmt: off
    def viscosity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None,
    ) -> Real:
        """The shear viscosity [Pa s], with its critical enhancement; inf at the critical point."""
        request = self._states.request(T, rho, p, h, s, u, phase)
        return self._at(request, self._transport.viscosity, VISCOSITY)

    def background_viscosity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None,
    ) -> Real:
        """The viscosity [Pa s] without any critical enhancement."""
        request = self._states.request(T, rho, p, h, s, u, phase)
        return self._at(request, self._transport.background_viscosity, VISCOSITY)

    def conductivity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None,
    ) -> Real:
        """The thermal conductivity [W/(m K)], with its critical enhancement; inf at the critical point."""
        self._transport.need_conductivity()
        request = self._states.request(T, rho, p, h, s, u, phase)
        return self._at(request, self._transport.conductivity, CONDUCTIVITY)

    def background_conductivity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None,
    ) -> Real:
        """The thermal conductivity [W/(m K)] without any critical enhancement."""
        self._transport.need_conductivity()
        request = self._states.request(T, rho, p, h, s, u, phase)
        return self._at(request, self._transport.background_conductivity, CONDUCTIVITY)

    def thermal_diffusivity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None,
    ) -> Real:
        """conductivity / (rho cp) [m2/s]; 0 at the critical point."""
        self._transport.need_conductivity()
        request = self._states.request(T, rho, p, h, s, u, phase)
        return self._at(request, self._transport.thermal_diffusivity, CONDUCTIVITY)

    def prandtl(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None,
    ) -> Real:
        """viscosity cp / conductivity, with both enhancements; inf at the critical point."""
        self._transport.need_conductivity()
        request = self._states.request(T, rho, p, h, s, u, phase)
        return self._at(request, self._transport.prandtl, BOTH)

    def correlation_length(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None,
    ) -> Real:
        """xi [m]: inf at the critical point, and 0 far from it, where the susceptibility has no excess."""
        request = self._states.request(T, rho, p, h, s, u, phase)
        return self._at(request, lambda points: points.xi, ())

    def speed_of_sound(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None,
    ) -> Real:
        """The thermodynamic speed of sound [m/s], that of zero frequency, from the equation of state.

        In truth it falls slowly to 0 at the critical point, as cv diverges. The reference equations follow
        that only part of the way, and real sound is dispersed there.
        """
        request = self._states.request(T, rho, p, h, s, u, phase)
        return self._at(request, Points.speed_of_sound, ())

    def state(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None,
    ) -> State:
        """T, rho, p, xi, cp, cv, background_viscosity, background_conductivity, h, s and u, in one call.

        Without `has_conductivity`, the background conductivity is the rough estimate that the viscosity uses.
        """
        request = self._states.request(T, rho, p, h, s, u, phase)
        return State(*evaluate(request, self._whole_state, outputs=len(fields(State))))

    def density(
        self, T: Given = None, p: Given = None, *, h: Given = None, s: Given = None, phase: Given = None,
    ) -> Real:
        """The density [kg/m3] of a state that is given in any other way."""
        return evaluate(self._states.request(T, None, p, h, s, None, phase), lambda T, rho: Answer([rho]))[0]

    # fmt: on

    def _whole_state(self, T: Values, rho: Values) -> Answer:
        transport, thermo = self._transport, self._states.eos.at(T, rho)
        points = transport.points(T, rho, BOTH)
        backgrounds = transport.background_viscosity(points), transport.conductivity_or_estimate(points)
        caloric = thermo.h, thermo.s, thermo.u
        return points.answer(T, rho, points.p, points.xi, points.cp, points.cv, *backgrounds, *caloric)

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
        return tabulate(self._states, self._transport, repr(self), p, T, h, rtol)
