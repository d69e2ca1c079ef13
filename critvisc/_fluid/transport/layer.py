"""The mean viscosity of a layer of any fluid, which its own weight makes denser at the bottom."""

import numpy as np
from scipy.constants import g

from critvisc import gravity
from critvisc._fluid.eos.scaled import BETA, INNER
from critvisc._fluid.names import tables
from critvisc._fluid.states.faults import Answer
from critvisc._fluid.transport.constants import coexistence_amplitude
from critvisc._fluid.transport.isotherms import Isotherms
from critvisc._fluid.transport.transport import VISCOSITY, Transport
from critvisc._input.values import Array
from critvisc.linear_model import LinearModel

_LAYERS = 128  # at a time: each takes some 400 states
_THINNEST = 1e-30  # m; below this the tables would underflow
_UNIFORM = 0.01  # a layer whose compressibility varies by less is as good as uniform


def _refuse_analytic(transport: Transport, T: Array, rho: Array, height: Array) -> None:
    """Raise if a layer is stratified where only the scaled equation of state has the right compressibility.

    The linear model is the judge, since the analytic equation would understate its own error.
    """
    eos = transport.eos
    near = abs(T / eos.Tc - 1) < INNER
    if not near.any():
        return
    T, rho, height = T[near], rho[near], height[near]
    gamma, Gamma = tables()["universal"]["gamma"], transport.constants["Gamma"]
    model = LinearModel(BETA, gamma, coexistence_amplitude(eos), Gamma)
    t, mean, head = T / eos.Tc - 1, rho / eos.rhoc - 1, eos.rhoc * g * height / eos.pc
    uniform = np.nan_to_num(model.chemical_potential(t, mean))
    drho, _ = gravity.stratify(model.density, t, mean, head, uniform)
    distance, chi = model.parameters(t[:, None], drho)[0], model.susceptibility(t[:, None], drho)
    refused = (distance.min(axis=1) < INNER) & (chi.max(axis=1) > (1 + _UNIFORM) * chi.min(axis=1))
    if refused.any():
        first = refused.argmax()
        raise ValueError(
            f"a layer of {eos.name} {height[first]:g} m high at T = {T[first]:.9g} K, "
            f"rho = {rho[first]:.9g} kg/m3 is stratified so near the critical point that the reference "
            "equation of state has the wrong compressibility. Add scaled=True to the arguments of Fluid, "
            "or eos='crossover'."
        )


def _mean(transport: Transport, T: Array, rho: Array, height: Array) -> Array:
    """NaN if any level has no viscosity."""
    fall = g * np.maximum(height, _THINNEST)  # of the chemical potential, in J/kg
    isotherms = Isotherms(transport, T, rho, fall)
    excess, weight = gravity.stratify(
        isotherms.density, np.arange(T.size), 0 * rho, fall, isotherms.potential
    )
    layer, level = np.nonzero(weight)
    points = transport.points(T[layer], rho[layer] * (1 + excess[layer, level]), VISCOSITY)
    viscosity = np.zeros_like(weight)
    viscosity[layer, level] = np.where(points.faults == 0, transport.viscosity(points), np.nan)
    return np.sum(weight * viscosity, axis=1)


def layer_viscosity(transport: Transport, T: Array, rho: Array, *, height: Array) -> Answer:
    points = transport.points(T, rho, VISCOSITY)
    eta, layers = transport.viscosity(points), np.flatnonzero((height > 0) & (points.faults == 0))
    if not transport.true_exponents:
        _refuse_analytic(transport, T[layers], rho[layers], height[layers])
    for start in range(0, layers.size, _LAYERS):
        some = layers[start : start + _LAYERS]
        eta[some] = _mean(transport, T[some], rho[some], height[some])
    return points.answer(eta)
