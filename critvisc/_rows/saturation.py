"""Which rows of a pure fluid lie on its saturation curve, as nearly as their digits can tell."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize.elementwise import find_root

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.states.domain import ROUNDING
from critvisc._input.phases import LIQUID, VAPOUR
from critvisc._rows.reasons import Mask, Reason, Reasons, because, first_of
from critvisc._rows.table import Array

# A measured state misses the curve of an equation of state. A row that names its phase, and is just
# across the curve from it, is saturated: up to this share of the pressure, or of the gap in density.
_PRESSURE_MISS, _DENSITY_MISS = 0.05, 0.25


@dataclass(frozen=True)
class Printed:
    """A column, and the most that rounding has changed each value by."""

    values: Array
    rounding: Array


def place(
    eos: EquationOfState, shift: float, T: Printed, rho: Printed, p: Printed, side: Array
) -> tuple[dict[str, Array], Reasons, Mask]:
    """The states, with rows on the curve made saturated; why any has none; and the rows just across it.

    Each row has a density, a pressure or neither. The sample's Tc is ``shift`` above the fluid's. T moves
    within its rounding, where only that puts a row on the curve.
    """
    vapour, liquid = eos.saturation_densities(T.values - shift)
    depth = (rho.values - vapour) / (liquid - vapour)  # 0 to 1 across the two-phase region
    nearest = np.nan_to_num(np.sign(depth - 0.5))
    agreeing = nearest * side >= 0

    on_curve, moved = np.zeros(side.shape, bool), T.values.copy()
    curves = [
        (p, np.isfinite(p.values), eos.saturation_pressure),
        (rho, agreeing & (nearest == VAPOUR), lambda T: eos.saturation_densities(T)[0]),
        (rho, agreeing & (nearest == LIQUID), lambda T: eos.saturation_densities(T)[1]),
    ]
    for offset in dict.fromkeys([shift, 0.0]):  # authors often compute p or rho at T as it stands
        for column, rows, curve in curves:
            below_Tc = eos.Tc + min(shift, offset) - T.values
            rows = rows & ~on_curve & (below_Tc > 0)
            rounding = np.minimum(T.rounding, below_Tc / 2)[rows]  # or any density would do, close to Tc
            given = Printed(column.values[rows], column.rounding[rows])
            change = _onto(curve, Printed(T.values[rows] - offset, rounding), given)
            on_curve[rows], moved[rows] = np.isfinite(change), T.values[rows] + np.nan_to_num(change)

    saturation_pressure = eos.saturation_pressure(T.values - shift)
    on_curve |= _tracking(p.values, saturation_pressure, side == 0, on_curve)
    inward = np.where(side == LIQUID, 1 - depth, depth) / _DENSITY_MISS
    across = side * (1 - p.values / saturation_pressure) / _PRESSURE_MISS
    miss = np.where(np.isnan(rho.values), across, inward)
    just_across = (side != 0) & ~on_curve & (miss > 0) & (miss <= 1)
    side = np.where(agreeing, np.where(on_curve & (side == 0), nearest, side), 0)
    rho_and_p = np.where(on_curve | just_across | ~agreeing, np.nan, [rho.values, p.values])
    left_out = first_of(
        because(~agreeing, Reason.OTHER_PHASE), because(on_curve & (side == 0), Reason.PHASE_UNKNOWN)
    )
    return {"T": moved, "rho": rho_and_p[0], "p": rho_and_p[1], "side": side}, left_out, just_across


def _tracking(p: Array, saturation: Array, unnamed: Mask, on_curve: Mask) -> Mask:
    """The rows without a phase, if their pressures all follow the curve and scatter to both sides of it."""
    miss = np.where(on_curve, 0.0, p / saturation - 1)
    rows = unnamed & np.isfinite(p / saturation)
    if rows.sum() < 3:
        return np.zeros_like(rows)
    near = np.abs(miss[rows]).max() < min(0.02, 0.1 * np.ptp(np.log(saturation[rows])))
    return rows & (near and miss[rows].min() <= 0 <= miss[rows].max())


def _onto(curve: Callable[[Array], Array], T: Printed, given: Printed) -> Array:
    """The least change of T, within its rounding, after which the curve rounds to the value; else NaN."""
    rounding = np.maximum(given.rounding * (1 + 1e-6), ROUNDING * given.values)
    off = curve(T.values) - given.values
    change = np.where(np.abs(off) <= rounding, 0.0, np.nan)
    if (rows := (np.abs(off) > rounding) & (T.rounding > 0)).any():
        reach, target = T.rounding[rows], (given.values + np.sign(off) * rounding)[rows]
        found = find_root(lambda dT, T, y: curve(T + dT) - y, (-reach, reach), args=(T.values[rows], target))
        change[rows] = np.where(found.success, found.x, np.nan)
    return change
