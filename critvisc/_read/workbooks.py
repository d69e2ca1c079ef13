"""The tables of an .xlsx, .xls or .ods workbook, or of a DataFrame. Each sheet is first turned into text."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import pandas as pd

from critvisc._input.text import name_rows, show
from critvisc._input.units import parse_unit
from critvisc._input.values import unit_of
from critvisc._read.cells import CELL_BREAK
from critvisc._read.files import MAX_BYTES, TooLarge, refuse_large
from critvisc._read.headings import parse_heading
from critvisc._read.tables import TextTable, find_tables

if TYPE_CHECKING:
    from odfdo import Element

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
SIGNATURES = (_ZIP, _OLE)
_MAX_CELLS = MAX_BYTES // 10
_LAST_DAY = 2_957_004  # until the year 10000; 20240115 is no date to Excel
# Strict Open XML is the usual .xlsx under other names.
_STRICT, _USUAL = rb"purl\.oclc\.org/ooxml/(\w+)/", rb"schemas.openxmlformats.org/\1/2006/"
_DEFAULT_STYLE = (
    b"<fonts><font/></fonts><fills><fill><patternFill/></fill></fills><borders><border/></borders>"
    b'<cellStyleXfs><xf/></cellStyleXfs><cellStyles><cellStyle name="Normal" xfId="0"/></cellStyles>'
)

# Each format gives the cells that hold something, in reading order: row and column from 0, and text.
# The text is None for a formula without a saved value; those may come last.
Cell = tuple[int, int, str | None]
Worksheet = tuple[str, bool, Iterable[Cell]]  # name, whether it is hidden, cells


def read_workbook(content: bytes, wanted: list[str]) -> list[TextTable]:
    """The first table of every sheet, empty if it has none, so that positions are Excel's; then the rest."""
    writer = _Writer()
    try:
        found = _xls(content) if content.startswith(_OLE) else _zipped(content)
        sheets = [(name, hidden, *writer.text(cells)) for name, hidden, cells in found]
    except TooLarge:
        raise
    except Exception as error:  # the libraries have no exception class of their own for a malformed file
        kind = ".xls" if content.startswith(_OLE) else ".xlsx or .ods"
        advice = "Save it as .xlsx or CSV, without a password."
        raise ValueError(f"This {kind} workbook is damaged or locked ({error}). {advice}") from None
    firsts, others = [], []
    for name, hidden, text, unsaved in sheets:
        tables = find_tables(name, text, CELL_BREAK, wanted) or [TextTable(name)]
        for table in tables:
            table.hidden, table.unsaved, table.notes = hidden, unsaved, table.notes + unsaved
        firsts += tables[:1]
        others += tables[1:]
    return firsts + others


def read_frame(frame: pd.DataFrame, wanted: list[str]) -> list[TextTable]:
    """A DataFrame is read like a sheet, with its rows numbered from 0."""
    in_si = frame.attrs.get("columns", {})  # which the reader itself gave
    frame = frame.reset_index(allow_duplicates=True) if any(frame.index.names) else frame
    columns, is_unnamed = [], list(frame.columns) == list(range(frame.shape[1]))
    for label, column in frame.items():
        header = (
            " ".join(map(str, label)).removesuffix(" No Unit") if isinstance(label, tuple) else str(label)
        )
        unit = (unit_of(label) or "1") if label in in_si and in_si[label]["unit"] else ""
        if owns := [cell.units for cell in column.dropna().head(1) if hasattr(cell, "m_as")]:  # Pint's
            unit = f"{owns[0]:~C}".replace("Δ", "") or "1"
            column = pd.Series([cell.m_as(owns[0]) if hasattr(cell, "m_as") else cell for cell in column])
        is_stated = parse_unit(parse_heading(header).unit) == parse_unit(unit)
        header += f" [{unit}]" if unit and not is_stated else ""
        cells = ["" if is_unnamed else header, *column.astype(str).mask(column.isna(), "")]
        columns.append([" ".join(cell.split()) for cell in cells])
    text = "\n".join(map(CELL_BREAK.join, zip(*columns, strict=True)))
    return find_tables("table", text, CELL_BREAK, wanted, first=-1)


class _Writer:
    """Turns a workbook's sheets into text. A small file can repeat a cell without end, so it keeps count."""

    def __init__(self) -> None:
        self.cells = self.characters = 0

    def count(self, cells: int, characters: int) -> None:
        self.cells, self.characters = self.cells + cells, self.characters + characters
        if self.cells > _MAX_CELLS:
            raise TooLarge(f"The workbook is too large: its values span more than {_MAX_CELLS} cells")
        refuse_large(self.characters, "The workbook's text")

    def text(self, cells: Iterable[Cell]) -> tuple[str, list[str]]:
        """A line for each row, and a note for each column with formulas that have no value."""
        from openpyxl.utils import get_column_letter

        text, last_row, last_column = io.StringIO(), 0, 0
        headers: dict[int, str] = {}
        unsaved: dict[int, list[int]] = {}
        for row, column, cell in cells:
            if cell is None:
                self.count(1, 0)
                unsaved.setdefault(column, []).append(row + 1)
                continue
            if column not in headers and not cell[:1].isdigit():
                headers[column] = f", {show(cell[:80])},"
            breaks = column - (last_column if row == last_row else 0)
            self.count(max(breaks, 1), len(cell) + row - last_row)
            text.write("\n" * (row - last_row) + CELL_BREAK * breaks + " ".join(cell.split()))
            last_row, last_column = row, column
        return text.getvalue(), [
            f"Column {get_column_letter(column + 1)}{headers.get(column, '')} has formulas with no saved "
            f"value in {name_rows(rows)}. Open the workbook in a spreadsheet program and save it."
            for column, rows in unsaved.items()
        ]


def _zipped(content: bytes) -> Iterable[Worksheet]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        refuse_large(sum(member.file_size for member in archive.infolist()), "The unpacked workbook")
        parts = {name: archive.read(name) for name in archive.namelist()}
    if "content.xml" in parts:
        blanks = re.findall(rb':c\s*=\s*["\'](\d+)', parts["content.xml"])  # stored as counts
        refuse_large(sum(map(int, blanks)), "The workbook's text")
        return _ods(content)
    with zipfile.ZipFile(plain := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, _plain(part))
    return _xlsx(plain.getvalue())


def _plain(part: bytes) -> bytes:
    """A part of an .xlsx file, without what openpyxl would warn of though it holds no data."""
    part = re.sub(_STRICT, _USUAL, part)
    if cells_end := re.search(rb"</(\w+:)?sheetData>|<(\w+:)?sheetData ?/>", part):  # extensions follow
        return part[: cells_end.end()] + part[part.rindex(b"</") :]
    if b"styleSheet>" in part and b"cellStyle " not in part:
        return part[: part.rindex(b"</")] + _DEFAULT_STYLE + part[part.rindex(b"</") :]
    first, last = part.find(b"definedNames>"), part.rfind(b"definedNames>")  # print areas and the like
    if first < last:
        return part[: part.rindex(b"<", 0, first)] + part[last:].partition(b">")[2]
    return part


def _number(value: float, percent: bool) -> str:
    """A stored number as it is shown. The exponent marks that its point is never a digit separator."""
    text = f"{value * 100:.15g}" if percent else repr(value).removesuffix(".0")
    return text + "e0" * ("." in text and "e" not in text) + "%" * percent


def _is_percent(number_format: str) -> bool:
    """Whether an Excel format multiplies by 100: a % that is quoted, escaped or only a spacer does not."""
    return "%" in number_format and "%" in re.sub(r'"[^"]*"|[\\_*].|\[.*?\]', "", number_format)


def _xlsx(content: bytes) -> Iterator[Worksheet]:
    import openpyxl
    from openpyxl.cell.read_only import EMPTY_CELL, ReadOnlyCell
    from openpyxl.utils.datetime import from_excel

    def load(*, values: bool) -> openpyxl.Workbook:
        loaded = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
        loaded._date_formats = set()  # or it would convert dates itself, and warn of any in an unused column
        return loaded

    def stored(sheet: Any) -> Iterator[tuple[int, int, Any]]:
        sheet.reset_dimensions()  # some programs store a wrong extent
        spanned = 0
        for row, found in enumerate(sheet.iter_rows()):
            if (spanned := spanned + len(found) + 400) > 100 * _MAX_CELLS:
                raise TooLarge("The workbook is too large: its formatting spans too many empty cells")
            yield from [(row, cell.column - 1, cell) for cell in found if cell is not EMPTY_CELL]

    def number(cell: ReadOnlyCell) -> str:
        if not cell.is_date:
            return _number(cell.value, _is_percent(cell.number_format))
        return str(from_excel(cell.value, book.epoch)) if 0 <= cell.value < _LAST_DAY else "#VALUE!"

    def cells(sheet: Any) -> Iterator[Cell]:
        blank = set()
        for row, column, cell in stored(sheet):
            if type(cell.value) in (int, float):
                yield row, column, number(cell)
            elif cell.value is not None:
                yield row, column, str(cell.value)
            elif cell.data_type != "str":  # which is a formula whose saved value is empty text
                blank.add((row, column))
        if blank:  # only a second reading tells a formula without a value from an empty cell
            again = stored(load(values=False)[sheet.title])
            yield from ((r, c, None) for r, c, cell in again if cell.data_type == "f" and (r, c) in blank)

    book = load(values=True)
    for sheet in book.worksheets:
        yield sheet.title, sheet.sheet_state != "visible", cells(sheet)


def _xls(content: bytes) -> Iterator[Worksheet]:
    import xlrd

    quiet = io.StringIO()
    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=quiet)
    percent = {key for key, entry in book.format_map.items() if _is_percent(entry.format_str or "")}

    def text(cell: xlrd.sheet.Cell) -> str | None:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return _number(cell.value, book.xf_list[cell.xf_index].format_key in percent)
        if cell.ctype == xlrd.XL_CELL_TEXT:
            return cell.value or None  # what programs that do not calculate store for a formula
        if cell.ctype == xlrd.XL_CELL_DATE:
            is_date = 0 <= cell.value < _LAST_DAY
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode)) if is_date else "#VALUE!"
        is_error = cell.ctype == xlrd.XL_CELL_ERROR
        return xlrd.error_text_from_code[cell.value] if is_error else str(cell.value == 1)

    for sheet in book.sheets():
        cells = (
            (row, column, text(cell))
            for row, found in enumerate(sheet.get_rows())
            for column, cell in enumerate(found)
            if cell.ctype not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK)
        )
        yield sheet.name, bool(sheet.visibility), cells


def _ods(content: bytes) -> list[Worksheet]:
    import odfdo

    document, ahead = odfdo.Document(io.BytesIO(content)), _Writer()  # counts repeats before any is written
    tables = document.body.tables
    return [(t.name or "", not document.get_table_displayed(t), _ods_cells(t, ahead)) for t in tables]


def _ods_cells(table: "Element", ahead: _Writer) -> Iterator[Cell]:
    stored = []
    for rows, found in _repeats(table.get_elements("descendant::table:table-row"), "rows"):
        texts = [(columns, _ods_text(cell)) for columns, cell in _repeats(found.children, "columns")]
        if filled := [(columns, cell) for columns, cell in texts if cell != ""]:
            length = sum(len(columns) * len(cell or "") for columns, cell in filled)
            ahead.count(len(rows) * filled[-1][0].stop, len(rows) * length)
            stored.append((rows, filled))
    return ((r, c, cell) for rows, row in stored for r in rows for places, cell in row for c in places)


def _repeats(elements: Iterable["Element"], of: str) -> Iterator[tuple[range, "Element"]]:
    """Each element with the places that it fills: equal neighbours are stored once."""
    start = 0
    for element in elements:
        end = start + int(element.get_attribute_string(f"table:number-{of}-repeated") or 1)
        yield range(start, end), element
        start = end


def _ods_text(cell: "Element") -> str | None:
    kind = cell.get_attribute_string("office:value-type")
    shown = " ".join(part.inner_text for part in cell.children if part.tag == "text:p")
    if kind in ("float", "percentage", "currency") and not shown.startswith(("#", "Err:")):
        return _number(float(cell.get_attribute_string("office:value") or ""), kind == "percentage")
    return None if not (kind or shown) and cell.get_attribute_string("table:formula") else shown
