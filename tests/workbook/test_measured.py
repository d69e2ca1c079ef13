"""Live curves with other people's points, which come from their rows or from a saved picture."""

import base64
import io
import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from critvisc import datasets
from critvisc.workbook import (
    _explore,
    _live,
    _plotted,
    _saved,
    _saved_figure,
    choice,
    explore,
    figure,
    legend,
    measured,
    points,
    slider,
    table,
)
from critvisc.workbook import fetched as rows_of
from critvisc.workbook._frames import FRAMES
from critvisc.workbook._plotted import RECORD

ROWS = np.array([[1.1731, 2.7193], [2.3917, 3.1187], [3.8513, 5.9377], [6.6173, 7.2931], [8.9371, 8.8319]])
X = np.linspace(0, 10, 30)
STEP = 0.0


def hump(slope=1.0, run="first", top=10, scale="linear", unit="m"):
    fig, (left, right) = figure(1, 2, size=(5, 3))
    left.plot(X, slope * X, "k", label="model")

    @measured(fig, needs=["steam"], key=run, inputs={"STEP": STEP})
    def rows():
        x, y = datasets.load("steam").T
        left.plot(x, y + STEP, **points(1), label=f"{run} run")
        right.errorbar(x, y if run == "first" else 11 - y, 0.5, **points(2, filled=False), label="bars")
        right.text(2, 2, f"{y[0]}")

    left.set(xlim=(0, 10), ylim=(0, top), xlabel=f"x / {unit}")
    right.set(xlim=(10, 0), yscale=scale, ylim=(1, 10))
    legend(fig, columns=3)
    return fig


def controls():
    return {"slope": slider("slope", 0.0, 2.0, 1.0), "run": choice("run", ["first", "second"])}


def pixels(picture):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(picture))).convert("RGB"), dtype=int)


def displayed(monkeypatch):
    bundles = []
    for module in (_explore, _live, _plotted, _saved_figure):
        monkeypatch.setattr(module, "display", lambda bundle, **_: bundles.append(bundle))
    return bundles


@pytest.fixture
def shown(monkeypatch, tmp_path):
    monkeypatch.setattr(_saved, "_announced", [])
    monkeypatch.setattr(datasets, "load", lambda name: None)
    monkeypatch.chdir(tmp_path)
    return displayed(monkeypatch)


@pytest.fixture(scope="module")
def run_with_rows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rows")
    with pytest.MonkeyPatch.context() as patch:
        bundles = displayed(patch)
        patch.setattr(datasets, "load", lambda name: ROWS)
        patch.setenv("CRITVISC_SAVE_TO", str(folder / "saved"))
        patch.setenv("CRITVISC_EXPORT", str(folder / "fetched"))
        patch.setenv("CRITVISC_FRAMES", "1")
        explore(hump, **controls())
    _, picture = bundles
    return picture, folder


@pytest.fixture
def fetched(run_with_rows, shown, tmp_path):
    """The output with the rows at hand, which also saved them."""
    picture, folder = run_with_rows
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    return picture


def test_the_saved_points_stand_where_the_rows_do_at_every_position(fetched, shown, monkeypatch):
    monkeypatch.setenv("CRITVISC_FRAMES", "1")
    explore(hump, **controls())

    def pictures(bundle):
        frames = (frame for control in bundle[FRAMES]["controls"] for frame in control["frames"])
        return [pixels(bundle["image/png"]), *(pixels(f["picture"]) for f in frames if "picture" in f)]

    def apart(one, other):
        """The largest difference of the means over blocks of 5 pixels, which edges alone keep small."""
        return abs((one - other).reshape(60, 5, 100, 5, 3).mean(axis=(1, 3))).max()

    live, saved = pictures(fetched), pictures(shown[1])
    assert len(saved) == 4
    for n, picture in enumerate(saved):
        assert [apart(picture, other) < 60 for other in live] == [m == n for m in range(4)]
    assert shown[1][RECORD] == fetched[RECORD]


def test_no_row_is_kept_or_exported_without_the_sets(fetched, shown, tmp_path, monkeypatch):
    monkeypatch.setenv("CRITVISC_EXPORT", str(tmp_path / "unfetched"))
    explore(hump, **controls())
    files = sorted((tmp_path / "saved").glob("*.json"))
    assert [path.stem for path in files] == ["hump-rows-first", "hump-rows-second"]
    texts = [path.read_text("utf-8") for path in (*files, tmp_path / "unfetched" / "hump.csv")]
    for text in (*texts, json.dumps(fetched[RECORD])):
        assert not [number for number in ROWS.ravel() if str(number)[:-1] in text]
    without, whole = (pd.read_csv(tmp_path / folder / "hump.csv") for folder in ("unfetched", "fetched"))
    assert set(without.label[:-1]) == {"model"} and "critvisc fetch steam" in without.note.iloc[-1]
    assert (whole.label == "first run").sum() == len(ROWS) and whole.note.isna().all()


def test_rows_that_are_not_fetched_give_the_advice_to_fetch(shown, monkeypatch):
    with pytest.raises(ValueError, match="run `critvisc fetch steam`"):
        rows_of("steam")
    monkeypatch.setattr(datasets, "load", lambda name: ROWS)
    assert rows_of("steam") is ROWS


def test_the_saved_points_of_a_release_are_still_drawn(shown, tmp_path):
    release = Path(__file__).parents[1] / "released" / "0.3.0" / "xenon_exponent-xenon_in_orbit.json"
    (tmp_path / "saved").mkdir()
    for suffix in (".json", ".png"):
        shutil.copy(release.with_suffix(suffix), tmp_path / "saved")
    fig, axes = figure(2)
    for ax, panel in zip(axes, json.loads(release.read_text("utf-8"))["panels"], strict=True):
        ax.set(
            **dict(
                zip(("xscale", "yscale", "xlabel", "ylabel"), panel["scales"] + panel["labels"], strict=True)
            )
        )
        ax.axis(panel["limits"])

    def xenon_in_orbit():
        pytest.fail("drawn without its data")

    xenon_in_orbit.__qualname__ = "xenon_exponent.<locals>.xenon_in_orbit"
    measured(fig, needs=["steam"])(xenon_in_orbit)
    fig.canvas.draw()
    red, _, blue, _ = np.asarray(fig.canvas.buffer_rgba(), dtype=int).T
    assert (blue - red > 100).sum() > 500
    assert axes[0].get_legend_handles_labels()[1] == ["measured, Berg et al. 1999"]


@pytest.mark.parametrize(
    ("change", "said"), [({"top": 12}, "limits"), ({"scale": "log"}, "scales"), ({"unit": "mm"}, "labels")]
)
def test_other_axes_are_refused(fetched, change, said):
    with pytest.raises(ValueError, match=f"hump-rows-first does not fit.*{said}.*critvisc fetch steam"):
        hump(**change).savefig(io.BytesIO())


def test_another_displacement_is_refused(fetched, monkeypatch):
    monkeypatch.setitem(globals(), "STEP", 2.0)
    with pytest.raises(ValueError, match="STEP = 0.0, not 2.0"):
        explore(hump)


def test_points_that_were_never_saved_are_said_to_be_missing(shown):
    explore(hump)
    assert shown[1]["text/plain"].startswith("No saved picture of the measured points")
    assert not shown[1][RECORD]["saved"]


def test_a_page_has_one_notice_also_when_its_cell_is_run_again(fetched, shown):
    def second():
        return hump(run="second")

    for draw in (hump, second, hump):
        explore(draw)
    assert [bool(note["text/markdown"]) for note in shown[1::2]] == [True, False, True]


def test_the_saved_picture_and_table_of_a_release_are_still_shown(shown, tmp_path):
    release = Path(__file__).parents[1] / "released" / "0.2.0"
    (tmp_path / "saved").mkdir()
    for name in ("xenon_exponent.json", "xenon_exponent.png", "steam_scores.json"):
        shutil.copy(release / name, tmp_path / "saved")
    content, scores = (
        json.loads((release / f"{name}.json").read_text("utf-8"))
        for name in ("xenon_exponent", "steam_scores")
    )

    def xenon_exponent():
        pytest.fail("drawn without its data")

    def steam_scores():
        pytest.fail("computed without its data")

    explore(xenon_exponent, needs=content["needs"])
    table([""] * len(scores["values"][0]), steam_scores, needs=scores["needs"])
    picture, _, rows, _ = shown
    assert base64.b64decode(picture["image/png"]) == (release / "xenon_exponent.png").read_bytes()
    assert picture[RECORD] == content["record"]
    assert len(rows["text/plain"].splitlines()) == 1 + len(scores["values"])
    table(["another table of that name"], steam_scores, needs=scores["needs"])
    assert shown[-1]["text/plain"].startswith("No saved table") and len(shown) == 5
