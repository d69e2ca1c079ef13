import numpy as np
import pytest
from scipy.constants import Boltzmann

from critvisc import Fluid, carbon_dioxide

PAPER = carbon_dioxide.Model1988()


def test_values_of_a_separate_implementation():
    s = carbon_dioxide.state(np.array([304.25, 304.65, 308, 323.15]), 467.6)
    assert s.xi * 1e9 == pytest.approx([17.18, 7.77, 2.33, 0.85], abs=0.005)
    assert PAPER.viscosity(s) / s.background_viscosity == pytest.approx(
        [1.0799, 1.0463, 1.0146, 1.0036], abs=5e-5
    )
    assert PAPER.conductivity(s) * 1e3 == pytest.approx([311.1, 171.8, 84.8, 60.6], abs=0.05)


def test_stokes_einstein_law_near_the_critical_point():
    s = carbon_dioxide.state(304.13, 467.6)
    critical = (PAPER.conductivity(s) - s.background_conductivity) / (s.rho * s.cp)
    assert critical == pytest.approx(
        1.01 * Boltzmann * s.T / (6 * np.pi * PAPER.viscosity(s) * s.xi), rel=0.01
    )


def test_only_the_backgrounds_remain_far_away_and_they_agree_with_todays():
    s, today = carbon_dioxide.state(500, 300), Fluid("CO2")
    assert (PAPER.viscosity(s), PAPER.conductivity(s)) == (s.background_viscosity, s.background_conductivity)
    assert s.background_viscosity == pytest.approx(today.viscosity(500, 300), rel=0.04)
    assert s.background_conductivity == pytest.approx(today.conductivity(500, 300), rel=0.04)


def peaks(values):
    return np.sum((values[1:-1] > values[:-2]) & (values[1:-1] > values[2:]))


@pytest.mark.parametrize("T", [304.25, 304.35])
def test_the_scaled_state_has_one_peak_where_the_analytic_one_has_two(T):
    rho = np.linspace(380, 560, 181)
    for scaled, expected in [(False, 2), (True, 1)]:
        s = carbon_dioxide.state(T, rho, scaled=scaled)
        assert peaks(s.xi) == peaks(PAPER.viscosity(s) - s.background_viscosity) == expected
    assert peaks(PAPER.conductivity(s)) == 1


def test_the_scaled_state_follows_the_papers_power_law_and_joins_the_analytic_one():
    co2, t = Fluid("CO2"), np.array([1e-7, 1e-5, 1e-3])
    near = carbon_dioxide.state(co2.Tc * (1 + t), co2.rhoc, scaled=True)
    assert near.xi == pytest.approx(0.15e-9 * t**-0.63, rel=1e-6, abs=0)
    scaled, analytic = (carbon_dioxide.state(323.15, p=10e6, scaled=scaled) for scaled in (True, False))
    assert PAPER.conductivity(scaled) == PAPER.conductivity(analytic)


def test_the_check_point_of_vesovic_1990():
    """J. Phys. Chem. Ref. Data 19, 763, as open-source tests quote it: the same theory, other backgrounds."""
    s = carbon_dioxide.state(304, 254.3205)
    assert PAPER.viscosity(s) == pytest.approx(20.89e-6, rel=0.01)
    assert PAPER.conductivity(s) == pytest.approx(42.52e-3, rel=0.01)
    # The point tells (8) from no critical part, and from the simplified form.
    assert s.background_conductivity < 0.7 * 42.52e-3 < 1.1 * 42.52e-3 < PAPER.simplified_conductivity(s)
