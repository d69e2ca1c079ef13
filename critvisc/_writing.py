"""The one way in which the package writes a file: whole, or not at all."""

import io
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

Destination = str | os.PathLike[str] | IO[Any]  # a path, or an open file of text or of bytes


def write_file(target: Destination, content: str | bytes) -> None:
    """Write to a path or an open file. Text becomes UTF-8, with its line ends as they are.

    If that fails, as on a full disk, an old file at the path stays whole and no new one is left. An old
    file keeps its mode and its links.
    """
    if not isinstance(target, str | os.PathLike):
        is_binary = isinstance(target, io.BufferedIOBase) or "b" in str(getattr(target, "mode", ""))
        target.write(_encoded(content) if is_binary else content)
        return
    path = Path(target).expanduser()
    try:
        if path.exists() and not path.is_file():  # a pipe or a device, which holds nothing to lose
            path.write_bytes(_encoded(content))
        elif path.exists() and not _can_be_replaced(path):
            _overwrite(path, _encoded(content))
        else:
            _replace(path.resolve(), _encoded(content))
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None  # and not the scratch file's name


def _encoded(content: str | bytes) -> bytes:
    return content.encode("utf-8") if isinstance(content, str) else content


def _can_be_replaced(path: Path) -> bool:
    """A new file in its place would part it from its hard links and its owner, or defeat its protection."""
    status = path.stat()
    is_ours = not hasattr(os, "geteuid") or status.st_uid == os.geteuid()
    may_write = os.access(path, os.W_OK) and os.access(path.resolve().parent, os.W_OK)
    return status.st_nlink == 1 and is_ours and may_write


def _replace(path: Path, content: bytes) -> None:
    """Write a scratch file beside it, which takes its place only when it is complete."""
    scratch = path.with_name(f".{secrets.token_hex(8)}.part")
    try:
        with scratch.open("xb") as file:
            if path.exists():
                shutil.copymode(path, scratch)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # some file systems report a full disk only here
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def _overwrite(path: Path, content: bytes) -> None:
    """Write in place. The old content's space is given up last, so that it can always be put back."""

    def put(data: bytes) -> None:
        with path.open("r+b") as file:
            file.write(data)
            file.truncate()

    old = path.read_bytes()
    try:
        put(content)
    except BaseException:
        with suppress(OSError):  # it then stops where the first attempt did, beyond which nothing changed
            put(old)
        raise
