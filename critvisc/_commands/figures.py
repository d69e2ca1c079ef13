"""``critvisc figures``: run the notebooks that need it, on all cores; then write the book and report."""

import os
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import nbformat
from jupyter_core.utils import ensure_event_loop

from critvisc._commands.book.pages import remove_book, write_book
from critvisc._commands.execute import Execution, NotebookError, read_notebook
from critvisc._commands.lab import INSTALLED, copy_notebooks
from critvisc._commands.report import report
from critvisc._commands.runs import Runs, code_cells
from critvisc._paths import NOTEBOOKS

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_MOST_KERNELS = 8


def _timed(execution: Execution) -> tuple[nbformat.NotebookNode, float]:
    start = time.perf_counter()
    try:
        return execution.run(), time.perf_counter() - start
    finally:
        ensure_event_loop().close()  # Jupyter opens one for this thread, and leaves it open


def _run(paths: list[Path], runs: Runs, *, frames: bool) -> list[NotebookError]:
    """Run the notebooks side by side, and hand each finished run to ``runs``; return the failures."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    kernels = min(cores, len(paths), _MOST_KERNELS)
    print(f"Running {len(paths)} notebook{'s' if len(paths) > 1 else ''}, {kernels} at a time", flush=True)
    environment = _ONE_THREAD | {"CRITVISC_FRAMES": "1" if frames else ""}
    failures, executions = [], []
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(kernels) as pool:
        for path in sorted(paths, key=os.path.getsize, reverse=True):  # so that no long one comes last
            (exported := Path(scratch, path.name)).mkdir()
            executions.append(Execution(path, environment | {"CRITVISC_EXPORT": str(exported)}))
        try:
            futures = {pool.submit(_timed, execution): execution.path for execution in executions}
            for count, future in enumerate(as_completed(futures), 1):
                path = futures[future]
                try:
                    notebook, seconds = future.result()
                except NotebookError as error:
                    failures.append(error)
                    outcome = " FAILED"
                else:
                    runs.add(path.stem, notebook, Path(scratch, path.name))
                    outcome = f"{seconds:5.1f} s"
                print(f"  [{count:2}/{len(paths)}] {path.stem:<28}{outcome}", flush=True)
        except BaseException:
            pool.shutdown(wait=False, cancel_futures=True)
            for execution in executions:
                execution.stop()
            raise
    return failures


def _write(paths: list[Path], runs: Runs, out: Path) -> None:
    notebooks = {path.stem: read_notebook(path) for path in paths}
    for name, notebook in notebooks.items():
        for cell, outputs in zip(code_cells(notebook), runs.outputs(name, notebook), strict=True):
            cell["outputs"] = nbformat.from_dict(outputs)
    report(notebooks, out, write_book(notebooks, out / "book", out / "figures", NOTEBOOKS.parent))


def figures(out: Path, folder: Path | None, *, frames: bool = True, force: bool = False) -> int:
    """Write ``out``/figures and ``out``/book from the notebooks in ``folder``; return the exit status."""
    if folder is None and INSTALLED:
        with tempfile.TemporaryDirectory() as copy:  # a notebook may write beside itself
            copy_notebooks(Path(copy))
            return figures(out, Path(copy), frames=frames, force=force)
    paths = sorted((folder or NOTEBOOKS).resolve().glob("[!.]*.ipynb"))
    if not paths:
        raise ValueError(f"there is no notebook (*.ipynb) in the folder {folder or NOTEBOOKS}")
    try:
        for part in ("figures", "book", "cache"):
            (out / part).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(f"cannot write to {out} ({error.strerror}); give another folder as --out") from error

    runs = Runs(paths[0].parent, out, frames=frames)
    unchanged = {path.stem for path in paths if not force and runs.holds(path)}
    runs.keep_only(unchanged)
    if unchanged:
        print(f"Unchanged since the last run: {len(unchanged)} of {len(paths)} notebooks (--force runs all)")
    if changed := [path for path in paths if path.stem not in unchanged]:
        remove_book(out / "book")  # first, so that a run that fails or is stopped leaves no old page
        if failures := _run(changed, runs, frames=frames):
            print(
                "", *failures, f"{len(failures)} failed, so no book was written.", sep="\n", file=sys.stderr
            )
            return 1
    _write(paths, runs, out)
    return 0
