"""A layer of any fluid in gravity, against integrations that share none of its code."""

import numpy as np
import pytest
from chosen_fluids import on_demand
from CoolProp import CoolProp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.constants import g
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

from critvisc import Fluid, gravity, nitrogen
from critvisc._fluid.transport.constants import coexistence_amplitude
from critvisc.linear_model import LinearModel

N2, CO2 = on_demand("nitrogen", scaled=True), on_demand("CO2", scaled=True)


def barometric(fluid, T, mean, height):
    """Shoot d rho / dz = -g rho^2 kappa_T up from the bottom, until the mean density is right."""

    def slope(z, y):
        transport, rho = fluid._transport, np.float64(y[0] * mean)
        kappa = 1 / (rho * transport.points(np.float64(T), rho).dp_drho)
        return [-g * rho**2 * kappa * height / mean, y[0]]

    def profile(bottom):
        return solve_ivp(slope, (0, 1), [bottom, 0], "DOP853", rtol=1e-9, atol=1e-12, dense_output=True).sol

    density = profile(brentq(lambda bottom: profile(bottom)(1)[1] - 1, 1, 1.3, xtol=1e-10))
    return fluid.viscosity(T, mean * density((np.arange(20000) + 0.5) / 20000)[0]).mean()


@pytest.mark.parametrize(
    ("make", "t", "drho", "height"),
    [
        pytest.param(N2, 1e-5, 0, 5e-3, marks=pytest.mark.slow),
        (N2, 0, 0.07, 5e-3),
        pytest.param(N2, 2e-3, -0.05, 1, marks=pytest.mark.slow),
        pytest.param(CO2, 1e-4, 0.02, 2e-2, marks=pytest.mark.slow),
        (CO2, -1e-4, 0.2, 1),
        (on_demand("water"), 3e-3, 0, 10),
        (on_demand("argon"), 1, -0.8, 2e3),
    ],
)
def test_against_the_barometric_equation(make, t, drho, height):
    fluid = make()
    state = fluid.Tc * (1 + t), fluid.rhoc * (1 + drho)
    expected = barometric(fluid, *state, height)
    assert abs(expected / fluid.viscosity(*state) - 1) > 1e-5  # gravity does something here
    assert fluid.layer_viscosity(*state, height=height) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("phase", "height"), [("liquid", 10), ("vapour", 10), ("liquid", 0.1)])
def test_a_saturated_mean_holds_a_meniscus_as_coolprops_gibbs_energy_places_it(phase, height):
    co2, T = Fluid("CO2"), 303.5
    saturated, state = co2.saturation_densities(T), CoolProp.AbstractState("HEOS", "CO2")
    state.specify_phase(CoolProp.iphase_gas)
    mean = co2.density(T, phase=phase)

    def gibbs(rho):
        state.update(CoolProp.DmassT_INPUTS, rho, T)
        return state.gibbsmass()

    def density(depth):  # below the meniscus
        edge, far = (saturated[1], 900) if depth > 0 else (saturated[0], 100)
        return brentq(lambda rho: gibbs(rho) - gibbs(edge) - g * depth, edge, far, xtol=1e-12)

    def average(f, liquid):
        parts = (liquid - height, 0), (0, liquid)
        return sum(quad(lambda z: f(density(z)), *part, epsrel=1e-9, epsabs=0)[0] for part in parts) / height

    liquid = brentq(lambda level: average(float, level) - mean, 1e-6 * height, (1 - 1e-6) * height)
    expected = average(lambda rho: co2.viscosity(T, rho), liquid)
    assert co2.layer_viscosity(T, phase=phase, height=height) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("drho", [0, 1e-7, 0.005, -0.015])
def test_on_the_critical_isotherm_against_the_linear_models_own_chemical_potential(drho):
    c, height = N2().constants, 1e-4  # so thin that the scaled fluid is the linear model throughout
    model = LinearModel(0.326, c["gamma"], coexistence_amplitude(N2()._states.eos), c["Gamma"])
    expected = gravity.layer_average(
        lambda local: N2().viscosity(N2().Tc, N2().rhoc * (1 + local)),
        model,
        0,
        drho,
        N2().rhoc * g * height / N2().pc,
    )
    assert N2().layer_viscosity(N2().Tc, N2().rhoc * (1 + drho), height=height) == pytest.approx(
        expected, rel=1e-5
    )


def nitrogen_of_1981():
    constants = {name: nitrogen.PAPER_1981[name] for name in ("x_eta", "qc_inv", "qd_inv", "xi0", "Gamma")}
    return Fluid("nitrogen", scaled=True, background=nitrogen.Model1981().background_viscosity, **constants)


@pytest.mark.parametrize(("make", "layered", "uniform"), [(N2, 2.2, 5.7), (nitrogen_of_1981, 1.1, 4.7)])
def test_the_nitrogen_critical_isotherm_with_nothing_fitted(make, layered, uniform):
    fluid = make()
    rows, height = nitrogen.table2(), nitrogen.PAPER_1974["layer_height"]

    def percent(model):
        return round(100 * np.sqrt(np.mean((rows.eta / model - 1) ** 2)), 1)

    assert percent(fluid.layer_viscosity(fluid.Tc, rows.rho, height=height)) == layered
    assert percent(fluid.viscosity(fluid.Tc, rows.rho)) == uniform


def test_the_measured_nitrogen_peak_is_met_with_the_constants_of_1981():
    rows, fluid = nitrogen.table2(), nitrogen_of_1981()
    plateau = rows.eta[rows.rho.between(306, 330)]
    assert plateau.min() < fluid.layer_viscosity(fluid.Tc, fluid.rhoc, height=5e-3) < plateau.max()


@settings(max_examples=25)
@given(st.sampled_from([N2, CO2]), st.floats(-7, -0.5), st.floats(0.3, 1.9))
def test_a_layer_of_no_height_is_uniform_and_a_thin_one_nearly(make, log_t, density):
    fluid = make()
    state = fluid.Tc * (1 + 10**log_t), fluid.rhoc * density
    none, least, thin = fluid.layer_viscosity(*state, height=[0, 5e-324, 1e-11])
    assert none == pytest.approx(fluid.viscosity(*state), rel=1e-13, abs=0)
    assert [least, thin] == pytest.approx([none, none], rel=1e-7, abs=0)


def test_at_the_critical_point_a_thinner_layer_reads_more_by_the_power_that_scaling_gives():
    c = N2().constants
    none, thin, thick = N2().layer_viscosity(N2().Tc, N2().rhoc, height=[0, 1e-9, 1e-8])
    assert none == np.inf
    assert np.log10(thin / thick) == pytest.approx(c["x_eta"] * c["nu"] / (0.326 + c["gamma"]), rel=0.02)


def test_many_layers_at_once_are_each_what_they_are_alone():
    T, rho = N2().Tc + np.array([[0], [1e-3], [1]]), np.linspace(250, 370, 50)
    together = N2().layer_viscosity(T, rho, height=5e-3)
    for row, column in [(0, 0), (0, 26), (1, 25), (2, 27), (2, 28), (2, 49)]:
        alone = N2().layer_viscosity(T[row, 0], rho[column], height=5e-3)
        assert together[row, column] == pytest.approx(alone, rel=1e-10, abs=0)


@pytest.mark.parametrize(("t", "drho"), [(0, 0), (1e-5, 0), (0, 0.05), ([0.1, 1e-5], 0)])
def test_a_stratified_layer_near_the_critical_point_asks_for_the_scaled_fluid(t, drho):
    state = N2().Tc * (1 + np.array(t)), N2().rhoc * (1 + drho)
    with pytest.raises(ValueError, match="Add scaled=True"):
        Fluid("nitrogen").layer_viscosity(*state, height=5e-3)
    assert np.isfinite(N2().layer_viscosity(*state, height=5e-3)).all()


@pytest.mark.parametrize(
    ("t", "drho", "height"), [(5e-4, 0, 1e-3), (0, 0.4, 5e-3), (2e-3, 0, 0.1), (1e-6, 0, 0)]
)
def test_a_layer_that_is_uniform_or_further_off_does_not(t, drho, height):
    plain, state = Fluid("nitrogen"), (N2().Tc * (1 + t), N2().rhoc * (1 + drho))
    effects = [
        fluid.layer_viscosity(*state, height=height) / fluid.viscosity(*state) for fluid in (plain, N2())
    ]
    assert effects[0] == pytest.approx(effects[1], abs=1e-4)
