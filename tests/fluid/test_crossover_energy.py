"""The crossover energy and its dome against mpmath, on the equations as docs/crossover.md prints them."""

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from van_der_waals import VanDerWaals

from critvisc._fluid.eos.crossover import dome, landau
from critvisc._fluid.eos.crossover.equation import Crossover, crossover_equation
from critvisc._fluid.eos.reference import load

NU, ETA, W, W_ODD, U = map(mp.mpf, ("0.630", "0.0333", "0.80952", "2.1", "0.472"))
ALPHA = 2 - 3 * NU
PAIRS = (0, 5), (0, 6), (1, 4), (2, 2), (1, 3), (0, 7), (0, 8), (2, 3), (1, 5), (3, 2)


@pytest.fixture(scope="module")
def eos():
    """Argon's constants on van der Waals's equation. They do not fit it, so the blend's terms are large."""
    return Crossover(VanDerWaals(), crossover_equation(load("argon")).parameters)


@pytest.fixture(autouse=True)
def many_digits():
    with mp.workdps(40):
        yield


def model(eos, tau, n):
    c, m = eos.parameters, eos.energy.landau.m
    Delta = n - 1 - c.d1 * tau
    t, M = tau / c.Gi, m * Delta

    def scales(Y):
        return Y ** ((2 - 1 / NU) / W), Y ** (-ETA / W), Y ** (1 / W), Y ** ((2 * W_ODD - 1) / (2 * W))

    def equation(log_Y):
        S, D, V4, _ = scales(Y := mp.exp(log_Y))
        return (1 - Y) ** 2 * (t * S + U * M**2 * D * V4 / 2) / Y ** (2 / W) - 1

    guess, _ = landau._root(float(t), float(U * M**2 / 2))
    Y = mp.exp(mp.findroot(equation, (guess, guess + 1e-6)))
    S, D, V4, V = scales(Y)
    size = c.Gi ** (NU * (2 - ETA)) / (c.Gamma * m**2 * (1 + NU * U / 2))
    heat = NU / (2 * ALPHA) * t**2 * (Y ** (-ALPHA / (NU * W)) - 1)
    total = -1 + size * (t * M**2 * S * D / 2 + U * M**4 * D**2 * V4 / 24 - heat)
    for c_ij, (i, j) in zip(c.higher, PAIRS, strict=True):
        odd = V / V4**0.25 if j % 2 else 1
        total += c_ij * (tau * S / V4**0.5) ** i * (Delta * D**0.5 * V4**0.25) ** j * odd
    total += sum(a * tau**i for i, a in enumerate(c.pressure, 1))
    return total + n * sum(b * tau**i for i, b in enumerate(c.potential))


def helmholtz(eos, T, rho):
    """[J/kg]"""
    gas, anchor = eos.reference, eos.reference.at(1.1 * eos.Tc, eos.rhoc)
    entropy = gas.R * (1.5 * mp.log(T) + mp.log(1 / rho - gas.b))
    outer = 1.5 * gas.R * T - gas.a * rho - T * entropy
    tau, n = 1 - eos.Tc / T, rho / eos.rhoc
    inner = model(eos, tau, n) * eos.pc * T / (eos.Tc * rho) + anchor.h - T * anchor.s
    r = mp.hypot(tau, ((n - 1) / eos.parameters.width) ** 3)
    x = min(max((r**0.5 - mp.sqrt(0.008)) / (mp.sqrt(0.05) - mp.sqrt(0.008)), 0), 1)
    return inner + x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3) * (outer - inner)


@pytest.mark.parametrize(
    ("t", "drho"),
    [
        (1e-9, 0),
        (1e-6, 0.01),
        (0, -0.05),
        (-1e-4, 0.085),
        (0.004, -0.1),
        (0.02, 0.2),
        (-0.003, -0.3),
        (0.07, 0),
    ],
)
def test_every_property_is_a_derivative_of_one_energy(eos, t, drho):
    T, rho = eos.Tc * (1 + t), eos.rhoc * (1 + drho)
    a, a_T, a_r, a_TT, a_Tr, a_rr = (
        mp.diff(lambda T, rho: helmholtz(eos, T, rho), (mp.mpf(T), mp.mpf(rho)), order, h=1e-16)
        for order in ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
    )
    r = mp.mpf(rho)
    expected = {"p": r**2 * a_r, "s": -a_T, "h": a - T * a_T + rho * a_r, "cv": -T * a_TT}
    expected |= {"dp_dT": r**2 * a_Tr, "dp_drho": 2 * r * a_r + r**2 * a_rr}
    one, many = eos.at(T, rho), eos.at(np.array([T, 2 * T]), np.array([rho, rho]))
    for name, value in expected.items():
        assert_allclose([getattr(one, name), getattr(many, name)[0]], float(value), rtol=1e-10, err_msg=name)


@pytest.mark.parametrize("t", [pytest.param(1e-13, marks=pytest.mark.slow), 1e-10, 1e-4])
def test_the_dome_is_the_common_tangent(t):
    co2 = crossover_equation(load("CO2"))
    T = co2.Tc * (1 - t)
    tau, found = 1 - co2.Tc / mp.mpf(T), np.array(co2.saturation_densities(T)) / co2.rhoc

    def mismatch(*phases):
        chord = (model(co2, tau, phases[1]) - model(co2, tau, phases[0])) / (phases[1] - phases[0])
        return [(mp.diff(lambda n: model(co2, tau, n), n) - chord) / t**1.5 for n in phases]

    exact = mp.findroot(mismatch, found.tolist(), tol=1e-24)
    assert_allclose(found - 1, [float(n - 1) for n in exact], rtol=1e-8)


def test_the_ratio_of_susceptibilities_is_the_models():
    pure = landau.Landau(Gamma=0.05, B=1.5, Gi=0.1, d1=0)
    t = 1e-20
    above, below = pure.energy(t, 0.0), pure.energy(-t, 1.5 * t**landau.BETA)
    assert above.nn == pytest.approx(t**landau.GAMMA / 0.05, rel=1e-8, abs=0)
    assert abs(below.n) < 1e-8 * below.nn * t**landau.BETA
    assert below.nn / above.nn == pytest.approx(landau.SUSCEPTIBILITY_RATIO, abs=1e-4)


def test_a_solve_that_does_not_converge_gives_no_number(monkeypatch):
    co2 = crossover_equation(load("CO2"))
    assert np.isnan(co2.at(0.999 * co2.Tc, 1.05 * co2.rhoc).p)  # deep in the dome Y has no root
    monkeypatch.setattr(dome, "_STEPS", 2)
    with pytest.raises(ValueError, match="do not converge"):
        Crossover(co2.reference, co2.parameters).saturation_densities(0.999 * co2.Tc)
    monkeypatch.setattr(landau, "_STEPS", 1)
    assert np.isnan(co2.at(1.001 * co2.Tc, 1.1 * co2.rhoc).p)
