"""The notebook checks must fail when they should, and only then. Each case is a real run of nbval."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from critvisc._commands.save import WIDGET, refresh
from critvisc.workbook._plotted import RECORD

SETUP = """
import numpy as np
from critvisc.workbook import explore, figure, slider, table

def show(factor=1, fails_at=None, scale="linear", where=slice(None)):
    def curve(a=1.0, b=1.0):
        if (a, b) == fails_at:
            raise ZeroDivisionError
        fig, ax = figure(size=(2, 2))
        x = np.linspace(0, 20, 200)
        y = np.exp(-a * b * x) if scale == "log" else a + b * x / 20
        y[where] *= factor
        ax.plot(x, y)
        ax.set_yscale(scale)
        return fig
    explore(curve, a=slider("a", 0.5, 2.0, 0.1), b=slider("b", 0.1, 10, 0.1, log=True))
"""
ROW = 'table(["rms"], [[("{{:.2f}}", {})]])'.format

# name: (the cell when it was saved, the cell now, what the failure says or None if it must pass)
CASES = {
    "nothing changes": ("show()", "show()", None),
    "a print changes": ("print(f'{0.594:.2f} %')", "print(f'{0.604:.2f} %')", "printed number changed"),
    "a tiny print changes": ("print(1.2e-19)", "print(1.3e-19)", "printed number changed"),
    "a word changes": ("print('measured')", "print('model')", "text changed"),
    "a table changes in its last digit": (ROW(0.594), ROW(0.596), "printed number changed"),
    "a curve moves by 1 %": ("show()", "show(1.01)", "curve moved"),
    "a twentieth of a curve moves by 1 %": ("show()", "show(1.01, where=slice(10))", "curve moved"),
    "a tail moves by 1 % on a log axis": (
        "show(scale='log')",
        "show(0.99, scale='log', where=slice(190, None))",
        "curve moved",
    ),
    "a figure vanishes": ("show()", "pass", "a picture came or went"),
    "the low end raises": ("show()", "show(fails_at=(0.5, 1))", "curve fails at a = 0.5"),
    "the high end of a second slider raises": ("show()", "show(fails_at=(1, 10))", "curve fails at b = 10"),
    "saved unexecuted": ("x = 1", "x = 1", "saved unexecuted"),
    "a curve differs by rounding": ("show()", "show(1 + 1e-9)", None),
    "a print differs in its last bit": ("print(0.1 + 0.2)", "print(0.3)", None),
    "a table's number crosses a rounding boundary": (ROW(0.595 - 1e-9), ROW(0.595 + 1e-9), None),
}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("check") / "saved.ipynb"
    cells = [new_code_cell(source) for source in (SETUP, *(case[0] for case in CASES.values()))]
    nbformat.write(new_notebook(cells=cells), path)
    refresh(path)
    return path


@pytest.fixture(scope="module")
def verdicts(saved):
    """nbval's report on each cell, after the edits, under this project's own pytest settings."""
    notebook = nbformat.read(saved, as_version=4)
    for cell, (name, (_, now, _)) in zip(notebook.cells[1:], CASES.items(), strict=True):
        cell.source = now
        if name == "saved unexecuted":
            cell.execution_count = None
    edited, report = saved.with_name("edited.ipynb"), saved.with_name("report.xml")
    nbformat.write(notebook, edited)
    settings = Path(__file__).parents[1] / "pyproject.toml"
    options = ["-c", settings, "--rootdir", saved.parent, f"--junitxml={report}", "-p", "no:cacheprovider"]
    subprocess.run([sys.executable, "-m", "pytest", *options, edited], capture_output=True, timeout=600)
    cases = list(ElementTree.parse(report).iter("testcase"))[1:]
    return dict(zip(CASES, ("".join(case.itertext()) if len(case) else None for case in cases), strict=True))


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_verdict(name, verdicts):
    expected = CASES[name][2]
    assert verdicts[name] is None if expected is None else expected in verdicts[name]


@pytest.mark.slow
def test_a_saved_figure_is_a_picture_and_no_dead_widget(saved):
    advice, output = nbformat.read(saved, as_version=4).cells[1].outputs
    assert output.data.keys() == {"image/png", "text/plain", RECORD}
    assert "Run All" in advice.data["text/markdown"] and WIDGET not in advice.data


@pytest.mark.slow
def test_saving_again_changes_nothing(saved):
    before = saved.read_bytes()
    refresh(saved)
    assert saved.read_bytes() == before
