"""The numbers in a figure, and the records that a saved notebook keeps of its outputs."""

import base64
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from IPython.display import display
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection, QuadMesh
from matplotlib.container import Container
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from numpy.typing import ArrayLike, NDArray

from critvisc._paths import Json

# An output of this type holds what a figure or a table shows, for the tests and the book's summary.
RECORD = "application/vnd.critvisc+json"
_RECORD_VERSION = 1
MEASURED = "measured"  # the gid of what was drawn under `measured`, of which no record holds anything
_BLOCKS = 12
_SHORTEST_GRID = 25
_SMALLEST_POOL = 5


class Series(NamedTuple):
    artist: Artist
    label: str
    xy: NDArray[np.float64]
    z: NDArray[np.float64] | None = None  # the colour's value, or a contour's level
    plain_line: bool = False  # drawn with no markers


def floats(values: ArrayLike | None) -> NDArray[np.float64]:
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)


def legend_text(artist: Artist | Container) -> str:
    """The legend's text; a label with a leading underscore names a series without entering the legend."""
    label = str(artist.get_label() or "")
    return "" if label.startswith(("_child", "_nolegend", "_container")) else label.lstrip("_")


def _of_collection(item: Collection) -> Iterator[Series]:
    name, colors = legend_text(item), item.get_array()
    if isinstance(item, QuadMesh):
        corners, values = floats(item.get_coordinates()), floats(colors).ravel()
        if values.size < corners[..., 0].size:
            corners = (corners[1:, 1:] + corners[:-1, :-1]) / 2
        yield Series(item, name, corners.reshape(-1, 2), values)
    elif isinstance(item, ContourSet):
        for level, path in zip(item.levels, item.get_paths(), strict=False):
            yield Series(item, name, floats(path.vertices), np.full(len(path), level))
    elif isinstance(item, PathCollection):
        yield Series(item, name, floats(item.get_offsets()), None if colors is None else floats(colors))
    else:
        outlines = (floats(path.vertices) for path in item.get_paths())
        yield Series(item, name, np.concatenate([np.empty((0, 2)), *outlines]))


def _of_image(image: AxesImage) -> Series:
    """The centre of each pixel, with its value."""
    values, (left, right, bottom, top) = floats(image.get_array()), image.get_extent()
    first, last = (top, bottom) if image.origin == "upper" else (bottom, top)
    down, across = ((np.indices(values.shape)[n].ravel() + 0.5) / values.shape[n] for n in (0, 1))
    centres = np.column_stack([left + across * (right - left), first + down * (last - first)])
    return Series(image, legend_text(image), centres, values.ravel())


def all_series(ax: Axes, *, rows: bool) -> Iterator[Series]:
    """All that is drawn in the axes; without ``rows``, less what was drawn under `measured`."""

    def wanted(artist: Artist) -> bool:
        return rows or artist.get_gid() != MEASURED

    bars = {bar.lines[0]: legend_text(bar) for bar in ax.containers if hasattr(bar, "lines")}
    for line in filter(wanted, ax.lines):
        plain = line.get_marker() in ("None", "none", "") and line not in bars
        yield Series(line, bars.get(line) or legend_text(line), floats(line.get_xydata()), plain_line=plain)
    for item in filter(wanted, ax.collections):
        yield from _of_collection(item)
    for patch in filter(wanted, ax.patches):
        outline = patch.get_patch_transform().transform_path(patch.get_path())
        yield Series(patch, legend_text(patch), floats(outline.vertices))
    yield from map(_of_image, filter(wanted, ax.images))


def computed(series: Series) -> bool:
    """Whether this is surely no measurement: vouched for, or a line over many even steps, linear or log."""

    def even(values: NDArray[np.float64]) -> bool:
        steps = np.diff(values)
        return bool(steps[0] != 0 and np.allclose(steps, steps[0], rtol=1e-7, atol=0))

    if series.artist.get_gid() == "computed":  # its author's word that it holds no row
        return True
    if not series.plain_line or len(series.xy) < _SHORTEST_GRID:
        return False
    with np.errstate(divide="ignore", invalid="ignore"):
        return any(even(values) or even(np.log(values)) for values in series.xy.T)


def _condensed(values: NDArray[np.float64], log: bool, pooled: bool = False) -> str:
    """'scale count finite: means of consecutive blocks'. On a log axis the means are of logarithms.

    Of ``pooled`` values only the mean and the spread are given, and of a handful not even those.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        shown = np.log(values) if log else values
    finite = shown[np.isfinite(shown)]
    if pooled:
        numbers = [finite.mean(), finite.std()] if finite.size >= _SMALLEST_POOL else []
    else:
        blocks = np.array_split(finite, min(_BLOCKS, finite.size)) if finite.size else []
        numbers = [block.mean() for block in blocks]
    text = " ".join(f"{number:.7g}" for number in numbers)
    return f"{'log' if log else 'linear'} {values.size} {finite.size}: {text}"


def record(kind: str, **fields: object) -> Json:
    return {"version": _RECORD_VERSION, "kind": kind, **fields}


def show_text(plain: str, markdown: str, its_record: Json) -> None:
    display({"text/plain": plain, "text/markdown": markdown, RECORD: its_record}, raw=True)


def figure_output(png: bytes, its_record: Json) -> Json:
    picture = base64.b64encode(png).decode()
    return {"image/png": picture, "text/plain": f"<Figure {its_record['name']}>", RECORD: its_record}


def recorded(kind: str, cells: Iterable[Json]) -> list[Json]:
    """The data of each output of these cells that has a record of this kind."""
    outputs = (output for cell in cells for output in cell.get("outputs", []))
    return [output["data"] for output in outputs if record_of(output).get("kind") == kind]


def record_of(output: Json) -> Json:
    return output.get("data", {}).get(RECORD, {})


def numbers_record(kind: str, values: Iterable[Any]) -> Json:
    """The unrounded numbers behind a table or an answer."""
    numbers = " ".join(f"{float(value):.13g}" for value in values if not isinstance(value, str))
    return record(kind, numbers=numbers)


def figure_record(fig: Figure, name: str, *, withhold: bool = False) -> Json:
    """The figure's words, and each series condensed to a few means.

    With ``withhold``, all of a panel's series that could be measurements are pooled, so no row can be read.
    """
    words = [text.get_text() for text in fig.texts]
    curves = {}
    for panel, ax in enumerate(fig.axes, 1):
        words += [ax.get_xlabel(), ax.get_ylabel(), ax.get_title()]
        words += [text.get_text() for text in ax.texts if text.get_gid() != MEASURED]
        logs = ax.get_xscale() == "log", ax.get_yscale() == "log", False
        pools: dict[str, list[NDArray[np.float64]]] = {"x": [], "y": [], "z": []}
        for number, series in enumerate(all_series(ax, rows=False), 1):
            key = f"{panel}.{number:02} {series.label}".strip()
            if pooled := withhold and not computed(series):
                words.append(series.label)
            for axis, values, log in zip(pools, (*series.xy.T, series.z), logs, strict=True):
                if values is not None and pooled:
                    pools[axis].append(values)
                elif values is not None:
                    curves[f"{key}, {axis}"] = _condensed(values, log)
        for (axis, pool), log in zip(pools.items(), logs, strict=True):
            if pool:
                curves[f"{panel} pooled, {axis}"] = _condensed(np.concatenate(pool), log, pooled=True)
    words = [word for word in words if word]
    return record("figure", name=name, words=words, curves=curves)
