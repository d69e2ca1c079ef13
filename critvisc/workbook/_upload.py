"""An upload button that works for every file the reader takes, on any Jupyter server.

The FileUpload of ipywidgets sends a file as one message. Jupyter drops a message over 10 MiB without a word,
and that button then stays dead. This one announces the file, and the kernel asks for it piece by piece:

    browser  {id, name, size}
    kernel   {id, start, end}               again and again, each answered by
    browser  {id} with those bytes, or {id, error}
    kernel   {id, done}
"""

from collections.abc import Callable, Sequence
from pathlib import Path

import anywidget
import traitlets

from critvisc._paths import Json
from critvisc._read.files import refuse_large

_PIECE = 1_000_000  # bytes


class Upload(anywidget.AnyWidget):
    """``value`` is empty, or holds one whole file as a dictionary with its ``name`` and ``content``.

    ``on_chosen`` is called as soon as a file is chosen, and ``on_failed`` with the reason if it cannot come.
    """

    _esm = Path(__file__).with_suffix(".js")
    # The page hides the last file's results by itself, so also while the kernel is busy or gone.
    _css = """
        .critvisc-form:has(.critvisc-sending) .critvisc-results, .critvisc-no-button { display: none; }
        .critvisc-form .widget-upload { width: 200px; margin-right: 1em; }
    """
    value = traitlets.Tuple()

    def __init__(self, on_chosen: Callable[[], None], on_failed: Callable[[str], None]) -> None:
        super().__init__()
        self._on_chosen, self._on_failed = on_chosen, on_failed
        self._file: Json = {}
        self.on_msg(self._receive)

    def _receive(self, _widget: object, message: Json, pieces: Sequence[memoryview]) -> None:
        if "name" in message:
            self._file, self.value = message | {"content": bytearray()}, ()
            self._on_chosen()
        elif message["id"] != self._file.get("id"):
            return  # of a file that was given up for another
        file = self._file
        file["content"] += b"".join(pieces)
        arrived = len(file["content"])
        problem = _problem(file, message.get("error"))
        if problem is None and arrived < file["size"]:
            self.send({"id": file["id"], "start": arrived, "end": arrived + _PIECE})
            return
        self._file = {}
        self.send({"id": file["id"], "done": True})
        if problem is None:
            self.value = (file,)
        else:
            self._on_failed(problem)


def _problem(file: Json, error: str | None) -> str | None:
    try:
        refuse_large(file["size"], file["name"])
    except ValueError as too_large:
        return str(too_large)
    return None if error is None else f"The browser could not read {file['name']}. {error}"
