"""Many states of carbon dioxide or water go through NumPy, and get what CoolProp gives one at a time."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from iapws import IAPWS95
from numpy.testing import assert_allclose, assert_array_equal

from critvisc import Fluid
from critvisc._fluid import _coolprop
from critvisc._fluid.eos import helmholtz
from critvisc._fluid.eos.reference import _MANY

BOTH = pytest.mark.parametrize("name", ["CO2", "Water"])
FIELDS = "p", "cp", "cv", "xi", "expansivity", "compressibility"


def near_critical(fluid, random):
    return fluid.Tc * (1 + 10 ** random.uniform(-10, -1, 700)), fluid.rhoc * random.uniform(0.5, 1.5, 700)


def everywhere(fluid, random):
    """Gas and liquid from the triple point up, and both saturated phases."""
    eos = fluid._states.eos
    T, p = np.geomspace(eos.T_min + 25, eos.T_max, 300), 10 ** random.uniform(2, 8, 300)
    boiling = np.linspace(eos.T_min, eos.Tc - 1e-6, 150)
    return np.r_[T, boiling, boiling], np.concatenate(
        [fluid.density(T, p), *fluid.saturation_densities(boiling)]
    )


@BOTH
@pytest.mark.parametrize("region", [near_critical, everywhere])
def test_a_state_is_the_same_in_a_long_array_and_in_a_short_one(name, region):
    fluid = Fluid(name)
    T, rho = region(fluid, np.random.default_rng(0))
    parts = list(zip(np.array_split(T, 10), np.array_split(rho, 10), strict=True))
    assert parts[0][0].size < _MANY < T.size
    whole, apart = fluid.state(T, rho), [fluid.state(*part) for part in parts]
    for field in FIELDS:
        expected = np.concatenate([getattr(state, field) for state in apart])
        assert_allclose(getattr(whole, field), expected, rtol=1e-8, equal_nan=False, err_msg=field)
    for method in fluid.viscosity, fluid.conductivity:
        expected = np.concatenate([method(*part) for part in parts])
        assert_allclose(method(T, rho), expected, rtol=1e-9, equal_nan=False)


@BOTH
def test_only_the_touchy_states_of_a_long_array_are_left_to_coolprop(name, monkeypatch):
    """They are the critical point, its surroundings, and the density at which our formula has 0/0."""
    fluid, sizes, ask = Fluid(name), [], _coolprop.Evaluator.__call__
    printed_rhoc = fluid._states.eos.printed_critical_point[2]
    T = np.r_[fluid.Tc, fluid.Tc + 1e-9, fluid.Tc + 1, np.linspace(1.01, 1.5, _MANY) * fluid.Tc]
    rho = np.r_[fluid.rhoc, fluid.rhoc, printed_rhoc, np.linspace(0.1, 1.6, _MANY) * fluid.rhoc]
    alone = fluid.viscosity(T[:3], rho[:3])

    def counted(self, T, rho, *outputs):
        sizes.append(np.size(T))
        return ask(self, T, rho, *outputs)

    monkeypatch.setattr(_coolprop.Evaluator, "__call__", counted)
    assert_array_equal(fluid.viscosity(T, rho)[:3], alone)
    assert sizes == [3] and alone[0] == np.inf


def test_the_derivatives_are_those_of_another_program():
    """The iapws package has IAPWS-95 with its own copy of the coefficients."""
    tau, delta = 647.096 / np.array([500.0, 647.0, 648.0]), np.array([838.025, 358.0, 300.0]) / 322
    ours = helmholtz.residual_slopes(_coolprop.description("Water")["EOS"][0]["alphar"], tau, delta)
    theirs = [IAPWS95()._phir(*state) for state in zip(tau, delta, strict=True)]
    assert_allclose(
        ours, [[one[key] for one in theirs] for key in ("fird", "firdd", "firdt", "firtt")], 1e-10
    )


def test_the_background_viscosity_of_carbon_dioxide_is_coolprops():
    fluid = Fluid("CO2")
    T, rho = everywhere(fluid, np.random.default_rng(0))
    expected = PropsSI("V", "T|gas", T, "D", rho, "CO2")
    assert_allclose(fluid.background_viscosity(T, rho), expected, rtol=1e-13)
    assert_allclose([*map(fluid.background_viscosity, T[::50], rho[::50])], expected[::50], rtol=1e-13)
