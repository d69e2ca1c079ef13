"""The boundary of a mixture's two-phase region, traced once for a composition.

Against the density it is one curve, retrograde part and all: a state has one phase if it is warmer than the
boundary at its density. States just above the curve are put to the tangent-plane test, and from any that
fails another branch is traced, as for the dew of a little water or for two liquids.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from critvisc._fluid.eos.stability import Components, critical_point, second_phase, slopes
from critvisc._input.values import Array

# A node of a branch is ln T, ln rho and each ln K, where K is a component's
# density in the phase that is being born over that in the mixture. At a critical point all K are 1.
_MISS = 3e-6  # of the predicted node, which leaves the interpolated ones about a hundred times closer
_SHORTEST, _LONGEST, _MOST_NODES = 1e-4, 1.0, 3000
_CRITICAL_GAP = 0.01  # in ln K; closer in, the equations are too nearly singular
_CUTS = 64  # straight pieces between two nodes
_PROBE_SPACING = 0.1  # in reducing densities, as are the probes
_PROBES = np.concatenate([np.geomspace(1e-4, 0.1, 7), np.arange(0.2, 4.5, _PROBE_SPACING)])
_CLEARANCE = 2e-4  # in ln T, of a probe
_MOST_BRANCHES = 6
_FOLDED = 0.2  # in ln rho; so near the critical point, the density tells bubble points from dew points
_LIQUID = 2.0  # in reducing densities; two phases beyond it are both liquids

LN_T, LN_RHO, LN_P, SIDE = range(4)  # the rows of a curve, which has a column a point; SIDE is a signed size


class Edge(NamedTuple):
    """A state on the boundary."""

    T: float
    rho: float
    p: float
    side: int  # 1 at a bubble point, -1 at a dew point, 0 where both phases are as dense as liquids


class Envelope:
    def __init__(self, curve: Array, critical: tuple[float, float], unsure: float) -> None:
        self.curve = curve  # by rising density
        self.critical = critical  # T and rho; NaN if the boundary has no critical point
        self.unsure = unsure  # from this density on, two-phase states may lie above the curve too; mostly inf
        self._stretches = {row: _stretches(curve, row) for row in (LN_T, LN_P)}

    def temperature(self, rho: Array | float) -> Array:
        """Below which this density has two phases; 0 beyond the curve's ends."""
        if not self.curve.size:
            return np.zeros_like(rho)
        return np.exp(np.interp(np.log(rho), self.curve[LN_RHO], self.curve[LN_T], -np.inf, -np.inf))

    def crossings(self, row: int, value: float) -> list[Edge]:
        """Where an isotherm or an isobar meets the boundary, by rising density."""
        edges, place = [], math.log(value)
        for stretch in self._stretches[row]:
            if stretch[row, 0] < place <= stretch[row, -1]:
                *logarithms, side = (np.interp(place, stretch[row], line) for line in stretch)
                T, rho, p = map(math.exp, logarithms)
                edges.append(Edge(T, rho, p, int(np.sign(side))))
        return edges


def _stretches(curve: Array, row: int) -> list[Array]:
    """The parts of a curve along which that row only rises or only falls, each sorted by it."""
    turns = np.flatnonzero(np.diff(np.diff(curve[row]) > 0)) + 1
    ends = [0, *turns, curve.shape[1] - 1] if curve.size else []
    parts = (curve[:, first : last + 1] for first, last in pairwise(ends))
    return [(part if part[row, 0] < part[row, -1] else part[:, ::-1]).copy() for part in parts]


def _height(curve: Array, ln_rho: Array | float) -> Array:
    """The highest ln T of a curve at these densities, or -inf."""
    parts = _stretches(curve, LN_RHO)
    each = [np.interp(ln_rho, part[LN_RHO], part[LN_T], -np.inf, -np.inf) for part in parts]
    return np.max([np.full(np.shape(ln_rho), -np.inf), *each], axis=0)


@dataclass
class Tracer:
    """For the mole fractions x, between two temperatures and up to a pressure."""

    model: Components
    x: Array
    molar_mass: float
    T_min: float
    T_max: float
    p_max: float

    @np.errstate(all="ignore")
    def envelope(self) -> Envelope:
        curve, unsure, branches = np.empty((4, 0)), math.inf, 0
        guesses: list[Array] = []
        unit = self.model.reducing_density(self.x) * self.molar_mass
        probes = list(_PROBES * unit)
        while probes:
            rho = probes.pop(0)
            if (T := self._missed(curve, rho)) is None:
                continue
            if branches < _MOST_BRANCHES and len(nodes := self._branch(T, rho)) > 3:
                branches += 1
                curve = _outermost(curve, self._as_curve(np.array(nodes)))
                guesses += [_between(*pair) for pair in pairwise(nodes) if pair[0][2:] @ pair[1][2:] < 0]
                probes += [
                    math.exp(end[1] + beside) for end in (nodes[0], nodes[-1]) for beside in (-1e-3, 1e-3)
                ]
            if self._missed(curve, rho) is not None:
                unsure = min(unsure, rho - _PROBE_SPACING * unit)
        critical = self._critical_point(curve, guesses)
        # The non-analytic terms of CO2's equation can fold the branch there, and swap its sides.
        beyond = curve[LN_RHO] - math.log(critical[1])
        curve[SIDE] = np.where(abs(beyond) < _FOLDED, beyond, curve[SIDE])
        return Envelope(curve, critical, unsure)

    def _densities(self, rho: float) -> Array:
        return self.x * (rho / self.molar_mass)

    def _missed(self, curve: Array, rho: float) -> float | None:
        """The temperature just above the curve, if the mixture splits there."""
        if curve.size and curve[LN_P, -1] > math.log(self.p_max) and math.log(rho) > curve[LN_RHO, -1]:
            return None  # the one-phase region ends where the curve passes the highest pressure
        T, n = max(self.T_min, math.exp(_height(curve, math.log(rho)) + _CLEARANCE)), self._densities(rho)
        in_range = self.T_max > T and self.model.isotherm(T, n)[0] < self.p_max
        return T if in_range and second_phase(self.model, T, n) is not None else None

    def _critical_point(self, curve: Array, guesses: list[Array]) -> tuple[float, float]:
        """The least dense one that lies on the boundary; those inside it are not stable."""
        for ln_T, ln_rho in sorted(guesses, key=lambda guess: guess[1]):
            if ln_T > _height(curve, ln_rho) - _CLEARANCE:
                T, density = critical_point(
                    self.model, self.x, math.exp(ln_T), math.exp(ln_rho) / self.molar_mass
                )
                return T, density * self.molar_mass
        return math.nan, math.nan

    def _branch(self, cold: float, rho: float) -> list[Array]:
        """The nodes of the branch that passes over this two-phase state; none if it cannot be found."""
        n, warm = self._densities(rho), self.T_max
        born = second_phase(self.model, cold, n)
        while warm / cold > 1 + 1e-5:
            middle = math.sqrt(cold * warm)
            if (found := second_phase(self.model, middle, n)) is None:
                warm = middle
            else:
                cold, born = middle, found
        guess = np.log([cold, rho, *(np.asarray(born) / n)])
        if (start := self._solve(guess, np.eye(guess.size)[1])) is None:
            return []
        tangent = np.linalg.svd(self._jacobian(start))[2][-1]
        return [*self._follow(start, -tangent)[:0:-1], *self._follow(start, tangent)]

    def _follow(self, start: Array, tangent: Array) -> list[Array]:
        """Nodes in one direction, each predicted from the last four, until the range or the branch ends."""
        nodes, lengths, step = [start], [0.0], 10 * _SHORTEST
        while len(nodes) < _MOST_NODES and step >= _SHORTEST and (len(nodes) < 4 or self._inside(nodes[-1])):
            ahead = (
                _extrapolation(lengths[-4:], nodes[-4:]) if len(nodes) > 1 else lambda s: start + s * tangent
            )
            stride = step
            while abs(ahead(stride)[2:]).max() < _CRITICAL_GAP and stride < _LONGEST:
                stride += _CRITICAL_GAP / 4
            guess = ahead(stride)
            direction = guess - nodes[-1]
            if abs(guess[2:]).max() < 0.3:  # holding ln K keeps the two phases from becoming one
                direction = np.concatenate([[0, 0], guess[2:]])
            node = self._solve(guess, direction)
            miss = math.inf if node is None else abs(node - guess).max()
            if node is None or miss > 0.1 * stride:
                step /= 2
                continue
            lengths.append(lengths[-1] + float(np.linalg.norm(node - nodes[-1])))
            nodes.append(node)
            step = float(np.clip(step * np.clip((_MISS / miss) ** 0.125, 0.5, 1.5), 10 * _SHORTEST, _LONGEST))
        return nodes

    def _inside(self, node: Array) -> bool:
        """Whether the node is within the range, and the mixture there can bear a change of density."""
        T, n, _ = self._phases(node)
        p, slope = self.model.isotherm(T, n)
        return self.T_min < T < self.T_max and p < self.p_max and slope > -1e-3 * T

    def _phases(self, node: Array) -> tuple[float, Array, Array]:
        n = self._densities(np.exp(node[1]))
        return float(np.exp(node[0])), n, n * np.exp(node[2:])

    def _imbalance(self, node: Array) -> Array:
        T, n, born = self._phases(node)
        return self.model.potentials(T, born) - self.model.potentials(T, n)

    def _jacobian(self, node: Array) -> Array:
        T, n, born = self._phases(node)
        warmer = 1e-6 * np.eye(node.size)[0]
        by_T = (self._imbalance(node + warmer) - self._imbalance(node - warmer)) / 2e-6
        by_K = slopes(self.model, T, born)
        return np.column_stack([by_T, (by_K - slopes(self.model, T, n)).sum(axis=1), by_K])

    def _solve(self, node: Array, normal: Array) -> Array | None:
        """Newton's method for equal fugacities and pressures, within the plane that has this normal."""
        for _ in range(12):
            try:
                step = np.linalg.solve([*self._jacobian(node), normal], [*self._imbalance(node), 0])
            except np.linalg.LinAlgError:
                break
            node = node - step
            if not abs(step).max() < 1:
                break
            if abs(step).max() < 1e-5:  # the next step would be its square
                return node if abs(node[2:]).max() > _CRITICAL_GAP / 2 else None
        return None

    def _as_curve(self, nodes: Array) -> Array:
        """The branch in short straight pieces, so that it reads the same from T, the density or p."""
        rows = []
        for node in nodes:
            T, *phases = self._phases(node)
            own, other = (n.sum() / self.model.reducing_density(n) for n in phases)
            p = self.model.isotherm(T, phases[0] if own < other else phases[1])[0]  # a liquid's is too touchy
            rows.append([*node[:2], np.log(p), own - other, min(own, other)])
        lengths = np.cumsum([0, *np.linalg.norm(np.diff(nodes, axis=0), axis=1)])
        known = np.isfinite(rows).all(axis=1)
        if known.sum() < 2:
            return np.empty((4, 0))
        cuts = np.linspace(lengths[known][:-1], lengths[known][1:], _CUTS, endpoint=False).T.ravel()
        *curve, denser, thinner = CubicSpline(lengths[known], np.array(rows)[known])(
            [*cuts, lengths[known][-1]]
        ).T
        return np.array([*curve, np.where(thinner < _LIQUID, denser, 0)])


def _extrapolation(lengths: list[float], nodes: list[Array]) -> Callable[[float], Array]:
    """The polynomial through these nodes, against the distance beyond the last."""
    coefficients = np.linalg.solve(np.vander(np.subtract(lengths, lengths[-1])), nodes)
    return lambda distance: np.vander([distance], len(nodes))[0] @ coefficients


def _between(before: Array, after: Array) -> Array:
    """ln T and ln rho where ln K passes through 0."""
    near, far = np.linalg.norm(before[2:]), np.linalg.norm(after[2:])
    return ((far * before + near * after) / (near + far))[:2]


def _outermost(*curves: Array) -> Array:
    """The points of these curves that have no part of any above them."""
    points = np.hstack(curves)
    highest = np.max([_height(curve, points[LN_RHO]) for curve in curves], axis=0)
    points = points[:, points[LN_T] >= highest - 1e-12]
    return np.ascontiguousarray(points[:, np.unique(points[LN_RHO], return_index=True)[1]])
