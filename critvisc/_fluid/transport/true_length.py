"""The correlation length on a crossover equation of state, which has amplitudes of its own."""

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.eos.crossover.energy import reference_share
from critvisc._fluid.eos.crossover.equation import Crossover
from critvisc._fluid.eos.crossover.landau import BETA, GAMMA, NU, SUSCEPTIBILITY_RATIO
from critvisc._fluid.float_or_array import INF, Values, anywhere, where
from critvisc._fluid.transport.fluctuations import Fluctuations

LENGTH_RATIO = 1.95  # xi above Tc over xi below, +- 0.02: Caselle and Hasenbusch, arXiv:hep-lat/9701007
_ON_DOME = SUSCEPTIBILITY_RATIO ** (NU / GAMMA) / LENGTH_RATIO  # what the power of chi lacks there, 1.16


class TrueFluctuations(Fluctuations):
    """Close in, xi has the equation's own amplitudes. It passes to ``constants`` as the energy is blended."""

    eos: Crossover

    def __init__(self, eos: Crossover, constants: dict[str, float], xi0: float) -> None:
        super().__init__(eos, constants)
        self._xi0 = xi0
        self._Gamma = eos.parameters.Gamma * self.unit * eos.rhoc**2 / eos.pc  # in the unit of chi

    def true_share(self, T: Values, rho: Values) -> Values | float:
        if not anywhere(near := self.eos.is_near(T, rho)):
            return 0.0
        outer = reference_share(*self.eos.energy.units.reduced(T, rho), self.eos.parameters.width)
        return where(near, 1 - outer.f, 0.0)

    def correlation_length(self, T: Values, rho: Values, chi: Values) -> Values:
        eos, excess = self.eos, self.excess(T, rho, chi)
        outer = self.length(excess)
        if not anywhere(share := self.true_share(T, rho)):
            return outer
        (tau, drho), scaled = eos.energy.units.reduced(T, rho), excess / self._Gamma
        # Close in, this is 0 on the critical isochore, about 0.6 on the critical isotherm, and 1 on the dome.
        # It is larger where the fluid turns classical, and there the power of chi needs no mending.
        angle = abs((drho - eos.parameters.d1 * tau) / eos.parameters.B) ** (GAMMA / BETA)
        angle = angle * scaled * SUSCEPTIBILITY_RATIO
        factor = 1 + (_ON_DOME - 1) * 2 * angle**2 / (1 + angle**4)
        inner = self._xi0 * scaled ** (NU / GAMMA) * factor
        return where(excess < INF, inner**share * outer ** (1 - share), outer)


def fluctuations_of(eos: EquationOfState, constants: dict[str, float], xi0: float) -> Fluctuations:
    """``xi0`` is the fluid's own; ``constants`` may be those of its conductivity."""
    if isinstance(eos, Crossover):
        return TrueFluctuations(eos, constants, xi0)
    return Fluctuations(eos, constants)
