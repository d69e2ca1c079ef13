"""CoolProp loads in a tenth of the time without its superancillaries, which `Fluid` builds for itself.

CoolProp's own saturation calls then change. So this is only for kernels that we start, and only for a
notebook that imports nothing through which it could reach them.
"""

import re
import sys

from critvisc._commands.runs import code_cells
from critvisc._paths import Json

_VARIABLE = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
_NOTICE = re.compile(r"CoolProp: superancillaries have been disabled.*\n?")
_HARMLESS = {"critvisc", "critvisc_core", "IPython", "ipywidgets", "matplotlib", "numpy", "pandas", "scipy"}
_INDIRECT = re.compile(
    r"__import__|importlib|runpy|subprocess|\bexec\(|^\s*(?:!|%(?!matplotlib))", re.MULTILINE
)
_IMPORT = re.compile(r"\bfrom\s+([\w.]+)\s+import\b|\bimport[ \t]+([\w., \t]+)")


def environment_for(notebook: Json) -> dict[str, str]:
    """Empty unless it can do without."""
    code = "\n".join("".join(cell.get("source", "")) for cell in code_cells(notebook))
    names = (name for found in _IMPORT.findall(code) for name in "".join(found).split(","))
    packages = {re.split(r"[.\s]", name.strip())[0] for name in names}
    harmless = packages <= _HARMLESS | sys.stdlib_module_names and not _INDIRECT.search(code)
    return {_VARIABLE: "1"} if harmless else {}


def without_notice(outputs: list[Json]) -> list[Json]:
    """A cell's outputs, less the line in which CoolProp says so."""
    for output in outputs:
        if output["output_type"] == "stream":
            output["text"] = _NOTICE.sub("", output["text"])
    return [output for output in outputs if output.get("text") != ""]
