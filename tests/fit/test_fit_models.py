"""The named models: real measurements, recovery of known parameters, and runs that determine nothing."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import critvisc_core as core
from critvisc import Fluid, fit, read_measurements
from critvisc.fitting import EXAMPLE

pytestmark = pytest.mark.filterwarnings("error")


def close(expected, rel=1e-4):
    return pytest.approx(expected, rel=rel, abs=0)


def grid(fluid, t=(0.002, 0.005, 0.015, 0.05)):
    T, rho = np.meshgrid(fluid.Tc * (1 + np.array(t)), fluid.rhoc * np.linspace(0.7, 1.3, 7))
    return pd.DataFrame({"T": T.ravel(), "rho": rho.ravel()})


@pytest.fixture(scope="module")
def table1():
    return read_measurements(EXAMPLE)


def test_table_1_fits_as_it_stands_and_beats_the_unfitted_correlation(table1):
    result = fit(table1, fluid="N2")
    assert list(result.params) == ["qd_inv"]
    low, high = result.interval("qd_inv")
    assert low < 12e-10 < high  # the 1981 paper's value
    refitted = Fluid("N2", **result.params).viscosity(table1["T"], table1.rho)
    assert result.residuals == pytest.approx(table1.eta / refitted - 1, abs=1e-12)
    assert result.rms < fit(table1, "N2", free=()).rms


def test_xenon_gives_the_measured_exponent(outside):
    table = pd.read_csv(outside / "xenon_berg1999_critical_isochore.csv")
    data = {"t": 1e-5 * table.t_reduced_x1e5, "eta": 1e-6 * table.eta_uPa_s}
    result = fit(data, "Xenon", free=["x_eta", "qc_inv", "qd_inv", "scale"])
    assert result.params["x_eta"] == pytest.approx(0.069, abs=0.001)
    assert result.stderr["x_eta"] <= 0.001
    assert result.rms <= 0.001


@pytest.mark.slow
@pytest.mark.parametrize("case", ["N2 (T, p), u_T, u_p, u_eta stated", "mixture below Tc, u_T, u_eta stated"])
def test_95_percent_intervals_cover_the_truth(case):
    script = runpy.run_path(str(Path(__file__).parents[2] / "validation" / "fit_coverage.py"))
    for name, (share, count) in script["coverage"](script["CASES"][case](), 200).items():
        assert count == 200, name
        assert 0.90 <= share <= 0.99, name


@pytest.mark.parametrize("model", ["1981", "1988"])
@pytest.mark.parametrize("state", ["rho", "p"])
def test_viscosity_recovers_the_cutoff(model, state):
    truth = Fluid("CO2", model=model, qd_inv=0.9e-9)
    data = grid(truth)
    data = data.assign(eta=truth.viscosity(data["T"], data.rho), p=truth.state(data["T"], data.rho).p)
    assert fit(data[["T", state, "eta"]], "CO2", model=model).params == close({"qd_inv": 0.9e-9})


@pytest.mark.parametrize("quantity", ["conductivity", "diffusivity"])
def test_the_1988_conductivity_recovers_cutoff_and_amplitude(quantity):
    truth = Fluid("N2", model="1988", conductivity_model="1988", qd_inv=0.3e-9, R_D=1.1)
    data = grid(truth)
    method = truth.conductivity if quantity == "conductivity" else truth.thermal_diffusivity
    result = fit(data.assign(**{quantity: method(data["T"], data.rho)}), "N2", free=["qd_inv", "R_D"])
    assert result.params == close({"qd_inv": 0.3e-9, "R_D": 1.1})


def test_a_scale_of_the_conductivity_acts_on_its_background_alone():
    truth = Fluid("CO2", conductivity_model="1988")
    data = grid(truth)
    state = data["T"], data.rho
    data["conductivity"] = truth.conductivity(*state) + 0.1 * truth.background_conductivity(*state)
    assert fit(data, "CO2", free="scale").params == close({"scale": 1.1})


def test_every_parameter_can_be_freed_at_once():
    crossover = {"qd_inv": 1.1e-9, "qc_inv": 2.4e-9, "x_eta": 0.062}
    truth = Fluid("N2", **crossover)
    data = grid(truth, (0.0005, 0.002, 0.005, 0.015, 0.05))
    d, t = data.rho / truth.rhoc - 1, data["T"] / truth.Tc - 1
    data["eta"] = truth.viscosity(data["T"], data.rho) * (1.02 + 0.03 * d - 0.05 * d**2 + 0.1 * t)
    data["T"] += 0.015
    expected = crossover | {"Tc_shift": 0.015, "scale": 1.02, "b1": 0.03, "b2": -0.05, "bT": 0.1}
    assert fit(data, "N2", free=expected).params == close(expected, rel=1e-3)


def test_a_fluid_object_fixed_values_and_the_samples_Tc_all_reach_the_model():
    truth = Fluid("N2", scaled=True, xi0=0.15e-9, x_eta=0.06, qd_inv=1e-9)
    data = grid(truth, (0.0002, 0.002, 0.02))
    data["nu"] = truth.viscosity(data["T"], data.rho) / data.rho
    fluid, Tc = Fluid("N2", scaled=True, xi0=0.15e-9), truth.Tc + 0.02
    by_T, by_dT = data.assign(T=data["T"] + 0.02), data.assign(dT=data["T"] - truth.Tc)
    for table, given in ((by_T, Tc), (by_dT.drop(columns="T"), Tc), (by_dT.assign(T=by_T["T"]), None)):
        result = fit(table, fluid, fixed={"x_eta": 0.06}, Tc=given)
        assert result.params == close({"qd_inv": 1e-9})
        assert result.fixed["Tc_shift"] == close(0.02)


@pytest.mark.parametrize("start", [0, 1e-11, 1e-8, 1e-7])
def test_the_start_value_does_not_matter(table1, start):
    assert fit(table1, "N2", start={"qd_inv": start}).params == close(fit(table1, "N2").params, rel=1e-3)


def test_an_uncertain_temperature_disarms_a_bad_point_near_Tc():
    truth = Fluid("N2", qd_inv=1.2e-9)
    data = grid(truth)
    data = data.assign(eta=truth.viscosity(data["T"], data.rho), p=truth.state(data["T"], data.rho).p)
    data.loc[(data.rho == truth.rhoc) & (data["T"] == data["T"].min()), "T"] -= 0.005
    data = data.drop(columns="rho").assign(u_eta=0.001 * data.eta)
    with pytest.warns(UserWarning, match="The eta in row 12"):
        plain = fit(data, "N2").params["qd_inv"] / 1.2e-9 - 1
    weighted = fit(data.assign(u_T=0.005), "N2").params["qd_inv"] / 1.2e-9 - 1
    assert abs(weighted) < 0.1 * abs(plain)


@pytest.mark.parametrize("t", [(0.07, 0.1), (1.0, 2.0)])
def test_far_from_Tc_an_error_of_the_background_is_not_reported_as_a_cutoff(t):
    data = grid(Fluid("N2"), t)
    data["eta"] = 1.004 * Fluid("N2").viscosity(data["T"], data.rho)
    with pytest.warns(UserWarning, match="do not determine qd_inv: all points are far"):
        result = fit(data, "N2", free=["qd_inv"])
    assert result.stderr == {"qd_inv": np.inf}
    assert "qd_inv     not determined" in repr(result)
    assert "qd_inv,,,,,m,not determined" in result.to_csv(table="parameters")


def test_a_two_phase_row_is_left_out_with_its_reason(table1):
    data = pd.concat([table1, pd.DataFrame({"T": 120.0, "rho": 300.0, "eta": 2e-5}, index=["extra"])])
    with pytest.warns(UserWarning, match="Left out row extra.*phase"):
        assert fit(data, "N2").params == fit(table1, "N2").params


def test_T_alone_with_a_fluid_is_the_critical_isochore_and_says_so():
    xenon, t = Fluid("Xenon"), np.geomspace(1e-5, 1e-2, 12)
    T, xi = xenon.Tc * (1 + t), 1.84e-10 * t**-0.63
    eta = xenon.background_viscosity(T, xenon.rhoc) * np.exp(
        0.068 * core.viscosity_crossover(xi / 3.6e-9, xi / 2e-9)
    )
    with pytest.warns(UserWarning, match="critical isochore"):
        result = fit({"T": T, "eta": eta}, "Xenon")
    assert result.params == close({"qd_inv": 2e-9})
    with pytest.raises(ValueError, match="isochore only"):
        result.predict({"T": 290.0, "rho": 900.0})


def mixture(model, side, t=None):
    t = np.geomspace(2e-5, 0.04, 30) if t is None else t
    T = 307 * (1 + side * t)
    factor = {
        "power_law": t ** (-0.63 * 0.06),
        "alekhin": t ** (-0.63 * 0.06) * (1 + 0.63 * t**0.63),
        "1981": np.exp(0.068 * core.crossover_no_background(2e-10 * t**-0.63 / 0.7e-9)),
    }[model]
    return pd.DataFrame({"T": T, "eta": 2.1e-5 * np.exp(911 / T) * factor})


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("model", ["power_law", "alekhin", "1981"])
def test_mixtures_on_either_side_of_a_consolute_point(model, side):
    own, fixed = ({"qd_inv": 0.7e-9}, {"xi0": 2e-10}) if model == "1981" else ({"x_eta": 0.06}, {})
    expected, data = {"A": 2.1e-5, "B": 911, **own}, mixture(model, side)
    assert fit(data, model=model, Tc=307, fixed=fixed).params == close(expected)
    result = fit(data, model=model, Tc=307 - 0.05 * side, fixed=fixed, free=[*expected, "Tc_shift"])
    assert result.params == close(expected | {"Tc_shift": 0.05 * side})
    with pytest.warns(UserWarning, match="No value in row 0"):
        assert np.isnan(result.predict({"T": 307 - side})).all()


def test_an_unsigned_distance_beside_a_rounded_T_gives_Tc_and_the_side():
    data = mixture("power_law", -1)
    result = fit(data.assign(dT=307 - data["T"], T=data["T"].round(2)), model="power_law")
    assert result.params["x_eta"] == close(0.06)
    assert "below Tc = 30" in repr(result)


def test_a_known_background_gives_the_amplitude():
    data, held = mixture("alekhin", 1), {"A": 2.1e-5 / 0.03**0.06, "B": 911}
    result = fit(data, model="alekhin", Tc=307, fixed=held, free=["q_r0", "x_eta"])
    assert result.params == close({"q_r0": 0.03, "x_eta": 0.06})


def test_a_mixture_far_from_Tc_gives_no_exponent():
    with pytest.warns(UserWarning, match="x_eta: all points are far from Tc"):
        result = fit(mixture("power_law", 1, np.linspace(0.05, 0.2, 20)), model="power_law", Tc=307)
    assert result.undetermined == ("x_eta",)


@pytest.mark.parametrize("name", ["x_methanol", "x", "w"])
def test_several_compositions_in_one_table_are_not_silent(name):
    with pytest.warns(UserWarning, match=f"{name} varies"):
        fit(mixture("power_law", 1).assign(**{name: [0.5, 0.6] * 15}), model="power_law", Tc=307)


def test_an_assumed_xi0_is_not_silent():
    with pytest.warns(UserWarning, match="xi0 = 3e-10 m is assumed"):
        assert fit(mixture("1981", 1), model="1981", Tc=307).params["qd_inv"] == close(0.7e-9 * 3 / 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Name a fluid"),
        ({"model": "power_law", "fixed": {"Tc_shift": 0.1}}, "counts from the critical temperature"),
        ({"model": "power_law", "Tc": 34.0}, "kelvin"),
        ({"model": "power_law", "Tc": 307.01}, "both sides.*rows 0, 1"),
        ({"model": "power_law", "Tc": "307"}, "positive temperature"),
        ({"model": "1988", "Tc": 307}, "not '1988'"),
    ],
)
def test_bad_mixture_requests(options, message):
    with pytest.raises(ValueError, match=message):
        fit(mixture("power_law", 1), **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": ["qD"]}, "Did you mean 'qd_inv'"),
        ({"free": ["qc_inv"], "model": "1988"}, "no parameter 'qc_inv'"),
        ({"free": ["x_eta"], "fixed": {"x_eta": 0.06}}, "both free and fixed"),
        ({"start": {"qd_inv": 1.2}}, "Lengths are in m"),
        ({"model": "alekhin"}, "'1981' or '1988'"),
        ({"Tc": 307}, "far from Nitrogen's"),
        ({"phase": "liquid"}, "only to a table of"),
    ],
)
def test_bad_fluid_requests(table1, options, message):
    with pytest.raises(ValueError, match=message):
        fit(table1, "N2", **options)


def test_celsius_is_recognised():
    with pytest.raises(ValueError, match="kelvin"):
        fit({"T": [31.5, 32, 33], "rho": 460.0, "eta": 3.4e-5}, "CO2")


def test_a_mixture_is_not_fitted_as_a_pure_fluid(tmp_path):
    pd.read_csv(EXAMPLE).assign(x1=0.75).to_csv(tmp_path / "mixed.csv", index=False)
    with pytest.warns(UserWarning, match="mixture"):
        data = read_measurements(tmp_path / "mixed.csv")
    with pytest.raises(ValueError, match="of a mixture.*purity"):
        fit(data, "N2")
    (fraction,) = (name for name in data if name.startswith("x"))
    for pure in (data.drop(columns=fraction), data.assign(**{fraction: 1.0})):
        assert fit(pure, "N2").params == close(dict(fit(read_measurements(EXAMPLE), "N2").params))


def test_a_column_of_labels_is_not_a_composition(table1, tmp_path):
    pd.read_csv(EXAMPLE).assign(wire="A").to_csv(tmp_path / "run.csv", index=False)
    data = read_measurements(tmp_path / "run.csv", columns={"wire": "wire"})
    assert fit(data, "N2").params == close(dict(fit(table1, "N2").params))
