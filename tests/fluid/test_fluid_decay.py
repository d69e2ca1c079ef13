"""The decay rate at a wave number: its limits, and the self-consistent solution."""

import numpy as np
import pytest
from chosen_fluids import on_demand
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import Boltzmann

import critvisc_core as core
from critvisc import Fluid, solve_mode_coupling
from critvisc._fluid.transport.decay import _FELT

CO2 = on_demand("CO2", scaled=True)
FULL = on_demand("CO2", scaled=True, conductivity_model="1988")
ROUTES = [
    CO2,
    FULL,
    on_demand("water"),
    on_demand("methane"),
    on_demand("helium"),
    on_demand("xenon", scaled=True),
]


@given(st.sampled_from(ROUTES), st.floats(-6, -0.3), st.floats(0.3, 1.9))
def test_long_waves_decay_by_the_thermal_diffusivity_and_short_ones_faster(make, log_t, density):
    fluid = make()
    state, q = (fluid.Tc * (1 + 10**log_t), fluid.rhoc * density), np.array([1, 1e6, 1e7, 1e8])
    diffusivity = fluid.decay_rate(*state, q=q) / q**2
    assert diffusivity[0] == pytest.approx(fluid.thermal_diffusivity(*state), rel=1e-10, abs=0)
    assert np.all(np.diff(diffusivity) >= -1e-14 * diffusivity[0])
    assert fluid.decay_rate(*state, q=0) == 0


def shorter_fluctuations(s, q_xi):
    """How much more viscous CO2 is than if its xi were that which a wave feels."""
    shortening = 1 + q_xi**2 / 4

    def H(xi, cp):
        y = core.crossover_parameters(
            s.T, s.rho, xi, cp, s.cv, s.background_viscosity, s.background_conductivity
        )
        return core.olchowy_sengers(xi / CO2().constants["qd_inv"], *y)[1]

    return np.exp(0.068 * (H(s.xi, s.cp) - H(s.xi / shortening**0.5, s.cv + (s.cp - s.cv) / shortening)))


def test_the_length_that_a_wave_feels_is_that_of_the_self_consistent_solution():
    solution, q_xi = solve_mode_coupling(1e6), np.array([0.3, 1, 3, 10, 100, 1000])
    exponent = np.log10(solution.viscosity_ratio / solve_mode_coupling(1e5).viscosity_ratio)
    ours = (1 + (_FELT * q_xi) ** 2) ** (exponent / 2)
    assert solution.viscosity(0) / solution.viscosity(q_xi) == pytest.approx(ours, rel=5e-3)


@pytest.mark.parametrize("name", ["xenon", "water", "ethane"])
@pytest.mark.parametrize("t", [1e-6, 1e-8])
def test_a_scaled_state_follows_stokes_and_einstein_with_its_full_viscosity(name, t):
    fluid = Fluid(name, scaled=True)
    T, rho = fluid.Tc * (1 + t), fluid.rhoc
    sphere = Boltzmann * T / (6 * np.pi * fluid.viscosity(T, rho) * fluid.correlation_length(T, rho))
    conducted = fluid.conductivity(T, rho) / (rho * fluid.state(T, rho).cp)
    for diffusivity in conducted, fluid.thermal_diffusivity(T, rho), fluid.decay_rate(T, rho, q=1):
        assert diffusivity / sphere == pytest.approx(1.02, abs=0.025)


@pytest.mark.parametrize("x", [0.3, 1, 10, 100])
def test_the_kawasaki_form_as_the_paper_writes_it(x):
    state = CO2().Tc + 0.01, CO2().rhoc
    s = CO2().state(*state)
    background = s.background_conductivity / (s.rho * s.cp)
    critical = CO2().thermal_diffusivity(*state) - background
    K0 = 3 / 4 * (1 + x**2 + (x**3 - 1 / x) * np.arctan(x))
    expected = (critical * K0 * shorter_fluctuations(s, x) + background * x**2 * (1 + x**2)) / s.xi**2
    assert CO2().decay_rate(*state, q=x / s.xi) == pytest.approx(expected, rel=1e-12)


def test_at_the_critical_point_the_rate_is_finite_and_grows_as_q_cubed():
    """With true exponents the power is 3 + x_eta, since the viscosity depends on q."""
    q, eta, analytic = np.array([0, 1e4, 1e5]), CO2().background_viscosity(CO2().Tc, CO2().rhoc), Fluid("CO2")
    rate = analytic.decay_rate(CO2().Tc, CO2().rhoc, q=q)
    assert rate == pytest.approx(Boltzmann * CO2().Tc * q**3 / (16 * eta), rel=1e-3)
    rate = CO2().decay_rate(CO2().Tc, CO2().rhoc, q=q)
    assert rate[0] == 0 and np.log10(rate[2] / rate[1]) == pytest.approx(3.068, abs=1e-3)
    xenon = Fluid("xenon", scaled=True)
    near, at = xenon.decay_rate(xenon.Tc * np.array([1 + 1e-8, 1]), xenon.rhoc, q=2e7)
    assert at == pytest.approx(near, rel=0.04)


@pytest.mark.parametrize(("make", "percent"), [(CO2, 7), (FULL, 7), (on_demand("water", scaled=True), 4)])
def test_the_stated_step_at_the_critical_point(make, percent):
    fluid = make()
    near, at = fluid.decay_rate(fluid.Tc * np.array([1 + 1e-6, 1]), fluid.rhoc, q=2e7)
    assert round(100 * (near / at - 1)) == percent


def over_the_solution(fluid, t, q_xi):
    s = fluid.state(fluid.Tc * (1 + t), fluid.rhoc)
    solution, q = solve_mode_coupling(s.xi / FULL().constants["conductivity_qd_inv"], state=s), q_xi / s.xi
    critical = solution.diffusivity(q_xi) * Boltzmann * s.T / (6 * np.pi * s.background_viscosity * s.xi)
    background = s.background_conductivity * (1 + q_xi**2) / (s.rho * s.cp)
    return fluid.decay_rate(s.T, s.rho, q=q) / (q**2 * (critical + background))


@pytest.mark.parametrize(
    ("make", "t", "percent"),
    [
        (CO2, 1e-3, [2, 7, 12]),
        (CO2, 1e-5, [-5, -3, 1]),
        (FULL, 1e-3, [0, 5, 11]),
        (FULL, 1e-5, [-5, -4, 1]),
    ],
)
def test_the_stated_distance_from_the_self_consistent_solution(make, t, percent):
    fluid = make()
    ratio = over_the_solution(fluid, t, np.array([0.1, 1, 10]))
    assert (100 * (ratio - 1)).round().tolist() == percent


def test_a_fluid_without_a_conductivity_follows_stokes_and_einstein_near_its_critical_point():
    krypton = Fluid("krypton", background="coolprop", scaled=True)
    s = krypton.state(krypton.Tc * (1 + 1e-5), krypton.rhoc)
    sphere = Boltzmann * s.T / (6 * np.pi * krypton.viscosity(s.T, s.rho) * s.xi)
    assert not krypton.has_conductivity
    assert krypton.decay_rate(s.T, s.rho, q=1) == pytest.approx(sphere, rel=0.05, abs=0)
    with pytest.raises(ValueError, match="needs qd_inv > 0"):
        Fluid("krypton", background="coolprop", model="1981", qd_inv=0).decay_rate(s.T, s.rho, q=1)
