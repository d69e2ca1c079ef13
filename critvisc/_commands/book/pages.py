"""The pages, the files that they share, and the links between them."""

import json
import posixpath
import re
from collections.abc import Mapping
from html import escape
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

from bs4 import BeautifulSoup
from nbconvert.filters.markdown_mistune import InvalidNotebook
from nbformat import NotebookNode
from pygments.formatters import HtmlFormatter

from critvisc._commands.book.cells import DOWNLOADS, Place, cell_html, unsealed
from critvisc._commands.book.contents import BOOK, INDEX, Page, chapter_pages, contents_bar
from critvisc._commands.book.index import index_html
from critvisc._commands.book.manual import manual_pages
from critvisc._commands.book.search import sections, symbols
from critvisc._commands.book.sliders import PICTURES
from critvisc._writing import write_file
from critvisc.workbook._gallery import drawn_in

_SOURCES = "sources"  # the book's folder of notebooks to download
_OURS = '<link rel="stylesheet" href="book.css">'  # in the head of every page that any version has written
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="book.css">
<script src="book.js" defer></script>
</head>
<body>
<a class="skip" href="#text">Skip to the text</a>
{contents}
<main id="text">
{body}
{onward}
</main>
</body>
</html>
"""
# The front notebook's own address, which leads on to the index.
_FORWARD = f"""<!DOCTYPE html>
<meta charset="utf-8">
<title>{BOOK}</title>
{_OURS}
<script>location.replace("{INDEX}.html" + location.hash)</script>
<p>This notebook is <a href="{INDEX}.html">the book's first page</a>.</p>
"""


def _relinked(html: str, page: Page, pages: list[Page]) -> BeautifulSoup:
    """Point links to notebooks and the manual at their pages; a link to another file becomes its path."""
    body, addresses = BeautifulSoup(html, "html.parser"), {other.source: other.address for other in pages}
    names = {f"{other.name}.html" for other in pages}
    for anchor in body.find_all("a", href=True):
        address = urlsplit(str(anchor["href"]))
        path = unquote(address.path).removeprefix("./")
        if address.scheme or address.netloc or not path or path in names or anchor.has_attr("download"):
            continue
        source = posixpath.normpath(posixpath.join(posixpath.dirname(page.source), path))
        if source in addresses:
            anchor["href"] = address._replace(path=addresses[source]).geturl()
        else:
            if (shown := path.removeprefix("../")) not in anchor.get_text():
                anchor.append(f" ({shown})")
            anchor.unwrap()
    for table in body.find_all("table"):
        table.wrap(body.new_tag("div", attrs={"class": "scroll"}))
        for cell in table.find_all("td"):
            if len(cell.get_text()) <= 16:  # about the length of a number with its error and unit
                cell["class"] = "unbroken"
    return body


def _onward(chapters: list[Page], page: Page) -> str:
    """Links to the chapters before and after this one."""
    if page not in chapters:
        return ""
    n = chapters.index(page)
    before = chapters[n - 1].link(f"← {chapters[n - 1].title}") if n else "<span></span>"
    after = chapters[n + 1].link(f"{chapters[n + 1].title} →") if n + 1 < len(chapters) else "<span></span>"
    return f'<nav class="onward" aria-label="Neighbouring chapters">{before}{after}</nav>'


def _download(name: str, notebook: NotebookNode, folder: Path) -> str:
    """Write the notebook without its outputs, and return the link to it."""
    unrun: dict[str, object] = {"outputs": [], "execution_count": None}
    cells = [dict(cell) | (unrun if cell.cell_type == "code" else {}) for cell in notebook.cells]
    write_file(folder / _SOURCES / f"{name}.ipynb", json.dumps(dict(notebook) | {"cells": cells}))
    return (
        f'<p class="source"><a href="{_SOURCES}/{quote(name)}.ipynb" download>This page as a notebook</a></p>'
    )


def remove_book(folder: Path) -> None:
    """Remove an earlier book's pages, frames, downloads and notebooks, and nothing else that lies there."""
    for path in folder.glob("*.html"):
        with path.open("rb") as file:
            ours = _OURS.encode() in file.read(2000)
        if ours:
            for name in re.findall(f'href="{DOWNLOADS}/([^"/]+)"', path.read_text("utf-8")):
                (folder / DOWNLOADS / Path(unquote(name)).name).unlink(missing_ok=True)
            path.unlink()
            (folder / _SOURCES / f"{path.stem}.ipynb").unlink(missing_ok=True)
    for frame in (folder / PICTURES).glob("*-*-*-*-*.*"):
        frame.unlink()


def _prepare(folder: Path) -> None:
    """Write what all pages share."""
    for part in (PICTURES, DOWNLOADS, _SOURCES):
        (folder / part).mkdir(parents=True, exist_ok=True)
    style, script = (files(__package__).joinpath(name).read_text("utf-8") for name in ("book.css", "book.js"))
    write_file(folder / "book.css", HtmlFormatter().get_style_defs(".highlight") + "\n" + style)
    write_file(folder / "book.js", script)


def _chapter(name: str, notebook: NotebookNode, place: Place) -> str:
    try:
        return "\n".join(cell_html(cell, place.within(n)) for n, cell in enumerate(notebook.cells, 1))
    except InvalidNotebook as error:
        raise ValueError(f"{name}.ipynb: {error}") from error


def write_book(
    notebooks: Mapping[str, NotebookNode], folder: Path, figures: Path, root: Path | None = None
) -> Path:
    """Write a page for each notebook, in order, and for the manual under ``root``; return the index."""
    remove_book(folder)
    _prepare(folder)
    drawn = drawn_in(notebooks)
    of_notebook, texts, downloads = chapter_pages(notebooks), {}, {}
    if all(page.name != INDEX for page in of_notebook.values()):
        texts[Page(INDEX, BOOK, "notebooks/")] = index_html(notebooks, of_notebook)
    for name, page in of_notebook.items():
        texts[page] = _chapter(name, notebooks[name], Place(folder, figures, drawn, name))
        downloads[page] = _download(name, notebooks[name], folder)
        if page.name != name and name.lower() != INDEX:
            write_file(folder / f"{name}.html", _FORWARD)
    chapters = list(texts)
    manual = {page: text for page, text in manual_pages(root).items() if page.name not in notebooks}

    searched = []
    for page, text in (texts | manual).items():
        body = _relinked(text, page, [*chapters, *manual])
        searched += sections(page, body) + symbols(page, body)
        html = _PAGE.format(
            title=escape(page.title),
            contents=contents_bar(chapters, list(manual), page, body),
            body=f"{downloads.get(page, '')}\n{unsealed(str(body))}",
            onward=_onward(chapters, page),
        )
        write_file(folder / f"{page.name}.html", html)
    # As a script, since a page opened from a file may load no JSON.
    write_file(folder / "search.js", f"window.bookSections = {json.dumps(searched)};\n")
    return folder / f"{INDEX}.html"
