"""Carbon dioxide as Olchowy and Sengers (1988) describe it.

CoolProp's equation of state and dilute-gas terms stand in for the paper's, which it does not print.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

import critvisc_core as core
from critvisc._fluid import Fluid, State
from critvisc._input.values import Array
from critvisc._paths import bundled

__all__ = ["Model1988", "state"]

_PAPER = bundled("carbon_dioxide")


@cache
def _fluid(scaled: bool = False) -> Fluid:
    return Fluid("CO2", scaled=scaled, **_PAPER["correlation_length"])


def state(
    T: ArrayLike, rho: ArrayLike | None = None, *, p: ArrayLike | None = None, scaled: bool = False
) -> State:
    """`Fluid.state` with the paper's correlation length and its backgrounds (10) and (11).

    The paper used a scaled equation of state near the critical point. With ``scaled``, xi and cp come from
    one there too, as in `Fluid`; without it they are Span and Wagner's, whose xi has two peaks near Tc.

    >>> print(*(f"{state(304.25, 467.6, scaled=scaled).xi * 1e9:.1f}" for scaled in (False, True)))
    17.2 20.7
    """
    fluid = _fluid(scaled)
    s = fluid.state(T, rho, p=p)
    dilute = {"viscosity": fluid.dilute_viscosity(T), "conductivity": fluid.dilute_conductivity(T)}
    backgrounds = {
        f"background_{name}": core.polynomial_background(value, s.rho, _PAPER[f"{name}_background"])
        for name, value in dilute.items()
    }
    return replace(s, **backgrounds)


@dataclass(frozen=True, kw_only=True)
class Model1988:
    """Equations (8) and (9) at a `state` other than the critical point; the defaults are the paper's.

    >>> near = state(304.25, 467.6)
    >>> print(f"{Model1988().viscosity(near) / near.background_viscosity:.4f}")
    1.0799
    """

    qd_inv: float = _PAPER["qd_inv"]
    R: float = _PAPER["R"]
    z: float = _PAPER["z"]

    def _crossover(self, s: State, simplified: bool) -> tuple[Array, Array]:
        """(viscosity, conductivity)."""
        xi = np.where(s.xi == 0, np.nan, s.xi)  # no enhancement there; mended below
        d, rho_reduced = xi / self.qd_inv, s.rho / _fluid().rhoc
        y = core.crossover_parameters(
            s.T, s.rho, xi, s.cp, s.cv, s.background_viscosity, s.background_conductivity
        )
        omega, H = core.olchowy_sengers(d, *y)
        omegas = (
            core.simplified_omega(d, s.cv / s.cp, rho_reduced)
            if simplified
            else (omega, core.omega_zero(d, *y, rho_reduced))
        )
        eta = s.background_viscosity * core.viscosity_ratio(np.where(s.xi == 0, 0, H), self.z)
        critical = s.rho * s.cp * core.critical_diffusivity(s.T, eta, xi, omegas[0], omegas[1], self.R)
        return eta, s.background_conductivity + np.where(s.xi == 0, 0, critical)

    def viscosity(self, s: State) -> Array | float:
        """eta [Pa s] by (9)."""
        return self._crossover(s, simplified=False)[0]

    def conductivity(self, s: State) -> Array | float:
        """lambda [W/(m K)] by (8); over rho cp it is the thermal diffusivity."""
        return self._crossover(s, simplified=False)[1]

    def simplified_conductivity(self, s: State) -> Array | float:
        """lambda [W/(m K)] by (8) with today's simplified Omega and Omega0, all else unchanged."""
        return self._crossover(s, simplified=True)[1]
