"""`Fluid`: near-critical viscosity and conductivity for CoolProp's pure fluids."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

from numpy.typing import ArrayLike

from critvisc._fluid import _coolprop, display
from critvisc._fluid.door import Door, State
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.eos.crossover.equation import crossover_equation
from critvisc._fluid.eos.reference import Datum, load
from critvisc._fluid.float_or_array import Values
from critvisc._fluid.states.arrays import checked, evaluate
from critvisc._fluid.states.faults import Answer
from critvisc._fluid.states.pseudocritical import highest_peak
from critvisc._fluid.states.pure import DILUTE, PureStates, WetStates
from critvisc._fluid.states.states import Given, Real, Request
from critvisc._fluid.transport.backgrounds import (
    ViscosityFunction,
    background_name,
    choose_background,
    served,
    survey,
)
from critvisc._fluid.transport.backgrounds.base import Correlation
from critvisc._fluid.transport.constants import PREFIX, choose_route
from critvisc._fluid.transport.cutoff import matched_cutoff
from critvisc._fluid.transport.decay import decay_rate
from critvisc._fluid.transport.frequency import XENON_A, complex_viscosity
from critvisc._fluid.transport.layer import layer_viscosity
from critvisc._fluid.transport.transport import Transport

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Fluid", "State"]  # pickles name both here

# Each is made from the reference equation.
_EQUATIONS: dict[str, Callable[[EquationOfState], EquationOfState]] = {
    "reference": lambda reference: reference,
    "crossover": crossover_equation,
}


class _ReadOnly(dict[str, Any]):
    """Unlike a MappingProxyType, it pickles."""

    def _refuse(self, *arguments: object, **keywords: object) -> NoReturn:
        raise TypeError("a Fluid does not change; make another, as in Fluid(name, qd_inv=1e-9)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (dict(self),)


def _check_switches(scaled: bool, eos: str, two_phase: str | None) -> None:
    if scaled not in (True, False):
        raise ValueError(f"scaled = {scaled!r} must be True or False")
    if not isinstance(eos, str) or eos not in _EQUATIONS:
        raise ValueError(f"eos = {eos!r} must be 'reference' or 'crossover'")
    if scaled and eos == "crossover":
        raise ValueError("eos='crossover' has the true correlation length already: leave out scaled=True")
    if two_phase not in (None, "homogeneous"):
        raise ValueError(f"two_phase = {two_phase!r} must be 'homogeneous', or None to refuse those")


class Fluid(Door):
    """A pure fluid's transport properties with their critical enhancement.

    A state is two of T [K], the density ``rho`` [kg/m3], the pressure ``p`` [Pa] and the entropy ``s``
    [J/(kg K)]; or the enthalpy ``h`` or the internal energy ``u`` [J/kg] with ``p`` or ``rho``; or ``h`` with
    ``s``; or T or ``p`` with a saturated ``phase``, "liquid" or "vapour". h, s and u are in the reference
    state that CoolProp had when the fluid was made. Arrays broadcast and scalars give scalars. A two-phase or
    out-of-range scalar raises ValueError; in an array it becomes NaN, with one warning. Print the object to
    see how far to trust it.

    name: as CoolProp's, but forgiving: "carbon dioxide", "co2", "steam".
    model: the viscosity's crossover function, "1981" or "1988". By default "1981" where its constants are
        published or ``qc_inv`` is given.
    conductivity_model: "simplified" or "1988"; by default the reference correlation.
    scaled: take the correlation length from a scaled equation of state near the critical point.
    eos: "reference", CoolProp's equation of state; or "crossover", which has the true critical exponents in
        every property, and ends in the reference equation 5 % from Tc.
    background: the viscosity and conductivity without their enhancement. By default a correlation where one
        holds, and else an estimate; "coolprop"; "estimate"; or ``function(T, rho)``, a viscosity in Pa s.
    two_phase: "homogeneous" gives values inside the dome, and takes ``quality`` with T or ``p``. Viscosities
        mix by McAdams's rule and conductivities by volume; what has no meaning there is NaN or inf.
    constants: replacements for any of `constants`, with lengths in m.

    >>> water = Fluid("steam")
    >>> print(f"{water.viscosity(647.35, 322) * 1e6:.6f}")  # IAPWS R12-08, Table 5
    42.961579
    """

    def __init__(
        self,
        name: str,
        *,
        model: str | None = None,
        conductivity_model: str | None = None,
        scaled: bool = False,
        eos: str = "reference",
        background: str | ViscosityFunction | None = None,
        two_phase: str | None = None,
        **constants: float,
    ) -> None:
        _check_switches(scaled, eos, two_phase)
        model, conductivity_model = (None if m is None else str(m) for m in (model, conductivity_model))
        self._eos, self._two_phase, self._reference = eos, two_phase, load(name)
        self._count_from(None)
        reference, equation = self._reference, _EQUATIONS[eos](self._reference)
        chosen = choose_background(reference, background)
        background = background.casefold() if isinstance(background, str) else background
        self._background_name = background_name(reference, background)
        route = choose_route(
            equation, chosen.conductivity.source, model, conductivity_model, scaled, constants
        )
        if route.conductivity_model == "1988" and PREFIX + "qd_inv" not in route.constants:
            named = None if callable(background) else self._background_name
            route.constants[PREFIX + "qd_inv"] = matched_cutoff(reference, route.model, named)
        self._transport = Transport(equation, chosen, route, scaled)
        choices = {"model": model, "conductivity_model": conductivity_model, "scaled": bool(scaled)}
        self._choices: dict[str, Any] = {key: value for key, value in choices.items() if value}
        self._choices |= {"two_phase": two_phase} if two_phase else {}
        self._choices |= {} if eos == "reference" else {"eos": eos}
        self._choices |= {} if background is None else {"background": background}
        self._choices |= {key: self.constants[key] for key in constants}

    @staticmethod
    def names() -> list[str]:
        """CoolProp's pure fluids, all of which work as they are."""
        return sorted(served(), key=str.casefold)

    @staticmethod
    def survey() -> pd.DataFrame:
        """How every fluid's backgrounds fared when they were examined: a row a fluid and ``quantity``.

        default: "estimate" or "correlation". coolprop: whether CoolProp has a "reference" correlation, a
            "general" model or "none". in_fit: whether the common curve was fitted to it.
        near_critical, gas, liquid, dense: the estimate's deviation from CoolProp's [% rms], with the fluid
            left out of that fit. handbooks, borrowed: two second opinions, as docs/validation.md explains.
        findings: what makes the default an outlier. remark: why it is kept, or why CoolProp's is replaced.
        excess_0.2 to excess_1.6: CoolProp's, else the estimate's, reduced excess over the dilute gas at
            1.05 Tc and these rho/rhoc. ``attrs["curve"]`` has the common curve in the same units, against
            ``d``, and ``attrs["scores"]`` the median and ninth decile of each deviation.
        """
        return survey.as_table()

    @property
    def model(self) -> str:
        """The viscosity's crossover function: "1981" or "1988"."""
        return self._transport.route.model

    @property
    def eos(self) -> str:
        """The equation of state: "reference" or "crossover"."""
        return self._eos

    @property
    def scaled(self) -> bool:
        """Whether the correlation length comes from the scaled equation of state near the critical point."""
        return self._transport.scaled

    @property
    def has_conductivity(self) -> bool:
        """True, except with ``background="coolprop"`` for a fluid whose conductivity CoolProp lacks."""
        return self._transport.route.conductivity_model is not None

    @property
    def constants(self) -> Mapping[str, float]:
        """The constants in use, in SI units, under the names that override them."""
        return _ReadOnly(self._transport.constants)

    @property
    def sources(self) -> Mapping[str, str]:
        """Where each of `constants` comes from."""
        return _ReadOnly({name: source for name, (_, source) in self._transport.route.constants.items()})

    # What an instrument sees: at a frequency, at a wave number, and in gravity.
    # fmt: off
    def complex_viscosity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None, frequency: ArrayLike,
        A: ArrayLike = XENON_A,
    ) -> Real:
        """The viscosity [Pa s] in a shear flow that oscillates at ``frequency`` [Hz], as a complex number.

        The real part damps; the imaginary part is elastic, and positive. At zero frequency this is
        `viscosity`, and at any other it is finite even at the critical point. It is one-loop theory, with its
        time scale multiplied by ``A``, by default as measured in xenon. Use ``eos="crossover"`` near Tc.

        It holds while the fluctuations that lag are much longer than 1/qC and 1/qD, so while most of the
        enhancement is left. At megahertz that is spent, and the real part stays at `background_viscosity`.

        >>> xenon = Fluid("xenon", scaled=True)
        >>> print(f"{1e6 * xenon.complex_viscosity(xenon.Tc, xenon.rhoc, frequency=12):.1f}")
        69.7+2.4j
        """
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        kernel = partial(complex_viscosity, self._transport)
        real, imaginary = evaluate(request, kernel, outputs=2, frequency=frequency, A=A)
        return real + 1j * imaginary

    def decay_rate(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None, q: ArrayLike,
    ) -> Real:
        """The decay rate [1/s] of a density fluctuation of wave number ``q`` [1/m], as in light scattering.

        For q xi << 1 it is `thermal_diffusivity` times q^2. Beyond, it has Kawasaki's form, 1981 (2.5)-(2.8),
        and it is finite at the critical point. It is meant for q << qD; use ``eos="crossover"`` near Tc.
        Without `has_conductivity` it rests on a rough conductivity, and is rough except near there.

        >>> co2 = Fluid("CO2", scaled=True)
        >>> print(f"{co2.decay_rate(co2.Tc + 0.01, co2.rhoc, q=2e7):.2e}")
        6.39e+04
        """
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return evaluate(request, partial(decay_rate, self._transport), q=q)[0]

    def layer_viscosity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None, height: ArrayLike,
    ) -> Real:
        """The viscosity [Pa s] averaged over a layer of this ``height`` [m], at rest in standard gravity.

        The state's density is the layer's mean, and must be single-phase as for `viscosity`. If it is near
        saturation the layer may yet hold a meniscus, and each phase counts by its height. The result is
        finite at the critical point. A layer that is stratified near there raises ValueError unless the fluid
        was made with ``eos="crossover"`` or ``scaled=True``.

        >>> nitrogen = Fluid("nitrogen", scaled=True)
        >>> print(f"{1e6 * nitrogen.layer_viscosity(nitrogen.Tc, nitrogen.rhoc, height=5e-3):.2f}")
        21.84
        """
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        return evaluate(request, partial(layer_viscosity, self._transport), height=height)[0]

    def coolprop_viscosity(
        self, T: Given = None, rho: Given = None, *, p: Given = None, h: Given = None, s: Given = None,
        u: Given = None, phase: Given = None, quality: Given = None,
    ) -> Real:
        """CoolProp's own viscosity [Pa s], for comparison; enhanced only for water, heavy water and R23."""
        if not _coolprop.transport_model(self.name, "viscosity"):
            raise ValueError(f"CoolProp has no viscosity correlation for {self.name}")
        request = self._states.request(T, rho, p, h, s, u, phase, quality)
        coolprop = _coolprop.evaluator(self.name)
        return evaluate(request, lambda T, rho: checked(coolprop(T, rho, "viscosity")))[0]

    # fmt: on

    def saturation_densities(self, T: ArrayLike) -> tuple[Real, Real]:
        """(vapour, liquid) [kg/m3] at T [K], up to Tc."""
        saturated = self._states.flashes["T", "phase"]
        request = Request({"T": T}, lambda T: saturated(T, -1), self._states)
        return tuple(evaluate(request, lambda T, vapour: checked([vapour, saturated(T, 1)[1]]), outputs=2))

    def pseudocritical_temperature(self, p: ArrayLike) -> Real:
        """The temperature [K] at which cp peaks on the isobar p [Pa], from pc until the peak fades out."""
        locate = partial(highest_peak, self._states.isobars, lambda T, rho: self._transport.points(T, rho).cp)
        return evaluate(Request({"p": p}, locate, self._states), lambda T, rho: checked([T]))[0]

    def dilute_viscosity(self, T: ArrayLike) -> Real:
        """The viscosity [Pa s] in the limit of zero density."""
        return self._dilute(self._transport.background.viscosity, T)

    def dilute_conductivity(self, T: ArrayLike) -> Real:
        """The thermal conductivity [W/(m K)] in the limit of zero density."""
        self._transport.need_conductivity()
        return self._dilute(self._transport.background.conductivity, T)

    def _dilute(self, correlation: Correlation, T: ArrayLike) -> Real:
        request = Request({"T": T}, self._states.flashes[DILUTE], self._states)

        def kernel(T: Values, zero: Values) -> Answer:
            return checked([correlation.dilute(T)], doubts=correlation.doubts(T, zero, zero))

        return evaluate(request, kernel)[0]

    def _count_from(self, datum: Datum | None) -> None:
        """Set the reference state of h, s and u, which transport does not depend on."""
        eos = self._reference.counted_from(datum)
        kind = WetStates if self._two_phase else PureStates
        self._datum, self._states = eos.datum, kind(_EQUATIONS[self._eos](eos))

    def __reduce__(self) -> tuple[object, ...]:
        return partial(type(self), **self._choices), (self.name,), {"version": 1, "reference": self._datum}

    def __setstate__(self, stored: dict[str, Any]) -> None:
        self._count_from(stored["reference"])

    def _title(self) -> str:
        estimated = {"background": self._background_name} if "estimate" in self._background_name else {}
        choices = self._choices | estimated
        shown = {key: getattr(value, "__name__", repr(value)) for key, value in choices.items()}
        return f"Fluid({self.name!r}" + "".join(f", {key}={text}" for key, text in shown.items()) + ")"

    def __repr__(self) -> str:
        return display.as_text(self._title(), self._transport, self._choices)

    def _origin(self) -> str:
        return display.for_a_file(self._title(), self._transport, self._choices)

    def _repr_html_(self) -> str:
        return display.as_html(self._title(), self._transport, self._choices)
