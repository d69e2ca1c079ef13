"""What the README and the book say of the papers' figures is what data/figures.csv says."""

import re
import runpy
from collections import Counter

import nbformat
import numpy as np
import pytest
from examples import ROOT
from PIL import Image

from critvisc._paths import NOTEBOOKS
from critvisc.workbook._status import POINTS, paper_figures

FIGURES = paper_figures().values()
COUNT = Counter(figure.points for figure in FIGURES)
STATUS = (
    f"Every curve in the {len(FIGURES)} figures is computed. "
    f"{COUNT['curves only'] + COUNT['all']} figure is complete; "
    f"{COUNT['most']} have most of the paper's points, {COUNT['some']} have some, "
    f"and {COUNT['none']} have none."
)
OF_THE_PAPERS = re.compile(r"(\d+) (?:data|paper) figures|(?:all|the) (\d{1,2}) figures", re.IGNORECASE)


def prose(path):
    if path.suffix == ".md":
        return " ".join(path.read_text("utf-8").replace("*", "").split())
    cells = nbformat.read(path, as_version=4).cells
    return " ".join(word for cell in cells if cell.cell_type == "markdown" for word in cell.source.split())


FRONT = [ROOT / "README.md", NOTEBOOKS / "00_start_here.ipynb"]
ALL = [FRONT[0], *sorted(ROOT.glob("docs/*.md")), *sorted(NOTEBOOKS.glob("*.ipynb"))]


def test_the_list_uses_known_words_and_says_what_is_missing():
    assert "later" not in COUNT  # later measurements have figures of their own
    for figure in FIGURES:
        assert figure.points in POINTS and figure.curves in ("computed", "none")
        assert bool(figure.missing) == (figure.points not in ("curves only", "all"))


@pytest.mark.parametrize("path", FRONT, ids=lambda path: path.name)
def test_the_front_pages_give_the_lists_status(path):
    assert STATUS in prose(path)
    assert len({figure.name.partition("_")[0] for figure in FIGURES}) == 5 and "five papers" in prose(path)


def test_every_count_of_the_papers_figures_is_the_lists():
    found = {(path.name, "".join(groups)) for path in ALL for groups in OF_THE_PAPERS.findall(prose(path))}
    assert found and not {(name, count) for name, count in found if int(count) != len(FIGURES)}


def test_the_readmes_picture_shows_the_saved_figures():
    script = runpy.run_path(str(ROOT / "docs" / "images" / "paper_figures.py"))
    pictures = script["picture"](), Image.open(script["PATH"])
    now, kept = (np.asarray(picture.convert("RGB"), dtype=int) for picture in pictures)
    changed = np.mean(abs(now - kept).max(axis=2) > 100)
    assert changed < 1e-3, "renew it: python docs/images/paper_figures.py"
    assert "docs/images/paper_figures.png" in (ROOT / "README.md").read_text("utf-8")


def test_the_readmes_numbers_are_those_that_the_first_notebook_computes():
    outputs = (out for cell in nbformat.read(FRONT[1], as_version=4).cells for out in cell.get("outputs", []))
    table = next(
        text for out in outputs if "| Printed |" in (text := out.get("data", {}).get("text/markdown", ""))
    )
    readme = re.sub(r" ± [\d.]+", "", FRONT[0].read_text("utf-8")).replace("(notebooks/", "(")
    rows = table.splitlines()[2:]
    assert len(rows) == 5 and [row for row in rows if row not in readme] == []
