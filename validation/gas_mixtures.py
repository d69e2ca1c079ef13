"""`Mixture` against every record of a mixture of gases, nothing fitted: python validation/gas_mixtures.py

Prints the tables of docs/gas-mixtures.md. The first two need `critvisc fetch all`.
"""

import sys
import warnings
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd
from CoolProp.CoolProp import PropsSI

from critvisc import Mixture, datasets
from critvisc._datasets.catalogue import SETS
from validation.measurements import head, line

RECORDS = [entry for entry in SETS.values() if entry.kind == "gas mixture"]
NEAR_CRITICAL = "co2_ethane_mostert2008"
MODELS = ["background", "coolprop", "fluid"]


def rms(deviations: pd.Series) -> float:
    return float(np.sqrt((deviations**2).mean()))


@cache
def deviations(name: str) -> pd.DataFrame:
    """measured / model - 1 in every row; NaN where a model has no value."""
    with warnings.catch_warnings(action="ignore"):  # of those rows, which the tables count
        table = datasets.compare(name)
    return table[MODELS].rdiv(table["measured"], axis=0) - 1


def scoreboard() -> Iterator[str]:
    yield head("Set", "Of", "Rows", "No value: ours, CoolProp's besides", "CoolProp", "`Mixture`", "Its mean")
    for entry in RECORDS:
        every = deviations(entry.name)
        ours, shared = every["fluid"].dropna(), every.dropna()
        lacking = f"{len(every) - len(ours)}, {len(ours) - len(shared)}"
        score = f"{100 * rms(shared['fluid']):.1f}"
        score += f" ({100 * rms(ours):.1f} on all)" if len(ours) > len(shared) else ""
        quantity = "viscosity" if entry.quantity == "eta" else entry.quantity
        coolprop, mean = f"{100 * rms(shared['coolprop']):.1f}", f"{100 * ours.mean():+.1f}"
        yield line(f"`{entry.name}`", quantity, len(every), lacking, coolprop, score, mean)


def near_the_critical_line() -> Iterator[str]:
    yield head("CO2", "Rows", "Two-phase by the equation", "Background", "CoolProp", "`Mixture`")
    rows, every = datasets.load(NEAR_CRITICAL), deviations(NEAR_CRITICAL)
    assert rows is not None
    groups = [(f"{100 * x:.0f} %", part) for x, part in every.groupby(rows["x_carbon_dioxide"].to_numpy())]
    for label, part in [*groups, ("all", every)]:
        scores = (f"{100 * rms(part[m]):.1f}, {100 * part[m].abs().median():.1f}" for m in MODELS)
        yield line(label, len(part), int(part["fluid"].isna().sum()), *scores)


def blend_deviations(name: str, T: np.ndarray, p: np.ndarray) -> list[np.ndarray]:
    """Ours / the blend's own correlation - 1, for viscosity and conductivity, at the same T and rho."""
    blend = Mixture(name)
    rho = blend.density(T, p)
    ours = blend.viscosity(T, rho), blend.conductivity(T, rho)
    return [value / PropsSI(key, "T", T, "D", rho, name) - 1 for value, key in zip(ours, "VL", strict=True)]


BLEND_STATES = {  # the lowest and highest T [K], and p [MPa]
    ("Air", "gas"): ((200, 1000), (0.1, 1)),
    ("Air", "compressed"): ((200, 600), (5, 50)),
    ("Air", "near critical"): ((135, 150), (4, 6)),
    ("Air", "liquid"): ((70, 115), (3, 20)),
    ("R410A", "gas"): ((290, 400), (0.1, 1.2)),
    ("R410A", "near critical"): ((348, 370), (5, 7)),
    ("R410A", "liquid"): ((230, 320), (3.5, 10)),
}


def blends() -> Iterator[str]:
    yield head("Blend", "T / K", "p / MPa", "Viscosity", "Conductivity")
    for (name, region), (T, p) in BLEND_STATES.items():
        grid = np.meshgrid(np.linspace(*T, 6), 1e6 * np.linspace(*p, 6))
        spans = (
            f"{100 * d.min():+.1f} to {100 * d.max():+.1f}"
            for d in blend_deviations(name, *map(np.ravel, grid))
        )
        yield line(f"{name}, {region}", "{} to {}".format(*T), "{} to {}".format(*p), *spans)


def tables() -> Iterator[str]:
    return ("\n".join(lines()) for lines in (scoreboard, near_the_critical_line, blends))


if __name__ == "__main__":
    try:
        print(*tables(), sep="\n\n")
    except (OSError, ValueError) as error:
        sys.exit(f"{error} `critvisc fetch all` gets every set.")
