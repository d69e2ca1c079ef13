"""Which equations and constants a fluid gets, and where each constant comes from."""

import difflib
import math
from dataclasses import dataclass
from numbers import Real

from scipy.constants import Avogadro, Boltzmann

from critvisc._fluid._coolprop import transport_model
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.eos.crossover.equation import Crossover
from critvisc._fluid.eos.crossover.landau import GAMMA, NU
from critvisc._fluid.names import tables

PREFIX = "conductivity_"
USER = "given by you"
ESTIMATE = "estimate from the critical point and the acentric factor"
CROSSOVER = "the crossover equation of state"
ESTIMATED = "estimate"  # the source of an estimated background
UNITS = {"xi0": "m", "qc_inv": "m", "qd_inv": "m", "T_ref": "K"}
_LENGTH = ("xi0", "Gamma", "nu", "gamma", "T_ref")  # what turns a susceptibility into a correlation length

Sourced = dict[str, tuple[float, str]]


@dataclass(frozen=True)
class Route:
    """``conductivity_model`` is "simplified", "1988", "empirical" (the correlation's own term) or None.

    Unless they are given, the constants lack those that are computed from the others: an unpublished 1/qC,
    and the cutoff of the full 1988 conductivity.
    """

    model: str
    conductivity_model: str | None
    constants: Sourced
    description: str
    conductivity_description: str


def reducing_values(eos: EquationOfState) -> tuple[float, float, float]:
    """(Tc, pc, rhoc) as the correlations use them, which is not quite where the fluid is critical."""
    if published := tables()["viscosity"].get(eos.name):
        return published["Tc"], published["pc"], published["rhoc"]
    return eos.printed_critical_point


def coexistence_amplitude(eos: EquationOfState) -> float:
    """B of |rho/rhoc - 1| = B |t|^beta, by the scheme of `estimate`."""
    return 1.45 + 1.21 * eos.acentric


def estimate(eos: EquationOfState) -> dict[str, float]:
    """xi0, Gamma and 1/qD by corresponding states.

    This follows Perkins et al. (2013), but was not checked against their paper: its warrant is the
    comparison with fitted constants in validation/fluid_estimates.py.
    """
    volume = eos.molar_mass / (eos.rhoc * Avogadro) * 1e27  # nm3 a molecule
    heat_capacity = 0.11 * (5.58 + 7.94 * eos.acentric)
    Zc = eos.pc / (eos.rhoc * eos.R * eos.Tc)
    return {
        "xi0": 0.266e-9 * (volume / heat_capacity) ** (1 / 3),
        "Gamma": 0.058 * Zc * coexistence_amplitude(eos) ** 2 / heat_capacity,
        "qd_inv": (0.863 * volume ** (1 / 3) - 0.024) * 1e-9,
    }


def _sourced(values: dict[str, float], source: str, *names: str) -> Sourced:
    return {name: (float(values[name]), source) for name in names or values}


def _universal(eos: EquationOfState) -> Sourced:
    table = tables()["universal"]
    T_ref = table["T_ref_over_Tc"] * reducing_values(eos)[0]
    return _sourced(table | {"T_ref": T_ref}, table["source"], "nu", "gamma", "T_ref", "x_eta", "R_D")


def has_own_constants(eos: EquationOfState) -> bool:
    """Whether CoolProp carries crossover constants made for this fluid's conductivity."""
    return "qD" in transport_model(eos.name, "conductivity").get("critical", {})


def reference_conductivity(eos: EquationOfState) -> Sourced | None:
    """The constants of the reference conductivity, if that has the simplified crossover form."""
    model, constants = transport_model(eos.name, "conductivity"), _universal(eos)
    if table := tables()["conductivity"].get(eos.name):
        shared = tables()["viscosity"][eos.name]
        scale = shared["rhoc"] * table["R"] * shared["Tc"] * Boltzmann / (6 * math.pi * table["qd_inv"])
        values = shared | table | {"R_D": table["Lambda"] * 1e-3 * 1e-6 / scale}  # in mW/(m K) and uPa s
        return constants | _sourced(values, table["source"], "xi0", "Gamma", "qd_inv", "R_D")
    if not has_own_constants(eos) and model.get("type") != "ECS":
        return None
    constants |= _sourced(tables()["coolprop_defaults"], "CoolProp's generic default")
    if has_own_constants(eos):
        given = model["critical"]
        keys = {"zeta0": "xi0", "GAMMA": "Gamma", "R0": "R_D", "nu": "nu", "gamma": "gamma", "T_ref": "T_ref"}
        values = {name: given[key] for key, name in keys.items() if key in given} | {
            "qd_inv": 1 / given["qD"]
        }
        constants |= _sourced(values, f"conductivity correlation {model['BibTeX']}, from CoolProp")
    return constants


def _check(name: str, value: object, eos: EquationOfState, route: Route) -> float:
    known = dict.fromkeys(route.constants)
    known |= {"qc_inv": None} if route.model == "1981" else {}
    known |= {PREFIX + "qd_inv": None} if route.conductivity_model == "1988" else {}
    if name not in known:
        close = difflib.get_close_matches(name, known, n=1)
        hint = "; qc_inv belongs to model='1981'" if name == "qc_inv" else ""
        hint = "; B and Gi belong to eos='crossover'" if name in ("B", "Gi") else hint
        hint = hint or (f"; did you mean {close[0]}?" if close else "")
        raise ValueError(f"{name} is not among this route's constants, {', '.join(known)}{hint}")
    number, (own, source) = _in_range(name, value, eos, route), route.constants.get(name, (0, ""))
    if source == CROSSOVER and name != "xi0" and number != own:
        raise ValueError(
            f"{name} = {number:g} cannot be given with eos='crossover': that equation was fitted as a whole, "
            f"with {name} = {own:.9g}. xi0 sets the size of its correlation length."
        )
    return number


def _in_range(name: str, value: object, eos: EquationOfState, route: Route) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} = {value!r} must be one number")
    number, kind = float(value), name.removeprefix(PREFIX)
    may_vanish = name in ("x_eta", "qc_inv") or (name == "qd_inv" and route.model == "1981")
    low, high = {
        "T_ref": (1.05 * eos.Tc, 10 * eos.Tc),
        "nu": (0, 1),
        "gamma": (0, 2),
        "x_eta": (0, 1),
    }.get(kind, (0, 1e-5 if kind in UNITS else 100))
    if not (low < number <= high or (number == 0 and may_vanish)):
        unit = f" {UNITS[kind]}" if kind in UNITS else ""
        slip = "; lengths are in metres, so 1.2 nm is 1.2e-9" if unit == " m" and number > high else ""
        lowest = "at least 0" if may_vanish else f"above {low:g}"
        raise ValueError(f"{name} = {number:g} must be {lowest} and at most {high:g}{unit}{slip}")
    return number


def _conductivity(
    eos: EquationOfState, source: str, choice: str | None, diverge: bool
) -> tuple[str | None, Sourced, str]:
    """The conductivity's model, constants and description, on the background from this ``source``."""
    if not source:
        return None, {}, ""
    reference = reference_conductivity(eos)
    constants = reference or _universal(eos) | _sourced(estimate(eos), ESTIMATE)
    if choice == "1988":
        text = "full 1988 crossover with the viscosity's correlation length"
        return "1988", {"R_D": constants["R_D"]}, text
    if reference:
        paper = transport_model(eos.name, "conductivity")["BibTeX"]
        text = f"simplified 1988 crossover with the constants of {paper}"
    elif choice or diverge or source == ESTIMATED:
        text = "simplified 1988 crossover with estimated constants"
    else:
        return "empirical", {}, f"the empirical critical term of {source}"
    own = {PREFIX + name: constants[name] for name in (*_LENGTH, "qd_inv")}
    return "simplified", own | {"R_D": constants["R_D"]}, text


def _viscosity(eos: EquationOfState, model: str) -> tuple[Sourced, str]:
    """The viscosity's constants and their origin, by the first route that the fluid has."""
    if model == "1981" and (table := tables()["viscosity"].get(eos.name)):
        own = _sourced(table, table["source"], "xi0", "Gamma", "qc_inv", "qd_inv")
        origin = f"the published constants of {table['source']}"
    elif has_own_constants(eos) or eos.name in tables()["conductivity"]:
        own = reference_conductivity(eos) or {}
        origin = "the constants of the fluid's conductivity correlation"
    else:
        own, origin = _sourced(estimate(eos), ESTIMATE), "estimated constants"
    found = _universal(eos) | own
    return {name: found[name] for name in (*_LENGTH, "qc_inv", "qd_inv", "x_eta") if name in found}, origin


def _with_given(route: Route, eos: EquationOfState, given: dict[str, float]) -> Route:
    constants, is_full = route.constants, route.conductivity_model == "1988"
    constants.update({name: (_check(name, given[name], eos, route), USER) for name in given})
    if is_full and "qd_inv" in given:
        constants.setdefault(PREFIX + "qd_inv", (constants["qd_inv"][0], "the same as qd_inv"))
    if constants["qd_inv"][0] == 0 and (is_full or ("qc_inv" in constants and constants["qc_inv"][0] == 0)):
        raise ValueError("qd_inv = 0 (no cutoff) needs qc_inv > 0 and excludes conductivity_model='1988'")
    return route


def _of_equation(eos: Crossover) -> Sourced:
    fitted = {name: getattr(eos.parameters, name) for name in ("Gamma", "B", "Gi")}
    return _sourced({"xi0": eos.xi0, "nu": NU, "gamma": GAMMA} | fitted, CROSSOVER)


def choose_route(
    eos: EquationOfState,
    conductivity_source: str,
    model: str | None,
    conductivity_model: str | None,
    scaled: bool,
    given: dict[str, float],
) -> Route:
    """The route for a user's choices."""
    if model not in (None, "1981", "1988"):
        raise ValueError(f"model = {model!r} must be '1981', '1988' or None, which picks the best known")
    if conductivity_model not in (None, "simplified", "1988"):
        raise ValueError(f"conductivity_model = {conductivity_model!r} must be 'simplified', '1988' or None")
    model = model or ("1981" if eos.name in tables()["viscosity"] or "qc_inv" in given else "1988")
    constants, origin = _viscosity(eos, model)
    if isinstance(eos, Crossover):
        constants |= _of_equation(eos)
        origin = f"the equation of state's own xi0 and Gamma, and otherwise {origin}"
    description = f"{model} crossover with {origin}" + (", except those given by you" if given else "")
    if not transport_model(eos.name, "conductivity") and not (model == "1981" and "qc_inv" in given):
        description += "; the background conductivity in it is estimated"

    diverge = scaled or eos.true_exponents or any(name.startswith(PREFIX) or name == "R_D" for name in given)
    form, own, text = _conductivity(eos, conductivity_source, conductivity_model, diverge)
    return _with_given(Route(model, form, constants | own, description, text), eos, given)
