"""The result of a fit, and its files: CSV tables to read, and versioned JSON that loads back."""

import csv
import io
import json
import math
from collections.abc import Iterable
from functools import partial
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import numpy as np
import pandas as pd

from critvisc._fit import report
from critvisc._fit.binary_model import BinaryModel
from critvisc._fit.fitted import VERSIONS, FittedModel, Workings
from critvisc._fit.fluid_model import FluidModel
from critvisc._fit.model import FunctionModel, Model, UsersFunction
from critvisc._fit.run import QUANTITIES, STATE_COLUMNS, Run
from critvisc._fluid.states.faults import warn
from critvisc._fluid.transport.backgrounds import needs_function
from critvisc._input.phases import WORDS
from critvisc._input.values import UNITS
from critvisc._paths import Json
from critvisc._rows.reasons import Reason
from critvisc._rows.states import described
from critvisc._rows.table import column
from critvisc._spreadsheet import as_text
from critvisc._writing import write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Rows = list[list[object]]
_FORMAT, _VERSION = "critvisc.fit", 4
_ALKANES = ("Ethane", "n-Propane", "n-Butane", "IsoButane")  # whose default in version 2 was not CoolProp's
_COLUMN_UNITS = {name: UNITS[name] or "1" for name in (*STATE_COLUMNS, *QUANTITIES)}


class FitResult(FittedModel):
    """What ``fit`` returns. All values are SI; arrays have one entry for each row of the data.

    Attributes
    ----------
    params, fixed : dict
        The fitted values, and those of the parameters that were held.
    undetermined : tuple of str
        Fitted parameters that the data do not determine. Their entry in ``params`` is only where the
        search stopped.
    notes : tuple of str
        The warnings of the fit, and any sign that the model does not describe the data.
    Tc : float
        The critical temperature that the fit ended with; its standard error is that of ``Tc_shift``.
    quantity, label : str
        The column that was fitted, and the name of the run.
    """

    def plot(self) -> "Figure":
        """The measurements, the model with its 95 % band, and the residuals. ``savefig`` saves it."""
        from critvisc._fit.plot import draw  # Matplotlib loads only when it is wanted

        return draw(self)

    def to_csv(self, path: str | PathLike[str] | None = None, *, table: str = "points") -> str | None:
        """Write the "points" (with model, band, residual) or the "parameters"; no path returns the text."""
        tables = {"points": _point_rows, "parameters": _parameter_rows}
        if table not in tables:
            raise ValueError(f"table = {table!r} must be one of {list(tables)}.")
        text = io.StringIO()
        csv.writer(text).writerows(
            ["" if pd.isna(cell) else cell if isinstance(cell, Real) else as_text(str(cell)) for cell in row]
            for row in tables[table](self)
        )
        return _deliver(text.getvalue(), path)

    def to_json(self, path: str | PathLike[str] | None = None) -> str | None:
        """Write the whole fit, measurements included; without a path, return the text."""
        return _deliver(_as_json(self), path)

    @classmethod
    def from_json(
        cls,
        path: str | PathLike[str],
        *,
        model: UsersFunction | None = None,
        background: UsersFunction | None = None,
    ) -> "FitResult":
        """Load a file written by ``to_json``. To predict, it needs your own model or background again."""
        result = _load(Path(path), model, background)
        recipe = result.workings.model.recipe()
        lacks_function = recipe["kind"] == "function" or needs_function(recipe.get("background", ""))
        if model or background or not lacks_function:
            _warn_if_changed(result.workings, result.fixed | result.params)
        return result

    def __repr__(self) -> str:
        return report.as_text(self)

    def _repr_html_(self) -> str:
        return report.as_html(self)


def _deliver(text: str, path: str | PathLike[str] | None) -> str | None:
    if path is None:
        return text
    write_file(path, text)
    return None


def _plain(value: object) -> object:
    """Strict JSON has neither NaN nor infinity: the first becomes null, the second a string."""
    if isinstance(value, dict | pd.DataFrame):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Series):
        return [_plain(item) for item in value]
    if pd.isna(value):
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    return float(value) if isinstance(value, Real) and math.isfinite(value) else str(value)


def _point_rows(result: FittedModel) -> _Rows:
    def header(name: str) -> str:
        unit = _COLUMN_UNITS.get(name.removeprefix("u_"))
        return name if unit is None else f"{name} [{unit}]"

    unit = UNITS[result.quantity]
    added: dict[str, Iterable[object]] = {
        f"model [{unit}]": result.predict(),
        **dict(zip([f"model_low95 [{unit}]", f"model_high95 [{unit}]"], result.band(), strict=True)),
        "residual [1]": result.residuals,
    }
    run = result.workings.run
    if run.coordinates.has_phases:
        if (kinds := described(run.states)).nunique() > 1 or kinds.iloc[0].startswith("saturated"):
            added["model_state"] = kinds
        if run.coordinates.phase and "phase" not in run.table:
            added["phase"] = run.states["side"].map(WORDS)
    if not run.used.all():
        added["left_out"] = [reason and reason.value for reason in run.left_out]
    if result.label:
        added["label"] = np.full(len(run.table), result.label, dtype=object)
    own = [run.table[name] for name in run.table]
    headers = [*(header(str(name)) for name in run.table), *added]
    return [headers, *map(list, zip(*own, *added.values(), strict=True))]


def _parameter_rows(result: FittedModel) -> _Rows:
    rows: _Rows = [["parameter", "value", "stderr", "low95", "high95", "unit", "status", "label"]]
    for name, value in {**result.params, **result.fixed}.items():
        if name in result.fixed:
            numbers, status = [value, None, None, None], "fixed"
        elif name in result.undetermined:
            numbers, status = [None, None, *result.workings.limits.get(name, (None, None))], "not determined"
        else:
            numbers, status = [value, result.stderr[name], *result.interval(name)], "fitted"
        rows.append([name, *numbers, result.workings.model.parameters[name].unit, status, result.label])
        if name == "Tc_shift":
            offsets = np.multiply(result.Tc - value, [1, 0, 1, 1])
            rows.append(["Tc", *(np.array(numbers, float) + offsets).tolist(), "K", status, result.label])
    return rows


def _as_json(result: FittedModel) -> str:
    """The whole fit. ``stderr``, ``Tc`` and ``rms`` are there for other readers; loading computes them."""
    workings, run = result.workings, result.workings.run
    content = {
        "format": _FORMAT,
        "version": _VERSION,
        "made_with": workings.versions,
        "label": result.label,
        "quantity": result.quantity,
        "model": {"title": workings.model.title, **workings.model.recipe()},
        "params": result.params,
        "stderr": {name: None if math.isinf(error) else error for name, error in result.stderr.items()},
        "undetermined": result.undetermined,
        "limits": workings.limits,
        "fixed": result.fixed,
        "Tc": result.Tc,
        "rms": result.rms,
        "notes": result.notes,
        "weights": workings.weights,
        "covariance": workings.covariance,
        "index": list(run.table.index),
        "data": run.table,
        "states": None if run.coordinates.kind == "table" else run.states,
        "left_out": [reason and reason.name for reason in run.left_out],
        "predicted": workings.predicted,
        "sigma": workings.sigma,
    }
    lines = [f' "{key}": {json.dumps(_plain(value), allow_nan=False)}' for key, value in content.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _load(path: Path, function: UsersFunction | None, background: UsersFunction | None) -> FitResult:
    try:
        saved = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path.name} is not a saved fit: it is not JSON ({error}).") from None
    if not isinstance(saved, dict) or saved.get("format") != _FORMAT:
        raise ValueError(f'{path.name} is not a saved fit: it lacks "format": "{_FORMAT}".')
    if saved.get("version") not in range(1, _VERSION + 1):
        raise ValueError(
            f"{path.name} has format version {saved.get('version')!r}, and this critvisc reads versions "
            f"up to {_VERSION}: upgrade critvisc."
        )
    try:
        for migrate in (_from_version_1, _from_version_2, _from_version_3)[saved["version"] - 1 :]:
            saved = migrate(saved)
        return _result(saved, function, background)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise ValueError(f"Cannot load {path.name} ({type(error).__name__}: {error}).") from None


def _from_version_1(saved: Json) -> Json:
    """It has CoolProp's background, takes every state from one column as exact, and keeps no reasons."""
    return saved | {
        "model": saved["model"] | {"background": "coolprop", "by_row": False},
        "states": None,
        "left_out": [Reason.UNRECORDED.name if value is None else None for value in saved["predicted"]],
    }


def _from_version_2(saved: Json) -> Json:
    """It records no versions, and leaves the background unnamed where that was the default of its day."""
    model = saved["model"]
    default = "newer+coolprop" if model.get("fluid") in _ALKANES else "coolprop"
    return saved | {"made_with": None, "model": model | {"background": model.get("background") or default}}


def _from_version_3(saved: Json) -> Json:
    """It has no limits of undetermined lengths, and knows only the reference equation of state."""
    return saved | {"limits": {}, "model": saved["model"] | {"eos": "reference"}}


def _warn_if_changed(workings: Workings, values: dict[str, float]) -> None:
    """Hold the model of a loaded fit to the predictions that were stored with it."""
    run = workings.run
    now = workings.model.bind(run.states[run.used])(values)
    change = np.max(np.abs(now / workings.predicted[run.used] - 1))
    if not change < 1e-6:
        made = f" It was made with {workings.versions}; here are {VERSIONS}." if workings.versions else ""
        warn(
            f"The loaded fit no longer gives its stored values (they differ by up to {100 * change:.2g} %), "
            f"so its model or background has changed: pass the original one, or fit again.{made}"
        )


def _result(saved: Json, function: UsersFunction | None, background: UsersFunction | None) -> FitResult:
    params, fixed = ({name: float(v) for name, v in saved[key].items()} for key in ("params", "fixed"))
    index = [tuple(label) if isinstance(label, list) else label for label in saved["index"]]
    data, quantity = pd.DataFrame(saved["data"], index), saved["quantity"]
    data = data.astype({name: float for name in data if name.removeprefix("u_") in _COLUMN_UNITS})
    model = _model(saved, params | fixed, function, background)
    if set(model.parameters) != {*params, *fixed} or quantity not in data:
        raise ValueError("its parameters or columns are not those of its model")
    if saved["states"] is None:
        states = model.coordinates.locate(data, fitting=True).states
    else:
        states = pd.DataFrame(saved["states"], data.index, dtype=float)
    reasons = np.array([name and Reason[name] for name in saved["left_out"]], object).reshape(len(data))
    run = Run(data, quantity, model.coordinates, states, column(data, quantity), {}, reasons)
    predicted, sigma = np.array([saved["predicted"], saved["sigma"]], float).reshape(2, len(data))
    covariance = np.array(saved["covariance"], float).reshape(len(params), len(params))
    limits = {name: (float(low), float(high)) for name, (low, high) in saved["limits"].items()}
    workings = Workings(
        model, run, predicted, sigma, covariance, limits, tuple(saved["weights"]), saved["made_with"]
    )
    return FitResult(
        params=params,
        fixed=fixed,
        undetermined=tuple(saved["undetermined"]),
        notes=tuple(map(str, saved["notes"])),
        quantity=quantity,
        label=str(saved["label"]),
        _workings=workings,
    )


def _model(
    saved: Json, values: dict[str, float], function: UsersFunction | None, own: UsersFunction | None
) -> Model:
    recipe = saved["model"]
    if own is not None and not needs_function(recipe.get("background", "")):
        raise ValueError("it used no background of your own, so leave out background=")
    if recipe["kind"] == "function":
        return FunctionModel(function or partial(_lost, "model"), values, recipe["title"])
    if function is not None:
        raise ValueError("it names its own model, so leave out model=")
    if recipe["kind"] in ("arrhenius", "mixture"):
        return BinaryModel.rebuild(recipe, saved["quantity"])
    return FluidModel.rebuild(recipe, saved["quantity"], own or partial(_lost, "background"))


def _lost(argument: str, /, *_: object, **__: object) -> NoReturn:
    raise ValueError(
        f"This fit used your own {argument}, which a file cannot hold: "
        f"load it with FitResult.from_json(path, {argument}=function)."
    )
