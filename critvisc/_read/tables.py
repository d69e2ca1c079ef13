"""Find the tables among a file's rows: header, units row, body, and what is none of these."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from critvisc._input.phases import side_of
from critvisc._input.text import fold, name_rows, tidy
from critvisc._input.units import POWER, parse_unit
from critvisc._read.cells import CELL_BREAK, Body, Cells, is_missing, is_number
from critvisc._read.files import MAX_BYTES
from critvisc._read.headings import FRACTIONS, VALUE, parse_heading
from critvisc._read.lines import Row, count_numbers, is_comment, read_rows

_SUMMARY = re.compile(r"(?i)(mean|average|avg|median|total|sum|std\.? ?(dev)?|stdev|sd|min|max)[.:]?")
_STATE = re.compile(
    r"(?i)(?:isotherm|isobar|isochore)?[ :]*([^=:]{1,30})[=:] ?([-+]?\d[\d.,]*(?:e[-+]?\d+)?) ?(.*)"
)
_FIRST_WORD = re.compile(
    r"(?i)kinematic|dynamic|thermal|excess|liquid|vapou?r|gas|calc[a-z.]*|critical|reduced|relative|uncertainty"
)


@dataclass(eq=False)
class TextTable:
    """Text cells under headers."""

    name: str
    headers: list[str] = field(default_factory=list)
    delimiter: str = ""
    columns: list[Cells] = field(default_factory=list)
    rows: NDArray[np.int_] = field(default_factory=lambda: np.empty(0, int))  # each row's number in the file
    remarks: list[str] = field(default_factory=list)  # titles and comments
    notes: list[str] = field(default_factory=list)  # become warnings if this table is read
    unmatched: str = ""  # a header whose words could not be shared out among the columns
    text_below_header: bool = False  # which was not understood, and may be a row of units
    hidden: bool = False
    unsaved: list[str] = field(default_factory=list)  # notes on formulas without a value
    record: dict[str, Any] = field(default_factory=dict)  # what ThermoML says was measured
    states: list[str] = field(default_factory=list)  # the headers on which ThermoML says the values depend
    parts: int = 0  # how many of ThermoML's data sets it joins, if it holds two phases
    is_in_a_file: bool = False  # so that ``rows`` are the lines of a text, or the rows of a worksheet

    def name_rows(self, numbers: Iterable[int]) -> str:
        return name_rows(numbers, "row" if self.delimiter in ("", CELL_BREAK) else "line")


def find_tables(
    name: str, text: str, delimiter: str, wanted: Collection[str], first: int = 1
) -> list[TextTable]:
    """Every table in the text. ``wanted`` are headers that the user named, which may be unusual."""
    finder = _HeaderFinder(delimiter, {fold(header) for header in wanted if header and not is_number(header)})
    loose, *blocks = _blocks(read_rows(text, delimiter, first), finder)
    if not blocks:
        loose, *blocks = _without_header(loose.rows, delimiter)
    tables: list[TextTable] = []
    for block in blocks:
        table = TextTable(f"{name} ({len(tables) + 1})" if tables else name, block.headers, delimiter)
        table.is_in_a_file = first == 1
        _fill(table, _data_rows(table, _line_up(table, block.rows)))
        around = [*loose.rows[-30:], *block.rows[:20], *block.rows[-10:]]
        texts = [row for row in around if is_comment(row.cells) or row.count < len(row.cells) / 2]
        table.remarks = [" ".join(["", *row.cells])[:500] for row in texts if row.number not in table.rows]
        table.text_below_header = any(row.number == block.start and not row.count for row in block.rows[:20])
        tables.append(table)
    if stray := [row.numbers for row in loose.rows if _is_all_numbers(row)]:
        above = tables[0].name_rows(np.concatenate(stray))
        tables[0].notes.append(f"Skipped {above}: numbers above the header.")
    return tables


def _is_all_numbers(row: Row) -> bool:
    return len(row.cells) > 1 and all(map(is_number, filter(None, row.cells)))


@dataclass
class _Block:
    headers: list[str]
    rows: list[Row]
    start: int | None = None  # the number of the row just below the header


def _blocks(rows: Iterable[Row], finder: "_HeaderFinder") -> list[_Block]:
    """The rows above any header, then those under each header. A header that is repeated starts no block."""
    blocks = [_Block([], [])]
    above: list[Row] = []  # the rows of text since the last row of numbers
    for row in rows:
        current = blocks[-1].headers
        if not row.is_numeric or _is_label(row, finder.delimiter, current):
            above.append(row)
            continue
        candidates = [line for line in above if not (current and line.count)]
        if found := finder.header(candidates, row.cells, first=not current):
            headers, taken = found
            above = [line for line in above if line.number not in taken]
            if list(map(fold, headers)) != list(map(fold, current)):
                early = {line.number for line in above if line.number < min(taken) and not _state(line.cells)}
                blocks[-1].rows += [line for line in above if line.number in early]
                above = [line for line in above if line.number not in early]
                blocks.append(_Block(headers, [], max(taken) + 1))
        blocks[-1].rows += [*above, row]
        above = []
    blocks[-1].rows += above if blocks[-1].headers else []
    return blocks


def _is_label(row: Row, delimiter: str, headers: list[str]) -> bool:
    """Whether a row with some numbers in it is a title or a header all the same: "Year:, 2024, Day:, 3"."""
    if headers:
        return not count_numbers(row.cells[: len(headers)])
    words = [cell for cell in row.cells if not is_number(cell) and not is_missing(cell)]
    is_prose = delimiter == " " and len(words) > len(row.cells) / 2 + 1
    named = sum(bool(heading.name and heading.unit) for heading in map(parse_heading, words))
    return is_prose or named > 1 or any(word.endswith((":", "=")) for word in words)


def _state(cells: list[str]) -> tuple[str, str] | None:
    """The header and value that a line like "T = 300 K" gives to the rows below it."""
    if not (match := _STATE.fullmatch(tidy(" ".join(cells)).lstrip("#%!/ "))):
        return None
    header = f"{match[1].strip()} [{match[3]}]" if match[3] else match[1].strip()
    heading = parse_heading(header)
    is_state = heading.name in ("T", "dT", "p", "rho") and heading.unit_fits and not heading.qualifier
    is_constant = re.fullmatch("c|cr|crit.*|eta|η|0", heading.qualifier)  # x_c, x_eta
    is_fraction = heading.name in FRACTIONS and not is_constant and heading.unit in ("", "%")
    return (header, match[2]) if (is_state or is_fraction) and not heading.uncertainty else None


@dataclass
class _HeaderFinder:
    """Finds the header among the rows of text above a row of numbers, which is called ``below``."""

    delimiter: str
    wanted: set[str]

    def header(self, above: list[Row], below: list[str], first: bool) -> tuple[list[str], set[int]] | None:
        """The headers, and the numbers of their rows."""
        rows = {row.number: self._shape(row.cells, below) for row in above[-40:] if not _state(row.cells)}
        rows = {number: cells for number, cells in rows.items() if cells}
        if (at := self._main_row(rows, below, first)) is None:
            return None
        headers, used = rows[at], {at}
        if self.delimiter != " " and (wrapped := _with_first_words(headers, rows.get(at - 1, []))) != headers:
            headers, used = wrapped, {at - 1, at}
        for number, cells in rows.items():
            if number > at and _is_units(cells) and self._lines_up(cells, headers):
                headers = [_with_unit(*pair) for pair in zip_longest(headers, cells, fillvalue="")]
                used.add(number)
        return [header.strip() for header in headers], used

    def _main_row(self, rows: dict[int, list[str]], below: list[str], first: bool) -> int | None:
        """The row with the most known names; failing two of these, one with some name over every number."""
        scores = {at: self._score(cells, below) for at, cells in rows.items()}

        def merit(at: int) -> tuple[float, bool, int]:  # a comment, or another length, is more like a title
            return scores[at] - (len(rows[at]) != len(below)) / 2, not is_comment(rows[at]), at

        if rows and scores[best := max(rows, key=merit)] >= 2:
            return best
        full = [at for at, cells in rows.items() if self._covers(cells, below)]
        if not full or (not first and is_comment(rows[full[-1]])):
            return None
        names = [at for at in full if not _is_units(rows[at])]
        return max(names or full, key=lambda at: (scores[at], at))

    def _score(self, cells: list[str], below: list[str]) -> float:
        """How many known headers stand over numbers; those with a unit count a little more."""
        pairs = zip_longest(cells, below, fillvalue="")
        over = [cell for cell, value in pairs if is_number(value) or is_missing(value)]
        known = [cell for cell in over if parse_heading(cell).name or fold(cell) in self.wanted]
        return sum(1.01 if parse_heading(cell).unit else 1 for cell in known)

    def _covers(self, cells: list[str], below: list[str]) -> bool:
        over = [cell for cell, value in zip_longest(cells, below, fillvalue="") if is_number(value)]
        return self._lines_up(cells, below) and not any(is_missing(cell) or is_number(cell) for cell in over)

    def _lines_up(self, cells: list[str], others: list[str]) -> bool:
        return self.delimiter != " " or len(cells) == len(others)

    def _shape(self, cells: list[str], below: list[str]) -> list[str]:
        """A row of text with one cell over each number, where the delimiter alone does not give that."""
        if self.delimiter == " ":
            return _regroup(cells, len(below))
        if self.delimiter == "\t" and sum(map(bool, cells)) == 1 and " " in cells[0]:
            return _regroup(cells[0].split(), len(below))
        if self.delimiter == "\t" and cells[0] in ("#", "%") and len(cells) > len(below):
            return cells[1:]
        if self.delimiter == "," and len(cells) > len(below):  # an unquoted comma in brackets: "(l, kg/m3)"
            joined = re.split(r",(?![^()\[\]]*[)\]])", ",".join(cells))
            return joined if len(joined) == len(below) else cells
        return cells


def _with_first_words(headers: list[str], above: list[str]) -> list[str]:
    """A header wrapped over two rows: "Excess" above "viscosity", or "T" above nothing."""
    joined = list(headers)
    for at, (word, header) in enumerate(zip(above, headers, strict=False)):
        if (at and _FIRST_WORD.fullmatch(word)) or (not header and parse_heading(word).name):
            joined[at] = f"{word} {header}"
    return joined


def _is_units(cells: list[str]) -> bool:
    texts = [cell.lstrip("#! ") for cell in cells if not is_missing(cell)]
    known = [text for text in texts if parse_unit(text) or parse_heading(text).kind]
    return bool(known) and 3 * len(known) >= len(texts) and not _state(cells)


def _with_unit(header: str, cell: str) -> str:
    """A header with the cell below it, from a row of units: "K", "(K)" or "T/K"."""
    cell = cell.lstrip("#! ")
    if fold(cell).strip("[]():") in ("", "units", "unit", "nounit", fold(parse_heading(header).unit)):
        return header
    bare = parse_unit(cell) or (cell[0] not in "[/" and not parse_heading(cell).unit)
    return f"{header} [{cell.strip('[]')}]" if bare and cell[0] != "(" else f"{header} {cell}"


def _regroup(words: list[str], width: int) -> list[str]:
    """Join the words of a blank-separated header into ``width`` cells, if their meaning tells how."""
    words = [word for word in [words[0].lstrip("#%!/"), *words[1:]] if word]
    phrases = re.split(r"[,;] (?![^()\[\]]*[)\]])", " ".join(words))  # "temperature in K, viscosity in cP"
    if len(phrases) == width and all(parse_heading(phrase).name for phrase in phrases):
        return phrases
    cells: list[str] = []
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if re.fullmatch(POWER, tidy(word)) and parse_heading(following).name:
            word += "*"  # "10^6 eta": the power goes with what follows
        cells.append(f"{cells.pop()} {word}" if cells and _must_join(cells[-1], word) else word)
    at = 1
    while len(cells) > width and at < len(cells):
        if _may_join(cells[at - 1], cells[at]):
            cells[at - 1 : at + 1] = [f"{cells[at - 1]} {cells[at]}"]
        else:
            at += 1
    return cells if len(cells) == width or len(words) != width else words


def _must_join(last: str, word: str) -> bool:
    """Brackets and strokes bind: "T (deg C)", "p / kPa". In a row of units, "(K) (kPa)", they do not."""
    if word[0] in "([" and last[-1] in ")]" and parse_unit(last):
        return False
    unclosed = last.count("(") + last.count("[") > last.count(")") + last.count("]")
    return unclosed or word[0] in "([/*-" or last[-1] in "/*,"


def _may_join(last: str, word: str) -> bool:
    """Two words are one name, "dynamic viscosity", or one unit, "Pa s"."""
    before, after, both = map(parse_heading, (last, word, f"{last} {word}"))
    named = both.name and not both.qualifier and not (before.name and after.name)
    return bool(named or (parse_unit(f"{last} {word}") and not before.name) or word.lower() == "in")


def _without_header(rows: list[Row], delimiter: str) -> list[_Block]:
    """Rows of numbers under blank headers; or, for a grid, under its first row."""
    if not (numeric := [row for row in rows if row.is_numeric]):
        return [_Block([], [])]
    if sum(len(row.numbers) for row in numeric[:20] if parse_heading(row.cells[0]).name) > 1:
        raise ValueError("The quantities seem to run along the rows. Transpose the table: a column for each.")
    widths = np.repeat([len(row.cells) for row in numeric], [len(row.numbers) for row in numeric])
    width = int(np.sort(widths)[len(widths) // 2])
    first, *others = numeric
    if not (_has_corner(first) and others and all(is_number(row.cells[0]) for row in others)):
        return [_Block([], []), _Block([""] * width, rows)]
    corner = first.cells[: -first.count]
    heads = [cell.removesuffix("e0") for cell in first.cells[len(corner) :]]
    corner = _regroup(corner, width - len(heads)) if delimiter == " " else corner
    at = rows.index(first)
    return [_Block([], rows[:at]), _Block(corner + heads, rows[at + 1 :])]


def _has_corner(row: Row) -> bool:
    """Whether a row is words and then numbers, like the first of a grid: "p [MPa], 305, 310"."""
    corner = row.cells[: -row.count]
    return bool(corner) and not count_numbers(corner) and not is_missing(corner[0]) and len(row.numbers) == 1


def _is_heads(row: Row) -> bool:
    """Whether a row is like the second of a grid's header: ", 293 K, 298 K"."""
    return not row.cells[0] and sum(bool(VALUE.fullmatch(tidy(cell))) for cell in row.cells) > 1


def _line_up(table: TextTable, body: list[Row]) -> list[Row]:
    """The rows with one cell under each header, where tabs or blanks alone do not give that."""
    if len(body) > 1 and _is_heads(body[0]) and len(body[0].numbers) == 1 and is_number(body[1].cells[0]):
        table.headers += [""] * (len(body[0].cells) - len(table.headers))  # the last spans several columns
    lines = [table.headers, *(row.cells for row in body if row.is_numeric)]
    if table.delimiter == "\t" and len({sum(map(bool, cells)) for cells in lines}) == 1 < len(
        {*map(len, lines)}
    ):
        table.headers = list(filter(None, table.headers))  # runs of tabs line the columns up
        return [row.changed(lambda cells: list(filter(str.strip, cells))) for row in body]
    if table.delimiter == " ":
        body = [_with_one_remark(row, len(table.headers) - 1) for row in body]
        widths = {len(row.cells) for row in body if row.is_numeric}
        if widths and len(table.headers) not in widths:
            table.unmatched, table.headers = " ".join(table.headers), [""] * max(widths)
    return body


def _with_one_remark(row: Row, last: int) -> Row:
    """Words after the numbers, "300 7.4 as found", are one cell."""
    if row.is_numeric and [*map(is_number, row.cells[: last + 1])] == [True] * last + [False]:
        return row.changed(lambda cells: [*cells[:last], " ".join(cells[last:])])
    return row


def _data_rows(table: TextTable, body: list[Row]) -> list[tuple[Row, dict[str, str]]]:
    """The rows of data, each with the values that headings above it give. The rest go into the notes."""
    present = {heading.name for heading in map(parse_heading, table.headers) if not heading.uncertainty}
    constants: dict[str, str] = {}
    data: list[tuple[Row, dict[str, str]]] = []
    skipped: dict[str, list[int]] = {}
    for row in body:
        if row.count < 2 and (state := _state(row.cells)):
            if (name := parse_heading(state[0]).name) not in present:
                constants = {h: value for h, value in constants.items() if parse_heading(h).name != name}
                constants[state[0]] = state[1]
            continue
        like_a_state = row.count < 2 and re.search(r"= ?\d|\d ?°?[KC]\b", " ".join(row.cells))
        if like_a_state and data and data[-1][1] is constants:
            constants = {}  # a heading that was not understood still ends the one before
        if (reason := _why_not_data(row, table, body[0])) is None:
            data.append((row, constants))
        elif reason:
            skipped.setdefault(reason, []).extend(row.numbers)
    table.notes = [f"Skipped {table.name_rows(numbers)}: {reason}." for reason, numbers in skipped.items()]
    return data


def _why_not_data(row: Row, table: TextTable, first: Row) -> str | None:
    """None for a row of data, and "" for one that is skipped without a word."""
    cells, width = row.cells, len(table.headers)
    if not row.count and side_of(" ".join(cells)):
        return 'a phase, which is read only from a column headed "phase"'
    if is_comment(cells):
        return "commented out" if row.count > 1 and row.count >= len(cells) - 2 else ""
    if not row.count and _is_heads(row) and "" in table.headers and row is first:
        return None
    if not row.count:
        return "" if list(map(fold, cells)) == list(map(fold, table.headers)) else "no numbers"
    if any(map(_SUMMARY.fullmatch, cells[:2])):
        return "a summary, not a measurement"
    if count_numbers(cells[width:]) or (table.delimiter == " " and len(cells) < width):
        return f"not the {width} cells of the header"
    return None


def _fill(table: TextTable, data: list[tuple[Row, dict[str, str]]]) -> None:
    """Put the rows into columns in the order of the file, with a column for each of their constants."""
    width = len(table.headers)
    extra = list(dict.fromkeys(header for _, constants in data for header in constants))
    numbers = np.concatenate([table.rows, *(row.numbers for row, _ in data)])
    if len(numbers) * width > MAX_BYTES / 2:  # a wide header over short rows
        raise ValueError(f"The table has {len(numbers)} rows and {width} columns, nearly all of them empty.")
    texts = []
    for row, constants in data:
        row = row.changed(lambda cells: cells[:width]) if len(row.cells) > width else row
        added = [""] * (width - len(row.cells)) + [constants.get(header, "") for header in extra]
        tail = CELL_BREAK.join(["", *added])
        texts.append(row.text.replace("\n", tail + "\n") + tail)
    order = np.argsort(numbers, kind="stable")
    table.headers, table.rows = table.headers + extra, numbers[order]
    table.columns = Body(texts, len(table.headers), order).columns()
