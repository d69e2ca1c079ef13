"""Which of a file's tables to read, and several that were read as one."""

import pandas as pd

from critvisc._input.phases import WORDS, side_of
from critvisc._input.text import fold, listed, show
from critvisc._read import substance
from critvisc._read.columns import list_columns
from critvisc._read.headings import PROPERTIES
from critvisc._read.reading import SheetKey
from critvisc._read.tables import TextTable


def _menu(some: list[TextTable], tables: list[TextTable]) -> str:
    return "".join(
        f"\n  sheet={at}: {show(table.name)}, {len(table.rows)} rows{', hidden' if table.hidden else ''}"
        for at, table in enumerate(tables)
        if table in some
    )


def pick(tables: list[TextTable], sheet: SheetKey | None, fluid: str | None, wanted: list[str]) -> TextTable:
    if not (filled := [table for table in tables if table.headers]):
        notes = "".join(f" {note}" for table in tables for note in table.notes)
        raise ValueError(f"Found no table: it needs a header and rows of at least two numbers.{notes}")
    if sheet is None and filled[0].record:
        return _data_set(filled, tables, fluid)
    if sheet is None:
        return _first_with_data(filled, tables, wanted)
    keys = [fold(table.name) for table in tables] if isinstance(sheet, str) else range(len(tables))
    key = fold(sheet) if isinstance(sheet, str) else sheet
    found = [table for table, own in zip(tables, keys, strict=True) if own == key]
    if len(found) != 1 or not found[0].headers:
        notes = "".join(f"\n{note}" for table in found for note in table.notes)
        raise ValueError(f"sheet={show(sheet)} is not one table of this file:{_menu(filled, tables)}{notes}")
    return _data_set(found, tables, fluid) if found[0].record else found[0]


def _first_with_data(filled: list[TextTable], tables: list[TextTable], wanted: list[str]) -> TextTable:
    """The first table with a transport property, visible ones first; a warning names the others."""
    shown_first = sorted(filled, key=lambda table: table.hidden)
    first = next((table for table in shown_first if _has_data(table, wanted)), shown_first[0])
    if others := [table for table in filled if table is not first]:
        below = [n for table in others if table.name.startswith(f"{first.name} (") for n in table.rows]
        skipped = f" Skipped {first.name_rows(below)}, under another header." if below else ""
        name = show(first.name) + (", which is hidden" if first.hidden else "")
        first.notes.insert(0, f"Read {name}.{skipped} The file also has:{_menu(others, tables)}")
    elif first.hidden:
        first.notes.insert(0, f"Read the hidden sheet {show(first.name)}: no other holds a table.")
    return first


def _has_data(table: TextTable, wanted: list[str]) -> bool:
    named = [c for c in list_columns(table) if c.name in PROPERTIES or fold(c.header) in map(fold, wanted)]
    return any(table.unsaved or column.holds_numbers for column in named)


def _data_set(some: list[TextTable], tables: list[TextTable], fluid: str | None) -> TextTable:
    """The one data set of a ThermoML record, or its two coexisting phases if it has nothing else."""
    found = [table for table in some if fluid is None or substance.is_of(table, fluid)]
    if not found:
        raise ValueError(
            f"The {'record' if some == tables else 'chosen sheet'} has no data set of pure "
            f"{fluid}, by name, CAS number or InChIKey. It has:{_menu(tables, tables)}"
        )
    if len(found) not in (1, found[-1].parts + 1):
        raise ValueError(f"The record has {len(found)} data sets. Choose one:{_menu(found, tables)}")
    return found[-1]


def join(parts: dict[SheetKey | None, pd.DataFrame]) -> tuple[pd.DataFrame, list[str]]:
    """The rows of several sheets, one below the other; and what to warn of."""
    frames = list(parts.values())
    substances = {sheet: sorted(part.attrs.get("components", [])) for sheet, part in parts.items()}
    if len({*map(tuple, substances.values())}) > 1:
        each = listed(f"{show(sheet)} is {' + '.join(names)}" for sheet, names in substances.items())
        raise ValueError(f"sheet= joins data sets of one substance, but {each}. Read each on its own.")
    attrs = frames[0].attrs | {
        "columns": {name: how for part in frames[::-1] for name, how in part.attrs["columns"].items()},
        "printed": _printed(frames),
        "ignored": list(dict.fromkeys(header for part in frames for header in part.attrs["ignored"])),
        "unread": _unread(frames),
    }
    attrs.pop("lines", None)  # each sheet has its own
    if len(phases := dict.fromkeys(part.attrs.get("phase", "") for part in frames)) > 1:
        frames, attrs["phase"] = list(map(_with_phase, frames)), listed(phases)
        attrs["columns"].setdefault("phase", {"header": "the data sets' phases", "unit": ""})
    joined = pd.concat(frames, ignore_index=True)
    joined.attrs = attrs
    lacking = {sheet: listed(joined.columns.difference([*part, "phase"])) for sheet, part in parts.items()}
    return joined, [
        f"sheet={show(one)} has no {names}: NaN there." for one, names in lacking.items() if names
    ]


def _with_phase(part: pd.DataFrame) -> pd.DataFrame:
    """What a ThermoML record says of a whole data set must be said of each row, once others stand below."""
    phase = part.attrs["phase"]
    return part if "phase" in part else part.assign(phase=WORDS.get(side_of(phase) or 0, phase))


def _unread(frames: list[pd.DataFrame]) -> dict[str, list[str]]:
    texts: dict[str, list[str]] = {}
    for part in frames:
        for header, sample in part.attrs["unread"].items():
            texts[header] = list(dict.fromkeys([*texts.get(header, []), *sample]))
    return texts


def _printed(frames: list[pd.DataFrame]) -> dict[str, dict[str, float]]:
    """The digits of the columns that all sheets give in one unit, as if they stood in one table."""
    printed = {}
    for name, first in frames[0].attrs["printed"].items():
        each = [part.attrs["printed"].get(name, {}) for part in frames]
        if len({(one.get("scale"), one.get("offset")) for one in each}) == 1:
            place, digits = min(one["place"] for one in each), max(one["digits"] for one in each)
            printed[name] = first | {"place": place, "digits": digits}
    return printed
