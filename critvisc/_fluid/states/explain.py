"""What is wrong with a state, in words: the value, the allowed range and the likely slip."""

from scipy.constants import zero_Celsius

from critvisc._fluid.float_or_array import NAN
from critvisc._fluid.states import isochores
from critvisc._fluid.states.domain import Domain
from critvisc._fluid.states.faults import Fault
from critvisc._fluid.states.isobars import Isobars
from critvisc._input.values import UNITS


def explain(isobars: Isobars, fault: Fault, given: dict[str, float]) -> str:
    name = isobars.eos.name
    state = ", ".join(f"{key} = {value:.9g} {UNITS[key]}" for key, value in given.items())
    if fault == Fault.PRESSURE:
        return (
            f"the pressure at {state} is outside the range of {name}: it must be positive (absolute, in Pa) "
            f"and at most {isobars.domain.p_max:g} Pa.{_molar(isobars.domain, given.get('rho'))}"
        )
    if fault == Fault.UNSTABLE:
        return (
            f"the equation of state of {name} is mechanically unstable (dp/drho <= 0) at {state}, "
            "so it gives no correlation length there."
        )
    if fault == Fault.NO_PHASE:
        return f"{state} alone does not fix the state, and its phase is neither 'liquid' nor 'vapour'."
    if fault == Fault.FAILED:
        advice = "If it is the background that fails, background='estimate' may have one."
        return f"The correlations for {name} give no valid value at {state}. {advice}"
    if "u" in given:
        return _on_isochore(isobars, fault, state, **given)
    if "T" in given:
        return _at_temperature(isobars.domain, fault, state, **given)
    return _on_isobar(isobars, fault, state, **given)


def _molar(domain: Domain, rho: float | None) -> str:
    molar_mass = domain.eos.molar_mass
    if rho is not None and 0 < rho * molar_mass < min(rho, domain.rho_max):
        return f" Densities are in kg/m3: {rho:g} mol/m3 is {rho * molar_mass:g} kg/m3."
    return ""


def _on_isochore(isobars: Isobars, fault: Fault, state: str, rho: float, u: float) -> str:
    domain, eos = isobars.domain, isobars.eos
    if fault == Fault.CALORIC:
        low, *_, high = sorted(isochores.energy(eos, T, rho) for T in isochores.rungs(domain))
        slip = f" {u:g} kJ/kg is {1e3 * u:g} J/kg." if low <= 1e3 * u <= high else ""
        return (
            f"{eos.name} is outside its range at {state}: at this density u runs from {low:.7g} to "
            f"{high:.7g} J/kg, in CoolProp's reference state.{slip}"
        )
    T = isochores.from_energy(domain, float(rho), float(u))[0]
    return _at_temperature(domain, fault, f"{state}, where T = {T:.7g} K", T, rho)


def _on_isobar(isobars: Isobars, fault: Fault, state: str, p: float, **caloric: float) -> str:
    eos = isobars.eos
    name, pc = eos.name, eos.pc
    slip = " Pressures are in Pa: 8 MPa is 8e6." if p < 1e4 else ""
    if fault == Fault.NO_SATURATION:
        limits = f"{isobars.p_triple:.6g} to pc = {pc:.9g} Pa"
        return f"{name} has no saturated states at {state}, only from {limits}.{slip}"
    if fault == Fault.NO_PEAK:
        if p > pc:
            return (
                f"the heat capacity of {name} has no peak on the isobar {state}: it fades out far above pc."
            )
        return (
            f"{name} has a pseudo-critical temperature only from pc = {pc:.9g} Pa up, not at {state}.{slip}"
        )
    ((kind, value),) = caloric.items()
    unit = UNITS[kind]
    if fault == Fault.TWO_PHASE:
        T = isobars.saturation_temperature(p)
        vapour, liquid = (isobars.caloric(T, rho, kind) for rho in eos.saturation_densities(T))
        quality = (value - liquid) / (vapour - liquid)
        return (
            f"{name} is two-phase at {state}, with a vapour quality of {quality:.4g}: it boils at {T:.7g} K, "
            f"from {kind} = {liquid:.7g} to {vapour:.7g} {unit}. For a saturated state give p and "
            f"phase='liquid' or 'vapour', without {kind}."
        )
    low, high = isobars.caloric_range(p, kind)
    slip += f" {value:g} k{unit} is {1e3 * value:g} {unit}." if low <= 1e3 * value <= high else ""
    what = "solid" if fault == Fault.SOLID else "outside its range"
    return (
        f"{name} is {what} at {state}: at this pressure {kind} runs from {low:.7g} to {high:.7g} {unit}, "
        f"in CoolProp's reference state.{slip}"
    )


def _at_temperature(
    domain: Domain, fault: Fault, state: str, T: float, rho: float | None = None, p: float = NAN
) -> str:
    eos = domain.eos
    name, Tc = eos.name, eos.Tc
    kelvin = T + zero_Celsius
    celsius = f" Temperatures are in kelvin: {T:g} degrees Celsius is {kelvin:g} K."
    likely_celsius = celsius if abs(kelvin / Tc - 1) < 0.15 else ""
    match fault:
        case Fault.TEMPERATURE:
            plausible = domain.T_min <= kelvin <= domain.T_max and not domain.T_min - 1 < T < domain.T_min
            hint = celsius if plausible or likely_celsius else " Temperatures are in kelvin."
            if domain.T_lowest <= T < domain.T_min:
                hint += " Only the liquid under pressure is colder, down to its melting line."
            return (
                f"T = {T:g} K is outside the range of {name}, {domain.T_min:g} to {domain.T_max:g} K.{hint}"
            )
        case Fault.DENSITY:
            hint = (
                " dilute_viscosity(T) and dilute_conductivity(T) give the limit."
                if rho == 0
                else _molar(domain, rho)
            )
            hint += " For a pressure, write p=..." if rho is not None and rho >= 5e4 else ""
            return (
                f"the density rho = {rho:g} kg/m3 is outside the range of {name}: it must be positive "
                f"and at most {domain.rho_max:.5g} kg/m3.{hint}"
            )
        case Fault.TWO_PHASE:
            vapour, liquid = eos.saturation_densities(T)
            return (
                f"{name} is two-phase at {state}: the saturation densities are {vapour:.7g} (vapour) "
                f"and {liquid:.7g} kg/m3 (liquid), and Tc = {Tc:.9g} K.{likely_celsius} "
                "For a saturated state give T and phase='liquid' or 'vapour', without rho."
            )
        case Fault.SATURATED:
            return (
                f"{state} is on the saturation line of {name}, which is ambiguous: "
                "give phase='liquid' or phase='vapour'."
            )
        case Fault.OTHER_PHASE:
            return (
                f"{name} is not in the phase asked for at {state}: the saturation pressure is "
                f"{eos.saturation_pressure(T):.9g} Pa. For the saturated state leave p out."
            )
        case Fault.NO_SATURATION:
            return f"{name} has no saturated states at {state}, above Tc = {Tc:.9g} K: give rho or p."
    return f"{name} is solid at {state}: it melts at {eos.melting_temperature(p):g} K.{likely_celsius}"
