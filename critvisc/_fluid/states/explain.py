"""What is wrong with a state, in words: the value, the allowed range and the likely slip."""

from scipy.constants import zero_Celsius

from critvisc._fluid.float_or_array import NAN
from critvisc._fluid.states.domain import Domain, Locate
from critvisc._fluid.states.dome import equilibrium
from critvisc._fluid.states.faults import Fault
from critvisc._fluid.states.isobars import Isobars
from critvisc._fluid.states.isochores import rungs
from critvisc._input.values import UNITS

_WET = " For the two phases together, make the Fluid with two_phase='homogeneous'."


def explain(
    isobars: Isobars, flashes: dict[tuple[str, ...], Locate], fault: Fault, given: dict[str, float]
) -> str:
    name = isobars.eos.name
    state = ", ".join(f"{key} = {value:.9g} {UNITS.get(key, '')}".strip() for key, value in given.items())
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
    if fault == Fault.QUALITY:
        return (
            f"{state} is no state: quality is the vapour's share of the mass, from 0 to 1, and not per cent."
        )
    if fault == Fault.AMBIGUOUS:
        return (
            f"{name} has more than one state at {state}, since it shrinks on heating there: give T and rho."
        )
    given = {key: float(value) for key, value in given.items() if key != "quality"}
    if "T" in given and "s" not in given:
        return _at_temperature(isobars.domain, fault, state, **given)
    if "p" in given and "rho" not in given:
        return _on_isobar(isobars, fault, state, **given)
    if fault == Fault.CALORIC:
        return _out_of_reach(isobars.domain, state, **given)
    T, rho, _ = flashes[tuple(given)](*given.values())
    p = equilibrium(isobars.eos, T, rho, "p") if fault == Fault.SOLID else NAN
    return _at_temperature(isobars.domain, fault, f"{state}, where T = {T:.7g} K", T, rho, p)


def _molar(domain: Domain, rho: float | None) -> str:
    molar_mass = domain.eos.molar_mass
    if rho is not None and 0 < rho * molar_mass < min(rho, domain.rho_max):
        return f" Densities are in kg/m3: {rho:g} mol/m3 is {rho * molar_mass:g} kg/m3."
    return ""


def _runs_from(kind: str, value: float, low: float, high: float) -> str:
    unit = UNITS[kind]
    slip = f" {value:g} k{unit} is {1e3 * value:g} {unit}." if low <= 1e3 * value <= high else ""
    datum = "" if kind == "p" else ", in CoolProp's reference state"
    return f"{kind} runs from {low:.7g} to {high:.7g} {unit}{datum}.{slip}"


def _out_of_reach(domain: Domain, state: str, rho: float | None = None, **other: float) -> str:
    """On an isochore, or else on an isentrope."""
    if rho is None:
        return (
            f"{domain.eos.name} has no state in its range at {state}. h and s count from CoolProp's "
            "reference state, and are in J/kg and J/(kg K), not in kJ."
        )
    ((kind, value),) = other.items()
    low, *_, high = sorted(equilibrium(domain.eos, T, rho, kind) for T in rungs(domain))
    reach = _runs_from(kind, value, low, high)
    return f"{domain.eos.name} is outside its range at {state}: at this density {reach}"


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
            f"phase='liquid' or 'vapour', without {kind}.{_WET}"
        )
    reach = _runs_from(kind, value, *isobars.caloric_range(p, kind))
    what = "solid" if fault == Fault.SOLID else "outside its range"
    if p < isobars.p_triple and eos.T_freezing == eos.T_min:
        slip += f" Below the triple point, {isobars.p_triple:.6g} Pa, what condenses is solid."
    return f"{name} is {what} at {state}: at this pressure {reach}{slip}"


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
            if eos.T_freezing <= T < domain.T_min:
                hint = f" Its equation of state starts above its melting point, {eos.T_freezing:g} K."
            elif domain.T_lowest <= T < domain.T_min:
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
                f"For a saturated state give T and phase='liquid' or 'vapour', without rho.{_WET}"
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
