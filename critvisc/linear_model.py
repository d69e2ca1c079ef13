"""The restricted linear model: a scaled equation of state in reduced variables.

With t = T/Tc - 1, drho = rho/rhoc - 1 and the chemical potential mu in units of pc/rhoc, counted from its
value on the critical isochore at the same temperature:

    t = r (1 - b^2 theta^2),   drho = k r^beta theta,   mu = a r^(beta + gamma) theta (1 - theta^2)

r is the distance from the critical point; theta is 0 on the critical isochore and +-1 at coexistence.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from critvisc._input.values import Array

__all__ = ["LinearModel"]


@dataclass(frozen=True)
class LinearModel:
    """Coexistence at |drho| = B |t|^beta, and chi = Gamma t^-gamma on the critical isochore.

    Arrays broadcast and scalars give scalars. A state inside the dome gives NaN.

    >>> model = LinearModel(beta=0.35, gamma=1.19, B=1.82, Gamma=0.075)
    >>> print(f"{model.susceptibility(1e-3, 0):.3f} {0.075 * 1e-3**-1.19:.3f}")
    278.651 278.651
    """

    beta: float
    gamma: float
    B: float
    Gamma: float

    def __post_init__(self) -> None:
        if not (0 < self.beta < 0.5 and self.gamma > 1 and self.B > 0 and self.Gamma > 0):
            raise ValueError(f"{self} needs 0 < beta < 0.5, gamma > 1 and positive amplitudes")

    @property
    def _b2(self) -> float:
        return (self.gamma - 2 * self.beta) / (self.gamma * (1 - 2 * self.beta))

    @property
    def _k(self) -> float:
        return self.B * (self._b2 - 1) ** self.beta

    def coexistence(self, t: ArrayLike) -> Array:
        """|drho| of the coexisting phases; NaN above the critical temperature."""
        t = np.asarray(t, dtype=float)
        return np.where(t <= 0, self.B * np.abs(t) ** self.beta, np.nan)[()]

    def parameters(self, t: ArrayLike, drho: ArrayLike) -> tuple[Array, Array]:
        """The parametric coordinates (r, theta) of a state."""
        t, drho = np.broadcast_arrays(np.asarray(t, dtype=float), np.asarray(drho, dtype=float))
        # r - b^2 (drho/k)^2 r^(1 - 2 beta) = t. In units of the larger of |t| and r on the critical
        # isotherm, the left side is convex and the root is below the first guess, so
        # Newton's steps are monotonic.
        power = 1 - 2 * self.beta
        on_isotherm = (self._b2**0.5 * np.abs(drho) / self._k) ** (1 / self.beta)
        two_phase = np.abs(drho) < self.coexistence(t) * (1 - 1e-12)
        unit = np.where(two_phase, np.nan, np.maximum(np.abs(t), on_isotherm))
        with np.errstate(divide="ignore", invalid="ignore"):
            pull, target = (on_isotherm / unit) ** (2 * self.beta), t / unit
            r = np.full(t.shape, 2 ** (0.5 / self.beta))
            for _ in range(60):
                term = pull * r**power
                step = (r - term - target) / (1 - power * term / r)
                r = r - step
                if not np.any(np.abs(step) > 1e-14 * r):
                    break
            r = np.where(unit == 0, 0, r * unit)
            theta = np.where(unit == 0, 0, drho / (self._k * r**self.beta))
        return r[()], np.clip(theta, -1, 1)[()]

    def susceptibility(self, t: ArrayLike, drho: ArrayLike) -> Array:
        """chi = d(drho)/d(mu) at constant t; inf at the critical point."""
        r, theta = self.parameters(t, drho)
        with np.errstate(divide="ignore"):
            return self.Gamma * r**-self.gamma / (1 + (2 * self.gamma * self._b2 - 3) * theta**2)

    def chemical_potential(self, t: ArrayLike, drho: ArrayLike) -> Array:
        """mu at a state."""
        r, theta = self.parameters(t, drho)
        return self._k / self.Gamma * r ** (self.beta + self.gamma) * theta * (1 - theta**2)

    def density(self, t: ArrayLike, mu: ArrayLike) -> Array:
        """drho at a given mu. Below Tc it jumps across the dome at mu = 0, where the liquid is returned."""
        t, mu = np.broadcast_arrays(np.asarray(t, dtype=float), np.asarray(mu, dtype=float))
        # With s = r - (the least r on this isotherm), |mu| is a product of powers of s + constant,
        # so ln|mu| is almost linear in ln s and Newton's method needs no bracket.
        b2, above, below = self._b2, np.maximum(t, 0), np.maximum(-t, 0)
        shifts = above + below / (b2 - 1), below * b2 / (b2 - 1), above * b2 / (b2 - 1)
        powers = self.beta + self.gamma - 1.5, 0.5, 1
        target = np.log(np.where(mu == 0, 1, np.abs(mu)) * self.Gamma * b2**1.5 / (self._k * (b2 - 1)))
        s = np.exp(target / sum(powers))
        for _ in range(60):
            value = sum(p * np.log(s + shift) for p, shift in zip(powers, shifts, strict=True))
            slope = sum(p * s / (s + shift) for p, shift in zip(powers, shifts, strict=True))
            step = (value - target) / slope
            s = np.maximum(s * np.exp(-step), 1e-300)
            if not np.any(np.abs(step) > 1e-8):  # the next step would be its square
                break
        s = np.where(mu == 0, 1e-300, s)
        size = self._k * (s + shifts[0]) ** (self.beta - 0.5) * np.sqrt((s + shifts[1]) / b2)
        return np.where(mu < 0, -size, np.where((mu == 0) & (t >= 0), 0, size))[()]
