"""Write data/fluid_estimates.toml, for the estimated backgrounds: python validation/make_estimates.py

The common curve is fitted to CoolProp's correlations. Each fluid's dilute gas and saturated liquid come from
the `thermo` package (Caleb Bell and contributors, MIT licence).
"""

import json
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

import numpy as np
import thermo
from CoolProp.CoolProp import get_fluid_param_string
from scipy.optimize import least_squares

from critvisc._fluid import _coolprop, names
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.states.domain import domain
from critvisc._fluid.transport.backgrounds import choose_background, estimate
from critvisc._fluid.transport.backgrounds.base import Correlation
from critvisc._fluid.transport.backgrounds.estimate import QUANTITIES, Estimate
from critvisc._fluid.transport.constants import ESTIMATED, PREFIX, choose_route
from critvisc._fluid.transport.fluctuations import Fluctuations
from critvisc._input.values import Array
from critvisc._paths import DATA

FILE = DATA / "fluid_estimates.toml"
HEAD = """\
# The estimated backgrounds' numbers. validation/make_estimates.py writes this file, and
# critvisc/_fluid/transport/backgrounds/estimate.py has the equations. None of it is measured.
#
# [curve.QUANTITY]  the common curve, fitted to CoolProp: the `powers` of the density, the weight
#                   of the acentric factor in ordinary and in `quantum` fluids, and the power of the density
#                   in the dense fluid (`compression`), for simple fluids and for the others.
# [fluids.NAME]     made from the correlations that the thermo package holds under the name `method`
#                   (Caleb Bell and contributors, https://github.com/CalebBell/thermo, MIT licence):
#   acentric        the acentric factor of the equation of state
#   gas_*           the dilute gas over kinetic theory, evenly in ln T over `gas_range` (T/Tc)
#   liquid_*        the reduced excess of the saturated liquid at each `entropy` and `density` (rho/rhoc),
#                   which span `liquid_range` (T/Tc)
#   borrowed_from   the fluid whose numbers serve, where thermo has none
version = 1
"""

# The curve is for ordinary fluids, so these stay out of its fit.
ASSOCIATING = {"Water", "HeavyWater", "Methanol", "Ethanol", "PropyleneGlycol", "Ammonia"}
UNSOUND = {"viscosity": {"n-Pentane"}, "conductivity": {"Novec649"}}
DEGREE = {"viscosity": 4, "conductivity": 3}
NEAR_CRITICAL = [1.005, 1.05, 1.15, 1.3], np.linspace(0.2, 1.6, 8)  # T/Tc and rho/rhoc of the fit

# Where thermo has nothing: an isomer, or else a halogenated olefin of like acentric factor.
BORROWED = {
    "OrthoDeuterium": "Deuterium",
    "ParaDeuterium": "Deuterium",
    "OrthoHydrogen": "Hydrogen",
    "ParaHydrogen": "Hydrogen",
    "R1130(E)": "VinylChloride",
    "R1132(E)": "R1243zf",
    "R1132a": "R1243zf",
    "R1336mzz(E)": "R1336mzz(Z)",
}
METHODS = "REFPROP_FIT", "DIPPR_PERRY_8E"  # thermo's names, the better first
# Its gas conducts half as much again by the first method as by Perry's, the VDI's and kinetic theory.
BY_SECOND_METHOD = {"Chlorine"}
GAS_KNOTS, LIQUID_KNOTS = 10, 12
STEEPEST = 2  # d ln(1 + reduced viscosity) / ds; it is about 0.6 in a warm liquid
COLDEST_GAS = 0.5  # of Tc. Colder gas is too thin to measure, and some correlations run wild there.
WARMEST_LIQUID = 0.88  # of Tc; thermo's conductivities end at 0.9


@cache
def substances() -> list[EquationOfState]:
    return [reference_equation(name) for name in _coolprop.catalogue() if not names.why_not_served(name)]


def model_of(eos: EquationOfState, quantity: str) -> dict[str, Any]:
    return _coolprop.transport_model(eos.name, quantity)


def has_reference(eos: EquationOfState, quantity: str) -> bool:
    """Whether CoolProp has a correlation made for this fluid. Its general models have a type."""
    model = model_of(eos, quantity)
    return bool(model) and "type" not in model


def in_fit(eos: EquationOfState, quantity: str) -> bool:
    left_out = ASSOCIATING | UNSOUND[quantity] | BORROWED.keys()
    return has_reference(eos, quantity) and eos.name not in left_out


def grid(eos: EquationOfState, reduced_T: Any, reduced_density: Any) -> tuple[Array, Array]:
    T, rho = np.meshgrid(reduced_T, reduced_density, indexing="ij")
    return T.ravel() * eos.Tc, rho.ravel() * eos.rhoc


def correlation(eos: EquationOfState, choice: str | None, quantity: str) -> Correlation:
    return getattr(choose_background(eos, choice), quantity)


@cache
def acentric(eos: EquationOfState) -> float:
    """From the vapour pressure, since a few of the values that CoolProp lists are not its equations'."""
    T = 0.7 * eos.Tc
    if eos.T_min > T:
        return eos.acentric
    return float(-np.log10(eos.saturation_pressure(T) / eos.pc) - 1)


@cache
@np.errstate(all="ignore")
def _targets(eos: EquationOfState, quantity: str) -> Array:
    """Rows of the acentric factor, the reduced density, the excess and the whole, in the critical unit."""
    T, rho = grid(eos, *NEAR_CRITICAL)
    coolprops = correlation(eos, "coolprop", quantity)
    unit = estimate.critical_unit(eos, quantity)
    whole, dilute = coolprops(T, rho) / unit, coolprops.dilute(T) / unit
    rows = np.array([np.full_like(T, acentric(eos)), rho / eos.rhoc, whole - dilute, whole])
    return rows[:, np.isfinite(rows).all(axis=0)]


@cache
def _fit_shape(quantity: str, fluids: tuple[EquationOfState, ...]) -> dict[str, Any]:
    """Least squares in the relative deviation of the whole background.

    The quantum fluids fix only their own weight of the acentric factor, and nothing of the others' curve.
    """
    rows = np.hstack([_targets(eos, quantity) for eos in fluids])
    is_quantum = rows[0] < estimate.QUANTUM

    def best(curve: Callable[[Array], dict[str, Any]], unknowns: int, chosen: Any) -> dict[str, Any]:
        omega, d, excess, whole = rows[:, chosen]

        def deviations(x: Array) -> Array:
            return (estimate.common_curve(quantity, curve(x), omega, d) - excess) / whole

        return curve(least_squares(deviations, np.full(unknowns, 0.3), method="lm", ftol=1e-14).x)

    ordinary = best(
        lambda x: {"powers": list(x[1:]), "acentric": x[0], "quantum": 0}, DEGREE[quantity] + 1, ~is_quantum
    )
    return best(lambda x: ordinary | {"quantum": x[0]}, 1, is_quantum)


def _critical_conductivity(eos: EquationOfState, T: Array, rho: Array, eta: Array) -> Array:
    """What `Fluid` will add to the background, and thermo's liquid holds already."""
    route = choose_route(eos, ESTIMATED, "1988", None, False, {})
    fluctuations = Fluctuations(
        eos, {name.removeprefix(PREFIX): value for name, (value, _) in route.constants.items()}
    )
    cp, cv, compressibility = _coolprop.evaluator(eos.name)(
        T, rho, "cpmass", "cvmass", "isothermal_compressibility"
    )
    chi = fluctuations.unit * rho**2 * compressibility
    with np.errstate(all="ignore"):
        return fluctuations.simplified_conductivity(T, rho, chi, cp, cv, eta)


def _ends_at_a_pole(eos: EquationOfState, row: dict[str, Any]) -> bool:
    """A few fits shoot up at their coldest point, as the correlations behind them do."""
    slopes = np.diff(np.log1p(row["liquid_viscosity"])) / np.diff(row["entropy"])
    is_ordinary = eos.name not in ASSOCIATING and row["acentric"] > estimate.QUANTUM
    return bool(is_ordinary and slopes[-1] > STEEPEST)


@cache
def row_of(eos: EquationOfState) -> dict[str, Any]:
    row: dict[str, Any] = {"acentric": acentric(eos)}
    if eos.name in BORROWED:
        return row | {"borrowed_from": BORROWED[eos.name]}
    number = get_fluid_param_string(eos.name, "CAS")
    gas = thermo.ViscosityGas(CASRN=number), thermo.ThermalConductivityGas(CASRN=number)
    liquid = thermo.ViscosityLiquid(CASRN=number), thermo.ThermalConductivityLiquid(CASRN=number)
    methods = METHODS[1:] if eos.name in BY_SECOND_METHOD else METHODS
    method = next(name for name in methods if all(name in one.all_methods for one in (*gas, *liquid)))

    def span(correlations: Iterable[Any], lowest: float, highest: float) -> tuple[float, float]:
        lows, highs = zip(*(one.T_limits[method] for one in correlations), strict=True)
        return max(*lows, eos.T_min, lowest * eos.Tc), min(*highs, highest * eos.Tc)

    def calculate(correlations: Iterable[Any], T: Array) -> dict[str, Array]:
        found = (np.array([one.calculate(x, method) for x in T.tolist()]) for one in correlations)
        return dict(zip(QUANTITIES, found, strict=True))

    T = np.geomspace(*span(gas, COLDEST_GAS, np.inf), GAS_KNOTS)
    row |= {"method": method, "gas_range": (T[[0, -1]] / eos.Tc).tolist()}
    for quantity, dilute in calculate(gas, T).items():
        row[f"gas_{quantity}"] = (dilute / estimate.kinetic_theory(eos, quantity, T)).tolist()

    coldest, warmest = span(liquid, 0, WARMEST_LIQUID)
    T = np.geomspace(warmest, coldest, LIQUID_KNOTS)
    rho = eos.saturation_densities(T)[1]
    entropy = estimate.residual_entropy(eos, T, rho)
    row |= {"liquid_range": [coldest / eos.Tc, warmest / eos.Tc], "entropy": entropy.tolist()}
    row["density"] = (rho / eos.rhoc).tolist()
    saturated = calculate(liquid, T)
    saturated["conductivity"] -= _critical_conductivity(eos, T, rho, saturated["viscosity"])
    for quantity, whole in saturated.items():
        excess = whole - estimate.dilute_gas(eos, quantity, row)(T)
        unit = estimate.entropy_unit(eos, quantity, T, rho, entropy)
        row[f"liquid_{quantity}"] = (excess / unit).tolist()
    if _ends_at_a_pole(eos, row):
        row |= {
            key: row[key][:-1] for key in ("entropy", "density", "liquid_viscosity", "liquid_conductivity")
        }
        row["liquid_range"][0] = T[-2] / eos.Tc
    return row


@cache
@np.errstate(all="ignore")
def _best_power(eos: EquationOfState, quantity: str) -> float:
    """The power of the density with which one fluid's estimate best follows its compressed liquid."""
    T = np.maximum(np.array([0.55, 0.7, 0.85]) * eos.Tc, 1.1 * eos.T_min)
    p = np.array([0.25, 0.5, 1]) * min(20 * eos.pc, eos.p_max)
    T, rho, _ = domain(eos).from_pressure(np.repeat(T, p.size), np.tile(p, T.size), 0)
    shape, fluids = _fit_shape(quantity, fitted(quantity)), {eos.name: row_of(eos)}
    tables = ({"fluids": fluids, "curve": {quantity: shape | {"compression": [n, n]}}} for n in (0, 1))
    without, with_one = (np.log(Estimate(eos, quantity, table)(T, rho)) for table in tables)
    gap = np.log(correlation(eos, "coolprop", quantity)(T, rho)) - without
    known = np.isfinite(gap)
    slope = (with_one - without)[known]
    return float(slope @ gap[known] / (slope @ slope))


def fitted(quantity: str) -> tuple[EquationOfState, ...]:
    return tuple(one for one in substances() if in_fit(one, quantity))


def fit_curve(quantity: str, fluids: tuple[EquationOfState, ...]) -> dict[str, Any]:
    """The powers are medians, since some correlations run wild under pressure."""
    powers = np.array([_best_power(one, quantity) for one in fluids])
    simple = np.array([acentric(one) < estimate.SIMPLE for one in fluids])
    return _fit_shape(quantity, fluids) | {
        "compression": [np.median(powers[simple]), np.median(powers[~simple])]
    }


def numbers() -> dict[str, Any]:
    curves = {quantity: fit_curve(quantity, fitted(quantity)) for quantity in QUANTITIES}
    return {"curve": curves, "fluids": {one.name: row_of(one) for one in substances()}}


def _lines(tables: dict[str, Any]) -> Iterator[str]:
    def written(value: Any) -> str:
        if isinstance(value, list):
            return f"[{', '.join(map(written, value))}]"
        return json.dumps(value if isinstance(value, str) else float(f"{value:.5g}"))

    for group, members in tables.items():
        for name, table in members.items():
            yield f'\n[{group}."{name}"]\n'
            yield from (f"{key} = {written(value)}\n" for key, value in table.items())


def main() -> None:
    FILE.write_text(HEAD + "".join(_lines(numbers())), encoding="utf-8")
    print(f"wrote {FILE}")


if __name__ == "__main__":
    main()
