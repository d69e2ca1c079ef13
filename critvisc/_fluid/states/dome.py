"""Liquid and vapour in equilibrium, taken as one homogeneous fluid."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.float_or_array import INF, NAN, Values


class Phases(NamedTuple, Generic[Values]):
    """One property of the two saturated phases, and how much there is of the vapour."""

    vapour: Values
    liquid: Values
    quality: Values  # its share of the mass
    void: Values  # and of the volume


Rule = Callable[[Phases], object]  # gives the property of the two together
Rules = Sequence[Rule]


def by_mass(phases: Phases[Values]) -> Values:
    return phases.quality * phases.vapour + (1 - phases.quality) * phases.liquid


def reciprocal_by_mass(phases: Phases[Values]) -> Values:
    """The density; for the viscosity this is McAdams's rule."""
    return density_at(phases.quality, phases.vapour, phases.liquid)


def by_volume(phases: Phases[Values]) -> Values:
    return phases.void * phases.vapour + (1 - phases.void) * phases.liquid


def shared(phases: Phases[Values]) -> Values:
    """T and p. The vapour's is taken, since a liquid's pressure is rough where it is low."""
    return phases.vapour


def infinite(phases: Phases[Values]) -> float:
    """Heat and volume change at no change of T or p."""
    return INF


def meaningless(phases: Phases[Values]) -> float:
    return NAN


def quality_at(rho: Values, vapour: Values, liquid: Values) -> Values:
    """By the lever rule, from the density and the saturated densities."""
    return (1 / rho - 1 / liquid) / (1 / vapour - 1 / liquid)


def density_at(quality: Values, vapour: Values, liquid: Values) -> Values:
    return 1 / (quality / vapour + (1 - quality) / liquid)


def equilibrium(eos: EquationOfState, T: float, rho: float, kind: str) -> float:
    """p, h, s or u, as ``kind`` says, inside the dome or outside."""
    vapour, liquid = eos.saturation_densities(T)
    if not vapour < rho < liquid:
        return getattr(eos.at(T, rho), kind)
    if kind == "p":
        return eos.saturation_pressure(T)
    quality = quality_at(rho, vapour, liquid)
    return quality * getattr(eos.at(T, vapour), kind) + (1 - quality) * getattr(eos.at(T, liquid), kind)
