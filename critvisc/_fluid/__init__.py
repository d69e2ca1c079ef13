"""`Fluid`, `Mixture` and all that they are made of; docs/fluids.md and gas-mixtures.md are the manual."""

from critvisc._fluid.fluid import Fluid, State
from critvisc._fluid.mixture import Mixture

__all__ = ["Fluid", "Mixture", "State"]
