"""Score each fluid's backgrounds on published values: python validation/score_backgrounds.py VALUES.csv

The file is not ours to hand on. It has a row a value, with the columns fluid, property ("viscosity" or
"conductivity"), T_K, rho_kg_m3 (0 for the dilute gas), value_SI (that of a published correlation) and
measured_SI (mostly empty). Prints the tables of docs/validation.md on which the defaults were chosen.
"""

import sys
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from critvisc import Fluid
from critvisc._fluid._coolprop import transport_model
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.names import tables
from critvisc._fluid.states.faults import silently
from critvisc._fluid.transport.backgrounds import estimated, published
from validation.measurements import head, line
from validation.survey_backgrounds import grid, saturated_liquid

MODELS = {"coolprop": "coolprop", "estimate": "estimate", "default": None}


@cache
def _fluid(name: str, background: str | None) -> Fluid:
    return Fluid(name, background=background)


def _value(background: str | None, name: str, quantity: str, T: float, rho: float) -> float:
    try:
        fluid = _fluid(name, background)
        return getattr(fluid, quantity)(T, rho) if rho else getattr(fluid, f"dilute_{quantity}")(T)
    except ValueError:  # CoolProp has no model, or the state is out of range
        return np.nan


def scored(path: str) -> pd.DataFrame:
    """The file's rows, with each model's value."""
    rows = pd.read_csv(path).rename(columns={"property": "quantity"})
    states = list(rows[["fluid", "quantity", "T_K", "rho_kg_m3"]].itertuples(index=False))
    with silently():
        values = {model: [_value(choice, *state) for state in states] for model, choice in MODELS.items()}
    return rows.assign(**values).replace(np.inf, np.nan)


def misses(rows: pd.DataFrame, against: str) -> pd.DataFrame:
    """|model / value - 1|"""
    return (rows[list(MODELS)].div(rows[against], axis=0) - 1).abs()


def overall(rows: pd.DataFrame) -> Iterator[str]:
    """On the rows where all three have a value, and then on those that CoolProp does not serve."""
    yield head("Against", "Values", "CoolProp's", "Estimate", "Default")
    for against, title in ("value_SI", "published values"), ("measured_SI", "measurements"):
        off = misses(rows, against).dropna(subset=["estimate", "default"])
        lacks = off.coolprop.isna()
        for part, label in (off[~lacks], title), (off[lacks], f"{title}, where CoolProp has none"):
            cells = (f"{100 * part[m].mean():.1f}; {(part[m] > 0.05).sum()}" for m in MODELS)
            yield line(label, len(part), *("" if "nan" in cell else cell for cell in cells))


def against_thermo(name: str, quantity: str) -> list[float]:
    """CoolProp's worst deviation from the estimate where that is thermo's fit: in the gas, and the liquid."""
    eos = reference_equation(name)
    phases = grid(eos, [0.7, 0.85, 1.0], 1e-6), saturated_liquid(eos, [0.6, 0.7, 0.8])
    off = [published(eos, quantity)(*at) / estimated(eos, quantity)(*at) - 1 for at in phases]
    return [max(one, key=abs) for one in off]


def decision(name: str, quantity: str) -> str:
    if name in tables()["replaced"][quantity]:
        return "**replaced**"
    return "**liquid replaced**" if name in tables()["replaced_liquid"][quantity] else "kept"


def judged() -> list[tuple[str, str]]:
    """CoolProp's general models, and the reference correlations whose liquid is replaced."""
    every = [(name, quantity) for quantity in ("viscosity", "conductivity") for name in Fluid.names()]
    return [key for key in every if "type" in transport_model(*key) or decision(*key) != "kept"]


def decisions(rows: pd.DataFrame) -> Iterator[str]:
    titles = "Published: values; CoolProp's, estimate", "Measured: CoolProp's, estimate"
    yield head("Model", *titles, "CoolProp's against `thermo`: gas, liquid", "Default")
    for name, quantity in judged():
        own = rows[(rows.fluid == name) & (rows.quantity == quantity)]
        worst = (100 * misses(own, against).max() for against in ("value_SI", "measured_SI"))
        computed, measured = ("" if x.isna().all() else f"{x.coolprop:.1f}, {x.estimate:.1f}" for x in worst)
        thermos = ", ".join(f"{round(100 * off):+d}" for off in against_thermo(name, quantity))
        counted = f"{len(own)}; {computed}" if computed else ""
        yield line(f"`{name}` {quantity}", counted, measured, thermos, decision(name, quantity))


def printed(rows: pd.DataFrame) -> list[str]:
    return ["\n".join(lines) for lines in (overall(rows), decisions(rows))]


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    first, second = printed(scored(sys.argv[1]))
    print("Mean miss in %; values missed by over 5 %", first, "Largest miss in %", second, sep="\n\n")


if __name__ == "__main__":
    main()
