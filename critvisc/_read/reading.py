"""One call of the reader: its arguments, the table's columns, and the messages that it gathers."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from critvisc._input.text import listed, show
from critvisc._read.cells import Mask
from critvisc._read.columns import Column
from critvisc._read.headings import KINDS, parse_heading
from critvisc._read.tables import TextTable

SheetKey = str | int  # one of a file's tables: its name or its position
Key = str | int | None  # of a column: its header, its position, or None to leave the quantity out


def canonical(key: object) -> str:
    """The column of numbers that a key of ``columns`` or ``units`` names ("viscosity" is "eta"), or ""."""
    if not isinstance(key, str):
        return ""
    if key.removeprefix("u_") in KINDS or key.removeprefix("u_").startswith(("x_", "w_")):
        return key
    heading = parse_heading(key)
    if heading.unit or heading.qualifier or heading.factor != 1 or not heading.name:
        return ""
    return f"u_{heading.name}" if heading.uncertainty else heading.name


def check_arguments(
    columns: Mapping[str, Key], units: Mapping[str, str], decimal: str | None
) -> dict[str, Key]:
    """Returns ``columns`` by the names of the result."""
    if not all(isinstance(mapping, Mapping) for mapping in (columns, units)):
        raise ValueError('columns and units are dictionaries, as in columns={"eta": "visc"}.')
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}.')
    if not all(isinstance(text, str) for pair in units.items() for text in pair):
        raise ValueError(f'units maps names to text, as in units={{"eta": "1e-6 Pa s"}}, not {units!r}.')
    return dict(_name_and_header(*pair) for pair in columns.items())


def check_sheets(sheet: SheetKey | Sequence[SheetKey] | None) -> list[SheetKey | None]:
    """The sheets that are asked for; None stands for the default one."""
    if sheet is None:
        return [None]
    asked = [sheet] if isinstance(sheet, str) or not isinstance(sheet, Iterable) else list(sheet)
    if not asked or not all(isinstance(one, str | Real) for one in asked):
        raise ValueError(f"sheet= takes a name, a position from 0, or a list of them, not {sheet!r}.")
    return [*asked]


def _name_and_header(name: Any, header: Key) -> tuple[str, Key]:
    names = [*KINDS, "phase"]
    if [str(text).removeprefix("u_") in names for text in (name, header)] == [False, True]:
        name, header = header, name  # written as for DataFrame.rename
    if not (canonical(name) or name == "phase" or (name == header and isinstance(name, str))):
        raise ValueError(f"columns= has the unknown name {show(name)}. Use {listed(names)}, u_eta and so on.")
    if not isinstance(header, str | Integral | None):
        raise ValueError(f"columns= needs a header, a position or None for {name}, not {header!r}.")
    return canonical(name) or name, header


@dataclass
class Reading:
    """Every doubt about a file is gathered first, so that one corrected call settles them all."""

    columns: Mapping[str, Key]
    units: Mapping[str, str]
    decimal: str | None
    fluid: str | None
    table: TextTable
    every: list[Column]
    chosen: dict[str, Column] = field(default_factory=dict)  # by their names in the result
    _problems: list[str] = field(default_factory=list)
    _fixes: dict[str, Any] = field(default_factory=dict)
    _unsettled: bool = False

    @property
    def left(self) -> list[Column]:
        """The columns that are not read."""
        used = {part.index for column in self.chosen.values() for part in (column, column.units) if part}
        return [column for column in self.every if column.index not in used]

    def rows(self, where: Mask) -> str:
        return self.table.name_rows(self.table.rows[where])

    def note(self, text: str) -> None:
        """Record a warning."""
        self.table.notes.append(text)

    def ask(self, problem: str, **fixes: object) -> None:
        """Record a doubt, with the arguments that would settle it if there are safe ones."""
        self._unsettled |= not (fixes and all(fixes.values()))
        self._problems.append(problem)
        for argument, value in fixes.items():
            if isinstance(value, dict):
                value = {**getattr(self, argument), **(self._fixes.get(argument) or {}), **value}
            self._fixes[argument] = value

    def raise_doubts(self) -> None:
        """The error suggests a call only if that would settle every doubt."""
        if self._problems:
            call = listed(f"{argument}={show(value)}" for argument, value in self._fixes.items())
            advice = [] if self._unsettled else [f"If that is what the file means, add: {call}"]
            raise ValueError("\n".join([*dict.fromkeys(self._problems), *self.table.unsaved, *advice]))
