"""A table's splines: their coordinates, what they stand for, and how they are searched for errors."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import InterpolatedUnivariateSpline, RectBivariateSpline

from critvisc._fluid.float_or_array import Values, math_for, python_float
from critvisc._input.values import UNITS, Array

VARIABLES = {"T": "temperature", "h": "enthalpy"}  # what a table can run over, beside p
_SEARCHES, _TRIES = 24, 12  # for `worst`


@dataclass(frozen=True)
class Chart:
    """A table's range, and its coordinates (u, v), from 0 to 1, in which the properties vary gently.

    Pressure is spaced evenly in ln(p - pc), or in asinh[ln(p / pc)] if it reaches down to pc. The other
    variable, x, is the enthalpy or the temperature. Enthalpy already spreads the peak of cp out, and is
    spaced evenly. Temperature is spaced evenly in asinh[(T - ridge) / width], where the ridge is the tangent
    to the critical isochore, near which cp peaks, and the width is about that of the peak.
    """

    kind: str  # of x: "T" or "h"
    p_range: tuple[float, float]  # equal for one isobar
    x_range: tuple[float, float]
    pc: float
    Tc: float
    slope: float  # of the critical isochore, in Pa/K
    clearance: float = 0.0  # in K, between the critical point and a range that reaches down to pc; else 0

    @property
    def is_isobar(self) -> bool:
        return self.p_range[0] == self.p_range[1]

    def __str__(self) -> str:
        low, high = self.p_range
        p = f"p = {low:.9g} Pa" if self.is_isobar else f"p from {low:.9g} to {high:.9g} Pa"
        return f"{p} and {self.kind} from {self.x_range[0]:.9g} to {self.x_range[1]:.9g} {UNITS[self.kind]}"

    def place(self, p: float, x: float) -> str:
        return f"p = {p:.9g} Pa, {self.kind} = {x:.9g} {UNITS[self.kind]}"

    def _peak(self, p: Values) -> tuple[Values, Values, Values, Values]:
        """The ridge and the width, and the stretched temperature at both ends of the range."""
        maths, above = math_for(p), (p - self.pc) / self.slope
        distance = maths.hypot(above, self.clearance)
        ridge, width = self.Tc + above, 0.3 * distance * (distance / self.Tc) ** 0.5
        low, high = self.x_range
        return ridge, width, maths.asinh((low - ridge) / width), maths.asinh((high - ridge) / width)

    def _stretched(self, p: Values) -> Values:
        maths = math_for(p)
        if self.clearance:
            return maths.asinh(maths.log(p / self.pc) * self.pc / (self.clearance * self.slope))
        return maths.log(p - self.pc)

    def _unstretched(self, stretched: Array) -> Array:
        if self.clearance:
            return self.pc * np.exp(np.sinh(stretched) * self.clearance * self.slope / self.pc)
        return self.pc + np.exp(stretched)

    def coordinates(self, p: Values, x: Values) -> tuple[Values, Values]:
        first, last = map(self._stretched, self.p_range)
        u = 0 * p if self.is_isobar else (self._stretched(p) - first) / (last - first)
        if self.kind == "h":
            return u, (x - self.x_range[0]) / (self.x_range[1] - self.x_range[0])
        ridge, width, low, high = self._peak(p)
        return u, (math_for(p).asinh((x - ridge) / width) - low) / (high - low)

    def states(self, u: Array, v: Array) -> tuple[Array, Array]:
        """(p, x) for arrays of coordinates."""
        first, last = map(self._stretched, self.p_range)
        p = self._unstretched(first + u * (last - first)).clip(*self.p_range)
        if self.kind == "h":
            return p, np.interp(v, (0, 1), self.x_range)
        ridge, width, low, high = self._peak(p)
        return p, (ridge + width * np.sinh(low + v * (high - low))).clip(*self.x_range)


class Surfaces:
    """A cubic spline for each named quantity, through its values at the nodes of a rectangular grid.

    The critical conductivity sets in like a square root, along a curve, which no spline can follow. So
    that part, `cusp` of the smooth quantity "onset", is left out of the conductivity's spline and added back.
    """

    def __init__(self, u: Array, v: Array, values: Mapping[str, Array], onset_power: float) -> None:
        self.u, self.v, self.values, self.onset_power = u, v, dict(values), onset_power
        smooth = dict(values)
        if "onset" in values:
            smooth["conductivity"] = values["conductivity"] - self.cusp(values["onset"])
        self._splines = {name: self._spline(nodes) for name, nodes in smooth.items()}

    def _spline(self, nodes: Array) -> Callable[[Values, Values], Values]:
        if self.u.size > 1:
            return RectBivariateSpline(self.u, self.v, nodes).ev
        isobar = InterpolatedUnivariateSpline(self.v, nodes[0])
        return lambda u, v: isobar(v)

    def cusp(self, onset: Values) -> Values:
        return np.maximum(onset, 0) ** self.onset_power

    def at(self, name: str, u: Values, v: Values) -> Values:
        """All but the enthalpy, the entropy and the onset are logarithms."""
        if name == "prandtl":
            return self.at("viscosity", u, v) + self.at("cp", u, v) - self.at("conductivity", u, v)
        if name == "conductivity" and "onset" in self.values:
            return self._splines[name](u, v) + self.cusp(self._splines["onset"](u, v))
        return self._splines[name](u, v)


@dataclass(frozen=True)
class Contents:
    """All that a table knows, which its look-ups and its files share."""

    chart: Chart
    surfaces: Surfaces
    units: dict[str, float]  # what has no true zero is tabulated over these: R Tc for h, and R for s
    error: float
    origin: str  # the fluid's route and constants
    reference: str  # h and s at one state
    rtol: float
    molar_mass: float

    def has(self, name: str) -> bool:
        needed = "conductivity" if name == "prandtl" else name
        return needed in self.surfaces.values or name == VARIABLES[self.chart.kind]

    def values(self, name: str, p: Values, x: Values) -> Values:
        """In SI units, at states that are in range."""
        if name == VARIABLES[self.chart.kind]:
            return x
        tabulated = self.surfaces.at(name, *self.chart.coordinates(p, x))
        return (
            python_float(tabulated * self.units[name]) if name in self.units else math_for(p).exp(tabulated)
        )


def midpoints(nodes: Array) -> Array:
    return (nodes[:-1] + nodes[1:]) / 2


def halved(nodes: Array, intervals: NDArray[np.bool_] | NDArray[np.intp]) -> Array:
    """The nodes, with a new one in the middle of each interval that a mask or an index picks."""
    return np.union1d(nodes, midpoints(nodes)[intervals])


def mesh(first: Array, second: Array) -> tuple[Array, Array]:
    """Every pair of the two, as flat arrays in which the second runs fastest."""
    return np.repeat(first, second.size), np.tile(second, first.size)


def at_index(nodes: Array, index: Array) -> Array:
    """The place that lies a fractional number of intervals along the nodes."""
    return np.interp(index, np.arange(nodes.size), nodes)


def worst(
    error: Callable[[Array, Array], Array],
    first: Array,
    second: Array,
    samples: int,
    zooms: int,
    random: np.random.Generator,
) -> tuple[Array, Array, Array]:
    """Hunt for the largest errors on a grid: at random places, and then ever closer around the worst of them.

    Every cell is as likely as any other, so the search is densest where the grid is. Returns the worst
    places found, as their two coordinates, and the errors there.
    """
    last = np.array([first.size - 1, second.size - 1])

    def errors(index: Array) -> Array:
        flat = index.reshape(-1, 2)
        return error(at_index(first, flat[:, 0]), at_index(second, flat[:, 1])).reshape(index.shape[:-1])

    index = random.uniform(-0.25, last + 0.25, (samples, 2)).clip(0, last)  # some land on the edges
    found = errors(index)
    kept = np.argsort(found)[-_SEARCHES:]
    index, found, each = index[kept], found[kept], np.arange(kept.size)
    for reach in 2.0 ** -np.arange(zooms):
        tried = (index + random.uniform(-reach, reach, (_TRIES, *index.shape))).clip(0, last)
        tried, there = np.concatenate([[index], tried]), np.concatenate([[found], errors(tried)])
        best = there.argmax(axis=0)
        index, found = tried[best, each], there[best, each]
    return at_index(first, index[:, 0]), at_index(second, index[:, 1]), found
