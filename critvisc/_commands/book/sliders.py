"""A figure's frames as files, and the controls with which book.js swaps them."""

import base64
import json
from html import escape
from pathlib import Path
from urllib.parse import quote

from critvisc._paths import Json
from critvisc._writing import write_file

PICTURES = "pictures"  # the book's folder of frames


def _written(frame: Json, stem: str, book: Path) -> Json:
    """The frame with its picture's address in place of the picture."""
    if "picture" not in frame:
        return frame
    address = f"{PICTURES}/{stem}.{frame['suffix']}"
    write_file(book / address, base64.b64decode(frame["picture"]))
    words = {key: value for key, value in frame.items() if key not in ("picture", "suffix")}
    return words | {"address": quote(address)}


def _control(control: Json, stem: str, book: Path) -> str:
    frames = [_written(frame, f"{stem}-{n}", book) for n, frame in enumerate(control["frames"])]
    start = control["start"]
    shared = f'autocomplete="off" data-start="{start}" data-frames="{escape(json.dumps(frames))}"'
    if control["slider"]:
        field = f'<input type="range" min="0" max="{len(frames) - 1}" value="{start}" {shared}>'
        field += f'<span class="value" aria-hidden="true">{escape(frames[start]["text"])}</span>'
    else:
        options = (
            f'<option value="{n}"{" selected" * (n == start)}>{escape(frame["text"])}</option>'
            for n, frame in enumerate(frames)
        )
        field = f"<select {shared}>{''.join(options)}</select>"
    return f'<label><span class="name">{escape(control["label"])}</span>{field}</label>'


def _preset(preset: Json, controls: list[Json], stem: str, book: Path) -> str:
    """A button. Its readings are those of the controls that the book shows."""
    pairs = zip(controls, preset["readings"], strict=True)
    frame = _written(preset, stem, book) | {"readings": [text for c, text in pairs if len(c["frames"]) > 1]}
    return (
        f'<button type="button" data-preset="{escape(json.dumps(frame))}">{escape(preset["text"])}</button>'
    )


def controls_html(drawn: Json, stem: str, book: Path) -> str:
    """Write the frames as ``stem``-CONTROL-POSITION. The controls stay hidden unless scripts run."""
    controls = drawn["controls"]
    presets = [_preset(preset, controls, f"{stem}-0-{n}", book) for n, preset in enumerate(drawn["presets"])]
    fields = [
        _control(control, f"{stem}-{n}", book)
        for n, control in enumerate(controls, 1)
        if len(control["frames"]) > 1
    ]
    notes = ["One control moves at a time: the others go back to their start."] * (len(fields) > 1)
    if live_only := [control["label"] for control in controls if len(control["frames"]) == 1]:
        notes.append(f"Only in JupyterLab: {', '.join(live_only)}.")
    reset = '<button type="button" class="reset">Reset</button>' if fields or presets else ""
    footer = f'<p class="presets">{"".join(presets)}</p>' if presets else ""
    footer += f'<p class="note"><span>{escape(" ".join(notes))}</span>{reset}</p>'
    return (
        f'<div class="controls" hidden>{"".join(fields)}<p class="problem" role="status"></p>{footer}</div>'
    )
