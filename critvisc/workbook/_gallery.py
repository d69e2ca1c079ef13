"""Figures as cards, each a link to its place. In a notebook the pictures are those that were last saved."""

import base64
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import NamedTuple
from urllib.parse import quote

from IPython.display import display
from PIL import Image

from critvisc._paths import NOTEBOOKS, Json
from critvisc.workbook._frames import few_colours
from critvisc.workbook._plotted import RECORD, record, recorded
from critvisc.workbook._render import as_png
from critvisc.workbook._status import paper_figures

_LARGEST = (560, 560)  # pixels


class Drawn(NamedTuple):
    chapter: str
    cell: str  # its id
    png: str  # in base 64

    def picture(self) -> Image.Image:
        return Image.open(io.BytesIO(base64.b64decode(self.png))).convert("RGB")


def drawn_in(notebooks: Mapping[str, Json]) -> dict[str, Drawn]:
    """The figures in these notebooks' outputs, by name."""
    drawn = {}
    for chapter, notebook in notebooks.items():
        for cell in notebook["cells"]:
            for data in recorded("figure", [cell]):
                drawn[data[RECORD]["name"]] = Drawn(chapter, cell.get("id", ""), "".join(data["image/png"]))
    return drawn


def saved_figures() -> dict[str, Drawn]:
    paths = sorted(NOTEBOOKS.glob("*.ipynb"))
    return drawn_in({path.stem: json.loads(path.read_text(encoding="utf-8")) for path in paths})


def _thumbnail(figure: Drawn) -> str:
    picture = figure.picture()
    picture.thumbnail(_LARGEST, Image.Resampling.LANCZOS)
    png = base64.b64encode(as_png(few_colours(picture), compression=6)).decode()
    return f'<img src="data:image/png;base64,{png}" alt=""><br>'


def _card(name: str, figure: Drawn, *, brief: bool, in_lab: bool) -> str:
    words, status = f"<b>{escape(name.replace('_', ' ').capitalize())}</b>", ""
    if paper := paper_figures().get(name):
        words = f"<b>{paper.label}</b><br>{escape(paper.title)}"
        if not brief:
            status = f"<br><small>{escape(paper.status)}</small>"
        if not brief and paper.missing:
            status += (
                f"<details><summary>What it lacks of the paper's</summary>{escape(paper.missing)}</details>"
            )
    # JupyterLab finds no anchor in an output, but it finds a cell.
    address = f"{quote(figure.chapter)}.ipynb#{f'cell-id={figure.cell}' if in_lab else name}"
    # JupyterLab has no style sheet of ours, so the width stands here.
    style = f"display: inline-block; width: {31 if brief else 47}%; margin: 1%; vertical-align: top"
    return (
        f'<div class="card" style="{style}"><a href="{address}">{_thumbnail(figure)}{words}</a>{status}</div>'
    )


def _missing(names: Iterable[str]) -> str:
    """Which figures have no card, and why."""
    by_chapter: dict[str, list[str]] = {}
    for name in names:
        paper = paper_figures().get(name)
        by_chapter.setdefault(paper.notebook if paper else "", []).append(paper.label if paper else name)
    said = ""
    for chapter, labels in by_chapter.items():
        link = f'<a href="{quote(chapter)}.ipynb">{chapter}</a>' if chapter else "Their notebook"
        said += (
            f"<p><b>Not shown:</b> {escape('; '.join(labels))}. {link} is absent, or was saved without these "
            "pictures. Run and save it, then run this cell again.</p>"
        )
    return said


def cards(names: Sequence[str], drawn: Mapping[str, Drawn], *, brief: bool, in_lab: bool = False) -> str:
    """The named figures as HTML."""
    shown = "".join(_card(name, drawn[name], brief=brief, in_lab=in_lab) for name in names if name in drawn)
    missing = _missing(name for name in names if name not in drawn)
    return f'{missing}<div class="{"strip" if brief else "gallery"}">{shown}</div>'


def gallery(names: Sequence[str] = ()) -> None:
    """Show every figure of the five papers with how much of it we have; or the named figures, small."""
    wanted, drawn = list(names or paper_figures()), saved_figures()
    text = f"<Cards of {len(drawn.keys() & wanted)} figures>"
    asked = record("gallery", names=wanted, brief=bool(names))
    html = cards(wanted, drawn, brief=bool(names), in_lab=True)
    display({"text/html": html, "text/plain": text, RECORD: asked}, raw=True)
