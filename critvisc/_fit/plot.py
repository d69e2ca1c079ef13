"""The figure of a fit: measurements with model and band, the same over the background, and residuals."""

import io
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from critvisc._fit.fitted import FittedModel
from critvisc._fit.plot_compositions import draw_compositions
from critvisc._fit.report import about_Tc
from critvisc._input.phases import WORDS
from critvisc._rows.binary import BinaryCoordinates
from critvisc._rows.states import described
from critvisc._rows.table import Array, Mask, column
from critvisc._style import COLORS, figure, legend, points

_AXES = {  # column -> symbol, unit, factor from SI
    "rho": (r"\rho", "kg m$^{-3}$", 1.0),
    "p": ("p", "MPa", 1e-6),
    "T": ("T", "K", 1.0),
    "dT": ("T - T_c", "K", 1.0),
    "t": ("T/T_c - 1", "", 1.0),
    "eta": (r"\eta", "µPa s", 1e6),
    "nu": (r"\nu", "mm$^2$ s$^{-1}$", 1e6),
    "conductivity": (r"\lambda", "mW m$^{-1}$ K$^{-1}$", 1e3),
    "diffusivity": ("D_T", "mm$^2$ s$^{-1}$", 1e6),
}


def _label(name: str) -> str:
    symbol, unit, _ = _AXES[name]
    return f"${symbol}$ / {unit}" if unit else f"${symbol}$"


def _png(fig: Figure) -> bytes:
    fig.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()


class _Sheet:
    """The panels of one fit, on the rows that it used."""

    def __init__(self, result: FittedModel, axes: list[Axes]):
        self.result, self.axes, self.top, self.bottom = result, axes, axes[0], axes[-1]
        self.model, self.run = result.workings.model, result.workings.run
        self.legend = f"{self.model.theory}, with 95 % band"
        self.used, self.values = self.run.used, result.fixed | result.params
        self.inputs = self.shown = inputs = self.run.states[self.used]
        if self.run.coordinates.has_phases:  # `shown` has the columns in which every row has a value
            kinds = set(described(inputs))
            self.shown = inputs[["T"]]
            if kinds == {"p"}:
                self.shown = inputs[["T", "p"]]
            elif kinds & {"rho", "p"}:
                rho, _ = self.run.coordinates.densities(inputs, self.values["Tc_shift"])
                self.shown = self.shown.assign(rho=rho)

    def panels(self, states: pd.DataFrame) -> list[tuple[Axes, float | Array]]:
        """The panels that show values, each with its factor from SI at these states."""
        result, model = self.result, self.model
        panels: list[tuple[Axes, float | Array]] = [(self.top, _AXES[result.quantity][2])]
        if model.background is not None:
            panels.append((self.axes[1], 1 / model.bind(states)(self.values | model.background)))
        return panels

    def measurements(self, x: NDArray[np.floating], rows: Mask | slice, series: int, label: str) -> None:
        result, style = self.result, points(series)
        measured = self.run.measured[self.used][rows]
        for ax, factor in self.panels(self.inputs[rows]):
            ax.plot(x[rows], factor * measured, label=label, **style)
        bars = 100 * result.workings.sigma[self.used][rows] if result.workings.weights else None
        residuals = 100 * result.residuals[self.used][rows]
        self.bottom.errorbar(x[rows], residuals, bars, elinewidth=0.7, label=f"_residual, {label}", **style)

    def curve(self, x: Array, series: int, name: str, /, **columns: float | Array) -> None:
        blank = {"rho": np.nan, "p": np.nan, "x": np.nan, "side": 0}
        states = pd.DataFrame(blank | columns)[self.inputs.columns]
        model = self.model.bind(states)
        predicted, (low, high) = model(self.values), self.result.band_at(states)
        color = COLORS[series % len(COLORS)]
        for ax, factor in self.panels(states):
            ax.plot(x, factor * predicted, color=color, lw=1.2, label=f"_model, {name}")
            ax.fill_between(
                x, factor * low, factor * high, color=color, alpha=0.25, lw=0, label=f"_95 % band, {name}"
            )
        if self.model.background and not self.run.coordinates.fluid:
            background = _AXES[self.result.quantity][2] * model(self.values | self.model.background)
            self.top.plot(x, background, color=color, lw=1, ls="--", label=f"_background, {name}")

    def passes_Tc(self) -> bool:
        """Whether one phase has rows on both sides of Tc, as a binary liquid may away from xc."""
        if "x" not in self.inputs:
            return False
        return bool(np.sign(self.inputs["T"] - self.result.Tc)[self.inputs["side"] == 0].nunique() > 1)

    def against_distance(self) -> None:
        """Against |t|: a curve for the one phase, and one for each coexisting phase."""
        T, Tc, coordinates = column(self.inputs, "T"), self.result.Tc, self.run.coordinates
        t, sides = T / Tc - 1, column(self.inputs, "side") if "side" in self.inputs else np.zeros(T.size)
        names = {side: f"saturated {word}" for side, word in WORDS.items()}
        if isinstance(coordinates, BinaryCoordinates):
            names = dict(zip((0, 1, -1), ("one phase", *coordinates.liquids), strict=False))
        for series, side in enumerate(np.unique(sides)[::-1]):
            rows = sides == side
            grid = np.geomspace(np.abs(t[rows]).min(), np.abs(t[rows]).max(), 200)
            self.measurements(
                np.abs(t), rows, series, f"measured, {names[side]}" if side in names else "measured"
            )
            along = np.clip(Tc * (1 + np.sign(t[rows][0]) * grid), T[rows].min(), T[rows].max())
            x = {"x": self.inputs["x"][rows].iloc[0]} if "x" in self.inputs and not side else {}
            self.curve(
                grid, series if sides.any() else 6, names.get(side, "one phase"), T=along, side=side, **x
            )
        color = COLORS[7 if sides.any() else 6]
        self.top.plot([], [], color=color, lw=1.2, label=self.legend)
        if self.model.background and not coordinates.fluid:
            self.top.plot([], [], color=color, lw=1, ls="--", label="its background")
        self.bottom.set(xscale="log", xlabel="$|T - T_c|\\ /\\ T_c$")

    def along_lines(self, held: str, moving: str) -> None:
        """A curve for each isotherm, isobar or isochore."""
        levels, x = column(self.shown, held), column(self.shown, moving)
        _, unit, factor = _AXES[held]
        for series, level in enumerate(np.unique(levels)):
            rows = levels == level
            grid = np.linspace(x[rows].min(), x[rows].max(), 150)
            name = f"{factor * level:.7g} {unit}"
            self.measurements(_AXES[moving][2] * x, rows, series, f"measured, {name}")
            self.curve(_AXES[moving][2] * grid, series, name, **{held: level, moving: grid})
        self.top.plot([], [], color=COLORS[7], lw=1.2, label=self.legend)
        self.bottom.set_xlabel(_label(moving))

    def point_by_point(self) -> None:
        """The model at each measured state, where no curve passes through them."""
        names = [n for n in ("rho", "p", "T", "dT", "t") if n in self.shown and self.shown[n].nunique() > 1]
        x = _AXES[names[0]][2] * column(self.shown, names[0]) if names else np.flatnonzero(self.used) * 1.0
        low, high = (limit[self.used] for limit in self.result.band())
        self.measurements(x, slice(None), 0, "measured")
        style = points(1, filled=False)
        for ax, factor in self.panels(self.inputs):
            centre, reach = factor * (low + high) / 2, factor * (high - low) / 2
            ax.errorbar(x, centre, reach, elinewidth=0.7, label=self.legend, **style)
        self.bottom.set_xlabel(_label(names[0]) if names else "row")


def _draw_one_column(result: FittedModel, axes: list[Axes]) -> None:
    """Choose the abscissa that suits the run."""
    sheet = _Sheet(result, axes)
    named, state = sheet.model.Tc is not None, [name for name in ("T", "rho", "p") if name in sheet.shown]
    counts = sheet.shown[state].nunique().sort_values(kind="stable")
    if named and len(state) == 1 and not sheet.passes_Tc():
        sheet.against_distance()
    elif named and len(state) > 1 and counts.iloc[0] <= min(10, len(sheet.inputs) / 3):
        sheet.along_lines(*counts.index)
    else:
        sheet.point_by_point()
    sheet.bottom.axhline(0, color="k", lw=0.6)


def draw(result: FittedModel) -> Figure:
    model, run = result.workings.model, result.workings.run
    heights = (3.6, 1.4) if model.background is None else (2.6, 2.0, 1.4)
    title = [result.label, model.title, *(line.rstrip(".") for line in about_Tc(result))]
    if result.undetermined:
        title.append(f"not determined: {', '.join(result.undetermined)}")
    text: dict[str, Any] = {"fontsize": 10, "parse_math": False, "usetex": False}
    states = run.states[run.used]
    if run.coordinates.kind == "binary" and states["x"][states["side"] == 0].nunique() > 1:
        fig, grid = figure(3, 2, size=(8.0, 7.8), sharex="col", sharey="row", height_ratios=heights)
        draw_compositions(result, grid, _AXES[result.quantity][2])
        fig.suptitle("\n".join(filter(None, title)), **text)
        axes = grid[:, 0]
    else:
        fig, axes = figure(len(heights), size=(7.0, 0.8 + sum(heights)), sharex=True, height_ratios=heights)
        _draw_one_column(result, list(axes))
        axes[0].set_title("\n".join(filter(None, title)), **text)
    axes[0].set_ylabel(_label(result.quantity))
    if len(axes) == 3:
        axes[1].set_ylabel(f"${_AXES[result.quantity][0]}$ / background")
    if result.quantity == "diffusivity":
        axes[0].set_yscale("log")
    axes[-1].set_ylabel("residual / %")
    legend(fig, columns=3)
    vars(fig)["_repr_png_"] = partial(_png, fig)  # so that a notebook shows it without pyplot
    return fig
