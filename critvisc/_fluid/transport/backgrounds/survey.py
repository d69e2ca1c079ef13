"""What validation/survey_backgrounds.py found when it examined every fluid's backgrounds."""

import csv
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from critvisc._fluid.names import tables
from critvisc._fluid.transport.backgrounds import estimate
from critvisc._paths import DATA, bundled

if TYPE_CHECKING:
    import pandas as pd

FILE = DATA / "fluid_survey.csv"
REGIONS = "near_critical", "gas", "liquid", "dense"
DENSITIES = np.linspace(0.2, 1.6, 8)  # rho/rhoc


class Spread(NamedTuple):
    """Of one deviation [%] over several fluids."""

    fluids: int
    median: float
    ninth_decile: float


@cache
def rows() -> dict[tuple[str, str], dict[str, str]]:
    """By fluid and quantity."""
    with FILE.open(encoding="utf-8", newline="") as file:
        return {(row["fluid"], row["quantity"]): row for row in csv.DictReader(file)}


@cache
def spread(quantity: str, column: str) -> Spread:
    """In a region, the estimate is scored on the reference correlations that it does not replace."""
    chosen = [row for row in rows().values() if row["quantity"] == quantity and row[column]]
    if column in REGIONS:
        chosen = [row for row in chosen if (row["coolprop"], row["default"]) == ("reference", "correlation")]
    median, ninth_decile = np.percentile([float(row[column]) for row in chosen], [50, 90])
    return Spread(len(chosen), float(median), float(ninth_decile))


def largest_acentric_factor(quantity: str) -> float:
    """Of the fluids that the common curve was fitted to."""
    fitted = [name for (name, of), row in rows().items() if of == quantity and row["in_fit"] == "True"]
    return max(bundled("fluid_estimates")["fluids"][name]["acentric"] for name in fitted)


def why_replaced(name: str, quantity: str) -> str:
    """Empty if CoolProp's background is not replaced."""
    if why := tables()["replaced"][quantity].get(name):
        return f"By default the estimate replaces CoolProp's: {why}."
    if why := tables()["replaced_liquid"][quantity].get(name):
        return f"By default the estimate replaces its liquid: {why}."
    return ""


def why_kept(name: str, quantity: str) -> str:
    """Empty if the default is no outlier."""
    return " ".join(entry["reason"] for entry in tables()["kept"] if name in entry.get(quantity, ()))


def remark(name: str, quantity: str) -> str:
    return f"{why_replaced(name, quantity)} {why_kept(name, quantity)}".strip()


def as_table() -> "pd.DataFrame":
    import pandas as pd  # `Fluid` needs it for nothing else

    table = pd.read_csv(FILE).fillna({"findings": ""})
    table["remark"] = list(map(remark, table["fluid"], table["quantity"]))
    d = np.linspace(0, DENSITIES[-1], 81)
    curves = {
        name: estimate.common_curve(name, curve, 0, d)
        for name, curve in bundled("fluid_estimates")["curve"].items()
    }
    table.attrs["curve"] = {name: values.tolist() for name, values in {"d": d, **curves}.items()}
    table.attrs["scores"] = {
        quantity: {region: spread(quantity, region)._asdict() for region in REGIONS} for quantity in curves
    }
    return table
