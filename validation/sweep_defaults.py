"""Hunt for wild values and steps in every default, over its whole range: python validation/sweep_defaults.py

The states are drawn at random, so they are not those on which the ranges were found.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.states.domain import domain
from critvisc._fluid.transport.backgrounds import choose_background, estimated, served
from critvisc._fluid.transport.backgrounds.edges import Formula
from critvisc._fluid.transport.backgrounds.estimate import QUANTITIES
from critvisc._input.values import Array, Mask
from validation.find_ranges import WILD, is_kept

LINES, ALONG = 12, 120  # lines of each kind, and states on each
_SUSPECTS, _PIECES, _CUTS = 2, 5, 5


class Found(NamedTuple):
    """How many states are of each kind, and the largest step."""

    states: int
    no_value: int
    wild: int  # twofold off the estimate, with neither a warning nor a recorded reason
    for_a_reason: int  # twofold off without a warning, where data/fluids.toml says why
    warned: int
    step: float


def lines(eos: EquationOfState, seed: int = 0) -> tuple[Array, Array]:
    """Rows of T and rho: isotherms, isochores, and isochores of the thin gas."""
    limits, generator = domain(eos), np.random.default_rng(seed)
    spread = (np.arange(LINES)[:, None] + generator.random((3, LINES, 1))) / LINES + np.zeros(ALONG)
    along = np.broadcast_to(np.linspace(1e-9, 1, ALONG), (LINES, ALONG))
    T = eos.T_min * (limits.T_max / eos.T_min) ** np.vstack([spread[0] ** 2, along, along])
    thin = 0.5 * eos.rhoc * 1e-4 ** spread[2]
    return T.clip(max=limits.T_max), np.vstack([along * limits.rho_max, spread[1] * limits.rho_max, thin])


def is_served(eos: EquationOfState, T: Array, rho: Array) -> Mask:
    at, (vapour, liquid) = eos.response(T, rho), eos.saturation_densities(T)
    is_stable = (at.dp_drho > 0) & (at.cv > 0) & ~((vapour < rho) & (rho < liquid))
    return is_stable & (at.p > 0) & (at.p <= domain(eos).p_max)


def largest_step(formula: Formula, T: Array, rho: Array, values: Array) -> float:
    """On each line, the intervals that stand out most are cut up again and again. Only a step stays."""
    rises = np.diff(np.log(values))
    padded = np.pad(rises, [(0, 0), (1, 1)], constant_values=np.nan)
    oddness = np.fmin(np.abs(rises - padded[:, :-2]), np.abs(rises - padded[:, 2:]))
    row, place = np.indices(rises.shape)[0], np.argsort(-np.nan_to_num(oddness))
    row, place = row[:, :_SUSPECTS].ravel(), place[:, :_SUSPECTS].ravel()
    row, place = (index[np.isfinite(rises[row, place])] for index in (row, place))
    start, end = (np.array([T[row, i], rho[row, i]]) for i in (place, place + 1))
    each = np.arange(row.size)
    for _ in range(_CUTS):
        states = np.linspace(start, end, _PIECES + 1, axis=-1)
        rises = np.diff(np.log(formula(*states.reshape(2, -1))).reshape(-1, _PIECES + 1))
        oddness = np.nan_to_num(np.abs(rises - np.median(rises, axis=1, keepdims=True)))
        piece = oddness.argmax(axis=1)
        start, end = states[:, each, piece], states[:, each, piece + 1]
    return float(oddness.max())


@np.errstate(all="ignore")
def sweep(name: str, quantity: str, choice: str | None = None, seed: int = 0) -> Found:
    eos = reference_equation(name)
    background = getattr(choose_background(eos, choice), quantity)
    all_T, all_rho = lines(eos, seed)
    chosen = is_served(eos, all_T.ravel(), all_rho.ravel()).reshape(all_T.shape)
    T, rho, on_lines = all_T[chosen], all_rho[chosen], np.full(all_T.shape, np.nan)
    on_lines[chosen] = values = background(T, rho)
    ratio = values / estimated(eos, quantity)(T, rho)
    warned = np.broadcast_to(background.doubtful(T, rho), T.shape)
    off = ((ratio > WILD) | (ratio < 1 / WILD)) & ~warned
    excused = is_kept(eos, quantity, T[off], rho[off])
    counts = T.size, np.sum(~(values > 0)), np.sum(~excused), np.sum(excused), np.sum(warned)
    states, no_value, wild, for_a_reason, doubted = map(int, counts)
    step = largest_step(background, all_T, all_rho, on_lines)
    return Found(states, no_value, wild, for_a_reason, doubted, step)


def sweep_all(seed: int = 0) -> pd.DataFrame:
    keys = [(name, quantity) for quantity in QUANTITIES for name in served()]
    index = pd.MultiIndex.from_tuples(keys, names=["fluid", "quantity"])
    return pd.DataFrame([sweep(*key, seed=seed) for key in keys], index=index)


def table(found: pd.DataFrame) -> str:
    titles = "States", "Without a value", "Twofold off in silence", "Twofold off for a reason", "Warned of"
    rows = [f"| Background | {' | '.join(titles)} | Largest step, % |", "|---" * 7 + "|"]
    for quantity, part in found.groupby("quantity", sort=False):
        counts = " | ".join(f"{count:,}" for count in part.drop(columns="step").sum())
        rows.append(f"| {quantity} | {counts} | {100 * part.step.max():.2f} |")
    return "\n".join(rows)


if __name__ == "__main__":
    print(table(sweep_all()))
