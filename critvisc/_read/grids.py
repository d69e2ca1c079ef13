"""A grid, with a column for each temperature, pressure or composition, as a table with a row a point."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from critvisc._input.text import listed, tidy
from critvisc._input.units import kind_of
from critvisc._read.cells import CELL_BREAK, Body, is_missing, is_number
from critvisc._read.headings import FRACTIONS, PROPERTIES, VALUE, parse_heading
from critvisc._read.tables import TextTable

_HOW = (
    'Say what its heads and its cells are, as in columns={"T": "heads", "eta": "cells"}, where "p", "x" or '
    '"w" may stand for "T", and give in units= any unit that the file does not. '
    'Or read one column at a time, as in columns={"eta": 1}.'
)


@dataclass(frozen=True)
class _Head:
    """ "eta [cP] at 300 K" holds "eta [cP]" where the state "T [K]" has the value "300"."""

    holds: str
    state: str
    value: str


def unstack(table: TextTable, columns: dict[str, str | int | None]) -> TextTable:
    """The table as it is, unless it is a grid. "heads" and "cells" in ``columns`` become positions."""
    asked = "cells" in columns.values() and "cells" not in table.headers
    if not asked and any(columns.get(name) is not None for name in PROPERTIES):
        return table
    heads, first = _heads(table)
    others = [at for at in range(len(table.headers)) if at not in heads]
    values = dict.fromkeys(head.value for head in heads.values())
    if len(values) < 2 or any(_is_property(table.headers[at]) for at in others):
        return table
    if len({*heads.values()}) < len(heads) or len({head.state for head in heads.values()}) > 1:
        raise ValueError(f"The table seems to be several grids, for {listed(values)}. Save each on its own.")
    long = _long(table, heads, others, first)
    state, *held = long.headers[len(others) :]
    if not asked and not (parse_heading(state).name and any(map(_is_property, held))):
        raise ValueError(f"The table is a grid, with a column for each of {listed(values)}. {_HOW}")
    places: Mapping[object, int] = {"heads": len(others), "cells": len(others) + 1}
    columns |= {name: places[key] for name, key in columns.items() if key in places}
    return long


def _is_property(header: str) -> bool:
    return parse_heading(header).name in PROPERTIES


def _heads(table: TextTable) -> tuple[dict[int, _Head], int]:
    """The heads by position, from the headers or else from the row below; and the first row of data."""
    heads = {at: head for at, header in enumerate(table.headers) if (head := _head(header))}
    below = [cells.texts([0])[0] for cells in table.columns]
    spanning = list(accumulate(table.headers, _own_or_last))
    under = {at: _under(spanning[at], head) for at, cell in enumerate(below) if (head := _head(cell))}
    all_span = all(spanning.count(spanning[at]) > 1 for at in under)
    has_heads = all_span and "" in table.headers and not is_number(below[0]) and 0 not in under
    return (under, 1) if has_heads and len(heads) < 2 else (heads, 0)


def _own_or_last(last: str, own: str) -> str:
    """A merged cell leaves blank the headers that it spans."""
    return own or last


def _under(header: str, head: _Head) -> _Head:
    """A header above the heads says what they are, "T/K", or else what the cells are."""
    return replace(head, state=header) if _is_state(header) else replace(head, holds=header)


def _is_state(header: str) -> bool:
    return parse_heading(header).name in ("T", "p", *FRACTIONS)


def _head(header: str) -> _Head | None:
    """The value in "305", "305 K", "x1 = 0.2" or "eta (305 K) [cP]". A bare number must stand alone."""
    text = tidy(header)
    for match in VALUE.finditer(text):
        name, value, unit = match.groups("")
        holds = re.sub(r"\(\s*\)|\[\s*\]|\bat\b|@", "", f"{text[: match.start()]} {text[match.end() :]}")
        holds = " ".join(holds.split()).strip(",_ ")
        name = name or {"temperature": "T", "pressure": "p"}.get(kind_of(unit), "")
        if (name and _is_state(name) and (parse_heading(holds).name or not holds)) or not (name or holds):
            state = f"{name or 'heads'} [{unit}]" if unit else name or "heads"
            return _Head(holds or "cells", state, value.removesuffix("e0"))
    return None


def _long(table: TextTable, heads: dict[int, _Head], others: list[int], first: int) -> TextTable:
    """The other columns, the state, and one for each thing that is held. An empty place gives no row."""
    texts = [cells.texts(slice(first, None)) for cells in table.columns]
    held = list(dict.fromkeys(head.holds for head in heads.values()))
    under = {(head.value, head.holds): texts[at] for at, head in heads.items()}
    lines, numbers, blank = [], [], [""] * len(texts[0])
    for value in dict.fromkeys(head.value for head in heads.values()):
        for row, cells in enumerate(zip(*(under.get((value, holds), blank) for holds in held), strict=True)):
            if not all(map(is_missing, cells)):
                lines.append(CELL_BREAK.join([*(texts[at][row] for at in others), value, *cells]))
                numbers.append(table.rows[first + row])
    headers = [*(table.headers[at] for at in others), next(iter(heads.values())).state, *held]
    columns = Body(lines, len(headers)).columns()
    return replace(table, headers=headers, columns=columns, rows=np.array(numbers))
