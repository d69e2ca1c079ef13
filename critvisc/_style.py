"""The plot style. It is applied to each figure, so the reader's own Matplotlib settings stay as they are."""

from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.transforms import Affine2D, Transform

# Okabe and Ito's colour-blind-safe set, without its yellow.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#7F7F7F")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "h")
_LEGEND = {"frameon": False, "fontsize": 9, "columnspacing": 1.4}


@dataclass
class Sheet:
    """The figure that `figure` last made for one set of sliders, and hands out again emptied."""

    request: object = None
    fig: Figure | None = None
    axes: Any = None
    legend: tuple[object, Legend] | None = None  # what the last legend showed, and itself
    points: list[Any] = field(default_factory=list)  # what `measured` has put on it

    def reusable(self, request: object) -> bool:
        if self.fig is None or request != self.request or len(self.fig.axes) != np.size(self.axes):
            return False
        return not any(ax.child_axes or hasattr(ax, "_colorbar") for ax in self.fig.axes)


current_sheet: ContextVar[Sheet | None] = ContextVar("current_sheet", default=None)


def contents(ax: Axes) -> list[Artist]:
    """What a figure function has drawn in the axes, in that order, as opposed to their frame."""
    drawn = {*ax.images, *ax.collections, *ax.patches, *ax.lines, *ax.texts, *ax.artists, *ax.tables}
    return [artist for artist in ax.get_children() if artist in drawn]


def _empty(fig: Figure) -> None:
    fig.legends.clear()
    for ax in fig.axes:
        for artist in contents(ax):
            artist.remove()
        ax.containers.clear()
        ax.legend_ = None
        ax.title.set_text("")
        ax.relim()
        ax.set_autoscale_on(True)


def figure(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] = (7.0, 4.6), **subplots: Any
) -> tuple[Figure, Any]:
    """A figure and its axes in the book's style; other arguments go to ``Figure.subplots``.

    Under `explore` the previous figure comes back emptied, which is much quicker than making one.
    """
    sheet, request = current_sheet.get() or Sheet(), (rows, columns, size, subplots)
    if sheet.fig is not None and sheet.reusable(request):
        _empty(sheet.fig)
    else:
        sheet.fig = Figure(figsize=size, dpi=100, layout="constrained")
        FigureCanvasAgg(sheet.fig)
        sheet.axes = sheet.fig.subplots(rows, columns, **subplots)
        sheet.request = request
        for ax in sheet.fig.axes:
            ax.tick_params(which="both", direction="in", top=True, right=True)
    for ax in sheet.fig.axes:
        ax.set_prop_cycle(color=COLORS)
    return sheet.fig, sheet.axes


def points(series: int, *, filled: bool = True) -> dict[str, Any]:
    """Arguments for ``plot`` that draw the n-th series as markers: filled if measured, open if not."""
    color, marker = COLORS[series % len(COLORS)], MARKERS[series % len(MARKERS)]
    face = color if filled else "none"
    return {"ls": "none", "marker": marker, "ms": 4.5, "color": color, "mfc": face, "mew": 0.9}


def displaced(ax: Axes, by: float) -> Transform:
    """A ``transform=`` that draws a series this much higher. Its CSV has the true values, and the offset."""
    return Affine2D().translate(0, by) + ax.transData


def label_curve(
    line: Line2D, text: str, *, x: float | None = None, y: float | None = None, side: str = "above"
) -> None:
    """Write ``text`` beside a curve, in its colour, where it first passes ``x`` or ``y``, or else at its end.

    ``side`` is "above", "below", "left" or "right". A curve that does not get there is labelled where it
    comes closest.
    """
    directions = {"above": (0, 1), "below": (0, -1), "left": (-1, 0), "right": (1, 0)}
    if side not in directions:
        raise ValueError(f"side is {side!r}; it must be one of {', '.join(directions)}")
    ax: Any = line.axes
    xy = np.asarray(line.get_xydata(), dtype=float)
    xy = xy[np.isfinite(xy).all(axis=1)]
    if len(xy) < 2:
        return
    column, target = (0, x) if x is not None else (1, y)
    if target is None:
        segment, share = len(xy) - 2, 1.0
    else:
        miss = xy[:, column] - target
        crossings = np.flatnonzero(np.sign(miss[:-1]) != np.sign(miss[1:]))
        nearest = int(abs(miss).argmin())
        segment = int(crossings[0]) if crossings.size else min(nearest, len(xy) - 2)
        share = float(nearest - segment)
    ends = ax.transScale.transform(xy[segment : segment + 2])  # in which the segment is straight
    if target is not None and crossings.size:
        scaled = (ax.xaxis, ax.yaxis)[column].get_transform().transform([target])[0]
        share = (scaled - ends[0, column]) / (ends[1, column] - ends[0, column])
    place = ax.transScale.inverted().transform(ends[0] + share * (ends[1] - ends[0]))

    # The text leans away from a sloping curve: above a rising one, it ends at the place.
    rising = int(np.sign(np.prod(ends[1] - ends[0]))) * (
        -1 if ax.xaxis_inverted() != ax.yaxis_inverted() else 1
    )
    right, up = directions[side]
    if target is not None:
        right, up = right or -up * rising, up or -right * rising
    elif up:
        right = -1 if (ends[1, 0] > ends[0, 0]) != ax.xaxis_inverted() else 1  # back along the curve
    alignment = {"ha": ("right", "center", "left")[right + 1], "va": ("top", "center", "bottom")[up + 1]}
    offset = {"xytext": (3 * right, 2 * up), "textcoords": "offset points"}
    anchor = {"xycoords": line.get_transform(), "annotation_clip": True}
    ax.annotate(
        text, place, color=line.get_color(), fontsize=9, in_layout=False, **anchor, **offset, **alignment
    )


def legend(fig: Figure, *, columns: int = 2) -> None:
    """One legend under the figure for all its labelled series, so that it never covers data."""
    entries: dict[str, Artist] = {}
    for ax in fig.axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    sheet, shows = current_sheet.get() or Sheet(), (fig, columns, list(entries))
    if sheet.legend and sheet.legend[0] == shows:
        fig.legends.append(sheet.legend[1])  # making it anew takes a sixth of a slider's time
    else:
        made = fig.legend(
            list(entries.values()), list(entries), loc="outside lower center", ncols=columns, **_LEGEND
        )
        sheet.legend = shows, made
