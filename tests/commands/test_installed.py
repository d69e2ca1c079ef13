"""New environments outside the checkout: from a wheel, from a git URL, and by run.py in a fresh copy."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import urllib.request
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from examples import LINE, ROOT, python_blocks, succeed, write_notebook
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name
from uv import find_uv_bin

from benchmarks._browser import jupyterlab

pytestmark = pytest.mark.slow

SCRIPTS = "Scripts" if os.name == "nt" else "bin"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PLATFORMS = [
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
    "aarch64-manylinux_2_28",
]
LOWEST = ["--resolution", "lowest-direct", "--only-binary", ":all:", "-r", ROOT / "pyproject.toml"]
# The tests of what leans hardest on a library's version; `figures` has run all that the notebooks use.
AT_THE_LOWEST = ["tests/read", "tests/workbook", "tests/commands/test_book.py"]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    succeed(find_uv_bin(), "build", "--out-dir", folder, ROOT)  # by way of the source distribution
    (path,) = folder.glob("*.whl")
    return path


def environment_with(home, *requirements):
    succeed(find_uv_bin(), "venv", "--python", sys.executable, home / "env")
    install(home, "--compile-bytecode", *requirements)
    programs = home / "env" / SCRIPTS
    yield SimpleNamespace(home=home, python=programs / "python", critvisc=programs / "critvisc")
    shutil.rmtree(home / "env")


def install(home, *requirements):
    succeed(find_uv_bin(), "pip", "install", "--python", home / "env", *requirements, cwd=home)


@pytest.fixture(scope="module")
def oldest(wheel, tmp_path_factory):
    """The wheel, with each dependency at the lowest version that is allowed and has a wheel itself."""
    yield from environment_with(tmp_path_factory.mktemp("from a wheel"), *LOWEST, wheel)


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    """The last commit, with its dependencies at their locked versions."""
    if not (ROOT / ".git").exists():
        pytest.skip("needs a git checkout")
    home = tmp_path_factory.mktemp("from git")
    shutil.copy(ROOT / "requirements.lock", home)
    yield from environment_with(home, "--constraint", "requirements.lock", f"git+{ROOT.as_uri()}")


@pytest.fixture(params=["oldest", "locked"])
def installed(request):
    """An environment with critvisc's declared dependencies alone."""
    return request.getfixturevalue(request.param)


def test_the_wheel_holds_every_file_that_is_read_at_run_time(wheel):
    def files(folder):
        paths = (path.relative_to(ROOT) for path in (ROOT / folder).rglob("*") if path.is_file())
        left_by_a_run = re.compile(r"/(\.|__pycache__|build/)")
        return {path.as_posix() for path in paths if not left_by_a_run.search(path.as_posix())}

    wanted = files("critvisc") | {f"critvisc/{name}" for name in files("data") | files("notebooks")}
    assert {".js", ".css", ".png", ".json", ".toml"} <= {Path(name).suffix for name in wanted}
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if name.startswith("critvisc/")} == wanted


def test_the_readme_example_runs(installed):
    where = succeed(installed.python, "-c", "import critvisc; print(critvisc.__file__)", cwd=installed.home)
    assert str(installed.home) in where.stdout
    example, *_ = python_blocks((ROOT / "README.md").read_text("utf-8"))
    succeed(installed.python, "-c", example, cwd=installed.home, env=os.environ | {"MPLBACKEND": "agg"})


@pytest.mark.parametrize(("name", "options"), [("oldest", ["--no-frames"]), ("locked", [])])
def test_figures_writes_every_figure_of_the_papers(name, options, request):
    installed = request.getfixturevalue(name)
    out = installed.home / "my build"
    environment = os.environ | {"CRITVISC_CACHE": str(installed.home / "cache")}
    done = succeed(installed.critvisc, "figures", "--out", out, *options, cwd=installed.home, env=environment)
    assert "Paper" in done.stdout and "Workbook" in done.stdout
    assert done.stderr == ""
    chapters = {path.stem for path in (ROOT / "notebooks").glob("*.ipynb")}
    assert {path.stem for path in (out / "book").glob("*.html")} == {"index", *chapters}
    downloads = {*(out / "book" / "downloads").iterdir()}  # copies of the figures
    assert {path.name for path in downloads} <= {path.name for path in (out / "figures").iterdir()}
    assert sum(path.stat().st_size for path in {*(out / "book").rglob("*.*")} - downloads) < 40e6
    with (ROOT / "data" / "figures.csv").open(encoding="utf-8") as file:
        names = [row["name"] for row in csv.DictReader(file)]
    assert names
    for name in names:
        assert (out / "figures" / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (out / "figures" / f"{name}.pdf").read_bytes().startswith(b"%PDF")
        assert len((out / "figures" / f"{name}.csv").read_bytes().splitlines()) > 2


def test_lab_serves_a_copy_and_keeps_edits(installed):
    edited = installed.home / "critvisc-notebooks" / "01_crossover_function.ipynb"
    write_notebook(edited, "my_edit = 1")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with jupyterlab(installed.home, command=[str(installed.critvisc)]) as server:
        assert server.root == edited.parent
        listing = json.load(direct.open(f"{server.url}api/contents?token={server.token}"))
    assert {entry["name"] for entry in listing["content"]} == {p.name for p in ROOT.glob("notebooks/*.ipynb")}
    assert "my_edit" in edited.read_text("utf-8")
    assert f"Kept your version of {edited.name}" in server.log.read_text("utf-8")


def test_the_lower_bounds_are_true(oldest):
    """Last of the tests in this environment, since it adds the tools for testing."""
    install(oldest.home, *LOWEST, "--extra", "dev")
    frozen = succeed(find_uv_bin(), "pip", "list", "--format", "json", "--python", oldest.python).stdout
    versions = {package["name"]: package["version"] for package in json.loads(frozen)}
    for wanted in map(Requirement, PROJECT["dependencies"]):
        (bound,) = wanted.specifier
        at_the_bound = versions[canonicalize_name(wanted.name)] in SpecifierSet(f"=={bound.version}.*")
        assert at_the_bound or sys.version_info >= (3, 12), wanted  # old versions lack wheels for new Pythons
    side_by_side = ["-n", "auto", "--maxprocesses", "4", "-p", "no:cacheprovider"]
    succeed(oldest.python, "-m", "pytest", *side_by_side, "-m", "not slow", *AT_THE_LOWEST, cwd=ROOT)


@pytest.mark.parametrize("python", ["3.11", "3.13"])
@pytest.mark.parametrize("platform", PLATFORMS)
def test_the_lock_is_whole_and_has_wheels(platform, python):
    target = ["--python-platform", platform, "--python-version", python, "--only-binary", ":all:"]
    sources = ["pyproject.toml", "--extra", "dev", "--constraint", "requirements.lock"]
    needed = succeed(
        find_uv_bin(), "pip", "compile", *target, *sources, "--no-header", "--no-annotate", cwd=ROOT
    )
    pins = {line.split()[0] for line in (ROOT / "requirements.lock").read_text("utf-8").splitlines()}
    assert "numpy==" in needed.stdout and set(needed.stdout.split()) <= pins


def test_run_py_in_a_fresh_copy_without_uv(tmp_path):
    clone = tmp_path / "a fresh clone"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "build", "__pycache__", "*.ipynb"))
    write_notebook(clone / "notebooks" / "01_line.ipynb", LINE)
    folders = [folder for folder in os.get_exec_path() if not shutil.which("uv", path=folder)]
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": os.pathsep.join(folders)}}
    command = [sys._base_executable, clone / "run.py"]

    first = succeed(*command, "figures", **options)
    assert "Setting up" in first.stderr and "11.0" in first.stdout
    assert (clone / "build" / "figures" / "line.pdf").exists()
    assert (clone / "build" / "book" / "index.html").exists()
    assert "saved 01_line.ipynb" in succeed(*command, "save", **options).stdout
    assert "11.0" in (clone / "notebooks" / "01_line.ipynb").read_text("utf-8").partition('"outputs"')[2]
    (tmp_path / "wrong.csv").write_text("not the pinned file", "utf-8")
    options["env"]["CRITVISC_CACHE"] = str(tmp_path / "cache")
    fetch = [*command, "fetch", "steam", "--from", "wrong.csv"]
    refused = subprocess.run(fetch, capture_output=True, encoding="utf-8", **options)
    assert refused.returncode == 1 and "wrong.csv" in refused.stderr and "pinned" in refused.stderr
    second = succeed(*command, "test", "tests/test_packaging.py", **options)
    assert "Setting up" not in second.stderr and " passed" in second.stdout
    shutil.rmtree(clone / ".venv")
