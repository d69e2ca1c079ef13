"""Each default holds where it can be trusted, is continued beyond, and warns where nothing holds."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from chosen_fluids import swept
from numpy.testing import assert_allclose, assert_array_equal

from critvisc import Fluid, fit
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.states.faults import silently
from critvisc._fluid.transport.backgrounds import alkanes, choose_background
from critvisc._fluid.transport.backgrounds.estimate import QUANTITIES
from critvisc._paths import bundled
from critvisc.fitting import FitResult
from validation import find_ranges, score_backgrounds, sweep_defaults

pytestmark = pytest.mark.filterwarnings("error")
DOCS = Path(__file__).parents[2] / "docs" / "validation.md"


def heard(function, *arguments, **keywords):
    """Its result, and the warnings that it gave."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        return function(*arguments, **keywords), [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    ("name", "quantity", "state", "warns"),
    [
        ("hydrogen", "viscosity", {"T": 184, "p": 1.99e9}, True),
        ("hydrogen", "conductivity", {"T": 300, "p": 1e9}, True),
        ("toluene", "viscosity", {"T": 179, "p": 1.8e7}, True),
        ("R134a", "viscosity", {"T": 175, "p": 7e7}, False),
        ("R12", "viscosity", {"T": 132, "p": 1.99e8}, True),
        ("R1234yf", "viscosity", {"T": 140, "phase": "vapour"}, False),
        ("R152a", "conductivity", {"T": 155, "phase": "vapour"}, False),
    ],
)
def test_a_wild_value_is_continued_by_default_and_warned_of_on_coolprops(name, quantity, state, warns):
    (default, said), (wild, complaints), (estimate, _) = (
        heard(getattr(Fluid(name, background=choice), quantity), **state)
        for choice in (None, "coolprop", "estimate")
    )
    assert 1 / 1.5 < default / estimate < 1.5 and not 0.5 < wild / estimate < 2
    assert len(said) == warns and len(complaints) == 1
    assert f"background {quantity}" in complaints[0] and "Leave out background=" in complaints[0]


@pytest.mark.parametrize(
    ("name", "quantity", "T", "p"),
    [
        ("R14", "conductivity", 584.615, 7524912.8),
        ("RC318", "viscosity", 295.845, 101325),
        ("R218", "viscosity", 278.01, 1.2e5),
        ("helium", "viscosity", 100, 101325),
    ],
)
def test_coolprops_steps_are_bridged(name, quantity, T, p):
    def largest_step(choice):
        values, _ = heard(getattr(Fluid(name, background=choice), quantity), T + np.linspace(-1, 1, 201), p=p)
        return np.nanmax(np.abs(np.diff(np.log(values))))

    assert largest_step(None) < 2e-4 and largest_step("coolprop") > 0.01


@pytest.mark.parametrize("t", [1e-4, 1e-3, 1e-2])
def test_methanes_critical_conductivity_has_no_step(t):
    methane = Fluid("methane")
    values = methane.conductivity(methane.Tc * (1 + t), methane.rhoc * np.linspace(0.95, 1.05, 2001))
    assert np.abs(np.diff(np.log(values), 2)).max() < 2e-3


@pytest.mark.parametrize(
    ("name", "method", "state", "right", "rtol"),
    [
        # thermo's fits to REFPROP
        ("R32", "conductivity", {"T": 298.15, "phase": "liquid"}, 0.126, 0.01),
        ("R32", "conductivity", {"T": 298.15, "p": 101325}, 0.0125, 0.02),
        # Between REFPROP's 0.0353 and a measured 0.0385, both as listed by Li et al. 2024
        ("R32", "conductivity", {"T": 454.01, "p": 1e7}, 0.0369, 0.043),
        ("R152a", "viscosity", {"T": 280, "phase": "vapour"}, 9.606e-6, 0.005),  # Krauss et al. 1996
        ("R161", "viscosity", {"T": 350, "p": 1e7}, 8.18e-5, 0.01),  # Tsolakidou et al. 2017
        # Akasaka et al. 2023. The estimate is scaled to the first, and not to the other two.
        ("R1336mzz(E)", "dilute_viscosity", {"T": 300}, 8.949e-6, 1e-4),
        ("R1336mzz(E)", "viscosity", {"T": 380, "rho": 984.2946}, 9.98964e-5, 0.05),
        ("R1336mzz(E)", "viscosity", {"T": 405, "rho": 492.1473}, 3.08929e-5, 0.05),
    ],
)
def test_everyday_states_meet_published_values(name, method, state, right, rtol):
    assert getattr(Fluid(name), method)(**state) == pytest.approx(right, rel=rtol, abs=0)


def test_an_array_warns_once_and_only_of_the_property_that_is_asked_for():
    hydrogen = Fluid("hydrogen")
    values, (said,) = heard(hydrogen.viscosity, 300, p=[1e5, 7e7, 1e9, 1.5e9])
    assert "2 of 4" in said and "conductivity" not in said and (np.diff(values) > 0).all()
    assert hydrogen.correlation_length(300, p=1e9) >= 0


def test_a_table_warns_once_and_records_it(tmp_path):
    table, (said,) = heard(Fluid("hydrogen").tabulate, p=1e9, T=(280, 320))
    table.to_csv(tmp_path / "table.csv")
    assert "doubtful" in said and "doubtful" in (tmp_path / "table.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "p", "T"),
    [
        ("R134a", 6e7, (172, 220)),
        pytest.param("RC318", 101325, (270, 350), marks=pytest.mark.slow),
        ("helium", 1e6, (80, 120)),
    ],
)
def test_a_table_crosses_an_edge(name, p, T):
    assert Fluid(name).tabulate(p=p, T=T).error < 1e-3


@pytest.mark.parametrize("name", ["Toluene", "Hydrogen", "R12"])
def test_inside_its_range_a_default_is_coolprops_and_across_the_edge_it_keeps_rising(name):
    eos = reference_equation(name)
    default, coolprops = (choose_background(eos, choice).viscosity for choice in (None, "coolprop"))
    T = 1.1 * eos.T_min
    rho = np.linspace(eos.saturation_densities(T)[1], find_ranges.densest(eos, T, eos.p_max), 400)
    T, inside = np.full_like(rho, T), ~default.outside(np.full_like(rho, T), rho)
    assert inside[0] and not inside[-1] and (np.diff(values := default(T, rho)) > 0).all()
    assert_array_equal(values[inside], coolprops(T, rho)[inside])
    assert_allclose([default(*state) for state in zip(T.tolist(), rho.tolist(), strict=True)], values)


@pytest.mark.parametrize(
    ("name", "T", "p"), [("water", 1200, 5e8), ("helium", 4, 1e7), ("hydrogen", 50, 9e7)]
)
def test_sound_reference_data_are_kept_however_far_off_the_estimate_is(name, T, p):
    default, coolprops = Fluid(name), Fluid(name, background="coolprop")
    estimate, _ = heard(Fluid(name, background="estimate").background_conductivity, T, p=p)
    assert default.prandtl(T, p=p) == coolprops.prandtl(T, p=p)
    assert default.background_conductivity(T, p=p) > 1.4 * estimate


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("name", swept())
def test_no_value_is_wild_in_silence_and_no_step_is_over_a_percent(name, quantity):
    found = sweep_defaults.sweep(name, quantity, seed=7)
    assert found.states > 1000 and found.warned < 0.5 * found.states
    assert (found.no_value, found.wild) == (0, 0) and found.step < 0.01


@pytest.mark.parametrize("name", swept())
@np.errstate(all="ignore")
def test_with_the_critical_terms_every_state_has_a_value_and_there_is_no_step(name):
    """A step in either property is one in the Prandtl number."""
    fluid, eos = Fluid(name), reference_equation(name)
    T, rho = sweep_defaults.lines(eos, seed=3)
    with silently():
        values = fluid.prandtl(T, rho)
        assert sweep_defaults.largest_step(fluid.prandtl, T, rho, values) < 0.01
    assert (values.ravel()[sweep_defaults.is_served(eos, T.ravel(), rho.ravel())] > 0).all()


def test_methane_has_a_background_conductivity_just_below_Tc():
    methane = Fluid("methane")
    below, above = methane.background_conductivity(methane.Tc + np.array([-1e-6, 1e-6]), 170.0)
    assert below == pytest.approx(above, rel=1e-7)


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("name", swept())
@np.errstate(all="ignore")
def test_far_beyond_a_fluids_temperatures_its_gas_keeps_rising(name, quantity):
    eos = reference_equation(name)
    background = getattr(choose_background(eos, None), quantity)
    coldest, hottest = find_ranges.temperatures(eos, 2)
    for T in coldest * np.geomspace(0.5, 0.98, 20), hottest * np.geomspace(1.02, 3, 20):
        values = background(T, np.full_like(T, 1e-9))
        powers = np.diff(np.log(values)) / np.diff(np.log(T))
        assert ((powers > 0) & (powers < 3)).all()
        assert_allclose(background.dilute(T), values, rtol=1e-6)


def test_the_sweep_finds_wild_values_and_steps_where_they_are(monkeypatch):
    assert sweep_defaults.sweep("Helium", "viscosity", "coolprop").step > 0.01
    assert sweep_defaults.sweep("R14", "conductivity", "coolprop").step > 0.01
    toluene = choose_background(reference_equation("Toluene"), "coolprop").viscosity
    monkeypatch.setattr(toluene, "doubtful", lambda T, rho: False)
    assert sweep_defaults.sweep("Toluene", "viscosity", "coolprop").wild > 0


@pytest.mark.parametrize("name", ["Helium", "R1234yf", *swept(["Toluene", "R12"])])
def test_the_script_finds_the_recorded_ranges(name):
    """Round-off decides where CoolProp's solver fails, so the thin edges may differ between processors."""
    for source, quantity, _ in (key for key in find_ranges.correlations() if key[2] == name):
        found = find_ranges.range_of(source, quantity, name)
        recorded = bundled("fluid_ranges")[source][quantity].get(name, {})
        assert found.keys() - {"thin"} == recorded.keys() - {"thin"}
        for kind in found.keys() - {"thin"}:
            assert_allclose(found[kind], recorded[kind], rtol=0.02)


@pytest.mark.slow
def test_the_docs_hold_the_sweep():
    """But for the largest step, which is round-off and the bend of smooth curves."""
    for row in sweep_defaults.table(sweep_defaults.sweep_all()).splitlines():
        assert row.rsplit("|", 2)[0] in DOCS.read_text("utf-8")


@pytest.mark.slow
@np.errstate(all="ignore")
def test_the_docs_hold_the_evidence_and_no_published_value_is_lost_to_an_edge(outside):
    rows = score_backgrounds.scored(outside / "check_values_wide.csv")
    assert all(table in DOCS.read_text("utf-8") for table in score_backgrounds.printed(rows))
    is_kept = [
        score_backgrounds.decision(*key) == "kept" for key in zip(rows.fluid, rows.quantity, strict=True)
    ]
    is_newer = rows.fluid.isin(list(alkanes.DILUTE_GAS)) & (rows.quantity == "viscosity")
    off = score_backgrounds.misses(rows[~is_newer & np.array(is_kept)], "value_SI").dropna()
    assert len(off) > 600 and (off.default[off.coolprop < 0.001] < 0.01).all()


def own(T, rho):
    return 1.5e-5 + 4e-8 * rho + 0 * T


def test_a_fit_on_a_users_viscosity_keeps_the_conductivity_that_it_was_saved_with(tmp_path):
    fluid, path = Fluid("R32", background=own), tmp_path / "fit.json"
    run = pd.DataFrame({"T": fluid.Tc * np.array([1.01, 1.03, 1.1, 1.2]), "rho": fluid.rhoc})
    result = fit(run.assign(conductivity=fluid.conductivity(run["T"], run.rho)), fluid, free=())
    result.to_json(path)
    assert_array_equal(FitResult.from_json(path, background=own).predict(run), result.predict(run))

    saved = json.loads(path.read_text("utf-8"))
    assert saved["model"]["background"] == "function beside bounded+estimate"
    saved["model"]["background"] = "function"
    path.write_text(json.dumps(saved), "utf-8")
    earlier, _ = heard(FitResult.from_json, path, background=own)
    far = pd.DataFrame({"T": [1.9 * fluid.Tc], "rho": [fluid.rhoc]})
    coolprops = Fluid("R32", background="coolprop").background_conductivity(far["T"], far.rho)
    assert_allclose(earlier.predict(far), coolprops, rtol=1e-9)
    assert abs(result.predict(far) / coolprops - 1) > 0.01
