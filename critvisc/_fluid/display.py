"""A fluid as text and as HTML: first how far to trust it, then its equations, then its constants."""

import textwrap
from collections.abc import Mapping
from html import escape

from critvisc._fluid import _coolprop, evidence
from critvisc._fluid.eos.reference import reference_equation
from critvisc._fluid.transport.constants import PREFIX, UNITS
from critvisc._fluid.transport.transport import Transport

Lines = list[tuple[str, str]]  # a label and its text
_LABEL, _TEXT = 25, 100  # columns


def _trust(transport: Transport, choices: Mapping[str, object]) -> Lines:
    eos, (viscosity, conductivity, _) = transport.eos, transport.background
    lines = [(f"background {one.quantity}", evidence.of_background(one)) for one in (viscosity, conductivity)]
    published = "published constants, which meet their check values;"
    basis = published if evidence.is_published(transport) else "a prediction,"
    lines += [("viscosity tested", f"its enhancement: {basis} {evidence.comparisons(eos.name, 'eta')}")]
    if transport.route.conductivity_model:
        compared = evidence.comparisons(eos.name, "conductivity", "diffusivity")
        lines += [("conductivity tested", f"its enhancement: {compared}")]
    if choices.keys() - {"scaled"}:
        lines += [("", "These comparisons are of the default route, background and constants.")]
    return lines


def _equations(transport: Transport) -> Lines:
    eos, route = transport.eos, transport.route
    scaled = "linear model near the critical point, else the " if transport.scaled else ""
    point = f"Tc = {eos.Tc:.9g} K, rhoc = {eos.rhoc:.6g} kg/m3, pc = {eos.pc / 1e6:.6g} MPa"
    spread = "" if evidence.is_published(transport) else f". {evidence.spread()}"
    remark = transport.background.conductivity.remark if route.conductivity_model == "empirical" else ""
    lines = [
        ("critical point", point),
        ("equation of state", f"{reference_equation(eos.name).source}, from CoolProp {_coolprop.version()}"),
        ("correlation length", f"from the {scaled}equation of state"),
        ("viscosity", route.description + spread),
    ]
    if route.conductivity_model:
        lines += [("conductivity", route.conductivity_description + remark)]
    return lines


def _constants(transport: Transport) -> dict[str, Lines]:
    """Under each source its constants. One that the conductivity shares has a line with both names."""
    names: dict[tuple[str, str, float], list[str]] = {}
    for name, (_, source) in transport.route.constants.items():
        names.setdefault((source, name.removeprefix(PREFIX), transport.constants[name]), []).append(name)
    groups: dict[str, Lines] = {}
    for (source, kind, value), alike in names.items():
        groups.setdefault(source, []).append((", ".join(alike), f"{value:.6g} {UNITS.get(kind, '')}".strip()))
    return groups


def as_text(title: str, transport: Transport, choices: Mapping[str, object]) -> str:
    def line(label: str, text: str) -> str:
        wrapped = textwrap.wrap(text, _TEXT, break_on_hyphens=False)
        return f"  {label:<{_LABEL}}" + f"\n  {'':{_LABEL}}".join(wrapped)

    lines = [title]
    for part in _trust(transport, choices), _equations(transport):
        lines += [*(line(*pair) for pair in part), ""]
    for source, constants in _constants(transport).items():
        lines += [f"  {source}:", *(f"    {names:<30}{value}" for names, value in constants)]
    return "\n".join(lines)


def as_html(title: str, transport: Transport, choices: Mapping[str, object]) -> str:
    parts = {title: _trust(transport, choices), "equations": _equations(transport)}
    rows, left = [], 'style="text-align:left"'
    for heading, lines in (parts | _constants(transport)).items():
        rows += [f'<th colspan="2" {left}>{escape(heading)}</th>']
        rows += ["".join(f"<td {left}>{escape(text)}</td>" for text in pair) for pair in lines]
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in rows) + "</table>"
