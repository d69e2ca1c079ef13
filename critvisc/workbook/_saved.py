"""Pictures and statistics made from other people's measurements, kept for readers who have not fetched them.

Each is NAME.json, with NAME.png for a figure, in the folder ``saved`` beside the notebooks. They are written
only when CRITVISC_SAVE_TO names a folder, as ``critvisc save`` does.
"""

import json
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from critvisc._paths import NOTEBOOKS
from critvisc._writing import write_file
from critvisc.workbook._plotted import record, show_text

if TYPE_CHECKING:
    import pandas as pd

FOLDER = "saved"
_VERSION = 1
_announced: list[str] = []  # the saved result under which this notebook has its one notice


def lacking(needs: Sequence[str]) -> list[str]:
    """Those of the named sets that have not been fetched."""
    if isinstance(needs, str):
        raise TypeError(f"needs is a list of names: write needs=[{needs!r}]")
    if not needs:
        return []
    from critvisc import datasets  # here, since it brings in pandas and Pint, which some notebooks never use

    return [name for name in needs if datasets.load(name) is None]


def fetched(name: str) -> "pd.DataFrame":
    """The rows of a set of measurements, as ``datasets.load`` gives them; an error if it is not fetched."""
    from critvisc import datasets

    if (rows := datasets.load(name)) is None:
        raise ValueError(f"The measurements {name!r} have not been fetched: {_command(to_fetch([name]))}.")
    return rows


def name_of(function: object) -> str:
    name = getattr(function, "__name__", "")
    if not (callable(function) and name.isidentifier()):
        raise TypeError("with needs=, give a function made with def; its name is that of the saved result")
    return name


def destination(name: str) -> Path | None:
    """Where to keep this result, without its suffix; None unless the notebook is being saved."""
    folder = os.environ.get("CRITVISC_SAVE_TO")
    return Path(folder, name) if folder else None


def keep(stem: Path, needs: Sequence[str], **content: object) -> None:
    stem.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps({"version": _VERSION, "needs": list(needs), **content}, indent=1, ensure_ascii=False)
    write_file(stem.with_suffix(".json"), text + "\n")


def find(name: str) -> Path | None:
    """The saved result beside this notebook, or else the book's own."""
    paths = (folder / FOLDER / f"{name}.json" for folder in (Path.cwd(), NOTEBOOKS))
    return next(filter(Path.exists, paths), None)


def read(path: Path, version: int = _VERSION) -> dict[str, Any]:
    content = json.loads(path.read_text("utf-8"))
    if content.get("version") != version:
        raise ValueError(f"{path} has version {content.get('version')}; this critvisc reads {version}")
    return content


def to_fetch(sets: Sequence[str]) -> str:
    """The arguments of ``critvisc`` that get these sets."""
    return f"fetch {' '.join(sets) if len(sets) <= 3 else 'all'}"


def announce(what: str, name: str, sets: Sequence[str], *, found: bool) -> None:
    """Note that a result is the saved one, or that there is none. Only the first saved one says so."""
    if found and not _announced:
        _announced.append(name)
    if not found:
        text = f"No saved {what}. To compute it, {_command(to_fetch(sets))}."
    elif name in _announced:
        text = (
            "On this page, saved pictures and statistics stand in for other people's measurements that you "
            f"have not fetched. To recompute them, {_command('fetch all')}."
        )
    else:
        text = ""
    markdown = f"<small>{text}</small>" if text else ""
    show_text(text, markdown, record("note", name=name, lacks=list(sets), saved=found))


def _command(arguments: str) -> str:
    return f"run `critvisc {arguments}` (in a clone, `python run.py {arguments}`)"


def _plain(value: Any) -> object:
    """Text, numbers and nested sequences of them, as JSON holds them."""
    if isinstance(value, str):
        return value
    if isinstance(value, Integral):
        return int(value)
    try:
        return [_plain(item) for item in value]
    except TypeError:
        return float(f"{float(value):.13g}")


def statistics(compute: Any, needs: Sequence[str], show: Callable[[Any], None], what: str) -> None:
    """Show what ``compute`` returns if the sets are there, and else what it returned when it was saved.

    Saved values that ``show`` refuses belong to another version of the notebook, and count as none.
    """
    name = name_of(compute)
    if sets := lacking(needs):
        found = False
        if (path := find(name)) and "values" in (saved := read(path)):
            with suppress(ValueError):
                show(saved["values"])
                found = True
        announce(what, name, sets, found=found)
        return
    values = _plain(compute())
    show(values)
    if stem := destination(name):
        keep(stem, needs, values=values)
