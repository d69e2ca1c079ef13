"""A table's columns, each with what its header, and the columns that describe it, say about it."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

from critvisc._input.phases import WORDS, side_in
from critvisc._input.text import fold, show, tidy
from critvisc._input.units import parse_unit
from critvisc._read.cells import Cells, is_missing, is_number
from critvisc._read.headings import PROPERTIES, Heading, parse_heading
from critvisc._read.tables import TextTable

OF_A_PHASE = ("rho", *PROPERTIES)  # the quantities in which coexisting phases differ
_LAYER = re.compile("(upper|lower|top|bottom)(?: phase| layer)?")  # of two coexisting liquids
_UNITS = re.compile(r"(?i)(?:(.*?)[\W_]*(?:units?|uom|einheit)|units?(?:[\W_]+of)?[\W_]+(.+?))\W*")


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    header: str
    heading: Heading
    key: str | int  # what names it in ``columns``: the header, or the position if that is blank or repeated
    cells: Cells
    units: "Column | None" = None  # the column that gives its unit row by row

    def __str__(self) -> str:
        return show(self.key) if self.key == self.header else f"{show(self.header)} (position {self.index})"

    @property
    def name(self) -> str:
        return self.heading.name

    @property
    def kind(self) -> str:
        return self.heading.kind

    @property
    def phase(self) -> str:
        """The phase that the header names, like "liquid" or "upper"; ρ' is liquid, and ρ'' vapour."""
        if side := side_in(self.heading.qualifier):
            return WORDS[side]
        if self.name in OF_A_PHASE and (layer := _LAYER.fullmatch(self.heading.qualifier)):
            return layer[1]
        primes = re.match(r"(?:rho|eta|lambda|[ρηλνμ])(''|\"|')", tidy(self.header).replace("′", "'"))
        return "" if not primes else "liquid" if primes[1] == "'" else "vapour"

    @property
    def tag(self) -> str:
        """What tells it from other columns of the same quantity."""
        return self.phase or self.heading.qualifier

    @property
    def holds_numbers(self) -> bool:
        return any(map(is_number, self.cells.spellings))

    @property
    def example(self) -> str:
        """Its first cell that holds something."""
        return next((cell for cell in self.cells.spellings if not is_missing(cell)), "")

    @cached_property
    def sample(self) -> list[str]:
        """Up to 20 of its different texts; of a long table, from some rows and from each spelling."""
        texts = [*self.cells.texts(slice(None, None, len(self.cells) // 500 + 1)), *self.cells.spellings]
        return [text for text in dict.fromkeys(texts) if not is_missing(text)][:20]

    @cached_property
    def labels(self) -> list[str]:
        """Its different texts, in the order in which they come."""
        return [text for text in dict.fromkeys(self.cells.texts()) if text == "-" or not is_missing(text)]


def list_columns(table: TextTable) -> list[Column]:
    counts = Counter(table.headers)
    columns = [
        Column(at, header, parse_heading(header), header if header and counts[header] == 1 else at, cells)
        for at, (header, cells) in enumerate(zip(table.headers, table.columns, strict=True))
    ]
    # In a long table, "value" holds what the column "property" names.
    by_header = {fold(column.header): column for column in reversed(columns)}
    named = by_header.get("property") or by_header.get("quantity") or by_header.get("variable")
    if named and (value := by_header.get("value")):
        heading = parse_heading(named.labels[0]) if len(named.labels) == 1 else Heading()
        columns[value.index] = replace(value, heading=heading if heading.name else Heading(derived=True))
    for column in columns:
        if owner := _described_by(column, columns):
            columns[owner.index] = _with_units(owner, column)
    return columns


def _with_units(owner: Column, units: Column) -> Column:
    heading, unit = owner.heading, units.labels[0]
    if not (heading.unit or heading.derived):
        heading = replace(heading if heading.name else parse_heading(f"{owner.header} [{unit}]"), unit=unit)
    return replace(owner, heading=heading, units=units)


def _described_by(column: Column, columns: list[Column]) -> Column | None:
    """The column whose units this one holds: the one that its header names, or its neighbour on the left."""
    stated = _UNITS.fullmatch(column.header) if len(column.header) < 120 else None
    if (not stated and (column.header or column.holds_numbers)) or not column.labels:
        return None
    if stated and fold(name := stated[1] or stated[2] or ""):
        return _nearest_named(name, column, columns)
    return _value_on_the_left(column, columns) if stated or all(map(parse_unit, column.labels[:20])) else None


def _nearest_named(name: str, units: Column, columns: list[Column]) -> Column | None:
    """The column that "eta_unit" is about: one headed "eta", or else "viscosity"."""
    same = parse_heading(name).name
    owners = [c for c in columns if c is not units and _bare(c.header) == fold(name).strip("_")]
    owners = owners or [c for c in columns if same and c.name == same and c.holds_numbers]
    return min(owners, key=lambda c: abs(units.index - c.index - 0.5), default=None)


def _value_on_the_left(units: Column, columns: list[Column]) -> Column | None:
    """In "value, ±, unit" the unit is the value's, unless that has its own."""
    for left in reversed(columns[: units.index]):
        if left.name or not left.heading.uncertainty or (left.index and columns[left.index - 1].heading.unit):
            return left if left.holds_numbers else None
    return None


def _bare(header: str) -> str:
    return re.split(r"[\[(/]", fold(header))[0]


def find_column(columns: list[Column], key: str | int) -> Column | None:
    """The column with this position, this header, or this header without its unit."""
    if not isinstance(key, str):
        return columns[key] if -len(columns) <= key < len(columns) else None
    found = [column for column in columns if column.header == key]
    found = found or [column for column in columns if fold(column.header) == fold(key)]
    found = found or [column for column in columns if _bare(column.header) == fold(key)]
    if len(found) > 1:
        places = " and ".join(str(column.index) for column in found)
        raise ValueError(f"{show(key)} names the columns at positions {places}. Give a position in columns=.")
    return found[0] if found else None
