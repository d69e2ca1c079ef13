"""``fit``: check the request, choose the model and the rows, and assemble the result."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from critvisc._fit.binary_checks import scrutinise
from critvisc._fit.binary_model import TITLES, BinaryModel
from critvisc._fit.fitted import VERSIONS, Workings
from critvisc._fit.fluid_model import FluidModel
from critvisc._fit.model import FunctionModel, Model, Named, UsersFunction
from critvisc._fit.outliers import outliers
from critvisc._fit.remarks import on_misfit, on_scatter, on_undetermined, on_weights
from critvisc._fit.result import FitResult
from critvisc._fit.run import PhaseLabels, Run, read_binary_liquid, read_pure_fluid, read_run
from critvisc._fit.search import search
from critvisc._fluid import Fluid
from critvisc._fluid.states.faults import warn
from critvisc._input.values import as_table
from critvisc._rows.states import Coordinates


def fit(
    data: Any,
    fluid: str | Fluid | None = None,
    *,
    model: str | UsersFunction | None = None,
    free: Iterable[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    quantity: str | None = None,
    Tc: float | None = None,
    phase: PhaseLabels = None,
    label: str = "",
    xc: float | Mapping[str, float] | None = None,
    degree: int | None = None,
) -> FitResult:
    """Fit a model of the critical enhancement to measurements, by weighted least squares.

    Parameters
    ----------
    data : DataFrame or mapping of columns
        SI columns as ``read_measurements`` names them. Columns ``u_eta``, ``u_T``, ``u_p``, ... set the
        weights; without them the relative residuals are minimised.
    fluid : str or Fluid, optional
        A pure fluid. A row's state is T with its ``rho``, else with its ``p``, else its saturated ``phase``.
        A table with none of these lies on the critical isochore.
    model : str or callable, optional
        With a fluid, "1981" or "1988" (default: the fluid's own). Without, "power_law", "alekhin" or "1981",
        for a binary liquid. Or ``model(data, **parameters)``, which returns the prediction.
    free : names, optional
        The parameters to fit. Default: ``qd_inv`` for a fluid, the keys of ``start`` for a function.
        Those of a binary liquid that have no known value are fitted too, unless they are fixed.
    fixed, start : mapping, optional
        Values to hold, and values from which to search [SI; lengths in m].
    quantity : {"eta", "nu", "conductivity", "diffusivity"}, optional
        The column to fit. Default: the first of these that the table has.
    Tc : float, optional
        The sample's critical temperature [K]. A binary liquid's is found if none is given.
    phase : {"liquid", "vapour"} or an array of them, optional
        The phase of a saturated run or of each row, for rows that have none in a column ``phase``.
        Without a fluid, which of two coexisting liquids it is, such as "upper".
    label : str, optional
        The name of the run, shown as plain text in the display, the plot and the exports.
    xc : float, optional
        A binary liquid's critical composition, in the table's own mole or mass fraction. If it has several
        such columns, name the one: ``xc={"w_methanol": 0.27}``.
    degree : int, optional
        Of a binary liquid's background in the composition. Default: up to 4, as the rows allow.

    Warns
    -----
    UserWarning
        Of each reason for leaving rows out, of an outlier, and of each parameter that the data do not
        determine (its ``stderr`` is inf).

    Examples
    --------
    >>> run = {"T": [300.0, 310.0, 320.0, 330.0], "eta": [1.000e-3, 0.825e-3, 0.686e-3, 0.580e-3]}
    >>> result = fit(run, model=lambda d, A, B: A * np.exp(B / d["T"]), start={"A": 1e-6, "B": 2000})
    >>> round(result.params["B"], -1)
    1800.0
    """
    fixed, start = _numbers(fixed, "fixed"), _numbers(start, "start")
    given = {**start, **fixed}
    if free is not None:
        aliases = {} if callable(model) else {"Tc": "Tc_shift"}
        free = [aliases.get(name, name) for name in ([free] if isinstance(free, str) else free)]

    table = as_table(data).copy()
    chosen: Model
    if callable(model):
        if any(argument is not None for argument in (fluid, Tc, phase, xc, degree)):
            named = "fluid, Tc, phase, xc and degree belong to the named models"
            raise ValueError(f"{named}; a function brings its own.")
        run, chosen = read_run(table, quantity, Coordinates("table")), FunctionModel(model, given)
    elif fluid is None:
        given |= _critical_composition(xc, given)
        value = given.get("xc", 0.5 if "xc" in (free or ()) else None)
        name = _name_of_binary_model(model, value)
        run = read_binary_liquid(table, quantity, Tc, phase, value if xc is None else xc)
        chosen = BinaryModel.choose(run, name, degree, value)
    elif not isinstance(fluid, str | Fluid):
        raise ValueError(
            f"fluid must be a pure fluid's name or a Fluid, not a {type(fluid).__name__}. A mixture of gases "
            "has no parameters to fit: datasets.score compares it with measurements. For a binary liquid, "
            "leave the fluid out and give a model, as in model='power_law'."
        )
    elif xc is None and degree is None:
        base = fluid if isinstance(fluid, Fluid) else Fluid(fluid)
        run = read_pure_fluid(table, quantity, base, Tc, phase)
        chosen = FluidModel.choose(run, base, base is not fluid, model)
    else:
        raise ValueError("xc and degree belong to a binary liquid: leave the fluid out.")
    return _solve(chosen, run, _free_names(chosen, free, fixed, start), given, str(label))


def _solve(chosen: Model, rows: Run, names: list[str], given: Named, label: str) -> FitResult:
    """Fit, warn of what is doubtful, and assemble the result."""
    fit_rows = partial(search, chosen, free=names, given=given)
    model, run, found, held = outcome = fit_rows(rows)
    strays = outliers(rows, outcome, fit_rows)
    doubts, remarks = list[str](), list[str]()
    if isinstance(model, BinaryModel):
        found, doubts, remarks = scrutinise(model, run, found, held)
        if np.isnan(run.coordinates.Tc):  # with none given, the Tc that was found is the one to count from
            model.centre_on(model.Tc + found.params["Tc_shift"])
            found = replace(found, params=found.params | {"Tc_shift": 0.0})

    values = held | found.params
    cautions = run.coordinates.omissions(run.states, run.left_out, values.get("Tc_shift", 0.0))
    cautions += [*run.caveats, *model.caveats(run, found.params, held, given), *strays, *doubts]
    cautions += model.doubts(run.states[run.used], values) + on_undetermined(found)
    remarks += model.remarks(found.params, given) + on_scatter(run, found)
    remarks += [] if strays else on_misfit(found)
    remarks += on_weights(model, run, found.sigma, values)
    for caution in cautions:
        warn(caution)

    predicted, sigma = np.full((2, len(run.states)), np.nan)
    predicted[run.used], sigma[run.used] = found.predicted, found.sigma
    weights = tuple(f"u_{name}" for name in run.uncertainty)
    return FitResult(
        params=found.params,
        fixed=held,
        undetermined=tuple(found.undetermined),
        notes=(*cautions, *remarks),
        quantity=run.quantity,
        label=label,
        _workings=Workings(model, run, predicted, sigma, found.covariance, found.limits, weights, VERSIONS),
    )


def _numbers(values: Named | None, argument: str) -> dict[str, float]:
    try:
        numbers = {name: float(value) for name, value in ({} if values is None else values).items()}
    except (AttributeError, TypeError, ValueError):
        raise ValueError(f"{argument} = {values!r} must map names to numbers: {{'x_eta': 0.068}}.") from None
    for name, value in numbers.items():
        if np.isnan(value) or (np.isinf(value) and argument == "start"):
            raise ValueError(f"{argument}[{name!r}] = {value} must be a finite number.")
    return numbers


def _name_of_binary_model(asked: str | None, xc: float | None) -> str:
    name = "1981" if asked is None and xc is not None else asked
    if str(name) not in TITLES:
        choices = f"{list(TITLES)}" + ("" if name is None else f", not {str(name)!r}")
        raise ValueError(f"Name a fluid, as in fluid='CO2', or choose a model of a mixture: {choices}.")
    return str(name)


def _critical_composition(xc: float | Named | None, given: Named) -> Named:
    """The argument xc as a parameter's value."""
    if xc is None:
        return {}
    values = list(xc.values()) if isinstance(xc, Mapping) else [xc]
    if len(values) != 1 or not (isinstance(values[0], Real) and 0 < float(values[0]) < 1):
        raise ValueError(f"xc = {xc!r} must be one fraction between 0 and 1, not in %.")
    if given.get("xc", values[0]) != values[0]:
        raise ValueError(f"xc is given twice, as {values[0]} and as {given['xc']}.")
    return {"xc": float(values[0])}


def _free_names(model: Model, free: Iterable[str] | None, fixed: Named, start: Named) -> list[str]:
    asked = [name for name in model.default_free if name not in fixed] if free is None else free
    names = list(dict.fromkeys([*asked, *(name for name in model.unknown(fixed) if name not in fixed)]))
    for name in (*names, *fixed, *start):
        if name not in model.parameters:
            known = {known.lower(): known for known in model.parameters}
            close = difflib.get_close_matches(str(name).lower(), known, n=1, cutoff=0.4)
            hint = f" Did you mean {known[close[0]]!r}?" if close else ""
            hint = " Give a critical temperature as the argument Tc=." if name == "Tc" else hint
            raise ValueError(f"The model has no parameter {name!r}; it has {list(model.parameters)}.{hint}")
        if name in fixed and name in names:
            raise ValueError(f"{name!r} is both free and fixed; give a free parameter's value in start.")
        if name in start and name not in names:
            raise ValueError(f"{name!r} has a start value but is not free: add it to free, or use fixed.")
    return names
