"""Decide which column of a table holds which quantity, and which holds its uncertainty."""

from dataclasses import replace

import numpy as np

from critvisc._input.text import fold, listed, show
from critvisc._input.units import kind_of, parse_unit
from critvisc._read.columns import OF_A_PHASE, Column, find_column
from critvisc._read.headings import FRACTIONS, KINDS, PLUS_MINUS, PROPERTIES
from critvisc._read.reading import Reading


def choose(reading: Reading) -> None:
    """Fill ``reading.chosen``: first as ``columns`` says, and then from the headers."""
    for name, key in reading.columns.items():
        if key is not None:
            reading.chosen[name] = _asked_for(reading, key)
    free = _free(reading)
    values = [c for c in free if not c.heading.uncertainty and c.name not in reading.columns]
    candidates = {name: [c for c in values if c.name == name] for name in KINDS}
    anchors = _anchors(reading, candidates)
    for name, found in candidates.items():
        if name in FRACTIONS:
            reading.chosen |= {_fraction_name(column): column for column in filter(_is_fraction, found)}
        elif name == "dT" and "T" in reading.chosen and not any(map(_names_Tc, found)):
            continue  # beside T, a ΔT is a step or a heater's rise
        elif found := _matching(reading, name, _distinct(reading, name, found), anchors):
            reading.chosen[name] = _one_of(reading, name, found, anchors)
    _choose_uncertainties(reading, [column for column in free if column.heading.uncertainty])


def _asked_for(reading: Reading, key: str | int) -> Column:
    if column := find_column(reading.every, key):
        return column
    there = listed(column for column in reading.every if column.example)
    raise ValueError(f"columns= asks for {show(key)}, but the table has {there}.")


def _free(reading: Reading) -> list[Column]:
    """The columns of numbers still to be had. One like "33 cP" counts, so that the message is about it."""
    of_units = {column.units.index for column in reading.every if column.units}
    with_digits = [
        c for c in reading.left if c.kind and any(cell[:1].isdigit() for cell in c.cells.spellings)
    ]
    free = [c for c in reading.left if c.index not in of_units and (c.holds_numbers or c in with_digits)]
    if kind_of(reading.units.get("t", "")) == "number" and "t" not in reading.columns:
        return list(map(_as_reduced, free))
    return free


def _as_reduced(column: Column) -> Column:
    """units={"t": "1"} tells that a bare "t" is a reduced temperature."""
    is_bare = column.heading.symbol == "t" and not column.heading.unit
    return replace(column, heading=replace(column.heading, name="t")) if is_bare else column


def _anchors(reading: Reading, candidates: dict[str, list[Column]]) -> list[Column]:
    """The columns that settle the phase of the rest: the user's, or else a property's that has no rival."""
    named = [c for name, c in reading.chosen.items() if c.tag and (name in OF_A_PHASE or not c.phase)]
    properties = [candidates[name] for name in PROPERTIES]
    return named or [c for found in properties if len({c.tag for c in found}) == 1 for c in found if c.tag]


def _names_Tc(column: Column) -> bool:
    return "c" in column.heading.symbol


def _fraction_name(column: Column) -> str:
    return "_".join([column.name, *column.heading.qualifier.split()])


def _is_fraction(column: Column) -> bool:
    """A bare x or w may be anything, so it counts only if it lies between 0 and 1."""
    signs = "".join(column.cells.spellings)
    values = column.cells.values("," if "," in signs else ".")
    is_stated = len(column.heading.symbol) > 1 or column.kind or column.heading.factor != 1 or "%" in signs
    return bool(is_stated or not ((values < 0) | (values > 1)).any())


def _distinct(reading: Reading, name: str, found: list[Column]) -> list[Column]:
    """The candidates without those that only repeat a density, or are most likely something else."""
    found = [column for column in found if not any(_repeats(column, other) for other in found)]
    if name == "T":  # a bare t beside another temperature is most often the time
        found = [c for c in found if c.heading.unit or c.header.lstrip("# ") != "t"] or found
    kept = [c for c in found if c.heading.unit or c.phase or not c.heading.qualifier] or found
    for column in found if name in PROPERTIES else []:
        if column not in kept:
            reading.note(f"Left out {column}, which has no unit.")
    return kept


def _repeats(column: Column, other: Column) -> bool:
    """A molar density or a volume beside the mass density says nothing new."""
    rank = {kind: at for at, kind in enumerate(KINDS["rho"])}
    return other.tag == column.tag and rank.get(other.kind, 0) < rank.get(column.kind, 0)


def _matching(reading: Reading, name: str, found: list[Column], anchors: list[Column]) -> list[Column]:
    """The liquid's density goes with the liquid's viscosity, and never the vapour's."""
    phased = next((anchor for anchor in anchors if anchor.phase), None)
    kept = [c for c in found if not (phased and name in OF_A_PHASE and c.phase not in ("", phased.phase))]
    alike = [column for column in kept if column.tag in {anchor.tag for anchor in anchors}]
    kept = alike if len(alike) == 1 else kept
    by_user = any(reading.chosen.get(key) in anchors for key in reading.columns)
    if len(kept) < len(found) and not (kept and by_user):
        dropped = listed(column for column in found if column not in kept)
        reading.note(f"Left out {dropped}: that {name} does not go with {phased or anchors[0]}.")
    return kept


def _one_of(reading: Reading, name: str, found: list[Column], anchors: list[Column]) -> Column:
    """The one column for a quantity; if there are several, the likeliest, and a doubt."""
    so_far = {column.tag for column in reading.chosen.values()} | {fold(str(reading.fluid))}
    phases = {c.phase for key, c in reading.chosen.items() if {key, name} <= {*OF_A_PHASE}} - {""}
    agreeing = [column for column in found if not phases or column.phase in ("", *phases)]
    best = min(agreeing or found, key=lambda c: (c.kind not in KINDS[name], c.tag not in so_far, bool(c.tag)))
    if not all(other is best or _same(best, other) for other in found):
        problem = f"{len(found)} columns could be {name}: {listed(found)}. Choose one."
        reading.ask(problem, columns={name: best.key} if agreeing else None)
    elif not agreeing:
        reading.ask(f"{best} is not of the {min(phases)}. Choose the columns of one phase.")
    elif _is_a_guess(best, anchors):
        meaning = "T - Tc" if name == "dT" else name
        reading.note(f"Read {best} as {meaning}. Confirm it with columns={show({name: best.key})}.")
    return best


def _is_a_guess(column: Column, anchors: list[Column]) -> bool:
    """ΔT may not be T - Tc, and "viscosity B" not the viscosity; "liquid viscosity" is."""
    words = column.heading.qualifier.split()
    shared = any(anchor.tag == column.tag and anchor is not column for anchor in anchors)
    explained = not words or shared or (column.phase and len({*words} - {"phase", "layer"}) == 1)
    return not explained or (column.name == "dT" and not _names_Tc(column))


def _same(*columns: Column) -> bool:
    """Whether two columns give the same values in two units."""
    si = [
        column.cells.values() * unit.factor * unit.scale / column.heading.factor + unit.offset
        for column in columns
        if (unit := parse_unit(column.heading.unit))
    ]
    return len(si) == 2 and np.allclose(si[0], si[1], rtol=1e-10, atol=0, equal_nan=True)


def _choose_uncertainties(reading: Reading, found: list[Column]) -> None:
    candidates: dict[str, list[Column]] = {}
    for column in found:
        name = _named_quantity(reading, column) if column.name else _unnamed_quantity(reading, column)
        if name in reading.chosen and f"u_{name}" not in reading.columns:
            candidates.setdefault(name, []).append(column)
    for name, columns in candidates.items():
        _one_uncertainty(reading, name, [c for c in columns if not _is_a_rivals(reading, name, c)])


def _named_quantity(reading: Reading, column: Column) -> str:
    """Without a column T, u(T) is of T - Tc or of t; without eta, a viscosity's error is of nu."""
    if column.name in FRACTIONS:
        return _fraction_name(column)
    if column.name in reading.chosen:
        return column.name
    if column.name == "T":
        return "dT" if "dT" in reading.chosen else "t" if column.kind != "temperature" else ""
    return "nu" if column.name == "eta" and "vis" in column.heading.symbol else ""


def _unnamed_quantity(reading: Reading, column: Column) -> str:
    """A column "±" or "error" is of the one quantity that its unit fits, or else of its left neighbour."""
    if column.heading.qualifier:
        if len(column.heading.uncertainty) > 2:
            reading.note(f'Left out {column}. If it is an uncertainty, name it: columns={{"u_eta": ...}}.')
        return ""
    values = {name: value for name, value in reading.chosen.items() if name in KINDS}
    names = [name for name in values if column.kind in KINDS[name]]
    if column.kind in ("", "number"):
        names = [name for name, value in values.items() if value.index == column.index - 1]
    if len(names) != 1:
        reading.note(f'Left out {column}: of what? Say so in columns=, as "u_eta" or "u_T".')
        return ""
    if column.heading.uncertainty not in PLUS_MINUS and f"u_{names[0]}" not in reading.columns:
        confirm = f"Confirm it with columns={show({f'u_{names[0]}': column.key})}, or leave it out with None."
        reading.note(f"Read {column} as the uncertainty of {names[0]}. {confirm}")
    return names[0]


def _is_a_rivals(reading: Reading, name: str, column: Column) -> bool:
    """u(eta_vap) is not the uncertainty of eta_liq."""
    value = reading.chosen[name]
    rivals = {c.tag for c in reading.every if c.name == name and not c.heading.uncertainty} - {value.tag, ""}
    return column.tag in rivals or bool(value.phase and column.phase not in ("", value.phase))


def _one_uncertainty(reading: Reading, name: str, columns: list[Column]) -> None:
    value = reading.chosen[name]
    alike = [column for column in columns if column.tag == value.tag]
    if len(columns) > 1 and len({column.header for column in columns}) == 1:
        alike = [column for column in columns if column.index == value.index + 1]  # groups side by side
    if len(alike) == 1 or (len(columns) == 1 and not columns[0].tag):
        reading.chosen[f"u_{name}"] = (alike or columns)[0]
    elif columns:
        # Under one header, each stands beside a column of its own, and none beside this one.
        likeliest = (alike or columns)[0].key if isinstance(columns[0].key, str) else None
        problem = f"Which is the uncertainty of {name}: {listed(columns)}?"
        reading.ask(problem, columns={f"u_{name}": likeliest})
