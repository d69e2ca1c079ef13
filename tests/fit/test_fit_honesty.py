"""A fit hands back no assumption of its own as a result, and drops or hides nothing in silence."""

import io
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from critvisc import Fluid, datasets, fit, read_measurements
from critvisc.fitting import FitResult

pytestmark = pytest.mark.filterwarnings("error")
CASES = Path(__file__).parent / "cases"
XI0 = {"xi0": 3e-10}


def consolute_run(y=0.04):
    """The example of docs/mixtures.md."""
    t = np.geomspace(1e-4, 3e-2, 30)
    T = 307.0 * (1 - t)
    scatter = np.random.default_rng(0).normal(1, 0.001, t.size)
    return pd.DataFrame({"T": T, "eta": 2e-5 * np.exp(900 / T) * t**-y * scatter})


@pytest.fixture(scope="module")
def isotherms():
    T, rho = np.repeat([126.4, 127, 128, 132], 20), np.tile(np.linspace(220, 420, 20), 4)
    scatter = np.random.default_rng(0).normal(1, 0.003, T.size)
    return pd.DataFrame({"T": T, "rho": rho, "eta": Fluid("N2").viscosity(T, rho) * scatter})


def quiet(function, *arguments, **options):
    with warnings.catch_warnings(action="ignore"):
        return function(*arguments, **options)


def noted(result, words):
    return [note for note in result.notes if words in note]


@pytest.mark.parametrize("y", [0.032, 0.05])
def test_an_exponent_that_alone_is_free_does_not_rest_on_our_guess_of_the_background(y):
    result = fit(consolute_run(y), model="power_law", Tc=307.0, free=["x_eta"])
    low, high = result.interval("x_eta")
    assert low < y / 0.63 < high < low + 0.002
    assert {*result.params} == {"x_eta", "A", "B"}


def test_a_binary_liquids_cutoff_is_fitted_unless_it_is_fixed_or_idle():
    def fitted(**fixed):
        return {*quiet(fit, consolute_run(), model="1981", Tc=307.0, free=(), fixed=XI0 | fixed).params}

    assert fitted() == {"A", "B", "qd_inv"}
    assert fitted(qd_inv=1e-9) == fitted(x_eta=0) == {"A", "B"}


def test_a_fixed_background_needs_an_amplitude_and_the_advice_works():
    options = {"model": "power_law", "Tc": 307.0, "fixed": {"A": 1.9e-5, "B": 900}}
    with pytest.warns(UserWarning, match="q_r0 = 1 is assumed.*add 'q_r0' to free"):
        fit(consolute_run(), **options)
    low, high = fit(consolute_run(), free=["x_eta", "q_r0"], **options).interval("x_eta")
    assert low < 0.04 / 0.63 < high


def test_a_Tc_that_rests_on_a_held_exponent_says_so_and_the_advice_works():
    with pytest.warns(UserWarning, match="Tc depends on the exponent.*prefer another.*add 'x_eta' to free"):
        fit(consolute_run(), model="1981", fixed=XI0)
    freed = quiet(fit, consolute_run(), model="1981", fixed=XI0, free=["x_eta"])
    low, high = freed.interval("Tc")
    assert low < 307 < high and not noted(freed, "Tc depends")
    assert noted(fit(consolute_run(0.63 * 0.068), model="power_law", free=()), "Tc depends on the exponent")


def test_a_result_that_rests_on_an_estimated_cutoff_says_so(isotherms):
    krypton = Fluid("krypton")
    T = krypton.Tc * (1 + np.geomspace(1e-3, 0.03, 8))
    data = {"T": T, "rho": krypton.rhoc, "eta": krypton.viscosity(T, krypton.rhoc)}
    assert noted(fit(data, krypton, free=["x_eta"]), "held at an estimate")
    assert not fit(data, krypton, free=["x_eta"], fixed={"qd_inv": krypton.constants["qd_inv"]}).notes
    assert not fit(isotherms, "N2", free=["x_eta"]).notes


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("two_fluids.csv", ["'Material' names CO2, N2O"]),
        ("mixture_columns.csv", ["names N2", "'MF1', 'MF2'"]),
    ],
)
def test_other_fluids_and_compositions_that_the_reader_left_out_are_named(file, words):
    data = quiet(read_measurements, CASES / file)
    with pytest.warns(UserWarning):
        result = fit(data, "CO2", free=())
    assert all(noted(result, each) for each in words)


@pytest.mark.parametrize(
    "columns",
    [
        {"what": ["N2", "argon"] * 40},
        {"what": ["N2", "sample 7"] * 40},
        {"what": "O2"},
        {"what": "N2 + O2"},
        {"x_O2": 0.05},
        {"O2 %": 5.0},
        {"first": 0.95, "second": 0.05},
    ],
)
def test_so_are_those_in_a_table_of_your_own(isotherms, columns):
    with pytest.warns(UserWarning, match=f"'{[*columns][0]}'.*taken as pure Nitrogen"):
        fit(isotherms.assign(**columns), "N2")


def test_scoring_names_them_too(isotherms):
    with pytest.warns(UserWarning, match="'what' names N2, argon"):
        datasets.score(isotherms.assign(what=["N2", "argon"] * 40), "N2")


def test_harmless_columns_draw_no_word(isotherms):
    runs = [f"R{i % 14}" for i in range(80)]
    harmless = {"what": ["N2", "nitrogen"] * 40, "run": runs, "Z": 0.3, "x_N2": 1.0, "remark": "in He bath"}
    assert not fit(isotherms.assign(**harmless), "N2").notes


def test_a_binary_liquids_composition_that_varies_under_another_name_is_named():
    with pytest.warns(UserWarning, match="composition in 'MF1'"):
        fit(consolute_run().assign(MF1=[0.3, 0.4] * 15), model="power_law")
    assert not fit(consolute_run().assign(MF1=0.3), model="power_law").notes


@pytest.fixture(scope="module")
def faint():
    """Too few and too scattered points to tell the cutoff from none."""
    T, rho = np.repeat([126.6, 128.0], 6), np.tile(np.linspace(240, 400, 6), 2)
    eta = Fluid("N2", qd_inv=0.3e-9).viscosity(T, rho) * np.random.default_rng(1).normal(1, 0.01, T.size)
    data = pd.DataFrame({"T": T, "rho": rho, "eta": eta, "u_eta": 0.012 * eta})
    return data, quiet(fit, data, "N2", free=["qd_inv", "scale"])


def test_an_undetermined_cutoff_is_bounded_where_chi2_leaves_its_95_percent_region(faint):
    data, result = faint
    low, high = result.interval("qd_inv")
    assert result.undetermined == ("qd_inv",) and low == 0 and 0.3e-9 < high < np.inf
    held = fit(data, "N2", free=["scale"], fixed={"qd_inv": high})
    rise = held.reduced_chi2 * held.dof - result.reduced_chi2 * result.dof
    assert rise == pytest.approx(stats.t.ppf(0.975, result.dof) ** 2, rel=0.05)


def test_the_bound_is_shown_exported_and_saved(faint, tmp_path):
    _, result = faint
    high = result.interval("qd_inv")[1]
    assert f"not determined  below {1e9 * high:.3g}" in repr(result) and noted(result, "allow it only below")
    row = pd.read_csv(io.StringIO(result.to_csv(table="parameters")), index_col=0).loc["qd_inv"]
    assert np.isnan(row.value) and row.high95 == pytest.approx(high, rel=1e-12, abs=0)
    result.to_json(tmp_path / "fit.json")
    assert FitResult.from_json(tmp_path / "fit.json").interval("qd_inv") == (0, high)


def test_points_that_count_for_nothing_and_a_scatter_far_below_the_uncertainty_are_noted(isotherms):
    near = (isotherms["T"] < 126.5) | (abs(isotherms.rho - 313) < 20)
    assert not fit(isotherms.assign(u_eta=0.003 * isotherms.eta), "N2").notes
    muted = fit(isotherms.assign(u_eta=np.where(near, 0.1, 0.003) * isotherms.eta), "N2")
    assert re.search(
        rf"{near.sum()} of the \d+ enhanced points .* next to nothing: rows 0, 1,", muted.notes[-1]
    )
    assert noted(fit(isotherms.assign(u_eta=0.01 * isotherms.eta), "N2"), "scatter is only 0.29 times")


@pytest.mark.slow
def test_ethanes_scale_is_reported_beside_a_bound_for_its_cutoff(outside):
    sets = [quiet(read_measurements, outside / "archive/je101178u.xml", sheet=sheet) for sheet in (0, 1)]
    result = quiet(fit, pd.concat(sets)[["T", "rho", "eta"]], "ethane", free=["qd_inv", "scale"])
    low, high = result.interval("scale")
    assert result.undetermined == ("qd_inv",) and 0.999 < low < 1.0002 and 1.0012 < high < 1.003
    assert result.interval("qd_inv")[0] == 0 and result.interval("qd_inv")[1] < 1e-9
    assert noted(quiet(fit, sets[0], "ethane", free=["qd_inv", "scale"]), "27 of the 40 enhanced points")


@pytest.mark.slow
def test_butanes_small_chi2_is_noted(outside):
    data = quiet(read_measurements, outside / "archive/acs.jced.5b00654.xml", sheet=0)
    assert noted(quiet(fit, data, "butane", free=["qd_inv", "scale"]), "scatter is only 0.07")


@pytest.mark.parametrize(("row", "factor"), [(0, 10), (9, 0.1), (41, 1.1), (79, 10)])
def test_an_outlier_is_named_and_the_misfit_is_not_called_systematic(isotherms, row, factor):
    data = isotherms.copy()
    data.loc[row, "eta"] *= factor
    with pytest.warns(UserWarning) as caught:
        result = fit(data, "N2", free=["qd_inv", "scale"])
    (note,) = noted(result, f"The eta in row {row} is")
    assert str(caught[0].message) == note
    assert float(note.split()[6]) == pytest.approx(factor, rel=0.02)
    assert not noted(result, "systematic")


@pytest.mark.parametrize(
    "options", [{"model": "power_law"}, pytest.param({"model": "1981", "Tc": 307.0}, marks=pytest.mark.slow)]
)
def test_two_outliers_in_a_binary_liquid_are_both_named(options):
    data = consolute_run(0.043)
    data.loc[[4, 20], "eta"] *= 10
    notes = noted(quiet(fit, data, **options), "The eta in")
    assert [note.split()[4] for note in notes] == ["4", "20"]


def test_a_function_that_needs_all_the_rows_is_still_fitted_beside_an_outlier():
    T = np.linspace(1, 2, 20)
    data = {"eta": T * np.where(np.arange(20) == 7, 1.5, 1)}
    assert fit(data, model=lambda _, a: a * T, start={"a": 1}).params["a"] == pytest.approx(1.04, abs=0.01)


def test_every_message_counts_the_lines_of_the_file(isotherms):
    lines = ["# a comment", "T [K],rho [kg/m3],eta [Pa s]", *isotherms.to_csv(index=False).splitlines()[1:]]
    lines.insert(5, "")
    lines[11] = lines[11].rpartition(",")[0] + ","
    lines[39] = lines[39].replace("e-05", "e-04")
    data = quiet(read_measurements, io.BytesIO("\n".join(lines).encode()))
    for table in (data, data[data["T"] < 130].sort_values("rho")):
        result = quiet(fit, table, "N2")
        assert noted(result, "Left out line 12 ") and noted(result, "The eta in line 40 ")
    assert noted(quiet(fit, data[1:].reset_index(drop=True), "N2"), "Left out row 7 ")
    with pytest.warns(UserWarning, match="Left out line 3 "):
        datasets.score(data.assign(rho=data.rho.mask(data.index == 0, 1e4)), "N2")
