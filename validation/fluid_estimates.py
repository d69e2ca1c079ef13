"""The estimated constants against those that CoolProp carries: python validation/fluid_estimates.py

Many recent correlations took their constants from the published scheme that the estimate follows, so
agreement shows that we have that scheme right more than that it is right for the fluid.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from critvisc import Fluid
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.names import tables
from critvisc._fluid.transport.backgrounds.rough import rough_conductivity
from critvisc._fluid.transport.constants import estimate, has_own_constants
from critvisc._input.values import Array


def deviations(names: Sequence[str]) -> pd.DataFrame:
    """estimate/carried - 1, a row a fluid. The viscosities are at 1.001 Tc and rhoc."""
    rows = {}
    for name in names:
        eos = reference_equation(name)
        if not has_own_constants(eos):
            continue
        fluid, guess = Fluid(name, model="1988"), estimate(eos)
        row = {key: value / fluid.constants[key] - 1 for key, value in guess.items()}
        if fluid.constants["xi0"] == 1.94e-10 and fluid.constants["Gamma"] == 0.0496:
            row["xi0"] = row["Gamma"] = np.nan  # generic values, not this fluid's
        state = np.array([1.001 * fluid.Tc]), np.array([fluid.rhoc])
        conductivity = rough_conductivity(eos, *state) / fluid.background_conductivity(*state)
        row["background conductivity"] = conductivity[0] - 1
        guessed = Fluid(name, model="1988", xi0=guess["xi0"], Gamma=guess["Gamma"], qd_inv=guess["qd_inv"])
        row["viscosity, from the three constants"] = (guessed.viscosity(*state) / fluid.viscosity(*state))[
            0
        ] - 1
        rows[name] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def predicted_against_published() -> str:
    """The predicted enhancement on the critical isochore, for the fluids that have a published one too."""
    t = np.array([1e-3, 1e-2])

    def enhancement(name: str, model: str) -> Array:
        fluid = Fluid(name, model=model)
        state = fluid.Tc * (1 + t), fluid.rhoc
        return fluid.viscosity(*state) / fluid.background_viscosity(*state) - 1

    predicted, published = (
        np.array([enhancement(name, model) for name in tables()["viscosity"]]) for model in ("1988", "1981")
    )
    off = 100 * (predicted / published - 1)
    ranges = [f"{min(row):+.0f} to {max(row):+.0f} % at t = {x:g}" for x, row in zip(t, off.T, strict=True)]
    worst = 100 * np.abs((1 + predicted) / (1 + published) - 1).max()
    return (
        f"For the {len(published)} fluids with published constants, a predicted enhancement differs from the "
        f"published one by {' and '.join(ranges)}: at most {worst:.1f} % of the viscosity there."
    )


def main() -> None:
    size = 100 * deviations(Fluid.names()).abs()
    summary = {
        "fluids": size.count(),
        "median / %": size.median(),
        "worst / %": size.max(),
        "is": size.idxmax(),
    }
    print(pd.DataFrame(summary).to_string(float_format="{:.2f}".format))
    print(predicted_against_published())


if __name__ == "__main__":
    main()
