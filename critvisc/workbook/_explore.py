"""A figure that is live sliders in JupyterLab, a picture everywhere else, and numbers to the tests.

CRITVISC_EXPORT=DIR also writes each figure to DIR. CRITVISC_TRY_ENDS=1 also draws it at both ends of every
slider, with every choice and at every preset, so that an error there fails the cell. CRITVISC_FRAMES=1 adds
the frames of the HTML book to the output.
"""

import inspect
import itertools
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import ipywidgets as widgets
from IPython.display import display
from matplotlib.figure import Figure

from critvisc.workbook._controls import Control, Controls, Settings, ends, offers, options_of
from critvisc.workbook._export import export
from critvisc.workbook._frames import FRAMES, frames
from critvisc.workbook._live import live_figure, show_live
from critvisc.workbook._measured import MeasuredPoints, keep_points
from critvisc.workbook._plotted import figure_output, figure_record, record, show_text
from critvisc.workbook._render import Renderer, as_png
from critvisc.workbook._saved import announce, destination, find, lacking, name_of
from critvisc.workbook._saved_figure import keep_figure, show_saved_figure
from critvisc.workbook._status import paper_figures

_WAKE = "Still picture. To wake its sliders, choose Run ▸ Run All Cells in JupyterLab."


def _start(draw: Callable[..., Figure], controls: Controls) -> Settings:
    """Set each control to the default of the argument it drives."""
    parameters = inspect.signature(draw).parameters
    for name, control in controls.items():
        if name not in parameters:
            raise ValueError(f"{draw.__name__} has no argument {name!r}; it has {', '.join(parameters)}")
        default = parameters[name].default
        if default is not inspect.Parameter.empty:
            control.value = default
            if control.value != default:
                raise ValueError(f"{name} = {default!r} lies outside its slider, {ends(control)}")
    return {name: control.value for name, control in controls.items()}


def _check_presets(presets: Mapping[str, Settings], controls: Controls) -> None:
    for label, values in presets.items():
        for name, value in values.items():
            if name not in controls:
                raise ValueError(f"the preset {label!r} sets {name!r}; the controls are {list(controls)}")
            if not offers(controls[name], value):
                limits = ends(controls[name])
                raise ValueError(f"the preset {label!r} sets {name} = {value!r}, outside {limits}")


def explore(
    draw: Callable[..., Figure],
    /,
    *,
    caption: str = "",
    presets: Mapping[str, Settings] | None = None,
    needs: Sequence[str] = (),
    **controls: Control,
) -> None:
    """Show the figure that ``draw`` returns, with a control for each named argument.

    Controls start at the function's defaults, and its name is the figure's file name. While the axis
    limits stay the same only the curves are redrawn. The browser sends the next value only when this
    picture is done, so values passed over during a drag are never drawn.

    ``caption`` is a line of Markdown. Each of ``presets``, ``{"label": {"argument": value}}``, is a button
    that sets those controls and puts the others back to their start.

    ``needs`` names the sets of measurements that ``draw`` loads outside `measured`. While one has not been
    fetched, ``draw`` is not called, and the saved picture is shown.
    """
    if isinstance(caption, widgets.Widget):  # a control for an argument of that name
        controls["caption"], caption = caption, ""
    if isinstance(presets, widgets.Widget):
        controls["presets"], presets = presets, None
    start = _start(draw, controls)
    _check_presets(presets or {}, controls)
    if sets := lacking(needs):
        if path := find(name_of(draw)):
            show_saved_figure(path, sets)
            _show_caption(caption, draw.__name__)
        announce("picture", draw.__name__, sets, found=path is not None)
        return
    settings = {label: start | values for label, values in (presets or {}).items()}
    unfetched = _show(Renderer(draw), controls, start, settings, needs)
    _show_caption(caption, draw.__name__)
    for points in unfetched:
        announce("picture of the measured points", points.file, points.lacks, found=bool(find(points.file)))


def _show(
    render: Renderer, controls: Controls, start: Settings, presets: dict[str, Settings], needs: Sequence[str]
) -> list[MeasuredPoints]:
    """Return those uses of `measured` in the starting picture that lack their sets."""
    name = render.draw.__name__
    fig, picture = render(start)  # outside any callback, so that an error fails the cell
    png = as_png(picture, compression=6)
    unfetched = [points for points in render.sheet.points if points.lacks]
    bundle = figure_output(png, figure_record(fig, name, withhold=bool(needs)))
    if folder := os.environ.get("CRITVISC_EXPORT"):
        export(fig, Path(folder, name), sorted({lacked for points in unfetched for lacked in points.lacks}))
    if needs and (stem := destination(name_of(render.draw))):
        keep_figure(render.draw(**start), stem, needs)
    if render.sheet.points and destination(name):
        _keep_all_points(render, controls, start)
    if os.environ.get("CRITVISC_TRY_ENDS"):
        _try_ends(render, controls, start, presets)
    if controls and os.environ.get("CRITVISC_FRAMES"):
        bundle[FRAMES] = frames(render, controls, start, presets)
    if controls:
        show_live(live_figure(render, controls, start, presets, png), _WAKE, bundle)
    else:
        display(bundle, raw=True)
    return unfetched


def _try_ends(render: Renderer, controls: Controls, start: Settings, presets: dict[str, Settings]) -> None:
    moves = ({name: value} for name, control in controls.items() for value in ends(control))
    for move in (*moves, *presets.values()):
        try:
            render(start | move)
        except Exception as error:
            where = ", ".join(f"{name} = {value!r}" for name, value in move.items())
            raise RuntimeError(f"{render.draw.__name__} fails at {where}") from error


def _show_caption(caption: str, name: str) -> None:
    """The caption; of a paper's figure also which one it is, and how much of it we have."""
    if not caption:
        return
    text = " ".join(caption.split())
    if paper := paper_figures().get(name):
        text = f"**After {paper.label}.** {text} *{paper.status}*"
    show_text(text, text, record("caption", name=name))


def _keep_all_points(render: Renderer, controls: Controls, start: Settings) -> None:
    """Save the measured points, for every setting of the lists if they have a key."""
    keyed = any(points.key is not None for points in render.sheet.points)
    lists = {name: options_of(control) for name, control in controls.items() if keyed and options_of(control)}
    kept = set()
    for setting in itertools.product(*lists.values()):
        fig, _ = render(start | dict(zip(lists, setting, strict=True)))
        files = [points.file for points in render.sheet.points]
        if len(set(files)) < len(files):
            raise ValueError(f"two sets of points would be saved as one file, {files}: give each a key=")
        for points in render.sheet.points:
            if not points.lacks and points.file not in kept and (stem := destination(points.file)):
                keep_points(fig, points, stem)
                kept.add(points.file)
