"""A rough background conductivity, for the viscosity's crossover function alone.

It serves where a correlation fails, and beside CoolProp's or a user's viscosity for a fluid that has no
conductivity correlation: saved fits were made with it.
"""

from functools import cache

import numpy as np

from critvisc._fluid._coolprop import evaluator, transport_model
from critvisc._fluid.eos.base import EquationOfState, ln_T_span
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.float_or_array import Tabulated, Values, math_for, polynomial

_CO2 = "CarbonDioxide"


def _scale(fluid: EquationOfState) -> float:
    """The unit of conductivity by corresponding states; over the gas constant it is that of viscosity."""
    return (fluid.Tc * fluid.R) ** 0.5 * (fluid.rhoc / fluid.molar_mass) ** (2 / 3)


def _excess_of_co2() -> list[float]:
    """Over the dilute gas at Tc: the coefficients of a polynomial in rho/rhoc."""
    co2, form = reference_equation(_CO2), transport_model(_CO2, "conductivity")["residual"]
    coefficients = [0.0] * (int(max(form["d"])) + 1)
    for B, t, d in zip(form["B"], form["t"], form["d"], strict=True):
        tau, delta = form["T_reducing"] / co2.Tc, co2.rhoc / form["rhomass_reducing"]
        coefficients[int(d)] += B * tau**t * delta**d
    return coefficients


@cache
def _parts(eos: EquationOfState) -> tuple[Tabulated, list[float]]:
    """The dilute gas against ln T, and the coefficients of the excess."""
    co2 = reference_equation(_CO2)
    scale, ends = _scale(eos) / _scale(co2), ln_T_span(eos)
    T = np.exp(ln_T := np.linspace(*ends, 4001))
    if transport_model(eos.name, "viscosity"):
        eta = evaluator(eos.name).dilute(T, "viscosity")
    else:  # a user's background need not hold in the dilute gas
        eta = evaluator(_CO2).dilute(T / eos.Tc * co2.Tc, "viscosity") * scale * co2.R / eos.R
    dilute = eta * (1.32 * eos.response(T, 0 * T + 1e-12).cv + 1.77 * eos.R)
    known = np.isfinite(dilute)
    return Tabulated(*ends, np.interp(ln_T, ln_T[known], dilute[known])), [
        scale * c for c in _excess_of_co2()
    ]


def rough_conductivity(eos: EquationOfState, T: Values, rho: Values) -> Values:
    """[W/(m K)]. The 1988 H depends on it only weakly.

    The modified Eucken rule for the dilute gas, plus carbon dioxide's excess at the same reduced density,
    scaled by corresponding states.
    """
    dilute, excess = _parts(eos)
    return dilute(math_for(T).log(T)) + polynomial(rho / eos.rhoc, excess)
