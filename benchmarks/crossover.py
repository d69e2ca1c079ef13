"""Fluid(name, eos="crossover") beside the plain Fluid: python benchmarks/crossover.py

Each time is the least processor time of several alternating runs on the same states.
"""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from _timer import best_times
from numpy.typing import NDArray

from critvisc import Fluid

States = dict[str, NDArray[np.float64]]
PAIRS = ("T", "rho"), ("T", "p"), ("p", "h")


def near(fluid: Fluid, size: int) -> States:
    """All within the blend: T/Tc - 1 log-uniform from 1e-5 to 0.03, and rho/rhoc from 0.7 to 1.3."""
    random = np.random.default_rng(0)
    T = fluid.Tc * (1 + 10 ** random.uniform(-5, np.log10(0.03), size))
    return {"T": T, "rho": fluid.rhoc * random.uniform(0.7, 1.3, size)}


def far(fluid: Fluid, size: int) -> States:
    """Half of them liquid at 0.8 to 0.94 Tc, and half at 1.06 to 1.5 Tc."""
    random, cold = np.random.default_rng(0), np.arange(size) % 2 == 0
    T = fluid.Tc * np.where(cold, random.uniform(0.8, 0.94, size), random.uniform(1.06, 1.5, size))
    return {"T": T, "rho": fluid.density(T, fluid.pc * random.uniform(1, 3, size))}


def one_by_one(method: Callable[..., float], states: list[dict[str, float]]) -> None:
    for state in states:
        method(**state)


def ratios(name: str, region: Callable[[Fluid, int], States], single: bool) -> Iterator[float]:
    """For each pair of inputs, the larger of the viscosity's and the conductivity's."""
    fluids = Fluid(name, eos="crossover"), Fluid(name)
    for pair in PAIRS:
        size = 100 if single else 5000 if "rho" in pair else 300
        state = fluids[0].state(**region(fluids[0], size))
        given = {key: getattr(state, key) for key in pair}
        each = [{key: float(given[key][index]) for key in pair} for index in range(size)]
        found = []
        for quantity in "viscosity", "conductivity":
            methods = [getattr(fluid, quantity) for fluid in fluids]
            jobs = [partial(one_by_one, one, each) if single else partial(one, **given) for one in methods]
            ours, plain = best_times(7, *jobs)
            found.append(ours / plain)
        yield max(found)


def peak_memory(fluid: Fluid) -> float:
    """[MB] that Python and NumPy allocate for 1e6 states, with the inputs."""
    tracemalloc.start()
    fluid.viscosity(**near(fluid, 1_000_000))
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return peak


def main() -> None:
    print(f"{'time over that of the plain Fluid, from':<42}" + "".join(f"{', '.join(p):>8}" for p in PAIRS))
    for region, single, limit in (near, False, 4), (near, True, 10), (far, False, 1.2), (far, True, 1.2):
        for name in "CO2", "xenon", "water":
            found = list(ratios(name, region, single))
            what = f"{region.__name__}, {'one state' if single else 'arrays'}, {name}"
            verdict = f"   target <= {limit}: {'met' if max(found) <= limit else 'MISSED'}"
            print(f"{what:<42}" + "".join(f"{ratio:8.2f}" for ratio in found) + verdict, flush=True)
    ours, plain = (peak_memory(Fluid("xenon", eos=eos)) for eos in ("crossover", "reference"))
    print(f"peak memory at 1e6 states of xenon: {ours:.0f} MB, and {plain:.0f} MB for the plain Fluid")


if __name__ == "__main__":
    main()
