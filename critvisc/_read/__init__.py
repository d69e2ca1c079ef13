"""Read a file of measurements into SI columns. docs/data-formats.md is the manual.

The steps, a module each:

    files, workbooks    the file as text
    lines, cells        its rows, and the numbers in them
    tables, thermoml    its tables; grids gives a grid a row for each point
    sheets              which of them to read
    headings            what a header says, by the names in quantities.toml and the units of _input/units.py
    columns, choose     which column holds which quantity; unread accounts for the others
    convert, advice     SI values, and what to say where a unit is in doubt
    phases, substance   each row's phase; the fluid and its molar mass
"""

import re
import threading
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from critvisc._input.line_numbers import record_lines
from critvisc._input.text import show
from critvisc._read import files, sheets, substance, workbooks
from critvisc._read.cells import Array, is_number
from critvisc._read.choose import choose
from critvisc._read.columns import list_columns
from critvisc._read.convert import Measured, convert, decimal_mark
from critvisc._read.grids import unstack
from critvisc._read.headings import KINDS, PROPERTIES
from critvisc._read.lines import find_delimiter
from critvisc._read.phases import read_phases
from critvisc._read.reading import Key, Reading, SheetKey, canonical, check_arguments, check_sheets
from critvisc._read.tables import TextTable, find_tables
from critvisc._read.thermoml import read_thermoml
from critvisc._read.unread import check_complete

if TYPE_CHECKING:
    from critvisc._fluid import Fluid

Labels = Array | Sequence[str | None]
# pandas changes the warning filters for moments. Two threads that did so at once could leave them changed.
_ONE_AT_A_TIME = threading.Lock()


def read_measurements(
    source: files.Source | pd.DataFrame,
    *,
    sheet: str | int | Sequence[str | int] | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    units: Mapping[str, str] | None = None,
    fluid: "str | Fluid | None" = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read a text table, a workbook (xlsx, xls, ods) or a ThermoML record of up to 50 MB into SI columns.

    Parameters
    ----------
    source
        A path, an open file such as ``io.BytesIO(upload)``, or a DataFrame. The content decides the format.
    sheet
        The name, or the position from 0, of a worksheet, a ThermoML data set or one of several tables.
        A list of them gives their rows one below the other.
    columns
        The header, or the position from 0, for a name: ``{"eta": "Viscosity (v, uPa*s)"}``. None leaves
        the quantity out, and ``{"run": "run"}`` keeps a column of labels. For a grid,
        ``{"T": "heads", "eta": "cells"}``.
    units
        The unit of the numbers as they stand, in place of the header's:
        ``{"eta": "1e-7 Pa s", "u_eta": "%, k=2"}``.
    fluid
        Gives the molar mass for molar densities, and picks a compound in a ThermoML record.
    decimal
        "." or ",": the decimal mark in numbers like 1,234 that can be read both ways.

    Returns
    -------
    DataFrame
        Those present of ``T``, ``dT`` (T - Tc), ``t`` (reduced), ``p``, ``rho``, ``eta``, ``nu``,
        ``conductivity``, ``diffusivity``, mole and mass fractions ``x_...`` and ``w_...``, and absolute
        standard uncertainties ``u_T``, ``u_eta``, ...; and ``phase``: "liquid", "vapour", or any other
        label as it is written. ``attrs["columns"]`` gives the header and unit of each.

    Raises
    ------
    ValueError
        If the file can be read in more than one way; the message names each doubt, and ends with arguments
        that settle them if there are safe ones. A skipped row or an assumption gives a warning.

    Examples
    --------
    >>> import io
    >>> read_measurements(io.BytesIO(b"t [degC];eta [mPa s]\\n31,5;0,035"))
            T       eta
    0  304.65  0.000035
    """
    frame, notes = read_with_notes(
        source, sheet=sheet, columns=columns, units=units, fluid=fluid, decimal=decimal
    )
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return frame


def read_with_notes(
    source: files.Source | pd.DataFrame,
    *,
    sheet: SheetKey | Sequence[SheetKey] | None = None,
    columns: Mapping[str, Key] | None = None,
    units: Mapping[str, str] | None = None,
    fluid: "str | Fluid | None" = None,
    decimal: str | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """`read_measurements`, with its warnings handed back as text."""
    named, asked = check_arguments(columns or {}, units or {}, decimal), check_sheets(sheet)
    wanted = [header for header in named.values() if isinstance(header, str)]
    fluid = None if fluid is None else str(getattr(fluid, "name", fluid))
    content = source if isinstance(source, pd.DataFrame) else files.load(source)
    with _ONE_AT_A_TIME:
        tables = _tables(content, wanted)
        picked = [sheets.pick(tables, one, fluid, wanted) for one in asked]
        if len({*picked}) < len(picked):
            raise ValueError(f"sheet={sheet!r} names one table twice.")
        read = [_read_table(table, dict(named), units or {}, decimal, fluid) for table in picked]
        if len(read) == 1:
            return read[0]
        frame, notes = sheets.join({one: part for one, (part, _) in zip(asked, read, strict=True)})
    own = [f"sheet={show(one)}: {note}" for one, (_, said) in zip(asked, read, strict=True) for note in said]
    return frame, own + notes


def _read_table(
    table: TextTable, named: dict[str, Key], units: Mapping[str, str], decimal: str | None, fluid: str | None
) -> tuple[pd.DataFrame, list[str]]:
    if not len(table.rows):
        commas = "With decimal commas, the columns must be parted by semicolons or tabs."
        raise ValueError(" ".join(["No row of numbers fits the header.", *table.notes, commas]))
    table = table if table.record else unstack(table, named)
    reading = Reading(named, units, decimal, fluid, table, list_columns(table))
    choose(reading)
    check_complete(reading)
    found = convert(reading)
    mixture = substance.check_mixture(reading, found)
    if "rho" in found:
        substance.to_mass_density(reading, found, mixture)
    reading.raise_doubts()
    if {"nu", "rho"} <= {*found} and "eta" not in {*found, *named}:
        found |= _dynamic_viscosity(found)
    frame = _frame(reading, found)
    substance.check_alike(reading)
    return frame, list(dict.fromkeys(table.notes))


def _tables(content: bytes | pd.DataFrame, wanted: list[str]) -> list[TextTable]:
    if isinstance(content, pd.DataFrame):
        return workbooks.read_frame(content, wanted)
    if content.startswith(workbooks.SIGNATURES):
        return workbooks.read_workbook(content, wanted)
    text = files.decode(content)
    starts_as_json = re.match(r'\s*[\[{]\s*["{\[\]}\d-]', text)
    is_json = starts_as_json and re.search(r'^\W*\{\s*"|[\]}]\s*$', text[:9] + text[-99:])
    if is_json or re.match(r"(?i)\s*<(\?xml|!|(\w+:)?DataReport|html)", text):
        return read_thermoml(text)
    return find_tables("table", text, find_delimiter(text), wanted)


def _dynamic_viscosity(found: dict[str, Measured]) -> dict[str, Measured]:
    nu, rho = found["nu"].values, found["rho"].values
    eta = replace(found["nu"], values=nu * rho, header="nu * rho", shown="Pa s")
    if "u_nu" not in found:
        return {"eta": eta}
    u_rho = np.nan_to_num(found["u_rho"].values) if "u_rho" in found else 0.0
    return {"eta": eta, "u_eta": replace(eta, values=np.hypot(found["u_nu"].values * rho, u_rho * nu))}


def _frame(reading: Reading, found: dict[str, Measured]) -> pd.DataFrame:
    """The values in a fixed order and the labels, without the rows that hold no measurement."""
    order = [*KINDS, *(f"u_{name}" for name in KINDS)]
    names = sorted(found, key=lambda name: order.index(re.sub(r"\b((u_)?[xw])_.*", r"\1", name)))
    frame = pd.DataFrame({name: found[name].values for name in names}, index=range(len(reading.table.rows)))
    measured = frame.filter(regex="^(?!u_)").notna().to_numpy()
    empty = measured.sum(axis=1) < np.clip(measured.shape[1], 1, 2)
    understood = {name: {"header": found[name].header, "unit": found[name].shown} for name in names}
    for name, (labels, header) in _labels(reading).items():
        frame[name], understood[name] = labels, {"header": header, "unit": ""}
    if empty.any():
        reading.note(f"Skipped {reading.rows(empty)}: too few numbers for a measurement.")
        frame = frame[~empty].reset_index(drop=True)
    if frame.empty:
        raise ValueError(" ".join(["No row holds a measurement.", *reading.table.notes]))
    printed = {name: one.printed for name, one in found.items() if one.printed}
    ignored = [column.header for column in reading.left if any(column.cells.spellings)]
    unread = {column.header: column.sample for column in reading.left if column.sample}
    frame.attrs = {"columns": understood, "printed": printed, "ignored": ignored, "unread": unread}
    frame.attrs |= reading.table.record
    if reading.table.is_in_a_file:
        checked = next((name for name in PROPERTIES if name in frame), names[0])
        record_lines(frame, reading.table.rows[~empty], checked)
    return frame


def _labels(reading: Reading) -> dict[str, tuple[Labels, str]]:
    """The columns that the user asked to keep, and the phase; each with its header."""
    labels: dict[str, tuple[Labels, str]] = {}
    for name, column in reading.chosen.items():
        if reading.columns.get(name) == name and not canonical(name):
            numeric = all(is_number(cell) or not cell for cell in column.cells.spellings)
            values = column.cells.values(decimal_mark(reading, column)) if numeric else column.cells.texts()
            labels[name] = values, column.header
    return labels | ({"phase": phases} if (phases := read_phases(reading)) else {})
