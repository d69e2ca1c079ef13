"""`States`: which of a user's arguments fix a state, and what there is to say of that state."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from critvisc._fluid.float_or_array import NAN, Values
from critvisc._fluid.states.domain import Locate
from critvisc._fluid.states.dome import Rules
from critvisc._fluid.states.explain import explain
from critvisc._fluid.states.faults import Doubt, Fault, Kernel
from critvisc._fluid.states.isobars import Isobars
from critvisc._input.phases import side_of, sides

Given = ArrayLike | None
Real = Any  # a float for scalar arguments, else an array


class Request(NamedTuple):
    """The states that a user asks for."""

    given: Mapping[str, object]  # the arguments, by name
    locate: Locate  # from those to (T, rho)
    states: "States"


class States:
    """The single-phase states of one equation of state."""

    def __init__(self, isobars: Isobars) -> None:
        self.isobars, self.eos, self.domain = isobars, isobars.eos, isobars.domain
        # By the names of their arguments. "phase" is the side of the dome: 1 for liquid, -1 for vapour.
        self.flashes: dict[tuple[str, ...], Locate] = {
            ("T", "rho"): self.domain.from_density,
            ("T", "p", "phase"): self.domain.from_pressure,
            ("T", "phase"): self.domain.saturated,
            ("p", "phase"): self.isobars.saturated,
            ("p", "h"): partial(self.isobars.from_caloric, kind="h"),
            ("p", "s"): partial(self.isobars.from_caloric, kind="s"),
        }

    def explain(self, fault: Fault, given: dict[str, float]) -> str:
        return explain(self.isobars, self.flashes, fault, given)

    def doubts(self, T: Values, rho: Values) -> Sequence[Doubt]:
        return ()

    def mixed(self, kernel: Kernel, rules: Rules) -> Kernel:
        """The kernel for all the states that `flashes` lets through."""
        return kernel

    def quality(self, T: Values, rho: Values) -> Values:
        """Of a single phase."""
        return T * NAN

    def request(
        self, T: Given, rho: Given, p: Given, h: Given, s: Given, u: Given, phase: Given, quality: Given
    ) -> Request:
        named = ("T", T), ("rho", rho), ("p", p), ("h", h), ("s", s), ("u", u), ("quality", quality)
        given: dict[str, object] = {name: value for name, value in named if value is not None}
        side = 0 if phase is None else side_of(phase) if isinstance(phase, str) else None
        names_a_side = sides(phase).any() if side is None else side != 0
        if names_a_side or tuple(given) == ("T", "p"):
            given["phase"] = phase if side is None else side  # an array of words is read with the others
        if (locate := self.flashes.get(tuple(given))) is None:
            raise ValueError(self._what_fixes_a_state([*given]))
        return Request(given, locate, self)

    def _what_fixes_a_state(self, names: list[str]) -> str:
        if "quality" in names and ("T", "quality") not in self.flashes:
            return "quality needs a pure fluid that is made as Fluid(name, two_phase='homogeneous')"
        if len(names) == 1:
            problem = f"{names[0]} alone does not fix the state"
        else:
            problem = f"{', '.join(names[:-1])} and {names[-1]} do not fix one state" if names else "no state"
        pairs = ", ".join(f"({key[0]}, {key[1]})" for key in self.flashes if len(key) > 1)
        return f"{problem}: give one of {pairs}. Units are SI, and phase is 'liquid' or 'vapour'."
