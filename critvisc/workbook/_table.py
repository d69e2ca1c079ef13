"""Tables of results that keep their unrounded numbers, so that tests can tell a change from a rounding."""

from collections.abc import Callable, Iterable, Sequence
from numbers import Integral

from critvisc.workbook._plotted import numbers_record, show_text
from critvisc.workbook._saved import statistics

Rows = Iterable[Sequence[object]]


def _cell(cell: object) -> tuple[str, list[object]]:
    """A cell's text and the numbers behind it."""
    if isinstance(cell, str | Integral):
        return str(cell), []
    template, *numbers = cell if isinstance(cell, tuple | list) else ("{:.4g}", cell)
    return template.format(*numbers), numbers


def table(
    columns: Sequence[str],
    rows: Rows | Callable[[], Rows],
    *,
    headline: bool = False,
    needs: Sequence[str] = (),
) -> None:
    """Show a table. A cell is Markdown text, a number, or a template with numbers: ``("{:.1f} %", rms)``.

    ``critvisc figures`` prints the tables marked ``headline``, so keep LaTeX out of those. With ``needs``,
    the names of sets of measurements, ``rows`` is a function that returns the rows.
    """
    if needs:
        statistics(rows, needs, lambda values: _show(columns, values, headline), "table")
    else:
        _show(columns, rows() if callable(rows) else rows, headline)


def _show(columns: Sequence[str], rows: Rows, headline: bool) -> None:
    cells = [[_cell(cell) for cell in row] for row in rows]
    texts = [list(columns), *([text for text, _ in row] for row in cells)]
    if any(len(row) != len(columns) for row in texts):
        raise ValueError(f"every row needs {len(columns)} cells, one for each of {list(columns)}")
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    plain = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in texts]
    markdown = ["| " + " | ".join(text.replace("|", r"\|") for text in row) + " |" for row in texts]
    markdown.insert(1, "|:--" * len(columns) + "|")
    numbers = [number for row in cells for _, behind in row for number in behind]
    record = numbers_record("table", numbers) | {"headline": headline}
    show_text("\n".join(plain), "\n".join(markdown), record)
