"""The result's column ``phase``, from a column of labels or from the headers."""

import re

from critvisc._input.phases import ONE_OF_TWO, ONE_PHASE, WORDS, side_of
from critvisc._input.text import listed, show
from critvisc._read.cells import is_missing
from critvisc._read.columns import Column
from critvisc._read.headings import PROPERTIES
from critvisc._read.reading import Reading

_SATURATED = re.compile(r"(?i)(?<![a-z])(?:[pt]?sat(?![b-tv-z])|coex)")
_HEADER = re.compile(r"(?i)(?<![a-z])(phases?|state|region|layer)[\W_]*(id|name|label|type)? ?([\[(].*)?$")


def read_phases(reading: Reading) -> tuple[list[str | None], str] | None:
    """Each row's phase, and the header that gives it. A label that names no side is kept as it is written."""
    if reading.columns.get("phase", "") in (None, "phase"):  # left out, or kept like any other label
        return None
    if (column := reading.chosen.get("phase") or _column_of_phases(reading)) is None:
        return _from_headers(reading)
    reading.chosen["phase"] = column
    if strange := [show(label) for label in column.labels if not _is_phase(label)]:
        reading.note(f"{column} has labels that name no phase that is known: {listed(strange[:5])}.")
    phases = {label: WORDS.get(side_of(label) or 0, label) for label in column.labels if label != "-"}
    phases |= {label: label for label in column.labels if _is_of_a_mixture(label)}
    return list(map(phases.get, column.cells.texts())), column.header


def _is_phase(label: str) -> bool:
    return side_of(label) is not None or _is_of_a_mixture(label)


def _is_of_a_mixture(label: str) -> bool:
    """A bare number could be a program's code for any phase."""
    words = label.lower().replace("_", " ")
    return not label.isdigit() and bool(ONE_OF_TWO.fullmatch(words) or ONE_PHASE.fullmatch(words))


def _column_of_phases(reading: Reading) -> Column | None:
    """The column whose header and labels both speak of phases; if only one of them does, a warning."""
    found = None
    for column in sorted(reading.left, key=lambda column: "phase" not in column.header.lower()):
        labels = [cell for cell in column.cells.spellings[:50] if not is_missing(cell)]
        is_measured = column.holds_numbers and column.heading.unit not in ("", "-")  # a phase angle
        if not labels or column.heading.derived or is_measured:
            continue
        headed, sided = _HEADER.search(column.header), any(map(side_of, labels))
        known = all(map(_is_phase, labels))
        if headed and (sided or known) and not found:
            found = column
        elif (sided and known) or (headed and "phase" in column.header.lower()):
            advice = f"If it gives each row's phase, say so: columns={show({'phase': column.key})}."
            reading.note(f"Left out {column}, with cells like {show(column.example)}. {advice}")
    return found


def _from_headers(reading: Reading) -> tuple[list[str | None], str] | None:
    """The phase that the properties' headers name. With T alone it means saturation, which needs a sign."""
    measured = [column for name, column in reading.chosen.items() if name in PROPERTIES]
    phases = {column.phase for column in measured}
    if len(phases) != 1 or not (phase := phases.pop()):
        return None
    both = {column.phase for column in reading.every if column.name in PROPERTIES} >= {*WORDS.values()}
    has_sign = both or "p" in reading.chosen or any(map(_SATURATED.search, reading.table.headers))
    if phase not in WORDS.values() or (has_sign and "rho" not in reading.chosen):
        return [phase] * len(reading.table.rows), measured[0].header
    return None
