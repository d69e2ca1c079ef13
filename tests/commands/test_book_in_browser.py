"""The HTML book in a real browser, opened from files."""

import io
import re
import shutil
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread
from urllib.parse import quote

import nbformat
import numpy as np
import pytest
from examples import write_notebook
from PIL import Image
from playwright.sync_api import expect

from benchmarks._browser import PATIENCE
from critvisc._commands.book.pages import write_book
from critvisc._commands.cli import main
from critvisc._paths import NOTEBOOKS
from critvisc.workbook._status import paper_figures

pytestmark = pytest.mark.slow
expect.set_options(timeout=1000 * PATIENCE)

SAVED = {path.stem: nbformat.read(path, as_version=4) for path in sorted(NOTEBOOKS.glob("*.ipynb"))}
DESKTOP = {"viewport": {"width": 1280, "height": 800}}
PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True}

# The picture is of one colour, which tells the values that it was drawn with.
SWATCH = """# Draw a swatch
from critvisc.workbook import answer, choice, explore, figure, slider

def swatch(red=90, green=0, blue=0, fluid=0):
    if green == 240:
        raise ValueError("too <green>")
    fig, ax = figure()
    ax.fill_between([0, 1], 0, 1, color=(red / 255, green / 255, blue / 255))
    return fig

explore(
    swatch,
    caption="One colour.",
    presets={"olive <b>": {"red": 125, "green": 125}},
    red=slider("red", 0, 240, 1),
    green=slider("green", 0, 240, 1),
    blue=choice("blue", [("none", 0), ("much", 200)]),
    fluid=choice("fluid", range(60)),
)
answer("It is {:.1f}.", 4.2)
"""


@pytest.fixture(scope="module")
def swatch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a book")
    write_notebook(folder / "01 swatch #1.ipynb", SWATCH)
    assert main(["figures", "--notebooks", str(folder), "--out", str(folder)]) == 0
    return folder / "book" / "01 swatch #1.html"


@contextmanager
def reading(browser, path, **device):
    """The page, which must ask for nothing but files, find them all, and raise nothing."""
    with browser.new_context(**device) as context:
        page, requests, faults = context.new_page(), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on(
            "requestfailed", lambda request: "NOT_FOUND" in request.failure and faults.append(request.url)
        )
        page.on("pageerror", faults.append)
        page.goto(path.as_uri())
        yield page
    assert not faults and all(url.startswith(("file:", "data:")) for url in requests)


def colour(page):
    """Of the middle of the picture on the screen."""
    picture = page.locator("figure img")
    expect(picture).to_have_js_property("complete", True)
    pixels = np.asarray(Image.open(io.BytesIO(picture.screenshot())).convert("RGB"))
    return pytest.approx(pixels[len(pixels) // 2, pixels.shape[1] // 2].tolist(), abs=4)


def test_the_keyboard_moves_one_control_at_a_time(browser, swatch):
    with reading(browser, swatch, **DESKTOP) as page:
        red, green = page.get_by_role("slider", name="red"), page.get_by_role("slider", name="green")
        assert "One control moves at a time" in page.locator("figure").inner_text()
        assert "Only in JupyterLab: fluid" in page.locator("figure").inner_text()
        assert colour(page) == [90, 0, 0]
        red.press("ArrowRight")
        assert colour(page) == [120, 0, 0] and red.get_attribute("aria-valuetext") == "120"
        page.keyboard.press("Tab")
        page.keyboard.press("ArrowRight")
        assert colour(page) == [90, 30, 0] and page.locator(".value").all_inner_texts() == ["90", "30"]
        page.keyboard.press("Tab")
        page.keyboard.press("ArrowDown")
        assert colour(page) == [90, 0, 200] and green.input_value() == "0"
        page.keyboard.press("Tab")
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        assert colour(page) == [90, 0, 0]


def test_a_preset_moves_two_sliders_at_once(browser, swatch):
    with reading(browser, swatch, **DESKTOP) as page:
        page.get_by_role("combobox", name="blue").select_option("much")
        page.get_by_role("button", name="olive <b>").click()
        assert colour(page) == [125, 125, 0] and page.locator(".value").all_inner_texts() == ["125", "125"]
        assert page.get_by_role("combobox", name="blue").input_value() == "0"
        knob = float(page.get_by_role("slider", name="green").input_value())
        assert 30 * knob == pytest.approx(125)  # its positions are 30 apart
        page.get_by_role("slider", name="green").press("ArrowRight")
        assert colour(page) == [90, 150, 0] and not page.locator("[aria-pressed=true]").count()


def test_a_position_that_could_not_be_drawn_says_why(browser, swatch):
    with reading(browser, swatch, **DESKTOP) as page:
        page.get_by_role("slider", name="green").press("End")
        expect(page.get_by_role("status")).to_have_text("Not drawn. ValueError: too <green>")
        page.keyboard.press("ArrowLeft")
        assert colour(page) == [90, 210, 0] and page.locator(".problem").inner_text() == ""


def test_a_finger_moves_a_slider_on_a_phone(browser, swatch):
    with reading(browser, swatch, **PHONE) as page:
        red = page.get_by_role("slider", name="red")
        box = red.bounding_box()
        assert box["width"] > 280 and page.evaluate("document.documentElement.scrollWidth") <= 360
        red.tap(position={"x": box["width"] - 3, "y": box["height"] / 2})
        assert colour(page) == [240, 0, 0]


def test_without_javascript_the_starting_picture_shows_and_folds_open(browser, swatch):
    with reading(browser, swatch, java_script_enabled=False, **DESKTOP) as page:
        assert colour(page) == [90, 0, 0] and not page.locator(".controls").is_visible()
        assert "need JavaScript" in page.locator("figcaption").inner_text()
        for summary, content in [("Draw a swatch", ".code pre"), ("Answer", ".output details p")]:
            assert not page.locator(content).is_visible()
            page.locator("summary", has_text=summary).click()
            assert page.locator(content).is_visible()


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    return write_book(SAVED, folder, folder, NOTEBOOKS.parent)


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_book_reads_from_index_to_end_without_a_network(browser, index, device):
    with reading(browser, index, **device) as page:
        for name in ("index", *list(SAVED)[1:]):
            if name != "index":
                page.locator(".onward > :last-child").click()
            page.wait_for_url(f"**/{name}.html")
            assert page.evaluate("[...document.images].every(picture => picture.naturalWidth)"), name
            page.evaluate("document.querySelectorAll('main details').forEach(fold => fold.open = true)")
            assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth"), name
        page.goto(index.with_name("01_crossover_function.html").as_uri())
        above, below = (part.bounding_box() for part in page.locator("main mfrac").first.locator("> *").all())
        assert above["y"] + above["height"] <= below["y"]


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_the_contents_bar_is_at_hand_far_down_a_page(browser, index, device):
    with reading(browser, index.with_name("01_crossover_function.html"), **device) as page:
        page.locator(".onward").scroll_into_view_if_needed()
        if device is PHONE:
            page.locator(".menu > summary").tap()
        section = page.locator(".bar:visible ul ul a").first
        expect(section).to_be_in_viewport()
        section.click()
        page.locator("h2").first.click(trial=True)  # nothing covers it
        expect(page.locator("h2").first).to_be_in_viewport()
        expect(page.locator(".menu .bar")).to_be_hidden()


def test_the_first_screen_cites_the_papers_and_shows_figures_and_numbers(browser, index):
    with reading(browser, index.with_name("00_start_here.html"), **DESKTOP) as page:
        page.wait_for_url("**/index.html")
        for year in (1974, 1981, 1988, 1989, 2004):
            expect(page.locator("tr", has_text=f"({year})")).to_be_in_viewport(ratio=0.99)
        expect(page.locator(".strip img")).to_have_count(3)
        page.locator(".gallery a", has_text="Kim 1989, Fig. 4").click()
        expect(page.locator("#kim1989_fig4 img")).to_be_in_viewport()


@pytest.mark.parametrize("device", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_search_leads_to_the_section(browser, index, device):
    with reading(browser, index, **device) as page:
        if device is PHONE:
            page.locator(".menu > summary").tap()
        box, found = page.locator(".bar:visible input"), page.locator(".bar:visible ol li")
        box.fill("<no such> words")
        expect(found).to_have_text(["Nothing found."])
        box.fill("Ising universality")
        found.locator("a", has_text="Bibliography").click()
        expect(page.get_by_role("heading", name="Why all fluids behave alike")).to_be_in_viewport()


def test_search_finds_symbols_as_typed_and_enter_and_back_work(browser, index):
    with reading(browser, index, **DESKTOP) as page:
        box, found = page.locator(".bar:visible input"), page.locator(".bar:visible ol li")
        for typed, first in [
            ("q_D", "Symbols: .*q_D"),
            ("rho_c", "Symbols: .*ρ_c"),
            ("x_eta", "Symbols: .*x_η"),
            (r"$\xi_0$", "Symbols: .*ξ_0"),
            ("cut-off", "cutoff"),
            ('"universality"', "universality"),
            ('"correlation length"', "correlation length"),
            ("errata", "^C\\."),
        ]:
            box.fill(typed)
            expect(found.first).to_have_text(re.compile(first, re.IGNORECASE), timeout=20000)
        box.press("Enter")
        page.wait_for_url("**/C_errata.html")
        page.go_back()
        expect(box).to_have_value("errata")
        expect(found.first).to_be_visible()


def test_on_a_phone_no_equations_number_is_hidden(browser, index):
    with reading(browser, index.with_name("01_crossover_function.html"), **PHONE) as page:
        numbers = page.locator(".equation > span").filter(has_text=re.compile(r"^\(\d\.\d+\)$"))
        assert numbers.count() >= 3
        for box in (number.bounding_box() for number in numbers.all()):
            assert box["x"] >= 0 and box["x"] + box["width"] <= PHONE["viewport"]["width"]


def test_a_download_is_saved_and_the_page_stays(browser, swatch):
    handler = partial(SimpleHTTPRequestHandler, directory=swatch.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, browser.new_context() as context:
        Thread(target=server.serve_forever, daemon=True).start()
        page = context.new_page()
        page.goto(address := f"http://127.0.0.1:{server.server_port}/{quote(swatch.name)}")
        for kind in ("png", "pdf", "csv"):
            with page.expect_download() as download:
                page.get_by_role("link", name=kind.upper(), exact=True).click()
            exported = swatch.parents[1] / "figures" / f"swatch.{kind}"
            assert download.value.path().read_bytes() == exported.read_bytes() and page.url == address
        server.shutdown()


@pytest.mark.parametrize("chapter", sorted({paper.notebook for paper in paper_figures().values()}))
def test_every_paper_figure_slides_with_nothing_fetched(browser, chapter, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CRITVISC_CACHE", str(tmp_path / "empty"))
    shutil.copy(NOTEBOOKS / f"{chapter}.ipynb", tmp_path)
    assert main(["figures", "--notebooks", str(tmp_path), "--out", str(tmp_path / "build")]) == 0
    assert capsys.readouterr().err == ""  # where a position that could not be drawn is reported
    with reading(browser, tmp_path / "build" / "book" / f"{chapter}.html", **DESKTOP) as page:
        for name in (paper.name for paper in paper_figures().values() if paper.notebook == chapter):
            figure = page.locator(f"#{name}")
            picture, sliders = figure.locator("img"), figure.get_by_role("slider").all()
            assert sliders, name
            for slider in sliders:
                at_the_ends = []
                for key in ("Home", "End"):
                    slider.press(key)
                    expect(picture).to_have_js_property("complete", True)
                    at_the_ends.append(np.asarray(Image.open(io.BytesIO(picture.screenshot())), dtype=int))
                assert np.sum(abs(np.subtract(*at_the_ends)) > 100) > 100, name
