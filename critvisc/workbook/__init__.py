"""What the notebooks draw and report with: a plot style, sliders, tables and folded answers."""

from critvisc._style import COLORS, MARKERS, displaced, figure, label_curve, legend, points
from critvisc.workbook._answer import answer
from critvisc.workbook._controls import choice, slider
from critvisc.workbook._explore import explore
from critvisc.workbook._gallery import gallery
from critvisc.workbook._measured import measured
from critvisc.workbook._names import plain_name
from critvisc.workbook._runs import saved_run
from critvisc.workbook._saved import fetched
from critvisc.workbook._table import table

__all__ = [
    "COLORS",
    "MARKERS",
    "answer",
    "choice",
    "displaced",
    "explore",
    "fetched",
    "figure",
    "gallery",
    "label_curve",
    "legend",
    "measured",
    "plain_name",
    "points",
    "saved_run",
    "slider",
    "table",
]
