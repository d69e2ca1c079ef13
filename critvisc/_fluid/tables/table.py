"""`Table`: what `Fluid.tabulate` returns."""

from __future__ import annotations

import math
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from critvisc._fluid.states.arrays import broadcast
from critvisc._fluid.states.faults import warn
from critvisc._fluid.states.states import Given, Real
from critvisc._fluid.tables import export
from critvisc._fluid.tables.splines import Chart, Contents, Surfaces

_VERSION = 2  # of a pickled table
_CP_IS_NOT_DH_DT = " With scaled=True, cp is not the slope of h; with eos='crossover' it is."
_SAME_PRESSURE = 1e-12  # relative: an isobar's pressure may come through a change of units


class Table:
    """A fluid's properties in one phase, as splines with a known error.

    A state is ``p`` [Pa] with ``T`` [K] or with ``h`` [J/kg], whichever the table was made over; on one
    isobar ``p`` may be left out. Arrays broadcast and scalars give scalars. Outside the range a scalar raises
    ValueError; in an array it becomes NaN, with one warning. A table holds only numbers, so it pickles and
    needs CoolProp no more.
    """

    def __init__(self, contents: Contents) -> None:
        self._contents, chart = contents, contents.chart
        slack = _SAME_PRESSURE if chart.is_isobar else 0
        self._bounds = chart.p_range[0] * (1 - slack), chart.p_range[1] * (1 + slack), *chart.x_range

    @property
    def error(self) -> float:
        """The worst relative error against the fluid that was found, at points the table was not built on."""
        return self._contents.error

    def density(self, T: Given = None, *, p: Given = None, h: Given = None) -> Real:
        """[kg/m3]"""
        return self._answer("density", T, p, h)

    def cp(self, T: Given = None, *, p: Given = None, h: Given = None) -> Real:
        """The isobaric heat capacity [J/(kg K)]."""
        return self._answer("cp", T, p, h)

    def cv(self, T: Given = None, *, p: Given = None, h: Given = None) -> Real:
        """The isochoric heat capacity [J/(kg K)]."""
        return self._answer("cv", T, p, h)

    def speed_of_sound(self, T: Given = None, *, p: Given = None, h: Given = None) -> Real:
        """[m/s], at low frequency."""
        return self._answer("speed_of_sound", T, p, h)

    def viscosity(self, T: Given = None, *, p: Given = None, h: Given = None) -> Real:
        """[Pa s], with its critical enhancement."""
        return self._answer("viscosity", T, p, h)

    def conductivity(self, T: Given = None, *, p: Given = None, h: Given = None) -> Real:
        """[W/(m K)], with its critical enhancement."""
        return self._answer("conductivity", T, p, h)

    def prandtl(self, T: Given = None, *, p: Given = None, h: Given = None) -> Real:
        """viscosity cp / conductivity."""
        return self._answer("prandtl", T, p, h)

    def temperature(self, T: Given = None, *, p: Given = None, h: Given = None) -> Real:
        """[K]"""
        return self._answer("temperature", T, p, h)

    def enthalpy(self, T: Given = None, *, p: Given = None, h: Given = None) -> Real:
        """[J/kg], in the table's reference state. Its error is relative to R Tc."""
        return self._answer("enthalpy", T, p, h)

    def entropy(self, T: Given = None, *, p: Given = None, h: Given = None) -> Real:
        """[J/(kg K)], in the table's reference state. Its error is relative to R."""
        return self._answer("entropy", T, p, h)

    def to_csv(self, path: export.Destination, *, rows: int = 50_000) -> float:
        """Write the table on a rectangular grid, and return the worst relative error of linear interpolation.

        ``path`` may be an open text file. The nodes are crowded where they lower that error most, until it is
        as small as `error` or the file would have more than ``rows`` rows. Near pc a rectangular grid is far
        better over h than over T.
        """
        return self._warned_of(export.write_csv(self._contents, path, rows))

    def to_modelica(self, path: export.Destination, *, rows: int = 50_000) -> float:
        """Write `to_csv`'s grid for Modelica's CombiTable2Ds, a table a property; return its worst error."""
        return self._warned_of(export.write_modelica(self._contents, path, rows))

    def to_openfoam(self, path: export.Destination) -> float:
        """Write one isobar over T as thermophysicalProperties for OpenFOAM v2412; return its worst error.

        The top of the file says how to set a case up: the obvious way is silently wrong.
        """
        return self._warned_of(export.write_openfoam(self._contents, path))

    def _warned_of(self, error: float) -> float:
        """A script may well ignore what an export returns."""
        if error > max(0.01, 10 * self.error):
            warn(
                f"Linear interpolation in the file errs by up to {error:.1%}, far more than the table does. "
                "Keep further from the critical point, or give a grid more rows, or make it over h."
                + (_CP_IS_NOT_DH_DT if "scaled=True" in self._contents.origin else "")
            )
        return error

    def _answer(self, name: str, T: Given, p: Given, h: Given) -> Real:
        contents, (p_low, p_high, x_low, x_high) = self._contents, self._bounds
        chart, kind = contents.chart, contents.chart.kind
        x, unwanted = (T, h) if kind == "T" else (h, T)
        if p is None and chart.is_isobar:
            p = chart.p_range[0]
        if x is None or p is None or unwanted is not None:
            wanted = f"{kind}=" if chart.is_isobar else f"{kind}= and p="
            raise ValueError(f"this table runs over {chart}: give {wanted}, and nothing else")
        if not contents.has(name):
            raise ValueError(f"this table has no {name}, since it was made without one: tabulate it again")
        if isinstance(p, float) and isinstance(x, float) and p_low <= p <= p_high and x_low <= x <= x_high:
            return contents.values(name, float(p), float(x))

        flat, shape = broadcast({kind: x, "p": p})
        x, p = flat[kind], flat["p"]
        inside = (p_low <= p) & (p <= p_high) & (x_low <= x) & (x <= x_high)
        results = np.full(x.shape, math.nan)
        results[inside] = contents.values(name, p[inside], x[inside])
        if (outside := np.flatnonzero(~inside & ~np.isnan(p) & ~np.isnan(x))).size:
            state = chart.place(p[outside[0]], x[outside[0]])
            reason = f"{state} is outside the table, which runs over {chart}."
            if not shape:
                raise ValueError(reason)
            warn(f"{outside.size} of {x.size} states have no value and are NaN. {reason}")
        return results.reshape(shape) if shape else float(results[0])

    def __repr__(self) -> str:
        contents, u, v = self._contents, self._contents.surfaces.u, self._contents.surfaces.v
        fluid = contents.origin.partition("\n")[0]
        grid = f"{u.size} by {v.size} nodes, worst error {contents.error:.1e}"
        return f"Table of {fluid}\n  {contents.chart}\n  {grid}\n  reference state: {contents.reference}"

    def __getstate__(self) -> dict[str, Any]:
        """Only Python's own types, so that the pickle outlives the libraries' versions."""
        stored = {"version": _VERSION, **vars(self._contents), "chart": asdict(self._contents.chart)}
        surfaces = stored.pop("surfaces")
        return stored | {
            "u": surfaces.u.tolist(),
            "v": surfaces.v.tolist(),
            "values": {name: values.tolist() for name, values in surfaces.values.items()},
            "onset_power": surfaces.onset_power,
        }

    def __setstate__(self, stored: dict[str, Any]) -> None:
        if stored["version"] > _VERSION:
            raise ValueError(f"this table has format version {stored['version']}; a newer critvisc reads it")
        if stored["version"] == 1:  # never one isobar, so never in need of a molar mass
            stored = stored | {"units": {"enthalpy": stored["enthalpy_unit"]}, "reference": "not recorded"}
            stored |= {"rtol": stored["error"], "molar_mass": math.nan, "onset_power": 1.0}
        values = {name: np.array(nodes) for name, nodes in stored["values"].items()}
        surfaces = Surfaces(np.array(stored["u"]), np.array(stored["v"]), values, stored["onset_power"])
        stored = stored | {"chart": Chart(**stored["chart"]), "surfaces": surfaces}
        Table.__init__(self, Contents(*(stored[field.name] for field in fields(Contents))))
