"""From a pinned file to a set's rows. Every kind of file ends in `read_measurements`."""

import io
import re
from functools import cache
from pathlib import Path

import pandas as pd

from critvisc._datasets.cache import verify
from critvisc._datasets.catalogue import SETS, Entry
from critvisc._read import read_with_notes

_DESCRIPTION = ("name", "kind", "fluid", "quantity", "credit", "citation", "fitted")
Noted = tuple[pd.DataFrame, list[str]]  # with the reader's remarks on a file that the user did not choose


def read(entry: Entry, path: Path) -> pd.DataFrame:
    verify(path, entry.file, f"run `critvisc fetch {entry.name}` for a sound one")
    return _parse(entry.name, path.read_bytes()).copy()


@cache
def _parse(name: str, content: bytes) -> pd.DataFrame:
    entry = SETS[name]
    rows, notes = (_record if entry.sheets else _isochore if entry.lists else _compilation)(entry, content)
    rows.attrs |= {key: getattr(entry, key) for key in _DESCRIPTION}
    rows.attrs["notes"] = list(dict.fromkeys(notes))
    return rows


def _record(entry: Entry, content: bytes) -> Noted:
    """The data sets of a ThermoML record, one below the other."""
    parts, notes = zip(
        *(read_with_notes(io.BytesIO(content), sheet=one) for one in entry.sheets), strict=True
    )
    for part in parts if len(parts) > 1 else ():  # what tells the data sets apart must survive joining them
        if side := {"Liquid": "liquid", "Gas": "vapour"}.get(part.attrs["phase"]):
            part["phase"] = side
    rows = pd.concat(parts, ignore_index=True)
    rows.attrs = parts[0].attrs | {"phase": ", ".join(dict.fromkeys(part.attrs["phase"] for part in parts))}
    return rows, [note for some in notes for note in some]


def _compilation(entry: Entry, content: bytes) -> Noted:
    """One laboratory's rows of a compilation of viscosities."""
    table = pd.read_csv(io.BytesIO(content), dtype=str, encoding="utf-8")
    theirs = table[pd.to_numeric(table["reference_id"]) == entry.reference_id]
    headers = {"temperature": "T [K]", "pressure": "p [Pa]", "value": "eta [Pa s]"}
    return read_with_notes(theirs[list(headers)].rename(columns=headers), decimal=".")


def _isochore(entry: Entry, content: bytes) -> Noted:
    """Viscosities against t, from a CSV or from the lists in a program's text, which is never run."""
    text = content.decode("utf-8")

    def numbers(name: str) -> list[str]:
        (listed,) = re.findall(rf"^\s*{name} = (?:r_)?\[([^\]]*)\]", text, re.MULTILINE)
        return listed.replace(",", " ").split()

    if "t_reduced_x1e5" in text.partition("\n")[0]:
        table = pd.read_csv(io.StringIO(text), dtype=str)
        t, eta = table["t_reduced_x1e5"].tolist(), table["eta_uPa_s"].tolist()
    else:
        t = [number for name, _ in entry.lists for number in numbers(name)]
        eta = [number for _, name in entry.lists for number in numbers(name)]
    table = pd.DataFrame({"(T-Tc)/Tc": [f"{number}e-5" for number in t], "eta [uPa s]": eta})
    return read_with_notes(table, decimal=".")
