"""A mixture of fixed composition, on CoolProp's multi-fluid Helmholtz energy."""

import math
import threading
from functools import lru_cache

import numpy as np

from critvisc._fluid import _coolprop
from critvisc._fluid.eos.base import EquationOfState, Thermo
from critvisc._fluid.eos.composition import without_parameters
from critvisc._fluid.eos.envelope import LN_T, Envelope, Tracer
from critvisc._fluid.eos.reference import Datum, reference_equation
from critvisc._fluid.eos.stability import Components
from critvisc._fluid.float_or_array import NAN, Values, one_by_one
from critvisc._input.values import Array


class MixtureEquation(EquationOfState):
    """Tc, pc and rhoc are those of the true critical point; if there is none, they only give the scale."""

    def __init__(self, name: str, composition: dict[str, float], datum: Datum | None = None) -> None:
        self.name, self.pure = name, [reference_equation(one) for one in composition]
        self.x, self._fractions = np.array([*composition.values()]), [*composition.values()]
        self.components, self._local = Components(tuple(composition)), threading.local()
        try:
            state = self.components.coolprop.new_state()
        except ValueError as refusal:
            raise ValueError(without_parameters(refusal)) from None
        state.set_mole_fractions(self._fractions)
        self.molar_mass, self.acentric = state.molar_mass(), self.x @ [one.acentric for one in self.pure]
        self.R = state.gas_constant() / self.molar_mass
        self.T_reducing, self.rho_reducing = state.T_reducing(), state.rhomass_reducing()
        # The range is the mole average of the components', and like theirs reaches 2 Tc and 20 pc.
        self.T_min, self.T_max = state.Tmin(), max(state.Tmax(), 2 * self.T_reducing)
        mean_pc = float(self.x @ [one.pc for one in self.pure])
        self.p_max = max(state.pmax(), 20 * mean_pc)
        state.update(_coolprop.library().DmassT_INPUTS, self.rho_reducing, 2 * self.T_reducing)
        self.datum = datum or (state.hmass(), state.smass())  # a new state has the reference in force

        limits = self.T_min, self.T_max, self.p_max
        self.envelope = _envelope(self.components.names, tuple(self._fractions), self.molar_mass, limits)
        self.has_critical_point = not math.isnan(self.envelope.critical[0])
        fallback: tuple[float, float] = self.T_reducing, self.rho_reducing
        self.Tc, self.rhoc = self.envelope.critical if self.has_critical_point else fallback
        self.pc = self.at(self.Tc, self.rhoc).p if self.has_critical_point else mean_pc

    def coolprop(self, T: Values, rho: Values, *outputs: str) -> list[Values]:
        """CoolProp's outputs at this composition, as one phase."""
        self.components.coolprop.state.set_mole_fractions(self._fractions)
        return self.components.coolprop(T, rho, *outputs)

    def at(self, T: Values, rho: Values) -> Thermo[Values]:
        if not hasattr(self._local, "shifts"):  # each thread has a state of its own
            there = self.coolprop(2 * self.T_reducing, self.rho_reducing, "hmass", "smass")
            self._local.shifts = np.subtract(self.datum, there).tolist()
        h_shift, s_shift = self._local.shifts
        p, dp_dT, dp_drho, cv, h, s = self.coolprop(
            T, rho, "p", "dp_dT", "dp_drho", "cvmass", "hmass", "smass"
        )
        return Thermo(T, rho, p, dp_dT, dp_drho, cv, h + h_shift, s + s_shift)

    def saturation_densities(self, T: Values) -> tuple[Values, Values]:
        """Where the isotherm first enters the two-phase region, and where it leaves. These do not coexist."""

        def both(T: float) -> list[float]:
            return [*(edge.rho for edge in self.envelope.crossings(LN_T, T)), NAN, NAN][:2]

        return tuple(one_by_one(T > 0, both, 2, T))

    def saturation_pressure(self, T: Values) -> Values:
        """A mixture has none: it boils over a range of pressures."""
        return T * NAN

    def molar_densities(self, rho: float) -> Array:
        return self.x * (rho / self.molar_mass)


@lru_cache(maxsize=64)
def _envelope(
    names: tuple[str, ...], x: tuple[float, ...], molar_mass: float, limits: tuple[float, float, float]
) -> Envelope:
    return Tracer(Components(names), np.array(x), molar_mass, *limits).envelope()
