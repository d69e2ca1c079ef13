"""The transport-property data sets of a ThermoML record (IUPAC schema), as tables."""

import json
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any
from xml.etree.ElementTree import Element, ParseError, SubElement

import numpy as np
from defusedxml import DefusedXmlException, ElementTree
from scipy.special import ndtri

from critvisc._input.text import listed
from critvisc._read.cells import CELL_BREAK, Body
from critvisc._read.files import TooLarge, refuse_large
from critvisc._read.tables import TextTable

_MAX_BYTES = 16_000_000  # nearly all of the archive's records are under 4 MB
_MAX_PARTS = _MAX_BYTES // 12  # tags or JSON values; each takes memory, however short it is
_DIFFUSIVITY = ("Thermal diffusivity", "Binary diffusion coefficient")
_TRANSPORT = ("Viscosity", "Kinematic viscosity", "Thermal conductivity", *_DIFFUSIVITY)
_DENSITY = ("Mass density", "Amount density", "Specific volume", "Molar volume")
# The phases that can coexist, each with its label.
_PAIRS = {
    "Liquid and gas": {"Liquid": "saturated liquid", "Gas": "saturated vapour"},
    "Liquid mixtures 1 and 2": {"Liquid mixture 1": "liquid 1", "Liquid mixture 2": "liquid 2"},
}

# g/mol: IUPAC standard atomic weights, abridged. The record gives each compound's formula.
ATOMIC_WEIGHTS = {"H": 1.008, "D": 2.0141, "He": 4.0026, "B": 10.81, "C": 12.011, "N": 14.007, "O": 15.999}
ATOMIC_WEIGHTS |= {"F": 18.998, "Ne": 20.180, "Si": 28.085, "P": 30.974, "S": 32.06, "Cl": 35.45, "Ar": 39.95}
ATOMIC_WEIGHTS |= {"Br": 79.904, "Kr": 83.798, "I": 126.90, "Xe": 131.29}

Compound = dict[str, Any]  # names, formula, inchikey, cas
Point = dict[str, str]  # cells by header


@dataclass
class _Set:
    """The values of one property in one block of the record."""

    block: int
    header: str
    presentation: str  # empty for direct values
    compounds: list[Compound]
    samples: list[str]
    phase: str
    label: str  # of the phase, if it coexists with another
    states: list[str]  # the headers of its variables and constraints
    points: list[tuple[int, Point]]  # each with its place in the block
    notes: list[str]

    @property
    def quantity(self) -> str:
        return self.header.partition(" [")[0]

    @property
    def name(self) -> str:
        components = " + ".join(compound["names"][0] for compound in self.compounds)
        return f"{components}: {self.quantity.lower()}, {self.phase.partition(' (')[0].lower()}"

    def state(self, point: Point) -> tuple[Decimal | None, ...]:
        return tuple(Decimal(point[name]) if point.get(name) else None for name in self.states)

    def table(self, notes: list[str], parts: int = 0) -> TextTable:
        headers = list(dict.fromkeys(name for _, point in self.points for name in point if point[name]))
        rows = [[" ".join(point.get(name, "").split()) for name in headers] for _, point in self.points]
        columns = Body(list(map(CELL_BREAK.join, rows)), len(headers)).columns()
        table = TextTable(self.name, headers, "", columns, np.arange(len(rows)) + 1, notes=self.notes + notes)
        components = list(dict.fromkeys(compound["names"][0] for compound in self.compounds))
        record = {"components": components, "phase": self.phase, "compounds": self.compounds}
        return replace(table, record=record, states=self.states, parts=parts)


def formula_mass(formula: str) -> float:
    """The molar mass in kg/mol of a formula like C2H6, or 0 if it is not known."""
    atoms = re.findall(r"([A-Z][a-z]?)(\d*)", formula)
    if "".join(map("".join, atoms)) != formula or any(atom not in ATOMIC_WEIGHTS for atom, _ in atoms):
        return 0.0
    return sum(ATOMIC_WEIGHTS[atom] * int(count or 1) for atom, count in atoms) / 1000


def read_thermoml(text: str) -> list[TextTable]:
    """A table for each data set with a transport property, then one for each pair of coexisting phases."""
    refuse_large(len(text), "This XML or JSON", _MAX_BYTES)
    if sum(map(text.count, "<,{")) > _MAX_PARTS:
        raise TooLarge(f"This XML or JSON is too large: it has more than {_MAX_PARTS} parts")
    sets = _read_sets(_from_json(text) if text.lstrip()[0] in "{[" else _from_xml(text))
    if not (transport := _direct(sets, _TRANSPORT)):
        held = listed(sorted({f"{one.quantity} ({one.presentation})".removesuffix(" ()") for one in sets}))
        raise ValueError(f"The record has no direct values of a transport property, but: {held}.")
    notes = [
        f'Left out the data set "{one.name}": its values are not direct, but "{one.presentation}".'
        for one in sets
        if one.presentation and one.quantity in _TRANSPORT + _DENSITY
    ]
    return [one.table(notes) for one in transport] + _both_phases(transport, notes)


def _direct(sets: list[_Set], quantities: tuple[str, ...]) -> list[_Set]:
    return [one for one in sets if one.points and not one.presentation and one.quantity in quantities]


def _both_phases(sets: list[_Set], notes: list[str]) -> list[TextTable]:
    tables = []
    for pair, labels in _PAIRS.items():
        alike = defaultdict(list)
        for one in [one for one in sets if one.label in labels.values()]:
            alike[one.header, str(one.compounds)].append(one)
        for parts in alike.values():
            if {one.phase for one in parts} == {*labels}:
                both = replace(parts[0], phase=pair, points=[], states=[], notes=[])
                for one in parts:
                    both.points += one.points
                    both.states += one.states
                    both.notes += one.notes
                tables.append(both.table(notes, len(parts)))
    return tables


def _from_xml(text: str) -> Element:
    try:
        root = ElementTree.fromstring(text.lstrip(), forbid_dtd=False, forbid_entities=True)
    except DefusedXmlException:
        raise ValueError("The XML declares entities, which are not expanded. Remove its DOCTYPE.") from None
    except ParseError as error:
        raise ValueError(f"The XML is damaged: {error}.") from None
    if not root.tag.endswith("DataReport"):
        raise ValueError("This XML or HTML is not ThermoML, whose root is DataReport. Save the table as CSV.")
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # without its namespace
    return root


def _from_json(text: str) -> Element:
    """The archive's JSON has the XML's tags as its keys, and lists where a tag may repeat."""

    def fill(element: Element, content: object) -> Element:
        if not isinstance(content, dict):
            element.text = None if content is None else str(content)
            return element
        for tag, value in content.items():
            for item in value if isinstance(value, list) else [value]:
                fill(SubElement(element, tag), item)
        return element

    try:
        record = json.loads(text, parse_float=str)
        if isinstance(record, dict) and "Compound" in (record := record.get("DataReport", record)):
            return fill(Element("DataReport"), record)
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"This JSON is damaged, or is not one ThermoML record: {error}.") from None
    raise ValueError("This is JSON, but not a record of the ThermoML archive. Save the table as CSV.")


def _find(element: Element, *tags: str) -> str:
    """The text of the first of these tags found at any depth."""
    return next((found.text.strip() for tag in tags for found in element.iter(tag) if found.text), "")


def _number(element: Element, tag: str, digits_tag: str) -> str:
    """A number with the trailing zeros that the record counts among its digits, but does not write."""
    text, digits = _find(element, tag), _find(element, digits_tag)
    if text and digits.isdigit() and len(Decimal(text).as_tuple().digits) < int(digits) < 18:
        return f"{Decimal(text):.{int(digits) - 1}e}"
    return text


def _keys(element: Element) -> list[str]:
    """The numbers by which a compound is cited. Each of the three kinds counts on its own."""
    paths = ("nCompIndex", "RegNum/nOrgNum", "RegNum/nCASRNum")
    return [f"{path} {text.strip()}" for path in paths if (text := element.findtext(path))]


def _cited(element: Element, compounds: dict[str, Compound]) -> Compound:
    keys = _keys(element) or ["a compound without a number"]
    return compounds[next((key for key in keys if key in compounds), keys[0])]


def _compound(entry: Element) -> Compound:
    tags = ("sCommonName", "sIUPACName", "sCASName")
    names = [name.text.strip() for tag in tags for name in entry.findall(tag) if name.text]
    formula, cas = _find(entry, "sFormulaMolec"), _find(entry, "nCASRNum").replace("-", "")
    cas, inchikey = cas and f"{cas[:-3]}-{cas[-3:-1]}-{cas[-1]}", _find(entry, "sStandardInChIKey")
    return {"names": names or [formula], "formula": formula, "inchikey": inchikey, "cas": cas}


def _uncertainty(value: Element, definition: Element, comb: str = "") -> str:
    """A standard uncertainty as text. ``comb`` is "Comb" for the combined one."""
    standard, expanded = f"n{comb}StdUncertValue", f"n{comb}ExpandUncertValue"
    number = f"n{comb}UncertAssessNum"
    if text := _find(value, standard) or _find(definition, standard):
        return text
    for entry in [*value.iterfind(f".//{expanded}/.."), *definition.iterfind(f".//{expanded}/..")]:
        same = (e for e in definition.iterfind(f".//{number}/..") if _find(e, number) == _find(entry, number))
        assessment = next(same, definition)
        level = float(_find(assessment, f"n{comb}UncertLevOfConfid") or 95)
        usual = 2.0 if level == 95 else float(ndtri(0.5 + level / 200))
        coverage = float(_find(assessment, f"n{comb}CoverageFactor") or usual)
        return f"{float(_find(entry, expanded)) / coverage:.12e}"
    return ""


def _read_sets(root: Element) -> list[_Set]:
    """Every data set, those of a transport property with their densities."""
    try:
        compounds = {key: _compound(entry) for entry in root.findall("Compound") for key in _keys(entry)}
        blocks = enumerate(root.findall("PureOrMixtureData"))
        sets = [_read_set(at, block, p, compounds) for at, block in blocks for p in block.findall("Property")]
        for one in _direct(sets, _TRANSPORT):
            _join(one, _direct(sets, _DENSITY))
    except (KeyError, ValueError, ArithmeticError) as error:
        raise ValueError(f"The ThermoML record is inconsistent: it cannot resolve {error}.") from None
    return sets


def _header(name: str, compound: str = "") -> str:
    """ "Pressure, kPa" becomes "Pressure [kPa]"."""
    label, _, unit = name.partition(", ")
    unit = "-" if name in ("Mole fraction", "Mass fraction") else unit
    return f"{label} {compound}".strip() + (f" [{unit}]" if unit else "")


def _state_header(entry: Element, phase: str, compounds: dict[str, Compound]) -> str:
    """The header of a variable or a constraint."""
    identity, kind = entry.find(f"{entry.tag}ID"), entry.find(f".//{entry.tag}Type")
    if identity is None or kind is None:
        raise KeyError(f"{entry.tag}ID")
    name = next((part.text or "" for part in kind if part.tag != "tml_elements"), "").strip()
    header = _header(name, _cited(identity, compounds)["names"][0] if _keys(identity) else "")
    other = _find(entry, "eVarPhase", "eConstraintPhase")
    if other not in ("", phase) and ("fraction" in name or name.startswith(_DENSITY)):
        return f"Other phase ({other}): {header.partition(' [')[0]}"
    return header


def _label(phase: str, block: Element) -> str:
    """A liquid is saturated only if the block has the gas too; "Liquid mixture 1" always has a partner."""
    present = {(entry.text or "").strip() for tag in ("ePhase", "ePropPhase") for entry in block.iter(tag)}
    labels = next((labels for labels in _PAIRS.values() if phase in labels), {})
    return labels.get(phase, "") if {*labels} <= present or "mixture" in phase else ""


def _read_set(number: int, block: Element, prop: Element, compounds: dict[str, Compound]) -> _Set:
    phase, header = _find(prop, "ePropPhase"), _header(_find(prop, "ePropName"))
    names = {e: _state_header(e, phase, compounds) for e in block if e.tag in ("Variable", "Constraint")}
    label, points, notes = _label(phase, block), [], []
    asymmetric = 0
    for place, entry in enumerate(block.findall("NumValues")):
        for value in entry.findall("PropertyValue"):
            if _find(value, "nPropNumber") == _find(prop, "nPropNumber"):
                points.append((place, _point(header, value, prop, _states(entry, names)) | {"Phase": label}))
                asymmetric += bool(_find(value, "nPositiveValue", "nNegativeValue"))
    if asymmetric:
        notes.append(f"Left out the asymmetric uncertainties of {header}, in {asymmetric} of its rows.")
    presentation = _find(prop, "ePresentation").replace("Direct value, X", "")
    parts = [_cited(entry, compounds) for entry in block.findall("Component")]
    samples = [_find(entry, "nSampleNm") for entry in block.findall("Component")]
    states = sorted({*names.values()})
    return _Set(number, header, presentation, parts, samples, phase, label, states, points, notes)


def _states(entry: Element, names: dict[Element, str]) -> list[tuple[str, str, str]]:
    """The header, value and uncertainty of each constraint and variable at one point."""
    fixed = [e for e in names if e.tag == "Constraint"]
    states = [(names[e], _number(e, "nConstraintValue", "nConstrDigits"), _uncertainty(e, e)) for e in fixed]
    variables = {_find(e, "nVarNumber"): e for e in names}
    for value in entry.findall("VariableValue"):
        variable = variables[_find(value, "nVarNumber")]
        number = _number(value, "nVarValue", "nVarDigits")
        states.append((names[variable], number, _uncertainty(value, variable)))
    return states


def _point(header: str, value: Element, prop: Element, states: list[tuple[str, str, str]]) -> Point:
    own = _uncertainty(value, prop)
    combined = "" if own else _uncertainty(value, prop, "Comb")
    point = {name: text for name, text, _ in states}
    point[header] = _number(value, "nPropValue", "nPropDigits")
    point[f"uncertainty of {header}"] = own or combined
    # A combined uncertainty already holds those of the variables.
    return point if combined else point | {f"uncertainty of {name}": spread for name, _, spread in states}


def _join(target: _Set, densities: list[_Set]) -> None:
    """Give each point the density that the record has at its state, from the closest data set first."""
    if any(state.startswith(_DENSITY) for state in target.states):
        return

    def remoteness(offer: tuple[_Set, dict[int, Point]]) -> tuple[int, ...]:
        distance = abs(offer[0].block - target.block)
        return distance > 0, -len(offer[1]), offer[0].samples != target.samples, distance

    offers = sorted(((one, _pair(target, one)) for one in densities if _is_same(target, one)), key=remoteness)
    for other, pairs in offers:
        if pairs and other.header == offers[0][0].header:
            target.notes += other.notes
            for at, partner in pairs.items():
                for header in (other.header, f"uncertainty of {other.header}"):
                    target.points[at][1].setdefault(header, partner[header])


def _is_same(one: _Set, other: _Set) -> bool:
    """Whether two sets are of one substance and phase. Off saturation, a pressure settles a fluid's phase."""
    by_pressure = len(one.compounds) == 1 and "Pressure [kPa]" in one.states and not one.label
    same_phase = one.phase == other.phase or (by_pressure and "Fluid" in one.phase + other.phase)
    same_substance = sorted(map(str, one.compounds)) == sorted(map(str, other.compounds))
    return same_substance and same_phase and (one.states, one.label) == (other.states, other.label)


def _pair(target: _Set, other: _Set) -> dict[int, Point]:
    """The partner of each point that has one. The n-th visit to a state goes with the n-th visit."""
    if other.block == target.block:
        by_place = dict(other.points)
        return {at: by_place[place] for at, (place, _) in enumerate(target.points) if place in by_place}
    known = defaultdict(list)
    for _, point in other.points:
        known[other.state(point)].append(point)
    pairs, visits = {}, Counter[object]()
    for at, (_, point) in enumerate(target.points):
        state = target.state(point)
        visit = 0 if len(known[state]) == 1 else visits[state]  # one density serves every visit
        visits[state] += 1
        if visit < len(known[state]):
            pairs[at] = known[state][visit]
    return pairs
