"""The critical terms of a mixture of any number of components.

At its critical point a mixture is not soft to compression, but to one joint change of density and
composition. That mode gives the correlation length, and so the viscosity. Slow diffusion then holds back the
heat that would make the conductivity diverge. docs/gas-mixtures.md has the equations.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np

import critvisc_core as core
from critvisc._fluid.eos.mixture import MixtureEquation
from critvisc._fluid.eos.stability import stiffness
from critvisc._fluid.float_or_array import (
    INF,
    NAN,
    Tabulated,
    Values,
    is_nan,
    one_by_one,
    positive_or_nan,
    where,
)
from critvisc._fluid.states.faults import Doubt, Fault, flag
from critvisc._fluid.states.mixture import MixtureStates
from critvisc._fluid.transport.constants import PREFIX, Route, Sourced, choose_route, reducing_values
from critvisc._fluid.transport.fluctuations import Fluctuations
from critvisc._fluid.transport.mixture_background import MixtureBackground
from critvisc._fluid.transport.transport import Points, Transport
from critvisc._input.values import Array

_SOFTEST = 1e-10  # an eigenvalue is known no better; at this one the conductivity is on its plateau


def _modes(eos: MixtureEquation, T: Array, rho: Array) -> tuple[Array, Array]:
    """The eigenvalues and the eigenvectors of `stiffness`, a row a state; NaN where it fails."""
    states = zip(T.tolist(), map(eos.molar_densities, rho), strict=True)
    matrices = np.array([stiffness(eos.components, *state) for state in states])
    failed = ~np.isfinite(matrices).all(axis=(1, 2))
    matrices[failed] = 0
    values, vectors = np.linalg.eigh(matrices)
    return np.where(failed[:, None], NAN, values), vectors


def _soft_mode(x: Array, values: Array, vectors: Array) -> Array:
    """e: the least eigenvalue near a critical point, and (dp/dn) / (R T) in a nearly pure fluid.

    It is the mean of the eigenvalues, each weighted with the square of the response of its mode to a change
    of all chemical potentials alike. The least one itself would jump to the mode of a trace in every liquid.
    """
    weights = (np.sqrt(x) @ vectors / values) ** 2
    return (weights * values).sum(axis=1) / weights.sum(axis=1)


class MixtureFluctuations(Fluctuations):
    """With R T e in place of (dp/drho)_T, and the mole average of the components' critical Z."""

    eos: MixtureEquation

    def __init__(self, eos: MixtureEquation, constants: dict[str, float], rho_max: float) -> None:
        self.eos, self.constants, self.rhoc, self._rho_max = eos, constants, eos.rho_reducing, rho_max
        Tc, pc, rhoc = np.transpose([reducing_values(one) for one in eos.pure])
        Z = pc / (rhoc * Tc * [one.R for one in eos.pure])
        self.unit = float(eos.x @ Z) * eos.R * eos.T_reducing / self.rhoc

    @cached_property
    def _at_reference(self) -> Tabulated:
        rho = np.linspace(0, self._rho_max, 401)[1:]
        e = _soft_mode(self.eos.x, *_modes(self.eos, np.full_like(rho, self.constants["T_ref"]), rho))
        return Tabulated(0, self._rho_max, [1, *np.nan_to_num(e)])

    def _chi_at_reference(self, rho: Values) -> Values:
        e = self._at_reference(rho)
        return where(e > 0, self.unit * rho / (self.eos.R * self.constants["T_ref"] * e), INF)


@dataclass(slots=True)
class MixturePoints(Points[Values]):
    """``chi`` is that of the soft mode; ``cp`` and ``dp_drho`` are at fixed composition."""

    stiffness: Array  # a matrix a state
    mixed: list[Values]  # as `MixtureBackground` returns them


class MixtureTransport(Transport):
    eos: MixtureEquation

    def __init__(self, states: MixtureStates) -> None:
        self.eos, self.domain, self.mixed = states.eos, states.domain, MixtureBackground(states.eos)
        self.route = Route("1988", "simplified", self._averaged_constants(), "", "")
        self.constants = constants = {name: value for name, (value, _) in self.route.constants.items()}
        own = {name.removeprefix(PREFIX): x for name, x in constants.items() if name.startswith(PREFIX)}
        self._viscous = MixtureFluctuations(self.eos, constants, self.domain.rho_max)
        self._thermal = MixtureFluctuations(self.eos, constants | own, self.domain.rho_max)
        self._is_rough = self.scaled = self.true_exponents = False

    def _averaged_constants(self) -> Sourced:
        """The mole average of the components' constants, with T_ref in units of the reducing temperature."""
        totals: dict[str, float] = {}
        for x, one in zip(self.eos.x.tolist(), self.mixed.components, strict=True):
            route = choose_route(one.eos, one.background.conductivity.source, "1988", "simplified", False, {})
            for name, (value, _) in route.constants.items():
                scale = self.eos.T_reducing / reducing_values(one.eos)[0] if name.endswith("T_ref") else 1
                totals[name] = totals.get(name, 0) + x * value * scale
        return {name: (value, "mole average of the components' constants") for name, value in totals.items()}

    def points(self, T: Values, rho: Values, quantities: tuple[str, ...] = ()) -> Points[Values]:
        """The backgrounds are there only if ``quantities`` names one."""
        eos, at = self.eos, self.eos.response(T, rho)
        values, vectors = _modes(eos, np.atleast_1d(T), np.atleast_1d(rho))
        critical = self.domain.is_critical(T, rho) & eos.has_critical_point
        values[np.atleast_1d(critical), 0] = _SOFTEST
        e = _like(T, np.where(values[:, 0] > 0, _soft_mode(eos.x, values, vectors), NAN))
        chi, cv = self._viscous.unit * rho / (eos.R * T * e), positive_or_nan(at.cv)
        xi = where(critical, INF, self._viscous.correlation_length(T, rho, chi))
        cp = cv + T * (at.dp_dT / rho) ** 2 / abs(at.dp_drho)
        faults = flag(0, at.p > self.domain.p_max * (1 + 1e-9), Fault.PRESSURE)
        faults = flag(flag(faults, is_nan(xi), Fault.UNSTABLE), is_nan(at.p + cv), Fault.FAILED)
        mixed = one_by_one(faults == 0, self.mixed, 2 + eos.x.size, T, rho) if quantities else []
        doubts = self.doubts(T, rho, at.p, quantities)
        matrices = vectors * values[:, None, :] @ vectors.transpose(0, 2, 1)
        return MixturePoints(
            T, rho, at.p, at.dp_dT, at.dp_drho, cv, cp, chi, xi, faults, doubts, {}, matrices, mixed
        )

    def doubts(self, T: Values, rho: Values, p: Values, quantities: tuple[str, ...]) -> list[Doubt]:
        main = self.mixed.components[int(self.eos.x.argmax())]
        (frozen,) = one_by_one(p > 0, lambda T, p: [main.domain.is_solid(T, p)], 1, T, p)
        reason = f"Pure {main.eos.name} is below its melting point there, so the mixture may hold a solid."
        return [Doubt(frozen == 1, reason), *self.mixed.doubts(T, rho, p, quantities)]

    def background_viscosity(self, points: Points[Values]) -> Values:
        return positive_or_nan(cast(MixturePoints[Values], points).mixed[0])

    def background_conductivity(self, points: Points[Values]) -> Values:
        return positive_or_nan(cast(MixturePoints[Values], points).mixed[1])

    conductivity_or_estimate = background_conductivity

    def enhancement(self, points: Points[Values]) -> Values:
        """As in a pure fluid that had the soft mode's susceptibility, and the cp that goes with it."""
        cp = points.cv + points.T * points.dp_dT**2 * points.chi / (self._viscous.unit * points.rho**3)
        return super().enhancement(replace(points, cp=cp))

    def conductivity(self, points: Points[Values]) -> Values:
        T, rho, thermal, eta = points.T, points.rho, self._thermal, self.background_viscosity(points)
        at_fixed_composition = thermal.simplified_conductivity(T, rho, points.chi, points.cp, points.cv, eta)
        xi = thermal.correlation_length(T, rho, points.chi)
        omegas = core.simplified_omega(xi / thermal.constants["qd_inv"], 0.0, rho / thermal.rhoc)
        diffusivity = core.critical_diffusivity(T, eta, xi, *omegas, self.constants["R_D"])
        by_diffusion = self._by_diffusion(
            cast(MixturePoints[Values], points), where(xi > 0, diffusivity, 0.0)
        )
        return self.background_conductivity(points) + at_fixed_composition + by_diffusion

    def _by_diffusion(self, points: MixturePoints[Values], diffusivity: Values) -> Values:
        """What fluctuations of the composition add, once the flow of matter that they drive is stopped.

        A change of each density is counted in units of the root of its mole fraction. So a compression points
        along ``root``, and a change of composition at right angles to it.
        """
        eos, root = self.eos, np.sqrt(self.eos.x)
        pull = points.stiffness @ root  # the change of p with each density, over n R T
        bulk = (pull @ root)[:, None]  # (dp/dn) / (R T)
        at_constant_p = points.stiffness - pull[:, :, None] * (pull / bulk)[:, None, :]
        friction = self.mixed.friction(np.column_stack(points.mixed[2:]))
        mobility = np.atleast_1d(points.rho / eos.molar_mass * diffusivity)
        resistance = at_constant_p + mobility[:, None, None] * friction + np.outer(root, root)
        resistance[~np.isfinite(resistance).all(axis=(1, 2))] = np.eye(root.size)  # these end as NaN anyway
        drive = pull - bulk * root
        response = (drive * np.linalg.solve(resistance, drive[:, :, None])[:, :, 0]).sum(axis=1)
        heat = 1 - points.T * points.dp_dT / (points.rho * points.dp_drho)  # rho (dh/dp) at constant T and x
        return eos.R * eos.molar_mass * heat**2 * _like(points.T, mobility * response)


def _like(T: Values, values: Array) -> Values:
    return values if isinstance(T, np.ndarray) else float(values[0])
