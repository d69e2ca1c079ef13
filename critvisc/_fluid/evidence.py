"""How good a fluid's backgrounds are, and how far its enhancement has been tested, in words."""

from critvisc._fluid.eos.crossover.equation import Crossover
from critvisc._fluid.names import tables
from critvisc._fluid.transport.backgrounds import estimate, survey
from critvisc._fluid.transport.backgrounds.base import Correlation
from critvisc._fluid.transport.backgrounds.bounded import Bounded, Unbounded
from critvisc._fluid.transport.constants import ESTIMATED
from critvisc._fluid.transport.transport import Transport
from critvisc._paths import bundled

# Where a correlation gives way, by the edges of data/fluid_ranges.toml.
_PLACES = {
    "dense": "under high pressure",
    "liquid": "in the liquid",
    "thin": "in the thin gas",
    "cold_vapour": "in the coldest vapour",
    "step": "across a step",
}


def comparisons(name: str, *quantities: str) -> str:
    fetched = [entry for entry in bundled("datasets")["sets"].values() if entry.get("kind") != "background"]
    known = *fetched, *tables()["measurements"]
    sets = [entry for entry in known if entry.get("fluid") == name and entry["quantity"] in quantities]
    measured = "; ".join(f"{entry['credit']} ({entry['verdict']})" for entry in sets)
    return f"Compared with the measurements of {measured}." if sets else "Compared with no measurements here."


def is_published(transport: Transport) -> bool:
    """Whether the viscosity's enhancement is the one that was fitted to this fluid's measurements."""
    has_constants = transport.eos.name in tables()["viscosity"] and transport.route.model == "1981"
    return has_constants and not isinstance(transport.eos, Crossover)


def _of_estimate(correlation: estimate.Estimate) -> list[str]:
    eos, quantity, row = correlation.eos, correlation.quantity, correlation.row
    lender = row.get("borrowed_from")
    is_borrowed = lender and eos.acentric > estimate.QUANTUM  # spin isomers differ little
    near, far = (
        survey.spread(quantity, x) for x in ("near_critical", "borrowed" if is_borrowed else "handbooks")
    )
    sentences = [
        f"an ESTIMATE: typically {near.median:.0f} % off near the critical point and {far.median:.0f} % "
        f"elsewhere; one fluid in ten is over {max(near.ninth_decile, far.ninth_decile):.0f} % off."
    ]
    if lender:
        pinned = f", and scaled to values of {row['pinned_to']}" if "pinned_to" in row else ""
        sentences += [f"Borrowed from {lender}{pinned}."]
    if row["acentric"] > survey.largest_acentric_factor(quantity):
        sentences += ["Allow more for so large an acentric factor."]
    if quantity == "viscosity" and eos.T_min < 0.45 * eos.Tc:
        sentences += ["Near the triple point it can be off severalfold."]
    return sentences


def _of_correlation(correlation: Bounded | Unbounded) -> list[str]:
    is_general = "type" in correlation.model
    kind = "a general model, about as good as an estimate" if is_general else "reference correlation"
    sentences = [f"{kind} ({correlation.source})."]
    if places := [words for edge, words in _PLACES.items() if edge in correlation.record]:
        listed = " and ".join(filter(None, [", ".join(places[:-1]), places[-1]]))
        is_bounded = isinstance(correlation, Bounded)
        sentences += [f"Continued on the estimate {listed}." if is_bounded else f"It can fail {listed}."]
    return sentences


def of_background(correlation: Correlation) -> str:
    """Which background it is, its likely error, and anything that the survey holds against it."""
    name, quantity, source = correlation.eos.name, correlation.quantity, correlation.source
    if isinstance(correlation, estimate.Estimate):
        sentences = _of_estimate(correlation)
    elif isinstance(correlation, Bounded | Unbounded):
        sentences = _of_correlation(correlation)
    else:
        return f"{source}, and not examined" if source else f"none: CoolProp has no correlation for {name}"
    if isinstance(correlation, Unbounded):
        sentences += [survey.remark(name, quantity)]
    elif source != ESTIMATED or not correlation.model:  # else the survey's finding is on CoolProp's
        sentences += [survey.why_kept(name, quantity)]
    return " ".join(sentences).strip()
