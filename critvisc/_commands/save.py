"""``critvisc save``: run notebooks and save them for committing.

The saved file keeps its pictures, holds no reference to a live widget, and changes only when a result does.
"""

import re
import tempfile
from pathlib import Path

import nbformat

from critvisc._commands.execute import Execution, NotebookError, read_notebook
from critvisc._paths import NOTEBOOKS
from critvisc._writing import write_file
from critvisc.workbook._frames import FRAMES
from critvisc.workbook._live import STILL, WIDGET
from critvisc.workbook._plotted import RECORD, recorded
from critvisc.workbook._saved import FOLDER, to_fetch

_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}


def folded(cell: nbformat.NotebookNode) -> bool:
    return cell.cell_type == "code" and bool(cell.metadata.get("jupyter", {}).get("source_hidden"))


def uses_measurements(notebook: nbformat.NotebookNode) -> bool:
    """Whether a cell shows something made from sets that must be fetched."""
    return any(re.search(r"\bneeds\s*=", cell.source) for cell in notebook.cells if cell.cell_type == "code")


def _check(path: Path) -> nbformat.NotebookNode:
    notebook = read_notebook(path)
    for number, cell in enumerate(notebook.cells, 1):
        if folded(cell) and not cell.source.startswith("#"):
            advice = "start it with a comment that says what it does, which is all that a reader sees of it"
            raise NotebookError(f"{path.name}: cell {number} is folded; {advice}")
    return notebook


def _name_cells(notebook: nbformat.NotebookNode) -> None:
    """Name a cell after its figure, so that a link to it outlasts changes to the cells above."""
    taken = set()
    for number, cell in enumerate(notebook.cells):
        name = next((data[RECORD]["name"] for data in recorded("figure", [cell])), "")
        fit_for_an_id = re.fullmatch(r"\w{1,64}", name, re.ASCII) and name not in taken
        cell.id = name if fit_for_an_id else f"cell-{number}"
        taken.add(name)


def _drop_live_forms(cell: nbformat.NotebookNode) -> None:
    for data in (output.get("data", {}) for output in cell.get("outputs", [])):
        data.pop(WIDGET, None)
        data.pop(FRAMES, None)
        if STILL in data.get("text/html", ""):
            del data["text/html"]


def refresh(path: Path) -> list[str]:
    """Execute one notebook in place; return the names of the saved results that lacked their data.

    A first run, with the fetched data, renews the saved pictures and statistics. The run that is kept has an
    empty cache, so that no fetched row can enter the notebook.
    """
    notebook, stale = _check(path), []
    if uses_measurements(notebook):
        notebook = Execution(path, {"CRITVISC_SAVE_TO": str(path.resolve().parent / FOLDER)}).run()
        for note in (data[RECORD] for data in recorded("note", notebook.cells)):
            if not note["saved"]:
                advice = f"run critvisc {to_fetch(note['lacks'])}, and save again"
                raise NotebookError(f"{path.name}: {note['name']} has no saved result yet; {advice}")
            stale.append(note["name"])
    with tempfile.TemporaryDirectory() as cache:
        notebook = Execution(path, {"CRITVISC_CACHE": cache}).run()
    notebook.metadata = nbformat.from_dict(_METADATA)
    _name_cells(notebook)
    for cell in notebook.cells:
        cell.metadata.pop("lines_to_next_cell", None)
        _drop_live_forms(cell)
    write_file(path, nbformat.writes(notebook) + "\n")
    return stale


def save(paths: list[Path]) -> None:
    """These notebooks, or all. The first shows thumbnails of the others, so it goes last."""
    paths = paths or sorted(NOTEBOOKS.glob("*.ipynb"), reverse=True)
    for path in paths:
        _check(path)  # all of them, before the minutes that running takes
    for path in paths:
        stale = refresh(path)
        kept = f"; not recomputed, for want of their data: {', '.join(stale)}" if stale else ""
        print(f"saved {path.name}{kept}", flush=True)
