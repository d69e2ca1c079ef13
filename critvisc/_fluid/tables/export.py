"""A table as a solver's file: the grid for its linear interpolation, how wrong that is, and each format."""

import textwrap
from collections.abc import Iterable

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import RegularGridInterpolator

from critvisc._fluid.tables.splines import VARIABLES, Contents, at_index, halved, mesh, midpoints, worst
from critvisc._input.values import UNITS, Array
from critvisc._writing import Destination, write_file

_COLUMNS = {  # each quantity's name in a file, and its unit
    "temperature": ("T", "K"),
    "enthalpy": ("h", "J/kg"),
    "density": ("rho", "kg/m3"),
    "cp": ("cp", "J/(kg K)"),
    "viscosity": ("eta", "Pa s"),
    "conductivity": ("conductivity", "W/(m K)"),
    "prandtl": ("Pr", "1"),
    "speed_of_sound": ("speed_of_sound", "m/s"),
    "cv": ("cv", "J/(kg K)"),
    "entropy": ("entropy", "J/(kg K)"),
}
_CSV_VERSION, _MODELICA_VERSION, _OPENFOAM_VERSION = 2, 1, 1
_FIRST_NODES = 5  # along each side
_MOST_ROWS = 300_000  # keeps a CSV file within what `read_measurements` takes
_SAMPLES, _ZOOMS = 20_000, 12  # of the search for the worst error; enough zooms to climb a cusp


def _write(path: Destination, comment: str, header: Iterable[str], body: Iterable[str]) -> None:
    write_file(path, "\n".join([*(f"{comment} {line}".rstrip() for line in header), *body, ""]))


def _with_splines(error: float, table: Contents) -> float:
    """An error against the splines, as one against the fluid."""
    return float((1 + error) * (1 + table.error) - 1)


def _each(errors: dict[str, float]) -> str:
    return ", ".join(f"{name} {error:.3g}" for name, error in errors.items())


# A rectangular grid, for CSV and Modelica


class Rectangle:
    """Nodes in p and T or h, crowded where linear interpolation errs most, and the errors that are left."""

    def __init__(self, table: Contents, rows: int) -> None:
        if not isinstance(rows, int | np.integer) or not _FIRST_NODES**2 <= rows <= _MOST_ROWS:
            raise ValueError(f"rows = {rows!r} must be a whole number from {_FIRST_NODES**2} to {_MOST_ROWS}")
        self._table: Contents = table
        self.kind = table.chart.kind
        self.names = [name for name in _COLUMNS if table.has(name) and name != VARIABLES[self.kind]]
        self.p, self.x = self._choose_nodes(table.error / 2, rows)
        self.errors = {_COLUMNS[name][0]: _with_splines(self._error(name), table) for name in self.names}
        self.error = max(self.errors.values())

    def on_grid(self, name: str, p: Array, x: Array) -> Array:
        return self._table.values(name, *mesh(p, x)).reshape(p.size, x.size)

    def _miss(self, name: str, linear: Array, true: Array) -> Array:
        return (linear - true) / self._table.units.get(name, true)

    def _choose_nodes(self, enough: float, most: int) -> tuple[Array, Array]:
        """Halve the worst intervals, round after round, until they are good enough or there is no room."""
        ends = self._table.chart.p_range, self._table.chart.x_range
        p, x = (np.unique(np.linspace(low, high, _FIRST_NODES)) for low, high in ends)  # one p on an isobar
        while True:
            errors = np.max([self._midpoint_errors(name, p, x) for name in self.names], axis=0)
            ranked = np.argsort(-errors)[: np.count_nonzero(errors > max(enough, errors.max() / 3))]
            of_p = ranked < p.size - 1
            fits = (p.size + np.cumsum(of_p)) * (x.size + np.cumsum(~of_p)) <= most
            p, x = halved(p, ranked[fits & of_p]), halved(x, ranked[fits & ~of_p] - (p.size - 1))
            if not (fits.size and fits.all()):
                return p, x

    def _midpoint_errors(self, name: str, p: Array, x: Array) -> Array:
        """The worst of each interval of p, then of x. Too high by a factor counts as too low by it."""
        nodes = self.on_grid(name, p, x)
        along_p = self._miss(name, midpoints(nodes), self.on_grid(name, midpoints(p), x))
        along_x = self._miss(name, midpoints(nodes.T).T, self.on_grid(name, p, midpoints(x)))
        if name not in self._table.units:
            along_p, along_x = np.log1p(along_p), np.log1p(along_x)
        return np.concatenate([abs(along_p).max(axis=1), abs(along_x).max(axis=0)])

    def _error(self, name: str) -> float:
        """Sought in the grid's own cells, and in the splines', which follow a peak that the grid may miss."""
        table, random = self._table, np.random.default_rng(0)
        linear = RegularGridInterpolator((self.p, self.x), self.on_grid(name, self.p, self.x))

        def error(p: Array, x: Array) -> Array:
            return abs(self._miss(name, linear((p, x)), table.values(name, p, x)))

        def error_in_chart(u: Array, v: Array) -> Array:
            return error(*table.chart.states(u, v))

        *_, in_cells = worst(error, self.p, self.x, _SAMPLES, _ZOOMS, random)
        *_, on_peak = worst(error_in_chart, table.surfaces.u, table.surfaces.v, _SAMPLES, _ZOOMS, random)
        return float(max(in_cells.max(), on_peak.max()))

    def header(self) -> list[str]:
        table = self._table
        return [
            f"Worst relative error of linear interpolation in p and {self.kind}: {self.error:.3g}",
            f"By quantity (h relative to R Tc, entropy to R): {_each(self.errors)}",
            f"Worst relative error at the nodes: {table.error:.3g}",
            f"Reference state: {table.reference}",
            "",
            *table.origin.splitlines(),
        ]


def write_csv(table: Contents, path: Destination, rows: int) -> float:
    grid, names = Rectangle(table, rows), [name for name in _COLUMNS if table.has(name)]
    header = [
        f"critvisc table, format version {_CSV_VERSION}. Computed values, not measurements. Units are SI.",
        f"Grid: {grid.p.size} values of p by {grid.x.size} of {grid.kind}, unevenly spaced; "
        f"{grid.kind} runs fastest.",
        *grid.header(),
    ]
    p, x = mesh(grid.p, grid.x)
    values = np.column_stack([p, *(table.values(name, p, x) for name in names)])
    headings = ",".join(["p [Pa]", *("{} [{}]".format(*_COLUMNS[name]) for name in names)])
    row = ",".join(["%.17g"] * 3 + ["%.10g"] * (len(names) - 2))  # the axes in full
    _write(path, "#", header, [headings, *(row % tuple(numbers) for numbers in values.tolist())])
    return grid.error


def write_modelica(table: Contents, path: Destination, rows: int) -> float:
    grid = Rectangle(table, rows)
    tables = ", ".join("{} [{}]".format(*_COLUMNS[name]) for name in grid.names)
    header = [
        f"critvisc table for Modelica, format version {_MODELICA_VERSION}. "
        "Computed values, not measurements.",
        'For Modelica.Blocks.Tables.CombiTable2Ds(tableOnFile=true, fileName=..., tableName="eta"),',
        f"with u1 = p [Pa] and u2 = {grid.kind} [{UNITS[grid.kind]}]. It holds for {table.chart}.",
        "Beyond that the block extrapolates without a word, unless extrapolation is set to NoExtrapolation.",
        f"Tables: {tables}",
        *grid.header(),
    ]
    body = ["#1", *(f"# {line}".rstrip() for line in header)]  # the file must begin with just "#1"
    row = " ".join(["%.17g"] + ["%.10g"] * grid.x.size)
    for name in grid.names:
        values = np.column_stack([grid.p, grid.on_grid(name, grid.p, grid.x)])
        body += [f"double {_COLUMNS[name][0]}({grid.p.size + 1},{grid.x.size + 1})"]
        body += [" ".join(["0", *(f"{x:.17g}" for x in grid.x)])]
        body += [row % tuple(numbers) for numbers in values.tolist()]
    _write(path, "#", [], body)
    return grid.error


# One isobar, for OpenFOAM

_KEYWORDS = {"rho": "density", "Cp": "cp", "mu": "viscosity", "kappa": "conductivity"}
_T_STANDARD = 298.15  # K, where OpenFOAM's sensible enthalpy is zero
_PROBES = 16  # to an interval
_MOST_INDEX = 1e7  # entries: OpenFOAM builds an index of (the range) / (the smallest step) for each table
_OPENFOAM = """\
FoamFile {{ version 2.0; format ascii; class dictionary; object thermophysicalProperties; }}

thermoType
{{
    type            heRhoThermo;
    mixture         pureMixture;
    transport       tabulated;
    thermo          hTabulated;
    equationOfState icoTabulated;
    specie          specie;
    energy          sensibleEnthalpy;
}}

mixture
{{
    specie {{ molWeight {molar_mass:.9g}; }}
    equationOfState
    {{
{rho}
    }}
    thermodynamics
    {{
        Hf 0;
        Sf 0;
{Cp}
    }}
    transport
    {{
{mu}
{kappa}
    }}
}}"""


def _openfoam_errors(table: Contents, T: Array) -> dict[str, Array]:
    """The worst in each interval of what OpenFOAM makes of rows at T, against the splines."""
    probes = at_index(T, np.arange(_PROBES * (T.size - 1) + 1) / _PROBES)
    p = np.full_like(probes, table.chart.p_range[0])
    true = {keyword: table.values(name, p, probes) for keyword, name in _KEYWORDS.items()}
    linear = {keyword: np.interp(probes, T, values[::_PROBES]) for keyword, values in true.items()}
    ratios = {keyword: linear[keyword] / true[keyword] for keyword in true}
    ratios["kappa/Cp"] = ratios["kappa"] / ratios["Cp"]
    h = table.values("enthalpy", p, probes)
    drift = cumulative_trapezoid(linear["Cp"], probes, initial=0) - (h - h[0])
    ratios["h"] = 1 + drift / (h[-1] - h[0])
    return {keyword: abs(ratio[1:] - 1).reshape(-1, _PROBES).max(axis=1) for keyword, ratio in ratios.items()}


def _openfoam_rows(table: Contents, narrowest: float) -> Array:
    """Temperatures at which straight lines use up at most half of what the splines have left of rtol."""
    enough = (table.rtol - table.error) / 2
    low, high = table.chart.x_range
    T = np.linspace(low, high, _FIRST_NODES)
    # The splines' nodes show where a peak is that the first rows would step over.
    _, nodes = table.chart.states(0 * table.surfaces.v, table.surfaces.v)
    while True:
        errors = _openfoam_errors(table, T)
        del errors["h"]  # a sum, which is right wherever Cp is
        coarse = (np.max([*errors.values()], axis=0) > enough) | (np.histogram(nodes, T)[0] > _PROBES / 2)
        if not (coarse := coarse & (np.diff(T) >= 2 * narrowest)).any():
            return T
        T = halved(T, coarse)


def write_openfoam(table: Contents, path: Destination) -> float:
    chart = table.chart
    if not chart.is_isobar or chart.kind != "T":
        raise ValueError(
            f"OpenFOAM's tables run over T on one isobar, but this one has {chart}. "
            "Make one with a single pressure and a range of T, as in tabulate(p=7.6e6, T=(280, 400))."
        )
    if not table.has("conductivity"):
        raise ValueError("OpenFOAM needs a conductivity, and this table has none")
    p, (low, high) = chart.p_range[0], chart.x_range
    guards = min(1.0, low / 2), 2 * max(high, _T_STANDARD)
    T = _openfoam_rows(table, narrowest=guards[1] / _MOST_INDEX)
    errors = {name: _with_splines(each.max(), table) for name, each in _openfoam_errors(table, T).items()}
    # A quotient holds the errors of two splines.
    errors["kappa/Cp"] = _with_splines(errors["kappa/Cp"], table)

    guarded = np.array([guards[0], *T, guards[1]])
    columns = {
        key: table.values(name, 0 * guarded + p, guarded.clip(low, high)) for key, name in _KEYWORDS.items()
    }
    below = np.union1d(guarded[guarded < _T_STANDARD], [_T_STANDARD])
    up_to_standard = np.trapezoid(np.interp(below, guarded, columns["Cp"]), below)
    offset = table.values("enthalpy", p, low) + up_to_standard - columns["Cp"][0] * (low - guards[0])

    header = [
        f"critvisc table for OpenFOAM v2412 (openfoam.com), format version {_OPENFOAM_VERSION}. "
        "Computed values, not measurements.",
        "",
        "Do NOT put the real pressure in 0/p. Use a small one, such as 1000 Pa, but above the pressure",
        "drop. These properties ignore p, but OpenFOAM adds p/rho to the enthalpy, and so with the real",
        "pressure it loses heat without a word.",
        "",
        f"The table holds for {chart}. OpenFOAM checks no range, so check that",
        "the solution stays inside. The first and last rows only keep the values constant beyond it.",
        "",
        f"Worst relative error of linear interpolation in its {T.size} rows: {max(errors.values()):.3g}",
        f"By quantity (h relative to its span): {_each(errors)}",
        f"Reference state: {table.reference}",
        f"To get that h, add {offset:.9g} J/kg to OpenFOAM's h - p/rho, which is zero at {_T_STANDARD} K.",
        "",
        *table.origin.splitlines(),
    ]
    lists = {keyword: _openfoam_list(keyword, guarded, values) for keyword, values in columns.items()}
    _write(path, "//", header, ["", _OPENFOAM.format(molar_mass=1e3 * table.molar_mass, **lists)])
    return max(errors.values())


def _openfoam_list(keyword: str, T: Array, values: Array) -> str:
    rows = (f"    ({at:.15g} {value:.10g})" for at, value in zip(T, values, strict=True))
    return textwrap.indent("\n".join([keyword, "(", *rows, ");"]), 8 * " ")
