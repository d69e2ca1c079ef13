"""The words for a phase, and the side of the saturation curve that each names."""

import re
import unicodedata
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

LIQUID, VAPOUR = 1, -1  # 0 is neither side
WORDS = {LIQUID: "liquid", VAPOUR: "vapour"}

_SIDES = {
    LIQUID: r"l|liq[a-z]*|fl[uü]e?ssig[a-z]*",
    VAPOUR: r"[vg]|vap[a-z]*|gas(?:eous)?|steam|dampf",
}
_NO_SIDE = r"s(?:uper)?c(?:rit[a-z]*)?f?|super|crit(?:ical)?|f|fluid|na|nan|none|unknown"
_QUALIFIER = r"sat(?:urated|d)?|coex[a-z]*|phases?|sub(?:cooled|critical)|superheated|compressed|dense|or"
# The labels of a binary liquid's rows, in lower case and with blanks for underscores.
ONE_PHASE = re.compile(r"(one|1|single|mono)[- ]?phase|single|homog\w*")
TWO_PHASES = re.compile(r"(two|2)[- ]?phases?|cloudy|turbid")
ONE_OF_TWO = re.compile(
    r".*\b(upper|lower|top|bottom|light(er)?|heav(y|ier)|rich|poor|lean|alpha|beta)\b.*|[αβ]"
    r"|(l|liq\.?|liquid|phase|layer|(liquid )?mixture) ?(1|2|i|ii|a|b)|(1|2|i|ii)"
)


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text)  # full-width letters
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).lower())


def side_in(text: str) -> int:
    """The one side that a text names among its other words, else 0.

    >>> side_in("density of the liquid"), side_in("rho_V"), side_in("liquid and gas")
    (1, -1, 0)
    """
    named = [side for side, word in _SIDES.items() if any(re.fullmatch(word, w) for w in _words(text))]
    return named[0] if len(named) == 1 else 0


@lru_cache(maxsize=256)
def _side_of_text(text: str) -> int | None:
    text = re.sub(r"(?i)\bn[/.]a\b|'", "", text)  # n/a, sat'd
    words = [word for word in _words(text) if not re.fullmatch(f"{_QUALIFIER}|{_NO_SIDE}", word)]
    if not words:
        return None if re.search(r"\d", text) else 0
    named = {side_in(word) for word in words}
    return (named.pop() or None) if len(named) == 1 else None


def side_of(label: object) -> int | None:
    """The side that a label names; 0 for a supercritical fluid or a blank; None for what is no such phase.

    >>> [side_of(label) for label in ("Sat. liquid", "G", "SCF", None, "solid", "liquid + vapor")]
    [1, -1, 0, 0, None, None]
    """
    return _side_of_text(label.decode() if isinstance(label, bytes) else str(label))


def sides(labels: object) -> NDArray[np.float64]:
    """`side_of` for one label or an array of them, each standing for itself."""
    texts = np.asarray(labels, dtype=object).astype(str)
    distinct, places = np.unique(texts, return_inverse=True)
    found = [side_of(text) for text in distinct]
    if None in found:
        raise ValueError(
            f"phase = {str(distinct[found.index(None)])!r} must be 'liquid' or 'vapour' ('vapor', 'gas', "
            "'L' and 'G' also do), or 'supercritical' or blank where the numbers alone fix the state"
        )
    return np.array(found, dtype=float)[places].reshape(texts.shape)
