"""The state of each row of a table: its density, else its pressure, else saturation."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from critvisc._fluid import Fluid
from critvisc._fluid.states.faults import Fault, silently
from critvisc._fluid.states.pure import PureStates
from critvisc._input.phases import WORDS, side_of
from critvisc._rows.reasons import Reason, Reasons, because, first_of
from critvisc._rows.saturation import Printed, place
from critvisc._rows.table import Array, column, name_rows, rounding, row_labels, temperatures

_SET_POINT = 0.005  # K; the rounding of a T in whole kelvins, which is a thermostat's setting
_REASONS = {fault: getattr(Reason, fault.name, None) for fault in Fault}
_REASONS[Fault.SATURATED] = Reason.PHASE_UNKNOWN
_one_phase_states = cache(PureStates)  # of an equation of state


@dataclass(frozen=True)
class LocatedRows:
    """The states of a table's rows. Those of a pure fluid have the columns T, rho, p and side.

    A row there has a density, or a pressure, or neither: it is then the saturated phase of its side.
    """

    states: pd.DataFrame
    left_out: Reasons
    caveats: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Coordinates:
    """How a table's rows become states.

    ``kind`` is "table" for a user's function, "T" for a model of temperature alone, or "binary". For a pure
    fluid it is "isochore", or else what goes first in a row that has several: "rho", "p" or "saturated".
    """

    kind: str
    Tc: float = np.nan  # the sample's, from which dT and t count
    fluid: Fluid | None = None
    phase: str | None = None  # of the rows that state none
    by_row: bool = True  # False in a fit of format 1: one column fixes all the states, taken as exact

    @property
    def has_phases(self) -> bool:
        """Whether the states have the columns T, rho, p and side."""
        return self.kind in ("rho", "p", "saturated")

    @property
    def _states(self) -> PureStates:
        """On the fluid's own equation of state, and never in the dome, even if the fluid serves that."""
        assert self.fluid
        return _one_phase_states(self.fluid._transport.eos)

    def locate(self, table: pd.DataFrame, *, fitting: bool = False) -> LocatedRows:
        """While ``fitting``, the phase is a claim about every row; later, a density overrules it."""
        if self.kind == "table":
            return LocatedRows(table, np.full(len(table), None))
        T = temperatures(table, self.Tc)
        no_T = because(np.isnan(T), Reason.EMPTY_CELL)
        if not self.by_row:
            table = table.drop(columns="phase", errors="ignore")
        if self.kind == "isochore" and kind_of(table) != "isochore":
            raise ValueError("This fit holds on the critical isochore only: give T without rho, p or phase.")
        if not self.has_phases:
            return LocatedRows(pd.DataFrame({"T": T}, row_labels(table)), no_T)
        states = self._as_given(table, T, fitting)
        left_out = first_of(no_T, because(described(states).to_numpy() == "", Reason.NO_STATE))
        caveats = _odd_labels(table)
        if self.by_row and np.any(self.Tc > T):
            eos = self._states.eos
            rho, p = (_printed(table, name, column(states, name)) for name in ("rho", "p"))
            printed_T, side = Printed(T, self._rounding_of_T(table)), column(states, "side")
            placed, unplaced, across = place(eos, self.Tc - eos.Tc, printed_T, rho, p, side)
            states, left_out = states.assign(**placed), first_of(left_out, unplaced)
            if fitting and across.any():
                caveats.append(
                    f"In {name_rows(table, across)} the density or pressure lies just across the "
                    "saturation curve from the phase stated: the saturated phase is used."
                )
        return LocatedRows(states, left_out, caveats)

    def densities(self, states: pd.DataFrame, shift: float = 0.0) -> tuple[Array, Reasons]:
        """Of a pure fluid's states, taken at T - shift; NaN, with the reason, where there is none."""
        flashes, T = self._states.flashes, column(states, "T") - shift
        if not self.has_phases:
            states = states.assign(rho=self._states.eos.rhoc, p=np.nan, side=0)
        given, p, side = (column(states, name) for name in ("rho", "p", "side"))
        at_p, saturated = np.isnan(given) & ~np.isnan(p), np.isnan(given) & np.isnan(p) & (side != 0)
        with np.errstate(all="ignore"):
            _, rho, faults = flashes["T", "rho"](T, given.copy())
            _, rho[at_p], faults[at_p] = flashes["T", "p", "phase"](T[at_p], p[at_p], side[at_p])
            _, rho[saturated], faults[saturated] = flashes["T", "phase"](T[saturated], side[saturated])
        known = _REASONS if self.has_phases else _REASONS | {Fault.TWO_PHASE: Reason.BELOW_TC}
        reasons: Reasons = np.array([None, *map(known.get, Fault)])
        return np.where(faults == 0, rho, np.nan), reasons[faults]

    def omissions(
        self, states: pd.DataFrame, reasons: Reasons, shift: float = 0.0, opening: str = "Left out"
    ) -> list[str]:
        """A sentence for each reason, with its rows, their count, and what the fluid says of the first."""
        sentences = []
        for reason in Reason:
            rows = reasons == reason
            if count := rows.sum():
                sentence = f"{opening} {name_rows(states, rows)} ({count} of {rows.size}): {reason.value}."
                if self.fluid and (detail := self._refusal(self.fluid, states[rows].iloc[0], shift)):
                    sentence += f" In the first: {detail}." if count > 1 else f" {detail}."
                sentences.append(sentence)
        return sentences

    def _refusal(self, fluid: Fluid, row: pd.Series, shift: float) -> str:
        """Why the fluid refuses this one state, if it does."""
        given = row.dropna().to_dict()
        T, side = given.pop("T", np.nan) - shift, given.pop("side", 0)
        if not self.has_phases:
            given = {"rho": self._states.eos.rhoc}
        elif side and "rho" not in given:
            given["phase"] = WORDS[side]
        try:
            if given:
                with silently():
                    fluid.state(T, **given)
        except ValueError as error:
            return str(error).rstrip(".") + (f" (T is less Tc_shift = {shift:.4g} K)" if shift else "")
        return ""

    def _as_given(self, table: pd.DataFrame, T: Array, fitting: bool) -> pd.DataFrame:
        names = [name for name in (["p", "rho"] if self.kind == "p" else ["rho", "p"]) if name in table]
        side = np.nan_to_num(stated_sides(table))
        if not (names or self.phase or side.any()):
            raise ValueError(f"The table needs a column rho, p or phase; it has {list(table.columns)}.")
        given = {name: np.full(len(table), np.nan) for name in ("rho", "p")}
        lacking = np.ones(len(table), bool)
        for name in names if self.by_row else names[:1]:
            given[name][lacking] = column(table, name)[lacking]
            lacking &= np.isnan(given[name])
        unnamed = (side == 0) & (np.isnan(given["rho"]) | fitting) & (~lacking | self.by_row)
        side = np.where(unnamed, side_of(self.phase) or 0, side)
        return pd.DataFrame({"T": T, **given, "side": side}, row_labels(table))

    def _rounding_of_T(self, table: pd.DataFrame) -> Array:
        name = next(name for name in ("dT", "t", "T") if name in table)
        kelvin = rounding(table, name) * (self.Tc if name == "t" else 1.0)
        return np.where(kelvin > 0.25, _SET_POINT, kelvin)


def _printed(table: pd.DataFrame, name: str, values: Array) -> Printed:
    """A column with one or two digits throughout, such as 7 and 7.5 MPa, was set and not rounded."""
    most = rounding(table, name)
    has_three_digits = np.any(most <= 0.00501 * values)
    return Printed(values, most if has_three_digits else 5e-4 * values)


def stated_sides(table: pd.DataFrame) -> Array:
    """From the column phase; NaN for a label that is no phase."""
    if "phase" not in table:
        return np.zeros(len(table))
    codes, words = pd.factorize(table["phase"], use_na_sentinel=False)
    return np.array([side_of(word) for word in words], dtype=float)[codes]


def _odd_labels(table: pd.DataFrame) -> list[str]:
    if not np.any(odd := np.isnan(stated_sides(table))):
        return []
    rows, label = name_rows(table, odd), table["phase"][odd].iloc[0]
    return [f"The phase in {rows}, such as {label!r}, is not one of a fluid, and is ignored."]


def kind_of(table: pd.DataFrame, phase: str | None = None) -> str:
    """The `Coordinates.kind` of a pure fluid's table."""
    filled = (name for name in ("rho", "p") if name in table and table[name].notna().any())
    return next(filled, "saturated" if phase or np.nan_to_num(stated_sides(table)).any() else "isochore")


def described(states: pd.DataFrame) -> pd.Series:
    """What fixes each state of a pure fluid: "rho", "p", "saturated liquid", "saturated vapour", or ""."""
    tests = {name: ~np.isnan(column(states, name)) for name in ("rho", "p")}
    tests |= {f"saturated {word}": column(states, "side") == side for side, word in WORDS.items()}
    return pd.Series(np.select([*tests.values()], [*tests], ""), states.index)
