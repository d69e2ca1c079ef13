"""The version, and where the bundled files are: inside the package when installed, beside it in a clone."""

from pathlib import Path

VERSION = "0.4.0"  # not from the metadata, which a clone that is only on the path lacks

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent

DATA = _ROOT / "data"
NOTEBOOKS = _ROOT / "notebooks"
