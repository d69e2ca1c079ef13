"""The cutoff of the full 1988 conductivity, matched to a fluid's reference correlation."""

from functools import cache

import numpy as np
from scipy.optimize import minimize_scalar

from critvisc._fluid.eos.base import EquationOfState
from critvisc._fluid.transport.backgrounds import choose_background
from critvisc._fluid.transport.constants import ESTIMATED, choose_route
from critvisc._fluid.transport.transport import BOTH, Transport

# Far enough from Tc for the equation of state to be right, and near enough for the cutoff to matter.
_DISTANCES, _DENSITIES = [0.02, 0.05, 0.1, 0.2], np.linspace(0.5, 1.5, 5)
_LEAST_ENHANCEMENT = 1.05  # a correlation with less at all these states has nothing to match
_SHORTEST, _LONGEST = 0.01e-9, 5e-9


@cache
def matched_cutoff(eos: EquationOfState, model: str, background_name: str | None) -> tuple[float, str]:
    """The 1/qD [m] with the least squared relative deviation from the reference conductivity, and its source.

    The correlations fitted their cutoff with the simplified form, which needs a longer one than the full
    form. The fluid's own constants are used, so that a constant given by the user is not undone here.
    """
    background = choose_background(eos, background_name)
    T, rho = map(np.ravel, np.meshgrid(np.add(1, _DISTANCES) * eos.Tc, _DENSITIES * eos.rhoc))

    def transport(form: str | None, **given: float) -> Transport:
        route = choose_route(eos, background.conductivity.source, model, form, False, given)
        return Transport(eos, background, route, False)

    with np.errstate(all="ignore"):
        reference = transport(None)
        points = reference.points(T, rho, BOTH)
        target, source = reference.conductivity(points), "the reference correlation"
        if background.conductivity.source == ESTIMATED:
            source = "the simplified form"
        elif np.nanmax(target / reference.background_conductivity(points)) < _LEAST_ENHANCEMENT:
            target = transport("simplified").conductivity(points)
            source = "the simplified form, as the reference correlation's critical term is too narrow"

        def misfit(log_length: float) -> float:
            full = transport("1988", conductivity_qd_inv=np.exp(log_length))
            return float(np.nansum((full.conductivity(points) / target - 1) ** 2))

        best = minimize_scalar(misfit, bounds=np.log([_SHORTEST, _LONGEST]), options={"xatol": 1e-7})
    length = float(f"{np.exp(best.x):.4g}")  # the same number on every processor
    return length, f"matched to {source}"
