"""The critvisc command, on small notebooks; test_installed.py runs it on the book."""

import gc
import json
import os
import signal
import subprocess
import sys
import time
import warnings
from importlib.metadata import version

import psutil
import pytest
from examples import LINE, write_notebook

from critvisc import datasets
from critvisc._commands.cli import main
from critvisc._commands.lab import copy_notebooks
from critvisc._paths import NOTEBOOKS


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--version"], f"critvisc {version('critvisc')}"),
        (["--help"], "figures"),
        (["figures", "--help"], "--out DIR"),
        (["lab", "--help"], "token"),
        (["fetch", "--help"], "--from FILE"),
    ],
)
def test_help_and_version(arguments, said, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(arguments)
    assert said in capsys.readouterr().out


@pytest.mark.parametrize("arguments", [["plot"], ["figures", "--output-to", "x"], ["fetch", "xenon"]])
def test_wrong_usage(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)


@pytest.mark.slow
def test_figures_in_our_own_kernel_under_a_path_with_spaces(tmp_path, monkeypatch, capsys):
    foreign = tmp_path / "jupyter" / "kernels" / "python3" / "kernel.json"
    foreign.parent.mkdir(parents=True)
    foreign.write_text(json.dumps({"argv": ["no-such-python"], "display_name": "x"}), "utf-8")
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.chdir(tmp_path)
    folder, out = tmp_path / "my notebooks", tmp_path / "my build"
    write_notebook(folder / "01_line.ipynb", LINE, kernel="conda-env-gone")
    checks = f"import os, sys\nassert sys.prefix == {sys.prefix!r}\nassert os.path.exists('01_line.ipynb')"
    write_notebook(folder / "02_kernel.ipynb", checks)
    saved = (folder / "01_line.ipynb").read_bytes()

    assert main(["figures", "--notebooks", folder.name, "--out", out.name]) == 0
    said = capsys.readouterr().out
    assert "2/2" in said and "ξ in Å    12     11.0" in said and "not a headline" not in said
    assert {path.name for path in (out / "figures").iterdir()} == {"line.png", "line.pdf", "line.csv"}
    assert 'href="downloads/line.pdf"' in (out / "book" / "01_line.html").read_text("utf-8")
    assert (folder / "01_line.ipynb").read_bytes() == saved


@pytest.mark.slow
def test_frames_are_written_unless_left_out(tmp_path, capsys):
    source = LINE.replace("    fig, ax", "    1 / (slope - 7)\n    fig, ax")
    source = source.replace("explore(line,", "explore(line, presets={'steep': {'slope': 7.0}},")
    write_notebook(tmp_path / "01_line.ipynb", source)
    command = ["figures", "--notebooks", str(tmp_path), "--out", str(tmp_path)]
    assert main(command) == 0
    said = capsys.readouterr().err
    assert "line fails at slope = 7.0: ZeroDivisionError" in said
    assert "line fails at preset = steep: ZeroDivisionError" in said
    assert len(list((tmp_path / "book" / "pictures").iterdir())) == 9  # of 0 to 10, all but 2 and 7
    assert main([*command, "--no-frames"]) == 0
    assert not list((tmp_path / "book" / "pictures").iterdir())
    assert "its controls work in JupyterLab" in (tmp_path / "book" / "01_line.html").read_text("utf-8")


@pytest.mark.slow
def test_a_notebook_with_plain_widgets_is_built(tmp_path):
    write_notebook(
        tmp_path / "mine.ipynb", "from ipywidgets import interact\ninteract(lambda n: print(n), n=3);"
    )
    assert main(["figures", "--notebooks", str(tmp_path), "--out", str(tmp_path)]) == 0
    assert "In JupyterLab there are controls here" in (tmp_path / "book" / "mine.html").read_text("utf-8")


def test_each_failure_names_its_notebook_and_cell(tmp_path, capsys):
    write_notebook(tmp_path / "01_raises.ipynb", "x = 0", "y = 1 / x")
    write_notebook(tmp_path / "02_dies.ipynb", "import os\nos._exit(1)")
    (tmp_path / "03_damaged.ipynb").write_text("<<<<<<< HEAD", "utf-8")
    assert main(["figures", "--notebooks", str(tmp_path), "--out", str(tmp_path)]) == 1
    said = capsys.readouterr().err
    assert "01_raises.ipynb failed in cell 3 (y = 1 / x): ZeroDivisionError" in said
    assert "02_dies.ipynb failed in cell 2 (import os): the kernel died" in said
    assert "03_damaged.ipynb cannot be read" in said
    assert not (tmp_path / "book" / "index.html").exists()


@pytest.mark.slow
def test_outputs_that_never_arrive_fail_their_notebook_alone(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("critvisc._commands.execute._PATIENCE", 2)
    never_idle = "get_ipython().kernel._publish_status = lambda *_, **__: None"
    write_notebook(tmp_path / "01_mute.ipynb", never_idle)
    write_notebook(tmp_path / "02_runs.ipynb", "x = 0")
    assert main(["figures", "--notebooks", str(tmp_path), "--out", str(tmp_path)]) == 1
    said = capsys.readouterr().err
    assert "01_mute.ipynb failed in cell 2 (get_ipython" in said and "did not arrive within 2 s" in said
    assert (tmp_path / "cache" / "02_runs.json").exists()


@pytest.mark.slow
def test_figures_leaves_nothing_open(tmp_path):
    write_notebook(tmp_path / "01_runs.ipynb", "x = 0")
    write_notebook(tmp_path / "02_raises.ipynb", "1 / 0")
    write_notebook(tmp_path / "03_dies.ipynb", "import os\nos._exit(1)")
    gc.collect()
    with warnings.catch_warnings(record=True, action="always", category=ResourceWarning) as caught:
        assert main(["figures", "--notebooks", str(tmp_path), "--out", str(tmp_path)]) == 1
        gc.collect()
    assert [str(warning.message) for warning in caught if warning.category is ResourceWarning] == []


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_ends_the_kernels(tmp_path):
    source = "import os, time\nos.mkdir(f'pid {os.getpid()}')\ntime.sleep(600)"
    write_notebook(tmp_path / "01_long.ipynb", source)
    with subprocess.Popen(
        [sys.executable, "-m", "critvisc", "figures", "--notebooks", "."],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as command:
        while not (marks := list(tmp_path.glob("pid *"))):
            assert command.poll() is None
            time.sleep(0.05)
        command.send_signal(signal.SIGINT)
        said = command.communicate(timeout=120)[1]
    assert (command.returncode, said) == (130, "critvisc figures: interrupted\n")
    assert not psutil.pid_exists(int(marks[0].name.split()[1]))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["figures", "--notebooks", "nowhere"], "no notebook"),
        (["figures", "--out", "a file"], "cannot write to a file"),
        (["fetch", "steam", "--from", "missing.csv"], "missing.csv"),
        (["fetch", "steam", "--from", "a file"], "SHA-256"),
        (["lab", "--ip=127.0.0.2"], "loopback only"),
        (["lab", "--ServerApp.ip", "127.0.0.2"], "loopback only"),
    ],
)
def test_bad_input_gets_one_line(arguments, said, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CRITVISC_CACHE", str(tmp_path / "cache"))
    (tmp_path / "a file").write_text("mine", "utf-8")
    assert main(arguments) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line
    assert (tmp_path / "a file").read_text("utf-8") == "mine"


def test_fetch_says_where_the_file_went(outside, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("CRITVISC_CACHE", str(tmp_path))
    assert main(["fetch", "steam", "xenon_berg1999", "--from", str(outside)]) == 0
    assert str(tmp_path) in capsys.readouterr().out
    fetched = {name for name in datasets.names() if datasets.load(name) is not None}
    assert fetched == {"steam", "xenon_berg1999"}


@pytest.mark.slow
def test_fetch_all_adds_the_other_sets(outside, tmp_path, monkeypatch):
    monkeypatch.setenv("CRITVISC_CACHE", str(tmp_path))
    assert main(["fetch", "steam", "xenon_berg1999", "--from", str(outside)]) == 0
    assert main(["fetch", "all", "--from", str(outside)]) == 0
    assert all(datasets.load(name) is not None for name in datasets.names())


def test_copying_keeps_edits_and_restores_what_is_missing(tmp_path):
    assert copy_notebooks(tmp_path) == []
    edited, removed, *_ = sorted(tmp_path.iterdir())
    edited.write_text("my edits", "utf-8")
    removed.unlink()
    assert copy_notebooks(tmp_path) == [edited.name]
    assert edited.read_text("utf-8") == "my edits"
    assert removed.read_bytes() == (NOTEBOOKS / removed.name).read_bytes()
