"""The book as a newcomer meets it: in JupyterLab, in a real browser."""

import ast
import json
import sys
import urllib.error
import urllib.request
from contextlib import contextmanager

import nbformat
import psutil
import pytest
from examples import write_notebook
from notebook_check import curve_differences
from playwright.sync_api import expect

from benchmarks._browser import PATIENCE, jupyterlab, opened
from critvisc import datasets, fit, read_measurements
from critvisc._paths import DATA, NOTEBOOKS
from critvisc.workbook._live import WIDGET
from critvisc.workbook._plotted import RECORD
from critvisc.workbook._status import paper_figures

pytestmark = pytest.mark.slow
expect.set_options(timeout=1000 * PATIENCE)

SAVED = {path.stem: nbformat.read(path, as_version=4) for path in sorted(NOTEBOOKS.glob("*.ipynb"))}
# These figures cannot be drawn with nothing fetched; test_saved_results.py draws them again with their sets.
NEED_MEASUREMENTS = {path.stem for path in NOTEBOOKS.glob("saved/*.png")}
MEASURED = "04_steam"  # two of its figures draw a fetched set

# A figure that is drawn only once the test allows it, so that the drag is faster on any machine.
HELD = """
import os, time
from critvisc.workbook import explore, figure, slider

drawn = []

def line(slope=0):
    while drawn and not os.path.exists("go"):
        time.sleep(0.01)
    drawn.append(slope)
    fig, ax = figure(size=(3, 2))
    ax.plot([0, 1], [0, slope])
    return fig

explore(line, slope=slider("slope", 0, 100, 1))
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """JupyterLab on a copy of the notebooks, for a user whose own "python3" kernel is another one."""
    home = tmp_path_factory.mktemp("lab home")
    foreign = home / "JUPYTER_DATA_DIR" / "kernels" / "python3" / "kernel.json"
    foreign.parent.mkdir(parents=True)
    foreign.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "x"}), "utf-8")
    with jupyterlab(home, "--notebooks", "my copy") as server:
        yield server


def test_lab_in_a_clone_is_on_loopback_behind_a_token_and_opens_the_first_page(browser, tmp_path):
    with jupyterlab(tmp_path) as server:
        sockets = psutil.Process(server.pid).net_connections()
        assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with pytest.raises(urllib.error.HTTPError, match="403"):
            direct.open(f"{server.url}api/contents")
        with opened(browser, server, "") as notebook:
            path = notebook.page.evaluate("window.jupyterapp.shell.currentWidget.context.path")
        assert server.root / path == NOTEBOOKS / "00_start_here.ipynb"


def slide_each(notebook):
    """Moving a figure's first slider changes that picture and no other."""
    for slider, *_ in notebook.sliders():
        before = notebook.pictures()
        notebook.move(slider, 0.25 if notebook.position(slider) > 0.5 else 0.75)
        assert notebook.problems() == []
        changed = sum(old != new for old, new in zip(before, notebook.pictures(), strict=True))
        assert changed == 1, slider.inner_text()


@pytest.mark.parametrize("name", [name for name in SAVED if name[0] not in "ABC"])
def test_open_run_and_slide(browser, server, name):
    code = [cell for cell in SAVED[name].cells if cell.cell_type == "code"]
    figures = sum("image/png" in output.get("data", {}) for cell in code for output in cell.outputs)
    with opened(browser, server, f"{name}.ipynb") as notebook:
        expect(notebook.cells.locator(".jp-RenderedImage img")).to_have_count(figures)
        notebook.settle()
        unrun = len(notebook.pictures())
        assert unrun >= max(figures, 1)
        assert notebook.problems() == []

        notebook.run_all()
        assert notebook.ask("len(In) - 1") == str(len(code))
        assert notebook.problems() == []
        assert len(notebook.pictures()) == unrun

        # A later cell that reuses a name would change an earlier figure at the first touch of its slider.
        for saved in (output.get("data", {}).get(RECORD, {}) for cell in code for output in cell.outputs):
            if saved.get("kind") != "figure" or saved["name"] in NEED_MEASUREMENTS:
                continue
            if any(f"def {saved['name']}(" in cell.source for cell in code):
                again = f"__import__('critvisc').workbook._plotted.figure_record({saved['name']}(), '')"
                curves = ast.literal_eval(notebook.ask(f"repr({again}['curves'])"))
                assert curve_differences(saved["curves"], ast.literal_eval(curves)) == [], saved["name"]

        assert bool(notebook.sliders()) == any("slider(" in cell.source for cell in code)
        for paper in paper_figures().values():
            if paper.notebook == name:
                cell = notebook.cells.filter(has_text=f"After {paper.label}.")
                expect(cell.locator(".widget-slider").first).to_be_attached()
        slide_each(notebook)


@pytest.mark.parametrize("program", ["critvisc", "jupyter"])
def test_pictures_outlive_the_server(browser, tmp_path, program):
    """Under `critvisc lab`, and under a JupyterLab with none of our settings."""
    name = "06_validity_bounds"
    outputs = [output.get("data", {}) for cell in SAVED[name].cells for output in cell.get("outputs", [])]
    pictures = sum("image/png" in data for data in outputs)
    nbformat.write(SAVED[name], path := tmp_path / f"{name}.ipynb")
    options = ["--notebooks", "."] if program == "critvisc" else ["--ip=127.0.0.1", "--allow-root"]

    @contextmanager
    def visit():
        command, settings = [sys.executable, "-m", program], {}
        with (
            jupyterlab(tmp_path, *options, command=command, settings=settings) as server,
            opened(browser, server, path.name) as notebook,
        ):
            yield notebook, notebook.cells.get_by_text("To wake its sliders").locator("visible=true")

    def expect_stills(notebook, advice):
        expect(advice).to_have_count(with_sliders)
        expect(notebook.cells.locator(".jp-OutputArea img:visible")).to_have_count(pictures)
        assert len(notebook.pictures()) == pictures and notebook.problems() == []

    with visit() as (notebook, advice):
        notebook.run_all()
        with_sliders = notebook.cells.locator(".critvisc-live").count()
        assert with_sliders > 0 and len(notebook.pictures()) == pictures and advice.count() == 0
        notebook.save()
        notebook.page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        expect_stills(notebook, advice)
    assert path.read_text("utf-8").count(WIDGET) == with_sliders
    with visit() as (notebook, advice):
        expect(notebook.cells.get_by_text("model not found")).to_have_count(
            with_sliders
        )  # trusted, and hidden
        expect_stills(notebook, advice)
    if program == "jupyter":
        (tmp_path / "JUPYTER_DATA_DIR" / "nbsignatures.db").unlink()  # as on a colleague's computer
        with visit() as (notebook, advice):
            expect_stills(notebook, advice)


def test_a_card_leads_to_its_figure(browser, server):
    with opened(browser, server, "00_start_here.ipynb") as notebook:
        notebook.run_all()
        notebook.cells.locator("a", has_text="Kim 1989, Fig. 4").last.click()
        cell = notebook.cells.filter(has_text="After Kim 1989, Fig. 4.")
        expect(cell.locator(".jp-OutputArea img")).to_be_in_viewport(ratio=0.5)


def test_a_logarithmic_slider_takes_typed_values_and_presets_exactly(browser, server):
    source = HELD.replace("slope=0", "slope=7").replace(
        "0, 100, 1)", '0.01, 100, 0.1, log=True), presets={"slow": {"slope": 0.14}}'
    )
    write_notebook(server.root / "log" / "log.ipynb", source)
    (server.root / "log" / "go").touch()
    with opened(browser, server, "log/log.ipynb") as notebook:
        notebook.run_all()
        readout = notebook.cells.locator(".widget-readout")
        readout.fill("30")
        readout.press("Enter")
        notebook.settle()
        notebook.cells.get_by_role("button", name="slow").click()
        expect(readout).to_have_text("0.140")
        notebook.settle()
        assert notebook.ask("drawn") == "[7.0, 30.0, 0.14]"


def test_the_sliders_work_with_fetched_measurements_too(browser, outside, tmp_path, monkeypatch):
    monkeypatch.setenv("CRITVISC_CACHE", str(tmp_path / "CRITVISC_CACHE"))  # where the server will look
    datasets.fetch("all", outside)
    with (
        jupyterlab(tmp_path, "--notebooks", "my copy") as server,
        opened(browser, server, f"{MEASURED}.ipynb") as notebook,
    ):
        notebook.run_all()
        assert notebook.sliders()
        slide_each(notebook)


def test_a_fast_drag_draws_few_pictures_and_ends_on_the_last_value(browser, server):
    write_notebook(server.root / "drag.ipynb", HELD)
    with opened(browser, server, "drag.ipynb") as notebook:
        notebook.run_all()
        ((slider,),) = notebook.sliders()
        start, end = notebook.point(slider, 0), notebook.point(slider, 0.8)
        notebook.page.mouse.move(*start)
        notebook.page.mouse.down()
        notebook.page.mouse.move(*end, steps=40)
        notebook.page.mouse.up()
        last = int(slider.locator(".widget-readout").inner_text())
        (server.root / "go").touch()
        notebook.settle()
        _, *drawn = ast.literal_eval(notebook.ask("drawn"))
        assert last > 70
        assert len(drawn) == 2 and drawn[0] < 10 and drawn[1] == last


def test_a_preset_moves_its_sliders_and_the_picture(browser, server):
    source = HELD.replace("explore(line,", 'explore(line, presets={"steep": {"slope": 70}},')
    write_notebook(server.root / "preset" / "preset.ipynb", source)
    (server.root / "preset" / "go").touch()
    with opened(browser, server, "preset/preset.ipynb") as notebook:
        notebook.run_all()
        before = notebook.pictures()
        notebook.cells.get_by_role("button", name="steep").click()
        expect(notebook.cells.locator(".widget-readout")).to_have_text("70")
        notebook.settle()
        assert notebook.pictures() != before and notebook.ask("drawn") == "[0, 70]"


def test_an_upload_gets_a_fit(browser, server, tmp_path):
    header, *rows = (DATA / "n2_zozulya_table1.csv").read_text("utf-8").splitlines()
    run, notes = tmp_path / "my run.csv", tmp_path / "notes.txt"
    run.write_text("\n".join([header, *rows[::2]]), "utf-8")
    notes.write_text("No measurements today.", "utf-8")
    with opened(browser, server, "11_your_data.ipynb") as notebook:
        notebook.run_all()
        before = len(notebook.pictures())
        form = notebook.cells.filter(has=notebook.page.locator(".widget-upload"))
        for file, answer in [(notes, "No fit."), (run, "fit.json")]:
            with notebook.page.expect_file_chooser() as chooser:
                form.locator(".widget-upload").click()
            chooser.value.set_files(file)
            expect(form).to_contain_text(answer)
        notebook.settle()
        expect(form).to_contain_text(f"my run.csv: {len(rows[::2])} rows")
        assert len(notebook.pictures()) == before + 1
        assert notebook.problems() == []
        cutoff = float(notebook.ask("float(uploaded[-1].params['qd_inv'])"))
        assert cutoff == pytest.approx(fit(read_measurements(run), "N2").params["qd_inv"], rel=1e-6, abs=0)
