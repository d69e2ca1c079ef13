"""Settle a column's unit, or say why not. A unit is offered only if it is the one that is plausible."""

import re
from dataclasses import dataclass, replace
from math import isclose

import numpy as np

from critvisc._input.text import listed, show, tidy
from critvisc._input.units import Unit, kind_of, parse_unit
from critvisc._input.values import is_difference
from critvisc._read.cells import Array, has_uncertainty, is_number
from critvisc._read.columns import Column
from critvisc._read.headings import QUANTITIES, parse_heading
from critvisc._read.reading import Reading

_LOST_POWER = re.compile(r"(?:^|[*x] ?)10([2-9])(?![\d.])")  # eta x 106
OVERRULED = "It was read as units= says; if the file is right, leave that out."


def size(values: Array) -> float:
    """The median size of the numbers that are not zero."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes[:: sizes.size // 1000 + 1])) if sizes.size else np.nan


def is_unlikely(name: str, si: Array) -> bool:
    low, high = QUANTITIES.get(name, {}).get("plausible", (0.0, np.inf))
    return size(si) < low or size(si) > high


class _Doubt(Exception):
    """Its arguments: what is wrong with a unit, and then the units that may be meant."""


@dataclass
class UnitFinder:
    """Finds the unit of the result's column ``name``, which must be of one of the ``kinds``."""

    reading: Reading
    name: str
    column: Column
    values: Array  # as they stand
    kinds: list[str]
    given: str  # the unit in units=
    base_unit: str = ""  # for an uncertainty, the unit of its value

    def find(self, default: str) -> tuple[Unit, str] | None:
        """The unit, with the header's power of ten, and how to show it; or None, and a doubt."""
        column = self.column
        percent = {c.endswith("%") and not has_uncertainty(c) for c in column.cells.spellings if is_number(c)}
        try:
            if self.given:
                return self._from_argument()
            if True in percent:
                return self._from_percent_signs(every_cell=False not in percent)
            return self._by_row(column.units) if column.units else self._read(default, column.heading.factor)
        except _Doubt as doubt:
            problem, *readings = doubt.args
            likely = list(filter(self._fits, readings))
            fix = {self.name: likely[0]} if len(likely) == 1 and not column.units else None
            self.reading.ask(f"Column {column} {problem}.", units=fix)
            return None

    def _fits(self, text: str) -> bool:
        """Whether the unit would give values that a fluid may have."""
        unit = parse_unit(text)
        if unit is None or unit.kind not in self.kinds or unit.slip:
            return False
        if unit.kind == "molar density":
            return self.reading.fluid is not None
        si = self.values * unit.scale * unit.factor + unit.offset
        return not is_unlikely(self.name, si) and not (self.name == "T" and (si < 0).mean() > 0.5)

    def _from_argument(self) -> tuple[Unit, str]:
        written = self._parse(self.given, 1.0)
        unit = replace(written, scale=written.scale * written.factor, factor=1.0)
        if self.column.heading.factor != 1 and written.factor == 1:
            unused = f"the power of ten in {self.column} is not applied"
            self.reading.note(f"units= is the unit of the numbers as they stand: {unused}.")
        elif stated := [text for text in self._stated() if self._contradicts(unit, text)]:
            says = listed(show(_scaled(self.column.heading.factor, text)) for text in stated)
            given = f"units= gives {show(self.given)} for {self.name}"
            self.reading.note(f"{given}, but the file gives {says} for {self.column}. {OVERRULED}")
        return unit, self.given

    def _stated(self) -> list[str]:
        """The units that the file gives: in the header, in a column of units, or as signs in the cells."""
        column = self.column
        texts = [column.heading.unit, *(column.units.sample if column.units else [])]
        if any(cell.endswith("%") and not has_uncertainty(cell) for cell in column.cells.spellings):
            return ["%"] if column.heading.factor == 1 else []
        return list(dict.fromkeys(texts))

    def _contradicts(self, given: Unit, text: str) -> bool:
        """A unit that is unknown, ambiguous or at odds with its own header is settled, not contradicted."""
        if (own := parse_unit(text)) is None or own.slip or _LOST_POWER.search(tidy(self.column.header)):
            return False
        if own.kind not in self.kinds and self.column.name == self.name:
            return False
        factor = own.factor / self.column.heading.factor
        factors = [factor, 1 / factor] if _reads_both_ways(own, self.column.heading.factor) else [factor]
        same_zero = is_difference(self.name) or (
            own.gauge == given.gauge and isclose(own.offset, given.offset)
        )
        same_step = any(isclose(own.scale * one, given.scale) for one in factors)
        return not (own.kind == given.kind and same_zero and same_step)

    def _from_percent_signs(self, every_cell: bool) -> tuple[Unit, str]:
        """0.5 % under "100 u_r" says per cent twice, and means it once."""
        heading = self.column.heading
        if "number" not in self.kinds or heading.factor not in (1, 100) or heading.kind not in ("", "number"):
            raise _Doubt("has cells in per cent, but its header says otherwise. Give its unit in units=")
        if not every_cell and heading.unit != "%" and heading.factor == 1:
            raise _Doubt("has only some cells in per cent", "" if heading.unit else "%")
        return self._read("%", 1.0)

    def _by_row(self, labels: Column) -> tuple[Unit, str]:
        """One unit whose scale, offset and gauge follow a column of units. A row without a unit gives NaN."""
        found = {label: self._read(label, self.column.heading.factor) for label in labels.labels[:20]}
        first, shown = found[labels.labels[0]][0], " | ".join(text for _, text in found.values())
        if len({unit.kind for unit, _ in found.values()}) > 1:
            raise _Doubt(f"has units of different kinds in {labels}. Split the table by them")
        if self.column.heading.unit not in found and parse_unit(self.column.heading.unit) != first:
            raise _Doubt(f"has different units in its header and in the column {labels}. Use units=")
        texts = np.array(labels.cells.texts(), object)
        scale, offset, gauge = np.full((3, len(texts)), np.nan)
        for label, (unit, _) in found.items():
            rows = texts == label
            scale[rows], offset[rows], gauge[rows] = unit.scale, unit.offset, unit.gauge
        if (lacking := np.isnan(scale) & ~np.isnan(self.values)).any():
            self.reading.note(f"{labels} has no unit in {self.reading.rows(lacking)}: {self.column} is NaN.")
        elif len(found) == 1:
            return first, shown
        return replace(first, text="", scale=scale, offset=offset, gauge=gauge == 1), shown

    def _read(self, text: str, factor: float) -> tuple[Unit, str]:
        """A unit that the file gives, for numbers that are the quantity times ``factor``."""
        unit = self._parse(text, factor)
        if lost := _LOST_POWER.search(tidy(self.column.header)):
            raise _Doubt(f"may hold a power of ten, 10^{lost[1]}", *(f"1e{s}{lost[1]} {text}" for s in "-+"))
        total = unit.factor / factor
        if _reads_both_ways(unit, factor):
            one, other = _scaled(total, unit.text), _scaled(1 / total, unit.text)
            raise _Doubt(f"has a power of ten that can be read both ways: as {one} or as {other}", one, other)
        return replace(unit, scale=unit.scale * total, factor=1.0), _scaled(factor, text)

    def _parse(self, text: str, factor: float) -> Unit:
        if not text:
            raise self._without_unit(factor)
        unit = parse_unit(text)
        if unit is None or unit.kind not in self.kinds:
            known = " or ".join(list(self._usual or ["1", "%"])[:2])
            raise _Doubt(
                f"has the unit {show(text)}, which is not a known unit of {self.name} such as {known}. "
                f"Give it in units=, or leave it out with columns={show({self.name: None})}",
                *(_scaled(factor, repaired) for repaired in self._repairs(text)),
            )
        if unit.slip:
            raise _Doubt(
                f"has the unit {show(text)}, which is ambiguous: m is milli and M is mega. "
                "Give it in units=, with a power of ten in place of the prefix",
                _scaled(factor, re.sub("[mM](?=Pa)", lambda letter: letter[0].swapcase(), text)),
            )
        return unit

    @property
    def _usual(self) -> dict[str, list[float]]:
        return QUANTITIES.get(self.name.removeprefix("u_"), {}).get("usual", {})

    def _repairs(self, text: str) -> list[str]:
        """The unit with a garbled µ or °, or the s of Pa s, set right; only under a name that is known."""
        if self.column.name != self.name.removeprefix("u_") or self.given:
            return []
        if re.fullmatch("(?i)mpa[ *.·]?s?", text):
            return ["MPa", "mPa s"]
        sign = "°" if "temperature" in self.kinds else "u"
        return [re.sub(r"^(?:\?|[^\x00-\x7f])+(?=[A-Za-z])", sign, text)]

    def _without_unit(self, factor: float) -> _Doubt:
        if self.base_unit:
            return _Doubt("has a power of ten, but no unit", _scaled(factor, self.base_unit))
        remarks = [text for line in self.reading.table.remarks for text in _units_in(line)]
        if stated := [text for text in dict.fromkeys(remarks) if kind_of(text) in self.kinds]:
            problem = f"has no unit in its header. The text around the table names {listed(stated)}"
            return _Doubt(problem, _scaled(factor, stated[0]) if len({*map(parse_unit, stated)}) == 1 else "")
        typical = size(self.values) / factor
        usual = [_scaled(factor, unit) for unit, (low, high) in self._usual.items() if low <= typical < high]
        may_be = " or ".join(f"{unit} (with fluid=)" if "mol" in unit else unit for unit in usual)
        hint = f" Going by the size of its numbers it may be {may_be}." if usual else ""
        only = usual if len(usual) == 1 and not self._may_state_a_unit() else []
        return _Doubt(f"has no unit.{hint} Give it as text in units={{{show(self.name)}: ...}}", *only)

    def _may_state_a_unit(self) -> bool:
        """Words that were not understood, in the header or just below it, may be a unit."""
        in_header = not self.column.phase and self.column.heading.qualifier.isalpha()
        return in_header or self.reading.table.text_below_header


def _reads_both_ways(unit: Unit, factor: float) -> bool:
    """A power of ten should shorten the numbers; if it does not, it may be meant the other way."""
    total = unit.factor / factor
    large = unit.kind == "pressure" or ("density" in unit.kind and unit.scale <= 1)
    return total != 1 and (unit.loose or factor != 1) and (total > 1) != large


def _units_in(remark: str) -> list[str]:
    """The units in a title or a comment, as in "viscosity in cP" or "eta [cP]"; not in "Tc = 304.13 K"."""
    words, at, found = re.split(r"[\s,;:=]+", remark)[:80], 1, []
    while at < len(words):
        announced = words[at - 1].lower() == "in" or words[at][:1] in "[(" or "unit" in remark.lower()
        texts = [" ".join(words[at:end]).strip("[].") for end in range(at + 4, at, -1)] if announced else []
        text = next(filter(parse_unit, [*texts, parse_heading(words[at]).unit]), "")
        if text and not is_number(words[at - 1]):
            found.append(text[1:-1] if re.fullmatch(r"\(.*\)", text) else text)
        at += len(text.split()) or 1
    return found


def _scaled(factor: float, unit: str) -> str:
    """The unit of numbers that are the quantity times ``factor``."""
    return unit if factor == 1 else f"{1 / factor:.0e} {unit}".removesuffix(" 1").strip()
