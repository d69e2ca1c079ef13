"""A search reaches a minimum with every row that belongs in it, or says that it did not."""

import warnings

import numpy as np
import pandas as pd
import pytest

from critvisc import Fluid, fit
from critvisc._fit import minimum

pytestmark = pytest.mark.filterwarnings("error")
T = np.geomspace(1e-4, 1e-2, 30)


def offset_power(data, c0, c, m):
    return c0 + c * data["T"].to_numpy() ** m


def divergence(data, A, Tc, y):
    return A * (data["T"] / Tc - 1) ** -y


def diverging_run(nearest=1e-4, noise=0.0, seed=0):
    t = np.geomspace(nearest, 3e-2, 25)
    scatter = np.random.default_rng(seed).normal(1, noise, t.size)
    return pd.DataFrame({"T": 307 * (1 + t), "eta": 1e-3 * t**-0.04 * scatter})


@pytest.mark.parametrize("m", [-0.63, -1.24, -0.11])
def test_an_exponent_is_found_from_a_start_of_the_wrong_sign(m):
    result = fit({"T": T, "eta": 0.1 + T**m}, model=offset_power, start={"c0": 1, "c": 1, "m": 1})
    assert result.params == pytest.approx({"c0": 0.1, "c": 1, "m": m}, rel=1e-4)


@pytest.mark.parametrize(
    "start",
    [{"c0": 1, "c": 1, "m": 1}, pytest.param({"c0": 200, "c": -250, "m": 0.1}, marks=pytest.mark.slow)],
)
def test_a_search_that_stalls_on_a_plateau_or_in_a_valley_gives_no_values(monkeypatch, start):
    monkeypatch.setattr(minimum, "search_widely", lambda problem, measured, x0: x0)
    with pytest.warns(UserWarning, match="did not converge"):
        result = fit({"T": T, "eta": 0.1 + T**-0.63}, model=offset_power, start=start)
    assert result.undetermined == ("c0", "c", "m")


@pytest.mark.parametrize("start", [{"A": 1, "B": 1}, {"A": 1e-12, "B": 1}, {"A": 1, "B": 1e4}])
def test_a_start_that_is_wrong_by_decades_arrives(start):
    T = np.linspace(280, 360, 12)
    data = {"T": T, "eta": 2e-6 * np.exp(1800 / T)}
    result = fit(data, model=lambda d, A, B: A * np.exp(B / d["T"]), start=start)
    assert result.params == pytest.approx({"A": 2e-6, "B": 1800}, rel=1e-5, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_from_any_start_a_value_with_an_error_bar_is_right(seed):
    random = np.random.default_rng(seed)
    start = dict(zip(("c0", "c", "m"), [*10 ** random.uniform(-2, 2, 2), random.uniform(-2, 2)], strict=True))
    data = {"T": T, "eta": (3 + T**-0.3) * random.normal(1, 0.002, T.size)}
    with warnings.catch_warnings(action="ignore"):
        result = fit(data, model=offset_power, start=start)
    for name, truth in {"c0": 3, "c": 1, "m": -0.3}.items():
        assert abs(result.params[name] - truth) < 4 * result.stderr[name]


@pytest.mark.parametrize("nearest", [1e-4, 1e-6])
@pytest.mark.parametrize("Tc", [306.0, 307.2, 309.0])
def test_rows_below_the_start_of_Tc_come_back(Tc, nearest):
    result = fit(diverging_run(nearest), model=divergence, start={"A": 1e-3, "Tc": Tc, "y": 0.05})
    assert result.dof == 25 - 3
    assert result.params["Tc"] == pytest.approx(307, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_they_come_back_though_scatter_puts_the_first_estimate_beyond_them(seed):
    data = diverging_run(1e-5, 0.003, seed)
    good, high = (fit(data, model=divergence, start={"A": 1e-3, "Tc": Tc, "y": 0.05}) for Tc in (307, 308))
    assert high.dof == good.dof
    assert high.params["Tc"] == pytest.approx(good.params["Tc"], abs=0.05 * good.stderr["Tc"])


def test_a_row_that_is_truly_out_of_range_stays_out():
    data = pd.concat([diverging_run(), pd.DataFrame({"T": 306.5, "eta": 1e-3}, index=["cold"])])
    with pytest.warns(UserWarning, match=r"Left out row cold \(1 of 26\)"):
        result = fit(data, model=divergence, start={"A": 1e-3, "Tc": 307.2, "y": 0.05})
    assert result.params["Tc"] == pytest.approx(307, abs=1e-5)


def test_a_start_that_leaves_too_few_rows_is_blamed():
    with pytest.raises(ValueError, match=r"The start \(.*Tc = 320.*\) may be"):
        fit(diverging_run(), model=divergence, start={"A": 1e-3, "Tc": 320, "y": 0.05})


def test_a_search_that_ends_at_the_edge_of_the_models_range_says_so():
    def bounded(data, a):
        return np.where(data["T"] > a, a * data["T"], np.nan)

    with pytest.warns(UserWarning, match="did not converge; it stopped where a row would leave"):
        fit({"T": [2.0, 3, 4, 5], "eta": [6.0, 9, 12, 15]}, model=bounded, start={"a": 1})


def test_a_mixtures_rows_across_the_first_guess_of_Tc_come_back():
    result = fit(
        diverging_run(), model="power_law", Tc=307.2, free=["A", "x_eta", "Tc_shift"], fixed={"B": 0}
    )
    assert (result.dof, result.params["Tc_shift"]) == (22, pytest.approx(-0.2, abs=1e-5))


def test_a_fluids_rows_that_start_in_two_phases_come_back():
    truth = Fluid("N2", scaled=True)
    T, rho = (a.ravel() for a in np.meshgrid(truth.Tc + np.geomspace(0.02, 3, 6), [280.0, 313, 350]))
    data = {"T": T - 0.1, "rho": rho, "eta": truth.viscosity(T, rho)}
    result = fit(data, truth, free=["qd_inv", "Tc_shift"])
    assert (result.dof, result.params["Tc_shift"]) == (16, pytest.approx(-0.1, abs=1e-5))


@pytest.mark.parametrize(
    ("fluid", "quantity"),
    [("N2", "viscosity"), pytest.param("CO2", "viscosity", marks=pytest.mark.slow), ("CO2", "conductivity")],
)
def test_a_cutoff_that_runs_off_to_no_enhancement_says_so_and_its_advice_works(fluid, quantity):
    truth = Fluid(fluid, conductivity_model="1988")
    t, d = (a.ravel() for a in np.meshgrid([0.004, 0.01, 0.03], np.linspace(0.7, 1.3, 5)))
    T, rho = truth.Tc * (1 + t), truth.rhoc * d
    low = 0.9 * (
        truth.viscosity(T, rho) if quantity == "viscosity" else truth.background_conductivity(T, rho)
    )
    data = {"T": T, "rho": rho, "eta" if quantity == "viscosity" else quantity: low}
    with pytest.warns(UserWarning, match=r"qd_inv: it ran off.*free=\['qd_inv', 'scale'\]"):
        assert fit(data, fluid).undetermined == ("qd_inv",)
    if quantity == "viscosity":
        assert fit(data, fluid, free=["qd_inv", "scale"]).params["scale"] == pytest.approx(0.9)


def test_a_mixture_with_no_rise_says_that_its_exponent_ran_off():
    data = diverging_run().assign(eta=lambda d: 1e-3 * (d["T"] / 307 - 1) ** 0.01)
    with pytest.warns(UserWarning, match="x_eta: it ran off to where there is no enhancement"):
        assert fit(data, model="power_law", Tc=307).undetermined == ("x_eta",)


def test_a_parameter_of_your_own_that_runs_off_leaves_the_others_determined():
    T = np.linspace(1, 5, 12)
    data = {"T": T, "eta": (2 - 0.01 / T) * np.random.default_rng(1).normal(1, 1e-3, T.size)}
    with pytest.warns(UserWarning, match="k: it ran off"):
        result = fit(data, model=lambda d, a, k: a + np.exp(-k) / d["T"], start={"a": 1, "k": 1})
    assert result.undetermined == ("k",)
