"""Start ``critvisc lab`` on loopback and drive it in headless Chromium, for the benchmarks and the tests."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from playwright.sync_api import Browser, Locator, Page, sync_playwright

PATIENCE = 240  # s; only ever reached when something is broken

_NAMES = ("chromium", "google-chrome", "chromium-browser", "chrome")
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)

_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "docmanager-extension/plugin": {"autosave": False},
    "notebook-extension/tracker": {"windowingMode": "none"},  # cells out of view exist too
}
_PANEL = "window.jupyterapp?.shell.currentWidget"

# Resolves, in window.redrawn, to the milliseconds from the next press of the mouse to a new picture's frame.
_STOPWATCH = """(cell, limit) => {
    let start;
    window.addEventListener("mousedown", event => start = event.timeStamp, {capture: true, once: true});
    window.redrawn = new Promise(resolve => {
        const stop = () => requestAnimationFrame(() => resolve(performance.now() - start));
        const complain = () => cell.textContent.includes("Not redrawn") && resolve(null);
        new MutationObserver(complain).observe(cell, {childList: true, subtree: true});
        cell.addEventListener("load", stop, {capture: true, once: true});
        setTimeout(() => resolve(null), limit);
    });
}"""


@contextmanager
def chromium() -> Iterator[Browser]:
    """The system's Chromium, unable to reach anything but loopback."""
    offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=[offline, "--disable-quic"])
        try:
            yield browser
        finally:
            browser.close()


@dataclass(frozen=True)
class Server:
    url: str
    token: str
    pid: int
    root: Path
    log: Path


def _listening(runtime: Path) -> dict[str, Any] | None:
    """What the server says of itself, or None. It logs, then writes this file, and only then listens."""
    try:
        (file,) = runtime.glob("jpserver-*.json")
        info: dict[str, Any] = json.loads(file.read_text("utf-8"))
        socket.create_connection(("127.0.0.1", info["port"]), timeout=5).close()
    except (ValueError, OSError):
        return None
    return info


@contextmanager
def jupyterlab(
    home: Path,
    *options: str,
    command: Sequence[str] = (sys.executable, "-m", "critvisc"),
    settings: Mapping[str, object] = _SETTINGS,
) -> Iterator[Server]:
    """Run ``critvisc lab`` in the folder ``home``, which also takes all of Jupyter's settings and state."""
    folders = [
        "JUPYTER_CONFIG_DIR",
        "JUPYTER_DATA_DIR",
        "JUPYTER_RUNTIME_DIR",
        "IPYTHONDIR",
        "CRITVISC_CACHE",
    ]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("JUPYTER")}
    environment |= {name: str(home / name) for name in folders} | {"OMP_NUM_THREADS": "1"}
    for plugin, values in settings.items():
        file = home / f"JUPYTER_CONFIG_DIR/lab/user-settings/@jupyterlab/{plugin}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values), "utf-8")
    quiet = ["--no-browser", "--port=0", "--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
    log, deadline = home / "lab.log", time.monotonic() + PATIENCE
    with log.open("wb") as output:
        arguments = [*command, "lab", *quiet, *options]
        process = subprocess.Popen(
            arguments, cwd=home, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    try:
        while (info := _listening(home / "JUPYTER_RUNTIME_DIR")) is None:
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"JupyterLab did not start:\n{log.read_text('utf-8', 'replace')}")
            time.sleep(0.1)
        yield Server(info["url"], info["token"], info["pid"], Path(info["root_dir"]), log)
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()


class Notebook:
    """A notebook that is open in JupyterLab."""

    def __init__(self, page: Page) -> None:
        self.page = page
        self.cells = page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-Cell")

    def run_all(self) -> None:
        self.page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells').then(() => null)")
        self.settle()

    def save(self) -> None:
        """As autosave does."""
        self.page.evaluate(f"{_PANEL}.context.save()")

    def ask(self, expression: str) -> str:
        """The expression's repr in the kernel, once the kernel has dealt with all that was sent before."""
        script = f"""async value => {{
            const request = {{code: "", silent: true, user_expressions: {{value}}}};
            const reply = await {_PANEL}.sessionContext.session.kernel.requestExecute(request).done;
            return reply.content.user_expressions?.value ?? reply.content;
        }}"""
        answer = self.page.evaluate(script, expression)
        if answer["status"] == "error":
            raise RuntimeError(f"{expression} raised {answer['ename']}: {answer['evalue']}")
        return str(answer["data"]["text/plain"]) if answer["status"] == "ok" else answer["status"]

    def settle(self) -> None:
        """Wait until the kernel has nothing left to do, and every widget and picture is shown."""
        for _ in range(2):  # the browser may be holding back one value until the kernel is idle
            self.ask("None")
        self.page.wait_for_function(
            """() => [...document.querySelectorAll(".jp-OutputArea-output")].every(output =>
                !output.textContent.includes("Loading widget")
                && [...output.querySelectorAll("img")].every(picture => picture.complete))"""
        )

    def pictures(self) -> list[str]:
        """The address of every output picture that is really shown; it changes with the picture."""
        script = "all => all.filter(img => img.naturalWidth && img.checkVisibility()).map(img => img.src)"
        return list(self.cells.locator(".jp-OutputArea img").evaluate_all(script))

    def problems(self) -> list[str]:
        """Tracebacks, warnings, dead widgets and sliders' complaints."""
        errors = self.cells.locator('[data-mime-type="application/vnd.jupyter.stderr"], .jp-RenderedError')
        texts = self.cells.locator(".jp-OutputArea-output:visible").all_text_contents()
        signs = ("model not found", "Error displaying widget", "Not redrawn", "Traceback (most recent")
        return errors.all_text_contents() + [text for text in texts if any(sign in text for sign in signs)]

    def sliders(self) -> list[list[Locator]]:
        """The sliders of each cell that has some."""
        return list(filter(None, (cell.locator(".widget-slider").all() for cell in self.cells.all())))

    def point(self, slider: Locator, fraction: float) -> tuple[float, float]:
        """Bring the slider into view, and give the place at that fraction of its track."""
        track = slider.locator(".noUi-base")
        track.evaluate("track => track.closest('.jp-OutputArea-output').scrollIntoView({block: 'center'})")
        track.hover(force=True)
        box = track.bounding_box()
        assert box is not None
        return box["x"] + fraction * box["width"], box["y"] + box["height"] / 2

    def position(self, slider: Locator) -> float:
        """Where the handle is, as a fraction of the track."""
        script = """handle => {
            const [knob, track] = [handle, handle.closest(".noUi-base")].map(x => x.getBoundingClientRect());
            return (knob.x + knob.width / 2 - track.x) / track.width;
        }"""
        return float(slider.locator(".noUi-handle").evaluate(script))

    def move(self, slider: Locator, fraction: float, *, patience: float = 60) -> float | None:
        """Click on the track; return the milliseconds until the new picture, or None if none comes."""
        x, y = self.point(slider, fraction)
        cell = slider.locator("xpath=ancestor::*[contains(@class, 'jp-Cell-outputArea')]")
        cell.evaluate(_STOPWATCH, 1000 * patience)
        self.page.mouse.click(x, y)
        milliseconds: float | None = self.page.evaluate("window.redrawn")
        self.settle()
        # The track ignores the mouse while the handle glides, which can outlast the redrawing.
        slider.locator(".noUi-state-tap").wait_for(state="detached")
        return milliseconds


@contextmanager
def opened(browser: Browser, server: Server, name: str) -> Iterator[Notebook]:
    """The notebook as saved, alone in a new window with a new kernel. No name: the page the server offers."""
    with browser.new_context(viewport={"width": 1300, "height": 1100}) as context:
        context.set_default_timeout(1000 * PATIENCE)
        page = context.new_page()
        place = f"lab/workspaces/w{time.monotonic_ns()}/tree/{quote(name)}" if name else ""
        page.goto(f"{server.url}{place}?token={server.token}")
        kernel = f"{_PANEL}?.sessionContext?.session?.kernel"
        page.wait_for_function(f"() => {kernel}?.connectionStatus == 'connected' && {_PANEL}.isRevealed")
        page.evaluate(f"Promise.all([window.jupyterapp.restored, {kernel}.info]).then(() => null)")
        page.locator("#jupyterlab-splash").wait_for(state="detached")
        notebook = Notebook(page)
        try:
            notebook.settle()
            yield notebook
        finally:
            page.evaluate(f"{_PANEL}.sessionContext.shutdown()")
