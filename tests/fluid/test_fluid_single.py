"""One state at a time runs on Python's floats, and arrays on NumPy's. They must agree, errors included."""

import warnings
from dataclasses import astuple

import numpy as np
import pytest
from chosen_fluids import on_demand, swept
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from critvisc import Fluid
from critvisc._fluid.states import arrays

ALWAYS = ["viscosity", "background_viscosity", "correlation_length"]
THERMAL = ["conductivity", "background_conductivity", "thermal_diffusivity", "prandtl"]
ROUTES = [
    on_demand("CO2", scaled=True),
    on_demand("CO2", model="1981", conductivity_model="1988"),
    on_demand("N2", model="1988", conductivity_model="1988", scaled=True),
    on_demand("N2", qd_inv=0),
    on_demand("N2", qc_inv=0),
    on_demand("ethane", x_eta=0),
    on_demand("methane", conductivity_model="simplified"),
    on_demand("krypton", background="coolprop"),
    on_demand("water", background="estimate", conductivity_model="1988"),
    on_demand("N2O", background=lambda T, rho: 1e-5 + 4e-8 * rho + 1e-8 * T),
]


def methods(fluid):
    return [getattr(fluid, name) for name in (ALWAYS + THERMAL if fluid.has_conductivity else ALWAYS)]


def agree(method, **states):
    """Each state alone gives what it gives in an array: its value, or the reason why it has none."""
    arrays = dict(zip(states, map(np.ravel, np.broadcast_arrays(*states.values())), strict=True))
    with warnings.catch_warnings(action="ignore"):
        together = method(**arrays)
    for place, expected in enumerate(together):
        one = {name: float(values[place]) for name, values in arrays.items()}
        try:
            alone = method(**one)
        except ValueError as error:
            with pytest.warns(UserWarning) as caught:
                method(**{name: [value] for name, value in one.items()})
            assert np.isnan(expected) and str(caught[0].message).endswith(str(error))
        else:
            assert type(alone) is float
            assert_allclose(alone, expected, rtol=1e-12, err_msg=f"{method.__name__} at {one}")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("route", [*swept(), *ROUTES])
def test_a_single_state_agrees_with_an_array(route):
    fluid = route() if callable(route) else Fluid(route)
    T = fluid.Tc * np.array([-1, 0.9, 0.9, 0.9, 1, 1.00001, 1.01, 1.01, 1.01, 1.01, 1.7, np.nan, np.inf])
    rho = fluid.rhoc * np.array([1, 1e-3, 1, 2.4, 1, 1, 0.7, 1e-300, 0, 50, 1.5, 1, 1])
    p = fluid.pc * np.array([1, 0.01, 0, 2, 1, 1.0001, 1.1, 1e-200, -1, 1e9, 3, 1, 1])
    for method in methods(fluid):
        agree(method, T=T, rho=rho)
    for method in fluid.viscosity, fluid.density:
        agree(method, T=T, p=p)


def agree_around_Tc(name, log_t, density):
    fluid = Fluid(name)
    T, rho = fluid.Tc * (1 + np.array([1, -1]) * 10**log_t), density * fluid.rhoc
    for method in methods(fluid):
        agree(method, T=T, rho=rho)
    state = fluid.state(T[0], rho)
    assert_allclose(astuple(state), np.ravel(astuple(fluid.state(T[:1], rho))), rtol=1e-12)
    agree(fluid.viscosity, p=state.p, h=[state.h, state.h - 3e4, 1e9])
    agree(fluid.viscosity, p=state.p, s=[state.s, state.s - 1e2, 1e9])


@pytest.mark.parametrize(("log_t", "density"), [(-7, 1.0), (-3, 0.5), (-1, 2.2)])
def test_they_agree_on_a_whole_state_and_from_h_or_s(log_t, density):
    agree_around_Tc("CO2", log_t, density)


@pytest.mark.slow
@given(st.sampled_from(["CO2", "N2", "water", "ethane", "R134a"]), st.floats(-7, -0.3), st.floats(0.01, 2.2))
def test_they_agree_wherever_the_state_lies(name, log_t, density):
    agree_around_Tc(name, log_t, density)


@pytest.mark.parametrize("name", ["CO2", "N2", "water", "ethane", "R134a"])
def test_an_ordinary_single_state_never_takes_the_slow_way(name, monkeypatch):
    fluid = Fluid(name)
    monkeypatch.delattr(arrays, "broadcast")
    for method in fluid.viscosity, fluid.conductivity, fluid.prandtl:
        for T, p in [(1.001, 1.01), (0.9, 2), (0.9, 0.1), (1.9, 1)]:
            T, p = T * fluid.Tc, p * fluid.pc
            assert method(T, p=p) == pytest.approx(method(T, fluid.density(T, p)), rel=1e-12)
