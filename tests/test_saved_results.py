"""notebooks/saved holds what the notebooks make of other people's measurements today, and nothing else."""

import ast
import base64
import json
import shutil

import nbformat
import numpy as np
import pytest
from notebook_check import CURVE_TOLERANCE, curve_differences, text_differences
from PIL import Image

from critvisc import datasets
from critvisc._commands.execute import Execution
from critvisc._paths import NOTEBOOKS
from critvisc.workbook._plotted import RECORD, recorded
from critvisc.workbook._saved import FOLDER, read

SAVED = NOTEBOOKS / FOLDER
BOOK = {path.stem: nbformat.read(path, as_version=4) for path in sorted(NOTEBOOKS.glob("*.ipynb"))}
# A notebook is saved without the measurements, so it has a note under each saved result.
NEEDED = {
    chapter: names
    for chapter, notebook in BOOK.items()
    if (names := [data[RECORD]["name"] for data in recorded("note", notebook.cells)])
}
# A last cell, which draws each figure again: a later cell may have rebound a name that it uses.
AGAIN = """
from critvisc.workbook._plotted import figure_record
print({{name: figure_record(globals()[name](), name, withhold=True)["curves"] for name in {!r}}})
"""


def pictures(notebook):
    figures = recorded("figure", notebook.cells)
    return {data[RECORD]["name"]: base64.b64decode(data["image/png"]) for data in figures}


def figure_records(notebook):
    return {data[RECORD]["name"]: data[RECORD] for data in recorded("figure", notebook.cells)}


def files_of(name):
    """A result's JSON files. Points saved by `measured` are FIGURE-FUNCTION, with one file for each -KEY."""
    return sorted(path for path in SAVED.glob("*.json") if path.stem.split("-")[:2] == name.split("-")[:2])


def value_differences(saved, fresh):
    if isinstance(saved, dict) and isinstance(fresh, dict):
        saved, fresh = ([list(item) for item in both.items()] for both in (saved, fresh))
    if isinstance(saved, list) and isinstance(fresh, list) and len(saved) == len(fresh):
        return [found for pair in zip(saved, fresh, strict=True) for found in value_differences(*pair)]
    if isinstance(saved, float) and isinstance(fresh, float):
        same = saved == pytest.approx(fresh, rel=CURVE_TOLERANCE, abs=0, nan_ok=True)
    else:
        same = saved == fresh
    return [] if same else [f"{saved!r} is now {fresh!r}"]


def picture_differences(saved, fresh):
    """Other limits, colours or markers, which the numbers do not show; a few edge pixels may differ."""

    def on_white(path):
        picture = Image.open(path.with_suffix(".png")).convert("RGBA")
        return np.asarray(Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture), dtype=int)

    old, new = on_white(saved), on_white(fresh)
    same = old.shape == new.shape and np.mean(abs(old - new).max(axis=2) > 100) < 1e-4
    return [] if same else ["the picture has changed"]


def differences(saved, fresh):
    old, new = read(saved), read(fresh)
    keys = ("needs", "values", "numbers", "panels")
    found = value_differences(*([content.get(key) for key in keys] for content in (old, new)))
    if "record" in new:
        found += text_differences(*(" | ".join(content["record"]["words"]) for content in (old, new)))
        found += curve_differences(old["record"]["curves"], new["record"]["curves"])
    if "values" not in new:
        found += picture_differences(saved, fresh)
    return [f"{saved.stem}: {difference}" for difference in found]


def test_each_file_belongs_to_one_cell_and_none_is_missing():
    names = [name for names in NEEDED.values() for name in names]
    assert len(names) == len(set(names)) and all((SAVED / f"{name}.json").exists() for name in names)
    wanted = {path for name in names for path in files_of(name)}
    wanted |= {path.with_suffix(".png") for path in wanted if "values" not in read(path)}
    assert set(SAVED.iterdir()) == wanted


@pytest.mark.parametrize("chapter", NEEDED)
def test_the_notebook_shows_the_saved_pictures(chapter):
    for name, png in pictures(BOOK[chapter]).items():
        assert name not in NEEDED[chapter] or png == (SAVED / f"{name}.png").read_bytes(), name


@pytest.fixture(scope="module")
def cache(outside, tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("cache"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CRITVISC_CACHE", folder)
        datasets.fetch("all", outside)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("chapter", NEEDED)
def test_the_measurements_give_the_saved_results(chapter, cache, tmp_path):
    figures = [name for name in pictures(BOOK[chapter]) if name in NEEDED[chapter]]
    last = nbformat.v4.new_code_cell(AGAIN.format(figures))
    nbformat.write(
        nbformat.v4.new_notebook(cells=[*BOOK[chapter].cells, last]), path := tmp_path / f"{chapter}.ipynb"
    )
    settings = {"CRITVISC_CACHE": cache, "CRITVISC_SAVE_TO": str(tmp_path), "CRITVISC_TRY_ENDS": "1"}
    run = Execution(path, settings).run()

    files = {file.name for name in NEEDED[chapter] for file in files_of(name)}
    assert {file.name for file in tmp_path.glob("*.json")} == files
    stale = [found for file in sorted(files) for found in differences(SAVED / file, tmp_path / file)]
    # With the rows or without, a figure under `measured` has one record, which therefore holds none of them.
    for name, record in figure_records(BOOK[chapter]).items():
        stale += curve_differences(record["curves"], figure_records(run)[name]["curves"])
    assert not stale, "\n".join([*stale, f"Fetch all, then: python run.py save notebooks/{path.name}"])
    outputs = [output for cell in run.cells for output in cell.get("outputs", [])]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    for name, curves in ast.literal_eval(outputs[-1].text).items():
        assert curve_differences(read(SAVED / f"{name}.json")["record"]["curves"], curves) == [], name


def test_a_stale_statistic_is_noticed():
    row = ["ethane", 40, ["{:.2f} %", 0.36, float("nan")]]
    assert value_differences([row], [["ethane", 40, ["{:.2f} %", 0.360001, float("nan")]]]) == []
    for other in (["Ethane", *row[1:]], ["ethane", 41, row[2]], [*row[:2], ["{:.2f} %", 0.361, row[2][2]]]):
        assert len(value_differences([row], [other])) == 1
    assert value_differences([row], [row, row])


@pytest.mark.parametrize("part", ["record", "panels"])
def test_a_stale_picture_is_noticed(part, tmp_path):
    saved = min(path for path in SAVED.glob("*.json") if part in read(path))
    for suffix in (".json", ".png"):
        shutil.copy(saved.with_suffix(suffix), tmp_path)
    copy = tmp_path / saved.name
    assert differences(saved, copy) == []
    content = read(saved)
    words = content["record"]["words"] if part == "record" else content["panels"][0]["labels"]
    words.append("another label")
    copy.write_text(json.dumps(content), "utf-8")
    picture = Image.open(saved.with_suffix(".png"))
    picture.paste("red", (0, 0, 30, 30))
    picture.save(copy.with_suffix(".png"))
    assert len(differences(saved, copy)) == 2


def functions(chapter):
    trees = (ast.parse(cell.source) for cell in BOOK[chapter].cells if cell.cell_type == "code")
    return {
        node.name: ast.dump(node) for tree in trees for node in tree.body if type(node) is ast.FunctionDef
    }


def test_the_audits_repeat_the_models_of_the_contest_unchanged():
    contest, audits = functions("08_models_compared"), functions("D_audits")
    shared = contest.keys() & audits.keys()
    assert shared >= {"power_law", "step_function", "crossover_1981", "crossover_1988", "alekhin", "refit"}
    assert [name for name in shared if contest[name] != audits[name]] == []


def test_the_scoreboard_has_every_near_critical_set_of_a_pure_fluid(cache, monkeypatch):
    monkeypatch.setenv("CRITVISC_CACHE", cache)
    about = [datasets.load(name).attrs for name in datasets.names()]
    near = {each["name"] for each in about if each["kind"] == "near-critical" and each["fluid"]}
    assert set(read(SAVED / "scoreboard.json")["needs"]) == near


def test_the_mixtures_lie_as_near_to_the_one_curve_as_to_their_fits():
    """Notebook 15 writes out the fitted background and enhancement, which must be those of `fit`."""
    by_hand = {line[0]: line[-1][1] for line in read(SAVED / "reach_and_scatter.json")["values"]}
    by_fit = {line[0]: line[3][1] for line in read(SAVED / "mixtures_with_and_without.json")["values"]}
    assert {name: by_hand[name] for name in by_fit} == pytest.approx(by_fit, rel=1e-9)


def test_the_quoted_exponent_of_the_binary_liquid_covers_the_choices_that_fit():
    (_, (_, quoted, error), _, (_, rms)), *others = read(SAVED / "exponent_and_Tc.json")["values"]
    fitting = [exponent for _, (_, exponent, _), _, (_, other_rms) in others if other_rms < 1.5 * rms]
    assert len(fitting) >= 5 and fitting == pytest.approx([quoted] * len(fitting), abs=error)
