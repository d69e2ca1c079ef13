"""A figure's files: PNG, PDF, and a CSV of its data with a row a point."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import PathCollection
from matplotlib.container import BarContainer, ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator

from critvisc._paths import Json
from critvisc._spreadsheet import as_text
from critvisc._writing import write_file
from critvisc.workbook._plain import plain
from critvisc.workbook._plotted import Series, all_series, computed, floats, legend_text
from critvisc.workbook._saved import to_fetch

EXPORT_DPI = 160
HEADING = ("panel", "series", "label", "x_axis", "y_axis")
NUMBERS = ("x", "y", "z", "y_offset", "x_error_minus", "x_error_plus", "y_error_minus", "y_error_plus")
WITHHELD = "Withheld: other people's measurements, and what was computed at their states."


def _offset(artist: Artist, ax: Axes) -> float | None:
    """How far `displaced` has raised it; None for a guide, which is no data."""
    if isinstance(artist, PathCollection):
        placing = artist.get_offset_transform()
    else:
        placing = artist.get_data_transform() if isinstance(artist, Patch) else artist.get_transform()
    if artist.get_gid() == "guide" or not placing.contains_branch(ax.transData):
        return None
    return float((placing - ax.transData).transform((0, 0))[1])


def _errors(bars: ErrorbarContainer) -> Json:
    """The lengths of the bars on either side of each point."""
    line, _, collections = bars.lines
    centres = floats(line.get_xydata())
    errors: Json = {}
    axes = [axis for axis, has in enumerate((bars.has_xerr, bars.has_yerr)) if has]
    for axis, collection in zip(axes, collections, strict=True):
        ends = np.array([floats(path.vertices) for path in collection.get_paths()])
        if len(ends) == len(centres) > 0:
            minus, plus = abs(ends[:, :, axis].T - centres[:, axis]).tolist()
            errors |= {f"{'xy'[axis]}_error_minus": minus, f"{'xy'[axis]}_error_plus": plus}
    return errors


def _data(ax: Axes, *, rows: bool) -> Iterator[tuple[Series, Json]]:
    """Each series with its errors. An error bar or a bar is a point, and not the lines that draw it."""
    error_bars = {bars.lines[0]: bars for bars in ax.containers if isinstance(bars, ErrorbarContainer)}
    whiskers = {
        part for line, bars in error_bars.items() if line for part in (*bars.lines[1], *bars.lines[2])
    }
    columns = {bar: bars for bars in ax.containers if isinstance(bars, BarContainer) for bar in bars}
    for series in all_series(ax, rows=rows):
        if series.artist in columns:
            bars, (corner, _, opposite) = columns[series.artist], series.xy[:3]
            upright = bars.orientation == "vertical"
            tip = np.where([upright, not upright], (corner + opposite) / 2, opposite)
            yield series._replace(label=legend_text(bars), xy=tip[None]), {}
        elif series.artist not in whiskers:
            yield series, _errors(error_bars[series.artist]) if series.artist in error_bars else {}


def _names(axis: Axis, places: Sequence[float]) -> list[str]:
    """Where an axis has names in place of numbers, the name nearest to each place."""
    if not (isinstance(axis.get_major_locator(), FixedLocator) or axis.have_units()):
        return []
    ticks = floats(axis.get_majorticklocs())
    names = [plain(name) for name in axis.get_major_formatter().format_ticks(ticks.tolist())]
    if not any(letter.isalpha() for letter in "".join(names).replace("e", "")):
        return []
    return [names[abs(ticks - place).argmin()] for place in places]


def _axis_labels(ax: Axes) -> tuple[str, str]:
    """Panels that share an axis may share its label."""
    across = (other.get_xlabel() for other in (ax, *ax.get_shared_x_axes().get_siblings(ax)))
    up = (other.get_ylabel() for other in (ax, *ax.get_shared_y_axes().get_siblings(ax)))
    return next(filter(None, across), ""), next(filter(None, up), "")


def _columns(series: Series, offset: float, ax: Axes) -> Json:
    x, y = series.xy.T.tolist()
    return {
        "x": x,
        "y": y,
        "z": [] if series.z is None else series.z.tolist(),
        "y_offset": [offset] * len(y) if offset else [],
        "note": _names(ax.yaxis, y) or _names(ax.xaxis, x),
    }


def plotted(fig: Figure, *, withhold: bool = False) -> Iterator[Json]:
    """Each series of data with its place, words and numbers; with ``withhold``, only the computed ones."""
    scales = [ax for ax in fig.axes if ax.get_label() == "<colorbar>"]
    z_axis = scales[0].get_ylabel() + scales[0].get_xlabel() if len(scales) == 1 else "contour or shade"
    for panel, ax in enumerate((ax for ax in fig.axes if ax not in scales), 1):
        x_axis, y_axis = _axis_labels(ax)
        data = [(*found, _offset(found[0].artist, ax)) for found in _data(ax, rows=not withhold)]
        if any(offset for _, _, offset in data):
            y_axis = re.sub(", displaced.*", "", y_axis)  # true of the picture, but not of y
        for number, (series, errors, offset) in enumerate(data, 1):
            if offset is None or (withhold and not computed(series)):
                continue
            label = series.label or ("" if series.z is None else f"z: {z_axis}")
            yield {"heading": [panel, number, label, x_axis, y_axis]} | _columns(series, offset, ax) | errors


def write_csv(curves: Iterable[Json], path: Path, unfetched: Sequence[str]) -> None:
    """Write what `plotted` gives. A last row, with only a note, says which sets' points are not there."""
    writer = csv.writer(text := io.StringIO())
    writer.writerow([*HEADING, *NUMBERS, "note"])
    for curve in curves:
        panel, number, *words = curve["heading"]
        heading = [panel, number, *(as_text(plain(word)) for word in words)]
        columns = [*(curve.get(name, ()) for name in NUMBERS), map(as_text, curve.get("note", ()))]
        writer.writerows([*heading, *point] for point in zip_longest(*columns))
    if unfetched:
        advice = f"To have them here, run critvisc {to_fetch(unfetched)}, then critvisc figures."
        writer.writerow([*[""] * len(HEADING + NUMBERS), f"{WITHHELD} {advice}"])
    write_file(path, text.getvalue())


def as_file(fig: Figure, kind: str) -> bytes:
    """The figure as a "png" or a "pdf", with no date in it."""
    metadata = {"CreationDate": None} if kind == "pdf" else None
    fig.savefig(file := io.BytesIO(), format=kind, dpi=EXPORT_DPI, metadata=metadata)
    return file.getvalue()


def export(fig: Figure, stem: Path, unfetched: Sequence[str] = ()) -> None:
    """Write a figure that has been drawn as PNG and PDF, and its plotted numbers as CSV."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    engine = fig.get_layout_engine()
    fig.set_layout_engine("none")  # laying the panels out again for each file takes longer than drawing them
    for kind in ("png", "pdf"):
        write_file(stem.with_suffix(f".{kind}"), as_file(fig, kind))
    fig.set_layout_engine(engine)
    write_csv(plotted(fig), stem.with_suffix(".csv"), unfetched)
