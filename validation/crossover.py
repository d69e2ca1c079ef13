"""The crossover equation against universal numbers and measurements: python validation/crossover.py [FOLDER]

Prints the tables of docs/crossover.md; nothing is fitted. The transport sets need `critvisc fetch all`.
FOLDER holds three records of the ThermoML archive, each named after the end of its DOI, as je900124n.xml.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from defusedxml import ElementTree

from critvisc import Fluid, datasets, nitrogen
from critvisc._fluid.eos.crossover.equation import crossover_equation, stored_rows
from critvisc._fluid.eos.reference import load
from critvisc._input.values import Array
from validation.measurements import NEAR_CRITICAL, head, line

METHANOL_SAMPLE = 512.78, 277.49  # Tc and rhoc, as the records' abstracts give them
R1234ZE_SAMPLE = 382.51, 486.0


def both(name: str) -> tuple[Fluid, Fluid]:
    return Fluid(name), Fluid(name, eos="crossover")


def three(name: str) -> tuple[Fluid, ...]:
    return Fluid(name), Fluid(name, scaled=True), Fluid(name, eos="crossover")


def rms(measured: Array, model: Array) -> float:
    return float(np.sqrt(np.mean((measured / model - 1) ** 2)))


def slope(x: Array, y: Array) -> float:
    return float(np.log(y[-1] / y[0]) / np.log(x[-1] / x[0]))


def exponents(fluid: Fluid) -> list[float]:
    """alpha, beta, gamma, delta and nu, from t = 1e-5 to 1e-7. Differences of cv have no background."""
    t = np.array([1e-5, 1e-6, 1e-7])
    above = fluid.state(fluid.Tc * (1 + t), fluid.rhoc)
    vapour, liquid = fluid.saturation_densities(fluid.Tc * (1 - t))
    drho = 1.5 * t**0.326
    dense, thin = (fluid.state(fluid.Tc, fluid.rhoc * (1 + side * drho)).p for side in (1, -1))
    return [
        -slope(t[1:], np.diff(above.cv)),
        slope(t, liquid - vapour),
        -slope(t, above.compressibility),
        slope(drho, dense - thin),
        -slope(t, above.xi),
    ]


def exponent_table() -> Iterator[str]:
    yield head("From t = 1e-5 to 1e-7", "α", "β", "γ", "δ", "ν")
    for name, label in ("xenon", "Xenon"), ("CO2", "CO2"):
        for fluid in both(name):
            yield line(f"{label}, {fluid.eos}", *(f"{value:.3f}" for value in exponents(fluid)))


def ratios(fluid: Fluid) -> dict[str, float]:
    """At t = 1e-10. Below Tc the heat capacity is that of both phases together."""
    t, Tc, rhoc = np.array([1e-9, 1e-10]), fluid.Tc, fluid.rhoc
    above, below = fluid.state(Tc * (1 + t), rhoc), fluid.state(Tc * (1 - t), phase="liquid")
    chi_above, chi_below = (fluid.pc / rhoc * one.rho * one.compressibility for one in (above, below))
    drho, reduced = below.rho / rhoc - 1, rhoc * Tc / fluid.pc
    vapour, liquid = fluid.saturation_densities(Tc * (1 - t))
    evaporation = (slope(t, liquid - vapour) * drho / t) ** 2 / chi_below
    A_above, A_below = (
        np.diff(cv)[0] / np.diff(t**-0.11)[0] for cv in (reduced * above.cv, reduced * below.cv + evaporation)
    )
    return {
        "A+/A−": A_above / A_below,
        "Γ+/Γ−": chi_above[1] / chi_below[1],
        "α A+ Γ+/B²": 0.11 * A_above * t[1] ** (2 - 0.11) * chi_above[1] / drho[1] ** 2,
        "ξ+/ξ−": above.xi[1] / below.xi[1],
    }


def ratio_table() -> Iterator[str]:
    found = ratios(Fluid("xenon", eos="crossover"))
    yield head("", *found)
    yield line("The model", *(f"{value:.3g}" for value in found.values()))


def constants_table() -> Iterator[str]:
    yield head("Fluid", "Γ", "B", "Gi", "ξ0 / nm", "ξ0 of the plain `Fluid`", "Departure in p, dp/dρ, cv / %")
    for name in "CO2", "nitrogen", "ethane", "SF6", "water", "xenon", "methanol":
        plain, fluid = both(name)
        c, departure = fluid.constants, ", ".join(f"{x:.2g}" for x in stored_rows()[fluid.name]["departure"])
        lengths = (f"{1e9 * one.constants['xi0']:.3f}" for one in (fluid, plain))
        yield line(name, f"{c['Gamma']:.4f}", f"{c['B']:.2f}", f"{c['Gi']:.2f}", *lengths, departure)
    served = [row for row in stored_rows().values() if "refused" not in row]
    medians = ", ".join(f"{x:.2g}" for x in np.median([row["departure"] for row in served], axis=0))
    yield line(f"median of all {len(served)}", *[""] * 5, medians)
    low = [
        sum(row[name] < 0.9 * row["expected"][i] for row in served) for i, name in enumerate(("Gamma", "B"))
    ]
    yield f"\nOver 10 % below the expected: Gamma for {low[0]} fluids, B for {low[1]}."
    yield f"Gi is at a limit of the fit for {sum(not 0.0201 < row['Gi'] < 0.999 for row in served)}."


def transport_table() -> Iterator[str]:
    yield head("Set", "Rows", "`Fluid`", "`scaled=True`", '`eos="crossover"`')
    xenon = [datasets.compare("xenon_berg1999", fluid) for fluid in three("xenon")]
    left = [rows.measured / rows.fluid for rows in xenon]
    free = (np.sqrt(1 - r.mean() ** 2 / (r**2).mean()) for r in left)
    yield line("`xenon_berg1999`, with one free factor", len(left[0]), *free)
    for label, rows in ("critical isotherm", nitrogen.table2()), ("127 to 135 K", nitrogen.table1()):
        scores = [datasets.score(rows, fluid).loc["all"] for fluid in three("nitrogen")]
        yield line(f"nitrogen, {label}", int(scores[-1].rows), *(score.fluid for score in scores))
    for entry in NEAR_CRITICAL:
        tables = [datasets.compare(entry.name, fluid) for fluid in three(str(entry.fluid))]
        chosen = tables[0].enhanced & np.all([np.isfinite(table.fluid) for table in tables], axis=0)
        found = (rms(table.measured[chosen], table.fluid[chosen]) for table in tables)
        yield line(f"`{entry.name}`", chosen.sum(), *found)


def record(folder: Path, name: str, data_set: int) -> Array:
    """A row for each variable of one data set, and one for its property, in the record's own units."""
    block = ElementTree.parse(folder / f"{name}.xml").findall("{*}PureOrMixtureData")[data_set]
    paths = "{*}VariableValue/{*}nVarValue", "{*}PropertyValue/{*}nPropValue"
    points = block.findall("{*}NumValues")
    return np.array(
        [[value.text for path in paths for value in one.findall(path)] for one in points], float
    ).T


def methanol(folder: Path) -> dict[str, tuple[int, float, float]]:
    """The sample's Tc is 0.6 K below the equation's, so states are matched in T/Tc and rho/rhoc."""
    T, rho, cv = record(folder, "s10765-005-8091-8", 4)
    T, rho = T / METHANOL_SAMPLE[0], rho / METHANOL_SAMPLE[1]
    scores = {}
    for low, high in (2e-5, 1e-3), (1e-3, 1e-2), (1e-2, 0.05):
        rows = (low < T - 1) & (high >= T - 1)
        plain, ours = (
            rms(cv[rows], one.molar_mass * one.state(T[rows] * one.Tc, rho[rows] * one.rhoc).cv)
            for one in both("methanol")
        )
        scores[f"Methanol's cv, t from {low:g} to {high:g}"] = int(rows.sum()), plain, ours
    return scores


def propane(folder: Path) -> dict[str, tuple[int, float, float]]:
    T, p, rho = record(folder, "je900124n", 1)
    fluids = both("propane")
    rows = (fluids[0].Tc < T) & crossover_equation(load("propane")).is_near(T, rho)
    plain, ours = (rms(1e3 * p[rows], one.state(T[rows], rho[rows]).p) for one in fluids)
    return {"Propane's pressure, above Tc and within the blend": (int(rows.sum()), plain, ours)}


def coexistence(folder: Path) -> dict[str, tuple[float, ...]]:
    """Matched in T/Tc and rho/rhoc. Rows within 0.01 K of Tc, its uncertainty, test nothing."""
    T, rho = np.hstack([record(folder, "je900696z", data_set) for data_set in (2, 3)])
    below, rho = R1234ZE_SAMPLE[0] - T, rho / R1234ZE_SAMPLE[1]
    scores = {}
    for low, high in (0.01, 1), (1, 5):
        rows, found = (low < below) & (below <= high), []
        for one in both("R1234ze(E)"):
            vapour, liquid = one.saturation_densities(T[rows] / R1234ZE_SAMPLE[0] * one.Tc)
            found.append(rms(rho[rows], np.where(rho[rows] > 1, liquid / one.rhoc, vapour / one.rhoc)))
        scores[f"R1234ze(E)'s coexisting densities, {low:g} to {high:g} K below Tc"] = int(rows.sum()), *found
    return scores


def thermodynamics_table(folder: Path) -> Iterator[str]:
    yield head("Measurements", "Rows", "Reference equation", "Crossover")
    for label, (rows, *scores) in {**methanol(folder), **propane(folder), **coexistence(folder)}.items():
        yield line(label, rows, *(f"{100 * score:.2g}" for score in scores))


def main() -> None:
    tables = [exponent_table(), ratio_table(), constants_table()]
    tables += [*(thermodynamics_table(Path(folder)) for folder in sys.argv[1:2]), transport_table()]
    try:
        for table in tables:
            print("\n".join(table), end="\n\n")
    except (OSError, ValueError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
