"""Run a notebook in this environment's own Python, whatever kernels the user has registered."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbconvert.filters.ansi import strip_ansi

from critvisc._commands import quick_coolprop
from critvisc._commands.runs import code_cells

_PATIENCE = 300  # s. By default, outputs that a busy machine delivers four seconds late are dropped.


class NotebookError(ValueError):
    """A notebook could not be run to its end. The message names it, and the cell."""


def read_notebook(path: Path) -> nbformat.NotebookNode:
    if not path.is_file():
        raise NotebookError(
            f"{path} is a folder; name the notebooks" if path.is_dir() else f"there is no {path}"
        )
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise NotebookError(f"{path.name} cannot be read as a notebook: {error}") from error


class Execution:
    """One run of one notebook, in the notebook's folder. The file itself is not changed."""

    def __init__(self, path: Path, environment: Mapping[str, str]) -> None:
        self.path, self._environment = path, {**os.environ, **environment}
        self._kernel = AsyncKernelManager(
            kernel_name="python3",
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),  # leaves only ipykernel's built-in spec
            transport_encryption="auto",
        )
        self._stage = "did not start"  # what a failure at this moment is called
        self._stopped = False

    def run(self) -> nbformat.NotebookNode:
        """The notebook with fresh outputs."""
        notebook = read_notebook(self.path)
        if any(cell["source"].strip() for cell in code_cells(notebook)):
            self._execute(notebook)
        for cell in code_cells(notebook):
            cell["outputs"] = quick_coolprop.without_notice(cell["outputs"])
        return notebook

    def _execute(self, notebook: nbformat.NotebookNode) -> None:
        options = {"record_timing": False, "coalesce_streams": True}
        client = NotebookClient(notebook, self._kernel, on_cell_execute=self._before_cell, **options)
        client.iopub_timeout, client.raise_on_iopub_timeout = _PATIENCE, True
        environment = self._environment | quick_coolprop.environment_for(notebook)
        launch = {"cwd": str(self.path.parent), "env": environment, "cleanup_kc": True}
        with tempfile.NamedTemporaryFile() as log:  # what the kernel itself says matters only if it dies
            try:
                client.execute(stdout=log, stderr=log, **launch)
            except CellExecutionError as error:
                lines = (line for output in self._cell.outputs for line in output.get("traceback", []))
                trace = strip_ansi("\n".join(lines))
                raise self._failure(f"{error.ename}: {error.evalue}\n{trace}") from error
            except CellTimeoutError as error:
                raise self._failure(f"its outputs did not arrive within {_PATIENCE} s") from error
            except RuntimeError as error:
                log.seek(0)
                reason = "the kernel died" if isinstance(error, DeadKernelError) else error
                raise self._failure(f"{reason}\n{log.read().decode(errors='replace')}") from error

    def stop(self) -> None:
        """End the run early; may be called from another thread."""
        self._stopped = True
        if process := getattr(self._kernel.provisioner, "process", None):
            process.kill()

    def _before_cell(self, cell: nbformat.NotebookNode, cell_index: int) -> None:
        if self._stopped:
            raise RuntimeError("stopped")
        first_line = cell.source.strip().partition("\n")[0]
        self._cell, self._stage = cell, f"failed in cell {cell_index + 1} ({first_line})"

    def _failure(self, reason: str) -> NotebookError:
        return NotebookError(f"{self.path.name} {self._stage}: {reason}")
