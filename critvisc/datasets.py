"""Other people's near-critical measurements: listed here, fetched on request, never redistributed.

>>> "ethane_seibt2011" in names()
True
"""

import os
from pathlib import Path

import pandas as pd

from critvisc._datasets import cache, catalogue, fetching, mixtures, rows, scoring
from critvisc._fluid import Fluid, Mixture
from critvisc._input.values import as_table

__all__ = ["compare", "fetch", "load", "names", "score"]


def names() -> list[str]:
    """The sets that can be fetched: near-critical ones, mixtures, and some that test a background."""
    return list(catalogue.SETS)


def fetch(name: str, source: str | os.PathLike[str] | None = None) -> dict[str, Path]:
    """Put one set, or "all", into the cache, and return each set's file. Nothing else ever downloads.

    Prints whose measurements they are, their address and terms, and the progress. With ``source``, a file or
    a folder that is searched to any depth, copies are taken from there and nothing is downloaded. A file is
    kept only if its SHA-256 is the pinned one. The cache is the folder CRITVISC_CACHE, else the user's.

    A failure does not stop the other sets: a one-line OSError or ValueError at the end names what is missing.
    """
    entries = list(catalogue.SETS.values()) if name == "all" else [catalogue.entry(name)]
    return fetching.fetch(entries, None if source is None else Path(source).expanduser())


def load(name: str) -> pd.DataFrame | None:
    """A set's rows in SI units, as `read_measurements` gives them; None until it is fetched.

    ``attrs`` also has its ``name``, ``fluid``, ``quantity``, ``kind``, ``credit`` and ``citation``;
    ``fitted``, which says whether `Fluid`'s correlations were fitted to it; and the reader's ``notes``.
    """
    entry = catalogue.entry(name)
    path = cache.path_of(entry.file)
    return rows.read(entry, path) if path.exists() else None


def compare(data: str | pd.DataFrame, fluid: Fluid | Mixture | str | None = None) -> pd.DataFrame:
    """Each measurement beside the models' values at its state. Nothing is fitted.

    ``data`` is a fetched set's name, some of its rows, or a table of your own with one of ``eta``,
    ``conductivity`` and ``diffusivity``. ``fluid`` is by default the set's, with `Fluid`'s defaults.

    The columns, in SI units, are ``T``, ``rho``, ``measured``, ``background`` (no critical term),
    ``coolprop`` (if CoolProp has that property), ``fluid`` and ``enhanced``. The viscosities of
    ethane, propane and the butanes also get ``published``: the correlation whose background `Fluid` uses,
    with the empirical bump that its authors fitted in place of the crossover.

    ``rho`` is the measured density where there is one, else that at ``p``, else that of the saturated
    ``phase``, by the same rules as in `fit`. A table with ``t`` alone lies on the critical isochore.

    ``enhanced`` marks the rows where the critical term is predicted to exceed 0.5 % of the background
    viscosity or 10 % of the background conductivity. Wherever it exists, it is
    ``Fluid(name, background="coolprop")`` that predicts this, so that every model is judged on the same rows.

    Rows of a ThermoML record of a mixture of gases are compared with the `Mixture` of each composition, which
    is then the column ``fluid``. For a table of your own, give a `Mixture`.
    """
    table = load(data) if isinstance(data, str) else as_table(data)
    if table is None:
        raise ValueError(f"{data} is not in the cache: run `critvisc fetch {data}` first.")
    name, own = table.attrs.get("name"), table.attrs.get("fluid")
    entry = catalogue.SETS.get(str(name))
    if entry and own is None and not entry.components:
        raise ValueError(f"{name} is a liquid mixture near its consolute point; `fit` takes it with a model.")
    if isinstance(fluid, Mixture) or (fluid is None and len(table.attrs.get("compounds", ())) > 1):
        components = entry.components or [str(own)] if entry else mixtures.components_of(table)
        return mixtures.compare(table, fluid, components)
    if entry and entry.components:
        raise ValueError(f"{name} was measured on {' + '.join(entry.components)}: leave out fluid=.")
    if (chosen := fluid or own) is None:
        raise ValueError('Name the fluid of these measurements, as in fluid="CO2".')
    model = chosen if isinstance(chosen, Fluid) else Fluid(chosen)
    if name in catalogue.SETS and model.name != own:
        raise ValueError(f"{name} was measured on {own}, not on {model.name}.")
    return scoring.compare(table, model)


def score(data: str | pd.DataFrame, fluid: Fluid | Mixture | str | None = None) -> pd.DataFrame:
    """The root mean square of measured / model - 1 over the rows of `compare`, as a fraction.

    It has the lines "enhanced" and "all", a column ``rows`` with their number, and a column for each
    model. A row at which any model has no finite value counts for none.

    >>> from critvisc import nitrogen
    >>> rms = score(nitrogen.table2(), "N2").loc["all"]
    >>> print(f"{rms.rows:.0f} rows: CoolProp {rms.coolprop:.1%}, Fluid {rms.fluid:.1%}")
    43 rows: CoolProp 9.2%, Fluid 2.6%
    """
    return scoring.score(compare(data, fluid))
