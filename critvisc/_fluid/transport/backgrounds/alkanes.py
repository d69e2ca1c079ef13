"""Today's background viscosities of ethane, propane and the butanes, from data/alkane_viscosity.toml."""

from collections.abc import Callable
from types import ModuleType

from critvisc._fluid.float_or_array import Values, math_for
from critvisc._paths import bundled


def _ethane(xp: ModuleType, T: Values, tau: Values) -> Values:
    E, root = xp.exp(-xp.cbrt(T)), xp.sqrt(T)
    return root / (0.79330 + 262.946 * E + (13.8366 + 1339.77 * E) / root - 322.242 * T * E**2)


def _propane(xp: ModuleType, T: Values, tau: Values) -> Values:
    x = 1 / tau
    return 9.9301297115406 * x + 0.72658798096248 * x**2 - 0.74692506744427 * x**3 + 0.10156334572774 * x**4


def _butane(xp: ModuleType, T: Values, tau: Values) -> Values:
    log = xp.log(tau)
    cross_section = xp.exp(4.6147656002208 + 0.4574318591039 * log + 0.030851104723224 * log**2)
    return 1054.6549635209 / xp.sqrt(tau) / cross_section


def _isobutane(xp: ModuleType, T: Values, tau: Values) -> Values:
    cross_section = 1652.0217 / xp.sqrt(T) + 19.5822722 + 2055.051549 * xp.exp(-xp.cbrt(T))
    return 1032.954077 / xp.sqrt(tau) / cross_section


DILUTE_GAS: dict[str, Callable[[ModuleType, Values, Values], Values]] = {
    "Ethane": _ethane,
    "n-Propane": _propane,
    "n-Butane": _butane,
    "IsoButane": _isobutane,
}


def background_viscosity(name: str, T: Values, rho: Values) -> Values:
    """[Pa s]"""
    table, xp = bundled("alkane_viscosity")[name], math_for(T)
    tau, delta = table["Tc"] / T, rho / table["rhoc"]
    virial = power = damped = 0.0
    for n, t in table.get("virial", ()):
        virial += n * tau**t
    for n, t, d in table["power"]:
        power += n * tau**t * delta**d
    for n, t, d in table.get("damped", ()):
        damped += n * tau**t * delta**d
    dilute = DILUTE_GAS[name](xp, T, tau) * (1 + table.get("virial_scale", 0) * virial * delta)
    return 1e-6 * (dilute + power + xp.exp(-delta) * damped)
