"""The version, and the bundled files: inside the package when installed, beside it in a clone."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

VERSION = "0.4.1"  # not from the metadata, which a clone that is only on the path lacks

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent

DATA = _ROOT / "data"
NOTEBOOKS = _ROOT / "notebooks"

Json = dict[str, Any]  # an object of a JSON or TOML file


@cache
def bundled(name: str) -> Json:
    """The contents of data/NAME.toml, which all callers share."""
    return tomllib.loads((DATA / f"{name}.toml").read_text(encoding="utf-8"))
