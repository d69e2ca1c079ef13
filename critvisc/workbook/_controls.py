"""Sliders and drop-down lists, and the values at which the tests and the HTML book try them."""

from collections.abc import Iterable, Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np
from ipywidgets import ValueWidget as Control

Value = Any  # whatever a figure's function takes as an argument
Settings = dict[str, Value]  # by the name of the argument
Controls = dict[str, Control]

_LOOK = {"style": {"description_width": "170px"}, "layout": {"width": "560px"}}
_GAPS = (8, 9, 10, 7)  # between a slider's positions in the HTML book, in order of preference
_LONGEST_LIST = 16


def slider(
    label: str,
    low: float,
    high: float,
    step: float,
    *,
    log: bool = False,
    in_book: Iterable[float] | None = None,
) -> Control:
    """A slider for `explore`. With ``log`` the ends are still values, and it takes any value between them.

    The HTML book draws its start and the values ``in_book``: by default about nine, evenly spread on the
    step, which with ``log`` is in decades.
    """
    if log:
        made = widgets.FloatLogSlider(
            low, min=np.log10(low), max=np.log10(high), readout_format=".3g", **_LOOK
        )
    elif all(isinstance(number, int) for number in (low, high, step)):
        made = widgets.IntSlider(min=low, max=high, **_LOOK)
    else:
        decimals = len(np.format_float_positional(step, precision=10).partition(".")[2])
        made = widgets.FloatSlider(min=low, max=high, readout_format=f".{decimals}f", **_LOOK)
    # The browser would move a typed value, or a preset's, to the nearest step: 30 to 31.6.
    made.description, made.step, made.book_step = label, None if log else step, step
    return _shown_at(made, in_book)


def choice(label: str, options: Iterable[Value], *, in_book: Iterable[Value] | None = None) -> Control:
    """A drop-down list for `explore`.

    The HTML book draws the options ``in_book``: by default all, or none if there are more than 16.
    """
    return _shown_at(widgets.Dropdown(description=label, options=list(options), **_LOOK), in_book)


def _shown_at(control: Control, in_book: Iterable[Value] | None) -> Control:
    if in_book is not None:
        control.in_book = list(in_book)
        if unknown := [value for value in control.in_book if not offers(control, value)]:
            raise ValueError(f"in_book holds {unknown}, which {control.description!r} does not offer")
    return control


def _options(control: Control) -> list[tuple[str, Value]]:
    """The options of a list or a tick box, each as the text that the reader sees and the value."""
    if isinstance(control.value, bool) and not hasattr(control, "options"):
        return [("no", False), ("yes", True)]
    options = getattr(control, "options", ())
    pairs = options.items() if isinstance(options, Mapping) else options
    return [option if isinstance(option, tuple) else (str(option), option) for option in pairs]


def options_of(control: Control) -> list[Value]:
    return [value for _, value in _options(control)]


def is_slider(control: Control) -> bool:
    return isinstance(control, widgets.IntSlider | widgets.FloatSlider | widgets.FloatLogSlider)


def reading(control: Control) -> Value:
    """The control's value, less the error that the browser's logarithm and power leave in it."""
    return float(f"{control.value:.12g}") if isinstance(control, widgets.FloatLogSlider) else control.value


def ends(control: Control) -> list[Value]:
    """Both ends of a slider, or the options of a list; of a long list only the first and the last."""
    if isinstance(control, widgets.FloatLogSlider):
        return [control.base**control.min, control.base**control.max]
    if hasattr(control, "min"):
        return [control.min, control.max]
    values = options_of(control)
    return values if len(values) <= _LONGEST_LIST else [values[0], values[-1]]


def offers(control: Control, value: Value) -> bool:
    """Whether the control can be set to this value."""
    if is_slider(control):
        low, high = ends(control)
        whole = not isinstance(control, widgets.IntSlider) or value == int(value)
        return whole and bool(low <= value <= high or np.isclose(value, [low, high], atol=0).any())
    return value in options if (options := options_of(control)) else True


def text_of(control: Control, value: Value) -> str:
    """The value as the control shows it."""
    if is_slider(control):
        return format(int(value) if isinstance(control, widgets.IntSlider) else value, control.readout_format)
    return next((text for text, option in _options(control) if option == value), str(value))


def _stops(low: float, high: float, step: float, start: float) -> list[float]:
    """About nine evenly spread places that the slider can stop at: its ends, and none too near its start."""
    steps = max(round((high - low) / step), 1)
    # A count that divides the steps evenly gives round numbers.
    gaps = next((n for n in _GAPS if steps % n == 0), _GAPS[0])
    inner = sorted({round(steps * n / gaps) for n in range(gaps)} - {0, steps})
    places = [low + step * count for count in inner]
    return [low, *(place for place in places if abs(place - start) >= 0.499 * (high - low) / gaps), high]


def positions(control: Control) -> list[tuple[str, Value]]:
    """Text and value of each position that the HTML book shows, the present one among them."""
    start = control.value
    if is_slider(control):
        if hasattr(control, "in_book"):
            stops = control.in_book
        elif isinstance(control, widgets.FloatLogSlider):
            step = getattr(control, "book_step", control.step)
            exponents = _stops(control.min, control.max, step, np.log(start) / np.log(control.base))
            stops = [float(control.base**exponent) for exponent in exponents]
        else:
            stops = _stops(control.min, control.max, control.step, start)
        by_text = {text_of(control, value): value for value in (*stops, start)}
        return sorted(by_text.items(), key=lambda position: position[1])
    options = options_of(control) or [start]
    shown = getattr(control, "in_book", options if len(options) <= _LONGEST_LIST else [])
    return [(text_of(control, value), value) for value in options if value == start or value in shown]
