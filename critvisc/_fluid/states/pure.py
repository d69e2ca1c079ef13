"""The states of a pure fluid: from every pair of inputs, a little beyond its equation's range, and wet."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.eos.extrapolated import Extrapolated
from critvisc._fluid.float_or_array import NAN, Condition, Values, anywhere, is_nan, negated, where
from critvisc._fluid.states import isentropes
from critvisc._fluid.states.domain import Locate, Located, domain
from critvisc._fluid.states.dome import Phases, Rules, density_at, meaningless, quality_at
from critvisc._fluid.states.faults import Answer, Doubt, Fault, Kernel, flag
from critvisc._fluid.states.isobars import Isobars
from critvisc._fluid.states.isochores import from_isochore
from critvisc._fluid.states.states import States
from critvisc._input.values import Array

DILUTE = ("T at zero density",)  # the key of that flash, which no user's arguments give
_THIN = 0.1  # of rhoc
_STRAY = 0.15  # of the liquid's cv where the equation starts; a real liquid's hardly changes on cooling
_OUT_OF_RANGE = Fault.TEMPERATURE, Fault.DENSITY, Fault.CALORIC, Fault.NO_SATURATION, Fault.SOLID
_AT_THE_DOME = Fault.TWO_PHASE, Fault.SATURATED, Fault.OTHER_PHASE
_EDGE = 1e-12  # relative: this near to a saturated density, a state is that phase


class _EveryPair(States):
    def __init__(self, eos: EquationOfState, rounds_onto_dome: bool) -> None:
        super().__init__(Isobars(domain(eos), rounds_onto_dome))
        self.flashes["p", "u"] = partial(self.isobars.from_caloric, kind="u")
        self.flashes |= {("rho", kind): partial(from_isochore, self.domain, kind=kind) for kind in "phsu"}
        self.flashes["T", "s"] = partial(isentropes.from_temperature, self.domain)
        self.flashes["h", "s"] = partial(isentropes.from_enthalpy, self.domain)
        self.flashes[DILUTE] = self.domain.dilute


@cache
def _extrapolated(eos: EquationOfState, rounds_onto_dome: bool) -> States:
    return _EveryPair(Extrapolated(eos, domain(eos).T_max), rounds_onto_dome)


class PureStates(_EveryPair):
    """Beyond the equation's temperatures it serves the thin gas, and the liquid until that freezes."""

    def __init__(self, eos: EquationOfState, rounds_onto_dome: bool = True) -> None:
        super().__init__(eos, rounds_onto_dome)
        self._wider = partial(_extrapolated, eos, rounds_onto_dome)
        self.flashes = {key: partial(self._or_beyond, key, flash) for key, flash in self.flashes.items()}
        self._beyond = (
            f"It lies beyond the equation of state of {eos.name}, which holds from {self.domain.T_min:g} to "
            f"{self.domain.T_max:g} K, and is extrapolated."
        )

    def _or_beyond(self, key: tuple[str, ...], flash: Locate, *given: Array) -> Located:
        """A single state with a fault is asked for again as an array, so only arrays are tried twice."""
        T, rho, faults = flash(*given)
        if type(faults) is not np.ndarray or not (again := np.isin(faults, _OUT_OF_RANGE)).any():
            return T, rho, faults
        found = self._wider().flashes[key](*(np.broadcast_to(x, again.shape)[again] for x in given))
        served = self._is_served(*found)
        results = T.copy(), rho.copy(), faults.copy()
        for result, new in zip(results, found, strict=True):
            result[np.flatnonzero(again)[served]] = new[served]
        return results

    def _is_served(self, T: Array, rho: Array, faults: Array) -> Condition:
        is_cold, vapour = self.domain.T_min > T, self._wider().eos.saturation_densities(T)[0]
        is_gas = np.where(is_cold, rho < vapour, (self.domain.T_max < T) & (rho <= _THIN * self.eos.rhoc))
        is_melted = is_cold & (self.eos.T_freezing <= T)
        return (is_gas & (faults == 0)) | (is_melted & np.isin(faults, (0, *_AT_THE_DOME)))

    def doubts(self, T: Values, rho: Values) -> Sequence[Doubt]:
        limits = self.domain
        if not anywhere(outside := (limits.T_triple > T) | (limits.T_max < T)):
            return ()
        is_compressed_water = (limits.T_lowest <= T) & (limits.T_triple > T) & (rho > self.eos.rhoc)
        may_frost = outside & (self.eos.T_freezing > T) & (rho < self.eos.rhoc)
        frost = " Below the triple point the gas frosts at a lower pressure than we can tell."
        first_cv = self.eos.at(limits.T_min, self.eos.saturation_densities(limits.T_min)[1]).cv
        is_liquid = outside & (rho > self.eos.rhoc) & negated(is_compressed_water)
        strays = is_liquid & (abs(self.eos.at(T, rho).cv / first_cv - 1) > _STRAY)
        caloric = " Its heat capacity goes astray there: do not use cp, cv, h or s."
        return [
            Doubt(outside & negated(may_frost | is_compressed_water | strays), self._beyond),
            Doubt(strays, self._beyond + caloric),
            Doubt(may_frost, f"{self._beyond}{frost} Temperatures are in kelvin."),
        ]

    def explain(self, fault: Fault, given: dict[str, float]) -> str:
        starts_late = self.eos.T_freezing < self.eos.T_min
        if starts_late and fault in _AT_THE_DOME:
            return self._wider().explain(fault, given)
        if fault != Fault.TEMPERATURE:
            return super().explain(fault, given)
        wider = self._wider().eos
        further = f"With a warning, a thin gas is served from {wider.T_min:.4g} to {wider.T_max:.4g} K"
        if starts_late:
            end = "where it freezes" if wider.T_min <= self.eos.T_freezing else "where the equation ends"
            further += f", and the liquid down to {max(wider.T_min, self.eos.T_freezing):.4g} K, {end}"
        return f"{super().explain(fault, given)} {further}."


class WetStates(PureStates):
    """Inside the dome the two phases are one homogeneous fluid."""

    def __init__(self, eos: EquationOfState) -> None:
        super().__init__(eos, rounds_onto_dome=False)
        self.flashes = {key: partial(_through_the_dome, flash) for key, flash in self.flashes.items()}
        self.flashes |= {(name, "quality"): partial(self._from_quality, name) for name in "Tp"}

    def _saturated(self, T: Values) -> tuple[Values, Values]:
        is_beyond = self.eos.T_freezing < self.eos.T_min and anywhere(self.eos.T_min > T)
        return (self._wider().eos if is_beyond else self.eos).saturation_densities(T)

    def _from_quality(self, name: str, value: Values, quality: Values) -> Located:
        T, rho, faults = self.flashes[name, "phase"](value, 1)
        faults = flag(
            flag(faults, is_nan(quality), Fault.MISSING), (quality < 0) | (quality > 1), Fault.QUALITY
        )
        vapour, liquid = self._saturated(T)
        return T, where(vapour < liquid, density_at(quality, vapour, liquid), rho), faults

    def quality(self, T: Values, rho: Values) -> Values:
        vapour, liquid = self._saturated(T)
        return where(abs(rho / vapour - 1) <= _EDGE, 1.0, where(abs(rho / liquid - 1) <= _EDGE, 0.0, NAN))

    def mixed(self, kernel: Kernel, rules: Rules) -> Kernel:
        def of_both(T: Values, rho: Values, **settings: Values) -> Answer:
            vapour, liquid = self._saturated(T)
            wet = (vapour * (1 + _EDGE) < rho) & (rho < liquid * (1 - _EDGE))
            if not anywhere(wet := wet & negated(self.domain.is_critical(T, rho))):
                return kernel(T, rho, **settings)
            thin: Answer = kernel(T, where(wet, vapour, rho), **settings)
            dense: Answer = kernel(T, where(wet, liquid, rho), **settings)
            quality = quality_at(rho, vapour, liquid)
            values = []
            for index, pair in enumerate(zip(thin.values, dense.values, strict=True)):
                rule = rules[index] if rules else meaningless
                values.append(where(wet, rule(Phases(*pair, quality, quality * rho / vapour)), pair[0]))
            return Answer(
                values, flag(thin.faults, dense.faults > 0, dense.faults), [*thin.doubts, *dense.doubts]
            )

        return of_both


def _through_the_dome(flash: Locate, *given: Values) -> Located:
    T, rho, faults = flash(*given)
    return T, rho, where(faults == Fault.TWO_PHASE, 0, faults)
