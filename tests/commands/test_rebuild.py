"""``critvisc figures`` runs again what has changed and nothing else, and leaves nothing stale."""

import json
import re
import shutil
from importlib import metadata
from types import SimpleNamespace

import nbformat
import pytest
from examples import LINE, ROOT, write_notebook

from critvisc._commands import execute, quick_coolprop, runs
from critvisc._commands.book import pages
from critvisc._commands.cli import main
from critvisc._datasets.catalogue import SETS

pytestmark = pytest.mark.slow  # each test needs a build

READS = """
from pathlib import Path
import helper

print(Path("monday.csv").read_text(), helper.WORD)
"""
SAVED = """
from critvisc.workbook import answer

def count():
    return 0

answer("{} rows", count, needs=["steam"])
"""


class Project:
    """Three notebooks that have been built once."""

    def __init__(self, root):
        self.root, self.folder, self.out = root, root / "notebooks", root / "build"

    def build(self, *options):
        return main(["figures", "--notebooks", str(self.folder), "--out", str(self.out), *options])

    def due(self, frames=True):
        kept = runs.Runs(self.folder, self.out, frames=frames)
        return [path.stem for path in sorted(self.folder.glob("*.ipynb")) if not kept.holds(path)]

    def edit(self, name, old, new):
        text = (self.root / name).read_text("utf-8")
        assert old in text
        (self.root / name).write_text(text.replace(old, new), "utf-8")

    def files(self):
        return {path: path.read_bytes() for path in self.out.rglob("*.*")}


@pytest.fixture(scope="module", autouse=True)
def no_manual():
    """Its pages would take most of each build's time."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pages, "manual_pages", lambda root: {})
        yield


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    root = tmp_path_factory.mktemp("rebuild")
    project = Project(root / "live")
    for name, source in {"01_line": LINE, "02_reads": READS, "03_saved": SAVED}.items():
        write_notebook(project.folder / f"{name}.ipynb", source)
    (project.folder / "monday.csv").write_text("first run", "utf-8")
    (project.folder / "helper.py").write_text("WORD = 'one'", "utf-8")
    (project.folder / "saved").mkdir()
    (project.folder / "saved" / "count.json").write_text('{"version": 1, "values": 41}', "utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CRITVISC_CACHE", str(project.root / "fetched"))
        assert project.build() == 0
    return shutil.copytree(project.root, root / "built")


@pytest.fixture
def project(first, monkeypatch):
    shutil.rmtree(live := first.with_name("live"))
    monkeypatch.setenv("CRITVISC_CACHE", str(live / "fetched"))
    return Project(shutil.copytree(first, live))


@pytest.fixture
def no_kernel(monkeypatch):
    monkeypatch.setattr(execute.Execution, "_execute", lambda *_: pytest.fail("a kernel was started"))


def test_a_second_run_starts_no_kernel_and_restores_the_pages(project, no_kernel, capsys):
    before = project.files()
    (project.out / "book" / "02_reads.html").write_text("spoilt", "utf-8")
    shutil.rmtree(project.out / "book" / "pictures")
    assert project.build() == 0
    said = capsys.readouterr().out
    assert "3 of 3" in said and "ξ in Å" in said and "critvisc fetch steam" in said
    assert project.files() == before


def test_new_prose_and_a_chapter_without_code_need_no_kernel(project, no_kernel):
    project.edit("notebooks/01_line.ipynb", "Title of 01_line", "A better title")
    write_notebook(project.folder / "A_words.ipynb")
    assert project.build() == 0
    assert "A better title" in (project.out / "book" / "A_words.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("file", "old", "new", "due"),
    [
        ("notebooks/01_line.ipynb", "slope=2.0", "slope=3.0", "01_line"),
        ("notebooks/monday.csv", "first", "other", "02_reads"),
        ("notebooks/helper.py", "one", "two", "02_reads"),
        ("build/figures/line.csv", "panel", "spoilt", "01_line"),
        ("build/cache/01_line.json", f'"version": {runs.VERSION}, "key"', '"version": 0, "key"', "01_line"),
        ("build/cache/01_line.json", '"outputs"', "", "01_line"),
    ],
)
def test_a_changed_file_makes_its_notebook_due(project, file, old, new, due):
    assert project.due() == []
    project.edit(file, old, new)
    assert project.due() == [due]


def test_a_file_that_comes_or_goes_makes_its_notebook_due(project):
    (project.out / "figures" / "line.pdf").unlink()
    assert project.due() == ["01_line"]
    (project.folder / "tuesday.csv").touch()
    assert project.due() == ["01_line"]
    (project.folder / "monday.csv").unlink()
    assert project.due() == ["01_line", "02_reads"]


def test_a_saved_result_or_a_fetched_set_makes_all_due(project):
    project.edit("notebooks/saved/count.json", "41", "42")
    assert len(project.due()) == 3
    project.edit("notebooks/saved/count.json", "42", "41")
    assert project.due() == []
    (project.root / "fetched").mkdir()
    (project.root / "fetched" / SETS["steam"].file.name).touch()
    assert len(project.due()) == 3


def test_another_option_variable_or_library_makes_all_due(project, monkeypatch):
    assert len(project.due(frames=False)) == 3
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", "elsewhere")
        assert len(project.due()) == 3
    _, *others = installed = list(metadata.distributions())
    newer = SimpleNamespace(name=installed[0].name, version="999")
    monkeypatch.setattr(metadata, "distributions", lambda: [newer, *others])
    assert len(project.due()) == 3


@pytest.mark.parametrize("name", ["critvisc/_fluid/fluid.py", "critvisc_core.py", "data/fluids.toml"])
def test_a_change_to_the_package_or_its_data_makes_all_due(project, monkeypatch, name):
    digest = runs.digest
    monkeypatch.setattr(runs, "digest", lambda path: "other" if path.match(name) else digest(path))
    assert len(project.due()) == 3


def test_what_is_renamed_or_removed_leaves_nothing_behind_and_the_users_files_stay(project, capsys):
    mine = [project.out / "book" / "mine.html", project.out / "figures" / "mine.png"]
    for path in mine:
        path.write_text("mine", "utf-8")
    project.edit("notebooks/01_line.ipynb", "line(", "ramp(")
    project.edit("notebooks/01_line.ipynb", "explore(line", "explore(ramp")
    (project.folder / "02_reads.ipynb").unlink()
    assert project.build() == 0 and "Running 1 notebook," in capsys.readouterr().out
    assert {path.stem for path in (project.out / "figures").iterdir()} == {"ramp", "mine"}
    assert not list(project.out.rglob("02_reads*")) and all(path.exists() for path in mine)
    assert "41 rows" in (project.out / "book" / "03_saved.html").read_text("utf-8")


def test_a_failure_leaves_no_old_page_or_figure(project):
    write_notebook(project.folder / "01_line.ipynb", "1 / 0")
    assert project.build() == 1
    assert not list(project.out.glob("book/*.html")) and not list(project.out.glob("figures/*"))
    assert project.due() == ["01_line"]


def test_force_runs_what_has_not_changed(project, capsys):
    for name in ("01_line", "03_saved"):
        (project.folder / f"{name}.ipynb").unlink()
    assert project.due() == [] and project.build("--force") == 0
    assert re.search(r"1/1\] 02_reads", capsys.readouterr().out)


@pytest.mark.parametrize("release, version", [("0.3.0", 1), ("0.4.0", 2)])
def test_a_build_of_a_release_is_run_again_and_its_stale_figures_go(release, version, tmp_path, capsys):
    """The records are as released, but for one input of 0.3.0's: a missing folder within its own .venv."""
    project = Project(shutil.copytree(ROOT / "tests/released" / release / "built", tmp_path / "built"))
    project.out = project.root / "out"
    (project.folder / "01_sum.json").rename(project.folder / "01_sum.ipynb")  # else pytest would collect it
    assert runs.read_json(project.out / "cache" / "01_sum.json")["version"] == version
    assert project.due() == ["01_sum"]
    (project.out / "figures" / "mine.png").write_text("mine", "utf-8")
    project.edit("notebooks/01_sum.ipynb", "old.csv", "new.csv")
    assert project.build() == 0 and "Running 1 notebook," in capsys.readouterr().out
    assert {path.name for path in (project.out / "figures").iterdir()} == {"new.csv", "mine.png"}
    assert "42" in (project.out / "book" / "01_sum.html").read_text("utf-8") and project.due() == []


def test_a_notebook_edited_during_the_build_gets_no_page(project):
    kept = runs.Runs(project.folder, project.out, frames=True)
    project.edit("notebooks/01_line.ipynb", "slope=2.0", "slope=3.0")
    with pytest.raises(ValueError, match="01_line.ipynb was changed"):
        kept.outputs("01_line", json.loads((project.folder / "01_line.ipynb").read_text("utf-8")))


NUMBERS = """
import numpy as np
from critvisc import Fluid

for name in ("CO2", "water", "ethane"):
    fluid = Fluid(name)
    T = fluid.Tc * np.array([0.9, 0.999, 1.0001, 1.1])
    print(*(f"{value:.10g}" for value in fluid.conductivity(T, p=1.01 * fluid.pc)))
"""


def test_a_quick_kernel_gives_the_same_numbers(tmp_path, monkeypatch, capsys):
    monkeypatch.delenv("PYTEST_CURRENT_TEST")  # with it, a kernel does not pass on what CoolProp prints
    write_notebook(path := tmp_path / "numbers.ipynb", NUMBERS)
    quick = execute.Execution(path, {}).run()
    assert quick_coolprop.environment_for(quick)
    exec(NUMBERS, {})  # here CoolProp is whole
    assert [output.text for output in quick.cells[1].outputs] == [capsys.readouterr().out]


@pytest.mark.parametrize(
    ("source", "quick"),
    [
        ("import os, numpy as np\nfrom critvisc.workbook import (\n    table,\n)", True),
        ("import CoolProp.CoolProp as CoolProp", False),
        ("import os, CoolProp", False),
        ("def f():\n    from CoolProp.CoolProp import PropsSI", False),
        ("import my_helpers", False),
        ("%run my_helpers.py", False),
    ],
)
def test_coolprop_stays_whole_for_a_notebook_that_could_call_it(source, quick):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    assert bool(quick_coolprop.environment_for(notebook)) == quick
