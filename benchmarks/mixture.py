"""Speed and memory of `Mixture`: python benchmarks/mixture.py

Against PropsSI, each time is the least processor time of alternating runs on the same states, given by
T and p. Both check the phase of every state. Tracing the memory takes some minutes.
"""

import sys
import time
import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from _timer import best_times
from CoolProp.CoolProp import PropsSI

from critvisc import Fluid, Mixture

Row = tuple[str, float, float]  # what, the figure, and the most that it may be
IMPURE = {"CO2": 0.97, "N2": 0.03}
Span = tuple[float, float]
CASES: dict[
    str, tuple[dict[str, float] | str, Span, Span]
] = {  # the mixture, and the ranges of T [K] and p [Pa]
    "CO2 + 3 % N2, supercritical": (IMPURE, (290, 400), (9e6, 20e6)),
    "CO2 + 3 % N2, around the envelope": (IMPURE, (270, 310), (4e6, 9e6)),
    "air": ("air", (200, 600), (1e5, 20e6)),
    "R410A": ("R410A", (250, 400), (2e5, 6e6)),
    "natural gas of ten components": ("Amarillo", (250, 350), (1e6, 15e6)),
}


def states(T: Span, p: Span, size: int) -> list[np.ndarray]:
    random = np.random.default_rng(0)
    return [random.uniform(*T, size), random.uniform(*p, size)]


def making() -> Iterator[Row]:
    for label, (composition, _, _) in CASES.items():
        if "around" not in label:
            start = time.process_time()
            Mixture(composition)
            yield f"{label}: seconds to make it", time.process_time() - start, np.inf


def against_coolprop() -> Iterator[Row]:
    for label, (composition, T_range, p_range) in CASES.items():
        gas = Mixture(composition)
        T, p = states(T_range, p_range, size=30 if "ten" in label else 300)
        name = "&".join(f"{one}[{x}]" for one, x in gas.composition.items())
        for key, method in ("V", gas.viscosity), ("L", gas.conductivity):
            ours, peer = best_times(2, partial(method, T, p=p), partial(PropsSI, key, "T", T, "P", p, name))
            what = f"{label}: {method.__name__}, {1e3 * ours / T.size:.2f} ms a state, over PropsSI's"
            yield what, ours / peer, 3


def table() -> Iterator[Row]:
    gas = Mixture(IMPURE)
    (seconds,) = best_times(1, partial(gas.tabulate, p=(9e6, 20e6), T=(290, 400)))
    yield "table of CO2 + 3 % N2, 9 to 20 MPa and 290 to 400 K: seconds", seconds, 30


def memory() -> Iterator[Row]:
    """Beside the input and the result, it should not grow with the number of states."""
    gas, peaks = Mixture(IMPURE), {}
    for size in 20_000, 100_000:
        T, p = states((290, 400), (9e6, 20e6), size)
        tracemalloc.start()
        gas.conductivity(T, p=p)
        peaks[size] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    yield "conductivity at 1e5 states: peak MB", peaks[100_000] / 1e6, np.inf
    yield "the same, over that at 2e4 states", peaks[100_000] / peaks[20_000], 2


def main() -> int:
    warnings.filterwarnings("ignore", ".* states have no value")  # those with two phases
    Fluid("CO2")  # loads CoolProp
    missed = 0
    for part in making, against_coolprop, table, memory:
        for what, figure, most in part():
            verdict = (
                "" if most == np.inf else f"  (at most {most:g}: {'met' if figure <= most else 'MISSED'})"
            )
            print(f"{what}: {figure:.3g}{verdict}", flush=True)
            missed += figure > most
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
