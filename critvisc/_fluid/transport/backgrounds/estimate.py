"""Estimated backgrounds: one curve for all fluids up to the critical density, and entropy scaling beyond.

Each property is that of the dilute gas plus an excess. With d = rho/rhoc, the excess is

- for d <= 1, the common curve, a function of d and the acentric factor;
- for d >= 2, a function of the residual entropy, which the fluid's saturated liquid fixes, times a small
  power of d, since entropy scaling alone makes compressed molecular liquids too thin;
- between them, a smooth blend.

validation/make_estimates.py fits the curve and writes each fluid's numbers to data/fluid_estimates.toml.
"""

import math
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np
from scipy.constants import Avogadro, Boltzmann
from scipy.interpolate import PchipInterpolator

from critvisc._fluid._coolprop import evaluator
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.float_or_array import (
    Condition,
    Tabulated,
    Values,
    anywhere,
    at_chosen,
    math_for,
    polynomial,
    positive_or_nan,
    where,
)
from critvisc._fluid.names import tables
from critvisc._fluid.states.domain import domain
from critvisc._fluid.transport.backgrounds.base import Correlation, GasCurve, Readings
from critvisc._fluid.transport.constants import ESTIMATED
from critvisc._input.values import Array
from critvisc._paths import Json, bundled

QUANTITIES = "viscosity", "conductivity"
_ANCHOR_T, _ANCHOR_DENSITIES = 1.05, np.array([1.0, 1.25])  # reduced; where the two parts are made to agree
QUANTUM = -0.1  # the acentric factors of helium and of the hydrogens alone lie below it
SIMPLE = 0.1  # and below this lie those of atoms and of nearly spherical molecules
# The estimate is trusted until its reduced excess is this many times that of the coldest liquid that it was
# made from. For a quantum fluid the density counts: over that liquid's, and from 2 Tc on over rhoc.
_REACH, _QUANTUM_REACH, _HOT_QUANTUM_REACH = {"viscosity": 2.0, "conductivity": 1.5}, 1.1, 2.0
_MOST_ENTROPY = 50.0  # over R; no fluid's range reaches it


def critical_unit(eos: EquationOfState, quantity: str) -> float:
    """m^(1/2) pc^(2/3) / (kB Tc)^(1/6) [Pa s], with m the mass of a molecule; times kB/m for conductivity."""
    mass = eos.molar_mass / Avogadro
    unit = mass**0.5 * eos.pc ** (2 / 3) / (Boltzmann * eos.Tc) ** (1 / 6)
    return unit if quantity == "viscosity" else unit * Boltzmann / mass


def entropy_unit(eos: EquationOfState, quantity: str, T: Values, rho: Values, entropy: Values) -> Values:
    """(n/s)^(2/3) (m kB T)^(1/2) [Pa s], with n molecules a cubic metre; times kB/m for conductivity."""
    mass = eos.molar_mass / Avogadro
    unit = (rho / (mass * entropy)) ** (2 / 3) * (mass * Boltzmann * T) ** 0.5
    return unit if quantity == "viscosity" else unit * Boltzmann / mass


def residual_entropy(
    eos: EquationOfState, T: Values, rho: Values, readings: Readings | None = None
) -> Values:
    """s: how far the entropy lies below the ideal gas's at the same T and rho, over the gas constant.

    In a quantum liquid that stops growing on cooling, so the packing of soft spheres stands in for it.
    """
    if eos.acentric < QUANTUM:
        return rho / eos.rhoc * (eos.Tc / T) ** 0.25
    if not readings or "smolar_residual" not in readings:
        readings = {"smolar_residual": evaluator(eos.name)(T, rho, "smolar_residual")[0]}
    return positive_or_nan(-readings["smolar_residual"] / (Avogadro * Boltzmann))


def common_curve(quantity: str, curve: Json, acentric: Values | float, d: Values) -> Values:
    """The excess over the dilute gas, in the `critical_unit`."""
    shape = acentric * d if quantity == "viscosity" else acentric
    weight = where(acentric < QUANTUM, curve["quantum"], curve["acentric"])
    return d * polynomial(d, curve["powers"]) * (1 + weight * shape)


def kinetic_theory(eos: EquationOfState, quantity: str, T: Array) -> Array:
    """The dilute gas's property, but for a factor that changes little with T or from fluid to fluid.

    The viscosity has Chung's dependence on T, with Neufeld's collision integral, and the conductivity
    follows from it by the modified Eucken rule.
    """
    t = T / eos.Tc
    x = 1.2593 * t
    collision = 1.16145 * x**-0.14874 + 0.52487 * np.exp(-0.7732 * x) + 2.16178 * np.exp(-2.43787 * x)
    value = critical_unit(eos, quantity) * np.sqrt(t) / collision
    if quantity == "viscosity":
        return value
    (cp,) = evaluator(eos.name)(T, np.full_like(T, 1e-6), "cp0mass")
    return value * (1.32 * (cp / eos.R - 1) + 1.77)


def dilute_gas(eos: EquationOfState, quantity: str, row: Json) -> GasCurve:
    """Beyond the row's temperatures its factor on kinetic theory stays as it was."""
    factors = row[f"gas_{quantity}"]
    low, high = np.log(np.multiply(row["gas_range"], eos.Tc))
    knots = np.linspace(low, high, len(factors))
    factor = PchipInterpolator([knots[0] - 9, *knots, knots[-1] + 9], [factors[0], *factors, factors[-1]])
    low, high = np.log([domain(eos).T_lowest, domain(eos).T_max])
    ln_T = np.linspace(low, high, 401)
    return GasCurve(low, high, factor(ln_T) * kinetic_theory(eos, quantity, np.exp(ln_T)))


class Estimate(Correlation):
    outputs = ("smolar_residual",)

    def __init__(self, eos: EquationOfState, quantity: str, table: Json) -> None:
        """``table`` is laid out as fluid_estimates.toml: the fluid's own row, and the common curve."""
        super().__init__(eos, quantity)
        row = table["fluids"][eos.name]
        self.row = table["fluids"].get(row.get("borrowed_from"), {}) | row
        self.source, self._curve = ESTIMATED, table["curve"][quantity]
        self._unit = critical_unit(eos, quantity)
        self._power = self._curve["compression"][0 if row["acentric"] < SIMPLE else 1]
        self._densest = self.row["density"][-1] * eos.rhoc
        self.doubt = "is an estimate, taken far beyond the densest liquid that it was made from"
        if eos.acentric < QUANTUM:
            self.doubt = "is an estimate, which can be off severalfold in so dense a quantum fluid"

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        d = rho / self.eos.rhoc
        excess = self._common(d)
        if anywhere(d > 1):
            entropy = residual_entropy(self.eos, T, rho, readings)
            unit = entropy_unit(self.eos, self.quantity, T, rho, entropy) * d**self._power
            dense = unit * math_for(T).expm1(self._liquid(entropy))
            x = where(d < 2, d - 1, 1.0)
            excess = where(d > 1, excess + x * x * (3 - 2 * x) * (dense - excess), excess)
        return self.dilute(T) + excess

    def dilute(self, T: Values) -> Values:
        return self._gas(T)

    def doubtful(self, T: Values, rho: Values) -> Condition:
        if self.eos.acentric < QUANTUM:
            is_hot = 2 * self.eos.Tc < T
            return rho > where(is_hot, _HOT_QUANTUM_REACH * self.eos.rhoc, _QUANTUM_REACH * self._densest)
        if not anywhere(beyond := rho > self._densest):
            return beyond
        reach = self._liquid(self.row["entropy"][-1]) + math.log(_REACH[self.quantity])
        return (
            at_chosen(beyond, lambda T, rho: self._liquid(residual_entropy(self.eos, T, rho)), T, rho) > reach
        )

    def _common(self, d: Values) -> Values:
        return self._unit * common_curve(self.quantity, self._curve, self.row["acentric"], d)

    @cached_property
    def _gas(self) -> GasCurve:
        return dilute_gas(self.eos, self.quantity, self.row)

    @cached_property
    def _liquid(self) -> Tabulated:
        """ln(1 + reduced excess) against s: through the ideal gas, the anchors and the saturated liquid."""
        eos, row = self.eos, self.row
        rho = _ANCHOR_DENSITIES * eos.rhoc
        T = np.full_like(rho, _ANCHOR_T * eos.Tc)
        entropy = residual_entropy(eos, T, rho)
        anchors = self._common(_ANCHOR_DENSITIES) / entropy_unit(eos, self.quantity, T, rho, entropy)
        excess = np.array([*anchors, *row[f"liquid_{self.quantity}"]])
        d = np.array([*_ANCHOR_DENSITIES, *row["density"]])
        return _through([0, *entropy, *row["entropy"]], [0, *np.log1p(excess / d**self._power)])


@cache
def pinned(eos: EquationOfState, quantity: str) -> Estimate:
    """A borrowed estimate, with its gas and its liquid each scaled to meet one value of the fluid itself."""
    if not (published := tables()["pinned"].get(eos.name)):
        raise ValueError(f"No published values pin the estimate of {eos.name}: leave out background=")
    table, (T_gas, gas), (T, rho, liquid) = bundled("fluid_estimates"), published["gas"], published["liquid"]
    borrowed = Estimate(eos, quantity, table)
    gas_factor = gas / borrowed.dilute(T_gas)
    liquid_factor = (liquid - gas_factor * borrowed.dilute(T)) / (borrowed(T, rho) - borrowed.dilute(T))
    own = table["fluids"][eos.name]
    lent = table["fluids"][own["borrowed_from"]]
    factors = {f"gas_{quantity}": gas_factor, f"liquid_{quantity}": liquid_factor}
    scaled = {key: [factor * x for x in lent[key]] for key, factor in factors.items()}
    row = lent | own | scaled | {"pinned_to": published["source"]}
    return Estimate(eos, quantity, table | {"fluids": {eos.name: row}})


def _through(s: Sequence[float], y: Sequence[float]) -> Tabulated:
    """A curve with no wiggle between its points, which a polynomial would have, continued as a line."""
    slope = (y[-1] - y[-2]) / (s[-1] - s[-2])
    curve = PchipInterpolator([*s, _MOST_ENTROPY], [*y, y[-1] + slope * (_MOST_ENTROPY - s[-1])])
    return Tabulated(0, _MOST_ENTROPY, curve(np.linspace(0, _MOST_ENTROPY, 1001)))
