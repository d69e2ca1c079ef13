"""The folder of fetched files. A file enters it whole, and only with a pinned SHA-256."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path

import platformdirs
import requests
from requests.adapters import HTTPAdapter, Retry

from critvisc._datasets.catalogue import File
from critvisc._writing import write_file

_TIMEOUT = 20  # s without an answer
# A busy server is asked twice more, within two seconds. One that cannot be reached is not.
_RETRY = Retry(
    total=2,
    connect=0,
    read=0,
    status_forcelist=(429, 500, 502, 503, 504),
    backoff_factor=1,
    raise_on_status=False,
    respect_retry_after_header=False,
)
_SUFFIXES = {".xml", ".json", ".csv", ".py", ".txt"}  # what a search of a folder looks into,
_LARGEST = 5e6  # and up to how many bytes: twice the largest pinned file


def path_of(file: File) -> Path:
    folder = os.environ.get("CRITVISC_CACHE") or platformdirs.user_cache_dir("critvisc")
    return Path(folder).expanduser() / file.name


def holds(file: File) -> bool:
    return path_of(file).is_file() and _sha256(path_of(file)) in file.pins


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise OSError(f"Cannot read {path}: {error.strerror}.") from None


def verify(path: Path, file: File, advice: str) -> None:
    found, pinned = _sha256(path), file.pins[0]
    if found not in file.pins:
        raise ValueError(
            f"{path} is not the pinned file (SHA-256 {found[:12]}, not {pinned[:12]}): {advice}."
        )


def search(source: Path) -> dict[str, Path]:
    """By their SHA-256: a file, or the files at any depth of a folder that might be pinned ones."""
    if not source.is_dir():
        return {_sha256(source): source}
    found = {}
    for path in sorted(source.rglob("*")):
        try:
            if path.suffix.lower() in _SUFFIXES and path.is_file() and path.stat().st_size <= _LARGEST:
                found[_sha256(path)] = path
        except OSError:
            continue  # if it was a wanted file, the caller reports that one as not found
    return found


def _make_room(file: File) -> Path:
    target = path_of(file)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(f"Cannot write to {target.parent} ({error.strerror}): set CRITVISC_CACHE.") from None
    return target


def copy(file: File, copies: dict[str, Path], source: Path | None) -> Path:
    """Take the file in from among the ``copies`` that `search` found in ``source``; return the one taken."""
    found = next((copies[pin] for pin in file.pins if pin in copies), None)
    if found is None:
        raise ValueError(f"{source} holds no unchanged copy of {file.url} (SHA-256 {file.pins[0][:12]}).")
    write_file(_make_room(file), found.read_bytes())
    return found


def download(file: File, progress: Callable[[int], None]) -> None:
    target, content = _make_room(file), bytearray()
    with requests.Session() as session:
        for scheme in ("http://", "https://"):  # wherever a redirect may lead
            session.mount(scheme, HTTPAdapter(max_retries=_RETRY))
        try:
            with session.get(file.url, stream=True, timeout=_TIMEOUT) as answer:
                answer.raise_for_status()
                for chunk in answer.iter_content(2**14):
                    content += chunk
                    progress(len(content))
        except requests.RequestException as error:
            status = getattr(error.response, "status_code", None)
            cause = f"HTTP {status}" if status else f"{type(error).__name__}; offline?"
            raise OSError(
                f"Cannot download {file.url} ({cause}); a copy can be given with --from FILE."
            ) from None
    if hashlib.sha256(content).hexdigest() != file.pins[0]:
        raise ValueError(f"{file.url} did not give the pinned file (its SHA-256 differs); nothing was kept.")
    write_file(target, bytes(content))
