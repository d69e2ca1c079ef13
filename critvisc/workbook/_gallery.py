"""Figures as cards, each a link to its chapter. In a notebook the pictures are those that were last saved."""

import base64
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import NamedTuple
from urllib.parse import quote

from IPython.display import display
from PIL import Image

from critvisc._paths import NOTEBOOKS
from critvisc.workbook._frames import few_colours
from critvisc.workbook._plotted import RECORD, RECORD_VERSION, Json
from critvisc.workbook._render import as_png
from critvisc.workbook._status import paper_figures

_LARGEST = (560, 560)  # pixels


class Drawn(NamedTuple):
    chapter: str
    png: str  # in base 64

    def picture(self) -> Image.Image:
        return Image.open(io.BytesIO(base64.b64decode(self.png))).convert("RGB")


def drawn_in(notebooks: Mapping[str, Json]) -> dict[str, Drawn]:
    """The figures in these notebooks' outputs, by name."""
    drawn = {}
    for chapter, notebook in notebooks.items():
        outputs = (output for cell in notebook["cells"] for output in cell.get("outputs", []))
        for data in (output.get("data", {}) for output in outputs):
            if "image/png" in data and "name" in data.get(RECORD, {}):
                drawn[data[RECORD]["name"]] = Drawn(chapter, "".join(data["image/png"]))
    return drawn


def saved_figures() -> dict[str, Drawn]:
    paths = sorted(NOTEBOOKS.glob("*.ipynb"))
    return drawn_in({path.stem: json.loads(path.read_text(encoding="utf-8")) for path in paths})


def _card(name: str, figure: Drawn, *, brief: bool) -> str:
    picture = figure.picture()
    picture.thumbnail(_LARGEST, Image.Resampling.LANCZOS)
    png = base64.b64encode(as_png(few_colours(picture), compression=6)).decode()
    words, status = f"<b>{escape(name.replace('_', ' ').capitalize())}</b>", ""
    if paper := paper_figures().get(name):
        words = f"<b>{paper.label}</b><br>{escape(paper.title)}"
        if not brief:
            status = f"<br><small>{escape(paper.status)}</small>"
        if not brief and paper.missing:
            status += f"<details><summary>Not here</summary>{escape(paper.missing)}</details>"
    link = f'<a href="{quote(figure.chapter)}.ipynb#{name}">'
    image = f'<img src="data:image/png;base64,{png}" alt=""><br>'
    # JupyterLab has no style sheet of ours, so the width stands here.
    style = f"display: inline-block; width: {31 if brief else 47}%; margin: 1%; vertical-align: top"
    return f'<div class="card" style="{style}">{link}{image}{words}</a>{status}</div>'


def cards(names: Iterable[str], drawn: Mapping[str, Drawn], *, brief: bool) -> str:
    """HTML, of those of the named figures that have been drawn."""
    shown = "".join(_card(name, drawn[name], brief=brief) for name in names if name in drawn)
    return f'<div class="{"strip" if brief else "gallery"}">{shown}</div>'


def gallery(names: Sequence[str] = ()) -> None:
    """Show every figure of the five papers with how much of it we have; or the named figures, small."""
    wanted, drawn = list(names or paper_figures()), saved_figures()
    text = f"<Cards of {len(drawn.keys() & wanted)} figures>"
    record = {"version": RECORD_VERSION, "kind": "gallery", "names": wanted, "brief": bool(names)}
    display(
        {"text/html": cards(wanted, drawn, brief=bool(names)), "text/plain": text, RECORD: record}, raw=True
    )
