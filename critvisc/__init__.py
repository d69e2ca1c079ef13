"""Viscosity and conductivity of fluids near the critical point.

The public names load on first use, so that ``import critvisc`` stays quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from critvisc._fit.driver import fit
    from critvisc._fluid import Fluid, Mixture
    from critvisc._mode_coupling import solve_mode_coupling
    from critvisc._read import read_measurements

__all__ = ["Fluid", "Mixture", "fit", "read_measurements", "solve_mode_coupling"]

_HOMES = {
    "Fluid": "_fluid",
    "Mixture": "_fluid",
    "fit": "_fit.driver",
    "read_measurements": "_read",
    "solve_mode_coupling": "_mode_coupling",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'critvisc' has no attribute {name!r}")
    return getattr(import_module(f"critvisc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
