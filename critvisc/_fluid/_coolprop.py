"""The only module that imports CoolProp, which takes seconds and so happens on first use."""

import atexit
import json
import threading
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from itertools import chain, repeat
from types import ModuleType
from typing import Any

import numpy as np

from critvisc._fluid.float_or_array import NAN, Values, at_chosen, is_nan, where
from critvisc._paths import Json


@cache
def library() -> ModuleType:
    return import_module("CoolProp.CoolProp")


def version() -> str:
    return str(library().get_global_param_string("version"))


@cache
def catalogue() -> dict[str, list[str]]:
    """Every fluid's name, with its aliases, its REFPROP name, its CAS number and its InChIKey."""
    keys = "REFPROP_name", "CAS", "INCHI_Key"
    return {
        name: [*library().get_aliases(name), *(library().get_fluid_param_string(name, key) for key in keys)]
        for name in sorted(library().FluidsList())
    }


@cache
def description(name: str) -> Json:
    return json.loads(library().get_fluid_param_string(name, "JSON"))[0]


@cache
def transport_model(name: str, quantity: str) -> Json:
    """Of the "viscosity" or the "conductivity"; empty if there is none. Of several, the first is in force."""
    model = description(name).get("TRANSPORT", {}).get(quantity, {}) if name in catalogue() else {}
    return model[0] if isinstance(model, list) else model


class Evaluator:
    """CoolProp's outputs for one fluid, at one state or a 1-D array of them; NaN where CoolProp fails."""

    def __init__(self, name: str) -> None:
        self.name, self._local = name, threading.local()
        atexit.register(self._release)

    def _release(self) -> None:
        """CoolProp prints a report of leaks if one of its objects outlives the interpreter."""
        self._local = threading.local()

    def new_state(self) -> Any:
        """Imposing a phase makes it evaluate the equation of state and nothing else."""
        state = library().AbstractState("HEOS", self.name)
        state.specify_phase(library().iphase_gas)
        return state

    @property
    def state(self) -> Any:
        """This thread's AbstractState."""
        if not hasattr(self._local, "state"):
            self._local.state, self._local.calls = self.new_state(), {}
        return self._local.state

    def _calls(self, outputs: tuple[str, ...]) -> tuple[Callable[..., None], int, list[Callable[[], float]]]:
        """This thread's update, its code for (rho, T), and a getter for each output, kept for reuse."""
        keys, state = library(), self.state

        def parts(*names: str) -> float:
            return sum(map(state.conductivity_contributions().get, names))

        special: dict[str, Callable[[], float]] = {
            "dilute_conductivity": partial(parts, "dilute"),
            "background_conductivity": partial(parts, "dilute", "initial_density", "residual"),
            "dp_dT": partial(state.first_partial_deriv, keys.iP, keys.iT, keys.iDmass),
            "dp_drho": partial(state.first_partial_deriv, keys.iP, keys.iDmass, keys.iT),
        }
        getters = [special.get(output) or getattr(state, output) for output in outputs]
        return self._local.calls.setdefault(outputs, (state.update, keys.DmassT_INPUTS, getters))

    def __call__(self, T: Values, rho: Values, *outputs: str) -> list[Values]:
        """One row an output, most of them methods of CoolProp's AbstractState; no phase is checked."""
        try:
            update, pair, getters = self._local.calls[outputs]
        except (AttributeError, KeyError):
            update, pair, getters = self._calls(outputs)
        if not isinstance(T, np.ndarray):
            try:
                update(pair, rho, T)
                return [getter() for getter in getters]
            except (ValueError, RuntimeError):
                return [NAN] * len(outputs)
        # zip drives the update and then each getter, which iter(getter, None) calls once a turn.
        updates = map(update, repeat(pair), rho.tolist(), T.tolist())
        rows = zip(updates, *(iter(getter, None) for getter in getters), strict=False)
        width = len(outputs) + 1
        values: list[float] = []
        while len(values) < width * T.size:
            try:
                values.extend(chain.from_iterable(rows))
            except (ValueError, RuntimeError):
                values.extend([NAN] * width)
        return [np.array(values[column::width], dtype=float) for column in range(1, width)]

    def dilute(self, T: Values, output: str) -> Values:
        """The "viscosity" or "conductivity" in the limit of zero density."""
        (values,) = self(T, 0 * T + 1e-12, output)
        failed = is_nan(values)  # the corresponding-states solver can fail so near to vacuum
        return where(failed, at_chosen(failed, lambda T: self(T, 0 * T + 1e-6, output)[0], T), values)

    def flash(self, T: float, p: float) -> float:
        """CoolProp's density at (T, p). Near the critical point it can be rough, or of the wrong phase."""
        if not hasattr(self._local, "flash"):
            self._local.flash = library().AbstractState("HEOS", self.name)
        state = self._local.flash
        try:
            state.update(library().PT_INPUTS, p, T)
            return state.rhomass()
        except (ValueError, RuntimeError):
            state.unspecify_phase()  # a failed flash can leave its trial phase imposed
            return NAN


evaluator = cache(Evaluator)
