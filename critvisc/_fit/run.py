"""The measurements of one fit, read and checked once. Models, weights and reports take a `Run`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
import pandas as pd

from critvisc._fluid import Fluid
from critvisc._input import phases
from critvisc._input.values import in_si
from critvisc._rows.binary import BinaryCoordinates, of_binary_liquid
from critvisc._rows.reasons import Mask, Reason, Reasons, because, first_of
from critvisc._rows.states import Coordinates, kind_of, stated_sides
from critvisc._rows.substance import other_substances, refuse_other_substance
from critvisc._rows.table import TEXT, Array, column, implied_Tc, name_rows, temperatures

QUANTITIES = ["eta", "nu", "conductivity", "diffusivity"]  # what can be fitted
STATE_COLUMNS = ("T", "dT", "t", "p", "rho")
PhaseLabels = str | Iterable[str | None] | None  # of the whole run, or of each row


@dataclass(frozen=True)
class Run:
    """Every array has one entry for each row of the table."""

    table: pd.DataFrame  # as it was given; only the exports read it
    quantity: str
    coordinates: Coordinates
    states: pd.DataFrame
    measured: Array
    uncertainty: dict[str, Array]  # of the quantity and of columns of `states`, where the table states any
    left_out: Reasons
    caveats: tuple[str, ...] = ()

    @property
    def used(self) -> Mask:
        return ~self.left_out.astype(bool)

    def without(self, reasons: Reasons) -> "Run":
        return replace(self, left_out=first_of(self.left_out, reasons))


def read_pure_fluid(
    table: pd.DataFrame, quantity: str | None, fluid: Fluid, Tc: float | None, phase: PhaseLabels
) -> Run:
    """An array of phases is entered in the table."""
    Tc = _critical_temperature(table, Tc)
    refuse_other_substance(table, fluid.name)
    if Tc is not None and abs(Tc / fluid.Tc - 1) > 0.05:
        raise ValueError(f"Tc = {Tc:g} K is far from {fluid.name}'s {fluid.Tc:g} K; is it in kelvin?")
    side = phases.sides(phase)
    if side.shape not in ((), (len(table),)):
        raise ValueError(
            f"phase has shape {side.shape}: give one phase, or one for each of {len(table)} rows."
        )
    stated = np.nan_to_num(stated_sides(table))
    if np.any(other := stated * side < 0):
        raise ValueError(
            f"The argument phase contradicts the column phase in {name_rows(table, other)}: "
            "leave the argument out, and each row is taken in its own phase."
        )
    if side.ndim:
        table["phase"] = [phases.WORDS.get(each) for each in np.sign(stated + side)]
    word = None if side.ndim else phases.WORDS.get(int(side))
    coordinates = Coordinates(kind_of(table, word), Tc or fluid.Tc, fluid, word)
    if word and coordinates.kind == "rho" and np.all(temperatures(table, coordinates.Tc) > coordinates.Tc):
        raise ValueError("phase applies only to a table of states below Tc, and these are all above it.")
    return read_run(table, quantity, coordinates, other_substances(table, fluid.name))


def read_binary_liquid(
    table: pd.DataFrame, quantity: str | None, Tc: float | None, phase: PhaseLabels, xc: object
) -> Run:
    """The argument phase is entered in the table, for the rows that have none there."""
    Tc = _critical_temperature(table, Tc)
    if phase is not None:
        given = pd.Series(phase if isinstance(phase, str) else list(phase), table.index, dtype=TEXT)
        stated = [
            new if pd.isna(old) else old for old, new in zip(table.get("phase", given), given, strict=True)
        ]
        differ = [str(old).lower() != str(new).lower() for old, new in zip(stated, given, strict=True)]
        if np.any(other := differ & given.notna().to_numpy()):
            raise ValueError(f"The argument phase contradicts the column phase in {name_rows(table, other)}.")
        table["phase"] = stated
    coordinates, doubts = of_binary_liquid(table, Tc, xc)
    if phase is not None and coordinates.kind == "T":
        raise ValueError("phase needs a fluid, as in fluid='CO2'; a mixture's is 'upper' or 'lower'.")
    return read_run(table, quantity, coordinates, doubts + other_substances(table, None))


def _critical_temperature(table: pd.DataFrame, Tc: float | None) -> float | None:
    if Tc is None:
        return implied_Tc(table)
    Tc = float(in_si("Tc", Tc, "K")) if hasattr(Tc, "units") else Tc
    if not (isinstance(Tc, Real) and 0 < float(Tc) < np.inf):
        raise ValueError(f"Tc = {Tc!r} must be a positive temperature in kelvin.")
    return float(Tc)


def read_run(
    table: pd.DataFrame, quantity: str | None, coordinates: Coordinates, doubts: Iterable[str] = ()
) -> Run:
    """The one place where a fit reads its measurements."""
    quantity, found = _quantity(table, quantity), coordinates.locate(table, fitting=True)
    measured = column(table, quantity)
    if np.any(wrong := (measured <= 0) | np.isinf(measured)):
        raise ValueError(f"{quantity} must be positive and finite: see {name_rows(table, wrong)}.")
    left_out = first_of(because(np.isnan(measured), Reason.NOT_MEASURED), found.left_out)
    run = Run(table, quantity, coordinates, found.states, measured, {}, left_out)
    uncertainty, gaps = _uncertainties(table, run)
    caveats = (*doubts, *_assumptions(table, coordinates), *found.caveats, *gaps)
    return replace(run, uncertainty=uncertainty, caveats=caveats)


def _assumptions(table: pd.DataFrame, coordinates: Coordinates) -> list[str]:
    if coordinates.kind == "isochore" and "dT" not in table and "t" not in table:
        return ["The table has neither rho nor p, so the run is taken to lie on the critical isochore."]
    if coordinates.phase and coordinates.kind in ("rho", "p"):
        bare = table[[name for name in ("rho", "p") if name in table]].isna().all(axis=1).to_numpy()
        words = f"With neither rho nor p, the state in {name_rows(table, bare)} is taken to be saturated."
        return [words] if bare.any() else []
    return []


def _uncertainties(table: pd.DataFrame, run: Run) -> tuple[dict[str, Array], list[str]]:
    """Those that bear on the fit, with their gaps filled, and a word on each gap."""
    sources = {name: (f"u_{name}", 1.0) for name in (run.quantity, *STATE_COLUMNS)}
    if run.coordinates.kind != "table":  # a distance from Tc has become T
        for source, kelvin in (("u_t", run.coordinates.Tc), ("u_dT", 1.0)):
            if source in table:
                sources["T"] = source, kelvin
    if isinstance(run.coordinates, BinaryCoordinates):
        sources["x"] = f"u_{run.coordinates.fraction}", 1.0
    found, gaps = {}, []
    for name, (source, factor) in sources.items():
        measured = name == run.quantity
        if source not in table or not (measured or name in run.states):
            continue
        values = run.measured if measured else column(run.states, name)
        needed = run.used & ~np.isnan(values)
        u = np.where(needed, factor * column(table, source), 0.0)
        if np.any(wrong := (u < 0) | np.isinf(u)):
            raise ValueError(f"{source} must be finite and not negative: see {name_rows(table, wrong)}.")
        if not np.any(u > 0):
            continue
        if measured and np.any(zero := needed & (u == 0)):
            raise ValueError(
                f"{source} is zero in {name_rows(table, zero)}, an infinite weight: "
                "give a positive uncertainty, or leave the cell empty."
            )
        if np.any(empty := np.isnan(u)):
            gaps.append(f"{source} is empty in {name_rows(table, empty)}: the largest one is used.")
        unit = values if measured else 1.0  # that of the measured values counts as a fraction
        found[name] = np.where(empty, np.nanmax(u / unit) * unit, u)
    return found, gaps


def _quantity(data: pd.DataFrame, quantity: str | None) -> str:
    wanted = QUANTITIES if quantity is None else ["eta" if quantity == "viscosity" else quantity]
    if wanted[0] not in QUANTITIES:
        raise ValueError(f"quantity = {quantity!r} must be one of {QUANTITIES}.")
    for name in wanted:
        if name in data:
            return name
    raise ValueError(f"The table has no column {' or '.join(wanted)} to fit; it has {list(data.columns)}.")
