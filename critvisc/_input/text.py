"""Text as people type it, and as our messages show it."""

import json
import re
import unicodedata
from collections.abc import Iterable

import numpy as np

_LOOKALIKES = str.maketrans("−–—‐º˚·⋅∙•×・･‧∗КСТР∆ϱ\u00a0", "----°°*********KCTPΔρ ", "${}")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")


def tidy(text: str) -> str:
    """One spelling for look-alike characters, superscripts and LaTeX."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)
    text = unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))
    text = re.sub(r"\\(?:cdot|times)", "*", re.sub(r"\^?\\circ", "°", text))
    text = re.sub(r"\\mu\s*", "μ", re.sub(r"\\(?:mathrm|text|rm|[,; ])", " ", text))
    return " ".join(text.replace("\\", "").replace("**", "^").split())


def fold(text: str) -> str:
    """A text without the differences that a user does not mean: case, spaces, look-alike letters."""
    return tidy(text).lstrip("#%! ").casefold().replace(" ", "")


def show(value: object) -> str:
    """A value as a user would type it in Python."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{show(key)}: {show(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else repr(value)


def listed(things: Iterable[object]) -> str:
    return ", ".join(map(str, things))


def name_rows(numbers: Iterable[int], word: str = "row") -> str:
    """As in "row 3" or "rows 3, 7-9"; a very long list is cut short."""
    rows = np.unique(np.fromiter(numbers, int))
    runs = np.split(rows, np.flatnonzero(np.diff(rows) != 1)[:50] + 1)
    text = listed(f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs[:50])
    if len(runs) > 50:
        text += f" and {len(runs[50])} more"
    return f"{word} {text}" if len(rows) == 1 else f"{word}s {text}"
