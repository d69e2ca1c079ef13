"""A correlation that knows where it holds: continued on the estimate beyond that range, or left as it is."""

from functools import partial, reduce
from operator import mul

from critvisc._fluid.float_or_array import Condition, Values, anywhere, at_chosen, is_nan, negated, where
from critvisc._fluid.transport.backgrounds.base import Correlation, Readings
from critvisc._fluid.transport.backgrounds.edges import RangeEdge, edges_of
from critvisc._paths import Json

_DILUTE = 1e-12  # kg/m3
_NOTICEABLE = 0.05  # how far an unbounded correlation may lie from the bounded one without a warning


def _share(edges: list[RangeEdge], T: Values, rho: Values) -> Values:
    return reduce(mul, (edge.share(T, rho) for edge in edges))


class _Ranged(Correlation):
    def __init__(self, correlation: Correlation, estimate: Correlation, record: Json) -> None:
        """``record`` is the correlation's entry in data/fluid_ranges.toml."""
        super().__init__(correlation.eos, correlation.quantity)
        self.correlation, self.estimate, self.record = correlation, estimate, record
        self.source, self.outputs, self.remark = correlation.source, correlation.outputs, correlation.remark
        self.divides_by_enhanced_viscosity = correlation.divides_by_enhanced_viscosity
        self._edges = edges = edges_of(correlation, estimate, record)
        self.continued = edges[-1]
        self._coldest, self._hottest = max(e.clear_T[0] for e in edges), min(e.clear_T[1] for e in edges)
        self._thinnest, self._densest = max(e.clear_rho[0] for e in edges), min(e.clear_rho[1] for e in edges)

    def outside(self, T: Values, rho: Values) -> Condition:
        """Where the correlation does not stand alone."""
        near = (self._coldest > T) | (self._hottest < T) | (rho < self._thinnest) | (rho > self._densest)
        if not anywhere(near):
            return near
        return at_chosen(near, partial(_share, self._edges), T, rho) < 1

    def doubtful(self, T: Values, rho: Values) -> Condition:
        """Where the correlation has ended, and the estimate is doubtful too."""
        if not anywhere(near := rho > self._densest):
            return near
        beyond = _share([edge for edge in self._edges if edge.is_limit], T, rho) < 1
        return beyond & self.estimate.doubtful(T, rho) if anywhere(beyond) else beyond


class Bounded(_Ranged):
    """The correlation where it holds, and its continuation elsewhere."""

    doubt = "is beyond the range of its correlation, and of the estimate that continues it"

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        if isinstance(T, float):
            is_clear = self._coldest <= T <= self._hottest and self._thinnest <= rho <= self._densest
            if is_clear or not self.outside(T, rho):
                return self.correlation(T, rho, readings)
            return self.continued(T, rho)
        if not anywhere(outside := self.outside(T, rho)):
            return self.correlation(T, rho, readings)
        return where(outside, at_chosen(outside, self.continued, T, rho), self.correlation(T, rho, readings))

    def dilute(self, T: Values) -> Values:
        thin = 0 * T + _DILUTE
        outside = self.outside(T, thin)
        return where(outside, at_chosen(outside, self.continued, T, thin), self.correlation.dilute(T))

    def with_own_term(self, T: Values, rho: Values, compressibility: Values, dp_dT: Values) -> Values:
        whole = self.correlation.with_own_term(T, rho, compressibility, dp_dT)
        if not anywhere(outside := self.outside(T, rho)):
            return whole
        term = whole - self.correlation(T, rho)
        return where(outside, self(T, rho) + where(is_nan(term), 0.0, term), whole)


class Unbounded(_Ranged):
    """The correlation as it is, wherever that leads."""

    doubt = "is beyond the range of its correlation. Leave out background= to continue it on the estimate"

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        return self.correlation(T, rho, readings)

    def dilute(self, T: Values) -> Values:
        return self.correlation.dilute(T)

    def with_own_term(self, T: Values, rho: Values, compressibility: Values, dp_dT: Values) -> Values:
        return self.correlation.with_own_term(T, rho, compressibility, dp_dT)

    def doubtful(self, T: Values, rho: Values) -> Condition:
        if not anywhere(outside := self.outside(T, rho)):
            return outside
        rho = where(rho > 0, rho, _DILUTE)
        off = at_chosen(outside, lambda T, rho: self.correlation(T, rho) / self.continued(T, rho) - 1, T, rho)
        return outside & (negated(abs(off) < _NOTICEABLE) | super().doubtful(T, rho))
