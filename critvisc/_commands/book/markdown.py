"""Jupyter's Markdown as HTML, with equations as MathML, which browsers set by themselves."""

import re
import warnings
from html import escape
from pathlib import Path
from xml.etree.ElementTree import tostring
from xml.sax.saxutils import unescape

from bs4 import BeautifulSoup
from latex2mathml.converter import convert_to_element
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from critvisc.workbook._plain import plain_math

_FUNCTION = "<mi>(?:(?:arc)?(?:sin|cos|tan|cot)h?|exp|ln|log)</mi>"
_CALLED = rf"(<msup>{_FUNCTION}.*?</msup>|(?<!<msup>)(?<!<msub>){_FUNCTION})"
_THIN = '<mspace width="0.167em"></mspace>'

# What it takes for a browser to set latex2mathml's output as TeX would.
_MENDS = [
    # Without this a bar shrinks to what looks like a dot, and a background would read as a rate.
    (r'<mover>((?:(?!<mover).)*?)<mo stretchy="true">&#x000AF;', r'<mover accent="true">\1<mo>&#x000AF;'),
    # Function names stand apart from the letters beside them.
    (rf"{_CALLED}(?=<m[in]>|<msu[bp]>|<mfrac>)", rf"\1{_THIN}"),
    (rf"(</m[in]>|</msu[bp]>){_CALLED}", rf"\1{_THIN}\2"),
    # A slash and a bar have no space around them.
    (r"<mo([^>]*)>(&#x0002F;|&#x0007C;)</mo>", r'<mo\1 lspace="0" rspace="0">\2</mo>'),
    # \sim is a relation.
    (r"<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>"),
    # A single letter in \mathrm, and Greek capitals, are upright.
    (r"<mi>(&#x000[4-7].;|&#x003(?:9[1-9A-F]|A[0-9]);)</mi>", r'<mi mathvariant="normal">\1</mi>'),
]


def _converted(latex: str, display: str) -> str:
    """As the library's own ``convert``, which however leaves the words of \\text{} unescaped."""
    tree = convert_to_element(latex, display=display)
    typed = escape(plain_math(tree).strip())  # what the search box looks through
    for element in tree.iter():
        if element.text:  # it holds characters and their numeric references side by side
            element.text = re.sub("&(?!#x)", "&amp;", element.text).replace("<", "&lt;").replace(">", "&gt;")
    return unescape(tostring(tree, encoding="unicode")).replace("<math ", f'<math alttext="{typed}" ', 1)


def mathml(latex: str, display: str) -> str:
    """The equation as MathML; one that cannot be converted stays legible as LaTeX, with a warning."""
    try:
        markup = _converted(latex.strip(), display)
    except Exception:  # the library's errors share no base class
        markup = None
    if markup is None or re.search(r">\\[A-Za-z]+<", markup):
        warnings.warn(f"the book shows this equation as LaTeX: {latex}", stacklevel=1)
        return f'<code class="latex">{escape(latex)}</code>'
    for pattern, replacement in _MENDS:
        markup = re.sub(pattern, replacement, markup)
    return markup


def _parts(latex: str) -> list[str]:
    """A displayed line, cut at each \\qquad that stands outside all groups, so that a phone can stack it."""
    parts, depth = [""], 0
    for token in re.findall(r"\\[A-Za-z]+|\\.|.", latex, re.DOTALL):
        depth += (token in ("{", r"\left", r"\begin")) - (token in ("}", r"\right", r"\end"))
        if token == r"\qquad" and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part for part in parts if part.strip()]


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return mathml(body, "inline")

    def block_math(self, body: str) -> str:
        parts = "".join(f"<span>{mathml(part, 'block')}</span>" for part in _parts(body))
        return f'<span class="equation">{parts}</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(
            body if name.startswith("equation") else rf"\begin{{{name}}}{body}\end{{{name}}}"
        )

    def anchor(self, heading: str) -> str:
        return heading.replace(" ", "-")  # as in Jupyter

    def heading(self, text: str, level: int, **attrs: object) -> str:
        anchor = self.anchor(BeautifulSoup(f"<p>{text}</p>", "html.parser").get_text())
        return f'<h{level} id="{escape(anchor)}">{text}</h{level}>\n'


def to_html(markdown: str, attachments: dict[str, dict[str, str]] | None = None) -> str:
    return MarkdownWithMath(_Renderer(escape=False, attachments=attachments)).render(markdown)


class _ManualRenderer(_Renderer):
    def anchor(self, heading: str) -> str:
        """As on GitHub, for which the manual's links are written."""
        return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def manual_to_html(markdown: str, folder: Path) -> str:
    """``folder`` is where its pictures are looked for."""
    return MarkdownWithMath(_ManualRenderer(escape=False, embed_images=True, path=str(folder))).render(
        markdown
    )
