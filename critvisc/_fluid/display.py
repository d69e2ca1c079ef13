"""A fluid as text and as HTML: a few lines on what its values rest on, and how far to trust them."""

import textwrap
from collections.abc import Mapping
from html import escape

from critvisc._fluid import _coolprop, evidence
from critvisc._fluid.eos.crossover.equation import Crossover, departure
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.transport.constants import PREFIX, UNITS
from critvisc._fluid.transport.transport import Transport

Lines = list[tuple[str, str]]  # a label and its text
_LABEL, _TEXT = 25, 95  # columns
_FOOT = "Its constants are in .constants, and where each comes from in .sources."


def _enhancements(transport: Transport, is_default: bool) -> Lines:
    """Measurements were compared with the default alone."""
    name, route = transport.eos.name, transport.route
    viscous = ("" if evidence.is_published(transport) else "a prediction, by the ") + route.description
    remark = transport.background.conductivity.remark if route.conductivity_model == "empirical" else ""
    thermal = route.conductivity_description + remark
    if is_default:
        viscous += f". {evidence.comparisons(name, 'eta')}"
        thermal += f". {evidence.comparisons(name, 'conductivity', 'diffusivity')}"
    lines = [("critical viscosity", viscous), ("critical conductivity", thermal)]
    return lines if route.conductivity_model else lines[:1]


def _equation_of_state(transport: Transport) -> str:
    name = transport.eos.name
    reference = f"{reference_equation(name).source}, from CoolProp {_coolprop.version()}"
    if isinstance(transport.eos, Crossover):
        return f"crossover Landau model near the critical point, else {reference}; {departure(name)}"
    return reference + ("; near the critical point xi is the linear model's" if transport.scaled else "")


def _lines(transport: Transport, choices: Mapping[str, object]) -> Lines:
    eos, (viscosity, conductivity, _) = transport.eos, transport.background
    point = f"Tc = {eos.Tc:.9g} K, rhoc = {eos.rhoc:.6g} kg/m3, pc = {eos.pc / 1e6:.6g} MPa"
    return [
        *((f"background {one.quantity}", evidence.of_background(one)) for one in (viscosity, conductivity)),
        *_enhancements(transport, is_default=choices.keys() <= {"scaled"}),
        ("equation of state", _equation_of_state(transport)),
        ("critical point", point),
    ]


def wrapped(title: str, lines: Lines) -> str:
    def line(label: str, text: str) -> str:
        rows = textwrap.wrap(text, _TEXT, break_on_hyphens=False)
        return f"  {label:<{_LABEL}}" + f"\n  {'':{_LABEL}}".join(rows)

    return "\n".join([title, *(line(*pair) for pair in lines)])


def as_text(title: str, transport: Transport, choices: Mapping[str, object]) -> str:
    return f"{wrapped(title, _lines(transport, choices))}\n  {_FOOT}"


def for_a_file(title: str, transport: Transport, choices: Mapping[str, object]) -> str:
    """With every constant and its source, since the reader of a file has no fluid to ask."""
    constants = [
        (name, f"{value:.6g} {UNITS.get(name.removeprefix(PREFIX), '')}".strip() + f" ({source})")
        for name, (value, source) in transport.route.constants.items()
    ]
    return wrapped(title, _lines(transport, choices) + constants)


def as_html(title: str, transport: Transport, choices: Mapping[str, object]) -> str:
    left = 'style="text-align:left"'
    cells = (
        "".join(f"<td {left}>{escape(text)}</td>" for text in pair) for pair in _lines(transport, choices)
    )
    rows = f'<th colspan="2" {left}>{escape(title)}</th>', *cells, f'<td colspan="2" {left}>{_FOOT}</td>'
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
