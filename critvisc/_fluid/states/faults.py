"""Why a state has no value."""

from enum import IntEnum
from typing import Any

import numpy as np

from critvisc._fluid.float_or_array import Condition

Faults = Any  # for one state a Fault or 0; for an array of states, an array of those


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
    CALORIC = 12  # an enthalpy or entropy that the isobar does not reach
    NO_PEAK = 13
    NO_PHASE = 14


def flag(faults: Faults, where: Condition, fault: Faults) -> Faults:
    """The faults with this one added; a state keeps its first."""
    if type(where) is np.ndarray:
        return np.where(where & (faults == 0), fault, faults)
    return fault if where and not faults else faults
