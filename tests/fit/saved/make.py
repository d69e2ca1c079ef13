"""Writes the fits in this folder. It was run with release 0.3.0, and the files stay as that wrote them.

All values are made up.
"""

from pathlib import Path

import numpy as np

from critvisc import Fluid, fit


def main():
    t, scatter = np.geomspace(1e-5, 3e-2, 10), np.random.default_rng(0).normal(1, 0.005, 10)
    xenon, co2, r32 = (Fluid(name, scaled=True) for name in ("xenon", "CO2", "R32"))
    rho = co2.rhoc * np.tile([1.0, 1.05], 5)
    fits = {
        "diffusivity_on_the_isochore": fit(
            {"t": t, "diffusivity": xenon.thermal_diffusivity(xenon.Tc * (1 + t), xenon.rhoc) * scatter},
            "xenon",
        ),
        "conductivity_scaled": fit(
            {"t": t, "rho": rho, "conductivity": co2.conductivity(co2.Tc * (1 + t), rho) * scatter},
            co2,
            free=["R_D"],
        ),
        "viscosity_scaled": fit(
            {"t": t, "eta": r32.viscosity(r32.Tc * (1 + t), r32.rhoc) * scatter},
            r32,
            free=["qd_inv", "scale"],
        ),
    }
    for name, result in fits.items():
        result.to_json(Path(__file__).with_name(f"{name}.json"))


if __name__ == "__main__":
    main()
