"""A fluid's backgrounds: its viscosity and conductivity without any critical term, and their source.

A `Background` is a pair of `Correlation`s, each of any kind. This module chooses them.

A background's name is that of its viscosity, then a plus and that of its conductivity if that differs.
Saved fits hold these names, so none of them may change its numbers.

coolprop, newer: CoolProp's correlation, or an alkane's of data/alkane_viscosity.toml, as it is.
bounded: the newer correlation or else CoolProp's, where it holds, and continued on the estimate beyond.
estimate, pinned: the estimate; and that scaled to published values of the fluid itself.
"""

from dataclasses import dataclass
from functools import cache, partial

from critvisc._fluid import _coolprop
from critvisc._fluid._coolprop import transport_model
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.float_or_array import Values
from critvisc._fluid.names import tables, why_not_served
from critvisc._fluid.transport.backgrounds import alkanes, estimate, written_out
from critvisc._fluid.transport.backgrounds.base import Background, Correlation, Lumped, Polynomial, Separate
from critvisc._fluid.transport.backgrounds.bounded import Bounded, Unbounded
from critvisc._fluid.transport.backgrounds.stand_ins import (
    Bridged,
    Function,
    ViscosityFunction,
    checked_function,
)
from critvisc._fluid.transport.constants import ESTIMATED, USER
from critvisc._paths import bundled

_NAMES = (
    *("coolprop", "estimate", "newer+coolprop", "estimate+coolprop", "coolprop+estimate"),
    *("bounded", "estimate+bounded", "bounded+estimate", "pinned+estimate"),
)
_FUNCTION, _BESIDE = "function", " beside "  # as in "function beside bounded"
# The name "function" alone stands beside the unbounded correlations, and beside the estimate for these.
_FUNCTION_REPLACES = "Cyclopentane", "n-Pentane", "Isopentane", "R143a", "R1233zd(E)", "R22"


@cache
def published(eos: EquationOfState, quantity: str, source: str = "coolprop") -> Correlation:
    """A correlation that knows nothing of its range."""
    if source == "newer":
        return _newer(eos)
    viscous, thermal = (transport_model(eos.name, one) for one in estimate.QUANTITIES)
    excess = thermal.get("residual") if quantity == "conductivity" else {}
    usual = Lumped if excess is None else Polynomial if excess.get("type") == "polynomial" else Separate
    correlation = written_out.KINDS[quantity].get(eos.name, usual)(eos, quantity)
    if "ECS" in (viscous.get("type"), thermal.get("type")) and correlation.source and _has_estimate(eos):
        return Bridged(correlation, estimated(eos, quantity))
    return correlation


def _newer(eos: EquationOfState) -> Correlation:
    name = eos.name
    if name not in alkanes.DILUTE_GAS:
        raise ValueError(f"Only ethane, propane and the butanes have a newer correlation, and not {name}")
    source = bundled("alkane_viscosity")[name]["source"] + ", less its empirical critical term"
    return Function(eos, partial(alkanes.background_viscosity, name), source)


@cache
def estimated(eos: EquationOfState, quantity: str) -> Correlation:
    if not _has_estimate(eos):
        raise ValueError(f"There is no estimated background for {eos.name}. {_own_advice(eos)}")
    return estimate.Estimate(eos, quantity, bundled("fluid_estimates"))


@cache
def _ranged(kind: type[Bounded | Unbounded], source: str, eos: EquationOfState, quantity: str) -> Correlation:
    correlation = published(eos, quantity, source)
    if not correlation.source or not _has_estimate(eos):
        return correlation
    record = bundled("fluid_ranges")[source][quantity].get(eos.name, {})
    return kind(correlation, estimated(eos, quantity), record)


def _named(name: str, eos: EquationOfState, quantity: str) -> Correlation:
    """The correlation that one half of a background's name stands for."""
    if name == "estimate":
        return estimated(eos, quantity)
    if name == "pinned":
        return estimate.pinned(eos, quantity)
    if name == "bounded":
        is_newer = quantity == "viscosity" and eos.name in alkanes.DILUTE_GAS
        return _ranged(Bounded, "newer" if is_newer else "coolprop", eos, quantity)
    return _ranged(Unbounded, name, eos, quantity)


def _has_estimate(eos: EquationOfState) -> bool:
    """A fluid that a user added to CoolProp has none."""
    return eos.name in bundled("fluid_estimates")["fluids"]


def _own_advice(eos: EquationOfState) -> str:
    return (
        f"Give your own: Fluid({eos.name!r}, background=function), where function(T, rho) returns "
        "Pa s from K and kg/m3."
    )


@cache
def served() -> tuple[str, ...]:
    """The pure fluids that need no background from the user."""

    def works(name: str) -> bool:
        return not why_not_served(name) and bool(transport_model(name, "viscosity"))

    known = bundled("fluid_estimates")["fluids"]
    return tuple(name for name in _coolprop.catalogue() if name in known or works(name))


def _joined(viscous: str, thermal: str) -> str:
    return viscous if viscous == thermal else f"{viscous}+{thermal}"


def _default(eos: EquationOfState) -> str:
    if not _has_estimate(eos):
        return "coolprop"
    if eos.name in tables()["pinned"]:
        return "pinned+estimate"

    def kind(quantity: str) -> str:
        holds = transport_model(eos.name, quantity) and eos.name not in tables()["replaced"][quantity]
        return "bounded" if holds else "estimate"

    return _joined(kind("viscosity"), kind("conductivity"))


def _beside_bare_function(eos: EquationOfState) -> str:
    if eos.name in alkanes.DILUTE_GAS:
        return "newer+coolprop"
    if not _has_estimate(eos):
        return "coolprop"
    viscous, thermal = (
        "coolprop" if transport_model(eos.name, q) else "estimate" for q in estimate.QUANTITIES
    )
    return _joined("estimate" if eos.name in _FUNCTION_REPLACES else viscous, thermal)


@dataclass(frozen=True)
class SavedFunction:
    """A user's viscosity with the name that a fit saved, which says what conductivity goes with it."""

    function: ViscosityFunction
    name: str

    def __call__(self, T: Values, rho: Values) -> Values:
        return self.function(T, rho)

    def __repr__(self) -> str:
        return getattr(self.function, "__name__", repr(self.function))


def needs_function(name: str) -> bool:
    return name.startswith(_FUNCTION)


def saved_background(name: str, function: ViscosityFunction) -> str | ViscosityFunction:
    """What to give as ``background=`` for the background that was saved under this name."""
    return SavedFunction(function, name) if needs_function(name) else name


def background_name(eos: EquationOfState, choice: str | ViscosityFunction | None) -> str:
    """The name that stands for this background whatever the default may become."""
    if isinstance(choice, SavedFunction):
        return choice.name
    if callable(choice):
        return _FUNCTION + _BESIDE + _default(eos)
    if choice is None:
        return _default(eos)
    if isinstance(choice, str) and choice.casefold() in _NAMES:
        return choice.casefold()
    raise ValueError(
        f"background = {choice!r} must be None, 'coolprop', 'estimate', or a function of T [K] and "
        "rho [kg/m3] that returns the viscosity in Pa s without its critical enhancement"
    )


def choose_background(eos: EquationOfState, choice: str | ViscosityFunction | None) -> Background:
    name = background_name(eos, choice)
    if callable(choice):
        return _with_function(eos, choice, name.partition(_BESIDE)[2] or _beside_bare_function(eos))
    viscous, _, thermal = name.partition("+")
    if viscous in ("coolprop", "bounded") and not transport_model(eos.name, "viscosity"):
        advice = "Leave out background= for an estimate." if _has_estimate(eos) else _own_advice(eos)
        raise ValueError(
            f"CoolProp {_coolprop.version()} has an equation of state for {eos.name} but no viscosity "
            f"correlation, so there is no background viscosity to enhance. {advice}"
        )
    if viscous == "estimate" and thermal and not transport_model(eos.name, "conductivity"):
        problem = f"CoolProp has no conductivity correlation for {eos.name}"
        raise ValueError(f"{problem}: leave out background=")
    viscosity = _named(viscous, eos, "viscosity")
    conductivity = _named(thermal or viscous, eos, "conductivity")
    if eos.name in alkanes.DILUTE_GAS and name in ("newer+coolprop", "bounded"):
        kind = Bounded if name == "bounded" else Unbounded
        return Background(viscosity, conductivity, _ranged(kind, "coolprop", eos, "viscosity"))
    return Background(viscosity, conductivity)


def _with_function(eos: EquationOfState, function: ViscosityFunction, beside: str) -> Background:
    """A user's viscosity leaves a conductivity correlation as it is in the background named ``beside``."""
    own = Function(eos, partial(checked_function, function, eos), USER)
    if not _has_estimate(eos) and not transport_model(eos.name, "viscosity"):
        return Background(own, published(eos, "conductivity"))
    viscosity, conductivity, denominator = choose_background(eos, beside)
    is_correlation = conductivity.source not in ("", ESTIMATED)
    return Background(own, conductivity, (denominator or viscosity) if is_correlation else None)
