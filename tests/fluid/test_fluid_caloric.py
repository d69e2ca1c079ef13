"""The reference state of h, u and s; states from (rho, u); the speed of sound; many peaks of cp at once."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import iapws
import numpy as np
import pytest
from chosen_fluids import on_demand
from CoolProp.CoolProp import PropsSI, set_reference_state
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from critvisc import Fluid

CO2, WATER = on_demand("CO2"), on_demand("water")


@pytest.fixture
def ashrae():
    """Switches CoolProp's R134a to another reference state when it is called, and back afterwards."""
    yield lambda: set_reference_state("R134a", "ASHRAE")
    set_reference_state("R134a", "DEF")


def caloric():
    return {key: PropsSI(key.upper(), "T", 380, "P", 5e6, "R134a") for key in "hsu"}


def in_a_new_thread(function):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


def test_a_fluid_keeps_the_reference_state_that_it_was_made_in(ashrae):
    before, old = Fluid("R134a"), caloric()
    before.state(380, p=5e6)
    stored = pickle.dumps(before)
    ashrae()
    after, new = Fluid("R134a"), caloric()
    assert abs(new["h"] - old["h"]) > 1e5
    assert f"{1e6 * after.viscosity(p=5e6, h=new['h']):.1f}" == "54.2"

    def check(fluid, values):
        state = fluid.state(380, p=5e6)
        assert_allclose([state.h, state.s, state.u], [values[key] for key in "hsu"], rtol=1e-9)
        forms = [
            {"p": 5e6, "h": values["h"]},
            {"p": 5e6, "s": values["s"]},
            {"rho": state.rho, "u": values["u"]},
        ]
        assert_allclose([fluid.state(**form).T for form in forms], 380, rtol=1e-9)

    def check_all():
        for fluid, values in [(before, old), (pickle.loads(stored), old), (after, new), (copy, new)]:
            check(fluid, values)

    copy = pickle.loads(pickle.dumps(after))
    check_all()
    in_a_new_thread(check_all)
    set_reference_state("R134a", "DEF")
    in_a_new_thread(check_all)
    check(Fluid("R134a"), old)


@given(
    st.sampled_from([CO2, WATER, on_demand("He"), on_demand("R134a")]), st.floats(0.75, 1.9), st.floats(-6, 2)
)
def test_rho_and_u_give_back_the_state(make, reduced_T, ln_reduced_p):
    fluid = make()
    T, p = reduced_T * fluid.Tc, np.exp(ln_reduced_p) * fluid.pc * 1.001
    state = fluid.state(T, p=p)
    assert state.u == pytest.approx(state.h - p / state.rho, rel=1e-9, abs=1e-3)
    u = PropsSI("U", "T", T, "D", state.rho, fluid.name)
    assert pytest.approx(T, rel=1e-10) == fluid.state(rho=state.rho, u=u).T


@pytest.mark.parametrize("method", ["viscosity", "conductivity", "prandtl", "speed_of_sound"])
def test_rho_and_u_serve_saturated_near_critical_and_cold_states(method):
    T = np.array([273.15, 275, 280, 647.0, 647.0, 647.1, 252])
    rho = [
        *WATER().density(T[:3], 101325),
        *WATER().saturation_densities(647.0),
        322,
        WATER().density(252, 2.05e8),
    ]
    function = getattr(WATER(), method)
    assert_allclose(function(rho=rho, u=WATER().state(T, rho).u), function(T, rho), rtol=1e-6)


def test_the_instruments_take_rho_and_u():
    u = CO2().state(305.0, 400.0).u
    assert CO2().decay_rate(rho=400.0, u=u, q=1e7) == pytest.approx(CO2().decay_rate(305.0, 400.0, q=1e7))


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"rho": 400.0, "u": PropsSI("U", "T", 290, "D", 400, "CO2")}, "two-phase.*T = 290 K"),
        ({"rho": 400.0, "u": 330.0}, "u runs from .* 330 kJ/kg is 330000 J/kg"),
        ({"rho": -1.0, "u": 3.3e5}, "density rho = -1"),
        ({"T": 310, "u": 3.3e5}, "T and u do not fix one state"),
        ({"T": 310, "rho": 400.0, "u": 3.3e5}, "T, rho and u do not fix one state"),
    ],
)
def test_a_wrong_rho_and_u_are_explained(state, message):
    with pytest.raises(ValueError, match=message):
        CO2().viscosity(**state)


def test_an_array_of_rho_and_u_keeps_its_good_states():
    with pytest.warns(UserWarning, match="1 of 3 states"):
        found = CO2().viscosity(rho=400.0, u=[3.4e5, np.nan, 2e5])
    assert np.isnan(found).tolist() == [False, True, True]


@pytest.mark.parametrize(("T", "rho"), [(300, 996.556), (500, 4.532), (647, 358), (648, 322), (900, 870.769)])
def test_the_speed_of_sound_is_that_of_iapws_95(T, rho):
    assert WATER().speed_of_sound(T, rho) == pytest.approx(iapws.IAPWS95(T=T, rho=rho).w, rel=1e-7)


@pytest.mark.parametrize("name", ["CO2", "He", "Krypton", "R134a"])
def test_the_speed_of_sound_is_the_slope_of_an_isentrope(name):
    fluid = Fluid(name)
    T, rho = fluid.Tc * np.array([1.001, 1.05, 1.5]), fluid.rhoc * np.array([1.05, 1.8, 0.1])
    state = fluid.state(T, rho)
    low, high = (fluid.density(p=state.p * (1 + change), s=state.s) for change in (-1e-5, 1e-5))
    assert_allclose(fluid.speed_of_sound(T, rho) ** 2, 2e-5 * state.p / (high - low), rtol=1e-5)


@pytest.mark.filterwarnings("ignore:.*states have no value")
@pytest.mark.parametrize(
    "make", [CO2, on_demand("CO2", scaled=True), on_demand("N2")], ids=["CO2", "scaled", "N2"]
)
def test_many_pseudocritical_temperatures_are_those_found_one_by_one(make):
    fluid = make()
    p = np.random.default_rng(0).permutation(fluid.pc * (1 + np.geomspace(1e-6, 12, 600)))
    together = fluid.pseudocritical_temperature(p)[:40]
    assert_allclose(together, [fluid.pseudocritical_temperature([one])[0] for one in p[:40]], rtol=1e-8)


def test_of_twin_peaks_the_higher_is_found():
    p = np.linspace(7.4e6, 8.6e6, 200)
    found = CO2().state(CO2().pseudocritical_temperature(p), p=p)
    for index in range(0, 200, 20):
        rho = np.linspace(0.95, 1.05, 101) * CO2().rhoc
        assert PropsSI("C", "P", p[index], "D", rho, "CO2").max() <= found.cp[index] * (1 + 1e-6)


def test_rho_and_u_serve_a_liquid_whose_equation_turns_back_when_it_is_far_too_hot():
    fluorine = Fluid("F2")
    state = fluorine.state(np.linspace(55, 84, 8), p=1e6)
    assert_allclose(fluorine.state(rho=state.rho, u=state.u).T, state.T, rtol=1e-9)


def test_the_speed_of_sound_needs_no_viscosity():
    without = Fluid("CO2", background=lambda T, rho: np.nan)
    assert without.speed_of_sound(310, 400) == pytest.approx(PropsSI("A", "T", 310, "D", 400, "CO2"))
