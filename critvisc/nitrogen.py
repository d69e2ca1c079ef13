"""The nitrogen measurements of Zozulya and Blagoi (1974), and the 1981 paper's model of them.

Tables come as DataFrames in SI; data/README.md describes the files.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.constants import g, kgf

import critvisc_core as core
from critvisc import gravity
from critvisc._fluid import _coolprop
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.transport.fluctuations import enhancement_1981
from critvisc._input.values import Array
from critvisc._paths import DATA, bundled
from critvisc._style import COLORS, points
from critvisc.linear_model import LinearModel

__all__ = [
    "PAPER_1974",
    "PAPER_1981",
    "Model1981",
    "fit_set",
    "pressure",
    "style",
    "table1",
    "table2",
    "table3",
]

_CONSTANTS = bundled("nitrogen")
PAPER_1974: dict[str, Any] = _CONSTANTS["zozulya1974"]
PAPER_1981: dict[str, Any] = _CONSTANTS["bhattacharjee1981"]

_TABULATED = (
    126.21,
    126.24,
    126.26,
    126.30,
    126.60,
    127.0,
    128.0,
    130.0,
    135.0,
)  # K, the isotherms with rows

_SI = {
    "T [K]": ("T", 1),
    "T-Tc [K]": ("dT", 1),
    "P [kgf/cm2]": ("p", kgf * 1e4),
    "rho [g/cm3]": ("rho", 1e3),
    "eta [uP]": ("eta", 1e-7),
    "delta_eta [uP]": ("anomaly", 1e-7),
    "tau [s]": ("tau", 1),
    "tau0 [s]": ("tau0", 1),
}


def _table(number: int) -> pd.DataFrame:
    table = pd.read_csv(DATA / f"n2_zozulya_table{number}.csv")
    for header in table.columns.intersection(list(_SI)):
        table[header] = table[header] * _SI[header][1]
    return table.rename(columns={header: name for header, (name, _) in _SI.items()})


def table1() -> pd.DataFrame:
    """Four supercritical isotherms: T, p, rho, eta."""
    return _table(1)


def table2() -> pd.DataFrame:
    """The critical isotherm with the raw readings: T, p, tau, tau0, decrement, rho, eta."""
    return _table(2)


def table3() -> pd.DataFrame:
    """The anomalous part near Tc: dT, rho, anomaly, isotherm_assignment (printed, inferred, doubtful), T."""
    return _table(3).assign(T=lambda table: PAPER_1974["Tc"] + table.dT)


def fit_set() -> pd.DataFrame:
    """Table I, and Table III with the background (4.2) added back: T, rho, eta, reconstructed.

    Table III's doubtful rows are left out, and so is the block that repeats Table I's lowest isotherm.
    """
    far, near = table1(), table3()
    near = near[(near.isotherm_assignment != "doubtful") & (near["T"] < far["T"].min() - 1e-6)]
    near = near.assign(eta=near.anomaly + Model1981().background_viscosity(near["T"], near.rho))
    both = pd.concat([near.assign(reconstructed=True), far.assign(reconstructed=False)], ignore_index=True)
    return both[["T", "rho", "eta", "reconstructed"]]


def style(T: float, *, reconstructed: bool | None = None) -> dict[str, Any]:
    """Arguments for ``plot`` that give a tabulated isotherm its own colour, marker and label.

    Rows of Table III are reconstructed and open, the others measured and filled. Only 127 K has both kinds:
    pass ``reconstructed=True`` for its rows in Table III.

    >>> style(126.24)["label"], style(127)["label"]
    ('reconstructed, 126.24 K', 'measured, 127.00 K')
    """
    T = round(float(T), 2)
    if T not in _TABULATED:
        raise ValueError(f"no isotherm is tabulated at T = {T:g} K; the tables have {_TABULATED}")
    if reconstructed is None:
        reconstructed = PAPER_1974["Tc"] < T < 127
    series = _TABULATED.index(T)
    look = points(series, filled=not reconstructed)
    if series == len(COLORS):  # one isotherm more than the book has colours
        look |= {"color": "#882255", "mfc": "none" if reconstructed else "#882255"}
    return look | {"label": f"{'reconstructed' if reconstructed else 'measured'}, {T:.2f} K"}


def pressure(T: ArrayLike, rho: ArrayLike) -> Array | float:
    """p [Pa] by the reference equation of state, scaled so that its critical point is the 1974 sample's.

    T [K], rho [kg/m3]. Inside the dome rho is the mean density, and p the saturation pressure.

    >>> print(f"{pressure(126.21, 311) / 98066.5:.2f}")  # kgf/cm2
    34.65
    """
    n2 = reference_equation("Nitrogen")
    T, rho = np.broadcast_arrays(np.asarray(T, dtype=float), np.asarray(rho, dtype=float))
    scaled_T = n2.Tc * (T.ravel() / PAPER_1974["Tc"])
    scaled_rho = n2.rhoc * (rho.ravel() / PAPER_1974["rhoc"])
    vapour, liquid = n2.saturation_densities(scaled_T)
    scaled_rho = np.where((vapour < scaled_rho) & (scaled_rho < liquid), liquid, scaled_rho)
    p = n2.response(scaled_T, scaled_rho).p
    return (p / n2.pc * PAPER_1974["pc"]).reshape(T.shape)[()]


@dataclass(frozen=True, kw_only=True)
class Model1981:
    """Equations (3.2), (4.1) and (4.2) of 1981 on the linear model; the defaults are the papers' values.

    T [K], rho [kg/m3]; lengths in m, and 0 removes that wave number's effect. NaN inside the dome.

    >>> print(f"{Model1981().correlation_length(126.21 * 1.001, 311):.3e} {1.6e-10 * 0.001**-0.63:.3e}")
    1.242e-08 1.242e-08
    """

    qc_inv: float = PAPER_1981["qc_inv"]
    qd_inv: float = PAPER_1981["qd_inv"]
    x_eta: float = PAPER_1981["x_eta"]
    Tc: float = PAPER_1974["Tc"]
    rhoc: float = PAPER_1974["rhoc"]
    nu: float = _CONSTANTS["chosen"]["nu"]
    gamma: float = _CONSTANTS["chosen"]["gamma"]

    @property
    def equation_of_state(self) -> LinearModel:
        beta = PAPER_1974["beta"]
        return LinearModel(beta, self.gamma, B=PAPER_1974["x0"] ** -beta, Gamma=PAPER_1981["Gamma"])

    def _reduced(self, T: ArrayLike, rho: ArrayLike) -> tuple[Array, Array]:
        return np.asarray(T) / self.Tc - 1, np.asarray(rho) / self.rhoc - 1

    def _head(self, height: float) -> float:
        return self.rhoc * g * height / PAPER_1981["pc"]

    def dilute_viscosity(self, T: ArrayLike) -> Array | float:
        """eta0(T) [Pa s], from CoolProp's correlation: the papers take it from tables they do not print."""
        flat = np.ravel(T).astype(float)
        return _coolprop.evaluator("Nitrogen").dilute(flat, "viscosity").reshape(np.shape(T))[()]

    def background_viscosity(self, T: ArrayLike, rho: ArrayLike) -> Array | float:
        """eta_bar [Pa s] by (4.2), which was fitted at 135 K from 200 to 450 kg/m3."""
        return core.polynomial_background(self.dilute_viscosity(T), rho, PAPER_1981["background"])

    def correlation_length(self, T: ArrayLike, rho: ArrayLike) -> Array | float:
        """xi [m] by (4.1)."""
        chi = self.equation_of_state.susceptibility(*self._reduced(T, rho))
        amplitudes = {name: PAPER_1981[name] for name in ("xi0", "Gamma")}
        return core.correlation_length(chi, nu=self.nu, gamma=self.gamma, **amplitudes)

    def enhancement(self, xi: ArrayLike) -> Array | float:
        """eta / eta_bar by (3.2) at the correlation length xi [m]."""
        return enhancement_1981(np.asarray(xi), vars(self))

    def viscosity(self, T: ArrayLike, rho: ArrayLike) -> Array | float:
        """eta [Pa s] of a uniform fluid."""
        return self.background_viscosity(T, rho) * self.enhancement(self.correlation_length(T, rho))

    def layer_viscosity(self, T: ArrayLike, rho: ArrayLike, height: float) -> Array | float:
        """eta [Pa s] averaged over a layer of this height [m] and mean density in the Earth's gravity."""
        if height == 0:
            return self.viscosity(T, rho)

        def local(drho: Array) -> Array:
            return np.asarray(self.viscosity(np.asarray(T)[..., None], self.rhoc * (1 + drho)))

        return gravity.layer_average(
            local, self.equation_of_state, *self._reduced(T, rho), self._head(height)
        )

    def density_profile(self, T: ArrayLike, rho: ArrayLike, height: float, z: ArrayLike) -> Array | float:
        """The density [kg/m3] at z [m] above the middle of such a layer."""
        state = self.equation_of_state, *self._reduced(T, rho)
        return self.rhoc * (1 + gravity.density_profile(*state, self._head(height), np.asarray(z) / height))
