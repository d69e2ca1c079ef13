"""The estimated backgrounds, their data files, and the survey of every background."""

import pickle
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import thermo
from chemicals.lennard_jones import collision_integral_Neufeld_Janzen_Aziz
from chemicals.miscdata import lookup_VDI_tabular_data
from chosen_fluids import swept
from CoolProp.CoolProp import PropsSI, get_fluid_param_string
from numpy.testing import assert_allclose, assert_array_equal

from critvisc import Fluid
from critvisc._fluid import names
from critvisc._fluid.eos.reference import load
from critvisc._fluid.transport.backgrounds import choose_background, estimate, survey
from critvisc._paths import bundled
from validation import make_estimates, survey_backgrounds

REPLACED = ["Cyclopentane", "n-Pentane", "Isopentane", "R143a", "R1233zd(E)", "R152A"]  # the viscosity alone
SURVEY = Fluid.survey()
ESTIMATED = SURVEY[SURVEY.default == "estimate"]


def said(fluid):
    return " ".join(repr(fluid).split())


def near(fluid):
    T, rho = np.meshgrid(fluid.Tc * np.array([1.001, 1.01, 1.05]), fluid.rhoc * np.array([0.7, 1, 1.3]))
    return T.ravel(), rho.ravel()


@pytest.mark.slow
def test_the_script_regenerates_the_numbers():
    saved, made = tomllib.loads(make_estimates.FILE.read_text(encoding="utf-8")), make_estimates.numbers()
    for group, members in made.items():
        assert members.keys() == saved[group].keys()
        for name, table in members.items():
            assert table.keys() == saved[group][name].keys()
            for key, value in table.items():  # the file has five digits
                expected = value if isinstance(value, str) else pytest.approx(value, rel=1e-4, abs=1e-6)
                assert saved[group][name][key] == expected, (name, key)


@pytest.mark.slow
def test_the_sweep_of_every_fluid_finds_what_is_recorded():
    saved = pd.read_csv(survey.FILE).fillna({"findings": ""})
    found = survey_backgrounds.examine_all()
    pd.testing.assert_frame_equal(found.drop(columns="gas"), saved.drop(columns="gas"), rtol=2e-3, atol=1e-3)
    # In percent. Round-off decides at which states CoolProp's solver fails in R11's gas.
    assert_allclose(found.gas, saved.gas, atol=0.2)


def test_each_outlier_has_a_reason_and_each_reason_an_outlier():
    outliers = SURVEY[SURVEY.findings != ""]
    kept = names.tables()["kept"]
    listed = {(name, of) for entry in kept for of in estimate.QUANTITIES for name in entry.get(of, ())}
    assert listed == set(zip(outliers.fluid, outliers.quantity, strict=True))
    for row in outliers.itertuples():
        reason = survey.why_kept(row.fluid, row.quantity)
        assert reason and reason in row.remark and reason in said(Fluid(row.fluid))


def test_the_sweep_catches_coolprops_pentane():
    pentane = choose_background(load("n-Pentane"), "coolprop")
    with np.errstate(all="ignore"):
        found = survey_backgrounds.unphysical(pentane.viscosity)
    assert {"falls with density above Tc", "falls on cooling the liquid"} <= set(found)


def test_the_docs_hold_the_scores_and_name_every_outlier():
    docs = Path(__file__).parents[2] / "docs"
    validation, manual = ((docs / name).read_text("utf-8") for name in ("validation.md", "fluids.md"))
    assert all(table in validation for table in survey_backgrounds.tables())
    assert all(f"`{name}`" in manual + validation for name in SURVEY.fluid[SURVEY.remark != ""])
    assert all(f"`{name}`" in manual for name in make_estimates.BORROWED)


def test_a_fluid_is_left_out_of_the_curve_that_scores_it():
    hexane = load("n-Hexane")
    states = survey_backgrounds.regions(hexane)["near_critical"]
    ours = Fluid("n-Hexane", background="estimate").background_viscosity(*states)
    with_it = survey_backgrounds.rms(ours, PropsSI("V", "T", states[0], "D", states[1], "n-Hexane"))
    without = float(survey.rows()["n-Hexane", "viscosity"]["near_critical"])
    assert 1.01 * with_it < without < 1.1 * with_it


def test_kinetic_theory_has_neufelds_collision_integral():
    """We leave out its sine term, which is of the order of a thousandth."""
    argon, t = load("argon"), np.array([0.6, 1, 3, 10])
    collision = [collision_integral_Neufeld_Janzen_Aziz(1.2593 * x, 2, 2) for x in t]
    expected = estimate.critical_unit(argon, "viscosity") * np.sqrt(t) / collision
    assert_allclose(estimate.kinetic_theory(argon, "viscosity", t * argon.Tc), expected, rtol=2e-3)


# When thermo loads, it uses a deprecated argument and leaves a file open.
@pytest.mark.filterwarnings("error", "ignore:The 'float_precision' argument", "ignore::ResourceWarning")
@pytest.mark.parametrize("name", swept(sorted(set(ESTIMATED.fluid) - set(make_estimates.BORROWED))))
def test_between_its_knots_an_estimate_follows_thermo(name):
    fluid, row = Fluid(name, background="estimate"), bundled("fluid_estimates")["fluids"][name]
    for kind, method, span, state in [
        (thermo.ViscosityGas, fluid.dilute_viscosity, "gas_range", {}),
        (thermo.ThermalConductivityGas, fluid.dilute_conductivity, "gas_range", {}),
        (thermo.ViscosityLiquid, fluid.viscosity, "liquid_range", {"phase": "liquid"}),
        (thermo.ThermalConductivityLiquid, fluid.conductivity, "liquid_range", {"phase": "liquid"}),
    ]:
        correlation = kind(CASRN=get_fluid_param_string(name, "CAS"))
        T = fluid.Tc * np.linspace(*row[span], 9)[1:-1]
        T = T[fluid._states.domain.T_max > T]
        assert_allclose(method(T, **state), [correlation.calculate(x, row["method"]) for x in T], rtol=0.02)


@pytest.mark.parametrize("name", ["R22", "Isopentane"])
def test_the_replacements_without_a_record_are_nearer_to_the_vdi_table(name):
    T, eta = map(np.array, lookup_VDI_tabular_data(get_fluid_param_string(name, "CAS"), "Mu (l)"))
    liquid = 0.95 * Fluid(name).Tc > T
    ours, coolprops = (
        Fluid(name, background=choice).viscosity(T[liquid], phase="liquid") / eta[liquid] - 1
        for choice in (None, "coolprop")
    )
    assert np.median(abs(ours)) < 0.02 and (coolprops < -0.02).all()


@pytest.mark.parametrize("name", REPLACED)
def test_a_replaced_viscosity_also_divides_the_critical_conductivity(name):
    new, old = Fluid(name), Fluid(name, background="coolprop")
    states = near(new)
    eta = new.background_viscosity(*states)
    assert_array_equal(eta, Fluid(name, background="estimate").background_viscosity(*states))
    background = new.background_conductivity(*states)
    assert_array_equal(background, old.background_conductivity(*states))
    assert_allclose(
        (new.conductivity(*states) - background) * eta,
        (old.conductivity(*states) - background) * old.coolprop_viscosity(*states),
        rtol=1e-9,
    )


def test_a_fluid_that_gains_a_conductivity_keeps_its_viscosity():
    new, old = Fluid("krypton"), Fluid("krypton", background="coolprop")
    states = near(new)
    assert_array_equal(new.viscosity(*states), old.viscosity(*states))
    assert_array_equal(new.conductivity(*states) > new.state(*states).background_conductivity, True)
    assert_array_equal(new.state(*states).background_conductivity, new.background_conductivity(*states))


def test_an_estimated_conductivity_is_divided_by_the_users_viscosity():
    plain = Fluid("N2O")
    twice = Fluid("N2O", background=lambda T, rho: 2 * plain.background_viscosity(T, rho))
    states = near(plain)
    background = plain.background_conductivity(*states)
    assert_allclose(2 * (twice.conductivity(*states) - background), plain.conductivity(*states) - background)


@pytest.mark.parametrize("name", ["CO2", "ethane", "n-Pentane", "krypton", "N2O"])
@pytest.mark.parametrize("choice", [None, "Estimate"])
def test_a_backgrounds_name_and_a_pickle_give_the_same_fluid(name, choice):
    fluid = Fluid(name, background=choice, conductivity_model="1988")
    named = Fluid(name, background=fluid._background_name, conductivity_model="1988")
    for twin in named, pickle.loads(pickle.dumps(fluid)):
        assert_array_equal(twin.prandtl(*near(fluid)), fluid.prandtl(*near(fluid)))


def test_orthohydrogen_on_borrowed_numbers_is_like_hydrogen():
    ortho = Fluid("orthohydrogen")
    T, p = np.array([20, 40, 100, 300]), np.array([1e6, 2e6, 1e7, 1e5])
    assert_allclose(ortho.viscosity(T, p=p), PropsSI("V", "T", T, "P", p, "Hydrogen"), rtol=0.05)
    assert_allclose(ortho.conductivity(T, p=p), PropsSI("L", "T", T, "P", p, "Hydrogen"), rtol=0.15)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["N2O", "MM", "Deuterium"])
def test_an_estimate_has_no_step_or_kink(name):
    """Second differences fall fourfold when the step is halved; at a kink, twofold."""
    fluid, x = Fluid(name), np.linspace(0, 1, 2001)
    isotherm = 1.05 * fluid.Tc, fluid.rhoc * (0.01 + 2.2 * x)
    isochore = fluid.Tc * (1.001 + 0.95 * x), 0.5 * fluid.rhoc
    for method in fluid.background_viscosity, fluid.background_conductivity:
        for line in np.log(method(*isotherm)), np.log(method(*isochore)):
            assert np.abs(np.diff(line, 2)).max() < 0.35 * np.abs(np.diff(line[::2], 2)).max()


def test_an_estimate_can_be_tabulated_and_the_table_says_so(tmp_path):
    table = Fluid("N2O").tabulate(p=(9e6, 10e6), T=(250, 340))
    table.to_csv(tmp_path / "table.csv")
    assert table.error < 1e-3 and "ESTIMATE" in (tmp_path / "table.csv").read_text("utf-8")


@pytest.mark.parametrize("name", swept())
def test_an_estimate_is_never_printed_as_a_reference_value(name):
    text = said(Fluid(name))
    for row in SURVEY[SURVEY.fluid == name].itertuples():
        opening = text.partition(f"background {row.quantity} ")[2]
        kind = "an ESTIMATE" if row.default == "estimate" else {"general": "a general"}.get(row.coolprop)
        assert opening.startswith(kind or "reference correlation")


def test_a_printed_estimate_has_its_likely_error_and_its_origin():
    scores = SURVEY.attrs["scores"]["viscosity"]["near_critical"]
    assert f"typically {scores['median']:.0f} % off near the critical point" in said(Fluid("N2O"))
    assert "an ESTIMATE" in Fluid("water", background="estimate")._repr_html_()
    assert "Borrowed from R1336mzz(Z)" in said(Fluid("R1336mzz(E)"))
    assert "the estimate replaces CoolProp's" in said(Fluid("R22", background="coolprop"))


@pytest.mark.parametrize("name", swept())
def test_a_printed_fluid_is_short(name):
    assert len(repr(Fluid(name)).splitlines()) <= 13


def test_a_tables_file_has_each_constant_with_its_source(tmp_path):
    fluid = Fluid("CO2", qd_inv=1e-9)
    fluid.tabulate(p=9e6, T=(330, 340)).to_csv(tmp_path / "table.csv")
    text = " ".join((tmp_path / "table.csv").read_text("utf-8").split())
    assert all(f"{name} {value:.6g}" in text for name, value in fluid.constants.items())
    assert all(source in text for source in fluid.sources.values())


def test_a_fluid_without_numbers_is_refused_with_advice_that_works(monkeypatch):
    monkeypatch.delitem(bundled("fluid_estimates")["fluids"], "Acetone")
    with pytest.raises(ValueError, match="background=function"):
        Fluid("acetone")
    assert Fluid("acetone", background=lambda T, rho: 3e-5).viscosity(510, 270) > 3e-5
