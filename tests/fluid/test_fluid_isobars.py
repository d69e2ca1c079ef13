"""States from a pressure with an enthalpy, an entropy or a phase; the Prandtl number; the peak of cp."""

import re
import warnings

import numpy as np
import pint
import pytest
from chosen_fluids import on_demand, swept
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose, assert_array_equal

from critvisc import Fluid

CO2 = on_demand("CO2")
OF_A_STATE = ["viscosity", "background_viscosity", "coolprop_viscosity", "correlation_length"]
OF_A_STATE += ["conductivity", "background_conductivity", "thermal_diffusivity", "prandtl"]


@pytest.fixture(scope="module", params=swept())
def fluid(request):
    return Fluid(request.param)


def around_the_critical_point(fluid):
    """Supercritical states, and those just outside the dome, from 1e-7 to 1e-1 in t."""
    t = np.geomspace(1e-7, 1e-1, 7)
    above = np.meshgrid(fluid.Tc * (1 + t), fluid.rhoc * np.array([0.3, 0.8, 0.97, 1, 1.03, 1.2, 1.8]))
    T = fluid.Tc * (1 - t)
    vapour, liquid = fluid.saturation_densities(T)
    below = [vapour * 0.999, vapour * 0.9, liquid * 1.001, liquid * 1.05]
    return np.concatenate([above[0].ravel(), *[T] * 4]), np.concatenate([above[1].ravel(), *below])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["h", "s"])
def test_round_trips_near_the_critical_point(fluid, kind):
    T, rho = around_the_critical_point(fluid)
    thermo = fluid._states.eos.at(T, rho)
    p, value = thermo.p, getattr(thermo, kind)
    given = {"p": p, kind: value}
    assert_allclose(fluid.density(**given), rho, rtol=1e-9)
    with warnings.catch_warnings():  # some equations of state are unstable this close
        warnings.filterwarnings("ignore", "(?s).*mechanically unstable")
        there, back = fluid.state(T, rho), fluid.state(**given)
    assert np.isfinite(there.T).sum() >= 70
    assert_allclose(back.T, there.T, rtol=1e-11)
    assert_allclose(back.xi, there.xi, rtol=1e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["h", "s"])
def test_round_trips_far_from_it_against_coolprop(fluid, kind):
    lowest = PropsSI("Tmin", fluid.name)
    for T, p in [(0.7 * lowest + 0.3 * fluid.Tc, 1.5), (0.95 * fluid.Tc, 1e-7), (1.02 * fluid.Tc, 3)]:
        p *= fluid.pc
        rho = PropsSI("D", "T", T, "P", p, fluid.name)
        value = PropsSI(kind.upper(), "T", T, "D", rho, fluid.name)
        assert fluid.density(p=p, **{kind: value}) == pytest.approx(rho, rel=1e-7)


def test_a_state_has_coolprops_enthalpy_and_entropy(fluid):
    T, rho = 1.01 * fluid.Tc, 0.9 * fluid.rhoc
    state = fluid.state(T, rho)
    assert [state.h, state.s] == pytest.approx(PropsSI(["H", "S"], "T", T, "D", rho, fluid.name), rel=1e-12)


def test_the_critical_point_from_its_enthalpy_or_entropy(fluid):
    critical = fluid.state(fluid.Tc, fluid.rhoc)
    for given in {"h": critical.h}, {"s": critical.s}, {"phase": "liquid"}, {"phase": "vapour"}:
        assert fluid.viscosity(p=fluid.pc, **given) == np.inf


def test_saturated_states_from_the_pressure(fluid):
    T = fluid.Tc * np.array([0.8, 0.99, 1 - 1e-6])
    p = PropsSI("P", "T", T, "Q", 0, fluid.name)
    for phase, quality in ("liquid", 0), ("vapour", 1):
        rho = PropsSI("D", "T", T, "Q", quality, fluid.name)
        assert_allclose(fluid.density(p=p, phase=phase), rho, rtol=1e-7)
        h = PropsSI("H", "T", T, "Q", quality, fluid.name)
        assert_allclose(fluid.density(p=p, h=h), rho, rtol=1e-7)  # the dome's edge is not inside it


@pytest.mark.parametrize("name", OF_A_STATE)
def test_every_method_takes_every_form_of_a_state(name):
    method, state, boiling = (
        getattr(CO2(), name),
        CO2().state(308.0, 400.0),
        CO2().state(300.0, phase="liquid"),
    )
    assert method(p=state.p, h=state.h) == pytest.approx(method(308.0, 400.0), rel=1e-9)
    assert method(p=state.p, s=state.s) == pytest.approx(method(308.0, 400.0), rel=1e-9)
    assert method(p=boiling.p, phase="liquid") == pytest.approx(method(300.0, phase="liquid"), rel=1e-9)


def test_a_value_from_an_independent_program():
    assert f"{CO2().viscosity(p=8e6, h=340e3) * 1e6:.4f}" == "32.8775"
    units = pint.get_application_registry()
    assert CO2().viscosity(p=80 * units.bar, h=340 * units("kJ/kg")) == pytest.approx(32.8775e-6, rel=2e-6)


@pytest.mark.parametrize("kind", ["h", "s"])
def test_a_state_in_the_dome_names_its_quality(fluid, kind):
    p = 0.9 * fluid.pc
    inside, beyond = PropsSI(kind.upper(), "P", p, "Q", 0.25, fluid.name), fluid.state(fluid.Tc, p=p)
    with pytest.raises(ValueError, match=r"two-phase.*quality of 0\.25:.*phase='liquid' or 'vapour'"):
        fluid.viscosity(p=p, **{kind: inside})
    with pytest.warns(UserWarning, match=r"(?s)1 of 3 .*quality of 0\.25") as caught:
        values = fluid.viscosity(p=p, **{kind: [inside, np.nan, getattr(beyond, kind)]})
    assert [warning.filename for warning in caught] == [__file__]
    assert_array_equal(np.isnan(values), [True, True, False])


@pytest.mark.parametrize(
    "state, message",
    [
        ({"p": 8e6, "h": 340}, r"outside its range.*h runs from.*340 kJ/kg is 340000 J/kg"),
        ({"p": 8e6, "s": 1.45}, r"outside its range.*1\.45 kJ/\(kg K\) is 1450"),
        ({"p": 8e6, "h": 1e9}, r"outside its range.*h runs from"),
        ({"p": 8e6, "h": np.inf}, r"outside its range"),
        ({"p": 8e6, "s": -np.inf}, r"outside its range"),
        ({"p": 0.0, "h": 3e5}, r"must be positive"),
        ({"p": 1e12, "h": 3e5}, r"at most"),
        ({"p": 8e6, "phase": "liquid"}, r"no saturated states.*only from 51796\d to pc"),
        ({"p": 7.0, "phase": "liquid"}, r"no saturated states.*Pressures are in Pa"),
        ({"h": 3e5}, r"h alone.*\(p, h\)"),
        ({"T": 300.0, "h": 3e5}, r"T and h do not fix one state.*\(p, h\)"),
        ({"p": 8e6, "h": 3e5, "s": 1e3}, "do not fix one state"),
        ({"p": 8e6, "h": 3e5, "phase": "liquid"}, "do not fix one state"),
        ({"p": 8e6}, r"p alone does not fix"),
        ({"p": 8e6, "h": "high"}, r"h must be one or more real numbers in J/kg"),
    ],
)
def test_a_wrong_state_is_explained(state, message):
    with pytest.raises(ValueError, match=message):
        CO2().viscosity(**state)


def test_the_range_of_enthalpies_in_a_message_is_the_true_one():
    with pytest.raises(ValueError) as caught:
        CO2().viscosity(p=50e6, h=0.0)
    low, high = map(float, re.search(r"from (\S+) to (\S+) J", str(caught.value)).groups())
    assert np.isfinite(CO2().viscosity(p=50e6, h=[low + 1, high - 1])).all()
    with pytest.warns(UserWarning, match="2 of 2"):
        CO2().viscosity(p=50e6, h=[low - 1, high + 1])


def test_the_prandtl_number_has_both_enhancements():
    T, rho = 304.2, 460.0
    cp = PropsSI("C", "T", T, "D", rho, "CO2")
    expected = CO2().viscosity(T, rho) * cp / CO2().conductivity(T, rho)
    assert CO2().prandtl(T, rho) == pytest.approx(expected, rel=1e-9)
    assert CO2().prandtl(T, rho) > 1.05 * PropsSI("Prandtl", "T", T, "D", rho, "CO2")
    assert CO2().prandtl(CO2().Tc, CO2().rhoc) == np.inf


def test_the_prandtl_number_of_steam_is_coolprops_which_has_both():
    T, rho = np.array([647.35, 650, 700]), np.array([322, 250, 100])
    assert_allclose(Fluid("water").prandtl(T, rho), PropsSI("Prandtl", "T", T, "D", rho, "Water"), rtol=1e-5)


def test_the_prandtl_number_needs_a_conductivity():
    with pytest.raises(ValueError, match="no thermal conductivity"):
        Fluid("krypton", background="coolprop").prandtl(220, 900)


def test_the_pseudocritical_temperature_of_carbon_dioxide():
    assert f"{CO2().pseudocritical_temperature(8e6):.3f}" == "307.823"
    assert CO2().pseudocritical_temperature(CO2().pc) == CO2().Tc
    assert CO2().pseudocritical_temperature([[8e6], [9e6]]).shape == (2, 1)


@pytest.mark.parametrize("reduced", [1.002, 1.05, 1.4])
def test_cp_is_highest_at_the_pseudocritical_temperature(fluid, reduced):
    p = reduced * fluid.pc
    peak = fluid.pseudocritical_temperature(p)
    offsets = np.geomspace(1e-4, 0.9, 12) * (peak - fluid.Tc)
    T = peak + np.concatenate([[0], offsets, -offsets])
    assert PropsSI("C", "T|gas", T, "D", fluid.density(T, p), fluid.name).argmax() == 0


@pytest.mark.parametrize(
    "p, message", [(7e6, "only from pc"), (8.0, "Pressures are in Pa"), (3e8, "no peak"), (-1.0, "positive")]
)
def test_an_isobar_without_a_peak_is_explained(p, message):
    with pytest.raises(ValueError, match=message):
        CO2().pseudocritical_temperature(p)
    with pytest.warns(UserWarning, match=message):
        assert_array_equal(np.isnan(CO2().pseudocritical_temperature([p, np.nan, 8e6])), [True, True, False])
