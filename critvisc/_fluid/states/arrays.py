"""Running a formula over whatever a user passes as states: shapes, blocks, and what happens to bad ones."""

import contextlib
import math
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from critvisc._fluid.float_or_array import Values, is_nan
from critvisc._fluid.states.dome import Rules
from critvisc._fluid.states.faults import Answer, Doubt, Fault, Faults, Kernel, flag, warn
from critvisc._fluid.states.states import Request, States
from critvisc._input.phases import sides
from critvisc._input.values import UNITS, Array, Mask, in_si, paired, warn_of_shuffled_series

_BLOCK = 16384  # states at a time, which bounds the memory
_TINY, _HUGE = sys.float_info.min, sys.float_info.max
_SETTINGS = {  # of instruments: the unit, the least and the most, and those in words
    "frequency": ("Hz", 0, _HUGE, "finite and at least 0 Hz; it counts cycles a second"),
    "A": ("", _TINY, _HUGE, "a positive, finite, pure number: 1 in one-loop theory, 2 as measured in xenon"),
    "q": ("1/m", 0, _HUGE, "finite and at least 0; it is 2 pi over a wavelength, in 1/m"),
    "height": ("m", 0, 1e4, "from 0 to 10000 m; lengths are in metres, so 5 mm is 5e-3"),
}


def checked(values: Sequence[Values], faults: Faults = 0, doubts: Sequence[Doubt] = ()) -> Answer:
    """An answer in which a NaN is a fault."""
    for value in values:
        faults = flag(faults, is_nan(value), Fault.FAILED)
    return Answer(values, faults, doubts)


def evaluate(
    request: Request, kernel: Kernel, outputs: int = 1, rules: Rules = (), **further: object
) -> list[Any]:
    """The kernel's results in the shape of the input.

    The ``further`` arguments broadcast with the states, and go to the kernel by name. Where the
    dome is asked for, each result is mixed by its one of the ``rules``, and with none it is NaN.
    """
    kernel = request.states.mixed(kernel, rules)
    if not further and (single := _on_floats(request, kernel)):
        return single
    flat, shape = broadcast({**request.given, **further})
    settings, size = {name: flat.pop(name) for name in further}, math.prod(shape)
    results, faults = np.full((outputs, size), np.nan), np.zeros(size, np.int8)
    doubted: dict[str, Mask] = defaultdict(lambda: np.zeros(size, bool))  # by the reason
    with np.errstate(all="ignore"):  # whatever goes wrong ends as a fault, and is reported once
        for start in range(0, size, _BLOCK):
            block = slice(start, start + _BLOCK)
            T, rho, faults[block] = request.locate(*(array[block] for array in flat.values()))
            for array in settings.values():
                faults[block] = flag(faults[block], np.isnan(array[block]), Fault.MISSING)
            if (good := np.flatnonzero(faults[block] == 0)).size:
                T, rho, places = T[good], rho[good], start + good
                values, faults[places], doubts = kernel(T, rho, **{k: x[places] for k, x in settings.items()})
                results[:, places] = np.where(faults[places] == 0, values, np.nan)
                for where, reason in (*request.states.doubts(T, rho), *doubts):
                    doubted[reason][places] |= where & (faults[places] == 0)
        if lines := _of_faults(request.states, faults, flat, shape) + _of_doubts(doubted, shape):
            warn("\n".join(lines))
    return [row.reshape(shape) if shape else float(row[0]) for row in results]


@np.errstate(all="ignore")
def _on_floats(request: Request, kernel: Kernel) -> list[float] | None:
    """The quick way for one good state. All else, and so every error and warning, is left to the arrays."""
    single = [float(value) for value in request.given.values() if isinstance(value, (float, int))]
    if len(single) < len(request.given):
        return None
    try:
        T, rho, fault = request.locate(*single)
        if fault:
            return None
        values, fault, doubts = kernel(T, rho)
    except ArithmeticError:  # where an array gets inf or NaN
        return None
    if fault or any(where for where, _ in (*request.states.doubts(T, rho), *doubts)):
        return None
    return [*map(float, values)]


def _as_numbers(name: str, value: object) -> Array:
    """Of an instrument's setting, NaN passes; any other wrong value fails the whole call."""
    if name == "phase":
        return np.array(value, dtype=float) if isinstance(value, int) else sides(value)
    if name not in _SETTINGS:
        return in_si(name, value, UNITS.get(name, ""))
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


def _index(place: int, shape: tuple[int, ...]) -> str:
    return f"[{', '.join(map(str, np.unravel_index(place, shape)))}]"


def _of_faults(states: States, faults: Faults, flat: dict[str, Array], shape: tuple[int, ...]) -> list[str]:
    """Raise for a scalar; for an array give the count, and the first case of each kind."""
    if not (bad := np.flatnonzero(faults > Fault.MISSING)).size:
        return []
    state = {name: array for name, array in flat.items() if name != "phase"}
    lines = [f"{bad.size} of {faults.size} states have no value and are NaN."]
    kinds, firsts, counts = np.unique(faults[bad], return_index=True, return_counts=True)
    for fault, first, count in zip(kinds, bad[firsts], counts, strict=True):
        reason = states.explain(Fault(fault), {name: array[first] for name, array in state.items()})
        if not shape:
            raise ValueError(reason)
        lines.append(f"{count} like the one at {_index(first, shape)}: {reason}")
    return lines


def _of_doubts(doubted: dict[str, Mask], shape: tuple[int, ...]) -> list[str]:
    lines = []
    for reason, where in doubted.items():
        if count := np.count_nonzero(where):
            first = _index(int(where.argmax()), shape) if shape else ""
            which = f"{count} of {where.size} values, the first at {first}, are" if shape else "This value is"
            lines.append(f"{which} doubtful. {reason}")
    return lines
