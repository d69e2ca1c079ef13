"""Results of other programs that are too slow, or too large to install, for a notebook to run them."""

from typing import Any

from critvisc._paths import DATA
from critvisc.workbook._saved import read


def saved_run(name: str) -> dict[str, Any]:
    """The contents of data/runs/NAME.json. The notebook that shows it names the command that renews it."""
    folder = DATA / "runs"
    if name not in (names := sorted(path.stem for path in folder.glob("*.json"))):
        raise ValueError(f"there is no saved run {name!r}, only {', '.join(names)}")
    return read(folder / f"{name}.json", version=1)
