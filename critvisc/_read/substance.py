"""What was measured: which fluid, whether it is pure, and its molar mass."""

import re

import numpy as np

from critvisc._fluid import _coolprop, names
from critvisc._input.text import fold, listed, show
from critvisc._read.cells import Array
from critvisc._read.columns import Column
from critvisc._read.convert import Measured
from critvisc._read.reading import Reading
from critvisc._read.tables import TextTable
from critvisc._read.thermoml import formula_mass

_TELLING = re.compile("(fluid|substance|compound|component|material|species)(name)?|gas|property|units?")


def is_of(table: TextTable, name: str) -> bool:
    """Whether a ThermoML data set is of this pure fluid. A formula settles nothing: isomers share it."""
    if len(compounds := table.record["compounds"]) != 1:
        return False
    known = list(filter(None, [compounds[0]["inchikey"], compounds[0]["cas"], *compounds[0]["names"]]))
    try:
        return fold(name) in map(fold, known) or names.resolve(name) == names.identify(*known)
    except ValueError:  # a name that neither the record nor CoolProp has
        return False


def check_alike(reading: Reading) -> None:
    """Warn if the rows are of several fluids, properties or units."""
    for column in reading.every:
        is_used = any(other.units is column for other in reading.chosen.values())
        is_telling = _TELLING.fullmatch(fold(column.header)) and len(column.labels) > 1 and not is_used
        if is_telling or (column in reading.left and _names_several_fluids(column)):
            keep = show({column.header: column.header})
            advice = f"keep it: columns={keep}" if column.key == column.header else "give it its own header"
            reading.note(
                f"{column} differs from row to row ({listed(sorted(column.sample)[:5])}), but all rows were "
                f"read alike. To tell them apart, {advice}."
            )


def _names_several_fluids(column: Column) -> bool:
    """Whatever its header. Among runs R1 to R14, a few that happen to name refrigerants do not count."""
    if len(column.sample) < 2 or column.holds_numbers or not re.search(r"[^\W\d_]", column.example):
        return False  # which spares most files the loading of CoolProp's names
    fluids = [names.identify(label) for label in column.sample]
    return len({*fluids}) > 1 and 2 * fluids.count(None) <= len(fluids)


def check_mixture(reading: Reading, found: dict[str, Measured]) -> bool:
    """Whether the rows are of a mixture; if so, with a warning."""
    fractions = {name: one.values for name, one in found.items() if name[0] in "xw"}
    mixed = any(((x > 0) & (x < 1)).any() or {0, 1} <= set(x) for x in fractions.values())
    components = reading.table.record.get("components", [])
    if mixed := mixed or len(components) > 1:
        of = f" of {' + '.join(components)}" if components else ""
        where = f" Its composition is in {listed(fractions)}." if fractions else ""
        reading.note(f"These are measurements on a mixture{of}, not on a pure fluid.{where}")
    return mixed


def to_mass_density(reading: Reading, found: dict[str, Measured], mixture: bool) -> None:
    """Turn what was read as ``rho``, per mole or as a volume, into kg/m3."""
    rho = found["rho"]
    mass = _molar_mass(reading, found, mixture) if "molar" in rho.unit.kind else 1.0
    inverse = "volume" in rho.unit.kind
    if "u_rho" in found:
        found["u_rho"].values *= mass / rho.values**2 if inverse else mass
    rho.values = mass / rho.values if inverse else mass * rho.values
    if inverse or np.ndim(mass):
        rho.printed = None
    elif rho.printed:
        rho.printed["scale"] *= float(mass)


def _molar_mass(reading: Reading, found: dict[str, Measured], mixture: bool) -> Array | float:
    """In kg/mol, for each row: from the formulas of a ThermoML record, or from ``fluid``."""
    by_header = {one.header: one.values for one in found.values()}
    compounds = reading.table.record.get("compounds", [])
    masses = [formula_mass(compound["formula"]) for compound in compounds]
    shares = [by_header.get(f"Mole fraction {compound['names'][0]} [-]") for compound in compounds]
    given = [x for x in shares if x is not None]
    if masses and all(masses) and len(given) >= len(shares) - 1:
        rest = 1 - sum(given)
        return sum((rest if x is None else x) * mass for x, mass in zip(shares, masses, strict=True))
    if reading.fluid is not None and not mixture:
        try:
            return _coolprop.evaluator(names.resolve(reading.fluid)).state.molar_mass()
        except ValueError as error:
            raise ValueError(
                f"CoolProp has no fluid {reading.fluid!r} to give the molar mass: {error}"
            ) from None
    advice = "A mixture's molar mass is not known here" if mixture else 'Name the fluid, as in fluid="CO2"'
    problem = f"Column {reading.chosen['rho']} is a molar density or volume. {advice}, or leave it out."
    reading.ask(problem, columns={"rho": None})
    return np.nan
