"""Why a state has no value, or a doubtful one; and the warning that says so."""

import inspect
import itertools
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from critvisc._fluid.float_or_array import Condition

Faults = Any  # for one state a Fault or 0; for an array of states, an array of those
_silent = ContextVar("silent", default=False)


class Fault(IntEnum):
    MISSING = 1  # NaN in, NaN out, without a word
    TEMPERATURE = 2
    DENSITY = 3
    PRESSURE = 4
    TWO_PHASE = 5
    SATURATED = 6
    OTHER_PHASE = 7
    NO_SATURATION = 8
    SOLID = 9
    UNSTABLE = 10
    FAILED = 11
    CALORIC = 12  # a pair of inputs that no state in range has
    NO_PEAK = 13
    NO_PHASE = 14
    AMBIGUOUS = 15
    QUALITY = 16


class Doubt(NamedTuple):
    """A reason to distrust values that are given all the same."""

    where: Condition
    reason: str  # whole sentences


class Answer(NamedTuple):
    """What a kernel returns: its results, and any faults and doubts found on the way."""

    values: Sequence[Any]
    faults: Faults = 0
    doubts: Sequence[Doubt] = ()


Kernel = Callable[..., Answer]  # of (T, rho)


def flag(faults: Faults, where: Condition, fault: Faults) -> Faults:
    """The faults with this one added; a state keeps its first."""
    if type(where) is np.ndarray:
        return np.where(where & (faults == 0), fault, faults)
    return fault if where and not faults else faults


def warn(message: str) -> None:
    """A warning that points at the line which called this package, however deep in it we are."""
    if not _silent.get():
        stack = traceback.walk_stack(inspect.currentframe())
        is_ours = (frame.f_globals.get("__name__", "").startswith("critvisc.") for frame, _ in stack)
        warnings.warn(message, stacklevel=1 + sum(itertools.takewhile(bool, is_ours)))


@contextmanager
def silently() -> Iterator[None]:
    """No `warn` in this thread. Unlike `warnings.catch_warnings`, it leaves other threads alone."""
    token = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(token)
