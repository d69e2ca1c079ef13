"""The fluids that tests sweep over: a chosen few by default, and all the others under ``-m slow``."""

import csv
from functools import cache

import pytest

from critvisc._paths import DATA

CHOSEN = {
    "CarbonDioxide": "the 1988 paper's fluid; crossover constants from its conductivity correlation",
    "Nitrogen": "the 1981 model, with published constants",
    "Water": "backgrounds of our own, since CoolProp's hold the enhancement; a density maximum",
    "Ethane": "a newer viscosity than CoolProp's",
    "Methane": "an empirical critical term in the conductivity",
    "Helium": "a quantum fluid at 5 K, with a negative acentric factor",
    "Krypton": "CoolProp has a viscosity for it, but no conductivity",
    "NitrousOxide": "CoolProp has neither, so both are estimated",
    "R22": "CoolProp's corresponding states, which fail in the thin gas; a replaced default",
    "Methanol": "hydrogen bonds, and an equation of state that is awkward near the critical point",
}


def all_names():
    """`Fluid.names()`, without loading CoolProp; a test holds the two equal."""
    with open(DATA / "fluid_survey.csv", encoding="utf-8") as file:
        return sorted({row["fluid"] for row in csv.DictReader(file)}, key=str.casefold)


def swept(names=None):
    """Parameters for these names, by default all, of which those that are not chosen are slow."""
    names = all_names() if names is None else names
    return [pytest.param(name, marks=() if name in CHOSEN else pytest.mark.slow) for name in names]


def on_demand(name, **choices):
    """A function that gives this fluid, and builds it at the first call: so collecting builds none."""

    @cache
    def fluid():
        from critvisc import Fluid

        return Fluid(name, **choices)

    shown = [f"{key}={'function' if callable(value) else value}" for key, value in choices.items()]
    fluid.__name__ = ",".join([name, *shown])  # pytest's id
    return fluid
