"""A few rows that are far from all the rest, as after a slip in typing."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage, special

from critvisc._fit.minimum import Minimum, pose
from critvisc._fit.run import Run
from critvisc._fit.search import Outcome
from critvisc._rows.reasons import Reason, because
from critvisc._rows.table import Mask, name_rows

_CHANCE = 1e-3  # of taking scatter for an outlier
_FAR_OUT = 8  # standard deviations at least, since real scatter has wider tails than a normal one
_LEAST_MISS = 0.01  # as a fraction
_SPARE_ROWS = 4  # degrees of freedom without which the other rows cannot judge a suspect


def outliers(run: Run, outcome: Outcome, fit_again: Callable[[Run], Outcome]) -> list[str]:
    """A warning for each. An outlier bends the fit towards itself, so the others judge it alone."""
    rows = outcome.run.used.copy()
    rows[rows] = suspects = _suspects(outcome.found)
    if not rows.any():
        return []
    try:
        model, _, others, held = fit_again(run.without(because(rows, Reason.NOT_MEASURED)))
    except (ValueError, LookupError):  # too few rows are left, or a user's function needs all of them
        return []
    dof, z = others.sigma.size - len(others.params), others.residuals / others.sigma
    # Weights that come from the scatter have shrunk without the suspects.
    shrunk = np.median(others.sigma) / np.median(outcome.found.sigma)
    sigma = outcome.found.sigma[suspects] * shrunk * np.sqrt(np.maximum(z @ z / dof, 1.0))

    problem = pose(model, run.states[outcome.run.used], others.params, held)
    x = np.array([*others.params.values()])
    with np.errstate(all="ignore"):
        expected = problem.function(x)
        slopes = (problem.jacobian(x, expected) / expected[:, None])[suspects]
        error = np.sqrt(sigma**2 + np.sum(slopes @ others.covariance * slopes, axis=1))
        reach = max(_FAR_OUT, special.stdtrit(dof, 1 - _CHANCE / (2 * suspects.size)))
        ratios = run.measured[rows] / expected[suspects]
        far = np.abs(np.log(ratios)) > np.maximum(reach * error, _LEAST_MISS)
    return [
        f"The {run.quantity} in {name_rows(run.states, np.arange(rows.size) == row)} is {ratio:.3g} times "
        "what the other points give. It is kept, and distorts the fit: correct it, or leave it out."
        for row, ratio in zip(np.flatnonzero(rows)[far], ratios[far], strict=True)
    ]


def _suspects(found: Minimum) -> Mask:
    """The rows that differ most from their neighbours, two or one in twenty, if they outweigh the rest."""
    misses = np.log1p(found.residuals)
    misses -= ndimage.median_filter(misses, 7, mode="mirror")
    squares = (misses / found.sigma) ** 2
    most = min(max(2, misses.size // 20), misses.size - len(found.params) - _SPARE_ROWS)
    worst = np.isin(np.arange(misses.size), np.argsort(-squares)[: max(most, 0)])
    worst &= (squares > 0.02 * squares.max()) & (np.abs(misses) > _LEAST_MISS)
    return worst & (squares[worst].sum() > squares[~worst].sum())
