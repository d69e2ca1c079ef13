"""A user's table: its columns, their digits, and its temperatures: T, dT = T - Tc or t = T/Tc - 1."""

import numpy as np
import pandas as pd

from critvisc._input.line_numbers import lines_of
from critvisc._input.values import Array, Mask

# Given a dtype by name, as in `astype(object)`, and in `mask` or `where`, pandas swaps the process's warning
# filters for a moment. In threads that loses warnings, so fitting and scoring do without those.
TEXT = np.dtype(object)
_AGREEMENT = 0.1  # K; T may be rounded this coarsely beside a finer dT or t


def column(data: pd.DataFrame, name: str) -> Array:
    """One column as floats, NaN where a cell is empty."""
    try:
        return data[name].to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise ValueError(f"Column {name!r} must hold numbers; read_measurements converts a file.") from None


def fractions(table: pd.DataFrame) -> list[str]:
    """The columns that are named as the reader names a mole or mass fraction: x, w, x_CO2."""
    return [name for name in table if str(name).partition("_")[0] in ("x", "w")]


def row_labels(data: pd.DataFrame) -> pd.Index:
    """Each row's line in its file, where that is known; else the table's index."""
    return data.index if (lines := lines_of(data)) is None else pd.Index(lines, name="line")


def name_rows(data: pd.DataFrame, chosen: Mask) -> str:
    """The chosen rows by their `row_labels`, for a message.

    >>> name_rows(pd.DataFrame({"T": [1, 2, 3]}), np.array([True, False, True]))
    'rows 0, 2'
    """
    index = row_labels(data)
    labels, word = [str(label) for label in index[chosen]], "line" if index.name == "line" else "row"
    more = f" and {len(labels) - 20} more" if len(labels) > 20 else ""
    return f"{word}{'' if len(labels) == 1 else 's'} {', '.join(labels[:20])}{more}"


def _distance(data: pd.DataFrame) -> tuple[str, Array] | None:
    """The column dT or t. Beside T it may be unsigned, as is usual below a lower consolute point."""
    name = next((name for name in ("dT", "t") if name in data), None)
    if name is None:
        return None
    distance = column(data, name)
    if "T" in data:
        T = column(data, "T")
        both = np.isfinite(T + distance)
        if both.any() and np.ptp(T[both]) > 0 and np.cov(T[both], distance[both])[0, 1] < 0:
            distance = -distance
    return name, distance


def implied_Tc(data: pd.DataFrame) -> float | None:
    """The critical temperature [K] of a table that has both T and a distance from Tc."""
    if "T" not in data or (found := _distance(data)) is None:
        return None
    (name, distance), T = found, column(data, "T")
    each = T - distance if name == "dT" else T / (1 + distance)
    if not np.isfinite(each).any():
        return None
    Tc = float(np.nanmedian(each))
    if np.any(off := np.abs(each - Tc) > _AGREEMENT):
        raise ValueError(
            f"T and {name} do not agree on one Tc (see {name_rows(data, off)}): drop one column."
        )
    return Tc


def temperatures(data: pd.DataFrame, Tc: float) -> Array:
    """In K. A distance from Tc goes before T: it has the finer digits."""
    if (found := _distance(data)) is None and "T" not in data:
        raise ValueError(f"The table needs a column T, dT or t; it has {list(data.columns)}.")
    T = column(data, "T") if "T" in data else np.full(len(data), np.nan)
    if found is None:
        return T
    name, distance = found
    return np.where(np.isnan(distance), T, Tc + distance * (Tc if name == "t" else 1.0))


def resolution(data: pd.DataFrame, name: str) -> Array:
    """One unit of the last digit that the file printed of each value, in SI; zero if there was no file."""
    if name not in data or (printed := data.attrs.get("printed", {}).get(name)) is None:
        return np.zeros(len(data))
    as_written = (column(data, name) - printed["offset"]) / printed["scale"]
    return abs(printed["scale"]) * _last_digit(as_written, printed["digits"], 10.0 ** printed["place"])


def rounding(data: pd.DataFrame, name: str) -> Array:
    """Half a unit of the last digit of each value: as the file printed it, or else as the numbers show.

    The longest values tell the digits. One or two round values tell nothing, and count as five digits.

    >>> rounding(pd.DataFrame({"rho": [804.67, 764.1, 95.123]}), "rho").round(9).tolist()
    [0.005, 0.005, 0.0005]
    """
    if (printed := resolution(data, name)).any() or name not in data:
        return printed / 2
    values = np.abs(column(data, name))
    distinct = np.unique(values[(values > 0) & (values < np.inf)])
    if distinct.size == 0:
        return np.zeros(len(data))
    mantissas = (distinct / _first_digit(distinct))[:, None] * 10.0 ** np.arange(12)
    whole = np.abs(mantissas - mantissas.round()) <= 1e-14 * mantissas
    decimals = np.maximum((~whole).sum(axis=1), 4 * (distinct.size < 3))  # of each mantissa
    return _last_digit(values, decimals.max() + 1, np.min(_first_digit(distinct) / 10.0**decimals)) / 2


def _last_digit(values: Array, digits: int, finest_place: float) -> Array:
    """A column is printed to a fixed place or to a fixed number of digits, and the coarser of the two holds.

    Programs drop trailing zeros, so the digits are those of the column: 290 above 303.55 is 290.00.
    """
    return np.fmax(_first_digit(values) / 10.0 ** (digits - 1), finest_place)


@np.errstate(divide="ignore")
def _first_digit(values: Array) -> Array:
    """The power of ten at which each value begins."""
    return 10.0 ** np.floor(np.log10(np.abs(values)) + 1e-12)
