"""The state of each row of a binary liquid: its temperature, its composition, and which liquid it is."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from critvisc._input.phases import LIQUID, ONE_OF_TWO, ONE_PHASE, TWO_PHASES, side_of
from critvisc._rows.reasons import Reason, because, first_of
from critvisc._rows.states import Coordinates, LocatedRows
from critvisc._rows.table import TEXT, Array, Mask, column, fractions, name_rows, row_labels, temperatures

_COLDEST = 150.0  # K; few liquids unmix below it
_SAME_PRESSURE = 2e5  # Pa; more than a vapour pressure usually changes by


@dataclass(frozen=True)
class BinaryCoordinates(Coordinates):
    """States with the columns T, x and side.

    ``side`` is +1 and -1 for the coexisting ``liquids``, and 0 in the one-phase region. Where x is NaN, it is
    that of the coexistence curve, or for one phase the critical one.
    """

    fraction: str = ""  # the column that holds x
    liquids: tuple[str, ...] = ()

    def locate(self, table: pd.DataFrame, *, fitting: bool = False) -> LocatedRows:
        T, labels = temperatures(table, self.Tc), _labels(table).replace("", self.phase or "")
        if strangers := sorted({*_coexisting(labels)} - {*self.liquids}):
            raise ValueError(f"This fit has the coexisting liquids {list(self.liquids)}, not {strangers}.")
        sides = dict(zip(self.liquids, (1.0, -1.0), strict=False))
        side = np.array([sides.get(label, 0.0) for label in labels])
        x = self._composition(table)
        gap = np.isnan(x) & (side == 0) & np.isfinite(x[side == 0]).any()
        cloudy = labels.str.fullmatch(TWO_PHASES.pattern).to_numpy(bool)
        states = pd.DataFrame(
            {"T": np.where(gap | cloudy, np.nan, T), "x": x, "side": side}, row_labels(table)
        )
        left_out = first_of(because(cloudy, Reason.TWO_PHASE), because(gap | np.isnan(T), Reason.EMPTY_CELL))
        return LocatedRows(states, left_out)

    def _composition(self, table: pd.DataFrame) -> Array:
        if not (self.fraction and (names := fractions(table))):
            return np.full(len(table), np.nan)
        name = next((name for name in (self.fraction, self.fraction[0]) if name in names), None)
        if name is None:
            raise ValueError(f"This fit takes the composition from a column {self.fraction}, not {names}.")
        x = column(table, name)
        if np.any(wrong := (x < 0) | (x > 1)):
            raise ValueError(
                f"{name} must be a fraction from 0 to 1, not in %: see {name_rows(table, wrong)}."
            )
        return x


def _labels(table: pd.DataFrame) -> "pd.Series[str]":
    """The column phase in lower case, and empty for a row in the one-phase region."""

    def tidy(label: object) -> str:
        text = "" if pd.isna(label) else " ".join(str(label).lower().replace("_", " ").split())
        if ONE_OF_TWO.fullmatch(text):
            return text
        return "" if ONE_PHASE.fullmatch(text) or side_of(text) in (0, LIQUID) else text

    labels = table["phase"] if "phase" in table else [""] * len(table)
    return pd.Series([tidy(label) for label in labels], table.index, dtype=TEXT)


def _coexisting(labels: "pd.Series[str]") -> list[str]:
    return sorted(label for label in labels.unique() if ONE_OF_TWO.fullmatch(label))


def of_binary_liquid(table: pd.DataFrame, Tc: float | None, xc: object) -> tuple[Coordinates, list[str]]:
    """How to read a table without a fluid, and what to warn of. An unknown Tc becomes NaN."""
    if Tc is None and ("T" not in table or "dT" in table or "t" in table):
        raise ValueError(
            "Give the critical temperature in kelvin, as in Tc=307.0, or T alone to find it from."
        )
    Tc, labels = np.nan if Tc is None else Tc, _labels(table)
    if len(liquids := _coexisting(labels)) > 2:
        raise ValueError(f"Two liquids can coexist, but the column phase names {liquids}.")
    caveats, cloudy = [], labels.str.fullmatch(TWO_PHASES.pattern).to_numpy(bool)
    if np.any(odd := ~labels.isin(["", *liquids]).to_numpy() & ~cloudy):
        caveats.append(
            f"The phase in {name_rows(table, odd)}, such as {labels[odd].iloc[0]!r}, is ignored: the model "
            "is that of one phase. Label coexisting liquids 'upper' and 'lower'."
        )
    if np.isnan(Tc) and np.all(column(table, "T") < _COLDEST):
        caveats.append(f"T is below {_COLDEST:g} K throughout. It must be in kelvin, not in degrees Celsius.")
    if "p" in table and table["p"].max() - table["p"].min() > _SAME_PRESSURE:
        caveats.append("p varies, and Tc with it, but the model is of one pressure: fit each apart.")
    if xc is None:
        caveats += _without_xc(table, Tc, labels.isin(liquids).to_numpy())
        if not (liquids or cloudy.any()):
            return Coordinates("T", Tc), caveats
    fraction = "" if xc is None else _fraction_meant(table, xc)
    only = liquids[0] if liquids and labels.nunique() == 1 else None
    return BinaryCoordinates("binary", Tc, phase=only, fraction=fraction, liquids=tuple(liquids)), caveats


def _without_xc(table: pd.DataFrame, Tc: float, coexisting: Mask) -> list[str]:
    """Several compositions cannot be told apart without xc."""
    for name in fractions(table):
        if len(values := np.sort(table[name][~coexisting].dropna().unique())) > 1:
            listed = ", ".join(f"{x:.4g}" for x in values[:20]) + (", ..." if len(values) > 20 else "")
            words = (
                f"{name} varies ({listed}), but without xc the model is of one composition: "
                f"give the critical {name} as xc=, or add 'xc' to free."
            )
            T = temperatures(table, Tc)[~coexisting]
            if np.isnan(Tc) or (np.any(Tc < T) and np.any(Tc > T)):
                raise ValueError(words)
            return [words]
    unused = [name for name in fractions(table) if table[name][coexisting].nunique() > 1]
    return [f"The coexisting liquids' {name} is not used: give xc= to use it." for name in unused[:1]]


def _fraction_meant(table: pd.DataFrame, xc: object) -> str:
    """The column of which xc is the critical value."""
    names = [name for name in fractions(table) if table[name].notna().any()]
    if not names:
        raise ValueError(
            f"xc needs a column x or w, or x_NAME or w_NAME; the table has {list(table.columns)}."
        )
    meant = [name for name in xc if name in names] if isinstance(xc, Mapping) else names
    if len(meant) != 1:
        raise ValueError(f"Say which of {names} has the critical value xc, as in xc={{name: value}}.")
    return str(meant[0])
