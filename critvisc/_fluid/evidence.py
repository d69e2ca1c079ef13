"""How good a fluid's backgrounds are, and how far its enhancement has been tested, in words."""

import tomllib
from functools import cache

import numpy as np

from critvisc._fluid._coolprop import Json
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.names import tables
from critvisc._fluid.transport.backgrounds import choose_background, estimate, survey
from critvisc._fluid.transport.backgrounds.base import Correlation
from critvisc._fluid.transport.constants import ESTIMATED, USER, choose_route
from critvisc._fluid.transport.transport import BOTH, Transport
from critvisc._input.values import Array
from critvisc._paths import DATA

_DISTANCES = 1e-3, 1e-2


@cache
def _sets() -> list[Json]:
    """The measurements that `datasets` fetches, and those that the project holds."""
    fetched = tomllib.loads((DATA / "datasets.toml").read_text(encoding="utf-8"))["sets"]
    near = [entry for entry in fetched.values() if entry.get("kind") != "background"]
    return [*near, *tables()["measurements"]]


def comparisons(name: str, *quantities: str) -> str:
    sets = [entry for entry in _sets() if entry.get("fluid") == name and entry["quantity"] in quantities]
    measured = "; ".join(f"{entry['credit']} ({entry['verdict']})" for entry in sets)
    return f"compared with the measurements of {measured}" if sets else "compared with no measurements here"


def _enhancement(name: str, model: str) -> Array:
    """eta / eta_bar - 1 on the critical isochore."""
    eos = reference_equation(name)
    background = choose_background(eos, None)
    route = choose_route(eos, background.conductivity.source, model, None, False, {})
    transport = Transport(eos, background, route, False)
    T = eos.Tc * np.add(1, _DISTANCES)
    return transport.enhancement(transport.points(T, np.full_like(T, eos.rhoc), BOTH)) - 1


@cache
def spread() -> str:
    """The predicted route beside the published one, for the fluids that have both."""
    predicted, published = (
        np.array([_enhancement(name, model) for name in tables()["viscosity"]]) for model in ("1988", "1981")
    )
    off = 100 * (predicted / published - 1)
    ranges = [
        f"{min(row):+.0f} to {max(row):+.0f} % at t = {t:g}" for t, row in zip(_DISTANCES, off.T, strict=True)
    ]
    worst = 100 * np.abs((1 + predicted) / (1 + published) - 1).max()
    return (
        f"For the {len(published)} fluids with published constants, a predicted enhancement differs from the "
        f"published one by {' and '.join(ranges)}: at most {worst:.1f} % of the viscosity there"
    )


def is_published(transport: Transport) -> bool:
    return transport.eos.name in tables()["viscosity"] and transport.route.model == "1981"


def _likely(quantity: str, column: str) -> str:
    scores = survey.spread(quantity, column)
    return f"{scores.median:.0f} % ({scores.ninth_decile:.0f} %)"


def _of_estimate(eos: EquationOfState, quantity: str) -> list[str]:
    fluids = estimate.numbers()["fluids"]
    own = fluids[eos.name]
    lender = own.get("borrowed_from")
    is_spin_isomer = eos.acentric < estimate.QUANTUM
    elsewhere = _likely(quantity, "borrowed" if lender and not is_spin_isomer else "handbooks")
    sentences = [
        f"an ESTIMATE, not a reference value. Likely error {_likely(quantity, 'near_critical')} near the "
        f"critical point and {elsewhere} in gas and liquid; one fluid in ten exceeds the bracket."
    ]
    if lender:
        sentences += [f"Its gas and liquid are borrowed from {lender}."]
    fitted = [name for (name, of), row in survey.rows().items() if of == quantity and row["in_fit"] == "True"]
    if own["acentric"] > max(fluids[name]["acentric"] for name in fitted):
        sentences += ["No fluid with so large an acentric factor was in the fit, so allow for more."]
    coldest = fluids[lender or eos.name]["liquid_range"][0] * eos.Tc
    if coldest > 1.05 * eos.T_min:
        sentences += [f"Below {coldest:.0f} K the liquid is extrapolated."]
    if quantity == "viscosity" and eos.T_min < 0.45 * eos.Tc:
        sentences += ["Near the triple point it can be off severalfold."]
    return sentences


def of_background(correlation: Correlation) -> str:
    """Which background it is, its likely error, and anything that the survey holds against it."""
    eos, quantity, source = correlation.eos, correlation.quantity, correlation.source
    if not source:
        return f"none: CoolProp has no correlation for {eos.name}"
    row = survey.rows().get((eos.name, quantity))
    if source == USER or row is None:
        return f"{source}, and not examined"
    if source == ESTIMATED:
        sentences = _of_estimate(eos, quantity)
    elif row["coolprop"] == "general":
        general = f"a general model ({source}), not a reference correlation"
        sentences = [f"{general}; likely no better than an estimate."]
    else:
        sentences = [f"reference correlation ({source}); for its likely error see that paper."]
    if row["near_critical"]:
        gap = float(row["near_critical"])
        sentences += [f"Near the critical point the estimate lies {gap:.0f} % from CoolProp's."]
    if source != ESTIMATED or row["default"] == "estimate":
        sentences += [survey.remark(eos.name, quantity)]
    return " ".join(sentences).strip()
