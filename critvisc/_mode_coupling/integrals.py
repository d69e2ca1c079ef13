"""The right-hand sides of equations (3) and (4) of Olchowy and Sengers (1988), by quadrature.

Wave numbers are in units of 1/xi, with p = |q - k|; viscosities in units of eta_bar; diffusivities in units
of kB T / (6 pi eta_bar xi). The heat capacity is cp(k) = (cp - cv) [1 / (1 + k^2) + y_gamma].
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import exprel, roots_sh_legendre

from critvisc._input.values import Array

Profile = Callable[[Array], Array]  # a transport property as a function of wave number


class Integrals:
    """Both integrals at the wave numbers ``q``, with all that no iteration changes computed once."""

    def __init__(self, q: Array, cutoff: float, y: Sequence[float] = (), resolution: float = 1) -> None:
        y_alpha, y_beta, y_gamma = y or (0, 0, 0)
        self._inertia = 4 / 3 * y_alpha  # rho D / eta_bar for a diffusivity of one unit
        q = q[:, None, None]
        k, dk = _radial_rule(q, cutoff, round(40 * resolution))
        cos, dcos, p2 = _angular_rule(q, k, round(20 * resolution))
        self._k, self._p = k, np.sqrt(p2)

        def heat(x2: Array) -> Array:
            return 1 / (1 + x2) + y_gamma

        conduction = y_beta / self._inertia if y_beta else 0.0
        self._background_k, self._background_p = conduction / heat(k**2), conduction / heat(p2)
        volume = k**2 * dk * (1 - cos**2) * dcos
        self._weight_3 = 3 / (2 * np.pi) * volume * heat(p2) / heat(q**2)
        # [cp(p) - cp(k)] / q, with the factor q cancelled by hand so that q = 0 is no special case
        contrast = (2 * k * cos - q) / ((1 + k**2) * (1 + p2))
        self._weight_4 = 3 / (8 * np.pi) * volume * k**2 * contrast**2 / (heat(k**2) * heat(p2))

    def diffusivity(self, viscosity: Profile, diffusivity: Profile) -> Array:
        """The critical diffusivity by (3), from the full viscosity and the critical diffusivity."""
        rate = self._k**2 * viscosity(self._k)
        if self._inertia:
            rate = rate + self._inertia * self._p**2 * (diffusivity(self._p) + self._background_p)
        return np.sum(self._weight_3 / rate, axis=(1, 2))

    def viscosity(self, diffusivity: Profile) -> Array:
        """The critical viscosity by (4), from the critical diffusivity."""
        rate = self._k**2 * (diffusivity(self._k) + self._background_k)
        rate = rate + self._p**2 * (diffusivity(self._p) + self._background_p)
        return np.sum(self._weight_4 / rate, axis=(1, 2))


def _radial_rule(q: Array, cutoff: float, n: int) -> tuple[Array, Array]:
    """Gauss-Legendre in asinh k, on either side of k = q, where the integrands are not smooth."""
    node, weight = (a[:, None] for a in roots_sh_legendre(n))
    end = np.arcsinh(cutoff)
    split = np.where((q > 0) & (q < cutoff), np.arcsinh(q), end / 2)
    u = np.concatenate([split * node, split + (end - split) * node], axis=1)
    du = np.concatenate([split * weight, (end - split) * weight], axis=1)
    return np.sinh(u), np.cosh(u) * du


def _angular_rule(q: Array, k: Array, n: int) -> tuple[Array, Array, Array]:
    """(cos theta, its weights, p^2) by Gauss-Legendre in ln(1 + p^2), which resolves the peak at p = 0."""
    node, weight = roots_sh_legendre(n)
    span = np.log1p(4 * k * q / (1 + (k - q) ** 2))
    fraction = node * exprel(span * node) / exprel(span)
    dcos = 2 * weight * np.exp(span * node) / exprel(span)
    return 1 - 2 * fraction, dcos, (k - q) ** 2 + 4 * k * q * fraction
