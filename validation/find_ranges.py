"""Find where each correlation holds, and write data/fluid_ranges.toml: python validation/find_ranges.py

A correlation is not cut merely because it differs from the estimate. It must go wild somewhere: lie twofold
from the estimate, lose its value, or fall where it should rise. Its range then ends where that fault begins.
data/fluids.toml names the places where the estimate is the one at fault, and the correlation is kept.
"""

import json
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from critvisc._fluid._coolprop import transport_model
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.names import tables
from critvisc._fluid.states.domain import domain
from critvisc._fluid.transport.backgrounds import alkanes, edges, estimate, estimated, published
from critvisc._fluid.transport.backgrounds.base import Correlation
from critvisc._fluid.transport.backgrounds.stand_ins import Bridged
from critvisc._input.values import Array, Mask
from critvisc._paths import DATA, Json, bundled

FILE = DATA / "fluid_ranges.toml"
HEAD = """\
# Where each correlation holds. validation/find_ranges.py writes this file, and
# critvisc/_fluid/transport/backgrounds/edges.py says how a value is continued beyond an edge.
# A correlation without an entry holds over the fluid's whole range. Saved fits stand on these numbers,
# so other numbers need another version, and a background of another name.
#
# [SOURCE.QUANTITY.NAME]  SOURCE is "coolprop", or "newer" for data/alkane_viscosity.toml
#   dense, thin     the highest and the lowest rho/rhoc, evenly in ln T over the fluid's range
#   cold_vapour     the lowest temperature of the vapour [K]
#   step            two temperatures [K] around a step
#   liquid          the two rho/rhoc between which the estimate takes over, for the reason in data/fluids.toml
version = 1
"""
WILD, ASTRAY = (
    2.0,
    1.4,
)  # ratios to the estimate: where a correlation is wild, and where its range ends
GAS_ASTRAY = 1.1  # where it ends in the dilute gas, which kinetic theory describes well
FALL, GAS_FALL = 0.05, 0.02  # how far a value may fall on compressing the dense fluid, or on heating the gas
STEP = 0.002  # the least step that is bridged
LIQUID_BAND = [1.5, 2.0]  # rho/rhoc; from 2 on the estimate rests on the fluid's own liquid
ISOTHERMS, DENSITIES = 64, 240
LEAST_THIN = 5e-4  # rho/rhoc; below it a gap leaves no step to speak of


def temperatures(eos: EquationOfState, count: int = ISOTHERMS) -> Array:
    return np.geomspace(domain(eos).T_lowest, domain(eos).T_max, count)


def densest(eos: EquationOfState, T: float, p: float) -> float:
    """The density at which an isotherm reaches the pressure p, or turns over, or leaves the range."""
    start = eos.saturation_densities(T)[1] if eos.Tc > T else 0.01 * eos.rhoc
    rho = np.linspace(start, domain(eos).rho_max, 200)
    rising = eos.response(np.full_like(rho, T), rho).p
    rising = rising[: 1 + np.logical_and.accumulate(np.diff(rising) > 0).sum()]
    return float(np.interp(p, rising, rho[: rising.size]))


def kept(eos: EquationOfState, quantity: str) -> Iterator[Json]:
    return (entry for entry in tables()["estimate_at_fault"] if eos.name in entry.get(quantity, ()))


def is_kept(eos: EquationOfState, quantity: str, T: Array, rho: Array) -> Mask:
    """Whether a recorded reason speaks for the correlation at these states."""
    p, found = eos.response(T, rho).p, np.zeros(T.shape, dtype=bool)
    for entry in kept(eos, quantity):
        (coldest, hottest), (thinnest, thickest) = (entry.get(key, (0, np.inf)) for key in ("T", "rho"))
        inside = (coldest <= T) & (hottest >= T) & (thinnest <= rho) & (rho <= thickest)
        if "to_p" in entry:
            is_fluid = [
                not domain(eos).is_solid(*state) for state in zip(T.tolist(), p.tolist(), strict=True)
            ]
            inside &= (p <= entry["to_p"]) & np.array(is_fluid, dtype=bool)
        found |= inside
    return found


def _fall(values: Array) -> Array:
    """How far each value lies below the highest before it."""
    return 1 - values / np.fmax.accumulate(values, axis=-1)


def _distance(values: Array, estimates: Array) -> Array:
    """The larger ratio of the two; inf where the correlation has no positive value."""
    return np.where(values > 0, np.maximum(values / estimates, estimates / values), np.inf)


def dense_edge(formula: edges.Formula, guess: Correlation) -> list[float] | None:
    """On each isotherm, the last density before a region that is astray, if that region is wild anywhere."""
    eos, isotherms = guess.eos, temperatures(guess.eos)
    saturated = np.nan_to_num(eos.saturation_densities(isotherms)[1], nan=0.05 * eos.rhoc)
    # Where even the saturated liquid is astray, the edge lies in the slightly stretched liquid.
    lowest = saturated * np.where(isotherms < 0.6 * eos.Tc, 0.97, 1.0)
    highest = np.array([densest(eos, T, domain(eos).p_max) for T in isotherms.tolist()])
    rho = np.linspace(lowest, np.maximum(highest, lowest), DENSITIES, axis=1)
    states = np.repeat(isotherms, DENSITIES), rho.ravel()
    values, estimates = (one(*states).reshape(rho.shape) for one in (formula, guess))
    judged = ~is_kept(eos, guess.quantity, *states).reshape(rho.shape)
    distance, fall = _distance(values, estimates), _fall(np.where(rho > 1.5 * eos.rhoc, values, np.nan))
    regions, _ = ndimage.label(judged & ((distance > ASTRAY) | (fall > 0)), np.ones((3, 3)))
    is_wild = judged & (rho >= saturated[:, None]) & ((distance > WILD) | (fall > FALL))
    if not is_wild.any():
        return None
    beyond = np.isin(regions, regions[is_wild])
    rows, first = np.arange(ISOTHERMS), beyond.argmax(axis=1)
    last_sound = rho[rows, np.maximum(first - 1, 0)]
    # The band lies inside the edge, and must spare what is kept for a reason.
    last_sound = np.where(judged[rows, np.maximum(first - 1, 0)], last_sound, last_sound * edges.DENSE_BAND)
    # An isotherm that is sound throughout gets an edge beyond its end; but not next to one that is cut.
    is_cut = beyond.any(axis=1)
    clear = rho[:, -1] * np.where(ndimage.binary_dilation(is_cut), 1.0, 1.03)
    return list(np.where(is_cut, last_sound, clear) / eos.rhoc)


def thin_edge(correlation: Correlation) -> list[float] | None:
    """Somewhat above the densest gas in which the corresponding-states solver fails or jumps."""
    if not isinstance(correlation, Bridged):
        return None
    eos, fine = correlation.eos, 32  # some of its failures are stripes a few tenths of a kelvin wide
    T, d = np.meshgrid(temperatures(eos, fine * (ISOTHERMS - 1) + 1), np.geomspace(LEAST_THIN, 0.5, 15))
    is_gas = ~(d * eos.rhoc > eos.saturation_densities(T.ravel())[0].reshape(T.shape))
    values = np.full(T.shape, np.nan)
    values[is_gas] = correlation.unbridged(T[is_gas], d[is_gas] * eos.rhoc)
    bend = np.abs(np.diff(np.log(values), 2, prepend=np.nan, append=np.nan))
    is_faulty = is_gas & (~(values > 0) | (bend > STEP))
    if not is_faulty.any():
        return None
    faulty = ndimage.maximum_filter1d(np.where(is_faulty, 2 * d, LEAST_THIN).max(axis=0), 2 * fine + 1)[
        ::fine
    ]
    # From one isotherm to the next it falls only by a fifth, since some failures lie too scattered to be met.
    apart = np.abs(np.subtract.outer(np.arange(ISOTHERMS), np.arange(ISOTHERMS)))
    return list((faulty * 0.8**apart).max(axis=1))


def cold_vapour_edge(formula: edges.Formula, guess: Correlation) -> float | None:
    eos = guess.eos
    T = np.geomspace(domain(eos).T_lowest, max(0.7 * eos.Tc, eos.T_min), 200)
    values = formula(T, np.full_like(T, 1e-12))
    distance, fall = _distance(values, guess.dilute(T)), _fall(values)
    if is_kept(eos, guess.quantity, T[:1], np.array([1e-6]))[0]:
        return None
    if distance[0] < WILD and fall.max() < GAS_FALL:
        return None
    return float(T[np.argmax((distance < GAS_ASTRAY) & (fall == 0) & (np.gradient(values) > 0))])


def step_edge(formula: edges.Formula, eos: EquationOfState) -> list[float] | None:
    """A step of the dilute gas in T."""
    T = temperatures(eos, 2000)
    T = T[0.7 * eos.Tc < T]
    rises = np.diff(np.log(formula(T, np.full_like(T, 1e-12))))
    steps = np.abs(rises - ndimage.median_filter(rises, 5))
    return [0.95 * T[steps.argmax()], 1.05 * T[steps.argmax()]] if steps.max() > STEP else None


@np.errstate(all="ignore")
def range_of(source: str, quantity: str, name: str) -> Json:
    eos = reference_equation(name)
    correlation, guess = published(eos, quantity, source), estimated(eos, quantity)
    thin = thin_edge(correlation)
    bridged = edges.Thin(correlation, guess, thin) if thin else correlation
    found = {
        "thin": thin,
        "dense": dense_edge(bridged, guess),
        "liquid": LIQUID_BAND if name in tables()["replaced_liquid"][quantity] else None,
        "step": step_edge(bridged, eos),
        "cold_vapour": cold_vapour_edge(bridged, guess),
    }
    return {kind: _rounded(edge) for kind, edge in found.items() if edge is not None}


def _rounded(edge: list[float] | float) -> list[float] | float:
    return [float(f"{x:.4g}") for x in edge] if isinstance(edge, list) else float(f"{edge:.4g}")


def correlations() -> Iterator[tuple[str, str, str]]:
    """(source, quantity, fluid)"""
    for quantity in estimate.QUANTITIES:
        names = (name for name in bundled("fluid_estimates")["fluids"] if transport_model(name, quantity))
        yield from (("coolprop", quantity, name) for name in names)
    yield from (("newer", "viscosity", name) for name in alkanes.DILUTE_GAS)


def _lines() -> Iterator[str]:
    for source, quantity, name in correlations():
        if found := range_of(source, quantity, name):
            yield f'\n[{source}.{quantity}."{name}"]\n'
            yield from (f"{kind} = {json.dumps(edge)}\n" for kind, edge in found.items())


def main() -> None:
    FILE.write_text(HEAD + "".join(_lines()), encoding="utf-8")
    print(f"wrote {FILE}")


if __name__ == "__main__":
    main()
