"""What a column's header says: the quantity, its unit, and whether it is an uncertainty.

The names of the quantities are in quantities.toml. Each name found in a header is a guess, and the first
guess that no rule rejects is the answer.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from critvisc._input.text import tidy
from critvisc._input.units import POWER, is_any_unit, kind_of, parse_unit, power

QUANTITIES = tomllib.loads(Path(__file__).with_name("quantities.toml").read_text("utf-8"))
KINDS: dict[str, list[str]] = {name: entry["kinds"] for name, entry in QUANTITIES.items()}
TEMPERATURES = ("T", "dT", "t")
PROPERTIES = ("eta", "nu", "conductivity", "diffusivity")
FRACTIONS = ("x", "w")
PLUS_MINUS = ("±", "+/-", "+-")

_START, _END = r"(?<![^\W\d_])", r"(?![^\W\d_])"  # of a word; digits and underscores do not continue it
_TC, _VISC = r"t[ _]?c(?:rit|r)?", r"(?:vis[ck]o[sz]\w*?|visc|vis)"
_NAMES = {
    (form, name): re.compile(f"{_START}(?:{entry[form]}){_END}".replace("TC", _TC).replace("VISC", _VISC))
    for form in ("words", "negated", "symbols", "letters")
    for name, entry in QUANTITIES.items()
    if form in entry
}
_HARMLESS = re.compile(
    r"exp[a-z]*|meas[a-z]*|obs[a-z]*|abs|absolute|mean|avg|average|value|data|sample|fluid|of|in|the|"
    r"its|90|dyn|dynamic|coefficient|sat|saturation|saturated|isotherm|t90|conc[a-z]*|composition"
)
_OTHER_QUANTITY = re.compile(
    r"c|cr|crit|critical|0|ratio|excess|delta|δ|d|ln|log|log10|lg|range|r|red|reduced|rel|relative|"
    r"drop|diff|difference|dev|deviation|residual|background|bg|anomalous|index|inverse|gradient|electrical|"
    r"optical|partial|number|current|energy|intrinsic|[tp]c|(?:rho|ρ)c|(?:low|high)95"
)
_MARK = re.compile(
    rf"^(?:u|s|σ|sigma|e)(?:[ _,]?(?:c|r|rel|95))*(?= ?\(|_| |$|/|\[)|^[uσ](?=[tpηρλν]{_END}|eta|rho)|"
    rf"±|\+/?-|{_START}(?:(?:std?|standard)[ _.]*(?:dev[a-z]*|err[a-z]*)|"
    rf"uncert[a-z]*|unc|err|errors?|sd|std|sigma){_END}",
    re.IGNORECASE,
)
_MARK_WORDS = rf"(?i){_START}(?:rel|relative|standard|combined|expanded|total|on|ci){_END}"
_COVERAGE = r"(?i)[,;(\s]*\bk ?= ?(\d(?:\.\d+)?)(?: ?\)(?= ?[/\[(]|$))?|[,(\s]*\b95 ?%(?: ?c[a-z]*\b)?\)?"
_BRACKETS = r"\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\)"
# A value in place of a name, as at the head of a grid's column: "305", "305 K", "p = 1 bar".
VALUE = re.compile(
    r"(?i)(?:([a-z][\w/]*) ?= ?|(?<![^\s(\[_@]))(-?\d+(?:[.,]\d+)?(?:e0)?)"
    r" ?((?:°|deg)?[KCF]|[MkG]?Pa(?![ *.]?s)|bar|atm|psia?|%)?(?![^\s)\]_,/])"
)


@dataclass(frozen=True)
class Heading:
    """A header taken apart. ``name`` is empty for an unknown quantity."""

    name: str = ""
    unit: str = ""
    factor: float = 1.0  # the numbers are the quantity times this: 1e6 for "10^6 eta"
    qualifier: str = ""  # words that were not understood: "liquid", "calc", "293.15"
    symbol: str = ""  # the name as written, in lower case
    form: str = ""  # which of its names that is: "words", "negated", "symbols" or "letters"
    uncertainty: str = ""  # the mark of an uncertainty as written: "u", "U_r", "±", "error"
    relative: bool = False
    coverage: float | None = None
    derived: bool = False  # a constant or a function of a quantity, and so not one of ours: "p_c", "ln(eta)"
    resembles: str = ""  # for an unknown quantity, the one whose name it has with a unit that does not fit

    @property
    def kind(self) -> str:
        return kind_of(self.unit)

    @property
    def unit_fits(self) -> bool:
        return self.kind in KINDS[self.name] or bool(self.uncertainty and self.kind == "number")


def split_coverage(text: str) -> tuple[str, float | None]:
    """Take "k=2" or "95 %" out of a text."""
    if not (match := re.search(_COVERAGE, text)):
        return text, None
    return f"{text[: match.start()]} {text[match.end() :]}".strip(), float(match[1] or 2) or None


@lru_cache(maxsize=4096)
def parse_heading(header: str) -> Heading:
    """Take a header apart; a long text is a title or a remark, and names nothing."""
    if len(header) > 120 or VALUE.fullmatch(tidy(header)):
        return Heading()
    text, coverage = split_coverage(tidy(header).lstrip("#%! "))
    text = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)  # DynamicViscosity, TempK
    text = re.sub(r"(?i)per ?cent(?:age)?\b", "%", text)
    known = Heading(coverage=coverage)
    if match := re.match(rf"(?i)({POWER})[\s*_]*(?:x\s)?(?![\s/])", text):  # 10^6 eta
        known, text = replace(known, factor=power(match[1])), text[match.end() :]
    return _uncertainty(text, known) if _MARK.search(text) else _quantity(text, known)


def _uncertainty(text: str, known: Heading) -> Heading:
    """The heading of a text with the mark of an uncertainty: u(eta), eta_err, U95(T)."""
    mark = _MARK.findall(text)[0]
    known = replace(
        known,
        uncertainty="U" if "expanded" in text.lower() else mark,
        relative=bool(re.search(rf"^[usσ][ _,c]*r{_END}|{_START}rel(ative)?{_END}", text.lower())),
        coverage=known.coverage or (2.0 if "95" in mark else None),
    )
    heading = _quantity(_without_mark(text), known)
    if _mark_is_a_symbol(heading):
        return replace(heading, uncertainty="")
    if _is_divided_by_its_value(heading):
        return replace(heading, unit=parse_heading(heading.unit).unit, relative=True)
    return heading


def _without_mark(text: str) -> str:
    """u(eta) [cP] becomes eta [cP]. In u(K) the brackets hold a unit, and stay; in u(p) they do not."""
    text = re.sub(_MARK_WORDS, " ", _MARK.sub(" ", text)).strip(" _.")
    text = re.sub(r"(?i)^(?:of|in)[ _]", "", text)
    inner = re.match(r"\((.+?)\)", text)
    if inner and parse_heading(inner[1]).name and (inner[1].lower() == "p" or not parse_unit(inner[1])):
        return inner[1] + text[inner.end() :]
    return text


def _mark_is_a_symbol(heading: Heading) -> bool:
    """u (m/s) is a speed, s an entropy, and sigma [mN/m] a surface tension."""
    foreign_unit = bool(heading.unit) and not heading.kind
    return not heading.name and (heading.uncertainty.lower() in ("s", "e") or foreign_unit)


def _is_divided_by_its_value(heading: Heading) -> bool:
    """u(eta)/eta is relative."""
    return bool(heading.name) and not heading.kind and parse_heading(heading.unit).name == heading.name


def _quantity(text: str, known: Heading) -> Heading:
    """``known``, with the quantity and the unit that the text names."""
    for guess in _guesses(text, known):
        if guess.derived:
            return _unknown(text, replace(known, derived=True))
        if guess.unit_fits or not any(rejects(guess) for rejects in _REJECTIONS):
            return guess
        if not known.resembles and _is_near_miss(guess):
            known = replace(known, resembles=guess.name)
    return _unknown(text, known)


def _is_bare_letter(guess: Heading) -> bool:
    """k may be anything, unless its unit is a conductivity's."""
    return guess.form == "letters"


def _has_foreign_unit(guess: Heading) -> bool:
    """t/s is a time, λ/nm a wavelength, and eta/eta0 or eta [-] a ratio."""
    unit = guess.unit.lower()
    ratio = re.fullmatch(r"(eta|η|mu|μ|rho|ρ|lambda|λ|p|t)[ _]?(0|c|b|bg|r|ref|calc)", unit)
    others = r"[mμun]?s|secs?|seconds?|min[a-z]*|h|hrs?|hours?|days?|[nμumc]?m|[km]?hz|[mk]?w|k?j/.*|.*s/c?m"
    other = guess.symbol not in ("eta", "η") and re.fullmatch(others, unit)
    return not guess.uncertainty and bool(ratio or other or (unit == "-" and guess.name != "T"))


def _has_strange_words(guess: Heading) -> bool:
    """Neither "pressure sensor [V]" nor "t_start" is what its name says; T1 is."""
    one_letter = guess.symbol in ("t", "p") and not re.match(r"\d( |$)", guess.qualifier)
    return bool(guess.qualifier and (guess.unit or one_letter))


_REJECTIONS = (_is_bare_letter, _has_foreign_unit, _has_strange_words)  # of a guess whose unit does not fit


def _is_near_miss(guess: Heading) -> bool:
    """Whether a rejected guess deserves a warning: k [W/cubit] does, and k [1/m] or t/s does not."""
    if _is_bare_letter(guess):
        return not (guess.kind or is_any_unit(guess.unit))
    return guess.name not in FRACTIONS and not (guess.form == "symbols" and _has_foreign_unit(guess))


def _guesses(text: str, known: Heading) -> Iterator[Heading]:
    """A guess for the first word in the text that is a name, then one for each symbol that starts it."""
    lower = "".join(letter.lower()[0] for letter in text)
    found = [(match, *key) for key, pattern in _NAMES.items() if (match := pattern.search(lower))]
    words = [entry for entry in found if entry[1] in ("words", "negated")]
    words.sort(key=lambda entry: (entry[0].start(), -entry[0].end()))
    symbols = [entry for entry in found if entry not in words and entry[0].start() == 0]
    for match, form, name in words[:1] + symbols:
        before, after = text[: match.start()], text[match.end() :]
        unit, label, factor = _split_scaled(after)
        guess = replace(known, name=name, unit=unit, factor=factor * known.factor, symbol=match[0], form=form)
        name = _renamed(guess, lower)
        if name in FRACTIONS and not (guess.kind or is_any_unit(unit)) and f"({unit})" in after:
            guess, label = replace(guess, unit=""), after  # x (methanol)
        extra = _strange_words(f"{before} {label}", name)
        in_formula = re.search(r"[/^]\s*\(?$", before) or re.match(r"\s*\^", after)  # 1/T, T^2
        derived = bool(in_formula) or (name not in FRACTIONS and any(map(_OTHER_QUANTITY.fullmatch, extra)))
        yield replace(guess, name=name, qualifier=" ".join(extra), derived=derived)


def _renamed(guess: Heading, text: str) -> str:
    """The unit corrects the name: t [-] and 10^5 t are reduced, and a viscosity in cSt is kinematic."""
    is_pure = guess.kind == "number" or (guess.factor != 1 and not guess.unit)
    if guess.symbol == "t" and is_pure and not guess.uncertainty:
        return "t"
    return "nu" if guess.name == "eta" and guess.kind == "diffusivity" and "dyn" not in text else guess.name


def _strange_words(text: str, name: str) -> list[str]:
    """The words that are neither harmless, like "measured", nor the quantity's own symbol."""
    own = [QUANTITIES[name].get(form, "") for form in ("symbols", "letters")]
    own = ["t|ε|eps|epsilon|τ|tau"] if name == "t" else own
    explained = re.compile("|".join([_HARMLESS.pattern, *own]))
    words = re.findall(r"[^\W_]+(?:\.\d+)?", text.lower())
    return [word for word in words if word == "l" or not explained.fullmatch(word)]  # l is also "liquid"


def _unknown(text: str, known: Heading) -> Heading:
    """The unit and the words of a header that names none of our quantities."""
    name = re.findall(r"^(?:(?!x ?1)[^\W\d_])*", text)[0]
    unit, label, factor = _split_scaled(text[len(name) :])
    words = [w for w in re.findall(r"[^\W_]+", f"{name} {label}".lower()) if not _HARMLESS.fullmatch(w)]
    telling = words[:1] if len(name) > 1 else words[1:]  # "Excess volume", "V_c"
    in_a_fit = words[:1] == ["model"]
    derived = known.derived or in_a_fit or any(map(_OTHER_QUANTITY.fullmatch, telling))
    return replace(known, unit=unit, factor=factor * known.factor, qualifier=" ".join(words), derived=derived)


def _split_scaled(text: str) -> tuple[str, str, float]:
    """The unit in what follows a name, the words left over, and a power of ten outside the unit."""
    factor = 1.0
    if scale := re.match(rf"(?i)[\s_)]*[*x]?[\s_]*({POWER})", text):
        text, factor = text[scale.end() :], power(scale[1])
    unit, label = _split_unit(f" {text}" if text.startswith(("%", "°")) else text)
    if scale := re.search(rf"(?i)[*x][\s_]*({POWER})|((?:10\^|1e)[-+]?\d\d?)", label):
        label, factor = label.replace(scale[0], " "), factor * power(scale[1] or scale[2])
    return unit, label, factor


def _split_unit(text: str) -> tuple[str, str]:
    """The unit in what follows a name, and the words left over."""
    depth, stroke = 0, None
    for at, letter in enumerate(text):
        # Within brackets or after a stroke, only a comma or "in" can start the unit: "(l, kg/m3)".
        free = depth == 0 and stroke is None
        if letter in (",;[(/_ :-" if free else ",;") or text[: at + 1].lower().endswith(" in "):
            unit = _unwrap(text[at + (letter not in "[(") :])
            is_subscript = letter in "_ -" and unit == "1"
            if parse_unit(unit) and not is_subscript:
                return unit, text[:at]
        depth = max(0, depth + (letter in "[(") - (letter in "])"))
        if letter == "/" and free:
            stroke = at
    return _in_brackets(text) if stroke is None else (_unwrap(text[stroke + 1 :]), text[:stroke])


def _in_brackets(text: str) -> tuple[str, str]:
    """The last brackets that hold a known unit, or else something that may be one; and the rest."""
    groups = [group for group in re.findall(_BRACKETS, text) if not _HARMLESS.fullmatch(group[1:-1].lower())]
    groups = list(filter(parse_unit, groups)) or groups
    return (_unwrap(groups[-1]), text.replace(groups[-1], " ")) if groups else ("", text)


def _unwrap(text: str) -> str:
    text = text.strip(" _:").lstrip("/ ").removeprefix("in ")
    if re.fullmatch(_BRACKETS, text):
        return text[1:-1].strip()
    unbalanced = text.count(")") + text.count("]") > text.count("(") + text.count("[")
    return text[:-1].strip() if unbalanced and text[-1] in ")]" else text
