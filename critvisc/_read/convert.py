"""Turn the chosen columns into SI values and standard uncertainties."""

import re
from dataclasses import dataclass

import numpy as np

from critvisc._input.text import listed, show
from critvisc._input.units import ATMOSPHERE, SI, Unit
from critvisc._read.advice import OVERRULED, UnitFinder, is_unlikely, size
from critvisc._read.cells import Array, decimal_marks, doubtful, is_missing, is_number
from critvisc._read.columns import Column, find_column
from critvisc._read.headings import FRACTIONS, KINDS, PLUS_MINUS, PROPERTIES, TEMPERATURES, split_coverage
from critvisc._read.reading import Reading, canonical

_SIGNED = ("dT", "t")


@dataclass
class Measured:
    """A column of the result."""

    values: Array  # in SI
    header: str
    shown: str  # the unit that it was read in
    unit: Unit  # whose scale and offset are arrays where it changes by row
    printed: dict[str, float] | None = None  # to what digits


def convert(reading: Reading) -> dict[str, Measured]:
    """The chosen columns of numbers by name; one that is in doubt is missing."""
    found: dict[str, Measured] = {}
    given = _given_units(reading)
    for name in sorted(filter(canonical, reading.chosen), key=lambda name: name.startswith("u_")):
        column, base = reading.chosen[name], name.removeprefix("u_")
        if base not in reading.chosen:
            reading.ask(f"columns= gives {name}, but there is no column {base}.")
        decimal = decimal_mark(reading, column)
        values = column.cells.values(decimal)
        if np.isnan(values).all():
            problem = f"Column {column} holds no plain numbers, but cells like {show(column.example)}."
            reading.ask(problem, columns=None if name in PROPERTIES else {name: None})
            continue
        unit, coverage = split_coverage(given.get(name, ""))
        finder = UnitFinder(reading, name, column, values, KINDS.get(base, ["number"]), unit)
        if name == base:
            found |= _value(finder, decimal)
        elif base in found:
            if coverage and (stated := column.heading.coverage) not in (None, coverage):
                reading.note(
                    f"units= gives k={coverage:g} for {name}, but {column} says k={stated:g}. {OVERRULED}"
                )
            found |= _uncertainty(finder, found[base], coverage or column.heading.coverage)
    return found


def _given_units(reading: Reading) -> dict[str, str]:
    """``units`` by result name; its keys may also be headers."""
    given = {}
    for key, unit in reading.units.items():
        name = key if key in reading.chosen else canonical(key)
        if name not in reading.chosen and name not in reading.columns:
            column = find_column(reading.every, key)
            name = next((n for n, c in reading.chosen.items() if column and c.index == column.index), "")
        if not name:
            read = listed(reading.chosen) or "none"
            reading.ask(f"units= names {show(key)}, which is not among the columns read ({read}).")
        given[name] = unit
    return given


def decimal_mark(reading: Reading, column: Column) -> str:
    """The mark that settles a column's numbers like 1,234: by its other numbers, or by other columns."""
    spellings = column.cells.spellings
    doubts = list(filter(doubtful, spellings))
    if reading.decimal or not doubts:
        return reading.decimal or "."
    everywhere = [cell for other in reading.chosen.values() for cell in other.cells.spellings]
    own = decimal_marks(spellings)
    marks = own or decimal_marks(everywhere)
    proven = min(marks) if len(marks) == 1 else ""
    decimal = proven or "."
    if not marks and reading.table.delimiter == ";":
        decimal = _between_semicolons(reading, everywhere, doubts[0])
    unsettled = [cell for cell in doubts if doubtful(cell) != decimal or len(own) > 1]
    if unsettled and not (proven and _is_grouped(spellings)):
        cell, mark = unsettled[0], doubtful(unsettled[0])
        rows = reading.table.rows[column.cells.where(cell.__eq__)]
        reading.ask(
            f"{cell} in {reading.table.name_rows(rows[:1])} of {column} is "
            f"{cell.replace(mark, '.')} with decimal={show(mark)}, but "
            f"{cell.replace(mark, '')} with decimal={show(',.'.replace(mark, ''))}.",
            decimal=proven or mark,
        )
    return decimal


def _between_semicolons(reading: Reading, cells: list[str], example: str) -> str:
    """Semicolons part the columns where commas are decimal; if there is no comma, a point is."""
    if "," not in "".join(cells):
        reading.note(f'The point in {example} was read as a decimal point; if not, add decimal=",".')
    return "," if "," in "".join(cells) else "."


def _is_grouped(cells: list[str]) -> bool:
    """7,412.5 shows that a column's digits are grouped."""
    return any("," in cell and "." in cell for cell in cells)


def _value(finder: UnitFinder, decimal: str) -> dict[str, Measured]:
    """A quantity, and its uncertainty if the cells hold one."""
    reading, name, column, heading = finder.reading, finder.name, finder.column, finder.column.heading
    if _must_be_a_density(finder):
        finder.kinds = finder.kinds[:2]
    if _may_be_reduced(finder) or not (found := finder.find(_stated_unit(finder))):
        return {}
    unit, shown = found
    sign = -1.0 if heading.form == "negated" and heading.name == name else 1.0
    scale, offset = sign * unit.scale, 0.0 if name == "dT" else sign * unit.offset
    if np.any(gauge := unit.gauge | (name == "p" and "gauge" in heading.qualifier)):
        offset = offset + ATMOSPHERE * gauge
        rows = "" if np.all(gauge) else f" in {reading.rows(np.asarray(gauge))}"
        reading.note(f"{column} is a gauge pressure{rows}; one standard atmosphere was added.")
    value = Measured(_checked(finder, finder.values * scale + offset, unit), column.header, shown, unit)
    if name in (*TEMPERATURES, "p", "rho") and not np.ndim(scale):
        value.printed = column.cells.printed(finder.values, decimal) | {"scale": scale, "offset": offset}
    spread = column.cells.uncertainties(decimal)
    if np.isnan(spread).all() or f"u_{name}" in {*reading.chosen, *reading.columns}:
        return {name: value}
    return {name: value, f"u_{name}": Measured(unit.scale * spread, column.header, shown, unit)}


def _must_be_a_density(finder: UnitFinder) -> bool:
    """rho [m3/kg] is a slip, and not a volume."""
    is_volume = re.search("^v|vol", finder.column.heading.symbol)
    return finder.column.name == "rho" and not is_volume and not finder.given


def _may_be_reduced(finder: UnitFinder) -> bool:
    """A bare t may be a temperature or a reduced one; this asks which."""
    if finder.name != "T" or finder.column.header.lstrip("# ") != "t" or finder.given or finder.column.units:
        return False
    typical = size(finder.values)
    both = 'a temperature, units={"T": "degC"} or "K"; or reduced, units={"t": "1"}'
    units = {"t": "1"} if typical < 0.1 else {"T": "degC"} if 5 < typical < 100 else None
    finder.reading.ask(f"Column {finder.column} may be {both}.", units=units)
    return True


def _stated_unit(finder: UnitFinder) -> str:
    """The header's unit. A pure number needs none; but a "reduced temperature" near 1 may be T/Tc."""
    heading = finder.column.heading
    if finder.name == "t" and not finder.given and "-" not in heading.symbol:
        if re.match("t ?/", heading.symbol) and heading.factor == 1:
            return "T/Tc"
        if 0.5 < size(finder.values) / heading.factor < 2:
            problem = f'Column {finder.column} may be T/Tc, or (T - Tc)/Tc with units={{"t": "1"}}.'
            finder.reading.ask(problem, units={"t": "T/Tc"})
    is_bare = not (heading.unit or finder.given or "%" in finder.column.example) and heading.factor == 1
    if finder.name[0] in FRACTIONS and is_bare and np.nanmax(finder.values) > 1:
        finder.reading.ask(f"Column {finder.column} exceeds 1: is it in per cent?", units={finder.name: "%"})
    return heading.unit or ("1" if finder.kinds == ["number"] else "")


def _checked(finder: UnitFinder, si: Array, unit: Unit) -> Array:
    """The values without the impossible ones. Those, gaps and unlikely sizes give a warning."""
    reading, name, column = finder.reading, finder.name, finder.column
    if (unread := np.isnan(finder.values)).any():
        texts = [f" ({show(cell)})" for cell in column.cells.spellings if cell and not is_number(cell)]
        reading.note(f"{column} has no number in {reading.rows(unread)}{''.join(texts[:1])}.")
    may_be_zero = name[0] in "prxw" and "volume" not in unit.kind
    if name not in _SIGNED and (wrong := si < 0 if may_be_zero else si <= 0).any():
        slip = " Is the unit degC?" if name == "T" and not np.any(unit.offset) else ""
        reading.note(f"{column} is not positive in {reading.rows(wrong)}, so it is NaN there.{slip}")
        si[wrong] = np.nan
    if unit.kind not in KINDS["rho"][1:] and is_unlikely(name, si):
        unlikely = f"{name} near {size(si):.3g} {SI[unit.kind]}, which is unlikely for a fluid"
        reading.note(f"{column} gives {unlikely}. If the unit is wrong, set it with units=.")
    return si


def _uncertainty(finder: UnitFinder, value: Measured, coverage: float | None) -> dict[str, Measured]:
    """The absolute standard uncertainty of ``value``."""
    reading, column, base = finder.reading, finder.column, finder.name.removeprefix("u_")
    if not (found := _unit_of_uncertainty(finder, value)):
        return {}
    (unit, shown), coverage = found, coverage or _usual_coverage(finder)
    spread = finder.values * unit.scale / coverage
    if _is_relative(finder, unit, shown, value):
        spread *= np.abs(value.values)
    if (unread := np.isnan(finder.values) & ~column.cells.where(is_missing) | (finder.values < 0)).any():
        reading.note(f"{column} has no uncertainty that can be used in {reading.rows(unread)}.")
        spread[unread] = np.nan
    if value.unit.kind != "number" and base != "dT" and (large := spread > value.values).any():
        reading.note(f"{column} is larger than {base} itself in {reading.rows(large)}. Check its unit.")
    shown += "" if coverage == 1 else f", k={coverage:g}"
    return {finder.name: Measured(spread, column.header, shown, unit)}


def _is_relative(finder: UnitFinder, unit: Unit, shown: str, value: Measured) -> bool:
    """u(eta) [-] is a share of eta. u(t) is not, as t is a pure number itself; u_r(t) and u(t) [%] are."""
    says_so = finder.column.heading.relative or (shown == "%" and value.shown != "%")
    return unit.kind == "number" and (value.unit.kind != "number" or says_so)


def _unit_of_uncertainty(finder: UnitFinder, value: Measured) -> tuple[Unit, str] | None:
    """u(eta) has the unit of eta; u_r(eta) and 100 u(eta) have none."""
    column, heading, is_pure = finder.column, finder.column.heading, value.unit.kind == "number"
    finder.kinds, finder.base_unit = [value.unit.kind, "number"], value.unit.text
    stated = finder.given or heading.unit or any(cell.endswith("%") for cell in column.cells.spellings)
    if stated or heading.relative:
        return finder.find(heading.unit or "1")
    if heading.factor != 1:
        return finder.find("1" if is_pure or heading.factor == 100 else "")
    if heading.uncertainty not in PLUS_MINUS and not is_pure:
        read = f"{column} has no unit; it was read in that of {finder.name[2:]}."
        confirm = "" if "|" in value.shown else f" Confirm it with units={show({finder.name: value.shown})}."
        finder.reading.note(f'{read}{confirm} If it is relative, give "%".')
    return value.unit, value.shown


def _usual_coverage(finder: UnitFinder) -> float:
    """Unlike u(eta), U(eta) is expanded, with k = 2. Among capitals, a capital U means nothing."""
    reading, column, name = finder.reading, finder.column, finder.name
    if not re.match("U(?![nN])", column.heading.uncertainty):
        return 1.0
    capitals = column.header.isupper() and reading.chosen[name[2:]].header.isupper()
    shouting = capitals and re.search("[A-Z]{3}", "".join(reading.table.headers))
    k, kind = (1, "a standard") if shouting and "EXPANDED" not in column.header else (2, "an expanded")
    reading.note(
        f"{column} gives no coverage factor; it was read as {kind} uncertainty, k={k}. "
        f'Set it with units={{"{name}": "k={k}"}}.'
    )
    return k
