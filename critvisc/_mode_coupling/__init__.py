"""The coupled mode-coupling equations, iterated to self-consistency."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

import critvisc_core as core
from critvisc._mode_coupling.integrals import Array, Integrals, Profile

_SMALLEST, _LARGEST = 1e-6, 1e12
# The integrals at q reach out to q + qD, so the grid runs past the cutoff. Beyond it values are held.
_REACH = 3


@dataclass(frozen=True, eq=False)
class Pass:
    """The viscosity and the critical diffusivity after one pass of the iteration."""

    qd_xi: float
    _viscosity: Profile = field(repr=False)
    _diffusivity: Profile = field(repr=False)

    def _at(self, profile: Profile, q_xi: ArrayLike) -> Array:
        q = np.asarray(q_xi, dtype=float)
        outside = (q < 0) | (q > self.qd_xi * (1 + 1e-12))
        if np.any(outside):
            raise ValueError(f"q_xi = {q[outside][0]:g} is outside 0 to the cutoff, {self.qd_xi:g}")
        return profile(q)[()]

    def viscosity(self, q_xi: ArrayLike) -> Array:
        """eta(q) / eta_bar, for q xi from 0 to qD xi."""
        return self._at(self._viscosity, q_xi)

    def diffusivity(self, q_xi: ArrayLike) -> Array:
        """The critical part of the thermal diffusivity at q, in units of kB T / (6 pi eta_bar xi)."""
        return self._at(self._diffusivity, q_xi)

    @property
    def viscosity_ratio(self) -> float:
        """`viscosity` at q = 0."""
        return float(self.viscosity(0))

    @property
    def diffusivity_ratio(self) -> float:
        """`diffusivity` at q = 0. Times `viscosity_ratio` it is the Stokes-Einstein amplitude R."""
        return float(self.diffusivity(0))


@dataclass(frozen=True, eq=False)
class Solution(Pass):
    """The last pass, with all the passes and a bound on the relative numerical error."""

    error: float
    history: tuple[Pass, ...] = field(repr=False)

    @property
    def passes(self) -> int:
        return len(self.history)

    def __repr__(self) -> str:
        ratios = f"viscosity_ratio={self.viscosity_ratio:.5f}, diffusivity_ratio={self.diffusivity_ratio:.5g}"
        return f"Solution(qd_xi={self.qd_xi:g}, {ratios}, passes={self.passes}, error={self.error:.0e})"


class _Spline:
    """A positive function through values at u = asinh q. With backgrounds its slope at 0 is not zero.

    A class rather than a closure, so that a solution can be pickled.
    """

    def __init__(self, u: Array, values: Array) -> None:
        self._logarithm, self._end = CubicSpline(u, np.log(values)), u[-1]

    def __call__(self, q: Array) -> Array:
        return np.exp(self._logarithm(np.minimum(np.arcsinh(q), self._end)))


def _grid(qd_xi: float, resolution: float) -> Array:
    """Values of asinh q that crowd towards 0 and the cutoff, where the solution is least smooth."""
    cutoff, end = np.arcsinh([qd_xi, _REACH * qd_xi])
    s = np.linspace(0, 1, round(resolution * (24 + 12 * cutoff)), endpoint=False)
    below = s**1.5 / (s**1.5 + (1 - s) ** 1.5)
    above = np.linspace(0, 1, round(resolution * 20) + 1) ** 1.5
    return np.concatenate([cutoff * below, cutoff + (end - cutoff) * above])


def _iterate(
    qd_xi: float, y: tuple[float, ...], resolution: float, tolerance: float, max_passes: int
) -> tuple[Pass, ...]:
    u = _grid(qd_xi, resolution)
    integrals = Integrals(np.sinh(u), qd_xi, y, resolution)
    viscosity: Profile = np.ones_like
    diffusivity: Profile = np.zeros_like
    history, previous, change = [], np.zeros((2, u.size)), np.inf
    for _ in range(max_passes):
        d = integrals.diffusivity(viscosity, diffusivity)
        diffusivity = _Spline(u, d)
        eta = 1 + integrals.viscosity(diffusivity)
        viscosity = _Spline(u, eta)
        history.append(Pass(qd_xi, viscosity, diffusivity))
        change, previous = np.abs(1 - previous / [d, eta]).max(), np.array([d, eta])
        if change < tolerance:
            return tuple(history)
    raise RuntimeError(
        f"the mode-coupling equations did not converge in {max_passes} passes: the last changed the "
        f"solution by {change:.1e}, against a tolerance of {tolerance:g}; raise max_passes"
    )


def _backgrounds(state: object) -> tuple[float, ...]:
    names = "T", "rho", "xi", "cp", "cv", "background_viscosity", "background_conductivity"
    if not all(hasattr(state, name) for name in names):
        raise ValueError(f"state must come from Fluid.state(T, rho); got {type(state).__name__}")
    values = {name: np.asarray(getattr(state, name), dtype=float) for name in names}
    for name, value in values.items():
        if value.size != 1:
            raise ValueError(f"state holds {value.size} points; solve them one at a time")
        if not 0 < value.item() < np.inf:
            raise ValueError(f"the state's {name} is {value.item():g}; it must be positive and finite")
    return core.crossover_parameters(*(value.item() for value in values.values()))


def solve_mode_coupling(
    qd_xi: float,
    *,
    state: object = None,
    resolution: float = 1,
    tolerance: float = 1e-9,
    max_passes: int = 100,
) -> Solution:
    """Solve (3) and (4) of Olchowy and Sengers (1988) together, with an Ornstein-Zernike heat capacity.

    qd_xi       the cutoff times the correlation length, from 1e-6 to 1e12
    state       one point from ``Fluid.state``: adds that fluid's background conductivity, its cv and the
                diffusivity term in the denominator of (3), all of which are otherwise left out
    resolution  multiplies the number of points of every grid; at least 0.5
    tolerance   the iteration stops when a pass changes nothing by more than this, relatively

    The result's ``error`` is the tolerance plus the largest change when all grids are halved. RuntimeError
    is raised if the iteration does not converge. Frequency dependence and vertex corrections are not in
    these equations, so the exponent that emerges is 0.054, below the measured one.

    >>> solution = solve_mode_coupling(100)
    >>> print(f"{solution.viscosity_ratio:.4f} {solution.viscosity_ratio * solution.diffusivity_ratio:.3f}")
    1.2991 1.017
    """
    if np.ndim(qd_xi) != 0:
        raise ValueError("qd_xi must be one number; solve several values one at a time")
    qd_xi = float(qd_xi)
    if not _SMALLEST <= qd_xi <= _LARGEST:
        raise ValueError(f"qd_xi = {qd_xi:g} must be a pure number from {_SMALLEST:g} to {_LARGEST:g}")
    if not (0.5 <= resolution < np.inf and tolerance > 0 and max_passes >= 1):
        raise ValueError("needs resolution >= 0.5, tolerance > 0 and max_passes >= 1")
    y = () if state is None else _backgrounds(state)
    history = _iterate(qd_xi, y, resolution, tolerance, max_passes)
    fine, coarse = history[-1], _iterate(qd_xi, y, resolution / 2, tolerance, max_passes + 10)[-1]
    q = np.sinh(np.linspace(0, np.arcsinh(qd_xi), 500))
    ratios = np.array([coarse.viscosity(q) / fine.viscosity(q), coarse.diffusivity(q) / fine.diffusivity(q)])
    return Solution(qd_xi, fine._viscosity, fine._diffusivity, tolerance + np.abs(ratios - 1).max(), history)
