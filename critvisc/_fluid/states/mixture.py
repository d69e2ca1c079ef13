"""The single-phase states of a mixture, whose envelope takes the place of a pure fluid's saturation line."""

from functools import partial

import numpy as np

from critvisc._fluid.eos.envelope import LN_P, LN_RHO, LN_T, Edge
from critvisc._fluid.eos.mixture import MixtureEquation
from critvisc._fluid.eos.stability import second_phase
from critvisc._fluid.float_or_array import NAN, Values, is_nan, one_by_one
from critvisc._fluid.states.domain import ROUNDING, Domain, Located
from critvisc._fluid.states.faults import Fault, flag
from critvisc._fluid.states.isobars import Isobars
from critvisc._fluid.states.states import States
from critvisc._input.values import UNITS, Array

_PRECISION = 3e-7  # of the envelope's temperature, relative
_NAMES = {1: "bubble", -1: "dew", 0: "demixing"}  # of an edge, by its side


class MixtureDomain(Domain):
    eos: MixtureEquation

    def _densest(self, T: float, liquid: float) -> float:
        """The liquid is that at the envelope's dense end."""
        curve = self.eos.envelope.curve
        T, liquid = np.exp(curve[[LN_T, LN_RHO], -1]) if curve.size else (T, 3 * self.eos.rho_reducing)
        return super()._densest(T, liquid)

    def from_density(self, T: Values, rho: Values) -> Located:
        """Where the envelope could not be traced, each state is put to the tangent-plane test."""
        eos, envelope = self.eos, self.eos.envelope
        faults = flag(self.check_temperature(T, rho), (rho <= 0) | (rho > self.rho_max), Fault.DENSITY)
        boundary = np.minimum(*(envelope.temperature(rho * (1 + shift)) for shift in (-ROUNDING, ROUNDING)))
        faults = flag(faults, boundary * (1 - _PRECISION) > T, Fault.TWO_PHASE)

        def splits(T: float, rho: float) -> list[bool]:
            return [second_phase(eos.components, T, eos.molar_densities(rho)) is not None]

        (split,) = one_by_one((faults == 0) & (rho >= envelope.unsure), splits, 1, T, rho)
        return T, rho, flag(faults, split == 1, Fault.TWO_PHASE)

    def from_pressure(self, T: Values, p: Values, side: Values | int) -> Located:
        faults = flag(self.check_temperature(T, p), (p <= 0) | (p > self.p_max), Fault.PRESSURE)
        rho, found = one_by_one(faults == 0, self.on_isotherm, 2, T, p, side + 0 * T)
        return self.placed(faults, T, rho, found)

    def on_isotherm(self, T: float, p: float, side: float = 0) -> tuple[float, int]:
        """(rho, fault). The pressure rises from edge to edge, and every other interval has two phases."""
        if self.eos.has_critical_point and self._at_Tc(T) and abs(p / self.eos.pc - 1) < 1e-11:
            return self.eos.rhoc, 0
        edges = self.eos.envelope.crossings(LN_T, T)
        passed = sum(edge.p < p for edge in edges)
        near = [edge for edge in edges if abs(p / edge.p - 1) <= ROUNDING and side * edge.side >= 0]
        if len(near) > 1 and not side:
            return NAN, Fault.SATURATED
        if near and (side or passed % 2):
            return self.exact_density(near[0]), 0
        if passed % 2:
            return NAN, Fault.TWO_PHASE
        if edges and (edges[passed - 1].side > 0 > side if passed else side > 0):
            return NAN, Fault.OTHER_PHASE
        ends = [0, *(edge.rho for edge in edges), self.rho_max]
        return self.bracketed_density(
            T, p, ends[passed] * (1 - ROUNDING), ends[passed + 1] * (1 + ROUNDING)
        ), 0

    def exact_density(self, edge: Edge) -> float:
        """A liquid's pressure needs more digits of the density than the envelope has."""
        found = self.eos.response(edge.T, edge.rho)
        step = (edge.p - found.p) / found.dp_drho
        return edge.rho + step if abs(step) < ROUNDING * edge.rho else edge.rho

    def saturated(self, T: Values, side: Values | int) -> Located:
        faults = flag(self.check_temperature(T, T), side == 0, Fault.NO_PHASE)
        _, rho = one_by_one(faults == 0, partial(self.on_envelope, LN_T), 2, T, side + 0 * T)
        return self.placed(flag(faults, is_nan(rho), Fault.NO_SATURATION), T, rho)

    def on_envelope(self, row: int, value: float, side: float) -> tuple[float, float]:
        """(T, rho) of the thinnest dew point, or of the densest bubble point, at this T or p."""
        eos, edges = self.eos, [edge for edge in self.edges(row, value) if edge.side == side]
        edge = edges[-1 if side > 0 else 0] if edges else None
        is_critical = eos.has_critical_point and value == (eos.Tc if row == LN_T else eos.pc)
        if is_critical and (edge is None or abs(edge.rho / eos.rhoc - 1) < 0.01):
            return eos.Tc, eos.rhoc
        return (edge.T, self.exact_density(edge)) if edge else (NAN, NAN)

    def edges(self, row: int, value: float) -> list[Edge]:
        """Those within the range."""
        found = self.eos.envelope.crossings(row, value)
        return [edge for edge in found if self.T_lowest <= edge.T and edge.p <= self.p_max]


class MixtureIsobars(Isobars):
    domain: MixtureDomain

    def saturated(self, p: Values, side: Values | int) -> Located:
        faults = flag(self.check_pressure(p, p), side == 0, Fault.NO_PHASE)
        T, rho = one_by_one(faults == 0, partial(self.domain.on_envelope, LN_P), 2, p, side + 0 * p)
        return self.domain.placed(flag(faults, is_nan(T), Fault.NO_SATURATION), T, rho)

    def from_caloric(self, p: Values, value: Values, kind: str) -> Located:
        T, rho, faults = super().from_caloric(p, value, kind)
        return self.domain.placed(faults, T, rho)

    def _find(self, p: float, value: float, kind: str) -> tuple[float, float, float]:
        """(T, rho, fault). h and s fall from edge to edge, and every other interval has two phases."""
        domain, eos, edges = self.domain, self.eos, self.domain.edges(LN_P, p)
        misses = [self.caloric(edge.T, edge.rho, kind) - value for edge in edges]
        passed = sum(miss > 0 for miss in misses)
        start = 1.1 * eos.Tc, min(eos.rhoc, p / (eos.R * eos.Tc))
        if edges:
            miss, nearest = min(zip(map(abs, misses), edges, strict=True))
            start = nearest.T, domain.exact_density(nearest)
            if passed % 2:
                only_rounded = miss <= ROUNDING * (abs(value) + eos.R * (eos.Tc if kind == "h" else 1))
                return (*start, 0 if only_rounded else Fault.TWO_PHASE)
        high, low = [domain.T_max, *(edge.T for edge in edges), domain.T_lowest][passed : passed + 2]
        T, rho = self._newton(p, value, kind, *start)
        if low * (1 - _PRECISION) <= T <= high * (1 + _PRECISION) and not domain.from_density(T, rho)[2]:
            return T, rho, 0
        return self._bracketed(p, value, kind, low * (1 + _PRECISION), high * (1 - _PRECISION), 0)

    def _density(self, T: float, p: float, side: int) -> float:
        return self.domain.on_isotherm(T, p)[0]


class MixtureStates(States):
    eos: MixtureEquation
    domain: MixtureDomain

    def __init__(self, eos: MixtureEquation) -> None:
        super().__init__(MixtureIsobars(MixtureDomain(eos)))

    def boundary(self, kind: str, p_low: float, p_high: float) -> tuple[Array, Array]:
        """p, and T or h, along the envelope between two pressures."""
        ends = [edge[:3] for p in (p_low, p_high) for edge in self.domain.edges(LN_P, p)]
        points = np.exp(self.eos.envelope.curve[[LN_T, LN_RHO, LN_P]])
        T, rho, p = np.column_stack([points[:, (p_low < points[2]) & (points[2] < p_high)], *ends])
        return p, T if kind == "T" else self.eos.at(T, rho).h

    def explain(self, fault: Fault, given: dict[str, float]) -> str:
        name = self.eos.name
        state = ", ".join(f"{key} = {value:.9g} {UNITS[key]}" for key, value in given.items())
        match fault:
            case Fault.TWO_PHASE:
                return f"{name} is two-phase at {state}: {self._meetings(given)}."
            case Fault.OTHER_PHASE:
                return f"{name} is not in the phase asked for at {state}: {self._meetings(given)}."
            case Fault.NO_SATURATION:
                return f"{name} has no such saturated state at {state}: {self._meetings(given)}."
            case Fault.UNSTABLE:
                return (
                    f"the equation of state of {name} is unstable at {state}, so it has no one phase there."
                )
            case Fault.FAILED:
                return f"The equations for {name} give no valid value at {state}."
        if given.get("rho") == 0:
            return f"the density of {name} must be positive. For the dilute gas, give a low pressure."
        return super().explain(fault, given)

    def _meetings(self, given: dict[str, float]) -> str:
        """Where the isotherm or the isobar of this state meets the envelope."""
        if "T" in given:
            edges, line, symbol = self.domain.edges(LN_T, given["T"]), "temperature", "T"
            places = [f"a {_NAMES[e.side]} pressure of {e.p:.7g} Pa ({e.rho:.7g} kg/m3)" for e in edges]
        else:
            edges, line, symbol = self.domain.edges(LN_P, given["p"]), "pressure", "p"
            kind = "s" if "s" in given else "h"
            places = [
                f"a {_NAMES[e.side]} point at {e.T:.7g} K "
                f"({kind} = {self.isobars.caloric(e.T, e.rho, kind):.7g} {UNITS[kind]})"
                for e in edges
            ]
        if not edges:
            return f"no bubble or dew point was found at this {line}"
        sides = [edge.side for edge in edges]
        words = f"at this {line} it has {' and '.join(places)}"
        if symbol == "T" and sides == [-1, -1]:
            words += ", and no bubble point: this is the retrograde region"
        phases = [f"phase={word!r}" for side, word in ((-1, "vapour"), (1, "liquid")) if side in sides]
        return words + (
            f". For a saturated state give only {symbol}, with {' or '.join(phases)}" if phases else ""
        )
