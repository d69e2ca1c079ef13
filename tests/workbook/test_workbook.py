"""The slider helper, the reuse of figures, and the export of plotted numbers."""

import numpy as np
import pandas as pd
import pytest
from ipywidgets.widgets.widget import _instances

from critvisc._commands.save import WIDGET
from critvisc.workbook import (
    _explore,
    _gallery,
    _live,
    _plotted,
    answer,
    choice,
    displaced,
    explore,
    figure,
    gallery,
    label_curve,
    legend,
    points,
    slider,
    table,
)
from critvisc.workbook._export import export, plotted
from critvisc.workbook._plotted import RECORD
from critvisc.workbook._render import Renderer

X = np.linspace(1, 10, 20)


def draw(slope=1.0, top=30, name="model"):
    fig, (upper, lower) = figure(2, sharex=True)
    upper.plot(X, slope * X, label=name)
    upper.errorbar(X, X, 0.5, **points(1), label="=measured")
    lower.fill_between(X, 0, slope / X)
    upper.set(ylim=(0, top), ylabel="y / m", title=f"slope {slope}")
    lower.set(xlim=(0, 11), ylim=(0, 3), xlabel="x / s")
    legend(fig)
    return fig


def pixels(picture):
    return np.asarray(picture, dtype=int)


@pytest.mark.parametrize("change", [{"slope": 2.0}, {"top": 50}, {"name": "other"}])
def test_a_reused_figure_looks_like_a_new_one(change):
    render = Renderer(draw)
    first, before = render({})
    second, after = render(change)
    assert second is first
    assert abs(pixels(after) - pixels(before)).max() > 100
    assert np.mean(abs(pixels(after) - pixels(Renderer(draw)(change)[1])) > 100) < 2e-4


def test_the_frame_is_not_drawn_again_while_it_stands_still():
    render, draws = Renderer(draw), []
    render({})[0].canvas.mpl_connect("draw_event", draws.append)
    render({"slope": 2.0})
    assert not draws
    render({"top": 50})
    assert draws


def test_figures_made_outside_explore_are_independent():
    assert draw() is not draw()


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    for module in (_explore, _gallery, _live, _plotted):
        monkeypatch.setattr(module, "display", lambda bundle, raw: bundles.append(bundle))
    return bundles


def test_sliders_start_at_the_defaults(shown):
    control = slider("slope", 0, 3, 0.1)
    explore(draw, slope=control)
    assert control.value == 1 and len(shown) == 2
    with pytest.raises(ValueError, match="outside its slider"):
        explore(draw, slope=slider("slope", 2, 3, 0.1))
    with pytest.raises(ValueError, match="no argument 'slop'"):
        explore(draw, slop=control)


def test_export_holds_the_plotted_numbers(tmp_path):
    export(draw(slope=2.0), tmp_path / "new folder" / "name")
    assert {path.suffix for path in (tmp_path / "new folder").iterdir()} == {".png", ".pdf", ".csv"}
    rows = pd.read_csv(tmp_path / "new folder" / "name.csv")
    model = rows[rows.label == "model"]
    assert model.y.to_numpy() == pytest.approx(2 * X)
    assert (model.x_axis.iloc[0], model.y_axis.iloc[0]) == ("x / s", "y / m")
    assert (rows.label == "'=measured").sum() == X.size


def csv_of(fig, folder):
    export(fig, folder / "name")
    return pd.read_csv(folder / "name.csv")


def test_a_displaced_curve_is_drawn_higher_and_exported_as_it_is(tmp_path):
    fig, ax = figure()
    (true,) = ax.plot(X, X, transform=displaced(ax, 6), label="_650 K")
    (added,) = ax.plot(X, X + 6, gid="guide")
    for line in (true, added):
        label_curve(line, "here", x=4)
    ax.set_ylabel("y / m, displaced upward")
    rows = csv_of(fig, tmp_path)
    assert set(rows.y_axis) == {"y / m"}
    assert (
        rows.y.to_numpy() == pytest.approx(X) and set(rows.y_offset) == {6} and set(rows.label) == {"650 K"}
    )
    drawn = [line.get_transform().transform(line.get_xydata()) for line in (true, added)]
    assert drawn[0] == pytest.approx(drawn[1]) and ax.get_ylim()[0] > 6
    assert ax.texts[0].get_window_extent().extents == pytest.approx(ax.texts[1].get_window_extent().extents)


def test_export_has_errors_as_columns_plain_axes_and_no_guides(tmp_path):
    fig, ax = figure()
    ax.errorbar([1, 2], [3, 4], [[0.1, 0.2], [0.3, 0.4]], 0.5, capsize=2, label=r"$x_\eta$")
    ax.axhline(0), ax.axvline(1), ax.axvspan(1, 2), ax.plot([0, 1], [0, 1], transform=ax.transAxes)
    ax.set(xlabel=r"$\rho$ / kg m$^{-3}$", ylabel="two\nlines")
    rows = csv_of(fig, tmp_path)
    assert rows[["label", "x_axis", "y_axis"]].values.tolist() == [["x_η", "ρ / kg m^-3", "two lines"]] * 2
    expected = np.array([[0.5, 0.5, 0.1, 0.3], [0.5, 0.5, 0.2, 0.4]])
    assert rows.filter(like="_error_").to_numpy() == pytest.approx(expected)


def test_export_gives_a_bar_as_its_value_and_name_and_a_pixel_at_its_place(tmp_path):
    fig, (bars, shades) = figure(2)
    bars.barh(["argon", "xenon"], [3, 5], label="rms")
    fig.colorbar(shades.imshow([[1, 2], [3, 4]], extent=(0, 10, 0, 100)), label="error / %")
    rows = csv_of(fig, tmp_path)
    assert rows[["label", "x", "note"]][:2].values.tolist() == [["rms", 3, "argon"], ["rms", 5, "xenon"]]
    assert set(rows.label[2:]) == {"z: error / %"}
    assert rows[["x", "y", "z"]][2:].values.tolist() == [
        [2.5, 75, 1],
        [7.5, 75, 2],
        [2.5, 25, 3],
        [7.5, 25, 4],
    ]


def test_export_shows_the_figure_as_laid_out_and_leaves_it_fit_for_its_sliders(tmp_path):
    exported, untouched = Renderer(draw), Renderer(draw)
    fig, _ = exported({})
    untouched({})
    export(fig, tmp_path / "draw")
    (fresh := draw()).draw_without_rendering()
    for ax, other in zip(fig.axes, fresh.axes, strict=True):
        assert ax.get_position().extents == pytest.approx(other.get_position().extents, abs=0.005)
    for change in ({"slope": 2.0}, {"top": 50_000}):
        assert exported(change)[1] == untouched(change)[1]


def test_an_uneven_curve_is_withheld_unless_it_is_vouched_for():
    fig, ax = figure()
    ax.plot(X**2, X**3, label="at measured states")
    ax.plot(X**2, X**3, label="parametric", gid="computed")
    assert [series["heading"][2] for series in plotted(fig, withhold=True)] == ["parametric"]


def test_a_ragged_table_is_refused():
    with pytest.raises(ValueError, match="2 cells"):
        table(["a", "b"], [[1]])


def test_an_answer_fills_its_fields_and_leaves_latex_alone(shown):
    answer(r"$\frac{\xi}{\xi_{0}} = 10^{{:.1f}}$ at 31 ${}^\circ$C for {}.", 2.04, "CO2")
    (bundle,) = shown
    text = r"$\frac{\xi}{\xi_{0}} = 10^{2.0}$ at 31 ${}^\circ$C for CO2."
    assert bundle["text/markdown"] == f"<details>\n<summary>Answer</summary>\n\n{text}\n\n</details>"
    assert bundle[RECORD]["numbers"] == "2.04"


def test_misuse_of_an_answer_or_of_needs_is_explained():
    with pytest.raises(ValueError, match="1 fields.* for 2 numbers"):
        answer("{:.1f} and {x}", 1, 2)
    with pytest.raises(TypeError, match="made with def"):
        answer("{}", lambda: 1, needs=["steam"])
    with pytest.raises(TypeError, match="made with def"):
        table(["a"], [[1]], needs=["steam"])
    with pytest.raises(TypeError, match="list of names"):
        explore(draw, needs="steam")
    with pytest.raises(ValueError, match="stem"):
        explore(draw, needs=["stem"])


@pytest.mark.parametrize("side", ["above", "below", "left", "right"])
@pytest.mark.parametrize(
    ("power", "inverted"),
    [(2, False), (-2, False), (2, True), pytest.param(-2, True, marks=pytest.mark.slow)],
)
def test_a_label_sits_beside_its_curve_and_not_on_it(side, power, inverted):
    fig, ax = figure()
    (line,) = ax.loglog(X, X**power)
    ax.xaxis.set_inverted(inverted)
    label_curve(line, "a long label", x=3.0, side=side)
    fig.canvas.draw()
    (label,) = ax.texts
    assert label.xy == pytest.approx((3, 3.0**power)) and label.get_color() == line.get_color()
    assert not ax.transData.transform_path(line.get_path()).intersects_bbox(label.get_window_extent(), False)


def test_a_label_goes_as_near_as_the_curve_comes():
    _, ax = figure()
    (line,) = ax.plot([1, 2, 3, 4], [1, 2, 3, np.nan])
    for place in ({}, {"x": 9}, {"y": -5}, {"y": 2.5}):
        label_curve(line, "label", **place)
    assert [tuple(label.xy) for label in ax.texts] == [(3, 3), (3, 3), (1, 1), (2.5, 2.5)]


def test_a_preset_sets_its_controls_and_resets_the_others_with_one_picture(shown):
    calls = []

    def counted(slope=1.0, top=30, name="model"):
        calls.append((slope, top, name))
        return draw(slope, top, name)

    controls = {
        "slope": slider("", 0, 3, 0.1),
        "top": slider("", 10, 50, 1),
        "name": choice("", ["model", "b"]),
    }
    explore(counted, presets={"steep": {"slope": 2.5, "top": 40}}, **controls)
    steep, reset = _instances[shown[0][WIDGET]["model_id"]].children[3].children
    controls["name"].value = "b"
    steep.click()
    assert controls["top"].value == 40
    reset.click()
    assert calls[1:] == [(1, 30, "b"), (2.5, 40, "model"), (1, 30, "model")]


@pytest.mark.parametrize(("values", "said"), [({"top": 40}, "the controls are"), ({"slope": 4}, "outside")])
def test_a_preset_that_no_control_can_show_is_refused(values, said):
    with pytest.raises(ValueError, match=said):
        explore(draw, presets={"odd": values}, slope=slider("", 0, 3, 0.1))


def test_the_caption_of_a_papers_figure_has_its_status(shown):
    def kim1989_fig3(caption="a"):
        return draw()

    explore(kim1989_fig3, caption="Carbon dioxide.")
    status = "*Curves computed; none of the paper's points.*"
    assert shown[1]["text/markdown"] == f"**After Kim 1989, Fig. 3.** Carbon dioxide. {status}"
    explore(kim1989_fig3, caption=choice("an argument of that name", "ab"))
    assert len(shown) == 4 and WIDGET in shown[2]


def test_the_picture_does_not_share_its_output_with_the_widget(shown):
    explore(draw, slope=slider("slope", 0, 3, 0.1))
    controls, picture = shown
    assert WIDGET in controls and "image/png" not in controls and "Run All" in controls["text/markdown"]
    assert "image/png" in picture and WIDGET not in picture


def test_the_gallery_links_to_cells_and_names_what_is_missing(shown, monkeypatch):
    drawn = {name: one for name, one in _gallery.saved_figures().items() if not name.startswith("kim")}
    monkeypatch.setattr(_gallery, "saved_figures", lambda: drawn)
    gallery(["zozulya1974_fig2", "kim1989_fig1", "kim1989_fig2"])
    html = shown[0]["text/html"]
    assert f"02_nitrogen_experiment.ipynb#cell-id={drawn['zozulya1974_fig2'].cell}" in html
    assert "Kim 1989, Fig. 1; Kim 1989, Fig. 2. " in html and "07_van_der_waals_phonons</a> is absent" in html
