"""Measurements beside the models, each evaluated at the same temperature and density."""

import numpy as np
import pandas as pd

from critvisc._fluid import Fluid, _coolprop
from critvisc._fluid.states.faults import silently, warn
from critvisc._fluid.transport.backgrounds import alkanes
from critvisc._paths import bundled
from critvisc._rows.reasons import first_of, off_by_a_factor
from critvisc._rows.states import Coordinates
from critvisc._rows.substance import other_substances, refuse_other_substance
from critvisc._rows.table import Array, column

MODELS = ["background", "coolprop", "fluid", "published"]
# A row is "enhanced" where the critical part exceeds this fraction of the background.
THRESHOLD = {"eta": 0.005, "conductivity": 0.1, "diffusivity": 0.1}


def compare(rows: pd.DataFrame, fluid: Fluid) -> pd.DataFrame:
    refuse_other_substance(rows, fluid.name)
    quantity = measured_quantity(rows)
    T, rho = _states(rows, fluid)
    table = pd.DataFrame({"T": T, "rho": rho, "measured": column(rows, quantity)}, index=rows.index)
    if "rho" in rows:  # a measured density is shown even where the fluid has no such state
        table["rho"] = np.where(np.isnan(rho), column(rows, "rho"), rho)

    in_coolprop = _coolprop.transport_model(fluid.name, "viscosity" if quantity == "eta" else "conductivity")
    background, total = _background_and_total(fluid, quantity, T, rho)
    table["background"] = background
    if in_coolprop:
        table["coolprop"] = _coolprop_value(fluid, quantity, T, rho)
    table["fluid"] = total
    if quantity == "eta" and fluid.name in alkanes.DILUTE_GAS:
        table["published"] = _published_alkane(fluid.name, T, rho)

    # One yardstick picks the rows, so that they stay the same whichever model is scored.
    ratio = total / background
    if in_coolprop or fluid.eos != "reference":
        yardstick = Fluid(fluid.name, background="coolprop" if in_coolprop else None)
        with silently():  # its dome need not be that of the fluid
            background, total = _background_and_total(yardstick, quantity, T, rho)
        ratio = np.where(np.isnan(total), ratio, total / background)
    table["enhanced"] = ratio - 1 > THRESHOLD[quantity]
    table.attrs = rows.attrs | {"quantity": quantity}
    return table


def score(table: pd.DataFrame) -> pd.DataFrame:
    models = [name for name in MODELS if name in table]
    deviations = np.array([column(table, "measured") / column(table, name) - 1 for name in models])
    usable = np.isfinite(table[["measured", *models]].to_numpy()).all(axis=1)  # for all models or for none
    for caution in off_by_a_factor(column(table, "measured"), column(table, "fluid")):
        warn(caution)
    lines = {}
    for label, chosen in (("enhanced", usable & table["enhanced"].to_numpy()), ("all", usable)):
        rms = np.sqrt(np.mean(deviations[:, chosen] ** 2, axis=1)) if chosen.any() else [np.nan] * len(models)
        lines[label] = {"rows": chosen.sum(), **dict(zip(models, rms, strict=True))}
    return pd.DataFrame([*lines.values()], [*lines])


def measured_quantity(rows: pd.DataFrame) -> str:
    present = [name for name in THRESHOLD if name in rows]
    if len(present) != 1:
        raise ValueError(
            f"The table must have exactly one of the columns {', '.join(THRESHOLD)}; "
            f"it has {', '.join(map(str, rows.columns))}."
        )
    return present[0]


def _states(rows: pd.DataFrame, fluid: Fluid) -> tuple[Array, Array]:
    """T, as it was measured, and the density; NaN with a warning where there is none."""
    kind = "rho" if {"rho", "p", "phase"} & {*rows} else "isochore"
    if kind == "isochore" and "T" in rows and not {"dT", "t"} & {*rows}:
        raise ValueError("The table needs rho, p or phase beside T. (With t alone, rho is the critical one.)")
    coordinates = Coordinates(kind, fluid.Tc, fluid)
    found = coordinates.locate(rows.drop(columns=["dT", "t"], errors="ignore") if "T" in rows else rows)
    rho, faults = coordinates.densities(found.states)
    left_out, cautions = first_of(found.left_out, faults), found.caveats + other_substances(rows, fluid.name)
    for caution in cautions + coordinates.omissions(found.states, left_out):
        warn(caution)
    return column(found.states, "T"), rho


def _background_and_total(fluid: Fluid, quantity: str, T: Array, rho: Array) -> tuple[Array, Array]:
    if quantity == "eta":
        return fluid.background_viscosity(T, rho), fluid.viscosity(T, rho)
    background, total = fluid.background_conductivity(T, rho), fluid.conductivity(T, rho)
    per = rho * fluid.state(T, rho).cp if quantity == "diffusivity" else 1.0
    return background / per, total / per


def _coolprop_value(fluid: Fluid, quantity: str, T: Array, rho: Array) -> Array:
    if quantity == "eta":
        return fluid.coolprop_viscosity(T, rho)
    conductivity, cp = _coolprop.evaluator(fluid.name)(T, rho, "conductivity", "cpmass")
    return conductivity / (rho * cp) if quantity == "diffusivity" else conductivity


def _published_alkane(name: str, T: Array, rho: Array) -> Array:
    """Today's correlation as its authors give it: with a fitted bump where `Fluid` has the crossover."""
    table = bundled("alkane_viscosity")[name]
    tau, delta = table["Tc"] / T, rho / table["rhoc"]
    bump = sum(n * np.exp(-b * (delta - 1) ** 2 - e * abs(tau - 1)) for n, b, e in table["critical"])
    return alkanes.background_viscosity(name, T, rho) + 1e-6 * tau * delta * bump
