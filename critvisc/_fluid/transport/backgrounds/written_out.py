"""Correlations that CoolProp gives only lumped, or slowly.

Their coefficients were read in open-source programs, not in the papers. The tests hold them to CoolProp.
"""

import numpy as np

from critvisc._fluid._coolprop import library
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.float_or_array import Values, at_chosen, math_for, polynomial, through_arrays, where
from critvisc._fluid.transport.backgrounds.base import Correlation, Readings, ramp
from critvisc._fluid.transport.constants import reducing_values
from critvisc._input.values import Array
from critvisc._paths import bundled


class Iapws(Correlation):
    divides_by_enhanced_viscosity = True

    def __init__(self, eos: EquationOfState, quantity: str) -> None:
        super().__init__(eos, quantity)
        tables = bundled("fluid_backgrounds")
        self._table = tables[eos.name][quantity]

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        table, (Tc, _, rhoc) = self._table, reducing_values(self.eos)
        x, d = T / Tc, rho / rhoc
        xp, argument = math_for(T), x ** table["power"]
        dilute = polynomial(argument, table["numerator"]) / polynomial(argument, table["denominator"])
        dense = polynomial(1 / x - 1, [polynomial(d - 1, row) for row in table["dense"]])
        return table["unit"] * xp.sqrt(x) * dilute * xp.exp(d * dense)


class CarbonDioxide(Correlation):
    """The viscosity of Laesecke and Muzny 2017."""

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        exp, root, M = math_for(T).exp, T ** (1 / 3), self.eos.molar_mass
        cross_section = 1749.354893188350 - 369.069300007128 * root**0.5 + 5.34368649509278 * T**0.5
        cross_section += 5423856.34887691 * exp(-2.21283852168356 * root)
        cross_section += (73145.021531826 * root - 269503.247933569) * exp(-root)
        dilute = 1.0055e-3 * T**0.5 / cross_section

        mass, form = M / 6.02214129e23, self.model["initial_density"]  # CoolProp's value of N_A
        reduced_T = T / self.model["epsilon_over_k"]
        virial = sum(b * reduced_T**t for b, t in zip(form["b"], form["t"], strict=True))
        packing = rho / mass * self.model["sigma_eta"] ** 3

        T_triple, rho_triple = 216.592, 1178.53
        x, d = T / T_triple, rho / rho_triple
        unit = rho_triple ** (2 / 3) * mass ** (1 / 3) * (self.eos.R * T_triple) ** 0.5
        dense = 0.360603235428487 * x * d**3 + (d**2 + d**8.06282737481277) / (x - 0.121550806591497)
        return dilute * (1 + virial * packing) + unit * dense


class Methane(Correlation):
    """Friend, Ely and Ingham 1989."""

    @property
    def _rhoc(self) -> float:
        return 10139 * self.eos.molar_mass

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        return self._formula(T, rho)

    @through_arrays
    def _formula(self, T: Array, rho: Array) -> Array:
        methane = self.eos
        d, tau = rho / methane.molar_mass / 10139, 190.55 / T
        vapour, saturated = (methane.Tc > T) & (rho < methane.rhoc), np.ones_like(T)
        # It uses a short fit to the saturated vapour's density, which ends a few microkelvin below Tc.
        keys, ancillary = library(), self.coolprop.state.saturation_ancillary
        molar = np.array([ancillary(keys.iDmolar, 1, keys.iT, one) for one in T[vapour].tolist()])
        saturated[vapour] = np.nan_to_num(molar * methane.molar_mass / methane.rhoc, nan=1)
        excess = 2.4149207 * d + 1.5554612 * d**2 / saturated + 0.55166331 * d**3
        excess += (-0.52837734 + 0.073809553 * tau) * d**4 + (0.24465507 - 0.047613626 * tau) * d**5
        # CoolProp has no value above the end of that fit, so the dilute gas is taken at Tc there.
        is_past_fit = (T > 190.564) & (methane.Tc > T)
        return self.coolprop.dilute(where(is_past_fit, methane.Tc, T), "conductivity") + 6.29638e-3 * excess

    def with_own_term(self, T: Values, rho: Values, compressibility: Values, dp_dT: Values) -> Values:
        """Within 3 % of Tc and rhoc the term takes a scaled compressibility, which misses the other one.

        Its outer part is stretched to close that step.
        """
        whole = super().with_own_term(T, rho, compressibility, dp_dT)
        offset = abs(rho / self._rhoc - 1)
        is_outer = (abs(T / self.eos.Tc - 1) < 0.031) & (offset > 0.01) & (offset < 0.03)
        return where(
            is_outer, whole + ramp(offset, 0.01, 0.03) * at_chosen(is_outer, self._step, T, rho), whole
        )

    def _step(self, T: Values, rho: Values) -> Values:
        rhoc = self._rhoc
        side = where(rho > rhoc, rhoc, -rhoc)
        inside, outside = (
            self.coolprop(T, rhoc + side * x, "conductivity")[0] for x in (0.03 - 1e-9, 0.03 + 1e-9)
        )
        return outside - inside


class Helium(Correlation):
    """Hands and Arp 1981."""

    remark = ", on the equation of state's compressibility"

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        root = np.cbrt(T)
        linear = polynomial(root, [1.862970530e-4, -1.427549651e-4, 3.290833592e-5, -7.275964435e-7])
        cubic = polynomial(root, [-5.213335363e-8, 4.492659933e-8, -5.924416513e-9])
        logarithmic = polynomial(root, [7.087321137e-6, -6.013335678e-6, 8.067145814e-7]) + 3.995125013e-7 / T
        exponent = polynomial(1 / T, [0, 3.739232544, -26.20316969, 59.82252246, -49.26397634])
        dilute = 2.7870034e-3 * T**0.7034007057 * np.exp(exponent)
        return dilute + linear * rho + cubic * rho**3 + logarithmic * rho**2 * np.log(rho / 68)

    def with_own_term(self, T: Values, rho: Values, compressibility: Values, dp_dT: Values) -> Values:
        """Within 20 % of Tc and 25 % of rhoc CoolProp mixes in a scaled compressibility that has poles and
        turns negative, so that its value is NaN or many times too large. Elsewhere this equals CoolProp's.
        """
        (eta,) = self.coolprop(T, rho, "viscosity")
        damping = np.exp(-18.66 * (T / 5.18992 - 1) ** 2 - 4.25 * (rho / 69.158 - 1) ** 4)
        term = 3.4685233e-17 * 3.726229668 * np.sqrt(compressibility) * (T * dp_dT) ** 2 / (rho * eta)
        return self(T, rho) + where((T > 3.5) & (T < 12), term * damping, 0)


class R23(Correlation):
    """Shan, Penoncello and Jacobsen 2000 add a bump to both properties. Left in, it would count twice."""

    def __init__(self, eos: EquationOfState, quantity: str) -> None:
        super().__init__(eos, quantity)
        self.outputs, self._height = (quantity,), {"viscosity": 3.967e-6, "conductivity": 25e-3}[quantity]
        self.source += ", less its empirical critical term" if quantity == "viscosity" else ""

    def __call__(self, T: Values, rho: Values, readings: Readings | None = None) -> Values:
        molar = rho / self.eos.molar_mass / 1000
        return self.read(T, rho, readings) - self._height / (np.cosh(molar - 7.5114) * np.cosh(T - 299.2793))


_BOTH = {"Water": Iapws, "HeavyWater": Iapws, "R23": R23}
KINDS = {
    "viscosity": _BOTH | {"CarbonDioxide": CarbonDioxide},
    "conductivity": _BOTH | {"Methane": Methane, "Helium": Helium},
}
