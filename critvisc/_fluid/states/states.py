"""`States`: which of a user's arguments fix a state, and running a formula over such states."""

from collections.abc import Callable, Sequence
from functools import partial

from numpy.typing import ArrayLike

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.float_or_array import Values
from critvisc._fluid.states.arrays import Request
from critvisc._fluid.states.domain import Located, domain
from critvisc._fluid.states.explain import explain
from critvisc._fluid.states.faults import Doubt, Fault
from critvisc._fluid.states.isobars import Isobars
from critvisc._fluid.states.isochores import from_energy
from critvisc._input.phases import side_of, sides
from critvisc._input.values import UNITS

Given = ArrayLike | None


class States:
    """The single-phase states of one equation of state."""

    def __init__(self, eos: EquationOfState) -> None:
        self.eos, self.domain = eos, domain(eos)
        self.isobars = Isobars(self.domain)
        # By the names of their arguments. "phase" is the side of the dome: 1 for liquid, -1 for vapour.
        self.flashes: dict[tuple[str, ...], Callable[..., Located]] = {
            ("T", "rho"): self.domain.from_density,
            ("T", "p", "phase"): self.domain.from_pressure,
            ("T", "phase"): self.domain.saturated,
            ("p", "phase"): self.isobars.saturated,
            ("p", "h"): partial(self.isobars.from_caloric, kind="h"),
            ("p", "s"): partial(self.isobars.from_caloric, kind="s"),
            ("rho", "u"): partial(from_energy, self.domain),
        }

    def explain(self, fault: Fault, given: dict[str, float]) -> str:
        return explain(self.isobars, fault, given)

    def doubts(self, T: Values, rho: Values) -> Sequence[Doubt]:
        return ()

    def request(self, T: Given, rho: Given, p: Given, h: Given, s: Given, u: Given, phase: Given) -> Request:
        named = ("T", T), ("rho", rho), ("p", p), ("h", h), ("s", s), ("u", u)
        given: dict[str, object] = {name: value for name, value in named if value is not None}
        side = 0 if phase is None else side_of(phase) if isinstance(phase, str) else None
        names_a_side = sides(phase).any() if side is None else side != 0
        if names_a_side or tuple(given) == ("T", "p"):
            given["phase"] = phase if side is None else side  # an array of words is read with the others
        if (locate := self.flashes.get(tuple(given))) is None:
            raise ValueError(_what_fixes_a_state(given))
        return Request(given, locate, self)


def _what_fixes_a_state(given: dict[str, object]) -> str:
    if "u" in given:
        return "u [J/kg] fixes the state together with rho [kg/m3], and nothing else"
    if kind := "s" if "s" in given else "h" if "h" in given else "":
        return f"{kind} [{UNITS[kind]}] fixes the state together with p [Pa], and nothing else"
    if [*given] == ["rho"]:
        return "rho alone does not fix the state: T must be one or more real numbers in K, or give u [J/kg]"
    if "rho" in given:
        return "T and rho fix the state: give either rho or p, and phase only without rho"
    if "p" in given:
        return "p alone does not fix the state: give T [K], h [J/kg], s [J/(kg K)], or a saturated phase"
    return "T alone does not fix the state: give rho [kg/m3], p [Pa], or a saturated phase"
