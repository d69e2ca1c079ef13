"""A figure drawn ahead at each position of its controls, for the HTML book, which has no kernel."""

import base64
import contextlib
import io
import warnings

import numpy as np
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from PIL import Image

from critvisc._paths import Json
from critvisc.workbook._controls import Control, Controls, Settings, is_slider, positions, text_of
from critvisc.workbook._render import Renderer

# An output of this type passes the frames from the kernel to the book. No saved notebook holds one.
FRAMES = "application/vnd.critvisc.frames+json"


def few_colours(picture: Image.Image) -> Image.Image:
    few = picture.quantize(256, Image.Quantize.FASTOCTREE)
    palette = np.array(few.getpalette(), dtype=np.uint8).reshape(-1, 3)
    palette[(palette >= 250).all(axis=1)] = 255  # the paper, which quantizing averaged with pale edges
    few.putpalette(palette.tobytes())
    return few


def _packed(fig: Figure, picture: Image.Image) -> dict[str, str]:
    """Lines and text go into 256 colours, a third of the bytes; smooth shades would band, so get JPEG."""
    file = io.BytesIO()
    if any(ax.images or any(isinstance(item, QuadMesh) for item in ax.collections) for ax in fig.axes):
        suffix = "jpg"
        picture.save(file, "jpeg", quality=85, subsampling=0)
    else:
        suffix = "png"
        few_colours(picture).save(file, "png", compress_level=3)
    return {"suffix": suffix, "picture": base64.b64encode(file.getvalue()).decode()}


def _frame(render: Renderer, values: Settings) -> dict[str, str]:
    """The picture, or what a live slider would say in its place."""
    try:
        # What the function says at other positions does not belong under the starting picture.
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            return _packed(*render(values))
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}


def _of_control(render: Renderer, start: Settings, name: str, control: Control) -> Json:
    """Its frames, with the others at their start. The start's own frame is the figure itself."""
    texts, values = zip(*positions(control), strict=True)
    home = values.index(start[name])
    pictures = [{} if n == home else _frame(render, start | {name: v}) for n, v in enumerate(values)]
    return {
        "label": control.description or name,
        "slider": is_slider(control),
        "start": home,
        "frames": [{"text": text} | frame for text, frame in zip(texts, pictures, strict=True)],
    }


def frames(render: Renderer, controls: Controls, start: Settings, presets: dict[str, Settings]) -> Json:
    """The frames of each control; and that of each preset, with what every control then reads."""
    of_controls = [_of_control(render, start, name, control) for name, control in controls.items()]
    of_presets = [
        {"text": label, "readings": [text_of(control, values[name]) for name, control in controls.items()]}
        | _frame(render, values)
        for label, values in presets.items()
    ]
    return {"controls": of_controls, "presets": of_presets}
