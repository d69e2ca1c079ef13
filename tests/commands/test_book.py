"""The HTML book, made from the notebooks as saved."""

import re
from functools import cache
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from critvisc._commands.book.pages import write_book
from critvisc._commands.save import WIDGET
from critvisc._paths import DATA, NOTEBOOKS
from critvisc.workbook._export import write_csv
from critvisc.workbook._plotted import RECORD

SAVED = {path.stem: nbformat.read(path, as_version=4) for path in sorted(NOTEBOOKS.glob("*.ipynb"))}
FRONT = "00_start_here"
PAGES = ["index" if name == FRONT else name for name in SAVED]
EACH_PAGE = [
    pytest.param(name, marks=() if name == "01_crossover_function" else pytest.mark.slow) for name in PAGES
]


def parse(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def chapter(folder, *cells):
    write_book({"01_a": new_notebook(cells=list(cells)), "02_b": new_notebook()}, folder, folder)
    page = parse(folder / "01_a.html").main
    page.nav.decompose()
    page.select_one(".source").decompose()
    return page


def shown(data):
    return new_code_cell("x", outputs=[new_output("display_data", data)])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    write_book(SAVED, folder, folder, NOTEBOOKS.parent)
    return folder


@pytest.fixture(scope="module")
def book(folder):
    """Gives a page by its file's name, and parses only those that are asked for."""
    return cache(lambda name: parse(folder / name))


def test_the_first_notebook_is_the_one_landing_page_and_lists_every_chapter(book):
    assert not book(f"{FRONT}.html").main and book(f"{FRONT}.html").a["href"] == "index.html"
    assert {f"{name}.html" for name in PAGES[1:]} <= {link["href"] for link in book("index.html").main("a")}


def test_the_index_has_a_card_for_each_paper_figure(book):
    listed = pd.read_csv(DATA / "figures.csv")
    assert [link["href"] for link in book("index.html").select(".gallery a:has(img)")] == list(
        listed.notebook + ".html#" + listed.name
    )


@pytest.mark.parametrize("name", EACH_PAGE)
def test_the_contents_bar_lists_the_chapters_and_this_chapters_sections(book, name):
    page = book(f"{name}.html")
    assert [link["href"] for link in page.select("aside nav > ul > li > a")] == [f"{n}.html" for n in PAGES]
    assert page.select_one("aside [aria-current]")["href"] == f"{name}.html"
    assert [link.text for link in page.select("aside ul ul a")] == [
        heading.text for heading in page.select("h2")
    ]


@pytest.mark.parametrize("name", EACH_PAGE)
def test_links_lead_somewhere(book, folder, name):
    prose = "".join(part.text for part in book(f"{name}.html").select("p, li, td"))
    assert ".ipynb)" not in prose and not re.search(r"\(docs/\S+\.md\)", prose)
    written = {path.name for path in folder.glob("*.html")}
    for link in book(f"{name}.html").select("a[href]"):
        address = urlsplit(link["href"])
        if link.has_attr("download"):
            nbformat.validate(nbformat.read(folder / address.path, as_version=4))
        elif not address.scheme:
            target = address.path or f"{name}.html"
            assert target in written, link
            assert not address.fragment or book(target).find(id=unquote(address.fragment)), link


@pytest.mark.parametrize("name", EACH_PAGE)
def test_a_chapter_is_typeset_and_self_contained(book, name):
    page = book(f"{name}.html")
    assert not page.select("script:not([src='book.js']), iframe, code.latex")
    assert all(picture["src"].startswith("data:image/") for picture in page.select("img"))
    prose = "".join(text for text in page.main.strings if not text.find_parent(["pre", "code", "style"]))
    assert "$" not in prose and "\\" not in prose
    assert page.main.text.count("saved pictures and statistics stand in") <= 1


def test_figures_are_captioned(tmp_path):
    def figure(name, caption):
        cell = shown({"image/png": "AAAA", RECORD: {"kind": "figure", "name": name}})
        words = {"text/markdown": caption, RECORD: {"kind": "caption", "name": name}}
        cell.outputs.append(new_output("display_data", words))
        return cell

    page = chapter(
        tmp_path, figure("a", "The *first*."), shown({"image/png": "AAAA"}), figure("b", "Of $x$.")
    )
    first, second = page.select("figcaption")
    assert first.text.startswith("The first.") and second.text.startswith("Of x.")
    assert second.math and page.text.count("The first") == 1


def test_a_csv_with_no_number_has_no_link_and_old_downloads_go_with_their_page(tmp_path):
    (tmp_path / "a.png").write_bytes(b"picture")
    write_csv([], tmp_path / "a.csv", ["steam"])
    page = chapter(tmp_path, shown({"image/png": "AAAA", RECORD: {"kind": "figure", "name": "a"}}))
    assert [link["href"] for link in page("a")] == ["downloads/a.png"] and "no CSV, since" in page.text
    (tmp_path / "downloads" / "mine.png").touch()
    chapter(tmp_path)
    assert [path.name for path in (tmp_path / "downloads").iterdir()] == ["mine.png"]


def test_a_line_of_equations_is_cut_only_between_them(tmp_path):
    line = r"$$a = \left(b \qquad c\right), \qquad\qquad d = {e \qquad f}. \qquad (2.1)$$"
    parts = chapter(tmp_path, new_markdown_cell(line)).select(".equation > span")
    assert [part.text for part in parts] == ["a=(bc),", "d=ef.", "(2.1)"]


def test_a_folder_with_no_front_notebook_gets_a_list_of_its_chapters(tmp_path):
    chapter(tmp_path, new_markdown_cell("# Mine"))
    assert [link.text for link in parse(tmp_path / "index.html").select(".contents a")] == ["Mine", "02_b"]


def test_the_manual_is_in_the_book_with_its_own_links(tmp_path):
    (docs := tmp_path / "docs").mkdir()
    (docs / "fit.md").write_text("# Fitting\n## Weights, `u_T`\n[Back](../notebooks/01_a.ipynb)", "utf-8")
    notebook = new_notebook(cells=[new_markdown_cell("[How](../docs/fit.md#weights-u_t)")])
    write_book({"01_a": notebook}, tmp_path / "book", tmp_path, tmp_path)
    page, manual = (parse(tmp_path / "book" / name) for name in ("01_a.html", "manual-fit.html"))
    assert page.main.find("a", string="How")["href"] == "manual-fit.html#weights-u_t"
    assert manual.find(id="weights-u_t") and manual.main.a["href"] == "01_a.html"
    assert page.select_one("aside details a").text == "Fitting"


def test_tables_with_equations_and_links(tmp_path):
    table = "| $q_C\\xi$ | Where |\n|:--|:--|\n| 1 | [there](02_b.ipynb#Part-2) |"
    page = chapter(tmp_path, shown({"text/plain": "plain", "text/markdown": table}))
    assert page.select_one("th math msub").text == "qC"
    assert page.select_one("td a")["href"] == "02_b.html#Part-2"
    assert "plain" not in page.text


def test_a_link_out_of_the_book_becomes_its_path(tmp_path):
    page = chapter(tmp_path, new_markdown_cell("See [the method](../docs/fitting.md)."))
    assert page.text.strip() == "See the method (docs/fitting.md)." and not page.a


def test_attachments(tmp_path):
    cell = new_markdown_cell("![steam](attachment:a.png)", attachments={"a.png": {"image/png": "AAAA"}})
    assert chapter(tmp_path, cell).img["src"] == "data:image/png;base64,AAAA"
    with pytest.raises(ValueError, match=r"01_a.ipynb: missing attachment: a.png"):
        chapter(tmp_path, new_markdown_cell(cell.source))


def test_widgets_become_their_picture_or_a_note(tmp_path):
    widget = {WIDGET: {"model_id": "abc"}, "text/plain": "VBox(children=...)"}
    page = chapter(tmp_path, shown(widget | {"image/png": "AAAA"}), shown(widget))
    assert len(page.select("img")) == len(page.select(".note")) == 1
    assert "VBox" not in page.text


def test_a_folded_cell_shows_its_comment_and_its_output(tmp_path):
    cell = shown({"text/markdown": "<details>\n<summary>Answer</summary>\n\n**So** $a < b$.\n\n</details>"})
    cell.update(source="# Is a < b?\nx = 1", metadata={"jupyter": {"source_hidden": True}})
    code, answer = chapter(tmp_path, cell, new_code_cell("# In view\ny = 2")).select("details:not([open])")
    assert code.summary.text == "Is a < b?" and "x = 1" in code.pre.text
    assert answer.strong.text == "So" and answer.math.text == "a<b" and not answer.find_parent("details")


def test_a_number_in_a_table_stays_on_one_line_and_a_sentence_may_wrap(tmp_path):
    table = new_markdown_cell("| a | b |\n|---|---|\n| 0.0693 ± 0.0006 | the measurements are lost |")
    assert [cell.text for cell in chapter(tmp_path, table).select("td.unbroken")] == ["0.0693 ± 0.0006"]


def test_printed_text_stays_text(tmp_path):
    cell = new_code_cell("x", outputs=[new_output("stream", text="<b>$1 < $2</b>")])
    assert chapter(tmp_path, cell).select_one(".output").text == "<b>$1 < $2</b>"


@pytest.mark.parametrize("latex", [r"\nosuchcommand{x}", r"x^"])
def test_an_equation_that_cannot_be_set_stays_legible(latex, tmp_path):
    with pytest.warns(UserWarning, match="as LaTeX"):
        assert chapter(tmp_path, new_markdown_cell(f"${latex}$")).select_one("code.latex").text == latex


@pytest.mark.parametrize("words", ["for T<Tc only", "a <b>bold</b> claim", "x>0", "R&D"])
def test_the_words_in_an_equation_stay_words(words, tmp_path):
    page = chapter(tmp_path, new_markdown_cell(rf"$\text{{{words}}}$ and on"))
    assert page.text.replace("\xa0", " ").strip() == f"{words} and on" and not page.b


@pytest.mark.parametrize("name", ["index", "Index"])
def test_a_notebook_named_index_is_the_landing_page(name, tmp_path):
    texts = {"00_front": "# Viscosity near the critical point", name: "# Mine\nMy words."}
    notebooks = {key: new_notebook(cells=[new_markdown_cell(text)]) for key, text in texts.items()}
    assert "My words." in parse(write_book(notebooks, tmp_path, tmp_path)).main.text
    assert parse(tmp_path / "00_front.html").h1.text == "Viscosity near the critical point"
