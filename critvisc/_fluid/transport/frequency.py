"""The viscosity in an oscillating flow, which the slowest fluctuations cannot follow.

The papers leave frequency out. This is 1981 (2.3) with the decay rate less i omega / 2, for large qC xi and
qD xi: one-loop theory, with one measured factor A in its time scale. docs/instrument.md gives its range.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.constants import Boltzmann, pi

import critvisc_core as core
from critvisc._fluid.states.faults import Answer
from critvisc._fluid.transport.fluctuations import enhancement_1981
from critvisc._fluid.transport.transport import VISCOSITY, Transport
from critvisc._input.values import Array

XENON_A = 2.0  # +- 0.3: Berg, Moldover and Zimmerli, Phys. Rev. Lett. 82, 920 (1999)

# The trapezoid rule in ln x, where x = q xi. The poles lie pi/6 off the path, so it is good to 1e-10.
_STEP = 0.125
_X = np.exp(np.arange(-16, 23, _STEP))
_RATE = _X**2 * core.kawasaki(_X)  # K(x)
_WEIGHT = 3 * pi / 8 * _STEP * _X**7 / (1 + _X**2) ** 2 / _RATE
_ASYMPTOTIC = 1e18  # from this A omega tau on, D grows as a third of its logarithm
_AS_IF_INFINITE = 1e6  # m: a correlation length at which the result has long stopped depending on it


def relaxation_integral(a_omega_tau: ArrayLike) -> NDArray[np.complex128]:
    """D(z) at z = -i A omega tau / 2: the part of the crossover function H that the frequency takes away.

    D is (3 pi / 8) times the integral over x of x^6 (1 + x^2)^-2 z / [K (K + z)], with K = x^2 Omega_K(x).

    >>> print(f"{relaxation_integral(100):.8f}")
    0.75626448-0.41983118j
    """
    given = np.asarray(a_omega_tau, dtype=float)
    size = np.minimum(given, _ASYMPTOTIC) / 2  # |z|
    response = 1 / (_RATE**2 + size[..., None] ** 2)
    beyond = np.log(np.maximum(given, _ASYMPTOTIC) / _ASYMPTOTIC) / 3
    return size**2 * (response @ _WEIGHT) + beyond - 1j * size * (response @ (_WEIGHT * _RATE))


def critical_constants(transport: Transport) -> dict[str, float]:
    """For the 1981 H, which alone has a limit at the critical point; (2.12) gives the 1988 route a qC."""
    constants = transport.constants
    return constants if "qc_inv" in constants else constants | {"qc_inv": transport.critical_qc_inv()}


def complex_viscosity(transport: Transport, T: Array, rho: Array, *, frequency: Array, A: Array) -> Answer:
    """The real and the imaginary part."""
    points = transport.points(T, rho, VISCOSITY)
    background, static, xi = transport.background_viscosity(points), transport.viscosity(points), points.xi
    x_eta = transport.constants["x_eta"]
    if x_eta == 0:
        return points.answer(static, np.zeros_like(static))
    if (critical := (xi == np.inf) & (frequency > 0) & (points.faults == 0)).any():
        xi = np.where(critical, _AS_IF_INFINITE, xi)
        static = np.where(critical, background * enhancement_1981(xi, critical_constants(transport)), static)

    tau = 6 * pi * static * xi**3 / (Boltzmann * T)
    a_omega_tau = np.where((frequency > 0) & (tau > 0), A * 2 * pi * frequency * tau, 0)
    power = x_eta / (3 + x_eta)  # at high frequency the viscosity falls as omega^-power
    D = relaxation_integral(a_omega_tau)
    size, phase = static * np.exp(-3 * power * D.real), -3 * power * D.imag
    real, imaginary = size * np.cos(phase), np.where(phase == 0, 0, size * np.sin(phase))

    # D knows no shortest fluctuation, and would go on to take more than the enhancement. Once that is spent
    # the background remains, and the elastic part falls as 1/omega, as it does beyond any fastest relaxation.
    fading = np.minimum(real / background, 1) ** (1 / power)
    return points.answer(np.maximum(real, background), imaginary * fading)
