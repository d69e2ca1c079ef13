"""The crossover Landau model: a Helmholtz energy that is Landau's far out, and Ising-like close in.

Its form is that of Chen, Albright, Tang and Sengers (1990), from memory, with an infinite cutoff, no mixing
of fields and more terms. docs/crossover.md has the equations. With tau = 1 - Tc/T and
Delta = rho/rhoc - 1 - d1 tau, every term is a constant times tau^i Delta^j Y^e. The crossover function Y
is 0 at the critical point and tends to 1 far from it. It is the largest root in (0, 1) of

    x + u y^2 / 2 = Y^(3/2w) / (1 - Y)^2,    x = Y^a tau / Gi,    y = Y^b m Delta

The energy is A Tc / (volume T pc), and its derivatives are exact: those of Y follow from that equation.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from critvisc._fluid.eos.surface import Surface
from critvisc._fluid.float_or_array import NAN, Values, anywhere, math_for, where

NU, ETA = 0.630, 0.0333
ALPHA, BETA, GAMMA = 2 - 3 * NU, NU * (1 + ETA) / 2, NU * (2 - ETA)
_W, _W_ODD = 0.80952, 2.1  # of the corrections to scaling, even and odd in the density
_U = 0.472  # the coupling at the fixed point

# The powers of Y that go with tau, with Delta, with an odd term, and on the right of Y's equation.
_A, _B = (1.5 - 1 / NU) / _W, (0.25 - ETA / 2) / _W
_ODD, _K = (_W_ODD - 0.75) / _W, 1.5 / _W

SUSCEPTIBILITY_RATIO = 5.0105  # chi above Tc over chi on the dome, as the model gives it close in
HIGHER_TERMS = ((0, 5), (0, 6), (1, 4), (2, 2), (1, 3), (0, 7), (0, 8), (2, 3), (1, 5), (3, 2))  # (i, j)
_STEPS = 40  # of Newton's method; about four are usual


class Term(NamedTuple):
    """coefficient tau^i Delta^j Y^e"""

    coefficient: float
    i: int
    j: int
    e: float


def term(coefficient: float, i: int, j: int) -> Term:
    """With the power of Y that makes it scale."""
    return Term(coefficient, i, j, i * _A + j * _B + j % 2 * _ODD)


def _unit_dome() -> float:
    """m |Delta| / |tau / Gi|^beta at coexistence, where the three leading terms are flat in Delta.

    Close to the critical point that is a quadratic equation for z = x / y^2.
    """
    lag_x, lag_y = _A - _K, _U * (_B - _K / 2)
    a = lag_x + _U * _A * NU / ALPHA
    b = lag_y + _U * (lag_x / 6 - _A / 2 - _B)
    c = _U * (lag_y - _U * _B) / 6
    z = (-b - math.sqrt(b * b - 4 * a * c)) / (2 * a)
    y2 = 1 / (z + _U / 2)
    return math.sqrt(y2) / abs(z * y2) ** BETA


class Landau:
    """chi = Gamma t^-gamma on the critical isochore and |Delta| = B |t|^beta on the dome, for |t| << Gi.

    d1 is the slope of the dome's diameter. ``higher`` are the coefficients of HIGHER_TERMS.
    """

    def __init__(self, Gamma: float, B: float, Gi: float, d1: float, higher: Sequence[float] = ()) -> None:
        self.Gi, self.d1 = Gi, d1
        self.m = m = _unit_dome() / (B * Gi**BETA)
        size = Gi**GAMMA / (Gamma * m * m * (1 + NU * _U / 2))  # g^(3/2)
        heat = size * NU / (2 * ALPHA * Gi**2)
        self.A_plus = heat * (2 - ALPHA) * (1 - ALPHA) * Gi**ALPHA  # cv rhoc Tc / pc = A+ t^-alpha
        self.terms = [
            term(size * m**2 / (2 * Gi), 1, 2),
            term(size * _U * m**4 / 24, 0, 4),
            term(-heat, 2, 0),
            Term(heat, 2, 0, 0.0),
            *(term(c, i, j) for c, (i, j) in zip(higher, HIGHER_TERMS, strict=False)),
        ]

    def energy(self, tau: Values, drho: Values, terms: Sequence[Term] | None = None) -> Surface[Values]:
        """The sum of its terms, or of these, at drho = rho/rhoc - 1; not at the critical point itself.

        NaN where Y has no root, which is inside the dome.
        """
        Delta = drho - self.d1 * tau
        return _sum(terms or self.terms, tau, Delta, self._log_Y(tau, Delta)).sheared(self.d1)

    def _log_Y(self, tau: Values, Delta: Values) -> Surface[Values]:
        """L = ln Y, by implicit differentiation of G(tau, Delta, L) = x + u y^2 / 2 - right side = 0."""
        exp, coupling = math_for(tau).exp, _U * self.m**2 / 2
        L, odds = _root(tau / self.Gi, coupling * Delta * Delta)
        G_t, G_nn = exp(_A * L) / self.Gi, 2 * coupling * exp(2 * _B * L)
        G_n = G_nn * Delta
        thermal, dense = G_t * tau, G_n * Delta / 2
        right, growth = thermal + dense, _K + 2 * odds
        G_L = _A * thermal + 2 * _B * dense - growth * right
        G_LL = _A**2 * thermal + 4 * _B**2 * dense - (growth**2 + 2 * odds * (1 + odds)) * right
        G_tL, G_nL = _A * G_t, 2 * _B * G_n
        t, n = -G_t / G_L, -G_n / G_L
        return Surface(
            f=L,
            t=t,
            n=n,
            tt=-(2 * G_tL + G_LL * t) * t / G_L,
            tn=-(G_tL * n + G_nL * t + G_LL * t * n) / G_L,
            nn=-(G_nn + (2 * G_nL + G_LL * n) * n) / G_L,
        )


def _root(t: Values, q: Values) -> tuple[Values, Values]:
    """ln Y and Y / (1 - Y), where t Y^a + q Y^2b = Y^k / (1 - Y)^2; NaN without a root.

    With the t term on the side where it is positive, the logarithm of either side is nearly straight in that
    of the odds Y / (1 - Y). Below Tc there is a second, smaller root, at which the slope is negative.
    """
    calculate = math_for(t)
    exp, log, log1p = calculate.exp, calculate.log, calculate.log1p
    warm, cold = where(t > 0, t, 0.0), where(t > 0, 0.0, -t)
    odds = warm ** (1 / (_K - _A)) + q ** (1 / (_K - 2 * _B)) / (1 + q) ** 0.28  # right as t or q -> 0
    odds = where(odds > 0, odds, NAN)
    for _ in range(_STEPS):
        L = -log1p(1 / odds)
        per_t, dense, right = exp(_A * L), q * exp(2 * _B * L), exp(_K * L) * (1 + odds) ** 2
        upper, lower = right + cold * per_t, dense + warm * per_t
        slope = ((_K + 2 * odds) * right + _A * cold * per_t) / upper
        slope = slope - (2 * _B * dense + _A * warm * per_t) / lower
        step = log(upper / lower) * (1 + odds) / where(slope > 0.01, slope, NAN)
        odds = odds * exp(-where(abs(step) > 5, NAN, step))
        if not anywhere(unsettled := abs(step) > 1e-8):  # the next step would be its square
            break
    odds = where(unsettled, NAN, odds)
    return -log1p(1 / odds), odds


def _powers(x: Values, highest: int) -> list[tuple[Values, Values, Values]]:
    """x^k for k from 0, each with its first and second derivative."""
    powers = [(0 * x + 1, 0 * x, 0 * x)]
    for k in range(1, highest + 1):
        value, slope, _ = powers[-1]
        powers.append((value * x, k * value, k * slope))
    return powers


def _sum(terms: Sequence[Term], tau: Values, Delta: Values, L: Surface[Values]) -> Surface[Values]:
    """First the partial derivatives by tau, Delta and L = ln Y; then the chain rule for L."""
    exp, of_tau, of_Delta = math_for(tau).exp, _powers(tau, 3), _powers(Delta, 8)
    f = t = n = tt = tn = nn = f_L = f_tL = f_nL = f_LL = 0 * tau
    for coefficient, i, j, e in terms:
        (a, a_t, a_tt), (b, b_n, b_nn) = of_tau[i], of_Delta[j]
        factor = coefficient * exp(e * L.f)
        a, a_t, a_tt = factor * a, factor * a_t, factor * a_tt
        value, by_t, by_n = a * b, a_t * b, a * b_n
        f, t, n = f + value, t + by_t, n + by_n
        tt, tn, nn = tt + a_tt * b, tn + a_t * b_n, nn + a * b_nn
        f_L, f_tL, f_nL, f_LL = f_L + e * value, f_tL + e * by_t, f_nL + e * by_n, f_LL + e * e * value
    return Surface(
        f=f,
        t=t + f_L * L.t,
        n=n + f_L * L.n,
        tt=tt + (2 * f_tL + f_LL * L.t) * L.t + f_L * L.tt,
        tn=tn + f_tL * L.n + f_nL * L.t + f_LL * L.t * L.n + f_L * L.tn,
        nn=nn + (2 * f_nL + f_LL * L.n) * L.n + f_L * L.nn,
    )
