"""What the search box looks through: the words of each section of each page, less the code."""

from collections.abc import Iterator
from urllib.parse import quote

from bs4 import BeautifulSoup, Comment, Tag

from critvisc._commands.book.contents import Page

Section = tuple[str, str, str, str]  # address, the page's title, heading, text
_SKIPPED = {"highlight", "code", "controls", "files"}  # classes


def _words(element: Tag | BeautifulSoup) -> Iterator[Tag | str]:
    """The text in reading order, with each heading as itself."""
    for child in element.children:
        if isinstance(child, Comment):
            continue
        if not isinstance(child, Tag):
            yield str(child)
        elif child.name == "math":
            yield str(child["alttext"]) if child.has_attr("alttext") else child.get_text()
        elif child.name in ("h2", "h3") and child.has_attr("id"):
            yield child
        elif child.name not in ("style", "script") and _SKIPPED.isdisjoint(child.get_attribute_list("class")):
            yield from _words(child)
            if child.name in ("br", "div", "small", "td", "th"):
                yield " "


def _text(element: Tag) -> str:
    return " ".join("".join(map(str, _words(element))).split())


def symbols(page: Page, body: BeautifulSoup) -> list[Section]:
    """Of the list of symbols, each row as a section of its own. The rows get ids."""
    if not page.name.endswith("_symbols"):
        return []
    found = []
    for number, row in enumerate((row for row in body("tr") if row.td and row.td.math), 1):
        row["id"] = f"symbol-{number}"
        symbol, *meaning = map(_text, row.find_all("td"))
        found.append((f"{page.address}#{row['id']}", page.title, symbol, " · ".join(filter(None, meaning))))
    return found


def sections(page: Page, body: BeautifulSoup) -> list[Section]:
    found: list[tuple[str, str, list[str]]] = [(page.address, "", [])]
    for part in _words(body):
        if isinstance(part, Tag):
            found.append((f"{page.address}#{quote(str(part['id']))}", _text(part), []))
        else:
            found[-1][2].append(part)
    return [
        (address, page.title, heading, " ".join("".join(text).split())) for address, heading, text in found
    ]
