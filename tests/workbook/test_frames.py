"""The positions at which the HTML book shows a control, and the pictures drawn there."""

import base64
import io
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from critvisc.workbook import choice, figure, slider
from critvisc.workbook._controls import positions
from critvisc.workbook._frames import frames
from critvisc.workbook._render import Renderer


def at(start, control):
    control.value = start
    return control


@pytest.mark.parametrize(
    ("control", "texts"),
    [
        (at(0.063, slider("", 0.04, 0.08, 0.001)), "0.040 0.045 0.050 0.055 0.060 0.063 0.070 0.075 0.080"),
        (at(2, slider("", 1, 4, 1)), "1 2 3 4"),
        (at(1e-3, slider("", 1e-8, 1, 0.1, log=True)), "1e-08 1e-07 1e-06 1e-05 0.0001 0.001 0.01 0.1 1"),
        (at(0.5, slider("", 0, 2, 0.1, in_book=[2, 0, 0.5])), "0.0 0.5 2.0"),
        (at("b", choice("", "abc")), "a b c"),
        (at(2, choice("", [("one", 1), ("two", 2)])), "one two"),
        (at(5, choice("", range(60))), "5"),
        (at(5, choice("", range(60), in_book=[40, 2])), "2 5 40"),
    ],
)
def test_positions(control, texts):
    assert [text for text, _ in positions(control)] == texts.split()


@given(st.integers(-50, 50), st.integers(8, 400), st.floats(0, 1), st.booleans())
def test_about_nine_positions_hold_both_ends_and_the_start(first, steps, share, log):
    low, high, start = (0.01 * n for n in (first, first + steps, first + round(share * steps)))
    if log:
        low, high, start = 10**low, 10**high, 10**start
    control = at(start, slider("", low, high, 0.01, log=log))
    values = [value for _, value in positions(control)]
    assert 7 <= len(values) <= 12 and control.value in values and values == sorted(values)
    assert (values[0], values[-1]) == pytest.approx((low, high))


def test_an_option_for_the_book_must_be_on_the_list():
    with pytest.raises(ValueError, match="argon.*Fluid"):
        choice("Fluid", ["Argon"], in_book=["argon"])


@pytest.mark.parametrize("shaded", [False, True])
def test_a_frame_is_the_figure_with_one_control_moved(shaded, capsys):
    def draw(slope=1, offset=0):
        if slope == 2:
            print("steep")
            warnings.warn("steep", stacklevel=1)
        fig, ax = figure(size=(3, 2))
        if shaded:
            ax.imshow(np.arange(100.0)[None], extent=(0, 1, 0, 4), aspect="auto", cmap="Blues", vmax=300)
        ax.plot([0, 1], [offset, offset + slope], lw=3)
        ax.set(xlim=(0, 1), ylim=(0, 4))
        return fig

    def pixels(file):
        return np.asarray(Image.open(io.BytesIO(file)).convert("RGB"), dtype=int)

    with warnings.catch_warnings(action="error"):
        controls = {"slope": at(1, slider("slope", 0, 2, 1)), "offset": choice("offset", [0, 1])}
        slope, offset = frames(Renderer(draw), controls, {"slope": 1, "offset": 0}, {})["controls"]
    assert capsys.readouterr().out == ""
    assert ["picture" in frame for frame in slope["frames"]] == [True, False, True] and slope["start"] == 1
    frame = pixels(base64.b64decode(offset["frames"][1]["picture"]))
    right, wrong = (np.asarray(Renderer(draw)(values)[1], dtype=int) for values in ({"offset": 1}, {}))
    assert abs(frame - right).max() < 64 < abs(frame - wrong).max()
    assert abs(frame - right).mean() < 2 and np.median(frame[:, :20]) == 255
