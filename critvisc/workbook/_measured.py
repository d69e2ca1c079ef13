"""Other people's points in a figure whose curves stay live: drawn from their rows, or from a saved picture.

The saved form is NAME.png, a transparent picture of each panel's points, and NAME.json, which has the
panels' axes and the legend's entries. It holds no row.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_hex
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray
from PIL import Image

from critvisc._paths import Json
from critvisc._style import contents, current_sheet
from critvisc._writing import write_file
from critvisc.workbook._plotted import MEASURED
from critvisc.workbook._render import as_png
from critvisc.workbook._saved import find, keep, lacking, name_of, read, to_fetch

_DPI = 200  # of the saved picture: twice the screen's, and more than the exports'


@dataclass
class MeasuredPoints:
    """One use of `measured`."""

    file: str  # the name that they are saved under
    key: object
    needs: Sequence[str]
    lacks: list[str]
    inputs: dict[str, float]
    artists: dict[Axes, list[Artist]] = field(default_factory=dict)


def _panels(fig: Figure) -> list[Any]:
    return [panel for ax in fig.axes for panel in (ax, *ax.child_axes)]


def _axes_of(ax: Axes) -> Json:
    return {
        "limits": [float(f"{limit:.7g}") for limit in (*ax.get_xlim(), *ax.get_ylim())],
        "scales": [ax.get_xscale(), ax.get_yscale()],
        "labels": [ax.get_xlabel(), ax.get_ylabel()],
    }


def _mismatch(points: MeasuredPoints, what: str, saved: object, now: object) -> ValueError:
    return ValueError(
        f"the saved picture of the points {points.file} does not fit: it was made with {what} {saved}, not "
        f"{now}. Undo that, or run `critvisc {to_fetch(points.lacks)}` to draw the points from their rows"
    )


@lru_cache(maxsize=16)
def _scaled(
    png: Path, changed: int, box: tuple[float, float, float, float], size: tuple[int, int]
) -> NDArray[np.uint8]:
    """A part of the picture at the size that it is shown in, bottom row first as Matplotlib takes it."""
    with Image.open(png) as picture:
        return np.array(picture.resize(size, Image.Resampling.LANCZOS, box))[::-1].copy()


class _Picture(Artist):
    """One panel's saved points. It checks the axes when it is drawn, since they may be set after it."""

    def __init__(self, ax: Axes, points: MeasuredPoints, png: Path, panel: Json) -> None:
        super().__init__()
        self._ax, self._points, self._png, self._panel = ax, points, png, panel
        self.set(zorder=panel["zorder"], in_layout=False)

    def draw(self, renderer: RendererBase) -> None:
        for what, now in _axes_of(self._ax).items():
            saved = self._panel[what]
            if not (np.allclose(saved, now, rtol=1e-6, atol=0) if what == "limits" else saved == now):
                raise _mismatch(self._points, f"the axes' {what}", saved, now)
        # Whole pixels inside the axes, and the part of the saved picture that they show.
        zoom = renderer.get_image_magnification()
        x0, y0, x1, y1 = np.multiply(self._ax.bbox.extents, zoom)
        left, bottom, right, top = math.ceil(x0), math.ceil(y0), math.floor(x1), math.floor(y1)
        saved_left, saved_top, saved_right, saved_bottom = self._panel["box"]
        across = np.interp([left, right], [x0, x1], [saved_left, saved_right])
        down = np.interp([top, bottom], [y0, y1], [saved_bottom, saved_top])
        box = (across[0], down[0], across[1], down[1])
        pixels = _scaled(self._png, self._png.stat().st_mtime_ns, box, (right - left, top - bottom))
        style = renderer.new_gc()
        renderer.draw_image(style, left / zoom, bottom / zoom, pixels)
        style.restore()


def _show_saved(fig: Figure, points: MeasuredPoints, path: Path) -> None:
    content, panels = read(path), _panels(fig)
    for name, now in points.inputs.items():
        if not math.isclose(saved := content["numbers"].get(name, now), now, rel_tol=1e-6):
            raise _mismatch(points, f"{name} =", saved, now)
    for panel in content["panels"]:
        if panel["index"] >= len(panels):
            raise _mismatch(points, "a number of panels of at least", panel["index"] + 1, len(panels))
        ax = panels[panel["index"]]
        ax.add_artist(_Picture(ax, points, path.with_suffix(".png"), panel))
        for entry in panel["legend"]:
            if "errorbar" in entry:
                ax.errorbar([], [], **dict.fromkeys(entry["errorbar"], []), **entry["look"])
            else:
                ax.plot([], [], **entry["look"])


def measured(
    fig: Figure, *, needs: Sequence[str], key: object = None, inputs: Mapping[str, float] | None = None
) -> Callable[[Callable[[], object]], None]:
    """Decorate a function, inside a figure's own, that loads the sets ``needs`` and draws their points.

    With the sets it is called at once. Without them its saved picture and legend entries take its place, so
    the figure's sliders still work. The axes must therefore be fixed, and the points must not depend on a
    slider; if they depend on a `choice`, give its value as ``key``. Name as ``inputs`` the numbers that they
    depend on, such as a displacement. A picture made with other axes or inputs raises.
    """

    def draw(function: Callable[[], object]) -> None:
        name_of(function)
        name = function.__qualname__.replace(".<locals>.", "-")
        name += "" if key is None else "-" + re.sub(r"[^0-9A-Za-z_-]", "_", str(key))
        numbers = {what: float(value) for what, value in (inputs or {}).items()}
        points = MeasuredPoints(name, key, needs, lacking(needs), numbers)
        before = {artist for ax in _panels(fig) for artist in contents(ax)}
        if not points.lacks:
            function()
        elif path := find(points.file):
            _show_saved(fig, points, path)
        for ax in _panels(fig):
            added = [artist for artist in contents(ax) if artist not in before]
            for artist in added:
                artist.set_gid(MEASURED)
            if added:
                points.artists[ax] = added
        if sheet := current_sheet.get():
            sheet.points.append(points)

    return draw


def _legend(ax: Axes, artists: list[Artist]) -> list[Json]:
    entries: list[Json] = []
    for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
        line = handle.lines[0] if isinstance(handle, ErrorbarContainer) else handle
        if line not in artists:
            continue
        if not isinstance(line, Line2D):
            raise TypeError(
                f"{label!r} cannot be saved for the legend; label an ax.plot([], [], ...) instead"
            )
        look = {name: getattr(line, f"get_{name}")() for name in ("marker", "ms", "mew", "ls", "lw", "alpha")}
        for name in ("color", "mfc", "mec"):
            look[name] = to_hex(getattr(line, f"get_{name}")(), keep_alpha=True)
        if look["mfc"].endswith("00"):
            look["mfc"] = "none"
        entries.append({"look": look | {"label": label}})
        if line is not handle:
            entries[-1]["errorbar"] = [f"{axis}err" for axis in "xy" if getattr(handle, f"has_{axis}err")]
    return entries


def _painted(fig: Figure, ax: Axes, artists: list[Artist]) -> tuple[Image.Image, list[float]]:
    """These artists alone, and the axes' box in that picture's pixels."""
    screen = fig.dpi
    fig.dpi = _DPI
    try:
        width, height = map(math.ceil, fig.bbox.size)
        renderer = RendererAgg(width, height, _DPI)
        for artist in sorted(artists, key=Artist.get_zorder):
            artist.draw(renderer)
        x0, y0, x1, y1 = ax.bbox.extents
    finally:
        fig.dpi = screen
    left, top = math.floor(x0), math.floor(height - y1)
    whole = Image.fromarray(np.asarray(renderer.buffer_rgba()))
    picture = whole.crop((left, top, math.ceil(x1), math.ceil(height - y0)))
    return picture, [x0 - left, height - y1 - top, x1 - left, height - y0 - top]


def keep_points(fig: Figure, points: MeasuredPoints, stem: Path) -> None:
    """Save points that were drawn from their rows, one panel under the other."""
    gap = 8  # pixels, so that scaling one panel takes in nothing of the next
    painted = {ax: _painted(fig, ax, artists) for ax, artists in points.artists.items()}
    width = max((picture.width for picture, _ in painted.values()), default=1)
    sheet = Image.new("RGBA", (width, 1 + sum(picture.height + gap for picture, _ in painted.values())))
    panels, top = [], 0
    for ax, (picture, box) in painted.items():
        sheet.paste(picture, (0, top))
        panels.append(
            {
                "index": _panels(fig).index(ax),
                **_axes_of(ax),
                "box": [round(float(edge), 2) for edge in np.add(box, [0, top, 0, top])],
                "zorder": max(artist.get_zorder() for artist in points.artists[ax]),
                "legend": _legend(ax, points.artists[ax]),
            }
        )
        top += picture.height + gap
    keep(stem, points.needs, numbers=points.inputs, panels=panels)
    write_file(stem.with_suffix(".png"), as_png(sheet, compression=9))
