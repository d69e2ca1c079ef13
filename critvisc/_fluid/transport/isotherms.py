"""A fluid's density against its chemical potential, on the short stretch of an isotherm that a layer spans.

The scaled fluid has a compressibility but no chemical potential, so that is integrated here: per kilogram,
d mu = d ln(rho) / (rho kappa_T). A *place* on an isotherm is ln(rho) counted from the critical density, or
below Tc from the saturated density on its own side, so that the dome takes up no room.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_simpson

from critvisc._fluid.states.domain import ROUNDING
from critvisc._fluid.transport.transport import Transport
from critvisc._input.values import Array

_SIDES = np.array([-1.0, 1.0])  # thinner and denser
_MESH, _MESH_STEP = np.linspace(np.log(1e-3), 0, 129, retstep=True)  # ln of the share of a side's length
_ROUGH = (np.arange(8) + 0.5) / 8  # the midpoint rule, to find how long the sides must be
_DOUBLINGS = 60


def _interpolate(x: Array, row: NDArray[np.intp], xs: Array, ys: Array, slopes: Array) -> Array:
    """Cubic Hermite interpolation, each x in its own row of the tables; straight beyond their ends."""
    inside = np.clip(x, xs[row, 0], xs[row, -1])
    left = np.zeros(x.shape, np.intp)
    for stride in 2 ** np.arange(int(np.log2(xs.shape[1] - 1)))[::-1]:  # bisection, of 2^n intervals
        left += stride * (xs[row, left + stride] <= inside)
    width, rise = xs[row, left + 1] - xs[row, left], ys[row, left + 1] - ys[row, left]
    u, first, last = (inside - xs[row, left]) / width, slopes[row, left], slopes[row, left + 1]
    bend = (1 - u) * (first * width - rise) - u * (last * width - rise)
    return ys[row, left] + u * rise + u * (1 - u) * bend + (x - inside) * np.where(x < inside, first, last)


class Isotherms:
    """One for each state (T, rho), reaching at least ``fall`` [J/kg] up and down in the chemical potential.

    mu is counted from the place 0 if the stretch holds it, and else from the state. On either side of that
    origin, ln|mu| is tabulated against the logarithm of the distance, in which it is nearly straight.
    """

    def __init__(self, transport: Transport, T: Array, rho: Array, fall: Array) -> None:
        self._transport, self._T = transport, T
        rhoc = transport.eos.rhoc
        vapour, liquid = transport.eos.saturation_densities(T)
        # The densities that count as the critical point have no finite viscosity and no height: skip them.
        gap = 2 * ROUNDING * transport.domain.is_critical(T, np.full_like(T, rhoc))
        self._edges = np.stack([np.fmin(vapour, rhoc * (1 - gap)), np.fmax(liquid, rhoc * (1 + gap))], axis=1)
        place = np.log(rho / np.clip(rho, *self._edges.T))

        reach = self._reach(place, fall)
        beyond_zero = reach + _SIDES * place[:, None]
        holds_zero = (beyond_zero > 0).all(axis=1)
        origins = np.where(holds_zero[:, None], self._edges, rho[:, None])  # a density for each side
        self._offsets = np.log(origins / rho[:, None]).ravel()

        distance = np.where(holds_zero[:, None], beyond_zero, reach)[..., None] * np.exp(_MESH)
        growth = distance * self._stiffness(origins[..., None] * np.exp(_SIDES[:, None] * distance))
        mu = growth[..., :1] + cumulative_simpson(growth, dx=_MESH_STEP, initial=0)
        tables = np.log(distance), np.log(mu), growth / mu
        self._ln_distance, self._ln_mu, self._slope = (table.reshape(-1, _MESH.size) for table in tables)
        self._inverse_slope = 1 / self._slope

        row = 2 * np.arange(T.size) + (place > 0)
        ln_mu = _interpolate(np.log(abs(place)), row, self._ln_distance, self._ln_mu, self._slope)
        self.potential: Array = np.where(holds_zero, np.sign(place) * np.exp(ln_mu), 0)  # mu at the states

    def _stiffness(self, rho: Array) -> Array:
        """d mu / d ln(rho) [J/kg], for densities whose first axis runs over the isotherms."""
        T = np.repeat(self._T, rho[0].size)
        return self._transport.points(T, rho.ravel()).dp_drho.reshape(rho.shape)

    def _reach(self, place: Array, fall: Array) -> Array:
        """How far to go from each place, to either side, for mu to change by more than ``fall``."""

        def mean_stiffness(lengths: Array) -> Array:
            places = place[:, None, None] + (_SIDES * lengths)[..., None] * _ROUGH
            edges = np.where(places > 0, self._edges[:, 1, None, None], self._edges[:, 0, None, None])
            return self._stiffness(edges * np.exp(places)).mean(axis=-1)

        eos, enough = self._transport.eos, 1.2 * fall[:, None]
        on_critical_isotherm = (enough * eos.rhoc / eos.pc) ** 0.2  # roughly; 1/delta is 0.21
        lengths = 1.1 * enough / mean_stiffness(np.zeros((place.size, 2)))
        lengths = np.fmin(lengths, np.minimum(on_critical_isotherm, 0.05))
        for _ in range(_DOUBLINGS):
            short = lengths * mean_stiffness(lengths) < enough
            if not short.any():
                break
            lengths = np.where(short, 2 * lengths, lengths)
        return lengths

    def density(self, state: NDArray[np.intp], mu: Array) -> Array:
        """The density at mu over that of the state with this index, less 1."""
        row = 2 * state + (mu > 0)
        ln_distance = _interpolate(np.log(abs(mu)), row, self._ln_mu, self._ln_distance, self._inverse_slope)
        return np.expm1(self._offsets[row] + np.sign(mu) * np.exp(ln_distance))
