"""run.py lets pip install, by pip's own settings, unless uv has been configured.

The real installers set up a toy project from indexes on loopback. Each marks its wheels with its name.
"""

import os
import shutil
import subprocess
import sys
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest
from examples import ROOT, succeed
from uv import find_uv_bin

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="puts settings where Linux keeps them")

WHEELS = {  # index -> package -> version
    "mirror": {"alpha": "1.0"},
    "other": {"alpha": "1.0"},
    "extra": {"alpha": "0.9", "beta": "1.0"},
    "empty": {},
}
TOY = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
[project]
name = "toy"
version = "1.0"
"""
BACKEND = """
import shutil
def build_editable(folder, config_settings=None, metadata_directory=None):
    shutil.copy("toy-1.0-py3-none-any.whl", folder)
    return "toy-1.0-py3-none-any.whl"
"""


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")


def write_wheel(folder, name, version, origin):
    folder.mkdir(parents=True, exist_ok=True)
    info = f"{name}-{version}.dist-info"
    files = {
        f"{name}.origin": origin,
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    }
    files[f"{info}/RECORD"] = "".join(f"{file},,\n" for file in [*files, f"{info}/RECORD"])
    with zipfile.ZipFile(folder / f"{name}-{version}-py3-none-any.whl", "w") as wheel:
        for file, text in files.items():
            wheel.writestr(file, text)


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    """The URL of each index, by name."""
    folder = tmp_path_factory.mktemp("indexes")
    for origin, packages in WHEELS.items():
        for name, version in packages.items():
            write_wheel(folder / origin / name, name, version, origin)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield {origin: f"http://127.0.0.1:{server.server_port}/{origin}" for origin in WHEELS}
        server.shutdown()


@pytest.fixture
def user(tmp_path, monkeypatch, index):
    """Someone with a clone of the toy project, whose only settings are those that the test gives."""
    for name in list(os.environ):
        if name.startswith(("PIP_", "UV_", "XDG_", "SSL_CERT_FILE")) or name.upper().endswith("_PROXY"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CONFIG_DIRS", str(tmp_path / "system"))
    monkeypatch.setenv("PATH", str(Path(find_uv_bin()).parent), prepend=os.pathsep)
    monkeypatch.setenv("HTTPS_PROXY", index["empty"].removesuffix("/empty"))  # so that PyPI is never reached
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "system/uv/uv.toml", "")  # uv reads only the first such file, and so not this machine's

    clone = tmp_path / "clone"
    write(clone / "pyproject.toml", TOY)
    write(clone / "backend.py", BACKEND)
    write_wheel(clone, "toy", "1.0", "clone")
    shutil.copy(ROOT / "run.py", clone)

    def install(*names, python=sys._base_executable):
        """Where each package came from."""
        write(clone / "requirements.lock", "".join(f"{name}==1.0\n" for name in names))
        succeed(python, "-c", "import run; run.set_up()", cwd=clone)
        return [next(clone.glob(f".venv/lib/*/site-packages/{name}.origin")).read_text() for name in names]

    def give(settings):
        """Set the variables, and write the files."""
        for place, text in settings.items():
            if place.isupper():
                monkeypatch.setenv(place, text.format(**index, home=tmp_path))
            else:
                write(tmp_path / place, text.format(**index, home=tmp_path))

    return SimpleNamespace(install=install, give=give)


PIP, UV = ".config/pip/pip.conf", ".config/uv/uv.toml"
MIRROR = "[global]\nindex-url = {mirror}\n"
UV_CHOOSES_THE_MIRROR = {
    "variable": {"UV_DEFAULT_INDEX": "{mirror}"},
    "older variable": {"UV_INDEX_URL": "{mirror}"},
    "file": {UV: '[[index]]\nurl = "{mirror}"\ndefault = true'},
    "file, under pip": {UV: '[pip]\nindex-url = "{mirror}"'},
    "named file": {"UV_CONFIG_FILE": "{home}/mine.toml", "mine.toml": 'index-url = "{mirror}"'},
    "extra index": {UV: '[[index]]\nurl = "{mirror}"'},
}


@pytest.fixture
def with_pip(user):
    if subprocess.run([sys._base_executable, "-c", "import pip"], capture_output=True).returncode:
        pytest.skip("needs a Python with pip")
    return user


@pytest.mark.parametrize("case", UV_CHOOSES_THE_MIRROR)
@pytest.mark.slow
def test_the_settings_of_uv_win(user, case):
    user.give({"PIP_INDEX_URL": "{other}", "PIP_EXTRA_INDEX_URL": "{other}"} | UV_CHOOSES_THE_MIRROR[case])
    assert user.install("alpha") == ["mirror"]


@pytest.mark.slow
def test_pip_installs_where_uv_is_not_configured(with_pip):
    with_pip.give({PIP: MIRROR + "extra-index-url = {extra}\nrequire-virtualenv = true"})
    assert with_pip.install("alpha", "beta") == ["mirror", "extra"]


@pytest.mark.slow
def test_a_folder_of_wheels_serves_without_any_index(with_pip, tmp_path):
    write_wheel(tmp_path / "wheels", "beta", "1.0", "folder")
    with_pip.give({PIP: MIRROR + "no-index = yes", "PIP_FIND_LINKS": "{home}/wheels"})
    assert with_pip.install("beta") == ["folder"]
    with pytest.raises(AssertionError, match="could not install the packages.*PIP_INDEX_URL"):
        with_pip.install("alpha")


@pytest.mark.slow
def test_a_python_with_neither_pip_nor_uv_sets_itself_up(user, tmp_path, monkeypatch):
    pytest.importorskip("ensurepip")
    succeed(sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare")
    monkeypatch.setenv("PATH", "")
    user.give({PIP: MIRROR})
    assert user.install("alpha", python=tmp_path / "bare/bin/python") == ["mirror"]
