"""One cell as HTML: its text or code, and of each output the richest form that works without a kernel."""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from urllib.parse import quote

from nbconvert.filters.ansi import strip_ansi
from nbformat import NotebookNode
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from critvisc._commands.book.markdown import to_html
from critvisc._commands.book.sliders import controls_html
from critvisc._commands.save import folded
from critvisc._writing import write_file
from critvisc.workbook._export import WITHHELD
from critvisc.workbook._frames import FRAMES
from critvisc.workbook._gallery import Drawn, cards
from critvisc.workbook._live import STILL, WIDGET
from critvisc.workbook._plotted import RECORD, record_of, recorded

DOWNLOADS = "downloads"  # the book's own copy of the exported figures
_LIVE_ONLY = '<p class="note">In JupyterLab there are controls here.</p>'
# Code passes as a comment until the page is written: parsing its many tags would treble the book's time.
_SEALED = "<!--code{}code-->"


@dataclass(frozen=True)
class Place:
    """Where an output stands in the book."""

    book: Path
    exported: Path  # the folder of the exported figures
    drawn: Mapping[str, Drawn]  # the whole book's figures
    stem: str  # how the names of its frames begin: the chapter's name, then numbers

    def within(self, number: int) -> "Place":
        return replace(self, stem=f"{self.stem}-{number}")


def _link(file: Path, book: Path) -> str:
    """Browsers ignore ``download`` on a page opened from disk; the file then opens beside the page."""
    write_file(book / DOWNLOADS / file.name, file.read_bytes())
    return f'<a href="{DOWNLOADS}/{quote(file.name)}" download target="_blank">{file.suffix[1:].upper()}</a>'


def _downloads(name: str, place: Place) -> list[str]:
    """Copy a figure's files into the book, and return the links. A CSV with no number gets none."""
    png, pdf, numbers = (place.exported / f"{name}.{suffix}" for suffix in ("png", "pdf", "csv"))
    links = [_link(file, place.book) for file in (png, pdf) if file.exists()]
    if numbers.exists():
        with numbers.open(encoding="utf-8", newline="") as file:
            rows = list(csv.DictReader(file))
        withheld = any(row.get("note", "").startswith(WITHHELD) for row in rows)
        if any(row["x"] for row in rows):
            links.append(_link(numbers, place.book) + " without other people's points" * withheld)
        elif withheld:
            links.append("no CSV, since its numbers are other people's")
    return links


def _picture(output: NotebookNode, kind: str, caption: str, place: Place) -> str:
    data, width = output.data, output.get("metadata", {}).get(kind, {}).get("width")
    name = escape(record_of(output).get("name", ""))
    attributes = f'alt="{name.replace("_", " ") or "picture"}"'
    attributes += f' width="{int(width)}"' if width else ""
    picture = f'<img src="data:{kind};base64,{"".join(data[kind].split())}" {attributes}>'
    if not name:
        return f"<figure>{picture}</figure>"
    files = _downloads(record_of(output)["name"], place)
    if FRAMES in data:
        picture += controls_html(data[FRAMES], place.stem, place.book)
        files.append(
            "the files are of the starting picture<noscript> · its controls need JavaScript</noscript>"
        )
    elif STILL in data.get("text/html", ""):
        files.append("its controls work in JupyterLab")
    words = to_html(caption).strip().removeprefix("<p>").removesuffix("</p>") if caption else name
    below = f'{words} <span class="files">{" · ".join(files)}</span>'
    return f'<figure id="{name}">{picture}<figcaption>{below}</figcaption></figure>'


def _output(output: NotebookNode, captions: dict[str, str], place: Place) -> str:
    data, record = output.get("data", {}), record_of(output)
    for kind in ("image/png", "image/jpeg"):
        if kind in data:
            return _picture(output, kind, captions.get(record.get("name", ""), ""), place)
    if record.get("kind") in ("caption", "controls"):
        return ""  # they stand under their picture
    if STILL in data.get("text/html", ""):
        return _LIVE_ONLY
    if record.get("kind") == "gallery":
        return cards(record["names"], place.drawn, brief=record["brief"])  # this run's, not the saved ones
    for kind in ("image/svg+xml", "text/html"):
        if kind in data:
            return data[kind]
    for kind in ("text/markdown", "text/latex"):
        if kind in data:
            return to_html(data[kind])
    if WIDGET in data:
        return _LIVE_ONLY
    text = output.get("text") or data.get("text/plain") or "\n".join(output.get("traceback", []))
    return f"<pre>{escape(strip_ansi(text))}</pre>" if text else ""


def _outputs(cell: NotebookNode, place: Place) -> str:
    captions = {data[RECORD]["name"]: data["text/markdown"] for data in recorded("caption", [cell])}
    parts = (_output(output, captions, place.within(n)) for n, output in enumerate(cell.outputs, 1))
    return "\n".join(f'<div class="output">{part}</div>' for part in parts if part)


def _code(cell: NotebookNode) -> str:
    """The code; if the cell is folded, behind its opening comment."""
    code = _SEALED.format(highlight(cell.source, PythonLexer(), HtmlFormatter()))
    if not folded(cell):
        return code
    first_line = cell.source.partition("\n")[0]
    summary = first_line.lstrip("# ") if first_line.startswith("#") else ""
    return f'<details class="code"><summary>{escape(summary)}</summary>{code}</details>'


def unsealed(html: str) -> str:
    return re.sub(_SEALED.format("(.*?)"), r"\1", html, flags=re.DOTALL)


def cell_html(cell: NotebookNode, place: Place) -> str:
    if cell.cell_type == "markdown":
        return to_html(cell.source, cell.get("attachments"))
    if cell.cell_type != "code" or not cell.source.strip():
        return ""
    return f"{_code(cell)}\n{_outputs(cell, place)}"
