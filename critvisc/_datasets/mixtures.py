"""Measurements on a mixture of gases beside `Mixture` and CoolProp, one composition at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from critvisc._datasets.scoring import THRESHOLD, measured_quantity
from critvisc._fluid import Mixture, names
from critvisc._fluid.states.faults import warn
from critvisc._rows.table import column, fractions

_SAME = 1e-4  # mole fractions that differ by less are one composition


def compare(rows: pd.DataFrame, given: Mixture | None, components: Sequence[str]) -> pd.DataFrame:
    """With ``components``, those of the record in its order, the rows tell their own compositions."""
    quantity = measured_quantity(rows)
    if quantity == "diffusivity":
        raise ValueError("A mixture has two slow modes and no one diffusivity; give eta or conductivity.")
    if "T" not in rows or not {"rho", "p"} & {*rows}:
        raise ValueError(f"The table needs T with rho or p; it has {', '.join(map(str, rows.columns))}.")
    numbered = rows.reset_index(drop=True)
    parts = [_beside(part, mixture, quantity) for part, mixture in _compositions(numbered, given, components)]
    table = pd.concat(parts).reindex(numbered.index).set_axis(rows.index)
    table["enhanced"] = table["fluid"] / table["background"] - 1 > THRESHOLD[quantity]
    if failed := (table["coolprop"].isna() & table["fluid"].notna()).sum():
        warn(f"CoolProp has no value at {failed} of {len(table)} rows.")
    table.attrs = rows.attrs | {"quantity": quantity}
    return table


def components_of(rows: pd.DataFrame) -> list[str]:
    """CoolProp's names for the compounds of the rows' record; none for another table."""
    compounds = rows.attrs.get("compounds", ())
    known = [names.identify(one["inchikey"], one["cas"], *one["names"]) for one in compounds]
    if unknown := [one["names"][0] for one, name in zip(compounds, known, strict=True) if name is None]:
        raise ValueError(f"The record holds {' and '.join(unknown)}, which is not among Fluid.names().")
    return [str(name) for name in known]


def _compositions(
    rows: pd.DataFrame, given: Mixture | None, components: Sequence[str]
) -> Iterator[tuple[pd.DataFrame, Mixture]]:
    """The rows of each composition, with their mixture."""
    columns = fractions(rows)
    if given is None or (components and columns):
        for part, mixture in _of_record(rows, columns, components):
            if given is not None and _differ(mixture, given):
                problem = f"Some of these rows are of {mixture.name}, not of {given.name}"
                raise ValueError(f"{problem}: leave out fluid=.")
            yield part, mixture
        return
    if varying := [name for name in columns if rows[name].nunique() > 1]:
        raise ValueError(f"{varying[0]} varies, and a Mixture has one composition: score each apart.")
    if components and {*components} != {*given.composition}:
        raise ValueError(f"These rows are of {' + '.join(components)}, not of {given.name}.")
    yield rows, given


def _of_record(
    rows: pd.DataFrame, columns: list[str], components: Sequence[str]
) -> Iterator[tuple[pd.DataFrame, Mixture]]:
    """A record gives the fractions of all its compounds but one."""
    in_record = dict(zip(components_of(rows), components, strict=True))
    named = [in_record.get(known := names.resolve(name[2:]), known) for name in columns]
    rest = [name for name in components if name not in named]
    if len(rest) > 1 or len({name[0] for name in columns}) != 1:
        raise ValueError(f"The columns {columns} do not give the composition of {' + '.join(components)}.")
    for values, part in rows.groupby(columns, dropna=False):
        shares = dict(zip(named, map(float, values), strict=True))
        shares |= dict.fromkeys(rest, max(1 - sum(shares.values()), 0))
        yield part, Mixture(shares, basis="mole" if columns[0][0] == "x" else "mass")


def _differ(one: Mixture, other: Mixture) -> bool:
    x, y = one.composition, other.composition
    return any(abs(x.get(name, 0) - y.get(name, 0)) > _SAME for name in {*x, *y})


def _beside(rows: pd.DataFrame, mixture: Mixture, quantity: str) -> pd.DataFrame:
    T = column(rows, "T")
    rho = column(rows, "rho").copy() if "rho" in rows else np.full(T.size, np.nan)
    if "p" in rows:
        unknown = np.isnan(rho)
        rho[unknown] = mixture.density(T[unknown], column(rows, "p")[unknown])
    name = "viscosity" if quantity == "eta" else quantity
    total = getattr(mixture, name)(T, rho)
    valued = np.where(np.isnan(total), np.nan, rho)  # so that a state without a value is reported once
    models = {
        "background": getattr(mixture, f"background_{name}")(T, valued),
        "coolprop": mixture._equation.coolprop(T, valued, name)[0],
        "fluid": total,
    }
    return pd.DataFrame({"T": T, "rho": rho, "measured": column(rows, quantity), **models}, rows.index)
