"""The upload form of notebook 11: a file in; a preview, a fit, a figure and downloads out."""

import ast
import base64
import io
import re
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from critvisc._fit.driver import fit
from critvisc._fit.report import preview
from critvisc._fit.result import FitResult
from critvisc._fluid.states.faults import silently
from critvisc._paths import Json
from critvisc._read import read_with_notes
from critvisc.workbook._export import as_file
from critvisc.workbook._live import ERROR, paragraph, show_live
from critvisc.workbook._render import _ONE_AT_A_TIME
from critvisc.workbook._upload import Upload

_LOOK = {"style": {"description_width": "130px"}, "layout": {"width": "620px"}}
_CELL = r'<\1 style="padding:0 0.8em;text-align:right">'
_WAKE = "The upload form is asleep. To wake it, run this cell in JupyterLab."
_NO_BUTTON = (  # the button's own style hides this, so it is seen only where the button cannot load
    '<p class="critvisc-no-button">The upload button needs anywidget where JupyterLab itself is installed: '
    "run <code>pip install anywidget</code> there and reload the page, or use <code>critvisc lab</code>.</p>"
)


def keywords(text: str) -> dict[str, Any]:
    """Keyword arguments as one would type them in a call; only literal values, and nothing is executed.

    >>> keywords('sheet=1, units={"eta": "cP"}')
    {'sheet': 1, 'units': {'eta': 'cP'}}
    """
    try:
        call = ast.parse(f"f({text}\n)", mode="eval").body
        if isinstance(call, ast.Call) and not call.args and all(word.arg for word in call.keywords):
            return {str(word.arg): ast.literal_eval(word.value) for word in call.keywords}
    except (SyntaxError, ValueError):
        pass
    raise ValueError(f"Cannot read {text!r}: write name=value, with commas between and text in quotes.")


def _downloads(result: FitResult, figures: dict[str, bytes]) -> str:
    """Links that carry their files, so that they work wherever the kernel runs."""
    texts = {
        "fit_parameters.csv": result.to_csv(table="parameters"),
        "fit_points.csv": result.to_csv(),
        "fit.json": result.to_json(),
    }
    files = figures | {name: str(text).encode("utf-8") for name, text in texts.items()}
    links = [
        f'<a download="{name}" style="color:var(--jp-content-link-color,#0072B2);text-decoration:underline" '
        f'href="data:application/octet-stream;base64,{base64.b64encode(content).decode()}">{name}</a>'
        for name, content in files.items()
    ]
    return "Save: " + " &nbsp; ".join(links)


class Form:
    """The widgets, and what happens when one changes."""

    def __init__(self, fluid: str | None, on_fit: Callable[[FitResult], object] | None):
        def field(label: str, example: str, value: str = "") -> widgets.Text:
            return widgets.Text(
                value, description=label, placeholder=example, continuous_update=False, **_LOOK
            )

        self._on_fit = on_fit
        self.upload = Upload(on_chosen=self._clear, on_failed=self._refuse)
        self.fluid = field(
            "Fluid", "empty for a binary liquid; for several compositions give xc under Fitting", fluid or ""
        )
        models = ["default", "1981", "1988", "power_law", "alekhin"]
        self.model = widgets.Dropdown(description="Model", options=models, **_LOOK)
        self.free = field("Free parameters", "the default, or for example: qd_inv, scale")
        self.reading = field("Reading", 'for example: sheet=1, units={"eta": "cP"}')
        self.fitting = field("Fitting", 'for example: Tc=319.6, xc=0.5, fixed={"x_eta": 0.065}')
        self.understood, self.summary, self.links = widgets.HTML(), widgets.HTML(), widgets.HTML()
        self.picture = widgets.Image(format="png", layout={"max_width": "100%", "display": "none"})
        self._controls = [self.fluid, self.model, self.free, self.reading, self.fitting, self.upload]
        for control in self._controls:
            control.observe(self._update, "value")

    def show(self) -> None:
        left = {"align_items": "flex-start"}
        results = widgets.VBox([self.understood, self.summary, self.picture, self.links], layout=left)
        box = widgets.VBox([*self._controls, widgets.HTML(_NO_BUTTON), results], layout=left)
        results.add_class("critvisc-results")
        box.add_class("critvisc-form")
        show_live(box, _WAKE, {"text/plain": ""})

    def _clear(self) -> None:
        self.understood.value = self.summary.value = self.links.value = ""
        self.picture.layout.display = "none"

    def _refuse(self, reason: object) -> None:
        self.summary.value = paragraph(f"No fit. {reason}", ERROR)

    def _update(self, _change: object) -> None:
        if not self.upload.value:
            return
        self._clear()
        self.summary.value = paragraph("Working…")
        try:
            with _ONE_AT_A_TIME:
                self._run(self.upload.value[0])
        except Exception as error:  # a callback's error would go only to the log
            self._refuse(error)

    def _run(self, file: Json) -> None:
        fluid = self.fluid.value.strip() or None
        options = {"fluid": fluid} | keywords(self.reading.value)
        data, notes = read_with_notes(io.BytesIO(file["content"]), **options)
        self.understood.value = (
            paragraph(f"{file['name']}: {len(data)} rows")
            + re.sub("<(t[dh])>", _CELL, preview(data).to_html(border=0)).replace("$", "<span>$</span>")
            + "".join(paragraph(f"Note: {note}", ERROR) for note in notes)
        )
        usual = None if fluid else "1981"
        choices: Json = {
            "fluid": fluid,
            "model": usual if self.model.value == "default" else self.model.value,
            "free": self.free.value.replace(",", " ").split() or None,
            "label": file["name"],
        }
        with silently():  # the fit's warnings are among its notes
            result = fit(data, **(choices | keywords(self.fitting.value)))
            fig = result.plot()
            figures = {f"fit.{kind}": as_file(fig, kind) for kind in ("png", "pdf")}
        self.picture.value, self.picture.width = figures["fit.png"], "700"
        self.picture.layout.display = None
        self.summary.value = result._repr_html_()
        self.links.value = _downloads(result, figures)
        if self._on_fit is not None:
            self._on_fit(result)
