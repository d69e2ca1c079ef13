"""``critvisc lab``: JupyterLab on the book's first page."""

import os
import re
import sys
from pathlib import Path

from critvisc._paths import NOTEBOOKS
from critvisc._writing import write_file

FIRST_PAGE = "00_start_here.ipynb"
INSTALLED = NOTEBOOKS.is_relative_to(Path(__file__).resolve().parents[1])


def copy_notebooks(folder: Path) -> list[str]:
    """Copy the notebooks that the folder lacks, and name those that it holds in another version."""
    folder.mkdir(parents=True, exist_ok=True)
    kept = []
    for source in sorted(NOTEBOOKS.glob("*.ipynb")):
        target = folder / source.name
        if not target.exists():
            write_file(target, source.read_bytes())  # not its mode: an installation may be read-only
        elif target.read_bytes() != source.read_bytes():
            kept.append(source.name)
    return kept


def lab(folder: Path | None, options: list[str]) -> None:
    """Serve a copy of the notebooks in ``folder``, or a clone's own, until the user stops the server."""
    if any(re.match(r"--?(\w+\.)?ip(=|$)", option) for option in options):
        raise ValueError("this command listens on loopback only; from another computer use an SSH tunnel")
    if folder is None and not INSTALLED:
        root, page = NOTEBOOKS.parent, f"{NOTEBOOKS.name}/{FIRST_PAGE}"
    else:
        here = Path.cwd()
        root = folder or (here if (here / FIRST_PAGE).exists() else here / "critvisc-notebooks")
        page, kept = FIRST_PAGE, copy_notebooks(root)
        print(f"Your copy of the notebooks is in {root}", flush=True)
        if kept:
            print(f"Kept your version of {', '.join(kept)}. Rename one to get the original.", flush=True)

    # First on the path, so that a "python3" kernel registered for another environment does not shadow ours.
    paths = [str(Path(sys.prefix, "share", "jupyter")), os.environ.get("JUPYTER_PATH")]
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, paths))
    ours = [
        "--ServerApp.ip=127.0.0.1",
        f"--ServerApp.root_dir={root.resolve()}",
        f"--LabApp.default_url=/lab/tree/{page}",
        "--MappingKernelManager.transport_encryption=auto",
    ]
    if "--allow-root" not in options:
        ours.append("--allow-root")  # in a container there is often no other user

    from jupyterlab.labapp import LabApp

    LabApp.launch_instance([*ours, *options])
