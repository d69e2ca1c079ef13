"""``critvisc save``, and what a reader gets with and without other people's measurements."""

import json
import shutil

import nbformat
import pandas as pd
import pytest
from examples import write_notebook

from critvisc._commands.cli import main
from critvisc._commands.execute import Execution
from critvisc._commands.save import WIDGET
from critvisc.workbook._plotted import RECORD, record_of

pytestmark = pytest.mark.slow

# Made-up rows stand in for a set, which counts as fetched when the cache holds a file of its name.
SETUP = """
import os
import numpy as np
from critvisc import datasets
from critvisc.workbook import answer, explore, figure, points, slider, table

def load(name):
    path = os.path.join(os.environ["CRITVISC_CACHE"], name)
    return np.loadtxt(path) if os.path.exists(path) else None

datasets.load = load
"""
FIGURE = """# Draw the rows
def hump(slope=1.0):
    x, y = datasets.load("steam").T
    fig, (ax, single) = figure(2, size=(3, 2))
    ax.plot(x, y, **points(0), label="measured")
    ax.plot(x, y, label="joined")
    ax.plot(np.linspace(0, 9, 30), slope * np.linspace(0, 9, 30), label="model")
    single.plot(x[0], y[0], "o")
    return fig

explore(hump, needs=["steam"], slope=slider("slope", 0.0, 2.0, 0.5))
"""
STATISTICS = """
def scores():
    return [["mean", ("{:.2f} of {}", datasets.load("steam")[:, 1].mean(), 6)]]

def count():
    return len(datasets.load("steam"))

table(["What", "Value"], scores, needs=["steam"], headline=True)
answer("There are {} rows.", count, needs=["steam"])
"""
ROWS = "1.1731 2.7193\n2.3917 3.1187\n3.8513 5.9377\n4.2719 4.4813\n6.6173 7.2931\n8.9371 8.8319"


def records(notebook):
    return [output.data for cell in notebook.cells for output in cell.get("outputs", []) if record_of(output)]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A notebook that was saved with the data at hand; they stay in ../cache."""
    path = tmp_path_factory.mktemp("save") / "notebooks" / "01_rows.ipynb"
    write_notebook(path, SETUP, FIGURE, STATISTICS)
    (cache := path.parents[1] / "cache").mkdir()
    (cache / "steam").write_text(ROWS, "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CRITVISC_CACHE", str(cache))
        assert main(["save", str(path)]) == 0
    return path


@pytest.fixture
def without_data(tmp_path, monkeypatch):
    monkeypatch.setenv("CRITVISC_CACHE", str(tmp_path / "empty"))


def test_it_is_saved_as_a_reader_without_the_data_gets_it(saved):
    notebook = nbformat.read(saved, as_version=4)
    picture, first_note, scores, second_note, count, third_note = records(notebook)
    assert "image/png" in picture and WIDGET not in picture
    assert first_note["text/plain"].startswith("On this page, saved pictures and statistics stand in")
    assert "critvisc fetch all" in first_note["text/plain"]
    assert second_note["text/markdown"] == third_note["text/markdown"] == ""
    assert "5.40 of 6" in scores["text/plain"] and count["text/plain"] == "There are 6 rows."
    assert notebook.cells[2].metadata.jupyter.source_hidden and notebook.cells[2].id == "hump"


def test_no_row_enters_any_file(saved):
    files = sorted(path.name for path in (saved.parent / "saved").iterdir())
    assert files == ["count.json", "hump.json", "hump.png", "scores.json"]
    for path in (saved, *saved.parent.glob("saved/*.json")):
        assert not [number for number in ROWS.split() if number[:-1] in path.read_text("utf-8")]


def test_with_the_data_the_cells_recompute_and_have_their_sliders(saved):
    fresh = records(Execution(saved, {"CRITVISC_CACHE": str(saved.parents[1] / "cache")}).run())
    assert [data[RECORD]["kind"] for data in fresh] == ["controls", "figure", "table", "answer"]
    assert WIDGET in fresh[0]
    assert fresh[1][RECORD] == json.loads((saved.parent / "saved" / "hump.json").read_text("utf-8"))["record"]


def test_saving_without_the_data_changes_nothing_and_says_so(saved, without_data, capsys):
    before = {path: path.read_bytes() for path in saved.parent.rglob("*.*")}
    assert main(["save", str(saved)]) == 0
    assert "not recomputed, for want of their data: hump, scores, count" in capsys.readouterr().out
    assert before == {path: path.read_bytes() for path in saved.parent.rglob("*.*")}


def test_a_result_that_was_never_saved_needs_its_data(saved, without_data, tmp_path, capsys):
    copy = shutil.copy(saved, tmp_path)
    assert main(["save", copy]) == 1
    assert "hump has no saved result yet; run critvisc fetch steam" in capsys.readouterr().err
    assert (tmp_path / saved.name).read_bytes() == saved.read_bytes()


def test_figures_without_the_data_keeps_the_files_and_ends_with_what_it_lacked(
    saved, without_data, tmp_path, capsys
):
    assert main(["figures", "--notebooks", str(saved.parent), "--out", str(tmp_path)]) == 0
    said = capsys.readouterr().out
    assert "5.40 of 6" in said and "critvisc fetch steam" in said.splitlines()[-1]
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {"hump.png", "hump.pdf", "hump.csv"}
    curves = pd.read_csv(tmp_path / "figures" / "hump.csv")
    assert list(curves.label[:-1]) == ["model"] * 30 and curves.y.iloc[-2] == 9
    assert curves.note.iloc[-1].startswith("Withheld")
    assert "CSV</a> without other people's points" in (tmp_path / "book" / "01_rows.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("missing.ipynb", "there is no missing.ipynb"),
        (".", "is a folder"),
        ("damaged.ipynb", "cannot be read as a notebook"),
        ("folded.ipynb", "cell 2 is folded; start it with a comment"),
        ("raises.ipynb", "failed in cell 2 (1 / 0): ZeroDivisionError"),
    ],
)
def test_what_cannot_be_saved_is_named_and_left_as_it_is(name, said, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "damaged.ipynb").write_text("<<<<<<< HEAD", "utf-8")
    write_notebook(tmp_path / "raises.ipynb", "1 / 0")
    write_notebook(folded := tmp_path / "folded.ipynb", "# Draw")
    folded.write_text(folded.read_text("utf-8").replace("# Draw", "draw()"), "utf-8")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["save", name]) == 1
    assert said in capsys.readouterr().err
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}
