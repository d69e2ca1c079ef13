"""Whether a table's rows are of the pure fluid that they are fitted or scored as."""

import pandas as pd

from critvisc._fluid import names as fluid_names
from critvisc._rows.table import fractions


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
