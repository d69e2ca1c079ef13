"""data/datasets.toml as objects. Importing this is quick."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from critvisc._paths import Json, bundled

_VERSION = 1


@dataclass(frozen=True)
class File:
    name: str  # in the cache
    url: str
    pins: tuple[str, ...]  # SHA-256: that of the file at ``url``, then those of accepted copies
    terms: str


@dataclass(frozen=True)
class Entry:
    """One set of measurements; the head of data/datasets.toml explains the fields."""

    name: str
    quantity: str
    credit: str
    verdict: str
    fitted: str
    citation: str
    file: File
    kind: str = "near-critical"
    fluid: str | None = None
    components: Sequence[str] = ()
    sheets: Sequence[int] = ()
    reference_id: int | None = None
    lists: Sequence[Sequence[str]] = ()


def parse(tables: Json) -> dict[str, Entry]:
    if tables.get("version") != _VERSION:
        raise ValueError(f"datasets.toml has version {tables.get('version')!r}; this code reads {_VERSION}.")

    def file(name: str) -> File:
        pinned = tables["files"][name]
        repository = tables["repositories"][pinned["repository"]]
        url = (
            f"https://raw.githubusercontent.com/{repository['name']}/{repository['commit']}/{pinned['path']}"
        )
        return File(name, url, (pinned["sha256"], *pinned.get("copies", ())), repository["terms"])

    return {name: Entry(name, **keys | {"file": file(keys["file"])}) for name, keys in tables["sets"].items()}


SETS = parse(bundled("datasets"))


def entry(name: str) -> Entry:
    if isinstance(name, str) and name in SETS:
        return SETS[name]
    typed = str(name).casefold()
    alike = [known for known in SETS if typed and known.startswith(typed)] or get_close_matches(
        typed, SETS, 1
    )
    hint = f" Did you mean {' or '.join(alike)}?" if alike else ""
    raise ValueError(f"There is no data set {name!r}.{hint} The sets are {', '.join(SETS)}.")
