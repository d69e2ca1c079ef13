"""From a fluid's susceptibility to the size of its fluctuations, and to what they add to its transport."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

import critvisc_core as core
from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.float_or_array import INF, NAN, Tabulated, Values, python_float, where
from critvisc._fluid.states.domain import domain
from critvisc._fluid.transport.constants import reducing_values


@lru_cache(maxsize=256)
def _stiffness(eos: EquationOfState, T_ref: float) -> Tabulated:
    """(dp/drho)_T at T_ref against the density, which spares a second evaluation a state."""
    rho = np.linspace(0, domain(eos).rho_max, 2001)[1:]
    return Tabulated(0, rho[-1], [eos.R * T_ref, *eos.response(np.full_like(rho, T_ref), rho).dp_drho])


class Fluctuations:
    """With one set of constants: the viscosity's and the conductivity's were fitted apart."""

    def __init__(self, eos: EquationOfState, constants: dict[str, float]) -> None:
        self.eos, self.constants = eos, constants
        _, self.pc, self.rhoc = reducing_values(eos)
        self.unit = self.pc / self.rhoc**2  # the reduced susceptibility chi is this times rho / (dp/drho)

    def regular(self, T: Values, rho: Values) -> Values:
        """The part of chi that is not critical."""
        return self._chi_at_reference(rho) * self.constants["T_ref"] / T

    def _chi_at_reference(self, rho: Values) -> Values:
        stiffness = _stiffness(self.eos, self.constants["T_ref"])(rho)
        # If the isotherm at T_ref turns over, it is far beyond its data, in a liquid that has no excess.
        return where(stiffness > 0, self.unit * rho / stiffness, INF)

    def excess(self, T: Values, rho: Values, chi: Values) -> Values:
        """The critical part of the reduced susceptibility chi; NaN where chi is negative, so unstable."""
        excess = chi - self.regular(T, rho)
        return where(chi > 0, where(excess < 0, 0.0, excess), NAN)

    def length(self, excess: Values) -> Values:
        c = self.constants
        xi = core.correlation_length(excess, xi0=c["xi0"], Gamma=c["Gamma"], nu=c["nu"], gamma=c["gamma"])
        return python_float(xi)

    def true_share(self, T: Values, rho: Values) -> Values | float:
        """The weight of the true critical behaviour, in an equation of state that has it."""
        return 1.0

    def correlation_length(self, T: Values, rho: Values, chi: Values) -> Values:
        return self.length(self.excess(T, rho, chi))

    def simplified_conductivity(
        self, T: Values, rho: Values, chi: Values, cp: Values, cv: Values, eta: Values
    ) -> Values:
        """The critical term of today's conductivity correlations."""
        xi = self.correlation_length(T, rho, chi)
        omegas = core.simplified_omega(xi / self.constants["qd_inv"], cv / cp, rho / self.rhoc)
        return with_limits(
            xi, rho * cp * core.critical_diffusivity(T, eta, xi, *omegas, self.constants["R_D"])
        )


@np.errstate(divide="ignore", invalid="ignore")
def enhancement_1981(xi: Values, values: Mapping[str, float]) -> Values:
    """eta / eta_bar by 1981 (3.2). A length of zero removes the effect of that wave number."""
    qc_xi = where(xi == 0, 0.0, xi / np.float64(values["qc_inv"]))
    qd_xi = where(xi == 0, 0.0, xi / np.float64(values["qd_inv"]))
    return core.viscosity_ratio(core.viscosity_crossover(qc_xi, qd_xi), values["x_eta"])


def with_limits(xi: Values, values: Values) -> Values:
    """A critical term vanishes and diverges with xi, where its formula gives 0/0 or inf/inf."""
    return where((xi == 0) | (xi == INF), xi, values)
