"""Where a binary liquid's fit starts. In logarithms the background is linear, so only the rest is scanned."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from critvisc._fit.model import Named
from critvisc._rows.table import Array

# A trial is scored like a negative log-likelihood: ln(scatter), about -5, for each row that it explains, and
# this for each that it leaves out. So it leaves rows out only if the others then fit far better.
_COST_OF_LEAVING_OUT = 2.0
_SCATTER = 1e-4, 0.5  # the range within which a smaller scatter counts as better


class Linear(NamedTuple):
    """measured = ln A + the sum of each coefficient times its term + factor, all in logarithms."""

    measured: Array
    factor: Array  # NaN in a row that has no state
    terms: dict[str, Array]


def trial_temperatures(T: Array) -> Array:
    """Beyond either end of the run, from very near to far; and between its temperatures."""
    T, gaps = np.unique(T), np.geomspace(1e-7, 0.1, 25)
    within = np.r_[(T[1:] + T[:-1]) / 2, np.linspace(T[0], T[-1], 12)[1:-1]]
    return np.r_[T[0] * (1 - gaps), T[-1] * (1 + gaps), within]


def _regress(line: Linear, values: Named, free: Collection[str]) -> tuple[dict[str, float], Array]:
    """The free ones of ln A, the coefficients and a multiplier "x_eta" of the factor; and the residuals."""
    rows = np.isfinite(line.factor)
    terms = {"A": np.ones(rows.size), **line.terms, "x_eta": line.factor}
    known = {**values, "A": np.log(values["A"]), "x_eta": 1.0}
    rest = (line.measured - sum(known[name] * term for name, term in terms.items() if name not in free))[rows]
    names = [name for name in terms if name in free]
    if not (names and rows.any()):
        return {}, rest
    design = np.column_stack([terms[name][rows] for name in names])
    norms = np.linalg.norm(design, axis=0) + 1e-300
    solution = np.linalg.lstsq(design / norms, rest, rcond=1e-9)[0] / norms
    if "x_eta" in names and solution[-1] < 0:  # a dip is no enhancement
        return _regress(line._replace(factor=0 * line.factor), values, {*free} - {"x_eta"})
    return dict(zip(names, solution.tolist(), strict=True)), rest - design @ solution


def solve_background(line: Linear, values: Named, free: Collection[str]) -> dict[str, float]:
    """The best values of the free coefficients, for this critical factor."""
    found, _ = _regress(line, values, {*free} - {"x_eta"})
    return found | {"A": float(np.exp(found["A"]))} if "A" in found else found


def best_start(
    linear: Callable[[Named], Linear],
    starts: list[dict[str, float]],
    trials: dict[str, Array],
    free: Collection[str],
) -> dict[str, float]:
    """The best end of searches from each start, which try the values of one parameter at a time."""
    adjusted = {*free, "A"} if "q_r0" in free else {*free}  # q_r0 acts as A does

    def cost(values: Named) -> float:
        line = linear(values)
        _, residuals = _regress(line, values, adjusted)
        scatter = (
            np.sqrt(residuals @ residuals / spare) if (spare := residuals.size - len(free)) > 0 else np.inf
        )
        left_out = line.measured.size - residuals.size
        return residuals.size * np.log(np.clip(scatter, *_SCATTER)) + _COST_OF_LEAVING_OUT * left_out

    def best_of(values: dict[str, float], name: str, tried: Array) -> dict[str, float]:
        return min((values | {name: float(value)} for value in [values[name], *tried]), key=cost)

    def sweep(values: dict[str, float]) -> dict[str, float]:
        for name in [*trials] * min(len(trials), 2):
            values, tried = best_of(values, name, trials[name]), np.sort(trials[name])
            place = np.searchsorted(tried, values[name])
            low, high = tried[np.clip([place - 1, place + 1], 0, tried.size - 1)]
            values = best_of(values, name, np.linspace(low, high, 10)[1:-1])  # then between its neighbours
        return values

    return min(map(sweep, starts), key=cost)
