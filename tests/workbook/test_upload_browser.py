"""The upload form in a real browser, under `critvisc lab` and under a JupyterLab with its own defaults."""

import json
import re
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from examples import write_notebook
from playwright.sync_api import expect

from benchmarks._browser import PATIENCE, jupyterlab, opened
from critvisc import Fluid
from critvisc._read.files import MAX_BYTES
from critvisc.fitting import EXAMPLE

pytestmark = pytest.mark.slow
expect.set_options(timeout=1000 * PATIENCE)

FORM = """
from critvisc.fitting import upload_form

uploaded = []
upload_form(fluid="N2", on_fit=uploaded.append)
"""
SERVERS = {
    "critvisc lab": ([sys.executable, "-m", "critvisc"], ["--notebooks", "."]),
    "jupyter lab": ([sys.executable, "-m", "jupyter"], ["--ip=127.0.0.1", "--allow-root"]),
}


@contextmanager
def form_under(server_name, browser, home):
    command, options = SERVERS[server_name]
    write_notebook(home / "form.ipynb", FORM)
    with (
        jupyterlab(home, *options, command=command) as server,
        opened(browser, server, "form.ipynb") as notebook,
    ):
        notebook.run_all()
        yield notebook, notebook.page.locator(".critvisc-form")


def choose(form, file):
    with form.page.expect_file_chooser() as chooser:
        form.locator(".widget-upload").click()
    chooser.value.set_files(file)


def padded(path, size):
    """The example's rows, spread through that many bytes of comments, so that every piece holds some."""
    header, *rows = EXAMPLE.read_text("utf-8").splitlines(keepends=True)
    remark = "# " + "pump running " * 38 + "end\n"
    remarks = remark * (size // len(remark) // len(rows) + 1)
    path.write_text(header + "".join(row + remarks for row in rows), "utf-8")
    return path


@pytest.mark.parametrize("server_name", SERVERS)
def test_11_mb_then_too_much_then_a_small_file(browser, tmp_path, server_name):
    large, huge = padded(tmp_path / "large.csv", 11_000_000), tmp_path / "huge.csv"
    huge.write_bytes(bytes(MAX_BYTES + 1))
    with form_under(server_name, browser, tmp_path) as (notebook, form):
        expect(form.get_by_text("pip install anywidget")).to_be_hidden()
        for file in (EXAMPLE, large, huge, EXAMPLE):
            choose(form, file)
            if file is huge:
                expect(form).to_contain_text("No fit. huge.csv is larger than the limit of 50 MB.")
                expect(form.locator("img")).to_be_hidden()
                expect(form).not_to_contain_text("large.csv")
                expect(form).not_to_contain_text("fit.json")
            else:
                expect(form).to_contain_text(f"{file.name}: 79 rows")
                expect(form.get_by_text("fit.json")).to_be_visible()
                expect(form.locator("img")).to_be_visible()
        notebook.settle()
        assert notebook.ask("len(uploaded)") == "3"
        assert notebook.ask("uploaded[0].params == uploaded[1].params == uploaded[2].params") == "True"
        assert notebook.problems() == []

        notebook.page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        expect(notebook.cells.get_by_text("To wake it, run this cell")).to_be_visible()
        expect(form).to_be_hidden()


def brightness(locator):
    """Of its text, from 0 to 255."""
    color = locator.evaluate("element => getComputedStyle(element).color")
    return np.dot([0.299, 0.587, 0.114], [int(part) for part in re.findall(r"\d+", color)[:3]])


def test_the_form_names_contradicted_units_and_the_files_own_lines(browser, tmp_path):
    """On made-up viscosities: the model's own, with a little noise."""
    T, rho = np.repeat([127.0, 128.0, 130.0, 135.0], 20), np.tile(np.linspace(150, 450, 20), 4)
    eta = 1e6 * Fluid("N2").viscosity(T, rho) * np.random.default_rng(1).normal(1, 0.003, 80)
    lines = ["T [K],rho [kg/m3],eta [uPa s]", *map("{},{:.2f},{:.3f}".format, T, rho, eta)]
    lines[12 - 1] = f"{T[10]},,{eta[10]:.3f}"
    lines[40 - 1] = f"{T[38]},{rho[38]:.2f},{10 * eta[38]:.3f}"
    (run := tmp_path / "run.csv").write_text("\n".join(lines), "utf-8")
    with form_under("critvisc lab", browser, tmp_path) as (notebook, form):
        choose(form, run)
        expect(form.get_by_text("fit.json")).to_be_visible()
        said = form.inner_text()
        assert set(re.findall(r"(?:row|line)s? (\d+)", said.lower())) == {"12", "40"}
        assert "line 40 is 10 times" in said and "systematic" not in said

        notebook.page.evaluate(
            "window.jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})"
        )
        expect(notebook.page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
        form.get_by_label("Reading").fill('units={"T": "degC"}')
        form.get_by_label("Reading").press("Enter")
        note = form.locator("p", has_text="T [K]").filter(has_text="degC")
        expect(note).to_be_visible()
        assert brightness(note) > 100


def test_a_jupyterlab_without_anywidget_is_told_what_to_install(browser, tmp_path):
    settings = tmp_path / "JUPYTER_CONFIG_DIR/labconfig/page_config.json"
    settings.parent.mkdir(parents=True)
    settings.write_text(json.dumps({"disabledExtensions": {"anywidget": True}}), "utf-8")
    with form_under("jupyter lab", browser, tmp_path) as (_, form):
        expect(form.get_by_text("pip install anywidget")).to_be_visible()
