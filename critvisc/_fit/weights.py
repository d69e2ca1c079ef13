"""Each point's uncertainty: the stated one, with those of T, p and rho carried through the model."""

import numpy as np
from scipy.optimize import brentq

from critvisc._fit.model import Model, Named
from critvisc._fit.run import Run
from critvisc._fit.solver import slope
from critvisc._rows.table import Array, column

_LEAST_SCATTER = 1e-6  # floor of an estimated relative scatter, so that no weight is infinite


class Weights:
    """The effective-variance method: u^2 = u_y^2 + sum over the inputs x of (u_x dy/dx)^2."""

    def __init__(self, model: Model, run: Run):
        inputs = run.states[run.used]
        stated = {name: u[run.used] for name, u in run.uncertainty.items()}
        self._stated = stated.pop(run.quantity, None)  # without it, the residuals tell the scatter
        self._moved = [
            [model.bind(inputs.assign(**{name: column(inputs, name) + sign * u})) for sign in (-1, 1)]
            for name, u in stated.items()
        ]

    def relative(self, values: Named, predicted: Array, residuals: Array, dof: int) -> Array:
        """Standard uncertainty of each point, as a fraction of the prediction."""
        carried = np.zeros(predicted.shape)
        for below, above in self._moved:
            carried += (slope(below(values), predicted, above(values)) / predicted) ** 2
        if self._stated is not None:
            return np.sqrt((self._stated / predicted) ** 2 + carried)

        def excess(scatter: float) -> float:  # the scatter is the one that makes chi^2 equal dof
            return float(np.sum(residuals**2 / (scatter**2 + carried))) - dof

        scatter = _LEAST_SCATTER
        if excess(scatter) > 0:
            scatter = brentq(excess, scatter, 2 * np.sqrt(np.sum(residuals**2) / dof))
        return np.sqrt(scatter**2 + carried)
