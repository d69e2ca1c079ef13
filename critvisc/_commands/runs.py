"""The build's cache: each notebook's last run, kept until the notebook, the package or the data change.

A run is one JSON file in DIR/cache. It has the outputs of the code cells, one digest of all that went in, and
those of the figures that came out. Prose is not kept, so a page always has the notebook's present text.
docs/building.md lists what is seen to change, and what is not.
"""

import hashlib
import json
import os
import sys
from importlib import metadata
from pathlib import Path

from matplotlib import matplotlib_fname

from critvisc._datasets.cache import path_of
from critvisc._datasets.catalogue import SETS
from critvisc._paths import DATA, NOTEBOOKS, Json
from critvisc._writing import write_file

VERSION = 2  # a run of another version is made again, and its figures go with it
_PACKAGE = Path(__file__).resolve().parents[1]
_VARIABLES = ("CRITVISC_SAVE_TO", "CRITVISC_TRY_ENDS", "MPLBACKEND", "PYTHONPATH")


def digest(path: Path) -> str | None:
    """Of a file's content; None if there is no file to read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def _shared_inputs(folder: Path) -> list[object]:
    """Python and its libraries, this package and its data, the saved pictures, and the fetched sets."""
    libraries = sorted(f"{found.name} {found.version}" for found in metadata.distributions())
    trees = (_PACKAGE, DATA, NOTEBOOKS / "saved", folder / "saved")
    files = [
        path for tree in trees for path in sorted(tree.rglob("*.*")) if path.suffix not in (".md", ".pyc")
    ]
    files += [_PACKAGE.parent / "critvisc_core.py", Path(matplotlib_fname()), folder / "matplotlibrc"]
    files += dict.fromkeys(path_of(entry.file) for entry in SETS.values())
    return [sys.version, libraries, [(path.name, digest(path)) for path in files]]


def read_json(path: Path) -> Json:
    """Empty if the file is missing or damaged."""
    try:
        content = json.loads(path.read_text("utf-8"))
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def code_cells(notebook: Json) -> list[Json]:
    return [cell for cell in notebook.get("cells", []) if cell.get("cell_type") == "code"]


def _code(notebook: Json) -> list[tuple[str, list[str]]]:
    """Each code cell's source, and its tags, which can have it skipped or allow it to raise."""
    return [
        ("".join(cell.get("source", "")), cell.get("metadata", {}).get("tags", []))
        for cell in code_cells(notebook)
    ]


class Runs:
    """The kept runs of the notebooks in one folder, and the figures that they exported."""

    def __init__(self, folder: Path, out: Path, *, frames: bool) -> None:
        self._cache, self._figures = out / "cache", out / "figures"
        self._shared = [_shared_inputs(folder), [os.environ.get(name) for name in _VARIABLES], frames]
        beside = (path for path in sorted(folder.iterdir()) if path.is_file() and path.suffix != ".ipynb")
        self._beside = {path: digest(path) for path in beside}
        self._runs = {path.stem: read_json(path) for path in self._cache.glob("*.json")}

    def _key(self, notebook: Json) -> str:
        """A file beside the notebook counts if the code names it, as "import helper" does helper.py."""
        code = _code(notebook)
        text = "\n".join(source for source, _ in code)
        named = [(path.name, content) for path, content in self._beside.items() if path.stem in text]
        return hashlib.sha256(json.dumps([self._shared, code, named]).encode()).hexdigest()

    def holds(self, path: Path) -> bool:
        """Whether this notebook's kept run is what running it again would give."""
        run = self._runs.get(path.stem, {})
        if run.get("version") != VERSION or run["key"] != self._key(read_json(path)):
            return False
        return all(digest(self._figures / name) == was for name, was in run["figures"].items())

    def keep_only(self, names: set[str]) -> None:
        """Forget every other run, and remove its figures. Files that no run wrote are left alone."""
        wanted = {figure for name in names for figure in self._runs[name]["figures"]}
        for name in self._runs.keys() - names:
            run = self._runs.pop(name)
            if "key" in run:  # else it is damaged, or no file of ours
                for figure in set(run.get("figures", ())) - wanted:
                    (self._figures / Path(figure).name).unlink(missing_ok=True)
                (self._cache / f"{name}.json").unlink()

    def add(self, name: str, notebook: Json, exported: Path) -> None:
        """Keep a finished run, and copy its figures from the folder ``exported`` to their place."""
        figures = {path.name: digest(path) for path in sorted(exported.iterdir())}
        outputs = [cell["outputs"] for cell in code_cells(notebook)]
        self._runs[name] = {
            "version": VERSION,
            "key": self._key(notebook),
            "figures": figures,
            "outputs": outputs,
        }
        write_file(self._cache / f"{name}.json", json.dumps(self._runs[name]))
        for figure in figures:
            write_file(self._figures / figure, (exported / figure).read_bytes())

    def outputs(self, name: str, notebook: Json) -> list[list[Json]]:
        """Of each code cell."""
        if self._runs[name]["key"] != self._key(notebook):
            raise ValueError(f"{name}.ipynb was changed while the book was being built; build it again")
        return self._runs[name]["outputs"]
