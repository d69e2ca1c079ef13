"""What is said of a finished fit: undetermined parameters, a misfit, and points without a say."""

import numpy as np
from scipy import special

from critvisc._fit.minimum import Minimum
from critvisc._fit.model import Model, Named
from critvisc._fit.report import describe_limits
from critvisc._fit.run import Run
from critvisc._rows.table import Array, name_rows

_CHANCE = 1e-3  # of remarking on mere scatter
_MUTE = 10  # a point whose uncertainty is so many times the median has under 1 % of the usual weight


def on_undetermined(found: Minimum) -> list[str]:
    allowed = {name: f" They allow it only {describe_limits(*x)} nm." for name, x in found.limits.items()}
    doubts = found.undetermined.items()
    return [f"The data do not determine {name}: {why}.{allowed.get(name, '')}" for name, why in doubts]


def on_scatter(run: Run, found: Minimum) -> list[str]:
    """Whether the scatter agrees with the stated uncertainty."""
    z = found.residuals / found.sigma
    chi2, dof = z @ z, z.size - len(found.params)
    ratio = np.sqrt(chi2 / dof)
    if run.quantity in run.uncertainty and special.chdtrc(dof, chi2) < 0.01:
        return [
            f"The scatter is {ratio:.2g} times the stated uncertainty; "
            "the standard errors are enlarged by that factor."
        ]
    if run.quantity in run.uncertainty and ratio < 0.5 and special.chdtr(dof, chi2) < _CHANCE:
        return [
            f"The scatter is only {ratio:.2g} times the stated uncertainty, so that is too cautious, or "
            "mostly common to all points. The standard errors take it as independent from point to point: "
            f"for those of the scatter alone, drop the column u_{run.quantity}."
        ]
    return []


def on_misfit(found: Minimum) -> list[str]:
    """For independent residuals the lag-one correlation has the standard deviation 1 / sqrt(n)."""
    z = found.residuals / found.sigma
    if found.params and z @ z > 0.01 and z[1:] @ z[:-1] / (z @ z) > 3 / np.sqrt(z.size):
        return [
            "Neighbouring rows deviate alike, so the misfit is systematic and the standard errors are too "
            "small. See how far the values move when the background or Tc is freed."
        ]
    return []


def on_weights(model: Model, run: Run, sigma: Array, values: Named) -> list[str]:
    """Whether the uncertainties silence a quarter or more of the points that show the enhancement."""
    mute = sigma > _MUTE * np.median(sigma)
    if not mute.any():
        return []
    inputs = run.states[run.used]
    enhanced = model.enhanced(inputs, values)
    mute &= enhanced
    if mute.sum() < max(enhanced.sum() / 4, 1):
        return []
    points = "points" if enhanced.all() else "enhanced points"
    least, usual = 100 * sigma[mute].min(), 100 * np.median(sigma)
    return [
        f"{mute.sum()} of the {enhanced.sum()} {points} have an uncertainty of {least:.2g} % or more, "
        f"against a median of {usual:.2g} %, and so count for next to nothing: {name_rows(inputs, mute)}. "
        "To give them an equal say, fit without the columns of uncertainties."
    ]
