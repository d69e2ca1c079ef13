"""What must hold for the saved notebooks as files; nbval runs them."""

import ast
import re

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from critvisc._commands.execute import Execution
from critvisc._commands.save import WIDGET, folded
from critvisc._paths import DATA, NOTEBOOKS
from critvisc.workbook._plotted import RECORD

BOOK = {path.stem: nbformat.read(path, as_version=4) for path in sorted(NOTEBOOKS.glob("*.ipynb"))}
DRAWING = {"figure", "explore", "gallery", "table", "answer"}
CHAPTERS = [name for name in BOOK if name[0].isdigit()]  # the others are appendices
EXERCISE = re.compile(r"^(?:\*\*\d+\.|\d+\. )", re.MULTILINE)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def figures(notebook):
    records = (output.get("data", {}).get(RECORD, {}) for output in outputs(notebook))
    return {record["name"]: record for record in records if record.get("kind") == "figure"}


@pytest.mark.parametrize("name", BOOK)
def test_saved_with_pictures_and_without_warnings_or_dead_widgets(name):
    assert figures(BOOK[name]) or name not in CHAPTERS
    for output in outputs(BOOK[name]):
        assert output.output_type != "error" and output.get("name") != "stderr"
        assert WIDGET not in output.get("data", {})


@pytest.mark.parametrize("name", BOOK)
def test_links_lead_to_notebooks_and_no_cell_escapes_checking(name):
    for cell in BOOK[name].cells:
        assert set(re.findall(r"\]\((\w+)\.ipynb", cell.source)) <= set(BOOK)
        assert "nbval" not in f"{cell.source} {cell.metadata}".lower()


def test_all_18_figures_are_where_the_list_says():
    listed = pd.read_csv(DATA / "figures.csv", keep_default_na=False)
    assert len(listed) == 18
    for row in listed.itertuples():
        assert row.name in figures(BOOK[row.notebook])
        assert (row.status, bool(row.missing)) in {("reproduced", False), ("partial", True)}


def explored(notebook):
    """The calls of explore, by the name of the figure."""
    trees = (ast.parse(cell.source) for cell in notebook.cells if cell.cell_type == "code")
    calls = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call))
    return {ast.unparse(call.args[0]): call for call in calls if ast.unparse(call.func) == "explore"}


def test_every_paper_figure_has_a_control_that_needs_nothing_fetched():
    for row in pd.read_csv(DATA / "figures.csv").itertuples():
        keywords = {keyword.arg for keyword in explored(BOOK[row.notebook])[row.name].keywords}
        assert "needs" not in keywords and keywords - {"caption", "presets"}, row.name


@pytest.mark.parametrize("name", BOOK)
def test_every_figure_has_a_caption(name):
    captioned = {record["name"] for cell in BOOK[name].cells for record in shown(cell, "caption")}
    assert captioned == set(figures(BOOK[name]))


def test_no_two_figures_share_a_file_name():
    names = [name for notebook in BOOK.values() for name in figures(notebook)]
    assert len(names) == len(set(names))


def shown(cell, kind):
    found = (output.get("data", {}).get(RECORD, {}) for output in cell.get("outputs", []))
    return [record for record in found if record.get("kind") == kind]


def opening(cell):
    return cell.source.partition("\n")[0][:60]


def unexplained_figures(cells):
    """Cells with a picture after which the next words are not "What to see", or another picture comes."""
    waiting, found = [], []
    for cell in cells:
        pictures = shown(cell, "figure")  # a recipe's plain picture repeats a figure that has been explained
        if cell.cell_type == "markdown" and cell.source.startswith("**What to see.**"):
            waiting = waiting[:-1]
        if cell.cell_type == "markdown" or pictures:
            found, waiting = found + waiting, [opening(cell)] * len(pictures)
    return found + waiting


def exercises(cells):
    """Each question under "Things to try", with whether a computed answer comes before the next."""
    inside, found = False, []
    for cell in cells:
        if cell.cell_type == "markdown":
            for section in re.split(r"(?m)^(?=## )", cell.source):
                inside = section.startswith("## Things to try") if section.startswith("## ") else inside
                found += [[question, False] for question in EXERCISE.findall(section) if inside]
        elif inside and found and any(record["numbers"] for record in shown(cell, "answer")):
            found[-1][1] = True
    return found


def draws(cell):
    nodes = ast.walk(ast.parse(cell.source)) if cell.cell_type == "code" else ()
    return any(isinstance(node, ast.Call) and getattr(node.func, "id", "") in DRAWING for node in nodes)


@pytest.mark.parametrize("name", BOOK)
def test_every_figure_is_followed_by_what_to_see(name):
    assert unexplained_figures(BOOK[name].cells) == []


@pytest.mark.parametrize("name", BOOK)
def test_every_exercise_has_a_computed_answer(name):
    found = exercises(BOOK[name].cells)
    assert found or name not in CHAPTERS[1:]
    assert [question for question, answered in found if not answered] == []


@pytest.mark.parametrize("name", BOOK)
def test_cells_that_draw_or_tabulate_are_folded_behind_a_comment(name):
    cells = BOOK[name].cells
    assert [opening(cell) for cell in cells if draws(cell) and not folded(cell)] == []
    assert [opening(cell) for cell in cells if folded(cell) and not cell.source.startswith("# ")] == []


def test_a_missing_explanation_or_answer_is_noticed():
    def showing(name, data):
        return new_code_cell(name, outputs=[new_output("display_data", data)])

    first, second = (showing(name, {RECORD: {"kind": "figure"}}) for name in ("first", "second"))
    seen, other = new_markdown_cell("**What to see.** A line."), new_markdown_cell("## Onward")
    assert unexplained_figures([first, seen, second, seen]) == []
    assert unexplained_figures([first, second, seen]) == ["first"]
    assert unexplained_figures([first, other, seen, second]) == ["first", "second"]

    computed, typed = (showing("", {RECORD: {"kind": "answer", "numbers": text}}) for text in ("4.2", ""))
    two, third = new_markdown_cell("## Things to try\n1. Why?\n2. How?"), new_markdown_cell("**3.** When?")
    found = exercises([two, computed, third, typed, other, computed, third])
    assert [answered for _, answered in found] == [False, True, False]


def test_the_front_page_was_saved_with_all_its_cards():
    shown = [output["data"] for output in outputs(BOOK["00_start_here"])]
    galleries = [data for data in shown if data.get(RECORD, {}).get("kind") == "gallery"]
    assert galleries
    for data in galleries:
        assert data["text/html"].count("<img") == len(data[RECORD]["names"])


def test_the_front_page_lists_every_notebook():
    front, *others = BOOK
    text = "".join(cell.source for cell in BOOK[front].cells)
    assert [name for name in others if f"]({name}.ipynb)" not in text] == []


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in BOOK if figures(BOOK[name])])
def test_every_figure_is_drawn_at_both_ends_of_its_sliders(name, tmp_path):
    settings = {"CRITVISC_TRY_ENDS": "1", "CRITVISC_CACHE": str(tmp_path)}
    run = Execution(NOTEBOOKS / f"{name}.ipynb", settings).run()
    assert figures(run).keys() == figures(BOOK[name]).keys()
