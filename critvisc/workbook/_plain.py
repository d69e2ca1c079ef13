"""LaTeX as one would type it in a spreadsheet's heading or a search box."""

import re
from html import unescape
from xml.etree.ElementTree import Element

_ACCENTS = {"¯": "_bar", "―": "_bar", "^": "_hat", "~": "_tilde", "˙": "_dot"}
_JOINTS = {"msub": "_", "munder": "_", "msup": "^", "msubsup": "_^", "munderover": "_^", "mfrac": "/"}


def _grouped(text: str) -> str:
    return text if re.fullmatch(r"-?[\w.*]+", text) else f"({text})"


def plain_math(element: Element) -> str:
    """The text of one of latex2mathml's elements."""
    parts = [plain_math(child) for child in element]
    if element.tag in _JOINTS:
        first = _grouped(parts[0]) if element.tag == "mfrac" else parts[0]
        return first + "".join(map(str.__add__, _JOINTS[element.tag], map(_grouped, parts[1:])))
    if element.tag == "mover":
        return parts[0] + _ACCENTS.get(parts[1], "")
    if element.tag == "msqrt":
        return f"sqrt({''.join(parts)})"
    if element.tag == "mspace":
        return " "
    if element.text in ("ln", "log", "exp"):
        return f" {element.text} "
    return "".join(parts) or unescape(element.text or "").replace("\N{MINUS SIGN}", "-")


def plain(text: str) -> str:
    r"""A figure's label on one line, and with no LaTeX.

    >>> plain(r"$\rho$ / kg m$^{-3}$"), plain(r"$\eta/\bar\eta$ at $q_D\xi = \frac{1}{x_\eta + 1}$")
    ('ρ / kg m^-3', 'η/η_bar at q_Dξ=1/(x_η+1)')
    """
    from latex2mathml.converter import convert_to_element  # only exports need it

    def converted(match: re.Match[str]) -> str:
        try:
            return plain_math(convert_to_element("{}" + match[1]))  # a leading script needs a base
        except Exception:  # the library's errors share no base class
            return match[1]

    return " ".join(re.sub(r"(?<!\\)\$(.+?)\$", converted, text).split())
