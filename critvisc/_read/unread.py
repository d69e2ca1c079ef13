"""What to say about the columns that were not chosen."""

import re

from critvisc._fluid import names
from critvisc._input.text import fold, listed, show
from critvisc._input.units import kind_of
from critvisc._read.columns import Column
from critvisc._read.headings import FRACTIONS, KINDS, PROPERTIES, TEMPERATURES
from critvisc._read.reading import Reading

_COMPOSITION = re.compile(
    r"(?i)(?<!re)frac|composition|concentration|\bconc\b|content|purity|molality|molarity|salinity|"
    r"partial press|(vol|mol|mass|wt)\.? ?%|\bppm|mol/kg|^(φ|ϕ|phi)|^1 ?- ?[xw]|"
    r"\b(w/w|v/v)\b|bruch|anteil|^(mixture|blend)s?$"
)
# Symbols with other uses too, which count only over numbers from 0 to 1: MF1, y, z_N2. A capital Z does not.
_SHARE = re.compile(r"(?:[Mm]\.?[Ff]|[Yy])(?![a-z]{2})|z[_ (]?[A-Z\d]")


def check_complete(reading: Reading) -> None:
    """Ask for the measured property if a column that is left might be it; warn of the rest."""
    left = [column for column in reading.left if not column.heading.uncertainty]
    unknown = list(filter(_is_unknown, left))
    named = {*reading.chosen, *reading.columns}
    if not named & {*PROPERTIES}:
        if possible := [c for c in unknown if c.heading.resembles in PROPERTIES or _may_be(c, PROPERTIES)]:
            return _ask_for_property(reading, possible, unknown)
        reading.note("The table has no viscosity, conductivity or diffusivity.")
    if not named & {*TEMPERATURES}:
        some = listed(column for column in unknown if _may_be(column, TEMPERATURES))
        advice = f' If one of {some} does, name it: columns={{"T": ...}}, or "dT" or "t".' if some else ""
        reading.note(f"No header names a temperature.{advice}")
    for column in left:
        if reason := _why_it_matters(reading, column, named):
            reading.note(f"Left out {column}{reason}")


def _why_it_matters(reading: Reading, column: Column, named: set[str]) -> str:
    """Empty for a column that may go without a word."""
    if column.header in reading.table.states and column.example:
        return f", on which the record says the values depend. {_to_keep(column)}"
    if column.name not in {"", *FRACTIONS, *named}:  # a known quantity, but not chosen
        return _holds_text(column)
    declined = any(_names_a_fraction(name) and key is None for name, key in reading.columns.items())
    rules = [rule for rule in _RULES if not (declined and rule is _is_composition)]
    return next(filter(None, (rule(column, named) for rule in rules)), "")


def _to_keep(column: Column) -> str:
    return f"To keep it: columns={show({column.header: column.header})}."


def _names_a_fraction(name: str) -> bool:
    return name.partition("_")[0] in FRACTIONS


def _is_unknown(column: Column) -> bool:
    return column.name in ("", *FRACTIONS) and not column.heading.derived and column.holds_numbers


def _may_be(column: Column, quantities: tuple[str, ...]) -> bool:
    """Whether the header states no unit, or one that fits one of these quantities."""
    return not column.heading.unit or any(column.kind in KINDS[name] for name in quantities)


def _in_per_cent(column: Column, named: set[str]) -> str:
    """x, over 25, 50, 75"""
    if column.name not in {*FRACTIONS} - named or not column.holds_numbers or column.heading.unit:
        return ""
    values = column.cells.values()
    how = f"columns={show({column.name: column.key})}, units={show({column.name: '%'})}"
    advice = f", which is no fraction. If it is a composition in per cent, add: {how}"
    return "" if ((values < 0) | (values > 100)).any() else advice


def _holds_text(column: Column) -> str:
    """p [bar], over low, high"""
    is_text = column.example and not column.holds_numbers
    return f", which holds no numbers, but cells like {show(column.example)}." if is_text else ""


def _looks_measured(column: Column, named: set[str]) -> str:
    """Zähigkeit [cP], or k [W/cubit]"""
    like = {name for name in (*PROPERTIES, "p", "rho") if column.kind in KINDS[name][:2]}
    like |= {column.heading.resembles} - {""}
    advice = ", whose name or unit is not known. To read it, name it in columns= and units=."
    return advice if _is_unknown(column) and (like & {*PROPERTIES} or like - named) else ""


def _is_reduced(column: Column, named: set[str]) -> str:
    """rho/rhoc, or p - pc"""
    found = re.search(r"(?i)(rho|ρ|p) ?[-/] ?\1_?\{?c", column.header)
    advice = ", which is relative to the critical point. The state needs a column of p or rho itself."
    return advice if found and column.holds_numbers and not named & {"p", "rho"} else ""


def _is_composition(column: Column, named: set[str]) -> str:
    """molality, vol %, MF1, or CO2 [%]"""
    if not column.example or not _may_be_a_composition(column):
        return ""
    if not column.holds_numbers:
        return f", which may give a composition in words, like {show(column.example)}. {_to_keep(column)}"
    is_first = not any(map(_names_a_fraction, named))
    name = "x" if is_first else "_".join(["x", *re.findall(r"[^\W_]+", column.header)])
    how = f'columns={show({name: column.key})} or "{name.replace("x", "w", 1)}"'
    return f". If it is a composition, as a mole or mass fraction, name it: {how}."


def _may_be_a_composition(column: Column) -> bool:
    """Its header says so; or it holds pure numbers of the right size, under a symbol or a fluid's name."""
    if _COMPOSITION.search(column.header):
        return True
    if not column.holds_numbers or (column.heading.unit and column.kind != "number"):
        return False
    if (((values := column.cells.values()) < 0) | (values > 100)).any():
        return False
    if column.name in FRACTIONS or _SHARE.match(column.header):
        return "%" in column.header + column.example or not (values > 1).any()
    return _is_unknown(column) and names.identify(re.split(r"[\[(/%_]", column.header)[0]) is not None


def _holds_units(column: Column, named: set[str]) -> str:
    """remark, over cP, mPa s. One letter, like P or F, may be any label."""
    is_text = column.example and not column.holds_numbers
    if is_text and all(len(text) > 1 and kind_of(text) not in ("", "number") for text in column.sample):
        return f', which holds units like {show(column.example)}. To use them, head it like "p unit".'
    return ""


def _is_difference(column: Column, named: set[str]) -> str:
    """delta eta [cP]"""
    found = column.kind == "viscosity" and re.match("δ|d", fold(column.header))
    return ". If it is an uncertainty, name it in columns=." if found and "u_eta" not in named else ""


# Each gives what to say of a column like its example, given the names that are read; the first one counts.
_RULES = (_in_per_cent, _looks_measured, _is_reduced, _is_composition, _holds_units, _is_difference)


def _ask_for_property(reading: Reading, possible: list[Column], unknown: list[Column]) -> None:
    """A column that is suggested counts as chosen, so that the same message can ask for its unit."""
    cause = "No header names a viscosity, conductivity or diffusivity"
    if reading.table.unmatched:
        cause = f"The words of the header {show(reading.table.unmatched)} do not match its columns"
    elif not any(reading.table.headers):
        cause = "The table has no header"
    guess = _by_unit(reading, possible, unknown)
    reading.ask(
        f"{cause}. If the file has one, name the columns in columns=, by header or by position from 0. "
        f"Not understood: {listed(possible)}.",
        columns={name: column.key for name, column in guess.items()},
    )
    reading.chosen |= guess


def _by_unit(reading: Reading, possible: list[Column], unknown: list[Column]) -> dict[str, Column]:
    """A column in cP is a viscosity, whatever its name; one in mm2/s may be two things."""
    by_kind = {"viscosity": "eta", "conductivity": "conductivity"}
    guess = {by_kind[column.kind]: column for column in reversed(possible) if column.kind in by_kind}
    temperatures = [column for column in unknown if column.kind == "temperature"]
    if guess and len(temperatures) == 1 and not {*reading.chosen, *reading.columns} & {*TEMPERATURES}:
        return {"T": temperatures[0], **guess}
    return guess
