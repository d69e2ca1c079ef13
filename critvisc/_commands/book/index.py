"""The index of a folder that has no front notebook: its chapters, and such paper figures as they draw."""

from collections.abc import Mapping

from nbformat import NotebookNode

from critvisc._commands.book.contents import BOOK, Page, first_match
from critvisc._commands.book.markdown import to_html
from critvisc.workbook._gallery import cards, drawn_in
from critvisc.workbook._status import paper_figures


def index_html(notebooks: Mapping[str, NotebookNode], pages: Mapping[str, Page]) -> str:
    def entry(name: str) -> str:
        question = first_match(r"\A# .+\s+\*\*([^*]+)\*\*", notebooks[name])
        return f"<li>{pages[name].link()}{to_html(question)}</li>"

    chapters = f'<ul class="contents">{"".join(map(entry, notebooks))}</ul>'
    drawn = drawn_in(notebooks)
    gallery = cards([name for name in paper_figures() if name in drawn], drawn, brief=False)
    return f"<h1>{BOOK}</h1>\n{chapters}\n{gallery}"
