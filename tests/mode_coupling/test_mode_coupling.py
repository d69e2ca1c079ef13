import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import integrate

import critvisc_core as core
from critvisc import Fluid, solve_mode_coupling
from critvisc._mode_coupling.integrals import Integrals

AT_ZERO = np.zeros(1)
CO2_LIKE = SimpleNamespace(
    T=305, rho=467.6, xi=5e-9, cp=7e4, cv=1.7e3, background_viscosity=3.3e-5, background_conductivity=0.044
)


def up_to(cutoff):
    return np.sinh(np.linspace(0, np.arcsinh(cutoff), 700))


def test_first_pass_is_the_kawasaki_function_at_large_cutoff():
    q = np.array([0, 0.1, 1, 3, 10, 100])
    assert solve_mode_coupling(1e9).history[0].diffusivity(q) == pytest.approx(core.kawasaki(q), rel=1e-5)


@pytest.mark.parametrize("cutoff", [1e-3, 0.3, 1, 30, 1e6])
def test_first_pass_at_zero_wave_number(cutoff):
    first = solve_mode_coupling(cutoff).history[0]
    assert first.diffusivity_ratio == pytest.approx(2 / np.pi * np.arctan(cutoff), rel=1e-10)


@pytest.mark.parametrize(("c", "d"), [(0.3, 0.5), (3, 30), (1e3, 1e4)])
def test_the_1981_decay_rate_gives_the_1981_crossover(c, d):
    def rate_2_10(q):
        return 3 * np.pi / 8 * (np.hypot(1, q) + (1 + q**2) / c)

    expected = 8 / (15 * np.pi**2) * core.viscosity_crossover(c, d)
    assert Integrals(AT_ZERO, d).viscosity(rate_2_10)[0] == pytest.approx(expected, rel=1e-9)


def test_approximant_5_gives_the_1988_crossover(reference):
    for d, *y, omega, H in np.loadtxt(reference / "olchowy_sengers.csv", delimiter=",", skiprows=1):
        integrals = Integrals(AT_ZERO, d, y)

        def approximant(q, d=d):
            return core.kawasaki_with_cutoff(q, d)

        assert integrals.diffusivity(np.ones_like, approximant)[0] == pytest.approx(omega, rel=1e-9)
        z = 4 / (15 * np.pi * np.arctan(d))
        assert integrals.viscosity(approximant)[0] == pytest.approx(z * H, rel=1e-9, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cutoff", "state"), [(0.2, None), (3, None), (100, None), (1e6, None), (20, CO2_LIKE)]
)
def test_doubling_every_grid_changes_little_and_the_error_estimate_covers_it(cutoff, state):
    usual, doubled = (solve_mode_coupling(cutoff, state=state, resolution=r) for r in (1, 2))
    q = up_to(cutoff)
    ratios = np.array(
        [doubled.viscosity(q) / usual.viscosity(q), doubled.diffusivity(q) / usual.diffusivity(q)]
    )
    assert abs(ratios - 1).max() < 1e-5
    assert abs(ratios - 1).max() < usual.error < 1e-4


@pytest.mark.parametrize("q", [0.7, 9.0])
def test_one_pass_against_adaptive_quadrature_of_the_equations_in_si(q):
    s, cutoff, kT = CO2_LIKE, 20, 1.380649e-23 * CO2_LIKE.T
    unit = kT / (6 * np.pi * s.background_viscosity * s.xi)
    y = core.crossover_parameters(*vars(s).values())

    def cp(k):
        return s.cv + (s.cp - s.cv) / (1 + (k * s.xi) ** 2)

    def trial_eta(x):
        return 1 + 0.2 / (1 + x * x) ** 0.1

    def trial_d(x):
        return (1 + x * x) ** 0.45

    def D(k):
        return unit * trial_d(k * s.xi) + s.background_conductivity / (s.rho * cp(k))

    def integrand(theta, x, equation):
        k, Q = x / s.xi, q / s.xi
        p = np.sqrt(k * k + Q * Q - 2 * k * Q * np.cos(theta))
        shell = k * k * np.sin(theta) ** 3 / s.xi * kT / (2 * np.pi) ** 3
        if equation == 3:
            rate = k * k * s.background_viscosity * trial_eta(x) / s.rho + p * p * D(p)
            return 2 * np.pi * shell / s.rho * cp(p) / cp(Q) / rate / unit
        vertex = cp(k) * cp(p) * (1 / cp(k) - 1 / cp(p)) ** 2 * k * k / (2 * Q * Q)
        return np.pi * shell * vertex / (k * k * D(k) + p * p * D(p)) / s.background_viscosity

    def adaptive(equation):
        parts = (0, q), (q, cutoff)
        return sum(integrate.dblquad(integrand, *part, 0, np.pi, (equation,), 0, 1e-8)[0] for part in parts)

    ours = Integrals(np.array([q]), cutoff, y)
    assert ours.diffusivity(trial_eta, trial_d)[0] == pytest.approx(adaptive(3), rel=1e-6)
    assert ours.viscosity(trial_d)[0] == pytest.approx(adaptive(4), rel=1e-6)


@pytest.mark.parametrize(
    ("cutoff", "viscosity", "amplitude"),
    [
        (1, 1.00826, 0.5005),
        (10, 1.13943, 0.9530),
        (100, 1.29907, 1.0170),
        (1e4, 1.66785, 1.0246),
        (1e6, 2.13924, 1.0247),
    ],
)
def test_values_of_a_separate_implementation(cutoff, viscosity, amplitude):
    solution = solve_mode_coupling(cutoff)
    assert solution.viscosity_ratio == pytest.approx(viscosity, abs=2e-4)
    assert solution.viscosity_ratio * solution.diffusivity_ratio == pytest.approx(amplitude, abs=2e-4)


def test_a_real_state_slows_the_enhancement():
    state = Fluid("CO2").state(304.25, 467.6)
    with_backgrounds = solve_mode_coupling(state.xi / 0.23e-9, state=state)
    assert (
        1.05
        < with_backgrounds.viscosity_ratio
        < 1.1
        < solve_mode_coupling(state.xi / 0.23e-9).viscosity_ratio
    )


def test_failure_to_converge_raises():
    with pytest.raises(RuntimeError, match="did not converge in 3 passes"):
        solve_mode_coupling(1e3, max_passes=3)


@pytest.mark.parametrize("cutoff", [0, -1, np.nan, np.inf, [1, 2]])
def test_bad_cutoff(cutoff):
    with pytest.raises(ValueError, match="qd_xi"):
        solve_mode_coupling(cutoff)


def test_bad_state_and_wave_number():
    for change, message in [
        ({"xi": 0}, "xi is 0"),
        ({"xi": np.inf}, "xi is inf"),
        ({"T": [1, 2]}, "2 points"),
    ]:
        with pytest.raises(ValueError, match=message):
            solve_mode_coupling(10, state=SimpleNamespace(**vars(CO2_LIKE) | change))
    with pytest.raises(ValueError, match="Fluid.state"):
        solve_mode_coupling(10, state="CO2")
    with pytest.raises(ValueError, match="cutoff, 10"):
        solve_mode_coupling(10).viscosity([1, 11])


@pytest.mark.parametrize("state", [None, CO2_LIKE])
def test_a_pickled_solution_comes_back_with_every_pass(state):
    solution, q = solve_mode_coupling(30, state=state), up_to(30)
    loaded = pickle.loads(pickle.dumps(solution))
    assert (repr(loaded), loaded.error) == (repr(solution), solution.error)
    for ours, back in zip([solution, *solution.history], [loaded, *loaded.history], strict=True):
        np.testing.assert_array_equal(back.viscosity(q), ours.viscosity(q))
        np.testing.assert_array_equal(back.diffusivity(q), ours.diffusivity(q))
