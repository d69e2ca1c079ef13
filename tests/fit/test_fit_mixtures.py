"""Binary liquids: Tc found, several compositions, coexisting liquids, and no anomaly where there is none."""

import io
import runpy
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from critvisc import fit, read_measurements
from critvisc.fitting import FitResult
from critvisc.workbook._form import Form

pytestmark = pytest.mark.filterwarnings("error", "ignore:These are measurements on a mixture")
made = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "validation/fit_coverage.py")))
TC, XC = made.TC, made.XC
XI0, CURVE = {"xi0": made.XI0}, {"xi0": made.XI0, "B_coex": made.B_COEX}
CUTOFF = pytest.approx(made.CUTOFF, rel=1e-3, abs=0)


def rows_used(result):
    return result.dof + len(result.params)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("guess", [None, 280.0, 300.2, 340.0])
def test_Tc_is_found_from_any_guess_or_none(side, guess):
    run = read_measurements(Path(__file__).parent / "cases/05_consolute_run.csv")
    run["T"] = 299.65 * (run["T"] / 299.65) ** side  # mirrored, to give a lower consolute point
    run["eta"] *= np.exp(2600 * (1 / run["T"] - 1 / (299.65 * (run["T"] / 299.65) ** side)))
    result = fit(run, model="power_law", Tc=guess, free=["A", "B", "x_eta", "Tc_shift" if guess else "Tc"])
    assert result.Tc == pytest.approx(299.65, abs=3 * result.stderr["Tc_shift"])
    assert result.stderr["Tc_shift"] < 0.002
    assert result.params["x_eta"] == pytest.approx(0.068, abs=0.002)
    assert f"{'above' if side > 0 else 'below'} Tc = 299.6" in repr(result)


def test_a_Tc_that_was_found_is_shown_exported_and_counted_from():
    result = fit(made.one_run(), model="1981", fixed=XI0)
    assert (result.Tc, result.params["qd_inv"]) == (pytest.approx(TC, abs=1e-5), CUTOFF)
    assert "Tc = 320.0" in result.plot().axes[0].get_title()
    assert result.predict({"dT": 0.02}) == pytest.approx(made.one_run().eta[0], rel=1e-5)
    row = pd.read_csv(io.StringIO(result.to_csv(table="parameters")), index_col=0).loc["Tc"]
    assert (row.low95, row.high95) == pytest.approx(result.interval("Tc"), rel=1e-12)
    with pytest.raises(ValueError, match="Give the critical temperature"):
        fit({"dT": [1.0, 2, 3, 4, 5], "eta": 1e-3}, model="power_law")


def test_a_background_that_is_neither_free_nor_given_comes_from_the_run():
    result = fit(made.one_run(), model="1981", Tc=TC, free=(), fixed=XI0 | {"qd_inv": made.CUTOFF})
    assert result.params == pytest.approx({"A": 8e-6, "B": 1300}, rel=1e-6)


def test_degrees_Celsius_are_suspected():
    with pytest.warns(UserWarning) as caught:
        fit(made.one_run().assign(T=lambda d: d["T"] - 273.15), model="power_law")
    assert "Celsius" in str(caught[0].message)


def test_a_run_that_goes_on_past_Tc_loses_those_rows_by_name():
    beyond = pd.DataFrame({"T": TC - np.array([0.3, 1, 2]), "eta": 5e-4}, index=list("abc"))
    with pytest.warns(UserWarning, match="Left out rows a, b, c"):
        result = fit(pd.concat([made.one_run(), beyond]), model="1981", fixed=XI0)
    assert result.Tc == pytest.approx(TC, abs=1e-5)


@pytest.mark.parametrize(("side", "name"), [pytest.param(1, "x", marks=pytest.mark.slow), (-1, "w_lutidine")])
def test_a_grid_gives_its_critical_point_and_coexistence_curve(side, name):
    grid = made.grid(side).rename(columns={"x": name})
    result = fit(grid, model="1981", free=["qd_inv", "xc"], fixed=XI0)
    found = result.Tc, result.params["xc"], result.params["B_coex"], result.params["qd_inv"]
    assert found == pytest.approx((TC, XC, made.B_COEX, made.CUTOFF), rel=1e-5, abs=0)
    elsewhere = made.binary_liquid(TC - side, [0.1, XC, 0.8], side).rename(columns={"x": name})
    with pytest.warns(UserWarning, match="No value in row 1 .*coexistence curve"):
        assert result.predict(elsewhere) == pytest.approx(elsewhere.eta.to_numpy(), rel=1e-5, nan_ok=True)


@pytest.fixture(scope="module")
def both_sides():
    """A grid that reaches below Tc, where the rows inside the coexistence curve hold a meaningless value."""
    return made.binary_liquid(TC + np.array([[-4], [-1], [0.2], [1], [5]]), np.linspace(0, 1, 11))


@pytest.mark.parametrize("fixed", [CURVE, XI0])
def test_rows_inside_the_coexistence_curve_are_left_out_by_name(both_sides, fixed):
    inside = ", ".join(map(str, both_sides.index[both_sides.eta.isna()]))
    with pytest.warns(UserWarning, match=f"Left out rows {inside} .*coexistence curve"):
        result = fit(both_sides.fillna(6e-4), Tc=TC, xc=XC, fixed=fixed)
    assert result.params["qd_inv"] == CUTOFF


@pytest.mark.parametrize("Tc", [TC, None])
def test_without_xc_the_message_names_the_compositions(both_sides, Tc):
    with pytest.raises(ValueError, match=r"x varies \(0, 0.1, 0.2, .* xc="):
        fit(both_sides.dropna(), model="1981", Tc=Tc)


def test_the_degree_is_the_users_or_what_the_rows_carry():
    def degree(table, **options):
        with warnings.catch_warnings(action="ignore"):
            return sum(name[0] == "a" for name in fit(table, Tc=TC, xc=XC, fixed=CURVE, **options).params)

    three = made.binary_liquid(TC + np.geomspace(0.1, 8, 6)[:, None], [0.2, XC, 0.7])
    assert (degree(made.grid()), degree(made.grid(), degree=6), degree(three)) == (4, 6, 2)
    with pytest.raises(ValueError, match="from 0 to 2"):
        degree(three, degree=3)


def test_of_several_fractions_the_one_with_xc_must_be_named():
    grid = made.grid().rename(columns={"x": "x_a"}).assign(x_b=lambda d: 1 - d.x_a)
    with pytest.raises(ValueError, match=r"which of \['x_a', 'x_b'\]"):
        fit(grid, Tc=TC, xc=XC)
    result = fit(grid, Tc=TC, xc={"x_b": 1 - XC}, fixed=CURVE)
    assert result.params["qd_inv"] == CUTOFF
    with pytest.raises(ValueError, match="from a column x_b"):
        result.predict({"T": 321.0, "w": 0.5})


def test_an_uncertain_composition_enters_the_weights():
    assert "Weights from u_x" in repr(fit(made.grid().assign(u_x=1e-3), Tc=TC, xc=XC, fixed=CURVE))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda d: d, {"xc": 42}, "between 0 and 1"),
        (lambda d: d.assign(x=100 * d.x), {}, "not in %"),
        (lambda d: d.drop(columns="x"), {}, "xc needs a column"),
        (lambda d: d, {"fixed": {"xc": 0.5}}, "given twice"),
        (lambda d: d, {"fluid": "CO2"}, "leave the fluid out"),
        (lambda d: d, {"degree": 2.5}, "whole number"),
        (lambda d: d.assign(phase=["upper", "lower", "L1"] * 20), {}, "Two liquids can coexist"),
        (lambda d: d[:0], {}, "xc needs a column"),
        (lambda d: d[:3], {}, "usable rows"),
    ],
)
def test_bad_requests(change, options, message):
    with pytest.raises(ValueError, match=message):
        fit(change(made.grid()), **({"Tc": TC, "xc": XC} | options))


@pytest.mark.parametrize("side", [1, pytest.param(-1, marks=pytest.mark.slow)])
@pytest.mark.parametrize("compositions", [True, False])
@pytest.mark.parametrize("alone", [True, False])
def test_coexisting_liquids_alone_or_with_the_critical_mixture(side, compositions, alone):
    rows = made.three_branches(side)
    rows = rows.dropna(subset="phase") if alone else rows
    options = {"data": rows, "xc": XC} if compositions else {"data": rows.drop(columns="x")}
    result = fit(**options, model="1981", fixed=XI0)
    assert (rows_used(result), result.params["qd_inv"]) == (len(rows), CUTOFF)
    assert result.Tc == pytest.approx(TC, abs=1e-4)


@pytest.mark.parametrize("names", [("lower", "upper"), ("upper", "lower")])
def test_beside_a_grid_the_fit_finds_which_liquid_is_the_rich_one(names):
    liquids = made.three_branches().dropna().assign(x=np.nan, phase=np.repeat(names, 12))
    assert fit(pd.concat([made.grid(), liquids]), Tc=TC, xc=XC, fixed=CURVE).rms < 1e-6


def test_one_liquid_may_be_named_by_the_argument_and_an_odd_label_is_not_silent():
    one = made.three_branches()[:12][["T", "eta"]]
    with warnings.catch_warnings(action="ignore"):
        result = fit(one, model="1981", Tc=TC, phase="lower", fixed=XI0, degree=3)
    assert result.predict(one) == pytest.approx(one.eta, rel=1e-5)
    with pytest.raises(ValueError, match=r"not \['upper'\]"):
        result.predict(one.assign(phase="upper"))
    with pytest.warns(UserWarning, match="such as 'oily', is ignored"):
        fit(made.one_run().assign(phase="oily"), model="1981", Tc=TC, fixed=XI0)


@pytest.mark.parametrize(
    "case",
    [pytest.param(case, marks=() if case == "grid" else pytest.mark.slow) for case in made.WITHOUT_ANOMALY],
)
def test_no_anomaly_is_reported_where_there_is_none(case):
    assert made.discoveries(made.WITHOUT_ANOMALY[case](), 2) == 0


def test_a_background_that_is_too_stiff_invents_no_anomaly():
    with pytest.warns(UserWarning, match="qd_inv: no anomaly stands out"):
        fit(made.bent(made.grid(x_eta=0)), Tc=TC, xc=XC, fixed=CURVE, degree=1)


def test_a_grid_fixes_the_exponent_only_if_it_comes_close_to_Tc():
    def exponent(nearest):
        grid = made.binary_liquid(TC + np.geomspace(nearest, 8, 5)[:, None], XC + np.linspace(-0.4, 0.4, 11))
        grid["eta"] *= np.random.default_rng(0).normal(1, 0.005, len(grid))
        return fit(grid, Tc=TC, xc=XC, fixed=CURVE, free=["qd_inv", "x_eta"]).params["x_eta"]

    assert exponent(0.01) == pytest.approx(0.068, abs=0.005)
    with pytest.warns(UserWarning, match="x_eta: the rows show an anomaly, but"):
        exponent(2.5)


@pytest.fixture(scope="module")
def results():
    return {
        "grid": fit(made.grid(-1), xc=XC, fixed=CURVE),
        "liquids": fit(made.three_branches().drop(columns="x"), model="1981", fixed=XI0),
    }


@pytest.mark.parametrize("name", ["grid", "liquids"])
def test_new_fits_load_back_whole(results, name, tmp_path):
    result = results[name]
    result.to_json(tmp_path / "fit.json")
    loaded = FitResult.from_json(tmp_path / "fit.json")
    assert (loaded.Tc, repr(loaded), loaded.to_json()) == (result.Tc, repr(result), result.to_json())
    rows = made.grid(-1) if name == "grid" else made.three_branches().drop(columns="x")
    np.testing.assert_allclose(loaded.band(rows), result.band(), rtol=1e-9)


def test_plots_hold_every_row_with_the_background_and_the_residuals(results):
    grid, axes = made.grid(-1), results["grid"].plot().axes
    for panel, abscissa in ((0, "x"), (1, "T")):
        drawn, residuals = (axes[panel + row].collections[0].get_offsets().data for row in (0, 4))
        assert drawn == pytest.approx(np.c_[grid[abscissa], 1e6 * grid.eta])
        assert residuals[:, 1] == pytest.approx(100 * results["grid"].residuals)
    x, background = next(
        line for line in axes[0].lines if line.get_label().startswith("_background, ")
    ).get_data()
    assert background == pytest.approx(1e6 * made.binary_liquid(TC - 8, x, -1, x_eta=0).eta, rel=1e-5)
    labels = {line.get_label() for line in results["liquids"].plot().axes[0].lines}
    assert {"measured, upper", "measured, lower", "measured, one phase", "_background, upper"} <= labels


@pytest.mark.slow
def test_the_form_takes_a_grid():
    results = []
    form = Form("", results.append)
    form.fitting.value = f"Tc={TC}, xc={XC}, fixed={CURVE}"
    content = made.grid().to_csv(index=False, header=["T (K)", "x1", "eta (Pa s)"]).encode()
    form.upload.value = [{"name": "grid.csv", "content": memoryview(content)}]
    assert results[-1].params["qd_inv"] == CUTOFF


def record(outside, name, sheet):
    with warnings.catch_warnings(action="ignore"):
        return read_measurements(outside / "archive" / f"{name}.xml", sheet=sheet)


@pytest.mark.parametrize(
    ("name", "sheet", "Tc", "xc", "B_coex", "limit"),
    [
        pytest.param("j.fluid.2014.10.013", 2, 319.608, 0.499, 0.91, 0.012, marks=pytest.mark.slow),
        ("j.fluid.2013.07.060", 1, 295.69, 0.384, 0.88, 0.0025),
    ],
)
def test_measured_grids_show_the_anomaly_but_not_its_exponent(outside, name, sheet, Tc, xc, B_coex, limit):
    grid = record(outside, name, sheet)
    with warnings.catch_warnings(action="ignore"):
        held, freed = (
            fit(grid, model="1981", Tc=Tc, xc=xc, fixed={"B_coex": B_coex}, free=free)
            for free in (None, ["qd_inv", "x_eta"])
        )
    assert (rows_used(held), held.rms < limit) == (len(grid), True)
    assert any("do not fix the exponent" in note for note in held.notes)
    assert "x_eta" in freed.undetermined
    with pytest.warns(UserWarning) as caught:
        fit(grid.drop(columns="u_eta"), Tc=Tc, xc=xc, fixed=XI0)
    assert any("B_coex rest on it" in str(warning.message) for warning in caught)


def test_davies_three_branches(outside):
    rows = pd.concat([record(outside, "je0502593", sheet) for sheet in (2, 3, 4)], ignore_index=True)
    with warnings.catch_warnings(action="ignore"):
        result = fit(rows, model="1981", Tc=320.13)
        one = fit(record(outside, "je0502593", 4), model="power_law", Tc=320.13)
    assert (rows_used(result), result.rms < 0.007) == (37, True)
    assert ("above Tc" in repr(one), "x_eta" in one.undetermined) == (True, True)


@pytest.mark.parametrize("names", [{}, {"upper": "lower", "lower": "upper"}])
def test_measured_compositions_tell_which_liquid_is_which_in_a_prediction(names):
    rows = made.three_branches().replace({"phase": names})
    result = fit(rows, Tc=TC, xc=XC, fixed=XI0)
    assert result.fixed["B_coex"] == pytest.approx(made.B_COEX)
    np.testing.assert_allclose(result.predict(rows.drop(columns="x")), rows.eta, rtol=1e-5)
    labels = [text.get_text() for text in result.plot().legends[0].get_texts()]
    assert {"measured, upper", "measured, lower"} <= {*labels}


def test_rows_inside_the_coexistence_curve_are_not_reached_for_by_narrowing_it():
    T, x = TC + np.array([[-4], [-1], [0.1], [0.5], [1.5], [4], [8]]), XC + np.linspace(-0.3, 0.3, 25)
    grid = made.binary_liquid(T, x)
    inside = grid.eta.isna()
    grid["eta"] = grid.eta.fillna(grid.eta.min()) * np.random.default_rng(1).normal(1, 0.004, len(grid))
    with pytest.warns(UserWarning, match=f"Left out .*{inside.sum()} of {len(grid)}"):
        result = fit(grid, Tc=TC, xc=XC, fixed=XI0, start={"B_coex": 0.4})
    assert result.params["B_coex"] == pytest.approx(made.B_COEX, rel=0.05) and result.rms < 0.005


def test_what_the_model_of_one_run_leaves_unread_is_named():
    run = made.one_run()
    with pytest.warns(UserWarning, match="p varies"):
        result = fit(run.assign(p=np.resize([1e5, 2e7], len(run))), model="1981", Tc=TC, fixed=XI0)
    with pytest.warns(UserWarning, match="x is ignored"):
        result.predict({"T": TC + 1, "x": [0.1, 0.9]})
    with pytest.warns(UserWarning, match="No value in row 0 .*across"):
        assert np.isnan(result.predict({"T": [TC - 1, TC + 1, np.nan]})).tolist() == [True, False, True]


def test_a_Tc_among_the_parameters_and_a_contradicting_phase_are_refused():
    with pytest.raises(ValueError, match="argument Tc="):
        fit(made.one_run(), model="power_law", start={"Tc": TC})
    with pytest.raises(ValueError, match="contradicts the column phase"):
        fit(made.three_branches().iloc[:12], Tc=TC, xc=XC, phase="upper")
