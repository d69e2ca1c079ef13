"""A fit in words, as plain text and as HTML for a notebook, and a preview of its data."""

import math
import textwrap
from html import escape

import pandas as pd

from critvisc._fit.fitted import FittedModel

_HEAD = ["parameter", "value", "95 % interval", "unit"]
_SHOWN_IN = {"m": ("nm", 1e9), "Pa s": ("µPa s", 1e6), "m2/s": ("mm2/s", 1e6)}


def rounded(value: float, error: float) -> str:
    """The value to the second digit of its error.

    >>> rounded(1.23456, 0.0321), rounded(9114.0, 480.0), rounded(1.23456e-9, 3.21e-11)
    ('1.235', '9110', '1.235e-09')
    """
    if not 0 < error < math.inf:
        return f"{value:.6g}"
    place = math.floor(math.log10(max(error, 1e-9 * abs(value)))) - 1
    if -8 <= place <= 4:
        return f"{round(value, -place) + 0.0:.{max(0, -place)}f}"
    return f"{value:.{max(1, math.floor(math.log10(abs(value) or error)) - place)}e}"


def describe_limits(low: float, high: float) -> str:
    """Those of a length, in nm.

    >>> describe_limits(0, 7.12e-10), describe_limits(2e-9, math.inf), describe_limits(1e-10, 2e-9)
    ('below 0.712', 'above 2', 'from 0.1 to 2')
    """
    if low > 0 and high < math.inf:
        return f"from {1e9 * low:.3g} to {1e9 * high:.3g}"
    return f"above {1e9 * low:.3g}" if low > 0 else f"below {1e9 * high:.3g}"


def _unit(result: FittedModel, name: str) -> tuple[str, float]:
    unit = result.workings.model.parameters[name].unit
    return _SHOWN_IN.get(unit, (unit, 1.0))


def _rows(result: FittedModel) -> list[list[str]]:
    rows = []
    for name, value in result.params.items():
        unit, factor = _unit(result, name)
        error, undetermined = factor * result.stderr[name], name in result.undetermined
        if name == "Tc_shift" and value == 0:  # Tc was found, and there is none to have shifted from
            name, value = "Tc", result.Tc
        if undetermined:
            limits = result.workings.limits.get(name)
            rows.append([name, "not determined", *((describe_limits(*limits), unit) if limits else ("", ""))])
            continue
        low, high = (rounded(factor * end, error) for end in result.interval(name))
        rows.append(
            [name, f"{rounded(factor * value, error)} ± {rounded(error, error)}", f"{low} to {high}", unit]
        )
    return rows


def _title(result: FittedModel) -> str:
    title = f"fit of {result.quantity}, {result.workings.model.title}"
    return f"{result.label}: {title}" if result.label else title


def about_Tc(result: FittedModel) -> list[str]:
    """The critical temperature that the fit ended with, if its model has one."""
    model = result.workings.model
    if model.Tc is None:
        return []
    if "Tc_shift" in result.undetermined:
        return ["Tc is not determined."]
    place = {0: "", 1: "One phase above ", -1: "One phase below "}[model.side]
    if "Tc_shift" in result.fixed:
        return [f"{place}Tc = {result.Tc:.7g} K, held."]
    error = result.stderr["Tc_shift"]
    return [f"{place}Tc = {rounded(result.Tc, error)} ± {rounded(error, error)} K, fitted."]


def _details(result: FittedModel) -> list[str]:
    names, weights = list(result.params), ", ".join(result.workings.weights)
    worst = max(abs(r) for r in result.residuals if not math.isnan(r))
    lines = [f"{result.dof + len(names)} points, rms {100 * result.rms:.3g} %, worst {100 * worst:.3g} %."]
    lines += about_Tc(result)
    if not weights:
        lines.append("Equal relative weights; standard errors from the scatter.")
    elif math.isnan(result.reduced_chi2):
        lines.append(f"Weights from {weights} and the scatter.")
    else:
        lines.append(f"Weights from {weights}; chi2/dof = {result.reduced_chi2:.3g}.")
    held = []
    for name, value in result.fixed.items():
        unit, factor = _unit(result, name)
        if value != 0 or unit == "nm":  # a correction that is switched off needs no mention
            held.append(f"{name} = {factor * value:.6g} {unit}".strip())
    if held:
        lines.append(f"Fixed: {', '.join(held)}.")
    matrix = result.correlation
    pairs = [(a, b, matrix.loc[a, b]) for i, a in enumerate(names) for b in names[i + 1 :]]
    if strong := [f"{a} with {b} {r:+.3f}" for a, b, r in pairs if abs(r) > 0.5]:
        lines.append(f"Correlations beyond 0.5: {', '.join(strong)}.")
    return lines + [f"Note: {note}" for note in result.notes]


def as_text(result: FittedModel) -> str:
    """The summary for a terminal."""
    rows = [_HEAD, *_rows(result)] if result.params else []
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    details = [textwrap.fill(line, 100, subsequent_indent="  ") for line in _details(result)]
    return "\n".join([_title(result), *table, *details])


def as_html(result: FittedModel) -> str:
    """The summary for a notebook. The classes keep MathJax from reading a label's $ as mathematics."""

    def row(cells: list[str], tag: str) -> str:
        style = 'style="text-align:left;padding:0 1.5em 0 0.3em"'
        return "<tr>" + "".join(f"<{tag} {style}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(row(cells, "td") for cells in _rows(result))
    table = f'<table style="margin-left:0">{row(_HEAD, "th")}{body}</table>' if body else "<br>"
    details = "<br>".join(map(escape, _details(result)))
    title = escape(_title(result)).replace("$", "<span>$</span>")
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{title}</b>{table}{details}</div>'


def preview(data: pd.DataFrame) -> pd.DataFrame:
    """What ``read_measurements`` understood: each column's header and unit, and its range in SI."""
    understood = data.attrs.get("columns", {})
    rows = {
        name: {
            "header in the file": understood.get(name, {}).get("header", ""),
            "read as": understood.get(name, {}).get("unit", ""),
            "values": int(values.count()),
            "lowest, SI": f"{values.min():.6g}",
            "highest, SI": f"{values.max():.6g}",
        }
        for name, values in data.select_dtypes("number").items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")
