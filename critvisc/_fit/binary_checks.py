"""Whether a binary liquid's anomaly is really there, and whether the data fix its exponent.

A background that is too stiff invents an anomaly, and one that is flexible trades against the exponent. So
both questions are put to the fit, linearised, with further terms in its background.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from critvisc._fit.binary_model import BinaryModel
from critvisc._fit.minimum import Minimum, coverage_factor, pose
from critvisc._fit.model import Named
from critvisc._fit.run import Run
from critvisc._rows.table import Array

_CHANCE = 1e-3  # of taking scatter for an anomaly
_LEAST_SHARE = 0.5  # of the fitted anomaly, that must be left on the more flexible background
_EXPONENT_KNOWN = 0.25  # x_eta counts as fixed by the data if they keep it within this fraction of 0.068
_SPARE_ROWS = 5  # further terms are added only while so many degrees of freedom are left


def scrutinise(
    model: BinaryModel, run: Run, found: Minimum, held: Named
) -> tuple[Minimum, list[str], list[str]]:
    """The minimum with what it has not shown marked as undetermined; warnings; and remarks."""
    critical = [name for name in found.params if model.parameters[name].critical]
    values, inputs = {**held, **found.params}, run.states[run.used]
    if not critical or held.get("x_eta") == 0:
        return found, [], []
    varied = found.params | {"x_eta": values["x_eta"]}
    jacobian = pose(model, inputs, varied, held).jacobian(np.array([*varied.values()]), found.predicted)
    slopes = dict(zip(varied, jacobian.T / found.predicted, strict=True))  # of ln(eta)
    further = _further_terms(model, inputs, values, found.params)
    further = further[: max(len(inputs) - len(varied) - _SPARE_ROWS, 0)]

    if not _has_anomaly(found, slopes, further, critical, values["x_eta"]):
        why = "no anomaly stands out from the scatter and from what a smooth background can do"
        if "Tc_shift" in held:  # otherwise the distance from Tc means nothing
            why = model.too_far(inputs, values) or model.ran_off(inputs, values, found.params) or why
        doubts = found.undetermined | dict.fromkeys(critical, why)
        return replace(found, undetermined=doubts, limits={}), [], []
    known = _EXPONENT_KNOWN * model.parameters["x_eta"].value
    if model.coordinates.kind == "T" or _half_width_of_exponent(found, slopes, further) < known:
        return found, *_on_Tc(found, slopes, values["x_eta"])
    why = "the rows show an anomaly, but the background and the other parameters can make up for its exponent"
    if "x_eta" in found.params:
        return replace(found, undetermined=found.undetermined | {"x_eta": why}), [], []
    remark = f"These data do not fix the exponent x_eta, which is held at {values['x_eta']:g}: {why}."
    if placed := [name for name in critical if name in model.range_setting]:
        rest = f"The values and errors of {', '.join(placed)} rest on it: hold measured ones if you can."
        return found, [f"{remark} {rest}"], []
    return found, [], [remark]


def _on_Tc(found: Minimum, slopes: dict[str, Array], x_eta: float) -> tuple[list[str], list[str]]:
    """A Tc that is fitted at a held exponent gets a remark; a warning, if the data prefer another."""
    if "x_eta" in found.params or "Tc_shift" not in found.params.keys() - found.undetermined.keys():
        return [], []
    rests = f"Tc depends on the exponent x_eta, which is held at {x_eta:g}, and its error leaves that out"
    shift, error, dof = _last_coefficient([*slopes.values()], found)  # the last is that of x_eta
    if abs(shift) > special.stdtrit(max(dof, 1), 1 - _CHANCE / 2) * error + 1e-3 * x_eta:
        return [f"{rests}. The data prefer another exponent: add 'x_eta' to free."], []
    return [], [f"{rests}: add 'x_eta' to free to include it."]


def _has_anomaly(
    found: Minimum, slopes: dict[str, Array], further: list[Array], critical: list[str], x_eta: float
) -> bool:
    background = [slopes[name] for name in found.params if name not in critical]
    shift, error, dof = _last_coefficient([*background, *further, slopes["x_eta"]], found)
    by_chance = special.stdtrit(max(dof - len(critical) + 1, 1), 1 - _CHANCE) * error
    return bool(x_eta + shift > max(by_chance, _LEAST_SHARE * x_eta))


def _half_width_of_exponent(found: Minimum, slopes: dict[str, Array], further: list[Array]) -> float:
    """Of its 95 % intervals with and without the further terms, taken together."""
    others = [slope for name, slope in slopes.items() if name != "x_eta"]
    ends = []
    for extra in ([], further):
        shift, error, dof = _last_coefficient([*others, *extra, slopes["x_eta"]], found)
        half_width = coverage_factor(max(dof, 1)) * error
        ends += [shift - half_width, shift + half_width]
    return (max(ends) - min(ends)) / 2


def _further_terms(model: BinaryModel, inputs: pd.DataFrame, values: Named, free: Named) -> list[Array]:
    """Curvature in 1/T, and more degrees in x for the background and for its slope in 1/T."""
    if not {"A", "B"} & {*free}:
        return []
    more = 5 if "xc" in free else 2  # a free xc seeks out any bend that the polynomial misses
    cooling = np.mean(inputs["T"].to_numpy()) / inputs["T"].to_numpy() - 1
    d, degree = model.offsets(inputs, values), model.degree
    return [cooling**2, *(term for k in range(1, more + 1) for term in (d ** (degree + k), d**k * cooling))]


def _last_coefficient(columns: list[Array], found: Minimum) -> tuple[float, float, int]:
    """Fitted to the residuals in ln(eta): its value, its standard error, and the degrees of freedom."""
    design, target = np.column_stack(columns) / found.sigma[:, None], np.log1p(found.residuals) / found.sigma
    others, last = design[:, :-1], design[:, -1]
    basis, singular, _ = np.linalg.svd(
        others / (np.linalg.norm(others, axis=0) + 1e-300), full_matrices=False
    )
    basis = basis[:, singular > 1e-7]
    target, own = (v - basis @ (basis.T @ v) for v in (target, last))
    dof = target.size - basis.shape[1] - 1
    if dof < 1 or not own @ own > 1e-14 * (last @ last):
        return 0.0, np.inf, dof
    value = own @ target / (own @ own)
    return float(value), float(np.sqrt(np.sum((target - value * own) ** 2) / dof / (own @ own))), dof
