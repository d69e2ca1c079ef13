"""A liquid holds down to its melting line, and no further."""

import CoolProp.CoolProp as coolprop
import iapws
import pytest
from chosen_fluids import on_demand

from critvisc import Fluid

WATER = on_demand("water")


def test_water_at_zero_celsius():
    assert f"{1e3 * WATER().viscosity(273.15, p=25e6):.5f}" == "1.74233"


@pytest.mark.filterwarnings("ignore:Using extrapolated")
@pytest.mark.parametrize(("T", "p"), [(273.15, 101325), (273.15, 1e5), (265, 1e8), (252, 2.05e8), (260, 4e8)])
def test_cold_water_is_that_of_iapws(T, p):
    rho = WATER().density(T, p)
    theirs = iapws.IAPWS95(T=T, rho=rho)
    assert pytest.approx(p, rel=1e-6) == 1e6 * theirs.P
    assert WATER().viscosity(T, p=p) == pytest.approx(theirs.mu, rel=1e-7)
    assert WATER().conductivity(T, rho) == pytest.approx(theirs.k, rel=1e-6)
    assert pytest.approx(T, abs=1e-7) == WATER().state(p=p, h=1e3 * theirs.h).T


def test_heavy_water_follows_its_melting_line_too():
    assert Fluid("D2O").viscosity(275, p=5e7) > Fluid("D2O").viscosity(277, p=5e7)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ({"T": 273.1, "p": 101325}, "solid.*melts at 273.153 K"),
        ({"T": 260, "p": 6e8}, "solid"),
        ({"T": 250, "p": 2e8}, "outside the range"),
        ({"T": 265, "p": 1000}, "solid"),
        ({"T": 265, "rho": 1e-2}, "Only the liquid under pressure"),
        ({"T": 265, "rho": 1000}, "Only the liquid under pressure"),
        ({"T": 273.15, "phase": "liquid"}, "Only the liquid under pressure"),
        ({"p": 1e5, "h": -3e4}, "outside its range|solid"),
    ],
)
def test_ice_is_refused(state, message):
    with pytest.raises(ValueError, match=message):
        WATER().viscosity(**state)


def test_helium_does_not_follow_its_melting_line_into_the_superfluid():
    with pytest.raises(ValueError, match="outside the range"):
        Fluid("He").viscosity(2.0, p=1e6)


def test_the_melting_line_holds_when_coolprop_checks_no_limits():
    coolprop.set_config_bool(coolprop.DONT_CHECK_PROPERTY_LIMITS, True)
    try:
        with pytest.raises(ValueError, match="is solid"):
            Fluid("CO2").viscosity(230, p=2e8)
    finally:
        coolprop.set_config_bool(coolprop.DONT_CHECK_PROPERTY_LIMITS, False)
