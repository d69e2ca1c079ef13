"""Running a formula over whatever a user passes as states: shapes, blocks, and what happens to bad ones."""

import contextlib
import inspect
import itertools
import math
import sys
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from critvisc._fluid.states.domain import Located
from critvisc._fluid.states.faults import Fault, Faults, flag
from critvisc._input.phases import sides
from critvisc._input.values import UNITS, Array, in_si, paired, warn_of_shuffled_series

_BLOCK = 16384  # states at a time, which bounds the memory
_TINY, _HUGE = sys.float_info.min, sys.float_info.max
_SETTINGS = {  # of instruments: the unit, the least and the most, and those in words
    "frequency": ("Hz", 0, _HUGE, "finite and at least 0 Hz; it counts cycles a second"),
    "A": ("", _TINY, _HUGE, "a positive, finite, pure number: 1 in one-loop theory, 2 as measured in xenon"),
    "q": ("1/m", 0, _HUGE, "finite and at least 0; it is 2 pi over a wavelength, in 1/m"),
    "height": ("m", 0, 1e4, "from 0 to 10000 m; lengths are in metres, so 5 mm is 5e-3"),
}

Locate = Callable[..., Located]
Explain = Callable[[Fault, dict[str, float]], str]


class Request(NamedTuple):
    """The states that a user asks for."""

    given: Mapping[str, object]  # the arguments, by name
    locate: Locate  # from those to (T, rho)
    explain: Explain


class Answer(NamedTuple):
    """What a kernel returns: its results, and any faults found on the way."""

    values: Sequence[Any]
    faults: Faults = 0


Kernel = Callable[..., Answer]  # of single-phase (T, rho)


def evaluate(request: Request, kernel: Kernel, outputs: int = 1, **further: object) -> list[Any]:
    """The kernel's results in the shape of the input.

    The ``further`` arguments broadcast with the states, and go to the kernel by name.
    """
    given, locate, explain = request
    if not further and (single := _on_floats(kernel, given, locate)):
        return single
    flat, shape = broadcast({**given, **further})
    settings, size = {name: flat.pop(name) for name in further}, math.prod(shape)
    results, faults = np.full((outputs, size), np.nan), np.zeros(size, np.int8)
    with np.errstate(all="ignore"):  # whatever goes wrong ends as a fault, and is reported once
        for start in range(0, size, _BLOCK):
            block = slice(start, start + _BLOCK)
            T, rho, faults[block] = locate(*(array[block] for array in flat.values()))
            for array in settings.values():
                faults[block] = flag(faults[block], np.isnan(array[block]), Fault.MISSING)
            if (good := np.flatnonzero(faults[block] == 0)).size:
                of_good = {name: array[start + good] for name, array in settings.items()}
                values, found = kernel(T[good], rho[good], **of_good)
                found = flag(found, np.logical_or.reduce(np.isnan(values)), Fault.FAILED)
                results[:, start + good] = np.where(found == 0, values, np.nan)
                faults[start + good] = found
        if size and faults.max() > Fault.MISSING:
            _report(explain, faults, flat, shape)
    return [row.reshape(shape) if shape else float(row[0]) for row in results]


@np.errstate(all="ignore")
def _on_floats(kernel: Kernel, given: Mapping[str, object], locate: Locate) -> list[float] | None:
    """The quick way for one good state. All else, and so every error, is left to the arrays."""
    single = [float(value) for value in given.values() if isinstance(value, (float, int))]
    if len(single) < len(given):
        return None
    try:
        T, rho, fault = locate(*single)
        if fault:
            return None
        values, fault = kernel(T, rho)
    except ArithmeticError:  # where an array gets inf or NaN
        return None
    results = [*map(float, values)]
    return None if fault or math.isnan(sum(results)) else results


def _as_numbers(name: str, value: object) -> Array:
    """Of an instrument's setting, NaN passes; any other wrong value fails the whole call."""
    if name == "phase":
        return np.array(value, dtype=float) if isinstance(value, int) else sides(value)
    if name not in _SETTINGS:
        return in_si(name, value, UNITS[name])
    unit, least, most, allowed = _SETTINGS[name]
    with contextlib.suppress(ValueError):
        values = in_si(name, value, unit)
        if not np.any((values < least) | (values > most)):
            return abs(values)  # -0.0 is 0
    raise ValueError(f"{name} = {value!r:.80} must be {allowed}")


def broadcast(given: Mapping[str, object]) -> tuple[dict[str, Array], tuple[int, ...]]:
    """The arguments as flat arrays of one length, and the shape that the result is to have."""
    warn_of_shuffled_series(given)
    arrays = {name: _as_numbers(name, value) for name, value in paired(given).items()}
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} of shape {array.shape}" for name, array in arrays.items())
        first = next(iter(arrays))
        raise ValueError(
            f"{shapes} do not broadcast; for a grid pass {first} as a column, {first}[:, None]"
        ) from None
    return {name: np.broadcast_to(array, shape).ravel() for name, array in arrays.items()}, shape


def _report(explain: Explain, faults: Faults, flat: dict[str, Array], shape: tuple[int, ...]) -> None:
    """Raise for a scalar; for an array warn once, with the count and the first case of each kind."""
    bad = np.flatnonzero(faults > Fault.MISSING)
    state = {name: array for name, array in flat.items() if name in UNITS}
    lines = [f"{bad.size} of {faults.size} states have no value and are NaN."]
    kinds, firsts, counts = np.unique(faults[bad], return_index=True, return_counts=True)
    for fault, first, count in zip(kinds, firsts, counts, strict=True):
        reason = explain(Fault(fault), {name: array[bad[first]] for name, array in state.items()})
        if not shape:
            raise ValueError(reason)
        index = ", ".join(map(str, np.unravel_index(bad[first], shape)))
        lines.append(f"{count} like the one at [{index}]: {reason}")
    warn("\n".join(lines))


def warn(message: str) -> None:
    """A warning that points at the line which called this package, however deep in it we are."""
    stack = traceback.walk_stack(inspect.currentframe())
    is_ours = (frame.f_globals.get("__name__", "").startswith("critvisc.") for frame, _ in stack)
    warnings.warn(message, stacklevel=1 + sum(itertools.takewhile(bool, is_ours)))
