"""Units as people type them, translated for Pint: in a file's headers, and as an array's label."""

import re
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from itertools import product

import pint

from critvisc._input.text import tidy

# The SI unit of each kind of quantity; a unit of any other dimension is not one of ours.
SI = {
    "temperature": "K",
    "number": "",
    "pressure": "Pa",
    "density": "kg/m^3",
    "molar density": "mol/m^3",
    "specific volume": "m^3/kg",
    "molar volume": "m^3/mol",
    "viscosity": "Pa*s",
    "diffusivity": "m^2/s",
    "conductivity": "W/m/K",
}
ATMOSPHERE = 101325.0  # Pa, by definition

POWER = (
    r"(?:10\s*\^\s*\(?[-+]?\d\d?(?:(?<=\(\d)\)|(?<=\(..)\))?|10-\d\d?|1(?:\.0*)?e[-+]?\d\d?|10{2,9})(?![\d.])"
)

# Letter case is not trusted. Of all that Pint takes a word for in any case, these are kept, so that
# "cp" is a centipoise or a cup; the dimension of the whole unit then decides.
_PREFIXES = ("", "nano", "micro", "milli", "centi", "deci", "hecto", "kilo", "mega", "giga")
_DIMENSIONS = ("m", "kg", "s", "K", "mol", "L", "N", "J", "W", "Pa", "Pa*s", "m^2/s")
# Words that Pint lacks, or takes for something else.
_WORDS = dict.fromkeys(["c", "oc", "celcius", "centigrade"], "degC") | {"f": "degF", "r": "degR"}
_WORDS |= {"gpa": "GPa", "ata": "at", "cs": "cSt", "cps": "cP", "centistoke": "cSt", "cc": "mL"}
_WORDS |= {"gm": "g", "lbm": "lb", "lbmol": "mol*lb/g", "kp": "kgf", "kg": "kg kgf", "lb": "lb lbf"}
_WORDS |= {"%": "percent", "ppm": "ppm"}
# Russian symbols. ``tidy`` has already made the capitals К, С, Т and Р Latin.
_RUSSIAN = {"кгс": "kgf", "моль": "mol", "мк": "u", "Вт": "W", "Cт": "St", "сек": "s", "см": "cm", "сП": "cP"}
_CYRILLIC = str.maketrans("абгдклмрстчГМНП", "abgdklmrsthGMNP")
_NUMBER_WORDS = {"-", "1", "dimensionless", "fraction", "none", "unitless", "mol/mol", "kg/kg", "g/g"}


def power(text: str) -> float:
    """The value of a match of POWER."""
    return float(re.sub(r"^10(?:\^|(?=-))", "1e", re.sub(r"[\s()]", "", text)))


@dataclass(frozen=True)
class Unit:
    """SI value = number * factor * scale + offset."""

    kind: str
    scale: float = 1.0
    offset: float = 0.0
    factor: float = 1.0  # a power of ten written with the unit
    loose: bool = False  # the factor is written so that it may multiply the number or the unit
    gauge: bool = False
    slip: bool = False  # m or M is written where the other one is far more usual: mPa, MPa s, Mbar
    text: str = field(default="", compare=False)  # as written, without the power of ten


@cache
def _registry() -> pint.UnitRegistry:
    return pint.UnitRegistry()


# How people write units, and how Pint does.
_REWRITES = [
    (r"(?:°|\bdeg(?:rees?)?\.?)[ _]*(?=[a-z])", " "),
    (r"\blb_(?=[mf](?![a-z]))", "lb"),
    (r"_", " "),
    (r"^1 ?(?=/)", ""),
    (r" ?\^ ?", "^"),
    (r"\b(micro|milli|centi|kilo|mega|u)[ *-]+", r"\1"),
    (r"\bmu ?(?=p)", "u"),
    (r" per ", "/"),
    (r"\bcu(?:bic)?\.? ?(ft|foot|in|c?m|met[re]+)\b", r"\g<1>3"),
    (r"\bsq(?:uare)?\.? ?(ft|foot|in|[cm]?m|met[re]+)\b", r"\g<1>2"),
    (r"\b(k?g|m?w|.?ns|mol)([cd]?m)(?=\^?-\d|3$)", r"\1 \2"),  # kgm-3
]


@lru_cache(maxsize=4096)
def parse_unit(text: str, si: str | None = None) -> Unit | None:
    """The unit that a text names, or None if it is of none of the kinds in SI.

    ``si``, in Pint's spelling, names the one kind that is wanted instead, whichever that is.

    >>> parse_unit("g cm-3").kind, parse_unit("kJ kg-1", "J/kg").scale, parse_unit("bar", "J/kg")
    ('density', 1000.0, None)
    """
    if si is not None and (unit := parse_unit(text)) is not None:
        return unit if _registry().Unit(SI[unit.kind]).is_compatible_with(si) else None
    kinds = SI if si is None else {si: si}
    text = re.sub("[μΜ]", "u", tidy(text)).lstrip("/ ").strip("[]() _")  # a stroke may lead: / kg m-3
    if len(text) > 80:
        return None
    if text.lower() in _NUMBER_WORDS:
        return Unit("number")
    if text.lower().replace(" ", "") == "t/tc":
        return Unit("number", offset=-1.0)
    if _is_pints_own(text) and (unit := _from_pint(text, kinds)) and unit.kind != "number":
        return replace(unit, text=text)
    text, factor, loose = _split_power(text)
    if factor != 1 and not text:
        return Unit("number", factor=factor, loose=loose)
    written = text + ")" * (text.count("(") - text.count(")"))
    text = re.sub("|".join(_RUSSIAN), lambda word: _RUSSIAN[word[0]], text.replace("сCт", "cSt"))
    text = text.translate(_CYRILLIC)
    gauge = bool(re.search(r"(?i)(?:bar|psi|pa) ?\(?g(?:auge)?$", text))
    text = re.sub(r"(?i)(bar|psi|pa|atm)[ (]*(?:g|gauge|a|abs)$", r"\1", text)
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text, flags=re.IGNORECASE).strip()
    if not re.fullmatch(r"(?:[a-z%]+(?![a-z%])(?:\^?\(?-?[1-3])?|\)\^?-1|[ */.()\[\]-])+", text.lower()):
        return None
    # "kg_m3" and "W_m_K" leave out the stroke.
    for spelling in (text, text.replace(" ", "/", 1)):
        if unit := _lookup(spelling, kinds):
            return replace(unit, factor=factor, loose=loose, gauge=gauge, text=written)
    return None


def _is_pints_own(text: str) -> bool:
    """Whether a text has only Pint's full names, as Pint prints them: "force_kilogram / centimeter ** 2"."""
    if not re.fullmatch(r"(?:(?:^|^1 / | [*/] )[A-Za-z_]{3,}(?: \^ \d)?)+", text):
        return False
    words = re.findall(r"[A-Za-z_]+", text)
    return all(word in map("".join, _registry().parse_unit_name(word)) for word in words)


def _split_power(text: str) -> tuple[str, float, bool]:
    """A unit without its power of ten, that power, and whether it is loose: "x10^-6 Pa s", "Pa s x 10^3"."""
    leading = rf"(?i)([x*]\s*)?({POWER}|\d(?:\.\d+)?e[-+]?\d\d?|0\.0*1(?!\d))[\s*_)\]]*(?:x\s)?"
    if match := re.match(leading, text):
        return text[match.end() :], power(match[2]), bool(match[1])
    if match := re.search(rf"(?i)[\s*x(]+({POWER})$", text):
        return text[: match.start()], power(match[1]), True
    return text, 1.0, False


def kind_of(text: str) -> str:
    """The kind of quantity that a unit measures, or ""."""
    return unit.kind if (unit := parse_unit(text)) else ""


def is_any_unit(text: str) -> bool:
    """Whether Pint knows every word of a text, whatever the dimension."""
    words = re.findall(r"[^\W\d_]+", tidy(text).lower())
    return all(_readings(word) or _registry().parse_unit_name(word, case_sensitive=False) for word in words)


@lru_cache(maxsize=4096)
def _readings(word: str) -> tuple[str, ...]:
    """The units that a word in lower case may be."""
    if word in _WORDS:
        return tuple(_WORDS[word].split())
    registry = _registry()
    wanted = [registry.get_dimensionality(unit) for unit in _DIMENSIONS]
    found = [
        prefix + name
        for prefix, name, _ in sorted(registry.parse_unit_name(word, case_sensitive=False))
        if prefix in _PREFIXES and registry.get_dimensionality(name) in wanted
    ]
    if glued := re.fullmatch(r"(.*pa|[um]?n|c?m)([skc])", word):  # Pas, Ns/m2, kg/ms, W/mK
        found[:0] = [f"{first}*{last}" for first, last in product(*map(_readings, glued.groups()))]
    return tuple(found)


def _lookup(text: str, kinds: dict[str, str]) -> Unit | None:
    """All that follows a stroke divides, as in the WebBook's W/m*K."""
    terms = [
        (word, int(exponent or 1) * (-1 if below else 1))
        for below, part in enumerate(re.sub(r"\(([^()]*)\)\^?-1", r"/\1", text).split("/"))
        for word, exponent in re.findall(r"([A-Za-z%]+)\^?\(?(-?\d)?", part)
    ]
    if not 0 < len(terms) <= 5:
        return None
    for names in product(*(_readings(word.lower()) for word, _ in terms)):
        powers = [f"({name})^{exponent}" for name, (_, exponent) in zip(names, terms, strict=True)]
        unit = _from_pint("*".join(powers), kinds)
        if unit and (unit.kind != "number" or names in (("percent",), ("ppm",))):
            milli = names[0].startswith("milli") and not terms[0][0].lower().startswith("milli")
            return _milli_or_mega(unit, terms[0][0], text) if milli else unit
    return None


def _from_pint(expression: str, kinds: dict[str, str]) -> Unit | None:
    registry = _registry()
    try:
        unit = registry.parse_units(expression)
        kind = next(kind for kind, si in kinds.items() if unit.is_compatible_with(si))
        zero, step = registry.Quantity(0.0, unit), registry.Quantity(1.0, unit)
        return Unit(kind, float((step - zero).m_as(kinds[kind])), float(zero.m_as(kinds[kind])))
    except (pint.PintError, StopIteration):
        return None


def _milli_or_mega(milli: Unit, word: str, text: str) -> Unit:
    """A unit that starts with m or M: as written if its case is Pint's own, and else the usual one."""
    mega = replace(milli, scale=float(f"{milli.scale * 1e9:.15g}"))
    mega_is_usual = mega.scale <= {"pressure": 1e7, "density": 1e3}.get(milli.kind, 0.0)
    exact = not text.isupper() and bool(_registry().parse_unit_name(word))
    if not exact or (word[0] == "M" and mega_is_usual):
        return mega if mega_is_usual else milli
    return replace(mega, slip=True) if word[0] == "M" else replace(milli, slip=text == "mPa")
