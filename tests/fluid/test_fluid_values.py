"""`Fluid` against published check values, measurements and other implementations."""

import json
import runpy
from pathlib import Path

import iapws
import numpy as np
import pandas as pd
import pytest
from chemicals.thermal_conductivity import k_IAPWS
from chemicals.viscosity import mu_IAPWS
from chosen_fluids import all_names
from CoolProp.CoolProp import PropsSI, get_fluid_param_string
from numpy.testing import assert_allclose
from scipy.constants import Boltzmann

import critvisc_core as core
from critvisc import Fluid, nitrogen

VALIDATION = Path(__file__).resolve().parents[2] / "validation"


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.fixture(scope="module")
def check_values():
    return runpy.run_path(str(VALIDATION / "fluid_check_values.py"))["compare"]()


def known_difference(row):
    """The relative tolerance of a row that the published equations do not give to its last digit."""
    if row.fluid == "Water" and row.rho_kg_m3 == 122 and row.quantity != "xi":
        return 5e-8  # the standard truncates a series here
    if row.fluid == "Ethylene" and row.quantity == "eta" and 100 <= row.rho_kg_m3 <= 350:
        return 5e-6  # see test_ethylene_table_follows_from_a_second_molar_mass
    return {
        ("Xenon", "eta", 1102.9): 2e-5,  # cause unknown
        ("HeavyWater", "eta", 345): 2.4e-8,  # one unit of the last digit; cause unknown
        ("Nitrogen", "lambda_c", 320): 1.5e-6,  # see test_nitrogen_critical_conductivity_...
    }.get((row.fluid, row.quantity, row.rho_kg_m3))


def test_published_check_values(check_values):
    assert len(check_values) > 90
    for row in check_values.itertuples():
        tolerance = known_difference(row)
        assert abs(row.relative) <= tolerance if tolerance else abs(row.last_digits) <= 0.5, row


def test_nitrogen_critical_conductivity_was_printed_as_the_rounded_total_less_the_background():
    background = Fluid("N2").background_conductivity(126.2, 320) * 1e3
    assert 385.931 - background == pytest.approx(353.3371, abs=5e-5)


def test_ethylene_table_follows_from_a_second_molar_mass(check_values):
    """Its enhancement is that of 28.05376 g/mol in the equation of state, where CoolProp has 28.05316."""
    rows = check_values.query("fluid == 'Ethylene' and quantity == 'eta'")
    shift, rho = 28.05376 / 28.05316, rows["rho_kg_m3"]
    fluid = Fluid("Ethylene", Gamma=0.058 / shift)
    factor = fluid.viscosity(283, rho * shift) / fluid.background_viscosity(283, rho * shift)
    assert_allclose(
        factor * fluid.background_viscosity(283, rho) * 1e6, rows["value"].astype(float), atol=2e-6
    )


WATER_STATES = [(298.15, 1200), (373.15, 1000), (433.15, 1), (620, 700), (647.2, 300), (660, 150), (800, 600)]


@pytest.mark.parametrize(("T", "rho"), WATER_STATES)
@pytest.mark.parametrize(("name", "peer"), [("water", iapws.IAPWS95), ("heavy water", iapws.D2O)])
def test_water_against_the_iapws_package(name, peer, T, rho):
    rho = rho * 1.1 if name == "heavy water" and rho == 1000 else rho
    fluid, state = Fluid(name), peer(T=T, rho=rho)
    assert fluid.viscosity(T, rho) == pytest.approx(state.mu, rel=1e-6, abs=0)
    assert fluid.conductivity(T, rho) == pytest.approx(state.k, rel=1e-5, abs=0)
    assert fluid.thermal_diffusivity(T, rho) == pytest.approx(state.alfa, rel=1e-5, abs=0)


@pytest.mark.parametrize(("T", "rho"), WATER_STATES)
def test_water_backgrounds_against_the_chemicals_package(T, rho):
    water = Fluid("Water")
    assert water.background_viscosity(T, rho) == pytest.approx(mu_IAPWS(T, rho), rel=1e-12, abs=0)
    assert water.background_conductivity(T, rho) == pytest.approx(k_IAPWS(T, rho), rel=1e-12, abs=0)


def test_nitrogen_measurements_with_nothing_fitted():
    data, fluid = nitrogen.fit_set(), Fluid("Nitrogen")
    assert len(data) == 113
    assert rms(fluid.viscosity(data["T"], data["rho"]) / data["eta"] - 1) <= 0.015
    assert rms(fluid.coolprop_viscosity(data["T"], data["rho"]) / data["eta"] - 1) > 0.04


def test_xenon_measurements_with_one_free_scale(outside):
    data = pd.read_csv(outside / "xenon_berg1999_critical_isochore.csv", encoding="utf-8")
    xenon = Fluid("Xenon", scaled=True)
    ratio = xenon.viscosity(xenon.Tc * (1 + data["t_reduced_x1e5"] * 1e-5), xenon.rhoc) / data["eta_uPa_s"]
    assert rms(ratio / ratio.mean() - 1) <= 0.0035


def test_carbon_dioxide_is_enhanced_by_one_percent_where_the_literature_says():
    """Fenghour, Wakeham and Vesovic (1998): within about 300-310 K and 300-600 kg/m3."""
    co2 = Fluid("CO2")
    T, rho = np.meshgrid(np.linspace(304.2, 330, 130), np.linspace(100, 900, 81))
    enhanced = co2.viscosity(T, rho) / co2.background_viscosity(T, rho) > 1.01
    assert T[enhanced].max() == pytest.approx(310, abs=2.5)
    assert (rho[enhanced].min(), rho[enhanced].max()) == pytest.approx((300, 600), abs=50)


@pytest.mark.parametrize(
    ("names", "more_than"),
    [
        (["CarbonDioxide", "Ethane", "Methanol", "Nitrogen", "n-Hexane"], 4),
        pytest.param(all_names(), 30, marks=pytest.mark.slow),
    ],
)
def test_estimated_constants_are_near_those_of_the_correlations(names, more_than):
    size = runpy.run_path(str(VALIDATION / "fluid_estimates.py"))["deviations"](names).abs()
    assert (size.count() > more_than).all()
    assert (size[["xi0", "Gamma"]].median() < 0.02).all()
    assert size["qd_inv"].median() < 0.1
    assert size["background conductivity"].max() < 0.5


def test_1981_wave_number_at_the_critical_point_is_the_limit_of_its_definition():
    """(2.12) is the limit of (2.11) when gamma = 2 nu."""
    fluid = Fluid("Oxygen", model="1981", nu=0.62, gamma=1.24)
    s = fluid.state(fluid.Tc * (1 + 1e-7), fluid.rhoc)
    qc = core.background_wave_number(
        s.T, s.rho * s.cp, s.xi, s.background_viscosity, s.background_conductivity
    )
    assert fluid.constants["qc_inv"] == pytest.approx(1 / qc, rel=1e-4, abs=0)


@pytest.mark.parametrize("model", ["simplified", "1988"])
def test_diffusivity_tends_to_the_stokes_einstein_law(model):
    co2 = Fluid("CO2", scaled=True, conductivity_model=model)
    state = co2.Tc * (1 + 1e-8), co2.rhoc
    eta = co2.viscosity(*state)
    stokes_einstein = Boltzmann * state[0] / (6 * np.pi * eta * co2.correlation_length(*state))
    assert co2.thermal_diffusivity(*state) == pytest.approx(1.02 * stokes_einstein, rel=2e-3, abs=0)


def test_helium_conductivity_is_whole_where_coolprop_has_holes():
    helium = Fluid("Helium")
    T, rho = helium.Tc * (1 + np.geomspace(1e-5, 0.2, 12))[:, None], helium.rhoc * np.linspace(0.8, 1.2, 21)
    crossover = Fluid("Helium", conductivity_model="simplified")
    assert_allclose(helium.conductivity(T, rho), crossover.conductivity(T, rho), rtol=0.1)


def test_state_and_dilute_limits_against_coolprop():
    co2, T, rho = Fluid("CO2"), np.array([280, 305, 400]), np.array([900, 450, 10])
    state = co2.state(T, rho)
    for ours, key in [(state.p, "P"), (state.cp, "C"), (state.cv, "O"), (state.background_viscosity, "V")]:
        assert_allclose(ours, PropsSI(key, "T", T, "D", rho, "CO2"), rtol=1e-10)
    assert_allclose(co2.dilute_viscosity(T), PropsSI("V", "T", T, "P", 0.01, "CO2"), rtol=1e-8)
    assert_allclose(co2.dilute_conductivity(T), PropsSI("L", "T", T, "P", 0.01, "CO2"), rtol=1e-8)


@pytest.mark.parametrize(
    ("name", "percent"), [("R13", 6), ("R14", 12), ("R142b", -3), ("R218", -15), ("RC318", 7)]
)
def test_the_stated_effect_of_the_cutoffs_that_coolprop_ignores(name, percent):
    listed = json.loads(get_fluid_param_string(name, "JSON"))[0]["TRANSPORT"]["conductivity"]["q_D"]
    fluid, with_listed = Fluid(name), Fluid(name, conductivity_qd_inv=1 / listed)
    T, rho = 1.01 * fluid.Tc, fluid.rhoc
    assert fluid.conductivity(T, rho) == pytest.approx(PropsSI("L", "T", T, "D", rho, name), rel=1e-6)
    assert round(100 * (with_listed.conductivity(T, rho) / fluid.conductivity(T, rho) - 1)) == percent
