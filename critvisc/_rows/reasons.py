"""Why a row is not fitted or scored. A saved fit holds the names, so they stay; the wording may change."""

from enum import Enum

import numpy as np
from numpy.typing import NDArray

from critvisc._input.values import Array, Mask


class Reason(Enum):
    NOT_MEASURED = "there is no measured value"
    EMPTY_CELL = "a cell that the model needs is empty"
    NO_STATE = "there is no density, pressure or saturated phase"
    PHASE_UNKNOWN = (
        "the pressure cannot be told from the saturation pressure, so the phase is unknown; "
        "add a column phase, or in a fit give phase='liquid' or phase='vapour'"
    )
    OTHER_PHASE = "the density or pressure is not that of the phase stated"
    TWO_PHASE = "the state lies in the two-phase region"
    NO_SATURATION = "there is no saturated phase above Tc"
    BELOW_TC = (
        "T alone means the critical isochore, which has one phase only above Tc; "
        "for a saturated run add a column phase, or in a fit give phase='liquid' or phase='vapour'"
    )
    ACROSS_TC = "T is at Tc or across it from the other rows"
    UNMIXED = (
        "the state is not outside the coexistence curve, within which the mixture parts into two liquids; "
        "if it is one of those, say so in a column phase, with 'upper' or 'lower'"
    )
    MIXED = "the liquids do not coexist at this temperature"
    TEMPERATURE = "the temperature is outside the fluid's range"
    DENSITY = "the density is outside the fluid's range"
    PRESSURE = "the pressure is outside the fluid's range"
    SOLID = "the fluid is solid"
    NOT_POSITIVE = "the model's value is not positive"
    NO_VALUE = "the model has no finite value"
    UNRECORDED = "the fit was saved in format 1, whose notes give the reason"


Reasons = NDArray[np.object_]  # one for each row: a Reason, or None


def because(rows: Mask, reason: Reason) -> Reasons:
    return np.where(rows, np.array(reason, dtype=object), np.array(None))


def first_of(*reasons: Reasons) -> Reasons:
    """Each row's first reason."""
    result = reasons[0]
    for later in reasons[1:]:
        result = np.where(result.astype(bool), result, later)
    return result


def off_by_a_factor(measured: Array, expected: Array) -> list[str]:
    """A warning if many rows miss by more than any fault of a model would explain."""
    ratios = np.asarray(measured / expected)
    ratios = ratios[np.isfinite(ratios) & (ratios > 0)]
    far = np.sort(ratios[np.abs(np.log(ratios)) > np.log(1.5)])
    if far.size <= ratios.size / 5:
        return []
    return [
        f"{far.size} of {ratios.size} rows are off by a factor: the measured values are typically "
        f"{far[far.size // 2]:.3g} times the model's. Check the units (all are SI) and each row's phase."
    ]
