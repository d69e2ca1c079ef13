"""A fluid's backgrounds: its viscosity and conductivity without any critical term, and their source.

A `Background` is a pair of `Correlation`s, each of any kind. This module chooses them.
"""

from collections.abc import Callable
from functools import cache, partial

from critvisc._fluid import _coolprop
from critvisc._fluid._coolprop import transport_model
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.names import tables, why_not_served
from critvisc._fluid.transport.backgrounds import alkanes, estimate, written_out
from critvisc._fluid.transport.backgrounds.base import Background, Correlation, Lumped, Polynomial, Separate
from critvisc._fluid.transport.backgrounds.stand_ins import (
    Bridged,
    Function,
    ViscosityFunction,
    checked_function,
)
from critvisc._fluid.transport.constants import USER

_Kind = Callable[[EquationOfState, str], Correlation]
# A name with a plus is that of the viscosity and that of the conductivity. Saved fits hold these names.
_NAMES = "coolprop", "estimate", "newer+coolprop", "estimate+coolprop", "coolprop+estimate"


@cache
def _coolprops(eos: EquationOfState, quantity: str) -> Correlation:
    excess = transport_model(eos.name, "conductivity").get("residual") if quantity == "conductivity" else {}
    usual = Lumped if excess is None else Polynomial if excess.get("type") == "polynomial" else Separate
    correlation = written_out.KINDS[quantity].get(eos.name, usual)(eos, quantity)
    types = [transport_model(eos.name, of).get("type") for of in estimate.QUANTITIES]
    if "ECS" in types and correlation.source and _has_estimate(eos):
        return Bridged(correlation, _estimate(eos, quantity))
    return correlation


@cache
def _estimate(eos: EquationOfState, quantity: str) -> Correlation:
    if not _has_estimate(eos):
        raise ValueError(f"There is no estimated background for {eos.name}. {_own_advice(eos)}")
    return estimate.Estimate(eos, quantity, estimate.numbers())


def _newer(eos: EquationOfState, quantity: str) -> Correlation:
    name = eos.name
    if name not in alkanes.DILUTE_GAS:
        raise ValueError(f"Only ethane, propane and the butanes have a newer correlation, and not {name}")
    source = alkanes.correlations()[name]["source"] + ", less its empirical critical term"
    return Function(eos, partial(alkanes.background_viscosity, name), source)


def _has_estimate(eos: EquationOfState) -> bool:
    """A fluid that a user added to CoolProp has none."""
    return eos.name in estimate.numbers()["fluids"]


def _own_advice(eos: EquationOfState) -> str:
    return (
        f"Give your own: Fluid({eos.name!r}, background=function), where function(T, rho) returns "
        "Pa s from K and kg/m3."
    )


def _has_default(eos: EquationOfState) -> bool:
    return bool(transport_model(eos.name, "viscosity")) or _has_estimate(eos)


@cache
def served() -> tuple[str, ...]:
    """The pure fluids that need no background from the user."""

    def works(name: str) -> bool:
        return not why_not_served(name) and bool(transport_model(name, "viscosity"))

    known = estimate.numbers()["fluids"]
    return tuple(name for name in _coolprop.catalogue() if name in known or works(name))


def _default(eos: EquationOfState) -> str:
    if eos.name in alkanes.DILUTE_GAS:
        return "newer+coolprop"
    holds = bool(transport_model(eos.name, "viscosity")) and eos.name not in tables()["replaced"]
    if (holds and transport_model(eos.name, "conductivity")) or not _has_estimate(eos):
        return "coolprop"
    if holds:
        return "coolprop+estimate"
    return "estimate+coolprop" if transport_model(eos.name, "conductivity") else "estimate"


def background_name(eos: EquationOfState, choice: str | ViscosityFunction | None) -> str:
    """ "function", or the name that asks for this background whatever the default may become."""
    if callable(choice):
        return "function"
    if choice is None:
        return _default(eos)
    if isinstance(choice, str) and choice.casefold() in _NAMES:
        return choice.casefold()
    raise ValueError(
        f"background = {choice!r} must be None, 'coolprop', 'estimate', or a function of T [K] and "
        "rho [kg/m3] that returns the viscosity in Pa s without its critical enhancement"
    )


def choose_background(eos: EquationOfState, choice: str | ViscosityFunction | None) -> Background:
    if callable(choice):
        return _with_function(eos, choice)
    name = background_name(eos, choice)
    if name.startswith("coolprop") and not transport_model(eos.name, "viscosity"):
        estimated = "Leave out background= for an estimate."
        raise ValueError(
            f"CoolProp {_coolprop.version()} has an equation of state for {eos.name} but no viscosity "
            "correlation, so there is no background viscosity to enhance. "
            f"{estimated if _has_estimate(eos) else _own_advice(eos)}"
        )
    if name == "estimate+coolprop" and not transport_model(eos.name, "conductivity"):
        problem = f"CoolProp has no conductivity correlation for {eos.name}"
        raise ValueError(f"{problem}: leave out background=")
    kinds: dict[str, _Kind] = {"coolprop": _coolprops, "estimate": _estimate, "newer": _newer}
    viscous, _, thermal = name.partition("+")
    return Background(
        kinds[viscous](eos, "viscosity"),
        kinds[thermal or viscous](eos, "conductivity"),
        _coolprops(eos, "viscosity") if viscous == "newer" else None,
    )


def _with_function(eos: EquationOfState, function: ViscosityFunction) -> Background:
    """A user's viscosity leaves a conductivity correlation as it is by default."""
    own = Function(eos, partial(checked_function, function, eos), USER)
    if not _has_default(eos):
        return Background(own, _coolprops(eos, "conductivity"))
    viscosity, conductivity, denominator = choose_background(eos, None)
    return Background(own, conductivity, (denominator or viscosity) if conductivity.model else None)
