"""The alkanes' backgrounds, a user's own, and the cutoff of the full 1988 conductivity."""

import math
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from chosen_fluids import all_names, swept
from CoolProp.CoolProp import AbstractState, DmassT_INPUTS, PropsSI, get_fluid_param_string
from examples import succeed
from numpy.testing import assert_allclose, assert_array_equal
from scipy.constants import Boltzmann

import critvisc_core as core
from critvisc import Fluid, fit
from critvisc._fluid.transport.backgrounds import alkanes
from critvisc._paths import bundled
from critvisc.fitting import FitResult
from validation import fluid_estimates

ALKANES = list(alkanes.DILUTE_GAS)
WITHOUT = [name for name in all_names() if not get_fluid_param_string(name, "BibTeX-VISCOSITY")]


def near(fluid, t=(1e-3, 1e-2, 0.05), density=(0.7, 1, 1.3)):
    T, rho = np.meshgrid(fluid.Tc * (1 + np.array(t)), fluid.rhoc * np.array(density))
    return T.ravel(), rho.ravel()


def rising(T, rho):
    return 1e-5 + 4e-8 * rho + 1e-8 * T


@pytest.mark.parametrize("name", ALKANES)
def test_with_its_own_bump_added_back_an_alkane_meets_the_published_check_values(name):
    table, fluid = bundled("alkane_viscosity")[name], Fluid(name)
    for T, rho, published in table["check"]:
        tau, delta = table["Tc"] / T, rho / table["rhoc"]
        bump = sum(
            n * tau * delta * math.exp(-b * (delta - 1) ** 2 - e * abs(tau - 1))
            for n, b, e in table["critical"]
        )
        background = alkanes.background_viscosity(name, T, rho)
        assert float(f"{1e6 * background + bump:.7g}") == published
        if (name, T) not in [("IsoButane", 115), ("n-Butane", 650)]:  # beyond the equation of state
            assert fluid.background_viscosity(T, rho) == pytest.approx(background, rel=1e-14, abs=0)


@pytest.mark.parametrize("name", ALKANES)
def test_a_newer_background_changes_the_viscosity_and_not_the_reference_conductivity(name):
    new, old = Fluid(name), Fluid(name, background="CoolProp")
    T, rho = near(new)
    assert_allclose(old.background_viscosity(T, rho), PropsSI("V", "T", T, "D", rho, name), rtol=1e-12)
    assert_array_equal(new.coolprop_viscosity(T, rho), old.coolprop_viscosity(T, rho))
    assert 1e-3 < np.abs(new.viscosity(T, rho) / old.viscosity(T, rho) - 1).max() < 0.1
    assert_array_equal(new.conductivity(T, rho), old.conductivity(T, rho))
    assert new.dilute_viscosity(400) == pytest.approx(new.viscosity(400, 1e-6), rel=1e-7, abs=0)
    assert "Vogel" in repr(new) and "background='coolprop'" in repr(old)
    assert pickle.loads(pickle.dumps(old)).viscosity(T[0], rho[0]) == old.viscosity(T[0], rho[0])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", swept(WITHOUT))
def test_a_users_background_opens_every_pure_fluid(name):
    with pytest.raises(ValueError, match=r"no viscosity correlation.*Leave out background="):
        Fluid(name, background="coolprop")
    for options in ({}, {"model": "1981", "scaled": True}):
        fluid = Fluid(name, background=rising, **options)
        T = fluid.Tc * (1 + np.array([1e-4, 1e-2, 0.3]))
        near_Tc, middle, far = fluid.viscosity(T, fluid.rhoc) / rising(T, fluid.rhoc)
        assert 1.3 > near_Tc > 1.02 and near_Tc > middle > far and 1 <= far < 1.001
        assert fluid.viscosity(0.9 * fluid.Tc, phase="liquid") > fluid.viscosity(
            0.9 * fluid.Tc, p=0.1 * fluid.pc
        )
    with pytest.raises(ValueError, match="no viscosity correlation"):
        fluid.coolprop_viscosity(T, fluid.rhoc)


@pytest.mark.parametrize("name", ["CO2", "Water", "R23", "R12", "Helium", "n-Pentane", "R152A"])
def test_a_fluids_own_background_given_back_changes_nothing(name):
    plain = Fluid(name)
    T, rho = near(plain)
    same = Fluid(name, background=plain.background_viscosity)
    assert_allclose(same.viscosity(T, rho), plain.viscosity(T, rho), rtol=1e-13)
    other = Fluid(name, background=rising)
    assert_array_equal(other.background_viscosity(T, rho), rising(T, rho))
    assert_array_equal(other.conductivity(T, rho), plain.conductivity(T, rho))


@pytest.mark.parametrize(
    "function",
    [lambda T, rho: 3e-5, lambda T, rho: 3e-5 * math.exp(0 * T), lambda T, rho: 3e-5 if T > 0 else 0],
    ids=["a constant", "math", "if"],
)
def test_a_background_need_not_know_of_arrays(function):
    fluid = Fluid("N2O", background=function)
    assert_array_equal(fluid.background_viscosity([320, 330], 400), [3e-5, 3e-5])
    assert fluid.background_viscosity(320, 400) == fluid.dilute_viscosity(320) == 3e-5


@pytest.mark.parametrize(
    ("background", "message"),
    [
        ("refprop", "must be None, 'coolprop', 'estimate', or a function"),
        (3e-5, "must be None, 'coolprop', 'estimate', or a function"),
        ("coolprop", "no viscosity correlation"),
        ("newer+coolprop", "Only ethane, propane and the butanes"),
        ("estimate+coolprop", "no conductivity correlation"),
        (lambda T, rho: 30.0, "must return Pa s"),
        (lambda T, rho: None, "one viscosity in Pa s a state"),
        (lambda T, rho: [1e-5, 2e-5], "one viscosity in Pa s a state"),
        (lambda T, rho: -1e-5, "no valid value"),
    ],
)
def test_a_wrong_background_is_explained(background, message):
    with pytest.raises(ValueError, match=message):
        Fluid("N2O", background=background).viscosity(320, 400)


@pytest.mark.parametrize(
    "name", swept([*(name for name in all_names() if name not in WITHOUT), "NitrousOxide", "MM", "Neon"])
)
def test_the_matched_cutoff_follows_the_reference_best_and_leaves_the_viscosity_alone(name):
    default, matched = Fluid(name), Fluid(name, conductivity_model="1988")
    cutoff = matched.constants["conductivity_qd_inv"]
    states = near(default, (0.02, 0.05, 0.1, 0.2), np.linspace(0.5, 1.5, 5))
    reference = Fluid(name, conductivity_model="simplified" if name == "R23" else None).conductivity(*states)

    def misfit(length):
        full = Fluid(name, conductivity_model="1988", conductivity_qd_inv=length)
        return np.sum((full.conductivity(*states) / reference - 1) ** 2)

    assert misfit(0.98 * cutoff) > misfit(cutoff) < misfit(1.02 * cutoff)
    assert "matched" in matched.sources["conductivity_qd_inv"]
    assert_array_equal(matched.viscosity(*states), default.viscosity(*states))


def test_a_given_cutoff_is_used_as_given():
    def cutoffs(**given):
        constants = Fluid("R125", conductivity_model="1988", **given).constants
        return constants["qd_inv"], constants["conductivity_qd_inv"]

    own, matched = cutoffs()
    assert cutoffs(qd_inv=1e-9) == (1e-9, 1e-9)
    assert cutoffs(conductivity_qd_inv=1e-9) == (own, 1e-9)
    assert cutoffs(qd_inv=2e-9, conductivity_qd_inv=1e-9) == (2e-9, 1e-9)
    assert cutoffs(R_D=1.2, xi0=3e-10) == (own, matched)


@pytest.mark.parametrize("given", [{}, {"qd_inv": 0.7e-9}, {"conductivity_qd_inv": 0.7e-9}])
def test_a_fit_holds_the_fluids_cutoffs_and_saves_them(given, tmp_path):
    fluid = Fluid("R125", conductivity_model="1988", **given)
    T, rho = near(fluid)
    made_up = pd.DataFrame({"T": T, "rho": rho, "conductivity": fluid.conductivity(T, rho)})
    result = fit(made_up, fluid if given else "R125", free=())
    assert result.rms < 1e-12 and result.fixed["qd_inv"] == fluid.constants["conductivity_qd_inv"]
    result.to_json(tmp_path / "fit.json")
    assert_allclose(
        FitResult.from_json(tmp_path / "fit.json").predict(made_up), made_up.conductivity, rtol=1e-12
    )


@pytest.mark.parametrize(("name", "background"), [("ethane", None), ("ethane", "coolprop"), ("N2O", rising)])
def test_a_fit_uses_the_fluids_background(name, background):
    fluid = Fluid(name, background=background)
    T, rho = near(fluid)
    assert fit({"T": T, "rho": rho, "eta": fluid.viscosity(T, rho)}, fluid, free=()).rms < 1e-12


def test_a_fluid_says_how_far_it_has_been_tested():
    def said(name):
        return " ".join(repr(Fluid(name)).split())

    assert "a prediction" in said("ethane") and "measurements of Seibt et al. 2011" in said("ethane")
    assert "a prediction" not in said("N2") and "Zozulya and Blagoi" in said("N2")
    assert "a prediction" in said("argon") and said("argon").count("Compared with no measurements") == 2
    assert "measurements of Perkins" in said("R125").partition("critical conductivity")[2]
    assert "Compared" not in repr(Fluid("ethane", qd_inv=1e-9))


def test_the_docs_say_how_far_a_predicted_enhancement_strays_from_a_published_one():
    docs = (Path(__file__).parents[2] / "docs" / "validation.md").read_text("utf-8")
    assert fluid_estimates.predicted_against_published() in " ".join(docs.split())


@pytest.mark.parametrize("T", [135.0, 150.0])
def test_the_background_of_methanes_vapour_is_coolprops_less_a_small_critical_term(T):
    """Here the term in the saturated vapour's density is worth more than the critical one."""
    background = Fluid("methane").background_conductivity(T, phase="vapour")
    assert 1 < PropsSI("L", "T", T, "Q", 1, "Methane") / background < 1.02


def test_the_full_1988_conductivity_is_divided_by_the_enhanced_viscosity():
    """1988 (8) and (9) written out on CoolProp's own outputs; mpmath holds the two integrals elsewhere."""
    T, rho, Tc, pc, rhoc = 304.25, 440.0, 304.1282, 7.3773e6, 467.6
    xi0, Gamma, qd_inv, z, R = 0.15e-9, 0.052, 0.23e-9, 0.068, 1.02
    state = AbstractState("HEOS", "CO2")

    def chi(T):
        state.update(DmassT_INPUTS, rho, T)
        return pc * (rho / rhoc) ** 2 * state.isothermal_compressibility()

    regular = 1.5 * Tc / T * chi(1.5 * Tc)
    xi = xi0 * ((chi(T) - regular) / Gamma) ** (0.63 / 1.239)
    cp, cv, eta_bar = state.cpmass(), state.cvmass(), state.viscosity()
    lambda_bar = state.conductivity() - state.conductivity_contributions()["critical"]
    y = (
        rho * Boltzmann * T / (8 * np.pi * eta_bar**2 * xi),
        lambda_bar / (eta_bar * (cp - cv)),
        cv / (cp - cv),
    )
    omega, H = core.olchowy_sengers(xi / qd_inv, *y)
    omega0 = core.omega_zero(xi / qd_inv, *y, rho / rhoc)
    eta = eta_bar * np.exp(z * H)
    expected = lambda_bar + rho * cp * R * Boltzmann * T * (omega - omega0) / (6 * np.pi * eta * xi)

    assert eta > 1.05 * eta_bar
    co2 = Fluid("CO2", conductivity_model="1988", qd_inv=qd_inv)
    assert co2.conductivity(T, rho) == pytest.approx(expected, rel=1e-5)


ADDING = """
import json
import pytest
from CoolProp.CoolProp import add_fluids_as_JSON, get_fluid_param_string
from critvisc import Fluid

for number, name in enumerate(["Bare", "Whole"]):
    (fluid,) = json.loads(get_fluid_param_string("Argon", "JSON"))
    fluid["INFO"] |= {"NAME": name, "CAS": f"0-00-{number}", "ALIASES": [], "REFPROP_NAME": name}
    if name == "Bare":
        del fluid["EOS"][0]["SUPERANCILLARY"]
    add_fluids_as_JSON("HEOS", json.dumps([fluid]))

assert {"Argon", "Whole"} <= set(Fluid.names()) and "Bare" not in Fluid.names()
with pytest.raises(ValueError, match="without superancillary"):
    Fluid("Bare")
assert Fluid("Whole").viscosity(151, 500) == Fluid("Argon").viscosity(151, 500)
assert "not examined" in repr(Fluid("Whole"))
"""


@pytest.mark.slow
def test_a_fluid_that_a_user_added_to_coolprop_is_served_only_with_its_saturation_curves():
    succeed(sys.executable, "-c", ADDING)
