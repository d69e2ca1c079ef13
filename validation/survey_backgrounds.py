"""Examine every fluid's backgrounds, and write data/fluid_survey.csv: python validation/survey_backgrounds.py

`Fluid.survey` explains the columns. The script also prints two tables of docs/validation.md.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import thermo
from CoolProp.CoolProp import get_fluid_param_string

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.states.domain import domain
from critvisc._fluid.transport.backgrounds import estimate, survey
from critvisc._fluid.transport.backgrounds.base import Correlation
from critvisc._fluid.transport.backgrounds.estimate import QUANTITIES, Estimate
from critvisc._fluid.transport.constants import ESTIMATED
from critvisc._input.values import Array
from critvisc._paths import bundled
from validation import make_estimates as made
from validation.make_estimates import correlation, grid

States = tuple[Array, Array]
FAR_APART = 20  # % rms between two sources, which makes a fluid an outlier
LEAST_FALL = 0.02  # the viscosity of a real gas may fall by a percent or so with density


def saturated_liquid(eos: EquationOfState, reduced_T: Any) -> States:
    T = np.maximum(np.multiply(reduced_T, eos.Tc), eos.T_min)
    return T, eos.saturation_densities(T)[1]


def regions(eos: EquationOfState) -> dict[str, States]:
    gas = np.maximum([0.7, 0.85, 1.0, 1.15, 1.3], eos.T_min / eos.Tc)
    return {
        "near_critical": grid(eos, [1.005, 1.05, 1.15], np.linspace(0.5, 1.5, 5)),
        "gas": grid(eos, gas, 0.01),
        "liquid": saturated_liquid(eos, np.linspace(0.5, 0.95, 10)),
        "dense": grid(eos, [0.95, 1.1], [2.1, 2.3]),
    }


def rms(ours: Array, theirs: Array) -> float:
    return float(100 * np.sqrt(np.nanmean((ours / theirs - 1) ** 2)))


def against_coolprop(eos: EquationOfState, quantity: str) -> dict[str, float]:
    """With the common curve fitted to all other fluids."""
    others = tuple(one for one in made.fitted(quantity) if one is not eos)
    table = bundled("fluid_estimates")
    ours = Estimate(eos, quantity, table | {"curve": {quantity: made.fit_curve(quantity, others)}})
    theirs = correlation(eos, "coolprop", quantity)
    return {name: rms(ours(*at), theirs(*at)) for name, at in regions(eos).items()}


def against_handbooks(eos: EquationOfState, quantity: str) -> float:
    """The worse of gas and liquid, each against the nearer of Perry's and the VDI's correlations."""
    number, ours = get_fluid_param_string(eos.name, "CAS"), correlation(eos, "estimate", quantity)
    if bundled("fluid_estimates")["fluids"][eos.name].get("method") != "REFPROP_FIT":
        return np.nan
    kinds = {
        "viscosity": (thermo.ViscosityGas, thermo.ViscosityLiquid),
        "conductivity": (thermo.ThermalConductivityGas, thermo.ThermalConductivityLiquid),
    }[quantity]
    phases = grid(eos, [0.8, 0.9, 1.0], 1e-6), saturated_liquid(eos, [0.6, 0.65, 0.7])
    worst = np.nan
    for kind, (T, rho) in zip(kinds, phases, strict=True):
        handbook, nearest = kind(CASRN=number), np.nan
        for method in {"DIPPR_PERRY_8E", "VDI_PPDS"} & handbook.all_methods:
            low, high = handbook.T_limits[method]
            theirs = np.array([handbook.calculate(x, method) if low <= x <= high else 0 for x in T.tolist()])
            if (held := theirs > 0).any():
                nearest = np.fmin(nearest, rms(ours(T, rho)[held], theirs[held]))
        worst = np.fmax(worst, nearest)
    return float(worst)


def when_borrowed(eos: EquationOfState, quantity: str) -> float:
    """A halocarbon's liquid on the numbers of the one nearest in acentric factor, against its own."""
    table = bundled("fluid_estimates")
    lenders = {name: row for name, row in table["fluids"].items() if name[0] == "R" and "method" in row}
    if (own := lenders.pop(eos.name, None)) is None:
        return np.nan
    lender = min(lenders.values(), key=lambda row: abs(row["acentric"] - own["acentric"]))
    table = table | {"fluids": {eos.name: lender | {"acentric": own["acentric"]}}}
    borrowed, states = Estimate(eos, quantity, table), regions(eos)["liquid"]
    return rms(borrowed(*states), correlation(eos, "estimate", quantity)(*states))


def _isotherm(eos: EquationOfState, T: float, lowest: float) -> States:
    """Up to the highest pressure that `Fluid` takes, or to the melting line."""
    limits = domain(eos)
    rho = np.linspace(lowest, limits.rho_max, 50)
    p = eos.response(np.full_like(rho, T), rho).p
    fluid = np.array([x <= 0 or not limits.is_solid(T, x) for x in p.tolist()])
    rho = rho[np.logical_and.accumulate(fluid & (p <= limits.p_max) & (np.diff(p, prepend=-np.inf) > 0))]
    return np.full_like(rho, T), rho


@cache
def paths(eos: EquationOfState) -> dict[str, list[States]]:
    """States along which a background should rise. A liquid's conductivity need not."""
    Tc, T_max = eos.Tc, domain(eos).T_max
    T, liquid = saturated_liquid(eos, np.linspace(0.999, eos.T_min / Tc, 60))
    gas = np.geomspace(eos.T_min, T_max, 40)
    return {
        "with density above Tc": [
            _isotherm(eos, one, 0.01 * eos.rhoc) for one in {1.01 * Tc, 1.3 * Tc, 2 * Tc, T_max}
        ],
        "on heating the gas": [(gas, np.full_like(gas, 1e-4))],
        "on heating the vapour": [(T[:30:-1], eos.saturation_densities(T[:30:-1])[0])],
        "on cooling the liquid": [(T, liquid)],
        "on compressing the liquid": [_isotherm(eos, T[i], liquid[i]) for i in (10, 30, 58)],
    }


def unphysical(background: Correlation) -> list[str]:
    found = []
    for name, lines in paths(background.eos).items():
        if background.quantity == "conductivity" and "liquid" in name:
            continue
        curves = [background(*states) for states in lines if states[0].size]
        curves = [np.where(curve > 0, curve, np.nan) for curve in curves]
        falls = np.concatenate([1 - curve / np.fmax.accumulate(curve) for curve in curves])
        if (falls > LEAST_FALL).any():
            found.append(f"falls {name}")
        if np.isnan(falls).any() and name != "with density above Tc":
            found.append(f"loses its value {name}")
    return found


def collapsed(background: Correlation) -> Array:
    """The excess at 1.05 Tc, over the critical unit and over the common curve's factor for this fluid."""
    eos, quantity = background.eos, background.quantity
    curve, d = bundled("fluid_estimates")["curve"][quantity], survey.DENSITIES
    T, rho = grid(eos, 1.05, d)
    excess = background(T, rho) - background.dilute(T)
    own, simple = (estimate.common_curve(quantity, curve, omega, d) for omega in (made.acentric(eos), 0.0))
    return excess / estimate.critical_unit(eos, quantity) * simple / own


@np.errstate(all="ignore")
def examine(eos: EquationOfState, quantity: str) -> dict[str, Any]:
    default, model = correlation(eos, None, quantity), made.model_of(eos, quantity)
    estimated = default.source == ESTIMATED
    in_coolprop = "none" if not model else "reference" if made.has_reference(eos, quantity) else "general"
    deviations = against_coolprop(eos, quantity) if model else dict.fromkeys(survey.REGIONS, np.nan)
    handbooks = against_handbooks(eos, quantity) if estimated else np.nan

    findings = unphysical(default)
    if not estimated and max(deviations.values()) > FAR_APART:
        findings.append("lies far from the estimate")
    ours, theirs = (one.dilute(eos.T_min) for one in (correlation(eos, "estimate", quantity), default))
    if not 0.5 < theirs / ours < 2:
        findings.append("lies far from the estimate in the coldest gas")
    if handbooks > FAR_APART:
        findings.append("lies far from the handbooks")
    excess = collapsed(correlation(eos, "coolprop", quantity) if model else default)
    return {
        "fluid": eos.name,
        "quantity": quantity,
        "default": "estimate" if estimated else "correlation",
        "coolprop": in_coolprop,
        "in_fit": made.in_fit(eos, quantity),
        **deviations,
        "handbooks": handbooks,
        "borrowed": when_borrowed(eos, quantity),
        "findings": "; ".join(findings),
        **{f"excess_{d:g}": x for d, x in zip(survey.DENSITIES, excess, strict=True)},
    }


def examine_all() -> pd.DataFrame:
    return pd.DataFrame([examine(one, quantity) for quantity in QUANTITIES for one in made.substances()])


def _line(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def _scores() -> Iterator[str]:
    titles = "Fluids", "Near the critical point", "Gas", "Saturated liquid", "Dense"
    yield _line("Estimate against reference correlations", *titles)
    yield "|---" * 6 + "|"
    for quantity in QUANTITIES:
        spreads = [survey.spread(quantity, region) for region in survey.REGIONS]
        yield _line(
            quantity, spreads[0].fluids, *(f"{one.median:.1f}, {one.ninth_decile:.1f}" for one in spreads)
        )


def _second_opinions() -> Iterator[str]:
    yield _line("Second opinion", *(f"{quantity.capitalize()}: fluids; %" for quantity in QUANTITIES))
    yield "|---" * 3 + "|"
    for column in "handbooks", "borrowed":
        spreads = (survey.spread(quantity, column) for quantity in QUANTITIES)
        yield _line(column, *(f"{one.fluids}; {one.median:.1f}, {one.ninth_decile:.1f}" for one in spreads))


def tables() -> list[str]:
    return ["\n".join(lines) for lines in (_scores(), _second_opinions())]


def main() -> None:
    examine_all().to_csv(survey.FILE, index=False, float_format="%.4g", lineterminator="\n")
    print(f"wrote {survey.FILE}", "rms % a fluid: median, ninth decile", *tables(), sep="\n\n")


if __name__ == "__main__":
    main()
