"""What ``critvisc figures`` prints at its end: the headline tables, and where the files are."""

import sys
import textwrap
from pathlib import Path

from nbformat import NotebookNode

from critvisc._commands.book.contents import title
from critvisc._paths import Json
from critvisc.workbook._frames import FRAMES
from critvisc.workbook._plotted import RECORD, recorded
from critvisc.workbook._saved import to_fetch


def _report_undrawn(name: str, drawn: Json) -> None:
    """Where a figure's function raised; the book says so there, like a live slider."""
    presets = {"label": "preset", "frames": drawn["presets"]}
    for control in (*drawn["controls"], presets):
        for frame in control["frames"]:
            if "error" in frame:
                position = f"{control['label']} = {frame['text']}"
                print(f"{name} fails at {position}: {frame['error']}", file=sys.stderr)


def report(notebooks: dict[str, NotebookNode], out: Path, index: Path) -> None:
    for name, notebook in notebooks.items():
        tables = recorded("table", notebook.cells)
        if headlines := [data["text/plain"] for data in tables if data[RECORD]["headline"]]:
            print(f"\n{title(notebook, name)}\n" + textwrap.indent("\n\n".join(headlines), "  "))
    cells = [cell for notebook in notebooks.values() for cell in notebook.cells]
    for data in recorded("figure", cells):
        if FRAMES in data:
            _report_undrawn(data[RECORD]["name"], data[FRAMES])
    names = {data[RECORD]["name"] for data in recorded("figure", cells)}
    print(f"\n{len(names)} figures as PNG, PDF and CSV: {out / 'figures'}\nThe book: {index}")
    if lacked := sorted({name for data in recorded("note", cells) for name in data[RECORD]["lacks"]}):
        print(f"\nSaved pictures and statistics stand in for these unfetched sets: {', '.join(lacked)}.")
        print(f"To get them: critvisc {to_fetch(lacked)} (in a clone: python run.py {to_fetch(lacked)})")
