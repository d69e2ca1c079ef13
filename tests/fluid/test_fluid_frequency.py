"""The viscosity at a frequency: the integral D, its limits, and where it ends."""

import mpmath
import numpy as np
import pytest
from chosen_fluids import on_demand
from hypothesis import given
from hypothesis import strategies as st
from scipy.constants import Boltzmann
from scipy.integrate import quad

import critvisc_core as core
from critvisc import Fluid
from critvisc._fluid.transport.frequency import relaxation_integral

XENON, CO2 = on_demand("xenon", scaled=True), on_demand("CO2", scaled=True)
ROUTES = [XENON, CO2, on_demand("water"), on_demand("krypton", scaled=True), on_demand("nitrogen", qd_inv=0)]
TABLE = {  # from a separate program
    0.01: 0.00001273 - 0.00101960j,
    1: 0.02679691 - 0.07252093j,
    100: 0.75626448 - 0.41983118j,
    1e4: 2.20487788 - 0.51642749j,
    1e8: 5.27041087 - 0.52358165j,
}


def isochore(fluid, t):
    return fluid.Tc * (1 + np.asarray(t)), fluid.rhoc


def decay_time(fluid, T, rho):
    return 6 * np.pi * fluid.viscosity(T, rho) * fluid.correlation_length(T, rho) ** 3 / (Boltzmann * T)


@pytest.mark.parametrize("a", TABLE)
def test_the_integral_and_the_method_meet_the_table(a):
    assert abs(relaxation_integral(a) - TABLE[a]) < 1e-8
    state, x_eta = isochore(XENON(), 1e-8), XENON().constants["x_eta"]
    eta = XENON().complex_viscosity(*state, frequency=a / (2 * np.pi * decay_time(XENON(), *state)), A=1)
    assert abs(-np.log(eta / XENON().viscosity(*state)) * (3 + x_eta) / (3 * x_eta) - TABLE[a]) < 1e-8


@pytest.mark.parametrize(
    "a",
    [
        1e-9,
        7,
        1e19,
        *(pytest.param(a, marks=pytest.mark.slow) for a in (1e-4, 0.3, 2e3, 1e6, 1e12, 1e17, 1e30)),
    ],
)
def test_the_integral_against_mpmath(a):
    def integrand(ln_x):
        x, z = mpmath.exp(ln_x), mpmath.mpc(0, -a / 2)
        K = 3 * (1 + x**2 + (x**3 - 1 / x) * mpmath.atan(x)) / 4
        return x**7 / (1 + x**2) ** 2 * z / (K * (K + z))

    with mpmath.workdps(30):
        edges = mpmath.linspace(-14, 12 + max(np.log(a), 0) / 3, 40)
        exact = complex(3 * mpmath.pi / 8 * mpmath.quad(integrand, edges, method="gauss-legendre"))
    ours = relaxation_integral(a)
    assert ours.real == pytest.approx(exact.real, rel=1e-7, abs=0)
    assert ours.imag == pytest.approx(exact.imag, rel=1e-7, abs=0)
    assert abs(ours - exact) < 1e-9


@pytest.mark.parametrize(("t", "hertz", "percent"), [(1e-5, 12, 0.14), (1e-6, 12, 4.4), (1e-4, 4e4, 3.1)])
def test_xenon_falls_below_its_static_viscosity_as_a_separate_program_found(t, hertz, percent):
    xenon, state = Fluid("xenon", scaled=True, x_eta=0.069), isochore(XENON(), t)
    loss = 1 - xenon.complex_viscosity(*state, frequency=hertz).real / xenon.viscosity(*state)
    assert float(f"{100 * loss:.2g}") == percent


def test_the_limiting_phase_and_slope():
    xenon = Fluid("xenon", scaled=True, x_eta=0.069)
    low, high = xenon.complex_viscosity(*isochore(xenon, 0), frequency=[1, 10])
    assert low.imag / low.real == pytest.approx(0.03533, abs=5e-6)
    assert high / low == pytest.approx(10 ** (-0.069 / 3.069), rel=1e-10)
    near = xenon.complex_viscosity(*isochore(xenon, 1e-8), frequency=1e4)
    assert np.angle(near) == pytest.approx(np.pi * 0.069 / (2 * 3.069), rel=1e-4)


@pytest.mark.parametrize("name", ["xenon", "water", "nitrogen"])
def test_the_critical_point_is_the_limit_of_its_neighbourhood(name):
    fluid = Fluid(name, scaled=True)
    near, at = fluid.complex_viscosity(*isochore(fluid, [1e-8, 0]), frequency=1e3)
    assert at == pytest.approx(near, rel=1e-4)
    assert fluid.complex_viscosity(*isochore(fluid, 0), frequency=0) == complex(np.inf, 0)


def test_the_1988_route_takes_the_critical_point_from_the_1981_function():
    at = CO2().complex_viscosity(*isochore(CO2(), 0), frequency=1e3)
    by_1981 = Fluid("CO2", scaled=True, model="1981")
    assert at == pytest.approx(by_1981.complex_viscosity(*isochore(CO2(), 0), frequency=1e3), rel=1e-12)
    near = CO2().complex_viscosity(*isochore(CO2(), [1e-6, 1e-8]), frequency=1e3)
    assert (at.real / near.real - 1).round(2).tolist() == [0.04, 0.06]  # the step that the docs own up to


@given(st.sampled_from(ROUTES), st.floats(-9, -0.3), st.floats(0.3, 1.9), st.floats(-3, 13))
def test_it_lies_between_the_background_and_the_static_value_and_is_elastic(make, log_t, density, log_f):
    fluid = make()
    state = fluid.Tc * (1 + 10**log_t), fluid.rhoc * density
    static, slow, fast = fluid.complex_viscosity(*state, frequency=[0, 10**log_f, 2 * 10**log_f])
    assert static.real == pytest.approx(fluid.viscosity(*state), rel=1e-13) and static.imag == 0
    background = fluid.background_viscosity(*state)
    assert background * (1 - 1e-14) <= fast.real <= slow.real * (1 + 1e-15) and slow.real <= static.real
    assert (slow.imag > 0) == (fluid.correlation_length(*state) > 0)
    assert 0 <= slow.imag < 0.035 * slow.real


def test_beyond_its_range_the_background_remains_and_the_elastic_part_fades():
    state = isochore(XENON(), 1e-6)
    fast, faster, absurd = XENON().complex_viscosity(*state, frequency=[1e10, 1e11, 1e308])
    assert fast.real == faster.real == absurd == XENON().background_viscosity([state[0]], state[1])[0]
    assert fast.imag / faster.imag == pytest.approx(10, rel=0.06)


def with_both_lengths(fluid, T, rho, hertz):
    """The same theory with the background's decay and the cutoff kept in the integral."""
    c, xi = fluid.constants, fluid.correlation_length(T, rho)
    z = -1j * 2 * (2 * np.pi * hertz) * decay_time(fluid, T, rho) / 2

    def integrand(ln_x):
        x = np.exp(ln_x)
        K = x**2 * (core.kawasaki(x) + 3 * np.pi / 8 * (1 + x**2) * c["qc_inv"] / xi)
        return 3 * np.pi / 8 * x**7 / (1 + x**2) ** 2 * z / (K * (K + z))

    D = quad(integrand, -8, np.log(xi / c["qd_inv"]), complex_func=True)[0]
    return fluid.viscosity(T, rho) * np.exp(-3 * c["x_eta"] / (3 + c["x_eta"]) * D)


@pytest.mark.parametrize(("hertz", "percent"), [(12, 0.1), (1e3, 0.4), (4e4, 1), (1e6, 3)])
def test_the_stated_error_of_leaving_out_qc_and_qd(hertz, percent):
    T, rho = isochore(XENON(), np.geomspace(1e-7, 1e-1, 25))
    full = [with_both_lengths(XENON(), one, rho, hertz) for one in T]
    worst = np.abs(XENON().complex_viscosity(T, rho, frequency=hertz) / full - 1).max()
    assert float(f"{100 * worst:.1g}") == percent


def test_only_the_product_of_the_factor_and_the_frequency_counts():
    state = isochore(XENON(), 1e-6)
    assert XENON().complex_viscosity(*state, frequency=12) == XENON().complex_viscosity(
        *state, frequency=24, A=1
    )


def test_without_an_enhancement_nothing_depends_on_frequency():
    plain = Fluid("xenon", scaled=True, x_eta=0)
    T, rho = isochore(plain, [0, 1e-6])
    assert plain.complex_viscosity(T, rho, frequency=1e3) == pytest.approx(plain.background_viscosity(T, rho))
