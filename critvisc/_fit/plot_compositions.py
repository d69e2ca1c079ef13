"""The panels of a fit to several compositions: against x on the left, and against T on the right."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from critvisc._fit.binary_model import BinaryModel
from critvisc._fit.fitted import FittedModel
from critvisc._rows.binary import BinaryCoordinates
from critvisc._rows.table import Array

_MOST_CURVES = 20
_SHADES = {"T": "plasma", "x": "viridis"}


def _levels(values: Array) -> Array:
    """The values at which to draw a curve: all of them, or a few if the rows lie on no grid."""
    if (distinct := np.unique(values)).size <= _MOST_CURVES:
        return distinct
    return np.quantile(values, np.linspace(0, 1, 6), method="nearest")


def draw_compositions(result: FittedModel, axes: NDArray[np.object_], factor: float) -> None:
    """Into three rows of two axes: values times ``factor``, the same over the background, and residuals."""
    model, run, values = result.workings.model, result.workings.run, result.fixed | result.params
    assert isinstance(model, BinaryModel) and isinstance(run.coordinates, BinaryCoordinates)
    states, measured, plain = run.states[run.used], run.measured[run.used], values | {"x_eta": 0.0}
    at = {"T": states["T"].to_numpy(), "x": values["xc"] + model.offsets(states, values)}
    heights = factor * measured, measured / model.bind(states)(plain), 100 * result.residuals[run.used]
    basis, _, component = run.coordinates.fraction.partition("_")
    fraction = {"x": "mole fraction", "w": "mass fraction"}[basis]
    labels = {"T": "$T$ / K", "x": f"{fraction} of {component.replace('_', ' ')}" if component else fraction}

    for panels, (moving, held) in zip(axes.T, [("x", "T"), ("T", "x")], strict=True):
        shades = ListedColormap(colormaps[_SHADES[held]](np.linspace(0, 0.85, 256)))  # without the palest
        colors = ScalarMappable(Normalize(at[held].min(), at[held].max()), shades)
        for ax, height, label in zip(panels, heights, ("_measured", "_measured", "_residual"), strict=True):
            ax.scatter(at[moving], height, s=16, c=colors.to_rgba(at[held]), zorder=3, label=label)
        levels, grid = _levels(at[held]), np.linspace(at[moving].min(), at[moving].max(), 160)
        nearest = levels[np.argmin(np.abs(levels - (values["xc"] if held == "x" else result.Tc)))]
        for level in levels:
            line = pd.DataFrame({held: level, moving: grid, "side": 0.0})
            curve, color = model.bind(line), colors.to_rgba(level)
            name = f"T = {level:.7g} K" if held == "T" else f"{basis} = {level:.4g}"
            predicted, background = curve(values), curve(plain)
            panels[0].plot(grid, factor * predicted, color=color, lw=1.1, label=f"_model, {name}")
            panels[1].plot(grid, predicted / background, color=color, lw=1.1, label=f"_model, {name}")
            if held == "T" or level == nearest:  # the backgrounds of all compositions would hide the data
                panels[0].plot(
                    grid, factor * background, color=color, lw=1, ls="--", label=f"_background, {name}"
                )
        panels[2].axhline(0, color="k", lw=0.6)
        panels[2].set_xlabel(labels[moving])
        panels[0].figure.colorbar(
            colors, ax=panels[0], location="top", label=labels[held], aspect=30, ticks=MaxNLocator(5)
        )
    axes[0, 0].plot([], [], "ko", ms=4, label="measured")
    axes[0, 0].plot([], [], color="k", lw=1.1, label=model.theory)
    axes[0, 0].plot([], [], color="k", lw=1, ls="--", label="its background")
