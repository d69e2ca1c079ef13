"""What the book invites its reader to copy, change or type works.

A cell tagged ``recipe`` runs alone. One tagged ``editable`` runs within its chapter, and the cells below it
follow. Either has ``edits`` in its metadata: cases that map old text to new, with ``raises`` for the words of
an expected message. An expression after "Try" in the prose is evaluated where it stands.
All run in this process, with nothing fetched.
"""

import ast
import re
from dataclasses import dataclass, field

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell

import critvisc_core as core
from critvisc import carbon_dioxide, nitrogen, steam
from critvisc._commands.save import folded
from critvisc._paths import NOTEBOOKS

BOOK = {path.stem: nbformat.read(path, as_version=4).cells for path in sorted(NOTEBOOKS.glob("*.ipynb"))}
TO_TYPE = re.compile(r"\bTry `([^`]+)`")


def tags(cell):
    return set(cell.metadata.get("tags", [])) & {"recipe", "editable"}


def tagged(tag):
    found = ((name, n) for name, cells in BOOK.items() for n, cell in enumerate(cells) if tag in tags(cell))
    slow = dict.fromkeys(["14_tables_for_solvers", "17_critical_lines"], pytest.mark.slow)
    return [pytest.param(name, n, id=f"{name}-{n}", marks=slow.get(name, ())) for name, n in found]


@dataclass
class Shown:
    words: list = field(default_factory=list)
    curves: list = field(default_factory=list)

    def output(self, data):
        """What IPython would display: the workbook's tables and figures come as dictionaries."""
        if isinstance(data, dict) and "text/plain" in data:
            self.words.append(data["text/plain"])
            self.curves.append(data.get("image/png"))
        else:
            self.words.append(str(data))

    def picture(self):
        for line in (line for ax in plt.gcf().axes for line in ax.lines):
            points = line.get_xydata()
            assert np.isfinite(points).sum() >= 0.75 * points.size, f"{line.get_label()} is mostly NaN"
            self.curves.append(points.tobytes())
        plt.close()


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs sources in a namespace, as a kernel would, and returns what they show."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CRITVISC_CACHE", str(tmp_path / "cache"))
    plt.switch_backend("agg")

    def run(sources, names):
        shown = Shown()
        monkeypatch.setattr(plt, "show", shown.picture)
        # With no kernel, IPython's display prints.
        monkeypatch.setattr("IPython.core.display_functions.print", shown.output, raising=False)
        for source in sources:
            statements = ast.parse(source)
            last = statements.body.pop() if isinstance(statements.body[-1], ast.Expr) else None
            exec(compile(statements, "cell", "exec"), names)
            if last and (value := eval(ast.unparse(last), names)) is not None:
                shown.output(value)
        shown.words += capsys.readouterr().out.splitlines()
        assert not [words for words in shown.words if re.search(r"\bnan\b", words)]
        return shown

    yield run
    plt.close("all")


def code(cells):
    return [cell.source for cell in cells if cell.cell_type == "code"]


def edited(source, case):
    for old, new in case.items():
        if old != "raises":
            assert source.count(old) == 1, f"{old!r} must occur once in the cell"
            source = source.replace(old, new)
    return source


def try_edits(cell, run_source):
    before = run_source(cell.source)
    assert before != Shown() and cell.metadata.get("edits")
    for case in cell.metadata["edits"]:
        source = edited(cell.source, case)
        if "raises" in case:
            with pytest.raises(Exception, match=re.escape(case["raises"])) as raised:
                run_source(source)
            assert raised.type not in (AssertionError, NameError)
        else:
            assert run_source(source) != before, f"{case} changes nothing"


@pytest.mark.parametrize(("name", "number"), tagged("recipe"))
def test_a_recipe_runs_alone_and_with_other_constants(name, number, run):
    try_edits(BOOK[name][number], lambda source: run([source], {}))


@pytest.mark.slow
@pytest.mark.parametrize(("name", "number"), tagged("editable"))
def test_a_chapter_follows_an_edited_cell(name, number, run):
    cells, names = BOOK[name], {}
    run(code(cells[:number]), names)
    try_edits(cells[number], lambda source: run([source, *code(cells[number + 1 :])], names))


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in BOOK if any(TO_TYPE.search(c.source) for c in BOOK[name])])
def test_what_the_text_says_to_try_gives_a_result(name, run):
    names = {}
    for cell in BOOK[name]:
        run(code([cell]), names)
        for expression in TO_TYPE.findall(cell.source):
            assert run([expression], names) != Shown(), expression


def invites(cells):
    """The open cells that ask to be changed, or that bring their own imports after the chapter's."""
    sources = [cell for cell in cells if cell.cell_type == "code"]
    for cell in sources:
        imports = cell is not sources[0] and re.search(r"(?m)^(import|from) ", cell.source)
        if not folded(cell) and (imports or re.search(r"(?i)#.*\bchange\b", cell.source)):
            yield cell


@pytest.mark.parametrize("name", [name for name in BOOK if any(map(tags, BOOK[name]))])
def test_every_cell_that_invites_a_change_is_tagged(name):
    assert [cell.source[:60] for cell in invites(BOOK[name]) if not tags(cell)] == []


@pytest.mark.parametrize(
    ("source", "error"),
    [
        ("a = 1\nassert a == 1\nprint(a)", AssertionError),
        ("a = 1\nprint(b)", NameError),
        ("a = 1\nprint(7)", AssertionError),
        ("a = 1\nprint(1.0 if a < 2 else float('nan'))", AssertionError),
        ("a = 1\nplt.plot([0, 1] + [np.nan] * 9 * (a - 1))\nplt.show()", AssertionError),
    ],
    ids=["a check with fixed constants", "a name from above", "no effect", "nan printed", "nan drawn"],
)
def test_a_broken_recipe_is_noticed(source, error, run):
    cell = new_code_cell(source, metadata={"edits": [{"a = 1": "a = 2"}]})
    with pytest.raises(error):
        try_edits(cell, lambda source: run([source], {"plt": plt, "np": np}))


# With the constants that they are printed with, the chapters' own few lines give the library's results.


@pytest.fixture
def names_of(run):
    """The names that a chapter's imports and the cell with this text define."""

    def names_of(chapter, text):
        (cells,) = (cells for name, cells in BOOK.items() if name.startswith(chapter))
        sources = code(cells)
        imports = next(n for n, source in enumerate(sources) if source.startswith("# Import"))
        (wanted,) = (source for source in sources if text in source)
        run([*sources[: imports + 1], wanted], names := {})
        return names

    return names_of


def test_02_reduces_the_readings_as_the_library_does(names_of):
    readings = nitrogen.table2()[["tau", "tau0", "decrement"]].to_numpy().T
    ours = np.vectorize(names_of("02", "def reduce_reading")["reduce_reading"])(*readings)
    assert np.allclose(ours, core.invert_viscometer(*readings), rtol=1e-8, atol=0)


def test_02s_recipe_has_the_points_of_table_iii_nearest_to_the_critical_density(names_of):
    names, near = names_of("02", "kelvin_above ="), nitrogen.table3()
    near = near[near.isotherm_assignment != "doubtful"]
    nearest = near.loc[(near.rho - 311).abs().groupby(near.dT).idxmin()]
    assert np.allclose([names["kelvin_above"], names["peak_height"]], [nearest.dT, nearest.anomaly * 1e6])


def test_03_has_the_librarys_background(names_of):
    data = names_of("03", "coefficients =")["data"]
    expected = nitrogen.Model1981().background_viscosity(data["T"], data.rho)
    assert np.allclose(data.background, expected, rtol=1e-12, atol=0)


def test_03s_recipe_is_the_librarys_model_on_every_isotherm(names_of):
    recipe, model = names_of("03", "def enhancement_on")["enhancement_on_isotherm"], nitrogen.Model1981()
    for T in nitrogen.fit_set()["T"].unique():
        rho, ratio = recipe(T)
        assert np.allclose(ratio, model.enhancement(model.correlation_length(T, rho)), rtol=1e-4)


def test_04s_worked_cell_has_the_papers_constants(names_of):
    names = names_of("04", "xi0, Gamma")
    assert names["ratio"] == pytest.approx(steam.enhancement(steam.state(names["here"]).xi.item()), rel=1e-12)


def test_05s_recipe_is_as_near_to_the_library_as_the_text_says(names_of):
    t, paper = np.geomspace(1e-5, 1e-2, 20), carbon_dioxide.Model1988()
    viscosity, conductivity = names_of("05", "def on_the_isochore")["on_the_isochore"](t)
    s = carbon_dioxide.state(304.1282 * (1 + t), 467.6, scaled=True)
    assert viscosity == pytest.approx(paper.viscosity(s) / s.background_viscosity, rel=0.01)
    assert conductivity == pytest.approx(paper.conductivity(s) / s.background_conductivity, rel=0.03)


def test_06s_and_07s_recipes_are_the_librarys_equations(names_of):
    t, drho = np.geomspace(1e-4, 0.1, 9), np.linspace(-0.4, 0.4, 9)
    _, by_6 = names_of("06", "def over_the_background")["over_the_background"](t)
    assert by_6 == pytest.approx(core.alekhin_crossover(t, 0.03, 0.035 / 0.62, 0.62))
    phonons = names_of("07", "def phonon_viscosity")["phonon_viscosity"](t, drho)
    assert phonons == pytest.approx(core.kim_pak_viscosity(1 + t, 1 + drho, n=1.74))
