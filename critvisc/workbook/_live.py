"""Widgets that leave something to read when their kernel is gone.

JupyterLab shows an error for a widget whose kernel is gone, and never the other forms in the same output.
So there are two outputs: the widget, and a still. Each carries a style that hides the other: the still goes
while the widget lives, and the widget's place goes when it does not. A viewer that runs neither, such as
GitHub or JupyterLab with an untrusted notebook, shows the widget's text and the still's picture.
"""

from collections.abc import Callable
from html import escape

import ipywidgets as widgets
from IPython.display import display

from critvisc._paths import Json
from critvisc.workbook._controls import Controls, Settings, reading
from critvisc.workbook._plotted import RECORD, record
from critvisc.workbook._render import Renderer, as_png

WIDGET = "application/vnd.jupyter.widget-view+json"
STILL = "critvisc-still"  # the class of the HTML that only a widget's neighbour needs
ERROR = "var(--jp-error-color1, #B00020)"  # JupyterLab's own, which suits its theme

_OUTPUT, _CUT_OFF = ".jp-OutputArea-child", ".jupyter-widgets-disconnected"
_WITHOUT_KERNEL = f"""<style>
{_OUTPUT}:has(+ {_OUTPUT} .{STILL}):not(:has(.critvisc-live:not({_CUT_OFF}))) {{ display: none; }}
{_OUTPUT}:has(.critvisc-live{_CUT_OFF}) + {_OUTPUT} .{STILL} {{ display: block; }}
.critvisc-wake {{ display: block !important; }}
</style>"""


def paragraph(text: str, color: str = "inherit") -> str:
    """Plain text as HTML, in which no pair of dollar signs is taken for an equation."""
    text = escape(text).replace("$", "<span>$</span>")
    return f'<p style="white-space:pre-wrap;line-height:1.4;color:{color}">{text}</p>'


def show_live(box: widgets.VBox, advice: str, still: Json) -> None:
    """Show the box; without its kernel, the advice and the output ``still``."""
    own = f"critvisc-{box.model_id}"
    hiding = widgets.HTML(f"<style>.{own} {{ display: none; }}</style>", layout={"display": "none"})
    box.children = (*box.children, hiding)
    box.add_class("critvisc-live")
    words = {"text/plain": advice, "text/markdown": f"<small>{advice}</small>", RECORD: record("controls")}
    display(box._repr_mimebundle_() | words, raw=True)

    # Where styles are dropped, the first output has given the advice already.
    html = f'<p class="critvisc-wake" style="display: none"><small>{advice}</small></p>'
    if "image/png" in still:
        html += f'<img src="data:image/png;base64,{still["image/png"]}" alt="">'
    display(still | {"text/html": f'{_WITHOUT_KERNEL}<div class="{STILL} {own}">{html}</div>'}, raw=True)


def _button(
    label: str, values: Settings, controls: Controls, update: Callable[[object], None]
) -> widgets.Button:
    def set_all(_button: object) -> None:
        for name, control in controls.items():
            control.unobserve(update, "value")  # one picture, not one for each control
            control.value = values[name]
            control.observe(update, "value")
        update(None)

    made = widgets.Button(description=label, layout={"width": "auto"})
    made.on_click(set_all)
    return made


def live_figure(
    render: Renderer, controls: Controls, start: Settings, presets: dict[str, Settings], png: bytes
) -> widgets.VBox:
    """The controls, a button for each preset, and the picture that follows them."""
    image, message = widgets.Image(value=png, format="png", layout={"max_width": "100%"}), widgets.HTML()
    asked = {name: reading(control) for name, control in controls.items()}

    def update(_change: object) -> None:
        values = {name: reading(control) for name, control in controls.items()}
        if values == asked:  # the browser sends a logarithmic slider's value back with other last digits
            return
        asked.update(values)
        try:
            image.value, message.value = as_png(render(values)[1], compression=1), ""
        except Exception as error:  # else the reader would see only a stale picture
            message.value = paragraph(f"Not redrawn. {type(error).__name__}: {error}", ERROR)

    for control in controls.values():
        control.observe(update, "value")
    rows = list(controls.values())
    if presets:
        buttons = [_button(*preset, controls, update) for preset in (*presets.items(), ("Reset", start))]
        rows.append(widgets.HBox(buttons, layout={"flex_flow": "row wrap"}))
    return widgets.VBox([*rows, message, image], layout={"align_items": "flex-start"})
