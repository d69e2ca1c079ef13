"""Whether a table's rows are of the pure fluid that they are fitted or scored as."""

import re

import numpy as np
import pandas as pd

from critvisc._fluid import names as fluid_names
from critvisc._input.values import unit_of
from critvisc._rows.table import Array, fractions

_SAMPLE = 20  # distinct cells, by which a column is judged
_SHARE = re.compile(r"(?i)^([xyw]|mf|wt)\d?($|[\W_])|^z[\d_]|frac|composition|(mol|mass|wt|vol)\w*\W*%")


def refuse_other_substance(data: pd.DataFrame, fluid: str) -> None:
    """Raise if `read_measurements` found these rows to be of a mixture, or of another compound."""
    read = [name for name in fractions(data) if name in data.attrs.get("columns", {})]
    mixed = [name for name in read if {*data[name].dropna()} not in (set(), {0}, {1})]
    if mixed or (not read and len(data.attrs.get("components", ())) > 1):
        advice = f" If {mixed} is only the sample's purity, drop it from the table." if mixed else ""
        raise ValueError(
            "These rows are of a mixture, and fluid= is for a pure fluid. Give `fit` no fluid but a "
            f"model, as in model='power_law'; for several compositions, give xc= too.{advice}"
        )
    compounds = data.attrs.get("compounds") or [{"names": [n]} for n in data.attrs.get("components", ())]
    known = [fluid_names.identify(c.get("inchikey"), c.get("cas"), *c["names"]) for c in compounds]
    if compounds and fluid not in known:
        called = " + ".join(next(iter(c["names"]), "another compound") for c in compounds)
        raise ValueError(
            f"These rows are from a record of {called}, not of {fluid}. "
            "If you know better, clear what the record says: data.attrs.clear()."
        )


def other_substances(data: pd.DataFrame, fluid: str | None) -> list[str]:
    """A warning for each column, read or left out, that names other fluids or looks like a composition.

    Without a ``fluid`` the rows are of a binary liquid, and only a column that varies is of concern.
    """
    unused = [name for name in data if name != "phase" and unit_of(name) is None]
    own = {str(name): _sample(data[name]) for name in (*unused, *(fractions(data) if fluid else ()))}
    columns = data.attrs.get("unread", {}) | own
    columns = {header: cells for header, cells in columns.items() if len(cells) > (0 if fluid else 1)}
    numbers = {header: _numbers(cells) for header, cells in columns.items()}
    taken = (
        f"all rows are taken as pure {fluid}" if fluid else "all rows are taken as one and the same liquid"
    )
    cautions = [
        f"The column {header!r} names {', '.join(cells[:5])}, but {taken}. To choose rows by a column of "
        f"a file, read it with columns={{{header!r}: {header!r}}}."
        for header, cells in columns.items()
        if np.isnan(numbers[header]).all() and _names_another(cells, fluid)
    ]
    if shares := _compositions(numbers, fluid):
        cautions.append(f"There seems to be a composition in {', '.join(map(repr, shares))}, but {taken}.")
    return cautions


def _sample(cells: "pd.Series[str]") -> list[str]:
    """Like those that the reader keeps of a column that it left out."""
    return [text for text in dict.fromkeys(map(str, cells.dropna())) if text.strip()][:_SAMPLE]


def _numbers(cells: list[str]) -> Array:
    plain = [cell.replace(",", ".").rstrip(" %") for cell in cells]
    return np.asarray(pd.to_numeric(plain, errors="coerce"), dtype=float)


def _fluids_in(text: str) -> set[str]:
    """The fluid that a cell or a header names, or else those among its words."""
    if whole := fluid_names.identify(text):
        return {whole}
    return {name for word in re.split(r"[\s_+&/,;:()\[\]%]+", text) if (name := fluid_names.identify(word))}


def _names_another(cells: list[str], fluid: str | None) -> bool:
    """Beside the fluid's own name any other counts. A few of the runs R1 to R14 only happen to be fluids."""
    named = [fluid_names.identify(cell) for cell in cells]
    if (fluid and fluid in named) or 2 * named.count(None) <= len(named):
        return any(each != fluid for each in named)
    return any(len(_fluids_in(cell)) > 1 for cell in cells)  # as in "CO2 + N2"


def _compositions(numbers: dict[str, Array], fluid: str | None) -> list[str]:
    """The columns of fractions or percentages whose header says so, or that add up to the whole."""
    mixed = {
        header: x[0]
        for header, x in numbers.items()
        if np.all((x >= 0) & (x <= 100)) and {*x} not in ({0}, {1}, {100})
    }
    below_one = [header for header, first in mixed.items() if first < 1]
    if len(below_one) > 1 and abs(sum(mixed[header] for header in below_one) - 1) < 1e-6:
        return below_one
    return [header for header in mixed if _SHARE.search(header) or _fluids_in(header) - {fluid}]
