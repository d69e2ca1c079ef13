"""No file of the project holds a row of the measurements that it may only fetch."""

import contextlib
import io
import re
from itertools import combinations, pairwise, permutations
from pathlib import Path

import pytest

from critvisc import datasets

ROOT = Path(__file__).parents[1]
FOLDERS = "benchmarks", "critvisc", "data", "docs", "examples", "notebooks", "tests", "validation"
TEXT = {".csv", ".ipynb", ".js", ".json", ".md", ".py", ".toml", ".txt", ".xml"}
NEAR = 4  # how many numbers apart the cells of one row may stand
ENOUGH = 9  # significant digits in a run; among the project's numbers, eight match by accident


def significant_digits(text):
    """Those of each number in the text. They are the same in any decimal unit."""
    text = re.sub(r"[A-Za-z0-9+/]{200,}", " ", text)  # pictures
    return [
        number.replace(".", "").strip("0") for number in re.findall(r"(\d+\.?\d*)(?:[eE][-+]?\d+)?", text)
    ]


def telling_runs(rows):
    """A measured value with one or two numbers of its state, as in a row; or with the next values."""

    def column(name):
        return ["".join(significant_digits(f"{value:.9e}")) for value in rows[name]]

    measured = column(rows.attrs["quantity"])
    states = [column(name) for name in rows if name in ("T", "t", "p", "rho") or name.startswith("x_")]
    runs = {*pairwise(measured), *zip(measured, measured[1:], measured[2:], strict=False)}
    for some in [*combinations(states, 1), *combinations(states, 2)]:
        for order in permutations([*some, measured]):
            runs |= {*zip(*order, strict=True)}
    return {
        run
        for run in runs
        if len({*run}) == len(run) and min(map(len, run)) >= 3 and len("".join(run)) >= ENOUGH
    }


def runs_in(text):
    numbers = significant_digits(text)
    spacings = [gaps for size in (1, 2) for gaps in combinations(range(1, NEAR + 1), size)]
    spacings += [(gap, 2 * gap) for gap in range(1, 2 * NEAR + 1)]  # down a column of a table
    return {run for gaps in spacings for run in zip(numbers, *(numbers[gap:] for gap in gaps), strict=False)}


@pytest.fixture(scope="module")
def sets(outside, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(io.StringIO()):
        patch.setenv("CRITVISC_CACHE", str(tmp_path_factory.mktemp("cache")))
        return [datasets.load(name) for name in datasets.fetch("all", outside)]


def test_the_search_finds_a_few_rows_of_any_set_in_other_units(sets):
    for rows in sets:
        few = 1000 * rows.select_dtypes("number").iloc[5:10]
        assert telling_runs(rows) & runs_in(few.to_csv(float_format="%.8g")), rows.attrs["name"]


@pytest.mark.slow
def test_no_file_holds_a_row(sets):
    telling = set().union(*map(telling_runs, sets))
    paths = [*ROOT.iterdir(), *(path for folder in FOLDERS for path in (ROOT / folder).rglob("*"))]
    texts = {path: path.read_text("utf-8", "replace") for path in paths if path.suffix in TEXT}
    assert ROOT / "notebooks" / "saved" / "bhattacharjee1981_fig4-rivkin_points.json" in texts
    counts = {path: len(found) for path, text in texts.items() if (found := telling & runs_in(text))}
    # This computed grid has thousands of three-digit numbers, and one run of them matches by accident.
    assert counts.pop(ROOT / "data" / "runs" / "bicubic_errors.json", 0) <= 1
    assert counts == {}
