"""Each row has its own state: a density, a pressure or a saturated phase, to the digits printed."""

import io
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from critvisc import Fluid, fit, read_measurements
from critvisc.fitting import FitResult

pytestmark = pytest.mark.filterwarnings("error")
CUTOFF = pytest.approx(0.4e-9, rel=5e-3, abs=0)  # with which the cases were computed


def case(number):
    (path,) = (Path(__file__).parent / "cases").glob(f"{number:02}_*.csv")
    with warnings.catch_warnings(action="ignore"):  # of the empty cells in 03
        return read_measurements(path)


def plain(table):
    """As if typed in: nothing says how it was printed."""
    return {name: table[name].tolist() for name in table}


def rows_used(result):
    return result.dof + len(result.params)


def saturated(fluid, T, phases):
    """Exact states and viscosities of both phases, with the fluid's own constants."""
    parts = [(phase, fluid.state(T, phase=phase), fluid.viscosity(T, phase=phase)) for phase in phases]
    tables = [
        pd.DataFrame({"T": T, "p": s.p, "rho": s.rho, "eta": eta, "phase": phase}) for phase, s, eta in parts
    ]
    return pd.concat(tables, ignore_index=True)


@pytest.fixture(scope="module")
def both():
    return saturated(Fluid("CO2"), np.array([290, 297, 301, 303, 303.8, 304.05]), ["liquid", "vapour"])


@pytest.mark.parametrize("shift", [0, 0.1, -0.2])
def test_T_alone_with_a_phase_is_saturated_also_with_the_samples_Tc(shift):
    data, Tc = case(1), Fluid("CO2").Tc + shift
    result = fit(data.assign(T=data["T"] + shift), "CO2", phase="liquid", Tc=Tc)
    assert (rows_used(result), result.params["qd_inv"]) == (10, CUTOFF)
    assert "on saturation" in repr(result)


def test_T_alone_below_Tc_asks_for_the_phase():
    with pytest.raises(ValueError, match=r"\(10 of 10\).*give phase='liquid'"):
        fit(case(1), "CO2")


@pytest.mark.parametrize("form", [pd.DataFrame.copy, plain])
@pytest.mark.parametrize("shift", [0, 0.15])
@pytest.mark.parametrize(
    ("dropped", "phase"), [([], None), (["p"], None), (["p"], "liquid"), (["rho"], "liquid")]
)
def test_five_digits_are_saturated(form, shift, dropped, phase):
    data = case(2).drop(columns=dropped)
    result = fit(form(data.assign(T=data["T"] + shift)), "CO2", phase=phase, Tc=Fluid("CO2").Tc + shift)
    assert (rows_used(result), result.params["qd_inv"]) == (10, CUTOFF)


@pytest.mark.parametrize("form", [pd.DataFrame.copy, plain])
def test_saturation_pressures_alone_ask_for_the_phase(form):
    with pytest.raises(ValueError, match=r"\(10 of 10\).*give phase='liquid'"):
        fit(form(case(2).drop(columns="rho")), "CO2")


@pytest.mark.parametrize(("name", "phase"), [("N2", "vapour"), ("water", "liquid"), ("R134a", "vapour")])
@pytest.mark.parametrize("digits", [3, 4, 6])
@pytest.mark.parametrize("column", ["rho [kg/m3]", "p [psi]"])
def test_any_fluid_digits_and_unit_with_T_rounded_too(name, phase, digits, column):
    fluid = Fluid(name)
    exact = saturated(fluid, fluid.Tc * (1 - np.geomspace(1e-3, 0.1, 9)), [phase])
    values = exact.rho if column.startswith("rho") else exact.p / 6894.757293168
    lines = [
        f"{T:.2f},{x:.{digits}g},{eta:.6e}" for T, x, eta in zip(exact["T"], values, exact.eta, strict=True)
    ]
    data = read_measurements(io.BytesIO("\n".join([f"T [K],{column},eta [Pa s]", *lines]).encode()))
    result = fit(data, name, phase=phase if "p" in data else None, free=())
    assert rows_used(result) == 9
    warmer, colder = (fluid.viscosity(exact["T"] + step, phase=phase) for step in (0.005, -0.005))
    assert np.all(np.abs(result.residuals) < np.abs(warmer / colder - 1))  # what rounding T can do


def test_measured_pressures_about_the_curve_need_a_phase_and_then_all_count(both):
    data = (
        both[:6].drop(columns=["rho", "phase"]).assign(p=lambda d: d.p * (1 + 1e-3 * np.array([1, -1] * 3)))
    )
    with pytest.raises(ValueError, match=r"\(6 of 6\).*give phase="):
        fit(data, "CO2")
    with pytest.warns(UserWarning) as caught:  # near Tc, 0.1 % in p also makes an outlier among exact rows
        assert rows_used(fit(data, "CO2", phase="liquid", free=())) == 6
    assert re.search("rows 1, 3, 5 .* just across", str(caught[0].message))


def test_measured_densities_just_inside_the_curve_count_once_they_have_a_phase(both):
    data = both.drop(columns="p").assign(rho=both.rho * np.repeat([0.995, 1.005], 6))
    with pytest.raises(ValueError, match=r"\(12 of 12\).*two-phase"):
        fit(data.drop(columns="phase"), "CO2")
    with pytest.warns(UserWarning, match="just across"):
        assert fit(data, "CO2").params["qd_inv"] == CUTOFF


def test_round_set_points_near_the_curve_are_not_taken_for_saturated():
    co2, T = Fluid("CO2"), np.array([290.0, 295, 300, 302, 303, 305] * 2)
    p = np.repeat([6e6, 7e6], 6)  # 7 MPa is 0.4 % under the saturation pressure at 302 K
    lines = [f"{a:g},{b / 1e6:g},{c:.8e}" for a, b, c in zip(T, p, co2.viscosity(T, p=p), strict=True)]
    data = read_measurements(io.BytesIO("\n".join(["T [K],p [MPa],eta [Pa s]", *lines]).encode()))
    for table in (data, plain(data)):
        assert fit(table, "CO2", free=()).residuals == pytest.approx(np.zeros(12), abs=1e-7)


def test_a_rounded_T_does_not_excuse_a_density_deep_in_two_phases():
    data = {"T": [304.1, 304.5, 305.2, 306.3], "rho": 467.0, "eta": 3.4e-5}
    with pytest.warns(UserWarning, match=r"row 0 \(1 of 4\).*two-phase"):
        fit(data, "CO2", free=())


@pytest.mark.parametrize("form", [pd.DataFrame.copy, plain])
def test_each_row_by_what_it_has(form):
    result = fit(form(case(3)), "CO2")
    assert (rows_used(result), result.params["qd_inv"]) == (6, CUTOFF)
    assert result.predict(case(3)) == pytest.approx(case(3).eta, rel=1e-4)


@pytest.fixture(scope="module")
def mixed(both):
    """Densities, pressures, saturated phases and an empty row, in one table."""
    table = pd.concat([case(3), both[["T", "eta", "phase"]], pd.DataFrame({"T": [310.0]})], ignore_index=True)
    with pytest.warns(UserWarning, match="no measured value"):
        return table, fit(table, "CO2")


def test_predictions_and_bands_take_every_kind_of_row(mixed):
    table, result = mixed
    low, high = result.band(table)
    assert (rows_used(result), result.params["qd_inv"]) == (18, CUTOFF)
    assert result.predict(table) == pytest.approx(table.eta.to_numpy(), rel=1e-4, nan_ok=True)
    assert (low + high) / 2 == pytest.approx(result.predict(), nan_ok=True)
    assert result.predict(case(2)) == pytest.approx(case(2).eta, rel=1e-4)
    with pytest.warns(UserWarning, match="add a column phase"):
        assert np.isnan(result.predict(case(2).drop(columns="rho"))).all()


def test_the_phase_of_a_fit_serves_its_predictions_unless_they_have_their_own():
    result, co2 = fit(case(1), "CO2", phase="liquid"), Fluid("CO2")
    states = {"T": 300.0, "phase": [None, "Sat. vapour", None], "rho": [np.nan, np.nan, 100.0]}
    expected = [
        co2.viscosity(300, phase="liquid"),
        co2.viscosity(300, phase="vapour"),
        co2.viscosity(300, 100),
    ]
    assert result.predict(states) == pytest.approx(expected, rel=1e-5)


def test_the_files_hold_each_rows_state_and_why_it_is_left_out(mixed, tmp_path):
    table, result = mixed
    points = pd.read_csv(io.StringIO(result.to_csv()), keep_default_na=False)
    assert list(points.model_state[[0, 2, 6, 12, 18]]) == [
        "rho",
        "p",
        "saturated liquid",
        "saturated vapour",
        "",
    ]
    assert list(points.left_out[17:]) == ["", "there is no measured value"]
    result.to_json(tmp_path / "fit.json")
    loaded = FitResult.from_json(tmp_path / "fit.json")
    assert (loaded.to_json(), loaded.to_csv(), repr(loaded)) == (
        result.to_json(),
        result.to_csv(),
        repr(result),
    )
    np.testing.assert_array_equal(loaded.predict(table), result.predict(table))


def test_exported_points_of_a_saturated_run_fit_again_without_the_argument(tmp_path):
    result = fit(case(1), "CO2", phase="liquid")
    result.to_csv(tmp_path / "points.csv")
    assert fit(read_measurements(tmp_path / "points.csv"), "CO2").params == pytest.approx(
        result.params, abs=0
    )


def test_a_fit_of_format_1_keeps_its_states_exact_also_when_saved_again(tmp_path):
    saved = json.loads((Path(__file__).parents[1] / "released/0.1.0/fit_ethane.json").read_bytes())
    (tmp_path / "old.json").write_text(json.dumps(saved))
    old, ethane = FitResult.from_json(tmp_path / "old.json"), Fluid("ethane", background="coolprop")
    old.to_json(tmp_path / "new.json")
    assert json.loads((tmp_path / "new.json").read_bytes())["version"] == 4
    p = float(f"{ethane.state(300.0, phase='liquid').p:.5g}")  # off the curve only by its rounding
    expected = Fluid("ethane", background="coolprop", **old.params).viscosity(300.0, p=p)
    for result in (old, FitResult.from_json(tmp_path / "new.json")):
        assert result.predict({"T": 300.0, "p": p}) == pytest.approx([expected], rel=1e-9)
        assert result.predict(saved["data"]) == pytest.approx(saved["predicted"], rel=1e-9)


def test_plots_draw_a_curve_through_each_phase_and_every_row_of_a_mixed_table(both, mixed):
    top = fit(both, "CO2").plot().axes[0]
    measured = {line.get_label(): line.get_ydata() for line in top.lines if "measured" in line.get_label()}
    curves = [line.get_ydata() for line in top.lines if line.get_label().startswith("_model, ")]
    for phase, curve in zip(["liquid", "vapour"], curves, strict=True):
        expected = 1e6 * both.eta[both.phase == phase].to_numpy()
        assert measured[f"measured, saturated {phase}"] == pytest.approx(expected)
        assert curve[[-1, 0]] == pytest.approx(expected[[0, -1]], rel=1e-5)
    densities = mixed[1].plot().axes[0].lines[0].get_xdata()
    assert (np.isfinite(densities).sum(), densities[6:]) == (18, pytest.approx(both.rho.to_numpy()))


def test_a_saturated_run_gives_its_Tc_and_carries_u_T_along_the_curve(both):
    data = both[["T", "eta", "phase"]].assign(T=both["T"] + 0.15)  # the last rows start above Tc
    result = fit(data.assign(u_T=0.01, u_eta=1e-3 * data.eta), "CO2", free=["qd_inv", "Tc_shift"])
    assert (rows_used(result), result.params["Tc_shift"]) == (12, pytest.approx(0.15, abs=1e-5))
    exact_T = fit(data.assign(u_eta=1e-3 * data.eta), "CO2", free=["qd_inv", "Tc_shift"])
    assert result.stderr["Tc_shift"] > 1.5 * exact_T.stderr["Tc_shift"]


def test_an_uncertainty_is_needed_only_in_the_rows_that_it_bears_on():
    data = case(3)
    result = fit(data.assign(u_rho=0.001 * data.rho, u_p=1e-5 * data.p), "CO2")
    assert "Weights from u_p, u_rho" in repr(result)


def test_every_reason_is_given_with_its_rows_and_count():
    bad = [
        ({"T": 300.0, "rho": 467.0}, 2, "two-phase region"),
        ({"T": 30.0, "rho": 467.0}, 1, "temperature is outside.*Celsius"),
        ({"T": 310.0, "p": -1.0}, 1, "pressure is outside"),
        ({"T": 310.0, "rho": 9000.0}, 1, "density is outside"),
        ({"T": 220.0, "p": 3e8}, 1, "solid"),
        ({"T": 310.0}, 3, "no density, pressure or saturated phase"),
        ({"rho": 400.0}, 1, "cell that the model needs is empty"),
        ({"T": 310.0, "phase": "liquid"}, 1, "no saturated phase above Tc"),
        ({"T": 300.0, "p": 6.7131e6}, 1, "phase is unknown"),
        ({"T": 310.0, "rho": 400.0, "eta": np.nan}, 2, "no measured value"),
        ({"T": 300.0, "p": 4e6, "phase": "liquid"}, 1, "not that of the phase stated"),
    ]
    rows = [{"eta": 3e-5} | row for row, count, _ in bad for _ in range(count)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = fit(pd.concat([case(3), pd.DataFrame(rows)], ignore_index=True), "CO2")
    said = pd.Series([str(warning.message) for warning in caught])
    assert (rows_used(result), len(said)) == (6, len(bad))
    for _, count, words in bad:
        assert said.str.contains(rf"\({count} of 21\): .*{words}").sum() == 1, words


@pytest.mark.parametrize(
    ("columns", "phase", "message"),
    [
        (["T", "eta", "phase"], "liquid", "contradicts the column phase in rows 6, 7"),
        (["T", "eta"], "solid", "must be 'liquid' or 'vapour'"),
    ],
)
def test_bad_phases(both, columns, phase, message):
    with pytest.raises(ValueError, match=message):
        fit(both[columns], "CO2", phase=phase)


def test_liquid_densities_are_not_fitted_as_vapour():
    with pytest.raises(ValueError, match=r"\(10 of 10\).*not that of the phase stated"):
        fit(case(2), "CO2", phase="vapour")


@pytest.mark.parametrize(
    ("names", "inchikey", "cas", "accepted"),
    [
        (["nitrous oxide"], "GQPLMRYTRLFLPF-UHFFFAOYSA-N", "", False),
        (["dinitrogen monoxide"], "", "10024-97-2", False),
        (["an unknown compound"], "", "", False),
        (["carbonic anhydride"], "", "124-38-9", True),
        (["carbon dioxide"], "", "", True),
    ],
)
def test_a_record_of_another_fluid_is_refused(names, inchikey, cas, accepted):
    data = case(3)
    data.attrs |= {"components": names, "compounds": [{"names": names, "inchikey": inchikey, "cas": cas}]}
    if not accepted:
        with pytest.raises(ValueError, match=f"record of {names[0]}, not of CarbonDioxide"):
            fit(data, "CO2")
        data.attrs.clear()  # as the message advises
    assert rows_used(fit(data, "R744")) == 6
