"""Get sets into the cache, saying whose they are, on what terms, and how each one fares."""

import sys
from collections.abc import Sequence
from pathlib import Path

from critvisc._datasets import cache
from critvisc._datasets.catalogue import Entry, File


def fetch(entries: Sequence[Entry], source: Path | None) -> dict[str, Path]:
    _show_terms(entries)
    if source is not None and len(entries) == 1 and not source.is_dir():
        cache.verify(source, entries[0].file, "give an unchanged copy of the source")
    copies = None if source is None else cache.search(source)

    failures: dict[str, Exception] = {}
    for number, entry in enumerate(entries, 1):
        label = f"[{number}/{len(entries)}] {entry.name}:"
        try:
            if cache.holds(entry.file):
                outcome = "already in the cache"
            elif copies is None:
                outcome = _download(entry.file, label)
            else:
                outcome = f"copied from {cache.copy(entry.file, copies, source)}"
        except (OSError, ValueError) as error:
            if len(entries) == 1:
                raise
            failures[entry.name], outcome = error, f"FAILED. {error}"
        print(f"{label} {outcome}", flush=True)

    if failures:
        first = next(iter(failures.values()))
        raise (OSError if isinstance(first, OSError) else ValueError)(
            f"{len(entries) - len(failures)} of {len(entries)} sets are in the cache. "
            f"Missing: {', '.join(failures)}. The first failure: {first}"
        )
    return {entry.name: cache.path_of(entry.file) for entry in entries}


def _show_terms(entries: Sequence[Entry]) -> None:
    for terms in dict.fromkeys(entry.file.terms for entry in entries):
        for entry in entries:
            if entry.file.terms == terms:
                print(f"{entry.name}: {entry.citation}.\n  Source: {entry.file.url}")
        print(f"Terms: {terms}\n", flush=True)


def _download(file: File, label: str) -> str:
    def progress(received: int) -> None:
        if sys.stdout.isatty():
            print(f"{label} {received // 1000} kB", end="\r", flush=True)

    cache.download(file, progress)
    return f"downloaded, {cache.path_of(file).stat().st_size // 1000} kB"
