"""How fast a density fluctuation of wave number q dies away: 1981 (2.5)-(2.8) for a real fluid."""

from dataclasses import replace

import numpy as np
from scipy.constants import Boltzmann

import critvisc_core as core
from critvisc._fluid.names import tables
from critvisc._fluid.states.faults import Answer
from critvisc._fluid.transport.fluctuations import enhancement_1981
from critvisc._fluid.transport.frequency import critical_constants
from critvisc._fluid.transport.transport import CONDUCTIVITY, Points, Transport
from critvisc._fluid.transport.true_length import fluctuations_of
from critvisc._input.values import Array

_FELT = (
    0.5  # b: at wave number q the viscosity stops growing near xi = 1 / (b q), as in `solve_mode_coupling`
)


def _conductivities(transport: Transport, points: Points) -> tuple[Array, Array]:
    """The background and the critical part; estimates of both if the fluid has no correlation."""
    if transport.route.conductivity_model is not None:
        background = transport.background_conductivity(points)
        return background, transport.conductivity(points) - background
    constants = {"R_D": tables()["universal"]["R_D"]} | transport.constants
    fluctuations = fluctuations_of(transport.eos, constants, constants["xi0"])
    if fluctuations.constants["qd_inv"] == 0:
        raise ValueError(
            f"{transport.eos.name} has no conductivity correlation, and its estimate needs qd_inv > 0"
        )
    eta = transport.viscosity(points) if transport.true_exponents else transport.background_viscosity(points)
    critical = fluctuations.simplified_conductivity(
        points.T, points.rho, points.chi, points.cp, points.cv, eta
    )
    return transport.conductivity_or_estimate(points), critical


def _viscosity_felt(transport: Transport, points: Points, q: Array) -> Array:
    """By a fluctuation of wave number q, which longer ones do not hinder."""
    shortening = 1 + (_FELT * q * points.xi) ** 2
    cp = points.cv + (points.cp - points.cv) / shortening
    return transport.viscosity(replace(points, xi=points.xi / np.sqrt(shortening), cp=cp))


def decay_rate(transport: Transport, T: Array, rho: Array, *, q: Array) -> Answer:
    points = transport.points(T, rho, CONDUCTIVITY)
    background, critical = _conductivities(transport, points)
    if transport.true_exponents:
        critical = critical * transport.viscosity(points) / _viscosity_felt(transport, points, q)
    q_xi = q * points.xi
    rate = q**2 * (critical * core.kawasaki(q_xi) + background * (1 + q_xi**2)) / (rho * points.cp)
    if (at_critical_point := (points.xi == np.inf) & (points.faults == 0)).any():
        # The limit of (2.10), in which xi cancels.
        constants, eta = critical_constants(transport), transport.background_viscosity(points)
        felt = enhancement_1981(1 / (_FELT * q), constants) if transport.true_exponents else 1
        limit = Boltzmann * T * q**3 / (16 * eta) * (1 / felt + q * constants["qc_inv"])
        rate = np.where(at_critical_point, limit, rate)
    return points.answer(rate)
