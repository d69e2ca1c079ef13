"""Steam in the 1981 paper: its model on IAPWS-95, and Rivkin's measurements, fetched on request."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

import critvisc_core as core
from critvisc import datasets
from critvisc._datasets import catalogue, rows
from critvisc._fluid import Fluid
from critvisc._input.values import Array
from critvisc._paths import bundled
from critvisc.nitrogen import Model1981

__all__ = ["IAPWS_CHECK", "PAPER_1981", "enhancement", "fetch", "measurements", "state", "viscosity"]

_Columns: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike]
_CONSTANTS = bundled("steam")
_EXPONENTS = {name: getattr(Model1981, name) for name in ("x_eta", "nu", "gamma")}  # universal
PAPER_1981: dict[str, float] = _CONSTANTS["bhattacharjee1981"] | _EXPONENTS
IAPWS_CHECK: dict[str, ArrayLike] = _CONSTANTS["iapws2008"]


def fetch(source: Path | None = None) -> Path:
    """``datasets.fetch("steam", source)``, which caches Rivkin's measurements; returns the file's path."""
    return datasets.fetch("steam", source)["steam"]


def measurements(source: Path | None = None) -> pd.DataFrame | None:
    """Rivkin's rows (T, p, eta in SI) from the cache or a copy; None until fetched. Never downloads."""
    return datasets.load("steam") if source is None else rows.read(catalogue.entry("steam"), Path(source))


@cache
def _water() -> Fluid:
    return Fluid("Water")


def state(data: _Columns, *, gamma: float = PAPER_1981["gamma"]) -> pd.DataFrame:
    """For a table of T with rho or p: T, rho, the reduced susceptibility chi, xi by (4.1), and background.

    IAPWS-95 and the background of IAPWS 2008 stand in for the paper's, which it does not print.
    """
    water = _water()
    if "rho" in data:
        s = water.state(data["T"], np.atleast_1d(data["rho"]))
    else:
        s = water.state(data["T"], p=np.atleast_1d(data["p"]))
    chi = water.pc * (s.rho / water.rhoc) ** 2 * s.compressibility
    xi = core.correlation_length(chi, gamma=gamma, **{key: PAPER_1981[key] for key in ("xi0", "Gamma", "nu")})
    columns = {"T": s.T, "rho": s.rho, "chi": chi, "xi": xi, "background": s.background_viscosity}
    return pd.DataFrame(columns, index=getattr(data, "index", None))


def enhancement(
    xi: ArrayLike,
    *,
    qc_inv: float = PAPER_1981["qc_inv"],
    qd_inv: float = PAPER_1981["qd_inv"],
    x_eta: float = PAPER_1981["x_eta"],
) -> Array | float:
    """eta / eta_bar by (3.2), with steam's constants; lengths in m, and qd_inv = 0 is no cutoff.

    >>> print(f"{enhancement(1e-6):.4f} {(0.5272 * 1e-6 / 27e-10) ** 0.065:.4f}")  # the power law (1.4)
    1.4093 1.4089
    """
    return Model1981(qc_inv=qc_inv, qd_inv=qd_inv, x_eta=x_eta).enhancement(xi)


def viscosity(data: _Columns, *, gamma: float = PAPER_1981["gamma"], **constants: float) -> Array:
    """eta [Pa s] at the rows of a table, with the constants of `enhancement`; a model for ``fit``."""
    s = state(data, gamma=gamma)
    return s["background"].to_numpy() * enhancement(s["xi"].to_numpy(), **constants)
