"""Awkward states and awkward containers, for every fluid."""

import os
import sys
import warnings

import numpy as np
import pandas as pd
import pint
import pytest
from chosen_fluids import swept
from CoolProp.CoolProp import PropsSI
from examples import succeed
from numpy.testing import assert_allclose, assert_array_equal

from critvisc import Fluid


@pytest.fixture(scope="module", params=swept())
def fluid(request):
    return Fluid(request.param)


def methods(fluid):
    thermal = [fluid.conductivity, fluid.background_conductivity, fluid.thermal_diffusivity]
    always = [fluid.viscosity, fluid.background_viscosity, fluid.correlation_length]
    return always + (thermal if fluid.has_conductivity else [])


def saturated(output, fluid, T, quality):
    return PropsSI(output, "T", T, "Q", quality, fluid.name)


def warns_once(function, *args, match, **kwargs):
    with pytest.warns(UserWarning, match=match) as caught:
        result = function(*args, **kwargs)
    assert [warning.filename for warning in caught] == [__file__]
    return result


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"scaled": True, "model": "1981", "conductivity_model": "1988"}])
def test_the_critical_point(fluid, options):
    fluid = Fluid(fluid.name, **options)
    for where in ({"rho": fluid.rhoc}, {"p": fluid.pc}, {"phase": "liquid"}):
        assert fluid.viscosity(fluid.Tc, **where) == fluid.correlation_length(fluid.Tc, **where) == np.inf
        assert 0 < fluid.background_viscosity(fluid.Tc, **where) < np.inf
        if fluid.has_conductivity:
            assert fluid.conductivity(fluid.Tc, **where) == np.inf
            assert fluid.thermal_diffusivity(fluid.Tc, **where) == 0
    beside = fluid.viscosity(fluid.Tc * np.array([1, 1, 1 + 1e-9]), fluid.rhoc * np.array([1, 1.001, 1]))
    assert_array_equal(np.isfinite(beside), [False, True, True])


@pytest.mark.parametrize(
    ("name", "Tc", "rhoc", "pc"),
    [("CO2", 304.1282, 467.6, 7.3773e6), ("Water", 647.096, 322, 22.064e6), ("N2", 126.192, 313.3, 3.3958e6)],
)
def test_the_critical_point_as_printed(name, Tc, rhoc, pc):
    assert Fluid(name).viscosity(Tc, rhoc) == Fluid(name).conductivity(Tc, p=pc) == np.inf


def test_inside_the_dome(fluid):
    T = 0.98 * fluid.Tc
    vapour, liquid = (f"{saturated('D', fluid, T, quality):.7g}"[:5] for quality in (1, 0))
    for method in methods(fluid):
        with pytest.raises(ValueError, match=f"two-phase.*{vapour}.*{liquid}"):
            method(T, fluid.rhoc)
        values = warns_once(method, [T, 1.01 * fluid.Tc, T], fluid.rhoc, match="2 of 3 states")
        assert_allclose(values, [np.nan, method(1.01 * fluid.Tc, fluid.rhoc), np.nan], rtol=1e-13)


@pytest.mark.parametrize(("phase", "quality"), [("liquid", 0), ("vapour", 1)])
def test_saturated_with_a_rounded_density(fluid, phase, quality):
    T = fluid.Tc - np.array([0.1, 0.2, 0.3, 0.5])
    exact = saturated("D", fluid, T, quality)
    rounded = [float(f"{rho:.6g}") for rho in exact]
    for method in methods(fluid):
        assert_allclose(method(T, rounded), method(T, phase=phase), rtol=1e-3, equal_nan=False)
    assert_allclose(fluid.saturation_densities(T)[1 - quality], exact, rtol=1e-12)
    with pytest.raises(ValueError, match="two-phase"):
        fluid.viscosity(T[0], exact[0] * (1.0001 if quality else 0.9999))


def test_pressure_on_the_saturation_line(fluid):
    T = 0.99 * fluid.Tc
    p = saturated("P", fluid, T, 0)
    vapour, liquid = fluid.saturation_densities(T)
    for given in (p, float(f"{p:.6g}")):
        with pytest.raises(ValueError, match="ambiguous: give phase="):
            fluid.viscosity(T, p=given)
        assert fluid.viscosity(T, p=given, phase="liquid") == fluid.viscosity(T, liquid)
        assert fluid.viscosity(T, p=given, phase="gas") == fluid.viscosity(T, vapour)
    densities = warns_once(
        fluid.density, T, p * np.array([1 - 1e-5, 1, 1 + 1e-5]), match="(?s)1 of 3.*phase="
    )
    assert_allclose(densities, [vapour, np.nan, liquid], rtol=1e-3)
    with pytest.raises(ValueError, match="not in the phase asked for.*saturation pressure"):
        fluid.viscosity(T, p=0.9 * p, phase="liquid")


def test_density_inverts_the_pressure_right_up_to_the_critical_point(fluid):
    T = fluid.Tc * (1 + np.array([-1e-2, -1e-4, -1e-7, 0, 1e-7, 1e-4, 0.1]))[:, None]
    p = fluid.pc * np.array([0.3, 1 - 1e-5, 1 + 1e-5, 1.01, 3])
    state = fluid.state(T, p=p)
    assert_allclose(state.p, np.broadcast_to(p, state.p.shape), rtol=1e-10)
    assert (np.diff(state.rho) > 0).all()
    assert_allclose(fluid.viscosity(T, p=p), fluid.viscosity(T, state.rho), rtol=1e-12, equal_nan=False)


@pytest.mark.parametrize("quantity", ["xi", "cp"])
def test_the_scaled_state_joins_the_equation_of_state_with_its_slope_and_curvature(quantity):
    analytic, scaled = Fluid("CO2"), Fluid("CO2", scaled=True)
    depth = np.array([0.002, 0.004])  # into the blend, which on the critical isochore starts at t = 0.03
    T = analytic.Tc * (1 + 0.03 * (1 - depth))
    plain, blended = (getattr(fluid.state(T, rho=fluid.rhoc), quantity) for fluid in (analytic, scaled))
    near, twice_as_deep = np.log(blended / plain)
    assert twice_as_deep / near == pytest.approx(2**3, rel=0.01)


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("pressure", [1.001, 1.02])
def test_no_kink_at_Tc_on_an_isobar_just_above_pc(fluid, pressure, scaled):
    fluid = Fluid(fluid.name, scaled=scaled)
    T, p = fluid.Tc * (1 + 1e-4 * (pressure - 1) * np.array([-1, 0, 1])), pressure * fluid.pc
    below, above = np.diff(fluid.viscosity(T, p=p) / fluid.background_viscosity(T, p=p))
    assert above == pytest.approx(below, rel=0.01, abs=0)


def test_celsius_for_kelvin(fluid):
    celsius = 1.01 * fluid.Tc - 273.15  # below the triple point, or else inside the dome
    with pytest.raises(ValueError, match=f"in kelvin: {celsius:g} degrees Celsius"):
        fluid.viscosity(celsius, fluid.rhoc)
    assert np.isnan(warns_once(fluid.viscosity, [celsius], fluid.rhoc, match="in kelvin"))


@pytest.mark.parametrize("rho", [0, -1, np.inf, 1e5])
def test_impossible_densities(fluid, rho):
    T = 1.01 * fluid.Tc
    for method in (fluid.viscosity, fluid.correlation_length):
        with pytest.raises(ValueError, match=f"rho = {rho:g} kg/m3.*must be positive and at most"):
            method(T, rho)
        assert_array_equal(np.isnan(warns_once(method, T, [rho, fluid.rhoc], match="1 of 2")), [True, False])


@pytest.mark.filterwarnings("error")
def test_nan_passes_in_silence(fluid):
    T = 1.01 * fluid.Tc
    for method in methods(fluid):
        assert np.isnan([method(np.nan, fluid.rhoc), method(T, np.nan), method(T, p=np.nan)]).all()
        assert_array_equal(method([np.nan, T], fluid.rhoc), [np.nan, *method([T], fluid.rhoc)])


def test_containers_and_shapes(fluid):
    T, rho = fluid.Tc * np.array([1.01, 1.02, 1.03]), fluid.rhoc * np.array([0.8, 1, 1.2])
    for method in methods(fluid):
        singly = [method(*state) for state in zip(T, rho, strict=True)]
        assert all(type(value) is float for value in singly)
        assert_allclose(method(list(T), tuple(rho)), singly, rtol=1e-13)
        assert_allclose(method(pd.Series(T, index=[7, 3, 5]), pd.Series(rho)), singly, rtol=1e-13)
        assert_allclose(np.diag(method(T[:, None], rho)), singly, rtol=1e-13)
        assert method([], []).shape == method([], p=fluid.pc).shape == (0,)
        assert method(np.empty((0, 1)), rho).shape == (0, 3)


def test_masks_nullable_columns_and_quantities():
    co2, units = Fluid("CO2"), pint.get_application_registry()
    expected = [co2.viscosity(310, 400), np.nan]
    assert_array_equal(co2.viscosity(np.ma.array([310, 1], mask=[0, 1]), 400), expected)
    assert_array_equal(co2.viscosity(pd.Series([310, None], dtype="Int64"), 400), expected)
    with_units = co2.viscosity(units.Quantity(36.85, "degC"), units.Quantity(0.4, "g/cm**3"))
    assert with_units == pytest.approx(expected[0], rel=1e-12, abs=0)
    with pytest.raises(ValueError, match="rho must be"):
        co2.viscosity(310, units.Quantity(80, "bar"))


def test_one_warning_for_many_blocks_and_kinds_and_the_input_is_untouched():
    n2 = Fluid("N2")
    T, rho = np.full((200, 200), 130.0), np.full((200, 200), 300.0)
    T[0, 1], T[150, 7], rho[199, 199] = 120, 120, -1
    before = T.copy(), rho.copy()
    values = warns_once(
        n2.viscosity, T, rho, match=r"(?s)3 of 40000.*\[199, 199\].*2 like the one at \[0, 1\]"
    )
    assert_array_equal(np.argwhere(np.isnan(values)), [[0, 1], [150, 7], [199, 199]])
    assert_allclose(values[np.isfinite(values)], n2.viscosity(130, 300), rtol=1e-13)
    assert_array_equal((T, rho), before)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"T": 310}, "T alone does not fix"),
        ({"T": 310, "rho": 400, "p": 8e6}, "T, rho and p do not fix one state"),
        ({"T": 300, "rho": 700, "phase": "liquid"}, "T, rho and phase do not fix one state"),
        ({"T": 300, "phase": "solid"}, "must be 'liquid' or 'vapour'"),
        ({"T": 310, "phase": "liquid"}, "no saturated states"),
        ({"T": 310, "p": 0}, "must be positive"),
        ({"T": 310, "p": 1e12}, "at most 8e\\+08 Pa"),
        ({"T": 1500, "rho": 1500}, "pressure at T = 1500 K"),
        ({"T": 220, "p": 3e8}, "is solid"),
        ({"T": 5000, "rho": 1}, "216.592 to 2000 K"),
        ({"T": 310, "rho": 0}, "dilute_viscosity"),
        ({"T": 310, "rho": 10000}, "10000 mol/m3 is 440"),
        ({"T": 310, "rho": 8e6}, "For a pressure, write p="),
        ({"T": "hot", "rho": 400}, "T must be one or more real numbers"),
        ({"T": None, "rho": 400}, "rho alone does not fix the state"),
        ({"T": 310, "rho": [1j]}, "rho must be one or more real numbers"),
        ({"T": [310, 320], "rho": [1, 2, 3]}, "do not broadcast"),
    ],
)
def test_wrong_states_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        Fluid("CO2").viscosity(**arguments)


def test_an_unstable_state_is_reported_and_never_clipped(monkeypatch):
    """With the dome hidden, the equation of state's own loop is met."""
    co2 = Fluid("CO2")
    monkeypatch.setattr(co2._states.eos, "saturation_densities", lambda T: (T * np.nan, T * np.nan))
    for method in (co2.viscosity, co2.conductivity, Fluid("CO2", model="1981").viscosity):
        with pytest.raises(ValueError, match="mechanically unstable"):
            method(304, 467)


def test_a_state_where_coolprop_fails_spares_its_neighbours():
    r11, T, rho = Fluid("R11", background="coolprop"), np.linspace(330, 700, 20), 0.01
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours = r11.coolprop_viscosity(T, rho)
    theirs = PropsSI("V", "T", T, "D", rho, "R11")
    assert_allclose(ours, np.where(np.isfinite(theirs), theirs, np.nan), rtol=1e-9)
    assert_allclose(r11.viscosity(T, rho)[np.isfinite(theirs)], theirs[np.isfinite(theirs)], rtol=1e-9)


def test_viscosity_survives_where_only_the_conductivity_fails():
    assert Fluid("R22", background="coolprop").viscosity(206.2, 0.3166) == pytest.approx(
        PropsSI("V", "T", 206.2, "D", 0.3166, "R22")
    )


def test_the_triple_point_as_it_is_printed():
    co2 = Fluid("CO2")
    exact = PropsSI("V", "T", 216.592, "Q", 0, "CO2")
    assert co2.viscosity(216.59, phase="liquid") == pytest.approx(exact, rel=1e-4, abs=0)
    with pytest.raises(ValueError, match="216.592 to") as refusal:
        co2.viscosity(216.5, phase="liquid")
    assert "Celsius" not in str(refusal.value)


SWITCHED_OFF = """
import CoolProp.CoolProp as CP
CP.set_config_bool(CP.ENABLE_SUPERANCILLARIES, False)
"""
SOME_VALUES = """
from critvisc import Fluid
f = Fluid("R13")
T = f.Tc + 0.5, f.Tc - 0.5, 250.0
print(f.Tc, f.rhoc, f.pc, *f.viscosity(T, f.rhoc), *f.viscosity(T, p=f.pc), *f.conductivity(T, p=0.9 * f.pc))
"""


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:2 of 3")
@pytest.mark.parametrize(
    ("setting", "variables"), [(SWITCHED_OFF, {}), ("", {"COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY": "1"})]
)
def test_coolprops_superancillaries_may_be_switched_off(setting, variables, capsys):
    exec(SOME_VALUES, {})
    expected = np.array(capsys.readouterr().out.split(), float)
    said = succeed(sys.executable, "-c", setting + SOME_VALUES, env=os.environ | variables).stdout
    assert np.isnan(expected).sum() == 2
    assert_allclose(np.array(said.splitlines()[-1].split(), float), expected, rtol=1e-9)
