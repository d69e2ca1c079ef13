"""What stands in for CoolProp's correlations: a function for a viscosity, and a bridge where they fail."""

from collections.abc import Callable

import numpy as np

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.float_or_array import Values, at_chosen, is_nan, positive_or_nan, through_arrays, where
from critvisc._fluid.transport.backgrounds.base import Correlation, Readings
from critvisc._input.values import Array, in_si

ViscosityFunction = Callable[[Values, Values], Values]
_THIN = 0.25  # of the critical density


class Function(Correlation):
    def __init__(self, eos: EquationOfState, function: ViscosityFunction, source: str) -> None:
        super().__init__(eos, "viscosity")
        self._function, self.source = function, source

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        return self._function(T, rho)

    def dilute(self, T: Values) -> Values:
        return self._function(T, 0 * T + 1e-12)


class Bridged(Correlation):
    """CoolProp's corresponding-states models, whose solver fails at some states of the thin gas.

    There the value is CoolProp's own dilute gas, plus the small excess that the ``estimate`` has over its.
    """

    def __init__(self, coolprops: Correlation, estimate: Correlation) -> None:
        super().__init__(coolprops.eos, coolprops.quantity)
        self.unbridged, self._estimate = coolprops, estimate

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        found = self.unbridged(T, rho)  # in the common pass, a failure would take all else with it
        failed = is_nan(positive_or_nan(found)) & (rho < _THIN * self.eos.rhoc)
        return where(failed, at_chosen(failed, self._bridge, T, rho), found)

    def _bridge(self, T: Values, rho: Values) -> Values:
        theirs, ours = self.dilute(T), self._estimate.dilute(T)
        return self._estimate(T, rho) + where(theirs > 0, theirs - ours, 0)


@through_arrays
def checked_function(function: Callable[..., object], eos: EquationOfState, T: Array, rho: Array) -> Array:
    """A user's function, which may take only scalars or return one constant, and its result checked."""
    T, rho = T.copy(), rho.copy()  # it may write into its arguments
    try:
        returned = function(T, rho)
    except (TypeError, ValueError):  # as math.exp and `if T > ...` answer to an array
        returned = [function(*state) for state in zip(T.tolist(), rho.tolist(), strict=True)]
    try:
        eta = np.broadcast_to(in_si("eta", returned, "Pa s"), T.shape).copy()
    except ValueError:
        raise ValueError(
            f"background(T, rho) must return one viscosity in Pa s a state, not {returned!r:.80}"
        ) from None
    if np.any(wrong := (rho < 1.5 * eos.rhoc) & (eta > 1e-3) & (eta < np.inf)):
        raise ValueError(
            f"background({T[wrong][0]:g}, {rho[wrong][0]:g}) = {eta[wrong][0]:g}, but no fluid this thin "
            "reaches 0.001 Pa s. The function must return Pa s: 30 micropascal seconds is 30e-6."
        )
    return eta
