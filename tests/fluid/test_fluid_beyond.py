"""Thin gases and cold liquids beyond the temperatures of their equations of state."""

import numpy as np
import pytest
from chemicals import Tm
from chemicals.triple import Tt
from chemicals.volume import COSTALD
from chosen_fluids import swept
from CoolProp.CoolProp import get_fluid_param_string
from iapws import IAPWS95
from numpy.testing import assert_allclose

from critvisc import Fluid
from critvisc._fluid.eos.reference import _FREEZING

pytestmark = pytest.mark.filterwarnings("error", "ignore:The 'float_precision' argument")
LATE = ["CycloPropane", "DiethylEther", "Propyne", "R114", "R1234ze(Z)", "R14", "R21", "R236EA", "R40"]


def extrapolated(method, *state, **inputs):
    with pytest.warns(UserWarning, match="beyond the equation of state") as caught:
        result = method(*state, **inputs)
    assert len(caught) == 1
    return result


@pytest.mark.parametrize(
    ("name", "T"), [("CO", 593.52), ("Fluorine", 400.0), ("CO2", 200.0), ("Water", 260.0)]
)
def test_a_thin_gas_is_served_from_every_kind_of_state(name, T):
    fluid, p = Fluid(name), 100.0 if name == "Water" else 101325.0
    state = extrapolated(fluid.state, T, p=p)
    assert state.rho == pytest.approx(p * fluid.molar_mass / (8.314462618 * T), rel=0.025)
    assert state.background_viscosity == pytest.approx(extrapolated(fluid.dilute_viscosity, T), rel=0.01)
    for pair in ("T", "rho"), ("p", "h"), ("rho", "u"), ("rho", "p"), ("T", "s"), ("h", "s"):
        again = extrapolated(fluid.state, **{key: getattr(state, key) for key in pair})
        assert_allclose([again.T, again.p], [T, p], rtol=1e-7)


def test_hot_carbon_monoxide_has_its_published_viscosity():
    assert extrapolated(Fluid("CO").viscosity, 593.52, p=0.1375e6) == pytest.approx(2.920e-5, rel=0.02)


def test_a_dense_gas_a_solid_and_a_far_hotter_gas_are_not_served():
    for name, T, p in ("CO", 600, 3e7), ("CO2", 200, 1e6), ("CO", 3000, 1e5), ("Water", 260, 1e5):
        with pytest.raises(ValueError, match="outside the range.*a thin gas is served from|is solid"):
            Fluid(name).viscosity(T, p=p)
    with pytest.raises(ValueError, match="outside the range"):
        Fluid("CO2").viscosity(200, phase="vapour")


@pytest.mark.parametrize("name", LATE)
def test_a_liquid_is_served_below_where_its_equation_starts(name):
    """Its expansion is that of the COSTALD rule, and its phases are in equilibrium."""
    fluid = Fluid(name, two_phase="homogeneous")
    eos = fluid._states.eos
    T = eos.T_min * np.array([1, 0.95])
    liquid, vapour = (extrapolated(fluid.state, T, phase=side) for side in ("liquid", "vapour"))
    rule = [COSTALD(one, fluid.Tc, 1, eos.acentric) for one in T]
    miss = abs(liquid.rho[1] / liquid.rho[0] * rule[1] / rule[0] - 1)
    assert round(miss, 3) == 0.007 if name == "Propyne" else miss < 0.006  # the manual names this loss
    assert_allclose(liquid.h - vapour.h, T * (liquid.s - vapour.s), rtol=1e-7)
    assert 1 < liquid.background_viscosity[1] / liquid.background_viscosity[0] < 2
    half = extrapolated(fluid.state, p=vapour.p, h=(liquid.h + vapour.h) / 2)
    assert_allclose([half.T, half.quality], [T, [0.5, 0.5]], rtol=1e-6)
    assert extrapolated(fluid.density, T[1], 1e6) == pytest.approx(liquid.rho[1], rel=0.01)
    with pytest.raises(ValueError, match=f"two-phase.*{liquid.rho[1]:.7g}"):
        Fluid(name).viscosity(T[1], fluid.rhoc)


def test_the_message_says_where_the_equation_ends_and_not_that_it_is_celsius():
    fluid = Fluid("cyclopropane")
    with pytest.warns(UserWarning, match="do not use cp"):
        assert fluid.viscosity(250, p=1e6) > fluid.viscosity(273, p=1e6)
    assert extrapolated(Fluid("R1234ze(Z)").viscosity, 260, p=1e6) > 0
    with pytest.raises(ValueError, match="starts above its melting point.*where the equation ends") as error:
        fluid.viscosity(200, p=1e6)
    assert "Celsius" not in str(error.value)


def test_supercooled_water_bounds_the_gas_as_in_another_implementation():
    wider = Fluid("Water")._states._wider().eos
    _, _, kilopascals = IAPWS95()._saturation(273.16)
    assert wider.saturation_pressure(273.16 - 1e-9) == pytest.approx(1e3 * kilopascals, rel=1e-6)
    with pytest.warns(UserWarning):
        theirs = [IAPWS95(T=260, rho=rho) for rho in wider.saturation_densities(260.0)]
    assert theirs[0].g == pytest.approx(theirs[1].g, abs=1e-4)


@pytest.mark.parametrize("name", _FREEZING)
def test_the_freezing_points_are_those_of_the_chemicals_package(name):
    number = get_fluid_param_string(name, "CAS")
    assert _FREEZING[name] in (Tt(number), pytest.approx(Tm(number), abs=0.5))


@pytest.mark.parametrize("name", swept())
def test_every_gas_is_sane_as_far_as_it_is_served(name):
    fluid = Fluid(name)
    limits, wider = fluid._states.domain, fluid._states._wider().eos
    for edge, end in (limits.T_min, wider.T_min), (limits.T_max, wider.T_max):
        if abs(end / edge - 1) > 0.01:
            T = np.geomspace(edge, end, 12)
            state = extrapolated(fluid.state, T, min(wider.saturation_densities(wider.T_min)[0] / 2, 0.01))
            for values in state.cp, state.background_viscosity, state.background_conductivity:
                assert np.all(abs(np.diff(np.log(values)) / np.diff(np.log(T)) - 1) < 2)


def test_a_table_may_reach_there_and_warns():
    table = extrapolated(Fluid("CO").tabulate, p=(1e5, 2e5), T=(300, 700))
    assert table.viscosity(593.52, p=0.1375e6) == pytest.approx(2.920e-5, rel=0.02)
