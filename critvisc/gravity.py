"""A near-critical layer in gravity, where the chemical potential falls linearly with height.

Variables are reduced as in `critvisc.linear_model`. ``head`` = rhoc g height / pc is the fall of the chemical
potential across the layer. Below the critical temperature the layer may hold the meniscus.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import elementwise

from critvisc._input.values import Array
from critvisc.linear_model import LinearModel

__all__ = ["density_profile", "layer_average"]

_Density = Callable[..., Array]

# Gauss-Legendre in u, with distance = u^4: properties are singular at the level where mu = 0.
_U, _W = np.polynomial.legendre.leggauss(24)
_DISTANCE, _WEIGHT = ((_U + 1) / 2) ** 4, 2 * ((_U + 1) / 2) ** 3 * _W


def _levels(mid: Array, head: Array) -> tuple[Array, Array]:
    """Quadrature nodes in mu and weights (last axis), crowding towards mu = 0 from both sides."""
    low, high = (mid - head / 2)[..., None], (mid + head / 2)[..., None]
    split = np.clip(0, low, high)
    mu = np.concatenate([split + (end - split) * _DISTANCE for end in (low, high)], axis=-1)
    weight = np.concatenate([np.abs(end - split) * _WEIGHT for end in (low, high)], axis=-1)
    return mu, weight / (high - low)


def _mid_potential(
    density: _Density, key: NDArray[np.number], mean: Array, head: Array, uniform: Array
) -> Array:
    """mu at half height, such that the layer has the given mean density, at which mu is ``uniform``."""

    def excess(offset: Array, key: NDArray[np.number], mean: Array, head: Array, uniform: Array) -> Array:
        mu, weight = _levels(uniform + offset * head, head)
        return np.sum(weight * density(key[..., None], mu), axis=-1) - mean

    args = key, mean, head, uniform
    return uniform + head * elementwise.find_root(excess, (-1, 1), args=args, tolerances={"xatol": 1e-11}).x


def stratify(
    density: _Density, key: NDArray[np.number], mean: Array, head: Array, uniform: Array
) -> tuple[Array, Array]:
    """The densities at a layer's levels, and each level's share of the height, along a new last axis.

    This serves any equation of state, in any units. ``density(key, mu)`` is the isotherm that ``key`` names,
    and is smooth except at mu = 0. At the layer's ``mean`` density, mu is ``uniform``.
    """
    mu, weight = _levels(_mid_potential(density, key, mean, head, uniform), head)
    return density(key[..., None], mu), weight


def _layer(
    model: LinearModel, t: ArrayLike, mean_drho: ArrayLike, head: ArrayLike
) -> tuple[Array, Array, Array, Array]:
    """The arguments in one shape, and mu of the uniform fluid, which is 0 inside the dome."""
    t, mean_drho, head = np.broadcast_arrays(*(np.asarray(a, dtype=float) for a in (t, mean_drho, head)))
    if np.any(head <= 0):
        raise ValueError(f"the layer's height must be positive, but head = {np.nanmin(head):g}")
    return t, mean_drho, head, np.nan_to_num(model.chemical_potential(t, mean_drho))


def density_profile(
    model: LinearModel, t: ArrayLike, mean_drho: ArrayLike, head: ArrayLike, z: ArrayLike
) -> Array:
    """drho at the level z, from -1/2 at the bottom to 1/2 at the top, in a layer of known mean density.

    >>> model = LinearModel(beta=0.35, gamma=1.19, B=1.82, Gamma=0.075)
    >>> print(density_profile(model, 0, 0, 4.5e-6, [-0.5, 0.5]).round(3))
    [ 0.042 -0.042]
    """
    t, mean_drho, head, uniform = _layer(model, t, mean_drho, head)
    return model.density(t, _mid_potential(model.density, t, mean_drho, head, uniform) - head * np.asarray(z))


def layer_average(
    quantity: Callable[[Array], Array],
    model: LinearModel,
    t: ArrayLike,
    mean_drho: ArrayLike,
    head: ArrayLike,
) -> Array:
    """The mean over height of ``quantity(drho)``, whose argument gains a last axis for the levels."""
    drho, weight = stratify(model.density, *_layer(model, t, mean_drho, head))
    return np.sum(weight * np.where(weight == 0, 0, quantity(drho)), axis=-1)[()]
