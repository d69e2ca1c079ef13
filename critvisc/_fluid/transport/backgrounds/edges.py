"""The edges of the range in which a correlation holds, and how its value is continued beyond them.

Beyond an edge the value is the estimate's, times the ratio that the correlation has to the estimate at the
nearest state on the edge. In a narrow band inside the edge the one passes smoothly into the other.

validation/find_ranges.py finds the edges and writes them to data/fluid_ranges.toml.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from critvisc._fluid.float_or_array import INF, Tabulated, Values, at_chosen, math_for, where
from critvisc._fluid.states.domain import domain
from critvisc._fluid.transport.backgrounds.base import Correlation, GasCurve, clipped, ramp
from critvisc._paths import Json

Formula = Callable[[Values, Values], Values]  # of T and rho
# The bands, as ratios of the density or the temperature at their two ends.
DENSE_BAND, THIN_BAND, VAPOUR_BAND, ENDS_BAND = 1.01, 2.0, 1.05, 1.02


class RangeEdge:
    """One edge, as a formula that serves both of its sides."""

    # Between these temperatures and densities it surely changes nothing, which is quick to test.
    clear_T, clear_rho = (0.0, INF), (0.0, INF)
    is_limit = False  # whether nothing but the estimate is known beyond it, as against a gap that it bridges

    def __init__(self, inner: Formula, estimate: Correlation) -> None:
        self.inner, self.estimate, self.eos = inner, estimate, estimate.eos

    def share(self, T: Values, rho: Values) -> Values:
        """The weight of the correlation: 1 inside, 0 beyond."""
        raise NotImplementedError

    def factor(self, T: Values, rho: Values) -> Values:
        """What the estimate is multiplied by."""
        raise NotImplementedError

    def ratio_at(self, T: Values, rho: Values) -> Values:
        return self.inner(T, rho) / self.estimate(T, rho)

    def _continued(self, T: Values, rho: Values) -> Values:
        return self.estimate(T, rho) * self.factor(T, rho)

    def __call__(self, T: Values, rho: Values) -> Values:
        share = self.share(T, rho)
        inside = where(share > 0, at_chosen(share > 0, self.inner, T, rho), 0.0)
        beyond = where(share < 1, at_chosen(share < 1, self._continued, T, rho), 0.0)
        return share * inside + (1 - share) * beyond


class DensityCurve:
    """A density against T, through reduced densities that lie evenly in ln T over a fluid's range."""

    def __init__(self, correlation: Correlation, reduced: Sequence[float]) -> None:
        limits = domain(correlation.eos)
        self._span = float(np.log(limits.T_lowest)), float(np.log(limits.T_max))
        curve = PchipInterpolator(np.linspace(0, 1, len(reduced)), np.multiply(reduced, correlation.eos.rhoc))
        rho = curve(np.linspace(0, 1, 8 * len(reduced) - 7))
        self._rho = Tabulated(*self._span, rho)
        self.least, self.most = 0.99 * float(rho.min()), 1.01 * float(rho.max())

    def __call__(self, T: Values) -> Values:
        return self._rho(clipped(math_for(T).log(T), *self._span))


class Dense(RangeEdge):
    """Under pressure many correlations run into a pole, or turn over."""

    is_limit = True

    def __init__(self, inner: Formula, estimate: Correlation, reduced: Sequence[float]) -> None:
        super().__init__(inner, estimate)
        self._densest = DensityCurve(estimate, reduced)
        self.clear_rho = 0.0, self._densest.least / DENSE_BAND

    def share(self, T: Values, rho: Values) -> Values:
        densest = self._densest(T)
        return 1 - ramp(rho, densest / DENSE_BAND, densest)

    def factor(self, T: Values, rho: Values) -> Values:
        return self.ratio_at(T, self._densest(T))


class Thin(RangeEdge):
    """The corresponding-states solver strays and fails in the thin gas, but its dilute limit is sound."""

    def __init__(self, inner: Formula, estimate: Correlation, reduced: Sequence[float]) -> None:
        super().__init__(inner, estimate)
        self._thinnest = DensityCurve(estimate, reduced)
        self.clear_rho = self._thinnest.most * THIN_BAND, INF

    def share(self, T: Values, rho: Values) -> Values:
        thinnest = self._thinnest(T)
        return ramp(rho, thinnest, thinnest * THIN_BAND)

    def factor(self, T: Values, rho: Values) -> Values:
        return self._dilute(T) / self.estimate.dilute(T)

    @cached_property
    def _dilute(self) -> GasCurve:
        """Even there the solver fails at a few temperatures."""
        low, high = np.log([domain(self.eos).T_lowest, domain(self.eos).T_max])
        ln_T = np.linspace(low, high, 401)
        values = self.estimate.coolprop.dilute(np.exp(ln_T), self.estimate.quantity)
        return GasCurve(low, high, CubicSpline(ln_T[values > 0], values[values > 0])(ln_T))


class ColdVapour(RangeEdge):
    """Polynomials for the dilute gas go astray far below the temperatures at which it can be measured."""

    def __init__(self, inner: Formula, estimate: Correlation, coldest: float) -> None:
        super().__init__(inner, estimate)
        self._coldest, self.clear_T = coldest, (coldest * VAPOUR_BAND, INF)

    def share(self, T: Values, rho: Values) -> Values:
        return where(rho < self.eos.rhoc, ramp(T, self._coldest, self.clear_T[0]), 1.0)

    def factor(self, T: Values, rho: Values) -> Values:
        return self.ratio_at(0 * T + self._coldest, rho)


class Step(RangeEdge):
    """Where two formulas of a correlation do not meet, the factor passes from one side's to the other's."""

    def __init__(self, inner: Formula, estimate: Correlation, gap: Sequence[float]) -> None:
        super().__init__(inner, estimate)
        self._low, self._high = gap
        self.clear_T = 0.0, self._low

    def share(self, T: Values, rho: Values) -> Values:
        return where((self._low < T) & (self._high > T), 0.0, 1.0)

    def factor(self, T: Values, rho: Values) -> Values:
        below, above = (self.ratio_at(0 * T + end, rho) for end in (self._low, self._high))
        return below + ramp(T, self._low, self._high) * (above - below)


class Liquid(RangeEdge):
    """Where evidence speaks against a correlation's liquid, the estimate takes over wholly."""

    is_limit = True

    def __init__(self, inner: Formula, estimate: Correlation, band: Sequence[float]) -> None:
        super().__init__(inner, estimate)
        self._start, self._end = (reduced * self.eos.rhoc for reduced in band)
        self.clear_rho = 0.0, self._start

    def share(self, T: Values, rho: Values) -> Values:
        is_liquid_like = 1 - ramp(T, self.eos.Tc, 1.3 * self.eos.Tc)
        return 1 - ramp(rho, self._start, self._end) * is_liquid_like

    def factor(self, T: Values, rho: Values) -> Values:
        return 0 * T + 1


class Ends(RangeEdge):
    """No correlation was examined beyond the fluid's range of temperatures."""

    def __init__(self, inner: Formula, estimate: Correlation) -> None:
        super().__init__(inner, estimate)
        self.clear_T = low, high = domain(self.eos).T_lowest, domain(self.eos).T_max
        self._coldest, self._hottest = low / ENDS_BAND, high * ENDS_BAND

    def share(self, T: Values, rho: Values) -> Values:
        return ramp(T, self._coldest, self.clear_T[0]) - ramp(T, self.clear_T[1], self._hottest)

    def factor(self, T: Values, rho: Values) -> Values:
        return self.ratio_at(clipped(T, self._coldest, self._hottest), rho)


_KINDS = {"thin": Thin, "dense": Dense, "liquid": Liquid, "step": Step, "cold_vapour": ColdVapour}


def edges_of(correlation: Correlation, estimate: Correlation, record: Json) -> list[RangeEdge]:
    """Each edge continues all those before it, so the last is the whole formula."""
    edges: list[RangeEdge] = []
    for name, kind in _KINDS.items():
        if name in record:
            edges.append(kind(edges[-1] if edges else correlation, estimate, record[name]))
    return [*edges, Ends(edges[-1] if edges else correlation, estimate)]
