"""The equations of five papers on near-critical viscosity, as pure functions.

1981  Bhattacharjee, Ferrell, Basu and Sengers, Phys. Rev. A 24, 1469
1974  Zozulya and Blagoi, Sov. Phys. JETP 39, 99
1988  Olchowy and Sengers, Phys. Rev. Lett. 61, 15
2004  Alekhin, Ukr. J. Phys.
1989  Kim, Pak and Chair, Bull. Korean Chem. Soc.

Units are SI; an argument with no [unit] is a pure number. Arrays broadcast, scalars give scalars and NaN
gives NaN. Equation numbers are the papers'; notebooks/C_errata.ipynb lists where our reading differs.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.constants import Boltzmann, R, pi
from scipy.optimize import elementwise
from scipy.special import hyp2f1

# fmt: off
__all__ = [
    # 1981
    "viscosity_crossover", "crossover_asymptote", "crossover_no_cutoff", "crossover_no_background",
    "effective_wave_number", "power_law_wave_number", "background_wave_number",
    "critical_background_wave_number", "kawasaki", "oxtoby_gelbart", "power_law", "step_power_law",
    "viscosity_ratio", "correlation_length", "polynomial_background",
    # 1974
    "viscometer_density", "viscometer_rho_eta", "invert_viscometer", "compressibility_error",
    "anomaly_power_law", "scaled_anomaly", "VISCOMETER_CALIBRATION",
    # 1988
    "crossover_parameters", "kawasaki_with_cutoff", "olchowy_sengers", "omega_zero", "simplified_omega",
    "critical_diffusivity", "excess_susceptibility",
    # 2004
    "arrhenius", "alekhin_scaling", "alekhin_corrected", "alekhin_correction_limit",
    "alekhin_stationary_correction", "alekhin_crossover", "alekhin_fluctuation_part", "alekhin_largest_x",
    "alekhin_bounds",
    # 1989
    "kim_pak_constants", "kim_pak_pressures", "kim_pak_heat_capacity_ratio", "kim_pak_viscosity",
]
# fmt: on

_Array = NDArray[np.float64]
_Real = Any  # a float for scalar arguments, else an array
_ZERO: Any = np.float64(0)  # added to a float, it makes a NumPy float of it, and 0.0 of -0.0


def _nonnegative(**named: ArrayLike) -> list[_Real]:
    """The arguments as float arrays or NumPy floats; a negative one is refused by name."""
    floats = [_ZERO + x for x in named.values() if isinstance(x, float) and not x < 0]
    if len(floats) == len(named):  # a single state, for which arrays would take many times longer
        return floats
    arrays = [np.asarray(value, dtype=float) for value in named.values()]
    for name, array in zip(named, arrays, strict=True):
        if np.any(array < 0):
            raise ValueError(f"{name} = {np.nanmin(array):g} is negative; it must be 0 or more")
    return [np.abs(array) for array in arrays]  # -0.0 would give 1/x = -inf


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def _in_blocks(kernel: Callable[..., Any], arrays: list[_Array], outputs: int = 1) -> list[_Real]:
    """Apply ``kernel`` to 1-D blocks that fit the cache, which also bounds the memory; or to one state."""
    if np.ndarray not in map(type, arrays):
        return kernel(*arrays)
    arrays = list(np.broadcast_arrays(*arrays))
    flat = [a.ravel() for a in arrays]
    result = np.empty((outputs, flat[0].size))
    for start in range(0, flat[0].size, 8192):
        block = slice(start, start + 8192)
        result[:, block] = kernel(*(a[block] for a in flat))
    return [row.reshape(arrays[0].shape)[()] for row in result]


def _gauss_legendre(n: int) -> Iterator[tuple[float, float]]:
    nodes, weights = np.polynomial.legendre.leggauss(n)
    return zip(((nodes + 1) / 2).tolist(), (weights / 2).tolist(), strict=True)


_RULE_20, _RULE_12 = list(_gauss_legendre(20)), list(_gauss_legendre(12))  # (node, weight) on 0..1

# ---- 1981: the crossover function ---------------------------------------------------------------------


def _h_closed_form(k: _Array, e: _Array) -> _Array:
    """(2.18)-(2.20) in k = 1/(qC xi) < 1 and e = 1/(qD xi), with 1 - w formed without cancellation."""
    root = np.sqrt(1 + e * e)
    sin, cos, tan_half, psi = 1 / root, e / root, 1 / (e + root), np.arctan2(1, e)
    a = np.sqrt((1 - k) / (1 + k))
    w = a * tan_half
    one_minus_w = 2 * k / ((1 + k) * (1 + a)) + w * (e + e * e / (1 + root))
    sines = sin * (3 - 4 * sin * sin) / 12 - k * sin * cos / 2 + (k * k - 5 / 4) * sin
    return sines - k * (k * k - 3 / 2) * psi + (1 - k * k) ** 1.5 * np.log((1 + w) / one_minus_w)


def _h_quadrature(k: _Real, e: _Real) -> _Real:
    """(2.16) in s = tan(psi/2), where the integrand is rational and has no pole nearby."""
    top = 1 / (e + np.hypot(1, e))
    if not top.ndim:
        top, k = float(top), float(k)  # Python's own floats go through the loop four times faster
    top2, total = top * top, 0 * top
    for node, weight in _RULE_20:
        node2 = node * node
        v = 1 + node2 * top2  # 1 + s^2
        v2 = v * v
        total += weight * node2 * node2 / (v2 * v2 * ((k - 1) * v + 2))
    return np.float64(32) * top * top2 * top2 * total


def _h(c: _Array, d: _Array) -> list[_Real]:
    closed = (c > 2) & (d > 1)  # elsewhere the terms of (2.18) cancel in doubles
    if not c.ndim:
        return [(_h_closed_form if closed else _h_quadrature)(1 / c, 1 / d)]
    h = np.empty_like(c)
    h[closed] = _h_closed_form(1 / c[closed], 1 / d[closed])
    h[~closed] = _h_quadrature(1 / c[~closed], 1 / d[~closed])
    return [h]


def viscosity_crossover(qc_xi: ArrayLike, qd_xi: ArrayLike) -> _Real:
    """The crossover function H, 1981 (2.16)-(2.20), to 1e-12 relative; each argument from 0 to inf.

    H = qC xi times the integral of sin^4(psi) / (1 + qC xi cos psi) from 0 to arctan(qD xi).

    >>> print(f"{viscosity_crossover(3, 30):.12f}")
    0.887064831256
    """
    return _in_blocks(_h, _nonnegative(qc_xi=qc_xi, qd_xi=qd_xi))[0]


def crossover_asymptote(q0_xi: ArrayLike) -> _Real:
    """H for q0 xi >> 1, 1981 (2.22): ln(2 q0 xi) - 4/3.

    >>> print(f"{crossover_asymptote(1e6):.4f} {viscosity_crossover(2e6, 2e6):.4f}")
    13.1753 13.1753
    """
    with np.errstate(divide="ignore"):
        return np.log(2 * _nonnegative(q0_xi=q0_xi)[0]) - 4 / 3


def crossover_no_cutoff(q0_xi: ArrayLike) -> _Real:
    """H for qD/qC = inf, 1981 (2.23), where q0 = qC; q0 xi from 0 to inf.

    >>> print(f"{crossover_no_cutoff(1):.6f}")
    0.452065
    """
    return viscosity_crossover(q0_xi, np.inf)


def crossover_no_background(q0_xi: ArrayLike) -> _Real:
    """H for qD/qC = 0, 1981 (2.25), where q0 = qD; q0 xi from 0 to inf.

    >>> print(f"{crossover_no_background(1):.6f}")
    0.056416
    """
    return viscosity_crossover(np.inf, q0_xi)


def effective_wave_number(qc: ArrayLike, qd: ArrayLike) -> _Real:
    """q0 [1/m], 1981 (2.21): 1/q0 = 1/qC + 1/qD, each [1/m] from 0 to inf.

    >>> print(f"{1 / effective_wave_number(1 / 19e-10, 1 / 12e-10):.2e}")
    3.10e-09
    """
    qc, qd = _nonnegative(qc=qc, qd=qd)
    with np.errstate(divide="ignore"):
        return 1 / (1 / qc + 1 / qd)


def power_law_wave_number(qc: ArrayLike, qd: ArrayLike) -> _Real:
    """Q0 [1/m] of the power law, 1981 (3.3): 2 q0 exp(-4/3); qC and qD [1/m] from 0 to inf.

    >>> print(f"{power_law_wave_number(1, np.inf):.2f}")
    0.53
    """
    return 2 * effective_wave_number(qc, qd) * np.exp(-4 / 3)


def background_wave_number(
    T: ArrayLike, rho_cp: ArrayLike, xi: ArrayLike, eta_bar: ArrayLike, lambda_bar: ArrayLike
) -> _Real:
    """qC [1/m], 1981 (2.11): kB T rho cp / (16 eta_bar lambda_bar xi^2); all arguments positive.

    T [K], heat capacity rho cp [J/(m3 K)], xi [m], backgrounds eta_bar [Pa s] and lambda_bar [W/(m K)].

    >>> print(f"{background_wave_number(127, 3e7, 4e-9, 18e-6, 0.034):.3e}")
    3.358e+08
    """
    T, rho_cp, xi, eta, lam = _nonnegative(T=T, rho_cp=rho_cp, xi=xi, eta_bar=eta_bar, lambda_bar=lambda_bar)
    return Boltzmann * T * rho_cp / (16 * eta * lam * xi**2)


def critical_background_wave_number(
    *, Tc: float, pc: float, dp_dT: float, Gamma: float, xi0: float, eta_bar: float, lambda_bar: float
) -> _Real:
    """qC [1/m] at the critical point, 1981 (2.12): (2.11) with rho cp / xi^2 = Tc dp_dT^2 Gamma / (pc xi0^2).

    Tc [K], pc [Pa], slope of the critical isochore dp_dT [Pa/K], amplitudes Gamma and xi0 [m]; all positive.

    >>> n2 = dict(Tc=126.2, pc=3.398e6, dp_dT=0.168e6, Gamma=0.075, xi0=1.6e-10)
    >>> print(f"{1 / critical_background_wave_number(**n2, eta_bar=18e-6, lambda_bar=0.0343):.2e}")
    1.85e-09
    """
    return background_wave_number(Tc, Tc * dp_dT**2 * Gamma / pc, xi0, eta_bar, lambda_bar)


def kawasaki(x: ArrayLike) -> _Real:
    """The Kawasaki function Omega_K = K0(x) / x^2, 1981 (2.8); x = q xi from 0 to inf.

    Omega_K = 3 / (4 x^2) [1 + x^2 + (x^3 - 1/x) arctan x].

    >>> print(kawasaki([0, 1]))
    [1.  1.5]
    """
    (x,) = _nonnegative(x=x)
    small, large = np.minimum(x, 0.5), np.maximum(x, 0.5)
    series = hyp2f1(1, 3 / 2, 5 / 2, -(small**2)) / 3  # the same bracket, free of its cancellation
    bracket = np.where(x < 0.5, series, (1 - np.arctan(large) / large) / large / large)
    return 3 / 4 * (1 + x * np.arctan(x) + bracket)


def oxtoby_gelbart(qc_xi: ArrayLike) -> _Real:
    """H from 1981 (2.3) with the Kawasaki function (2.7) and no cutoff: the crosses of Fig. 1.

    H is the integral over x = q xi of x^4 (1 + x^2)^-2 / [8 Omega_K / (3 pi) + (1 + x^2) / (qC xi)];
    qC xi from 0 to 1e100, or inf.

    >>> print(f"{oxtoby_gelbart(1):.6f}")
    0.457231
    """
    (c,) = _nonnegative(qc_xi=qc_xi)
    step, total = 0.2, np.zeros_like(c)  # the trapezoid rule in ln x converges geometrically here
    x = np.exp(np.arange(-8, 38 + np.log(c[np.isfinite(c)].max(initial=1)), step))
    with np.errstate(divide="ignore", over="ignore"):
        for xk, rate in zip(x, 8 / (3 * pi) * kawasaki(x), strict=True):
            total += step * xk / (1 + xk**-2) ** 2 / (rate + (1 + xk**2) / c)
    return np.where(np.isinf(c), np.inf, total)[()]


def power_law(Q0_xi: ArrayLike, x_eta: ArrayLike) -> _Real:
    """eta / eta_bar = (Q0 xi)^x_eta, 1981 (1.4) and 1988 (2); meant for Q0 xi >> 1.

    >>> print(f"{power_law(10, 0.065):.4f}")
    1.1614
    """
    return _nonnegative(Q0_xi=Q0_xi)[0] ** np.asarray(x_eta)


def step_power_law(Q0_xi: ArrayLike, x_eta: ArrayLike) -> _Real:
    """eta / eta_bar by 1981 (1.5): the power law where Q0 xi > 1, and 1 from there down to 0.

    >>> print(step_power_law([0.5, 10], 0.065).round(4))
    [1.     1.1614]
    """
    return power_law(np.maximum(_nonnegative(Q0_xi=Q0_xi)[0], 1), x_eta)


def viscosity_ratio(H: ArrayLike, x_eta: ArrayLike) -> _Real:
    """eta / eta_bar = exp(x_eta H), 1981 (3.2) and 1988 (9), where the exponent is z; H from 0 to inf.

    >>> print(f"{viscosity_ratio(viscosity_crossover(3, 30), 0.065):.4f}")
    1.0594
    """
    return np.exp(np.multiply(x_eta, np.asarray(H, dtype=float)))


def correlation_length(chi: ArrayLike, *, xi0: float, Gamma: float, nu: float, gamma: float) -> _Real:
    """xi [m] = xi0 (chi / Gamma)^(nu/gamma), 1981 (4.1); xi0 [m].

    chi = (pc / rhoc^2) rho (d rho / d p)_T is the reduced susceptibility, from 0 to inf.

    >>> print(f"{correlation_length(75, xi0=1.6e-10, Gamma=0.075, nu=0.63, gamma=1.26):.3e}")
    5.060e-09
    """
    return xi0 * (_nonnegative(chi=chi)[0] / Gamma) ** (nu / gamma)


def polynomial_background(dilute: ArrayLike, rho: ArrayLike, coefficients: Sequence[float]) -> _Real:
    """A background, 1981 (4.2) and 1988 (10), (11): dilute + c1 rho + c2 rho^2 + ..., in the unit of dilute.

    ``coefficients`` are c1, c2, ... for rho [kg/m3], which must lie in the range they were fitted to.

    >>> print(polynomial_background(1, 10, [2, 0, 3]))
    3021.0
    """
    return np.asarray(dilute) + np.polynomial.polynomial.polyval(_nonnegative(rho=rho)[0], [0, *coefficients])


# ---- 1974: the oscillating stack of disks, and scaling of the anomaly ----------------------------------

# The instrument's calibration a to f below (4), in CGS as printed, and its decrement in vacuum.
VISCOMETER_CALIBRATION = _A, _B, _C, _D, _E, _F, _DELTA0 = 0.603, 3.20, 1.805, 1.17, 0.34, 1.6e-4, 5e-5


def viscometer_density(tau: ArrayLike, tau0: ArrayLike, delta: ArrayLike, depth: ArrayLike) -> _Real:
    """rho [kg/m3] by 1974 (4), from the periods tau and tau0 [s] in fluid and vacuum and the decrement.

    depth [m] is the viscous wave's, (tau eta / (pi rho))^(1/2): at least half the disks' 0.53 mm gap.

    >>> print(f"{viscometer_density(35.281, 31.178, 0.04129, 0.88e-3):.0f}")
    311
    """
    tau, tau0, delta, depth = _nonnegative(tau=tau, tau0=tau0, delta=delta, depth=depth)
    return 1e3 * (tau**2 / tau0**2 - 1) / (np.sqrt(1 + delta) * (_A + _B * 100 * depth))


def viscometer_rho_eta(tau: ArrayLike, tau0: ArrayLike, delta: ArrayLike, depth: ArrayLike) -> _Real:
    """The product rho eta [Pa s kg/m3], the square of 1974 (3); arguments as for `viscometer_density`.

    >>> print(f"{viscometer_rho_eta(35.281, 31.178, 0.04129, 0.88e-3) / 311:.2e}")
    2.14e-05
    """
    tau, tau0, delta, depth = _nonnegative(tau=tau, tau0=tau0, delta=delta, depth=depth)
    cm = 100 * depth
    damping = delta * (tau**2 / tau0**2 + 1) - 2 * _DELTA0 * tau / tau0
    return 100 * damping**2 / (tau * (1 - delta) * (_C + _D * cm - _E * delta / cm + _F / cm**3) ** 2)


def invert_viscometer(tau: ArrayLike, tau0: ArrayLike, delta: ArrayLike) -> tuple[_Real, _Real]:
    """(rho [kg/m3], eta [Pa s]) that satisfy 1974 (3) and (4) together; tau > tau0 [s], 0 < delta < 1.

    The pair has two solutions. We take the deeper wave, since the series behind (3) is one in gap / depth.

    >>> print("{:.0f} {:.2e}".format(*invert_viscometer(35.281, 31.178, 0.04129)))
    311 2.14e-05
    """

    def mismatch(depth: _Array, *reading: _Array) -> _Array:
        rho = viscometer_density(reading[0], reading[1], reading[2], depth)
        rho_eta = viscometer_rho_eta(reading[0], reading[1], reading[2], depth)
        return pi * (rho * depth) ** 2 / (reading[0] * rho_eta) - 1

    reading = tau, tau0, delta = tuple(_nonnegative(tau=tau, tau0=tau0, delta=delta))
    if np.any((tau <= tau0) | (delta == 0) | (delta >= 1)):
        raise ValueError("a reading needs tau > tau0 and 0 < delta < 1; are the two periods swapped?")
    turn = elementwise.find_minimum(mismatch, (2e-4, 5e-4, 1e-2), args=reading).x
    depth = elementwise.find_root(mismatch, (turn, 1e-2), args=reading).x
    if np.any(np.isnan(depth) & ~np.isnan(tau + tau0 + delta)):
        raise ValueError("no density and viscosity give this period and decrement in the 1974 viscometer")
    rho = viscometer_density(tau, tau0, delta, depth)
    return rho, pi * rho * depth**2 / tau


def compressibility_error(t: ArrayLike, *, zeta0: float, angle: float, omega: float, pc: float) -> _Real:
    """The neglected compressible term over the shear term, 1974 (9): 0.1 zeta0 angle omega t^-3.25 / pc.

    An order of magnitude, for t > 0; bulk viscosity zeta0 [Pa s], angle [rad], omega [1/s], pc [Pa].

    >>> print(f"{compressibility_error(1e-4, zeta0=1e-7, angle=0.1, omega=0.2, pc=3.4e6):.0e}")
    6e-04
    """
    return 0.1 * zeta0 * angle * omega * _nonnegative(t=t)[0] ** -3.25 / pc


def anomaly_power_law(t: ArrayLike, amplitude: float, phi: float) -> _Real:
    """eta - eta_bar [Pa s] on the critical isochore, 1974 (10): amplitude [Pa s] times t^-phi, for t > 0.

    >>> print(f"{anomaly_power_law(0.03 / 126.21, 0.5e-7, 0.47):.2e}")
    2.52e-06
    """
    return amplitude * _nonnegative(t=t)[0] ** -phi


def scaled_anomaly(
    t: ArrayLike, drho: ArrayLike, anomaly: ArrayLike, *, amplitude: float, phi: float, beta: float, x0: float
) -> tuple[_Real, _Real]:
    """The two sides of 1974 (11): ((x + x0) / x0, anomaly / (amplitude |drho|^(-phi/beta))).

    x = t / |drho|^(1/beta) and drho = rho/rhoc - 1, not 0; anomaly and amplitude [Pa s].

    >>> print(*scaled_anomaly(0.01, 0.5, 2.0, amplitude=1, phi=0.5, beta=0.5, x0=0.04))
    2.0 1.0
    """
    size = np.abs(np.asarray(drho, dtype=float)) ** (1 / beta)
    return (np.asarray(t) / size + x0) / x0, np.asarray(anomaly) * size**phi / amplitude


# ---- 1988: crossover of the thermal diffusivity and the viscosity --------------------------------------


def crossover_parameters(
    T: ArrayLike,
    rho: ArrayLike,
    xi: ArrayLike,
    cp: ArrayLike,
    cv: ArrayLike,
    eta_bar: ArrayLike,
    lambda_bar: ArrayLike,
) -> tuple[_Real, _Real, _Real]:
    """(y_alpha, y_beta, y_gamma) of 1988 Table I, for xi > 0 and cp > cv.

    T [K], rho [kg/m3], xi [m], cp and cv [J/(kg K)], backgrounds eta_bar [Pa s] and lambda_bar [W/(m K)].

    >>> print(np.round(crossover_parameters(308, 467.6, 2.3e-9, 3e4, 1.4e3, 3.3e-5, 0.044), 3))
    [0.032 0.047 0.049]
    """
    checked = _nonnegative(T=T, rho=rho, xi=xi, cp=cp, cv=cv, eta_bar=eta_bar, lambda_bar=lambda_bar)
    return _crossover_parameters(*checked)


def _crossover_parameters(*arguments: _Real) -> tuple[_Real, _Real, _Real]:
    """For arguments that need no check."""
    T, rho, xi, cp, cv, eta, lam = arguments
    return rho * Boltzmann * T / (8 * pi * eta**2 * xi), lam / (eta * (cp - cv)), cv / (cp - cv)


def _y_d_delta(d: _Real, xp: Any = np) -> tuple[_Real, _Real]:
    """y_D and y_delta of Table I."""
    y_d = xp.atan(d)
    return y_d, (xp.atan(xp.sin(y_d)) - y_d) / xp.sqrt(1 + d * d)


def kawasaki_with_cutoff(x: ArrayLike, qd_xi: ArrayLike) -> _Real:
    """The approximant Omega_K(x; qD xi), 1988 (5), for 0 <= x = q xi <= qD xi.

    >>> print(f"{kawasaki_with_cutoff(0, np.inf):.4f}")  # 3 pi / 8, where the Kawasaki function has 1
    1.1781
    """
    x, d = _nonnegative(x=x, qd_xi=qd_xi)
    y_d, y_delta = _y_d_delta(d)
    return 3 / 4 * np.hypot(1, x) * (y_d + y_delta * np.hypot(1, x))


def _panel(xp: Any, both: bool, panel: int, width: _Real, *parts: _Real) -> tuple[_Real, _Real]:
    """The means over one panel of the integrands of (7) and of (6), in u with cos y = 1 / cosh u."""
    (slope, offset, y_beta, y_gamma), sinh, sqrt, h, omega = parts, xp.sinh, xp.sqrt, 0.0, 0.0
    for node, weight in _RULE_12:
        sinh2 = sinh((panel + node) * width)
        sinh2 *= sinh2
        cosh2 = sinh2 + 1.0
        cosh, tanh2, heat = sqrt(cosh2), sinh2 / cosh2, cosh2 * y_gamma + 1.0
        rate = heat * (cosh * offset + slope) + cosh * y_beta  # the denominators, factored
        h += weight * tanh2 * tanh2 / (heat * rate)
        if both:
            omega += weight * heat / (cosh + rate / heat * cosh2)
    return h, omega


def _h_omega(both: bool, d: _Real, y_alpha: _Real, y_beta: _Real, y_gamma: _Real) -> tuple[_Real, _Real]:
    """H, and Omega if ``both``, on panels narrow enough for the poles near the path."""
    xp: Any = math if type(d) is float else np  # on Python's own floats math is several times quicker
    y_d, y_delta = _y_d_delta(d, xp)
    top, parts = xp.asinh(d), (y_alpha * y_d, y_alpha * y_delta, y_beta, y_gamma)
    panels = top // 1.5 + 1
    width, h, omega = top / panels, 0 * top, 0 * top
    if isinstance(d, np.ndarray):
        for panel in range(int(np.fmax.reduce(panels, initial=0))):
            live = panels > panel
            means = _panel(np, both, panel, *(values[live] for values in (width, *parts)))
            h[live] += means[0]
            omega[live] += means[1]
    else:
        for panel in range(int(panels) if panels > 0 else 0):
            means = _panel(xp, both, panel, width, *parts)
            h, omega = h + means[0], omega + means[1]
    return parts[0] * width * h, 2 / (pi * (1 + y_gamma)) * width * omega


def _h_1988(*arguments: _Real) -> _Real:
    """H alone, for arguments of `olchowy_sengers` that need no check: all floats, or all 1-D arrays."""
    if isinstance(arguments[0], float):
        return _h_omega(False, *map(float, arguments))[0]
    return _in_blocks(partial(_h_omega, False), list(arguments), outputs=2)[0]


def olchowy_sengers(
    qd_xi: ArrayLike, y_alpha: ArrayLike, y_beta: ArrayLike, y_gamma: ArrayLike
) -> tuple[_Real, _Real]:
    """(Omega, H) of 1988 (8) and (9), by integrating (6) and (7), to 1e-9 relative.

    The arguments are finite and not negative; `crossover_parameters` gives the last three.

    >>> print("{:.9f} {:.9f}".format(*olchowy_sengers(21, 0.017, 0.0085, 0.011)))
    0.969441947 0.633278687
    """
    arrays = _nonnegative(qd_xi=qd_xi, y_alpha=y_alpha, y_beta=y_beta, y_gamma=y_gamma)
    if (arrays[0] == np.inf).any():
        raise ValueError("qd_xi = inf: the 1988 integrals need a finite cutoff and correlation length")
    h, omega = _in_blocks(partial(_h_omega, True), arrays, outputs=2)
    return omega, h


@np.errstate(divide="ignore", over="ignore")
def _long_time_tail(d: _Array, rho_reduced: _Array) -> _Array:
    return -2 / pi * np.expm1(-1 / (1 / d + (d / rho_reduced) ** 2 / 3))


def omega_zero(
    qd_xi: ArrayLike, y_alpha: ArrayLike, y_beta: ArrayLike, y_gamma: ArrayLike, rho_reduced: ArrayLike
) -> _Real:
    """Omega0 of 1988 Table I, the part of Omega that belongs to the background; rho_reduced = rho/rhoc > 0.

    >>> print(f"{omega_zero(1.8, 0.064, 0.57, 0.44, 1):.4f}")
    0.2004
    """
    d, rho_reduced = _nonnegative(qd_xi=qd_xi, rho_reduced=rho_reduced)
    y_alpha, y_beta, y_gamma = _nonnegative(y_alpha=y_alpha, y_beta=y_beta, y_gamma=y_gamma)
    return _long_time_tail(d, rho_reduced) / (1 + y_alpha * sum(_y_d_delta(d)) + y_beta / (1 + y_gamma))


def simplified_omega(qd_xi: ArrayLike, cv_over_cp: ArrayLike, rho_reduced: ArrayLike) -> tuple[_Real, _Real]:
    """(Omega, Omega0) for 1988 (8) in the simplified form that today's conductivity correlations use.

    Omega = (2/pi) [(1 - cv/cp) arctan(qD xi) + (cv/cp) qD xi], for finite qD xi and rho/rhoc > 0.

    >>> print("{:.4f} {:.4f}".format(*simplified_omega(1, 0, 1)))
    0.5000 0.3359
    """
    d, ratio, rho_reduced = _nonnegative(qd_xi=qd_xi, cv_over_cp=cv_over_cp, rho_reduced=rho_reduced)
    return 2 / pi * ((1 - ratio) * np.arctan(d) + ratio * d), _long_time_tail(d, rho_reduced)


def critical_diffusivity(
    T: ArrayLike, eta: ArrayLike, xi: ArrayLike, omega: ArrayLike, omega0: ArrayLike, R: ArrayLike
) -> _Real:
    """The critical part of the thermal diffusivity [m2/s], 1988 (8): R kB T (Omega - Omega0) / (6 pi eta xi).

    T [K], the full viscosity eta [Pa s], xi [m] > 0. Times rho cp it is the critical conductivity.

    >>> print(f"{critical_diffusivity(304.25, 3.5e-5, 17e-9, 1, 0, 1.01):.2e}")
    3.78e-10
    """
    T, eta, xi, R = _nonnegative(T=T, eta=eta, xi=xi, R=R)
    return R * Boltzmann * T / (6 * pi * eta * xi) * np.subtract(omega, omega0)


def excess_susceptibility(chi: ArrayLike, chi_ref: ArrayLike, T: ArrayLike, T_ref: ArrayLike) -> _Real:
    """The critical part of chi that 1988 puts into `correlation_length`: chi - chi_ref T_ref / T, or 0.

    chi_ref is chi at the same density and T_ref [K], far above Tc. A negative chi is unstable, and refused.

    >>> print(excess_susceptibility([10, 0.1], 0.2, 300, 450))
    [9.7 0. ]
    """
    chi, chi_ref, T, T_ref = _nonnegative(chi=chi, chi_ref=chi_ref, T=T, T_ref=T_ref)
    excess = chi - chi_ref * T_ref / T
    return np.maximum(excess, 0) if excess.ndim else max(excess, _ZERO)


# ---- 2004: where the power law holds; t = |T - Tc| / Tc > 0 and Rc = r0 t^-nu --------------------------


def arrhenius(T: ArrayLike, A: float, B: float) -> _Real:
    """The regular viscosity eta_r [Pa s] in 2004 (1): A exp(B / T), with A [Pa s], B [K] and T [K] > 0.

    >>> print(f"{arrhenius(307, 0.021e-3, 911):.3e}")
    4.083e-04
    """
    return A * np.exp(B / _nonnegative(T=T)[0])


def alekhin_scaling(t: ArrayLike, q_r0: float, z: float, nu: float) -> _Real:
    """eta / eta_r = (q Rc)^z, 2004 (1); meant for q Rc > 1.

    >>> print(f"{alekhin_scaling(1e-4, 0.03, 0.035 / 0.62, 0.62):.4f}")
    1.1325
    """
    return power_law(q_r0 * _nonnegative(t=t)[0] ** -nu, z)


def alekhin_corrected(t: ArrayLike, q_r0: float, z: float, nu: float, B: float, n: float) -> _Real:
    """eta / eta_r = (q Rc)^z (1 + B t^n), 2004 (2); meant for B t^n << 1.

    >>> print(f"{alekhin_corrected(1e-2, 0.03, 0.06, 2 / 3, 0.7, 2 / 3):.4f}")
    1.0058
    """
    return alekhin_scaling(t, q_r0, z, nu) * (1 + B * np.asarray(t, dtype=float) ** n)


def alekhin_correction_limit(t: ArrayLike, z: float, n: float) -> _Real:
    """The largest B that 2004 (3) allows if (2) is to hold out to t: z t^-n.

    >>> print(f"{alekhin_correction_limit(0.03, 0.06, 2 / 3):.3f}")
    0.621
    """
    return z * _nonnegative(t=t)[0] ** -n


def alekhin_stationary_correction(z: float, nu: float, n: float) -> float:
    """B t^n where (2) has zero slope in t, 2004 (4) and (5): nu z / (n - nu z), for n > nu z.

    >>> print(f"{alekhin_stationary_correction(0.06, 2 / 3, 2 / 3):.4f}")
    0.0638
    """
    if n <= nu * z:
        raise ValueError(f"n = {n:g} must exceed nu z = {nu * z:g}, or (2) never stops falling")
    return nu * z / (n - nu * z)


def alekhin_crossover(t: ArrayLike, q_r0: float, z: float, nu: float) -> _Real:
    """eta / eta_r by 2004 (6), which is (2) with B = n = nu. It has a minimum and does not tend to 1.

    >>> print(alekhin_crossover([1e-4, 1e-3, 1e-2, 1e-1], 0.03, 0.035 / 0.62, 0.62).round(4))
    [1.1348 1.0537 0.9983 1.0215]
    """
    return alekhin_corrected(t, q_r0, z, nu, B=nu, n=nu)


def alekhin_fluctuation_part(t: ArrayLike, amplitude: float, q_r0: float, nu: float) -> _Real:
    """eta_f [Pa s] = amplitude [Pa s] t^-nu / (1 + q Rc), 2004 (7), which is finite at t = 0.

    >>> print(f"{alekhin_fluctuation_part(0, 6e-3, 0.03, 0.62):.1f}")
    0.2
    """
    return amplitude / (_nonnegative(t=t)[0] ** nu + q_r0)


def alekhin_largest_x(excess: ArrayLike, z: ArrayLike) -> _Real:
    """The largest q Rc for (1), 2004 (8): (1 + excess)^(1/z); excess = eta_f / eta_r at Tc, and z > 0.

    >>> print(alekhin_largest_x(0.2, [0.05, 0.06, 0.065]).round(1))
    [38.3 20.9 16.5]
    """
    ratio, z = _nonnegative(excess=excess, z=z)
    return (1 + ratio) ** (1 / z)


def alekhin_bounds(*, q_r0: float, z: float, nu: float, error: float, excess: float) -> dict[str, float]:
    """The values of t behind the ranges of 2004 (9); all arguments positive.

    "saturation": q Rc reaches (8). "correction": nu t^nu equals the relative error of measurement.
    "hydrodynamic": q Rc = 1. "background": (3) with B = n = nu, beyond which (6) does not hold.

    >>> bounds = alekhin_bounds(q_r0=0.03, z=0.06, nu=2 / 3, error=0.01, excess=0.2)
    >>> print(*(f"{t:.1e}" for t in bounds.values()))
    5.4e-05 1.8e-03 5.2e-03 2.7e-02
    """
    _nonnegative(q_r0=q_r0, nu=nu, error=error)
    t_to_nu = {
        "saturation": q_r0 / alekhin_largest_x(excess, z),
        "correction": error / nu,
        "hydrodynamic": q_r0,
        "background": z / nu,
    }
    return {name: float(value ** (1 / nu)) for name, value in t_to_nu.items()}


# ---- 1989: phonons in a van der Waals fluid; T_r = T/Tc, rho_r = rho/rhoc = 1/V_r ----------------------


def kim_pak_constants(Tc: float, pc: float, Vc: float) -> tuple[float, float, float]:
    """(n, a [Pa (m3/mol)^n], b [m3/mol]) by 1989 (3)-(5); Tc [K], pc [Pa] and Vc [m3/mol] positive.

    >>> print(f"{kim_pak_constants(126.2, 33.5 * 101325, 89.5e-6)[0]:.2f}")
    1.73
    """
    _nonnegative(Tc=Tc, pc=pc, Vc=Vc)
    Zc = pc * Vc / (R * Tc)
    n = 2 * Zc + (4 * Zc**2 + 1) ** 0.5
    return n, (n + 1) / (n - 1) * pc * Vc**n, (n - 1) / (n + 1) * Vc


def _kim_pak_state(T_r: ArrayLike, rho_r: ArrayLike, n: float) -> tuple[_Array, _Array, float, float]:
    """(T_r, V_r, delta = b/Vc, 1/Zc), checked."""
    T_r, rho_r = _nonnegative(T_r=T_r, rho_r=rho_r)
    if n <= 1:
        raise ValueError(f"n = {n:g} must exceed 1")
    delta = (n - 1) / (n + 1)
    if np.any((rho_r == 0) | (rho_r * delta >= 1)):
        raise ValueError(f"rho_r must lie between 0 and Vc/b = {1 / delta:g}; it is rho/rhoc, not rho")
    return T_r, 1 / rho_r, delta, 4 * n / (n * n - 1)


def kim_pak_pressures(T_r: ArrayLike, rho_r: ArrayLike, n: float) -> tuple[_Real, _Real]:
    """The kinetic and internal pressures over pc, 1989 (6) and (7), whose difference is (2); n > 1.

    >>> print(*kim_pak_pressures(1, 1, n=3))
    3.0 2.0
    """
    T, V, delta, A = _kim_pak_state(T_r, rho_r, n)
    return A * T / (V - delta), 1 / (delta * V**n)


def kim_pak_heat_capacity_ratio(T_r: ArrayLike, rho_r: ArrayLike) -> _Real:
    """gamma = cp/cv by the empirical 1989 (11), for the critical region.

    >>> print(f"{kim_pak_heat_capacity_ratio(1, 1):.0f}")
    2632
    """
    T_r, rho_r = _nonnegative(T_r=T_r, rho_r=rho_r)
    return 1 / (3.8e-4 + 0.39 * np.abs(T_r - 1) + 0.28 * np.abs(1 - rho_r) ** 2.1)


def kim_pak_viscosity(T_r: ArrayLike, rho_r: ArrayLike, n: float) -> _Real:
    """The reduced viscosity, 1989 (10), which gathers (1), (8) and (9); NaN inside the spinodal.

    For n > 1 and 0 < rho_r < (n + 1) / (n - 1). The paper does not say what the viscosity is reduced by.

    >>> print(f"{kim_pak_viscosity(135 / 126.2, 1, n=1.74):.4f}")
    1.9155
    """
    T, V, delta, A = _kim_pak_state(T_r, rho_r, n)
    # A V^(n+1) T - (n/delta) (V - delta)^2, in a form that is exactly 0 at the critical point
    stiffness = A * (V ** (n + 1) * T - ((V - delta) / (1 - delta)) ** 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        speed = np.sqrt(kim_pak_heat_capacity_ratio(T_r, rho_r) * stiffness)
        return 0.27 * V ** (1.5 + n / 2) * sum(kim_pak_pressures(T_r, rho_r, n)) / (delta ** (2 / 3) * speed)
