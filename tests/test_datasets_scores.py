"""Scoring, and what it finds on other people's measurements."""

import contextlib
import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

from critvisc import Fluid, datasets, nitrogen
from critvisc._datasets.catalogue import SETS
from critvisc._fluid import _coolprop
from critvisc._fluid.names import tables
from critvisc._fluid.transport.backgrounds import alkanes
from critvisc._paths import bundled
from validation import measurements

ROOT = Path(__file__).parents[1]
PURE = [name for name, entry in SETS.items() if entry.fluid and entry.kind == "near-critical"]


@pytest.fixture(scope="module")
def cache_folder(outside, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(io.StringIO()):
        patch.setenv("CRITVISC_CACHE", str(folder))
        datasets.fetch("all", outside)
    return folder


@pytest.fixture
def fetched(cache_folder, monkeypatch):
    monkeypatch.setenv("CRITVISC_CACHE", str(cache_folder))


def printed(name):
    return " ".join(str(Fluid(name)).split())


def test_the_score_is_the_rms_of_measured_over_model_on_the_enhanced_rows_and_on_all():
    T, rho = np.array([304.5, 305.0, 400.0]), np.array([467.0, 450.0, 50.0])
    made_up = Fluid("CO2").viscosity(T, rho) * [1.03, 0.96, 1.12]
    score = datasets.score({"T": T, "rho": rho, "eta": made_up}, "CO2")
    assert score["rows"].to_dict() == {"enhanced": 2, "all": 3}
    assert score["fluid"].tolist() == pytest.approx([0.05 / 2**0.5, 0.13 / 3**0.5])
    deviation = made_up / PropsSI("V", "T", T, "D", rho, "CO2") - 1
    assert score.loc["all", "coolprop"] == pytest.approx(np.mean(deviation**2) ** 0.5)


@pytest.mark.parametrize("quantity", ["conductivity", "diffusivity"])
def test_the_column_coolprop_is_coolprops_whatever_fluid_is_scored(quantity):
    fluid = Fluid("CO2", conductivity_model="1988", scaled=True)
    row = datasets.compare(pd.DataFrame({"T": [304.3], "rho": 460.0, quantity: 1.0}), fluid).iloc[0]
    conductivity, cp = PropsSI(["L", "C"], "T", 304.3, "D", 460.0, "CO2")
    ours = fluid.conductivity if quantity == "conductivity" else fluid.thermal_diffusivity
    assert row.coolprop == pytest.approx(conductivity / (1 if quantity == "conductivity" else 460 * cp))
    assert row.fluid == pytest.approx(ours(304.3, 460.0))


def test_each_row_gets_its_density_from_the_best_that_it_has():
    T, nan = 290.0, np.nan
    p_sat, liquid, vapour = (PropsSI(key, "T", T, "Q", q, "CO2") for key, q in (("P", 0), ("D", 0), ("D", 1)))
    cases = [
        (900.0, 1e5, None, 900.0),
        (nan, 1e6, None, PropsSI("D", "T", T, "P", 1e6, "CO2")),
        (nan, 9e6, "liquid", PropsSI("D", "T", T, "P", 9e6, "CO2")),
        (nan, 0.99 * p_sat, "liquid", liquid),
        (nan, 1.01 * p_sat, "vapour", vapour),
        (nan, nan, "vapour", vapour),
    ]
    rows = pd.DataFrame(cases, columns=["rho", "p", "phase", "expected"]).assign(T=T, eta=1e-5)
    np.testing.assert_allclose(datasets.compare(rows, "CO2").rho, rows.expected, rtol=1e-6)


def test_a_two_phase_row_is_announced_and_counts_for_no_model():
    rows = {"T": [290.0, 320.0], "rho": [467.0, 467.0], "eta": [3e-5, 3e-5]}
    with pytest.warns(UserWarning, match="two-phase") as caught:
        score = datasets.score(rows, "CO2")
    assert len(caught) == 1
    assert score.equals(datasets.score({key: values[1:] for key, values in rows.items()}, "CO2"))


def test_a_row_with_no_state_is_announced():
    rows = {"T": [290.0, 290.0], "phase": ["vapour", "unknown"], "eta": [2e-5, 2e-5]}
    with pytest.warns(UserWarning, match=r"row 1 \(1 of 2\): there is no density, pressure or"):
        assert datasets.score(rows, "CO2").loc["all", "rows"] == 1


def test_a_fluid_without_a_viscosity_in_coolprop_is_scored_on_the_users_background():
    fluid = Fluid("N2O", background=lambda T, rho: 3e-5 + 0 * rho)
    score = datasets.score({"T": [310.0, 400.0], "rho": [450.0, 50.0], "eta": [3.3e-5, 3e-5]}, fluid)
    assert list(score) == ["rows", "background", "fluid"]
    assert score.loc["enhanced", ["rows", "background"]].tolist() == pytest.approx([1, 0.1])


@pytest.mark.parametrize("name", alkanes.DILUTE_GAS)
def test_the_column_published_meets_the_check_value_at_the_critical_point(name):
    table = bundled("alkane_viscosity")[name]
    (point,) = (row for row in table["check"] if row[0] == table["Tc"])
    row = datasets.compare(pd.DataFrame([point], columns=["T", "rho", "eta"]), name).iloc[0]
    assert 1e6 * row.published == pytest.approx(row.measured, rel=3e-7)


def test_a_file_is_not_taken_for_a_table():
    with pytest.raises(ValueError, match="read_measurements"):
        datasets.score(Path("mine.csv"), "CO2")


@pytest.mark.parametrize(
    ("columns", "fluid", "message"),
    [
        (["T", "rho", "eta"], None, "Name the fluid"),
        (["T", "rho"], "CO2", "exactly one of"),
        (["T", "rho", "eta", "conductivity"], "CO2", "exactly one of"),
        (["rho", "eta"], "CO2", "column T, dT or t"),
        (["T", "eta"], "CO2", "rho, p or phase"),
    ],
)
def test_a_table_that_cannot_be_scored_says_what_it_lacks(columns, fluid, message):
    with pytest.raises(ValueError, match=message):
        datasets.score(pd.DataFrame(320.0, index=[0], columns=columns), fluid)


def test_a_set_is_not_scored_as_another_substance(fetched):
    with pytest.raises(ValueError, match="measured on Water, not on Xenon"):
        datasets.score("steam", "xenon")
    with pytest.raises(ValueError, match="mixture"):
        datasets.score("mixture_davies2006")


@pytest.mark.parametrize(
    ("name", "rows", "limit"),
    [("ethane_seibt2011", 40, 0.005), ("propane_seibt2011", 17, 0.008), ("butane_herrmann2015", 10, 0.004)],
)
def test_the_alkanes_are_met_at_their_measured_densities_with_nothing_fitted(fetched, name, rows, limit):
    assert datasets.load(name).rho.isna().sum() <= 1
    score = datasets.score(name).loc["enhanced"]
    assert score.rows == rows
    assert score.fluid <= limit < min(score.background, score.coolprop)


@pytest.mark.slow
def test_the_full_1988_conductivity_meets_r125(fetched):
    score = datasets.score("r125_perkins2006", Fluid("R125", conductivity_model="1988"))
    assert score.loc["enhanced", "fluid"] <= 0.022


@pytest.mark.parametrize("name", PURE)
def test_the_printed_verdict_is_what_the_scores_say_and_no_row_is_left_out(fetched, name):
    score = datasets.score(name)
    assert score.loc["all", "rows"] == len(datasets.load(name))
    background, coolprop, fluid = score.loc["enhanced", ["background", "coolprop", "fluid"]]
    if fluid == pytest.approx(coolprop, rel=1e-3):
        verdict = "the same as CoolProp, and both are far off" if fluid > 0.15 else "the same as CoolProp"
    elif background < fluid < coolprop:
        verdict = "closer than CoolProp, but the background alone is closer still"
    elif fluid < coolprop:
        verdict = "closer than CoolProp"
    else:
        verdict = "further off than CoolProp"
    assert f"{SETS[name].credit} ({verdict})" in printed(SETS[name].fluid)


def test_nitrogens_verdict_is_what_the_scores_say():
    at_Tc, above = (datasets.score(rows, "N2").loc["all"] for rows in (nitrogen.table2(), nitrogen.table1()))
    nearest = nitrogen.table1()["T"].min() - nitrogen.table2()["T"].max()

    def word(rms):
        if rms.fluid == pytest.approx(rms.coolprop, rel=0.05):
            return "level with"
        return "closer than" if rms.fluid < rms.coolprop else "further off than"

    verdict = f"{word(at_Tc)} CoolProp on the critical isotherm, {word(above)} it from {nearest:.1f} K above"
    assert f"Zozulya and Blagoi 1974 ({verdict})" in printed("N2")
    assert [entry["fluid"] for entry in tables()["measurements"]] == ["Nitrogen"], "test the new verdict too"


@pytest.mark.parametrize("name", PURE)
def test_a_set_is_called_independent_only_of_correlations_that_are_older(name):
    entry = SETS[name]
    model = _coolprop.transport_model(entry.fluid, "viscosity" if entry.quantity == "eta" else "conductivity")
    correlated, measured = (int(re.findall(r"\d{4}", text)[0]) for text in (model["BibTeX"], entry.credit))
    assert Fluid(entry.fluid).name == entry.fluid
    assert (correlated < measured) == (entry.fitted in ("no", "our background"))


@pytest.mark.parametrize("entry", measurements.BACKGROUNDS, ids=lambda entry: entry.name)
def test_the_estimate_meets_each_background_set_within_four_percent(fetched, entry):
    scored, rows, coolprop, fluid = measurements.median_deviations(entry)
    assert fluid <= 0.04 and scored > 0.75 * rows
    assert entry.verdict == ("CoolProp has no value" if coolprop is None else "closer than CoolProp")
    assert coolprop is None or coolprop > 2 * fluid
    assert datasets.load(entry.name).attrs["kind"] == "background"
    assert entry.credit not in printed(entry.fluid).partition("critical viscosity")[2]


@pytest.mark.slow
def test_the_docs_hold_the_scores(fetched):
    documented = (ROOT / "docs" / "validation.md").read_text(encoding="utf-8")
    for table in measurements.tables():
        assert table in documented
