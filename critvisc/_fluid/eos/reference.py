"""A pure fluid's reference equation of state, from CoolProp."""

import atexit
import json
import threading
from functools import cache, cached_property
from typing import Any

import numpy as np

from critvisc._fluid import _coolprop, names
from critvisc._fluid.eos import helmholtz
from critvisc._fluid.eos.base import EquationOfState, Response, Thermo, ln_T_span
from critvisc._fluid.float_or_array import INF, NAN, Tabulated, Values, math_for
from critvisc._input.values import Array

Datum = tuple[float, float]  # h and s at 1.1 Tc and rhoc, which fix where both are counted from
_SLOPES = "p", "d2alphar_dDelta_dTau", "d2alphar_dTau2", "isothermal_compressibility"  # the quickest
_MANY = 200  # states; for fewer, CoolProp is quicker than `helmholtz`
# Triple points [K] for which CoolProp lists only where its equation starts; from the chemicals package.
_FREEZING = {"R1234ze(Z)": 238.0, "HFE143m": 124.0}


class ReferenceEquation(EquationOfState):
    def __init__(self, name: str, datum: Datum | None = None) -> None:
        equation = _coolprop.description(name)["EOS"][0]
        self.name, self.source = name, equation["BibTeX_EOS"]
        self._evaluate, self._local = _coolprop.evaluator(name), threading.local()
        self._terms, state = equation["alphar"], self._evaluate.state
        self._is_slow = [group["type"] for group in self._terms] == helmholtz.KINDS
        self._printed = state.T_reducing(), equation["STATES"]["reducing"]["p"], state.rhomass_reducing()
        self.molar_mass, self.acentric = state.molar_mass(), state.acentric_factor()
        self.R = state.gas_constant() / self.molar_mass
        self.T_min, self.T_max, self.p_max = state.Tmin(), state.Tmax(), state.pmax()
        lowest = _coolprop.library().iP_min
        self._p_melting = state.melting_line(lowest, 0, 0) if state.has_melting_line() else INF
        # CoolProp's own critical point would change when a user switches its superancillaries off.
        self._curves = equation["SUPERANCILLARY"]
        self.Tc = self._curves["meta"]["Tcrittrue / K"]
        self.rhoc = self._curves["meta"]["rhocrittrue / mol/m^3"] * self.molar_mass
        self.datum = datum or self._datum_of(state)
        atexit.register(vars(self).pop, "_superancillary", None)  # or CoolProp reports a leak

    @cached_property
    def pc(self) -> float:  # type: ignore[override]
        """On demand, since the vapour-pressure curve is slow to build and a list of fluids needs none."""
        end = self._curves["jexpansions_p"][-1]["xmax"]
        if end < self.Tc * (1 - 1e-9):  # chlorine's curve stops 0.1 mK short
            return self.at(self.Tc, self.rhoc).p
        return self._superancillary.eval_sat(end, "P", 0)

    @property
    def printed_critical_point(self) -> tuple[float, float, float]:
        return self._printed

    @cached_property
    def T_freezing(self) -> float:
        listed = _FREEZING.get(self.name, _coolprop.description(self.name)["EOS"][0].get("Ttriple", INF))
        return listed if listed < self.T_min - 1 else self.T_min

    def _datum_of(self, state: Any) -> Datum:
        """A state of CoolProp keeps the reference state that was in force when it was made."""
        state.update(_coolprop.library().DmassT_INPUTS, self.rhoc, 1.1 * self.Tc)
        return state.hmass(), state.smass()

    def counted_from(self, datum: Datum | None) -> "ReferenceEquation":
        """By default from CoolProp's present reference state, which a user may change at any time."""
        datum = datum or self._datum_of(self._evaluate.new_state())
        return self if datum == self.datum else reference_equation(self.name, datum)

    def at(self, T: Values, rho: Values) -> Thermo[Values]:
        if not hasattr(self._local, "shifts"):  # each thread has a state of its own
            self._local.shifts = np.subtract(self.datum, self._datum_of(self._evaluate.state)).tolist()
        h_shift, s_shift = self._local.shifts
        p, dp_dT, dp_drho, cv, h, s = self._evaluate(
            T, rho, "p", "dp_dT", "dp_drho", "cvmass", "hmass", "smass"
        )
        return Thermo(T, rho, p, dp_dT, dp_drho, cv, h + h_shift, s + s_shift)

    def response(self, T: Values, rho: Values, further: tuple[str, ...] = ()) -> Response[Values]:
        if self._is_slow and not further and type(T) is np.ndarray and T.size >= _MANY:
            outputs = self._slopes_of_many(T, rho)
        else:
            outputs = self._evaluate(T, rho, *_SLOPES, *further)
        p, by_delta_and_tau, by_tau_twice, compressibility = outputs[:4]
        delta, tau = rho / self._printed[2], self._printed[0] / T
        dp_dT = p / T - rho * self.R * delta * tau * by_delta_and_tau
        cv = self._ideal_cv(math_for(T).log(T)) - self.R * tau * tau * by_tau_twice
        readings = dict(zip(further, outputs[4:], strict=False))
        return Response(T, rho, p, dp_dT, 1 / (rho * compressibility), cv, readings=readings)

    def _slopes_of_many(self, T: Array, rho: Array) -> list[Array]:
        """_SLOPES. Where rounding would tell, as at the critical point, they are CoolProp's own."""
        tau, delta = self._printed[0] / T, rho / self._printed[2]
        by_delta, by_delta_twice, by_both, by_tau_twice = helmholtz.residual_slopes(self._terms, tau, delta)
        Z, stiffness = 1 + delta * by_delta, 1 + 2 * delta * by_delta + delta**2 * by_delta_twice
        ideal_p = rho * self.R * T
        outputs = np.array([ideal_p * Z, by_both, by_tau_twice, 1 / (ideal_p * stiffness)])
        touchy = ~(np.minimum(Z, stiffness) > 1e-4)
        outputs[:, touchy] = self._evaluate(T[touchy], rho[touchy], *_SLOPES)
        return list(outputs)

    @cached_property
    def _ideal_cv(self) -> Tabulated:
        """Against ln T, to about 1e-13. Asking CoolProp at every state would cost a fifth more."""
        T = np.exp(np.linspace(*ln_T_span(self), 4001))
        return Tabulated(*ln_T_span(self), self._evaluate(T, np.full_like(T, 1e-9), "cp0mass")[0] - self.R)

    @cached_property
    def _superancillary(self) -> Any:
        return _coolprop.library().SuperAncillary(json.dumps(self._curves))

    def _saturated(self, T: Values, quantity: str, quality: int) -> Values:
        if not isinstance(T, np.ndarray):
            return (
                self._superancillary.eval_sat(max(T, self.T_min), quantity, quality) if self.Tc > T else NAN
            )
        result, below = np.full(T.shape, np.nan), self.Tc > T
        if below.any():
            values = np.empty(np.count_nonzero(below))
            self._superancillary.eval_sat_many(np.maximum(T[below], self.T_min), quantity, quality, values)
            result[below] = values
        return result

    def saturation_densities(self, T: Values) -> tuple[Values, Values]:
        return self._saturated(T, "D", 1) * self.molar_mass, self._saturated(T, "D", 0) * self.molar_mass

    def saturation_pressure(self, T: Values) -> Values:
        return self._saturated(T, "P", 0)

    def melting_temperature(self, p: float) -> float:
        if p < self._p_melting:
            return NAN
        try:
            return self._evaluate.state.melting_line(_coolprop.library().iT, _coolprop.library().iP, p)
        except ValueError:
            return NAN

    def guess_density(self, T: float, p: float) -> float:
        return self._evaluate.flash(T, p)


reference_equation = cache(ReferenceEquation)  # by CoolProp's own name for the fluid


def load(name: str) -> ReferenceEquation:
    """The equation of the pure fluid that a user calls so."""
    name = names.resolve(name)
    if problem := names.why_not_served(name):
        raise ValueError(problem)
    return reference_equation(name)
