"""The true divergence of the compressibility, which an analytic equation loses, from the linear model."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from critvisc._fluid.eos.base import EquationOfState, Response
from critvisc._fluid.float_or_array import Values, through_arrays
from critvisc._input.values import Array
from critvisc.linear_model import LinearModel

BETA = 0.326  # the universal exponent of the coexistence curve
INNER, OUTER = 1e-3, 3e-2  # in r: only the linear model inside, only the equation of state outside


@dataclass(frozen=True)
class ScaledPatch:
    """An equation whose dp/drho is mended, and nothing else; so flashes go by the equation itself."""

    eos: EquationOfState
    model: LinearModel
    unit: float  # the reduced susceptibility chi is this times rho / (dp/drho)
    regular: Callable[[Array, Array], Array]  # the part of chi at (T, rho) that is not critical

    def response(self, T: Values, rho: Values, further: tuple[str, ...] = ()) -> Response[Values]:
        analytic = self.eos.response(T, rho, further)
        return replace(analytic, dp_drho=self._stiffness(T, rho, analytic.dp_drho))

    @through_arrays
    @np.errstate(divide="ignore", invalid="ignore")
    def _stiffness(self, T: Array, rho: Array, analytic: Array) -> Array:
        """The logarithm of the critical part of chi is blended into the linear model's.

        Close to Tc the model's dome is wider than that of the equation of state, which decides what is
        two-phase. A state between the two gets the model's value at coexistence.
        """
        t = T / self.eos.Tc - 1
        drho = np.fmax(np.abs(rho / self.eos.rhoc - 1), self.model.coexistence(t))
        r, _ = self.model.parameters(t, drho)
        near, result = r < OUTER, analytic.copy()
        x = np.clip(np.log(r[near] / INNER) / np.log(OUTER / INNER), 0, 1)
        outer = x**3 * (10 - 15 * x + 6 * x**2)  # flat to second order at both ends
        regular, reduced = self.regular(T[near], rho[near]), self.unit * rho[near]
        excess = np.where(analytic[near] > 0, np.maximum(reduced / analytic[near] - regular, 0), np.nan)
        blended = self.model.susceptibility(t[near], drho[near]) ** (1 - outer) * excess**outer
        result[near] = np.where(blended == excess, analytic[near], reduced / (blended + regular))
        return result
