"""One Helmholtz energy: the crossover Landau model's close in, the reference equation's far out.

The energies are blended, never the properties, so every thermodynamic identity holds throughout.
The reduced energy is A Tc / (volume T pc), as a function of tau = 1 - Tc/T and n = rho/rhoc.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from critvisc._fluid.eos.base import EquationOfState, Thermo
from critvisc._fluid.eos.crossover.landau import Landau
from critvisc._fluid.eos.surface import Surface
from critvisc._fluid.float_or_array import INF, Values, anywhere, where

INNER, OUTER = 0.008, 0.05  # in the distance r: only the model inside, only the reference equation outside
_ROUNDING = 5.1e-6  # just over what rounding to six digits does to Tc or rhoc
_ANCHOR = 1.1  # T/Tc of the state on the critical isochore from which the model counts h and s


@dataclass(frozen=True)
class Parameters:
    """A fluid's row in data/fluid_crossover.toml, whose head explains them."""

    Gamma: float
    B: float
    Gi: float
    d1: float
    width: float
    higher: Sequence[float]
    pressure: Sequence[float]
    potential: Sequence[float]


def distance_squared(tau: Values, drho: Values, width: float) -> Values:
    """r^2, where r is about |tau| on the critical isochore and 3.5 |tau| on the dome."""
    cube = drho * drho * drho / width**3
    return tau * tau + cube * cube


def reference_share(tau: Values, drho: Values, width: float) -> Surface[Values]:
    """From 0 at INNER to 1 at OUTER, by a step in sqrt(r).

    It is flat to third order at both ends. With less, cp would have kinks that a table cannot follow.
    """
    fourth = (drho * drho) ** 2 / width**6
    r2 = distance_squared(tau, drho, width)
    squared = Surface(r2, 2 * tau, 6 * fourth * drho, 0 * tau + 2, 0 * tau, 30 * fourth)
    r2 = where(r2 < INNER**2, INNER**2, where(r2 > OUTER**2, OUTER**2, r2))
    span = OUTER**0.5 - INNER**0.5
    root = r2**0.25 / span
    x = where(r2 > INNER**2, root - INNER**0.5 / span, 0.0)
    arch = x * (1 - x)
    step = (x * x) ** 2 * (35 + x * (-84 + x * (70 - 20 * x))), 140 * arch**3, 420 * arch**2 * (1 - 2 * x)
    return squared.through(x, root / (4 * r2), -3 * root / (16 * r2 * r2)).through(*step)


def _in_tau(tau: Values, coefficients: Sequence[float]) -> tuple[Values, Values, Values]:
    """A polynomial, from the constant term up, with its first and second derivative."""
    value = slope = bend = 0 * tau
    for coefficient in reversed(coefficients):
        value, slope, bend = coefficient + tau * value, value + tau * slope, 2 * slope + tau * bend
    return value, slope, bend


def regular(
    tau: Values, drho: Values, pressure: Sequence[float], potential: Sequence[float]
) -> Surface[Values]:
    """The part that is linear in the density. Its constant, -1, makes the critical pressure pc."""
    (a, a_t, a_tt), (b, b_t, b_tt), n = _in_tau(tau, (-1, *pressure)), _in_tau(tau, potential), 1 + drho
    return Surface(a + n * b, a_t + n * b_t, b, a_tt + n * b_tt, b_t, 0 * tau)


class Units:
    """Between the reduced energy and a state's properties, with h and s in the equation's reference state."""

    def __init__(self, reference: EquationOfState) -> None:
        self.Tc, self.rhoc, self.pc = reference.Tc, reference.rhoc, reference.pc
        anchor = reference.at(_ANCHOR * self.Tc, self.rhoc)
        self._h, self._s = anchor.h, anchor.s

    def reduced(self, T: Values, rho: Values) -> tuple[Values, Values]:
        """(tau, n - 1), without loss of digits."""
        return (T - self.Tc) / T, (rho - self.rhoc) / self.rhoc

    def energy(self, state: Thermo[Values]) -> Surface[Values]:
        T, rho, p, pc = state.T, state.rho, state.p, self.pc
        n, unit, h = rho / self.rhoc, pc * T / self.Tc, state.h - self._h
        potential, by_tau = h - T * (state.s - self._s), (p - rho * h) / pc
        return Surface(
            f=(rho * potential - p) / unit,
            t=by_tau,
            n=self.rhoc * potential / unit,
            tt=-rho * state.cv * T * T / (pc * self.Tc),
            tn=((T * state.dp_dT - p) / pc + by_tau) / n,
            nn=self.rhoc * state.dp_drho / (n * unit),
        )

    def state(self, T: Values, rho: Values, energy: Surface[Values]) -> Thermo[Values]:
        n, pc, unit = rho / self.rhoc, self.pc, self.pc * T / self.Tc
        p, u = unit * (n * energy.n - energy.f), -pc * energy.t / rho
        return Thermo(
            T=T,
            rho=rho,
            p=p,
            h=self._h + u + p / rho,
            s=self._s + (u - unit * energy.f / rho) / T,
            cv=-pc * self.Tc * energy.tt / (rho * T * T),
            dp_dT=(p + pc * (n * energy.tn - energy.t)) / T,
            dp_drho=unit * n * energy.nn / self.rhoc,
        )


class Energy:
    """A fluid's reduced energy within OUTER of its critical point, as `regular` + `excess`."""

    def __init__(self, reference: EquationOfState, parameters: Parameters) -> None:
        self.reference, self.parameters, self.units = reference, parameters, Units(reference)
        self.landau = Landau(parameters.Gamma, parameters.B, parameters.Gi, parameters.d1, parameters.higher)

    def state(self, T: Values, rho: Values) -> Thermo[Values]:
        """The critical point has cv = inf. So has a state that only rounding has put inside the dome."""
        tau, drho = self.units.reduced(T, rho)
        critical = (abs(drho) < _ROUNDING) & (tau <= 0) & (tau > -_ROUNDING)
        excess = self.excess(where(critical, _ROUNDING, tau), drho)
        if anywhere(critical):
            excess = excess.replaced(critical, Surface(f=0.0, t=0.0, n=0.0, tt=-INF, tn=0.0, nn=0.0))
        return self.units.state(T, rho, self.regular(tau, drho) + excess)

    def regular(self, tau: Values, drho: Values) -> Surface[Values]:
        return regular(tau, drho, self.parameters.pressure, self.parameters.potential)

    def excess(self, tau: Values, drho: Values) -> Surface[Values]:
        """All that the dome and the compressibility depend on. Close in, it is tiny and keeps its digits."""
        model, width = self.landau.energy(tau, drho), self.parameters.width
        blended = distance_squared(tau, drho, width) > INNER**2
        if not anywhere(blended):
            return model
        # Where it has no share, the reference equation is kept away from its own singular points.
        T, rho = self.units.Tc / (1 - where(blended, tau, INNER)), self.units.rhoc * (1 + drho)
        gap = self.units.energy(self.reference.at(T, rho)) - self.regular(tau, drho) - model
        return model + reference_share(tau, drho, width) * gap
