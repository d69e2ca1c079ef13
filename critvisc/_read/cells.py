"""Numbers as people type them: decimal commas, digit groups, powers of ten, "18.2 ± 0.1"."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from critvisc._input.text import tidy
from critvisc._input.values import Array, Mask

Where = slice | Sequence[int] | NDArray[np.intp] | Mask  # some of a table's rows

CELL_BREAK = "\x1f"  # parts the cells of a row, whatever did so in the file
ONES = bytes.maketrans(b"023456789", b"1" * 9)
_LONGEST = 60  # characters of a number
# pandas rounds correctly by default from 3.1 on, and before that only when asked.
_EXACT = {"float_precision": "round_trip"} if np.lib.NumpyVersion(pd.__version__) < "3.1.0" else {}

_PLAIN = re.compile(r"(?=.{1,60}$)[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d\d?)?", re.ASCII)
_NUMBER = re.compile(
    r"(?P<digits>[-+]?(?:\d+[.,]?\d*|[.,]\d+|[1-9]\d{0,2}(?P<group>[,.' ’])\d{3}(?:(?P=group)\d{3})*"
    r"(?:(?!(?P=group))[.,]\d*)?))(?:\((?P<concise>\d+)\))?"
    r"(?:[eEdD](?P<e>[-+]?\d{1,3})| ?[x*] ?10\^\(?(?P<ten>[-+]?\d{1,3})\)?)?(?P<percent> ?%)?"
)
_START = re.compile(r"\W{0,3}\d")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a thousand and more, or one and a bit
_PLUS_MINUS = re.compile(r"±|\+/?-")
_MISSING = re.compile(r"(?i)|-+|[–—−?.]|\.\.\.|n/?a|n\.[ad]\.|nan|null|none|undefined|#[a-z/0]+[!?]?")


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or a usual way to say so."""
    return bool(_MISSING.fullmatch(cell))


def _match(cell: str) -> re.Match[str] | None:
    if len(cell) > _LONGEST or not _START.match(cell):
        return None
    return _NUMBER.fullmatch(cell) or _NUMBER.fullmatch(
        _PLUS_MINUS.split(tidy(cell).lstrip("±"))[0].partition(" #")[0].strip(" '")
    )


@lru_cache(maxsize=2**16)
def is_number(cell: str) -> bool:
    """Whether a cell holds a number in any accepted spelling."""
    return bool(_PLAIN.fullmatch(cell) or _match(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove: 0,5 and 1.234,5 prove a comma, but 1,234 proves nothing."""
    return {_mark(match) for cell in cells if (match := _match(cell)) and not doubtful(cell)} - {""}


def _mark(match: re.Match[str]) -> str:
    if match["group"] in (".", ","):
        return "," if match["group"] == "." else "."
    return "," if "," in match["digits"] else "." if "." in match["digits"] else ""


def doubtful(cell: str) -> str:
    """The separator of a number like 1,234 that can be read in two ways, or ""."""
    match = _match(cell)
    either = match and not (match["e"] or match["ten"]) and _EITHER.fullmatch(match["digits"])
    return either[1] if either else ""


def to_decimal(cell: str, decimal: str) -> Decimal:
    """A cell's number with its digits as printed, or NaN. ``decimal`` settles only the doubtful spellings."""
    if not (match := _match(cell)):
        return Decimal("NaN")
    mark = decimal if doubtful(cell) else _mark(match)
    digits = re.sub(rf"[^-+\d{mark}]", "", match["digits"]).replace(",", ".")
    return Decimal(f"{digits}e{match['e'] or match['ten'] or 0}")


def own_uncertainty(cell: str, decimal: str) -> Decimal:
    """The uncertainty in "18.2 ± 0.1", "18.2 ± 1 %" or "18.2(1)", or NaN."""
    if (match := _match(cell)) and match["concise"]:
        return Decimal(f"{match['concise']}e{to_decimal(cell, decimal).as_tuple().exponent}")
    if match and len(parts := _PLUS_MINUS.split(cell)) == 2 and parts[0]:
        spread = to_decimal(parts[1].strip(), decimal)
        return spread * abs(to_decimal(cell, decimal)) / 100 if cell.endswith("%") else spread
    return Decimal("NaN")


def has_uncertainty(cell: str) -> bool:
    return own_uncertainty(cell, ".").is_finite()


class Body:
    """A table's lines, with CELL_BREAK between the cells. pandas splits them, so a long table is quick."""

    def __init__(self, texts: list[str], width: int, order: Where = slice(None)) -> None:
        """Each text is one or more lines, and ``order`` puts them in that of the file."""
        self._content, self.width, self._order = "\n".join([*texts, ""]).encode(), width, order
        edges = np.flatnonzero(np.frombuffer(b"\n" + self._content, np.uint8) == ord("\n"))
        self._spans = np.column_stack([edges[:-1], edges[1:]])[order]

    def lines(self, where: Where) -> list[str]:
        return [self._content[start:end].decode() for start, end in self._spans[where].tolist()]

    def columns(self) -> list["Cells"]:
        return [Cells(self, index) for index in range(self.width)]

    def _parse(self, content: bytes, **options: object) -> pd.DataFrame:
        options |= {"sep": CELL_BREAK, "quoting": csv.QUOTE_NONE, "skip_blank_lines": False}
        frame = pd.read_csv(io.BytesIO(content), names=range(self.width), low_memory=False, **options)
        return frame.iloc[self._order]

    @cached_property
    def spellings(self) -> pd.DataFrame:
        """The cells with ones for digits, but for a zero before a comma or point: 0,125 is not like 1,125."""
        shapes = self._content.replace(b"0,", b"o,").replace(b"0.", b"o.").translate(ONES)
        return self._parse(shapes, dtype="category", na_filter=False)

    @cached_property
    def parsed(self) -> pd.DataFrame:
        return self._parse(self._content.replace(b",", b"."), **_EXACT)


class Cells:
    """A column. Cells that differ only in digits have one spelling, and the first answers for them all."""

    def __init__(self, body: Body, index: int) -> None:
        self._body, self._index = body, index

    def __len__(self) -> int:
        return len(self._spelling_of)

    def texts(self, where: Where = slice(None)) -> list[str]:
        return [line.split(CELL_BREAK)[self._index].strip() for line in self._body.lines(where)]

    @cached_property
    def _spelling_of(self) -> NDArray[np.intp]:
        return pd.factorize(self._body.spellings[self._index].array.codes)[0]

    @cached_property
    def spellings(self) -> list[str]:
        """The first cell of each spelling."""
        return self.texts(np.diff(np.maximum.accumulate(self._spelling_of), prepend=-1) > 0)

    def where(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(cell)) for cell in self.spellings], bool)[self._spelling_of]

    def _each(self, convert: Callable[[str, str], Decimal], decimal: str, where: Mask) -> Array:
        """``convert`` of the cells ``where``; NaN elsewhere, and for what is too large for a float."""
        values = np.full(len(where), np.nan)
        values[where] = [float(convert(cell, decimal)) for cell in self.texts(where)]
        return np.where(np.isinf(values), np.nan, values)

    def values(self, decimal: str = ".") -> Array:
        """The number in every cell; pandas converts those that are plain."""
        plain = self.where(lambda cell: _PLAIN.fullmatch(cell) and doubtful(cell) in decimal)
        values = self._each(to_decimal, decimal, self.where(is_number) & ~plain)
        values[plain] = self._body.parsed[self._index].to_numpy()[plain]
        return values

    def printed(self, values: Array, decimal: str) -> dict[str, float]:
        """The finest decimal place that the column is printed to, and its most significant digits."""
        sample = [*self.spellings, *self.texts(slice(50)), *self.texts([int(np.nanargmax(np.abs(values)))])]
        found = [number.as_tuple() for cell in sample if (number := to_decimal(cell, decimal)).is_finite()]
        return {"place": min(int(n.exponent) for n in found), "digits": max(len(n.digits) for n in found)}

    def uncertainties(self, decimal: str) -> Array:
        return self._each(own_uncertainty, decimal, self.where(has_uncertainty))
