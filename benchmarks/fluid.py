"""Speed and memory of the crossover function and of `Fluid`: python benchmarks/fluid.py

Against a peer, each time is the least processor time of several alternating runs on the same states.
"""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np
from _timer import best_times
from chemicals.viscosity import mu_IAPWS
from CoolProp.CoolProp import PropsSI
from numpy.typing import NDArray
from scipy.optimize import minimize_scalar

import critvisc_core as core
from critvisc import Fluid

Array = NDArray[np.float64]
Row = tuple[str, float, str, bool]  # what, the figure, the target, whether it is met


def near_critical(fluid: Fluid, size: int) -> tuple[Array, Array]:
    """T/Tc - 1 log-uniform from 1e-5 to 0.1, and rho/rhoc uniform from 0.5 to 1.5."""
    random = np.random.default_rng(0)
    return fluid.Tc * (1 + 10 ** random.uniform(-5, -1, size)), fluid.rhoc * random.uniform(0.5, 1.5, size)


def crossover() -> list[Row]:
    """Both get the correlation lengths of the same states of water; the peer takes them as derivatives."""
    water = Fluid("Water")
    T, rho = near_critical(water, 50_000)
    slopes = [PropsSI("d(D)/d(P)|T", "T", at, "D", rho, "Water") for at in (T, water.constants["T_ref"])]
    states = np.column_stack([T, rho, *slopes]).tolist()
    xi = np.tile(water.correlation_length(T, rho), 20)
    ours, peer = best_times(
        7,
        partial(core.viscosity_crossover, xi / water.constants["qc_inv"], xi / water.constants["qd_inv"]),
        lambda: [mu_IAPWS(*state) for state in states],
    )
    ratio = (peer / len(states)) / (ours / xi.size)
    return [
        ("viscosity_crossover, 1e6 points: times faster a point than mu_IAPWS", ratio, ">= 8", ratio >= 8)
    ]


def against_coolprop(name: str, limit: float) -> list[Row]:
    fluid = Fluid(name)
    T, rho = near_critical(fluid, 10_000)
    ours, peer = best_times(
        15, partial(fluid.viscosity, T, rho), partial(PropsSI, "V", "T", T, "D", rho, name)
    )
    return [
        (
            f"{name} viscosity, 1e4 points: time over PropsSI's",
            ours / peer,
            f"<= {limit}",
            ours <= limit * peer,
        )
    ]


def one_at_a_time(name: str) -> list[Row]:
    fluid = Fluid(name)
    T, rho = near_critical(fluid, 300)
    given = {"rho": ("D", rho, 1.0), "p": ("P", fluid.state(T, rho).p, 1.5)}

    def ours(method: Callable[..., float], keyword: str, states: list[list[float]]) -> None:
        for T, other in states:
            method(T, **{keyword: other})

    def peer(output: str, key: str, states: list[list[float]]) -> None:
        for T, other in states:
            PropsSI(output, "T", T, key, other, fluid.name)

    rows = []
    for method, output in (fluid.viscosity, "V"), (fluid.conductivity, "L"):
        for keyword, (key, values, limit) in given.items():
            states = np.column_stack([T, values]).tolist()
            times = best_times(15, partial(ours, method, keyword, states), partial(peer, output, key, states))
            ratio = times[0] / times[1]
            what = f"{name} {method.__name__}, one state from (T, {keyword}): time over PropsSI's"
            rows.append((what, ratio, f"<= {limit}", ratio <= limit))
    return rows


def estimated(name: str, similar: str) -> list[Row]:
    """CoolProp has no value for the fluid itself, so the peer takes a similar one."""
    fluid, other = Fluid(name), Fluid(similar)
    states, peers = (np.column_stack(near_critical(one, 300)).tolist() for one in (fluid, other))

    def ours(method: Callable[..., float]) -> None:
        for T, rho in states:
            method(T, rho)

    def peer(output: str) -> None:
        for T, rho in peers:
            PropsSI(output, "T", T, "D", rho, other.name)

    rows = []
    for method, output in (fluid.viscosity, "V"), (fluid.conductivity, "L"):
        times = best_times(15, partial(ours, method), partial(peer, output))
        ratio = times[0] / times[1]
        rows.append(
            (
                f"{name} {method.__name__}, one state: time over PropsSI's for {similar}",
                ratio,
                "<= 1",
                ratio <= 1,
            )
        )
    return rows


def in_the_dome(name: str) -> list[Row]:
    """The viscosity from (p, h), of wet states over that of single phases at the same pressures."""
    wet, random = Fluid(name, two_phase="homogeneous"), np.random.default_rng(0)
    inside = wet.state(p=wet.pc * random.uniform(0.2, 0.99, 300), quality=random.uniform(0, 1, 300))
    outside = wet.state(inside.T * random.choice([0.95, 1.1], 300), p=inside.p)

    def singly(h: Array) -> None:
        for state in zip(inside.p.tolist(), h.tolist(), strict=True):
            wet.viscosity(p=state[0], h=state[1])

    rows = []
    for what, job in ("one state", singly), ("arrays", lambda h: wet.viscosity(p=inside.p, h=h)):
        two, one = best_times(15, partial(job, inside.h), partial(job, outside.h))
        rows.append((f"{name} from (p, h), {what}: two phases over one", two / one, "<= 1", two <= one))
    return rows


def pseudocritical(name: str) -> list[Row]:
    """The peer searches each isobar for the highest of PropsSI's cp; it is timed on every 50th."""
    fluid = Fluid(name)
    p = fluid.pc * np.linspace(1.002, 1.6, 1000)

    def search(p: float) -> object:
        bounds = fluid.Tc, 1.15 * fluid.Tc
        return minimize_scalar(lambda T: -PropsSI("C", "T", T, "P", p, fluid.name), bounds=bounds)

    ours, peer = best_times(5, partial(fluid.pseudocritical_temperature, p), lambda: [*map(search, p[::50])])
    ratio = 50 * peer / ours
    return [(f"{name} pseudocritical, 1000 pressures: times faster than PropsSI", ratio, "> 1", ratio > 1)]


def at_a_million(name: str) -> list[Row]:
    """Memory is the peak of what Python and NumPy allocate, with the inputs; CoolProp keeps one state."""
    fluid = Fluid(name)
    T, rho = near_critical(fluid, 1_000_000)
    tenths = list(zip(np.split(T, 10), np.split(rho, 10), strict=True))
    # Equal work side by side, and the median of pairs: over seconds, the machine's own speed drifts.
    jobs = (lambda: [fluid.viscosity(*part) for part in tenths], partial(fluid.viscosity, T, rho))
    growth = median(whole / apart for apart, whole in (best_times(1, *jobs) for _ in range(5)))
    tracemalloc.start()
    fluid.viscosity(*near_critical(fluid, 1_000_000))
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return [
        (f"{name} viscosity: 1e6 points at once over ten calls of 1e5", growth, "<= 1.2", growth <= 1.2),
        (f"{name} viscosity, 1e6 points: peak memory in MB", peak, "< 300", peak < 300),
    ]


def heavy_imports() -> list[Row]:
    code = "import sys, critvisc; print(len({'CoolProp', 'matplotlib', 'ipywidgets'} & set(sys.modules)))"
    count = int(subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout)
    return [("import critvisc: how many of CoolProp, Matplotlib, ipywidgets load", count, "0", count == 0)]


def main() -> None:
    limits = {"Nitrogen": 1.3, "Water": 1.3, "CO2": 1}
    jobs: list[Callable[[], list[Row]]] = [crossover, heavy_imports]
    jobs += [partial(against_coolprop, name, limit) for name, limit in limits.items()]
    jobs += [partial(one_at_a_time, name) for name in ("CO2", "Nitrogen", "Water", "Ethane", "R134a")]
    jobs += [partial(estimated, *pair) for pair in (("N2O", "CO2"), ("MM", "n-Hexane"), ("Krypton", "Xenon"))]
    jobs += [partial(in_the_dome, name) for name in limits]
    jobs += [partial(pseudocritical, name) for name in limits]
    jobs += [partial(at_a_million, name) for name in limits]
    for job in jobs:
        for what, value, target, met in job():
            print(f"{what:<72}{value:7.2f}   target {target:<8}{'met' if met else 'MISSED'}", flush=True)


if __name__ == "__main__":
    main()
