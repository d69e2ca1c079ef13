"""The numbers of a finished fit."""

from dataclasses import dataclass
from importlib import metadata
from typing import Any

import numpy as np
import pandas as pd

from critvisc._fit.minimum import coverage_factor, pose
from critvisc._fit.model import Model
from critvisc._fit.run import STATE_COLUMNS, Run
from critvisc._fluid.states.faults import warn
from critvisc._input.values import as_table
from critvisc._paths import VERSION
from critvisc._rows.reasons import Reason, first_of
from critvisc._rows.table import Array, column, fractions

# NaN in gives NaN out, and a true divergence or a function's own value needs no word either.
_NO_SURPRISE = {Reason.EMPTY_CELL, Reason.NO_STATE, Reason.NO_VALUE, Reason.NOT_POSITIVE}
VERSIONS = {"critvisc": VERSION, "CoolProp": metadata.version("CoolProp")}


@dataclass(frozen=True)
class Workings:
    """What a fit was made from, and found for each row."""

    model: Model
    run: Run
    predicted: Array
    sigma: Array  # relative standard uncertainty of each point
    covariance: Array
    limits: dict[str, tuple[float, float]]  # 95 % limits of undetermined lengths, where the data set any
    weights: tuple[str, ...]  # the uncertainty columns that were used
    versions: dict[str, str] | None  # unknown for a file older than format 3


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FittedModel:
    params: dict[str, float]
    fixed: dict[str, float]
    undetermined: tuple[str, ...]
    notes: tuple[str, ...]
    quantity: str
    label: str
    _workings: Workings

    @property
    def workings(self) -> Workings:
        """For the display, the plot and the files; not part of the public interface."""
        return self._workings

    @property
    def Tc(self) -> float:
        """The critical temperature [K] that the fit ended with. Of a function, its parameter Tc, or NaN."""
        values, reference = self.fixed | self.params, self.workings.model.Tc
        return values.get("Tc", np.nan) if reference is None else reference + values["Tc_shift"]

    @property
    def stderr(self) -> dict[str, float]:
        """Standard error of each fitted parameter; inf if the data do not determine it."""
        errors = zip(self.params, np.sqrt(np.diag(self.workings.covariance)).tolist(), strict=True)
        return {name: np.inf if name in self.undetermined else error for name, error in errors}

    @property
    def correlation(self) -> pd.DataFrame:
        """Correlation coefficients of the fitted parameters; NaN for an undetermined one."""
        errors = np.array([e if 0 < e < np.inf else np.nan for e in self.stderr.values()])
        names = list(self.params)
        return pd.DataFrame(self.workings.covariance / np.outer(errors, errors), index=names, columns=names)

    @property
    def residuals(self) -> Array:
        """measured / model - 1; NaN in a row that was left out."""
        return self.workings.run.measured / self.workings.predicted - 1

    @property
    def rms(self) -> float:
        """Root mean square of the residuals, unweighted, as a fraction."""
        return float(np.sqrt(np.nanmean(self.residuals**2)))

    @property
    def dof(self) -> int:
        """Degrees of freedom: the rows used less the parameters fitted."""
        return int(np.isfinite(self.workings.predicted).sum()) - len(self.params)

    @property
    def reduced_chi2(self) -> float:
        """chi^2 / dof; NaN unless the fitted quantity has a stated uncertainty."""
        if f"u_{self.quantity}" not in self.workings.weights:
            return np.nan
        return float(np.nansum((self.residuals / self.workings.sigma) ** 2)) / self.dof

    def interval(self, name: str, *, level: float = 0.95) -> tuple[float, float]:
        """Confidence interval of a fitted parameter: its standard error times Student's t, either way.

        That of an undetermined one is infinite, but for the 95 % limits that the data may set to a length.
        """
        if name in self.workings.limits and level == 0.95:
            return self.workings.limits[name]
        of_Tc = name == "Tc" and "Tc_shift" in self.params and self.workings.model.Tc is not None
        if not (of_Tc or name in self.params):
            raise ValueError(f"{name!r} was not fitted; the fitted parameters are {list(self.params)}.")
        value, error = (self.Tc, self.stderr["Tc_shift"]) if of_Tc else (self.params[name], self.stderr[name])
        half_width = coverage_factor(self.dof, level) * error
        return value - half_width, value + half_width

    def predict(self, data: Any = None) -> Array:
        """The fitted model at the rows of a table (default: the measurements)."""
        return self.workings.predicted.copy() if data is None else self._evaluate(data)[1]

    def band(self, data: Any = None, *, level: float = 0.95) -> tuple[Array, Array]:
        """Lower and upper confidence limits of ``predict``. They leave out the scatter of a new measurement.

        If a parameter is undetermined, the limits are infinite outside the range of the measurements.
        """
        states = self.workings.run.states if data is None else self._evaluate(data)[0]
        return self.band_at(states, level)

    def _evaluate(self, data: object) -> tuple[pd.DataFrame, Array]:
        """The states and the model's values. Warns of what it leaves unread, and of rows with no value."""
        model, table, values = self.workings.model, as_table(data), self.fixed | self.params
        found = model.coordinates.locate(table)
        predicted = model.bind(found.states)(values)
        reasons = first_of(found.left_out, model.faults(found.states, values, predicted))
        reasons[[reason in _NO_SURPRISE for reason in reasons]] = None
        shift = values.get("Tc_shift", 0.0)
        cautions = model.coordinates.omissions(found.states, reasons, shift, "No value in")
        cautions += model.doubts(found.states, values)
        if model.Tc is not None and not getattr(model.coordinates, "fraction", ""):
            varied = [name for name in fractions(table) if table[name].nunique() > 1]
            cautions += [f"{name} is ignored: this fit was made without xc." for name in varied]
        for caution in cautions:
            warn(caution)
        return found.states, predicted

    def band_at(self, inputs: pd.DataFrame, level: float = 0.95) -> tuple[Array, Array]:
        """`band` for rows that are already states."""
        problem = pose(self.workings.model, inputs, self.params, self.fixed)
        x = np.array(list(self.params.values()))
        predicted = problem.function(x)
        jacobian = problem.jacobian(x, predicted)
        variance = np.maximum(np.sum(jacobian @ self.workings.covariance * jacobian, axis=1), 0)
        half_width = coverage_factor(self.dof, level) * np.sqrt(variance)
        if self.undetermined:
            known = self.workings.run.states[self.workings.run.used]
            for name in {*STATE_COLUMNS, "x"}.intersection(inputs, known):
                values = column(inputs, name)
                half_width[(values < known[name].min()) | (values > known[name].max())] = np.inf
        return predicted - half_width, predicted + half_width
