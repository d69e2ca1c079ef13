"""run.py's decisions, with its installation steps recorded instead of run; test_installed.py runs them."""

import runpy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from examples import ROOT, succeed


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for name in ("run.py", "requirements.lock", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    script = runpy.run_path(str(tmp_path / "run.py"))["main"].__globals__
    state = SimpleNamespace(main=script["main"], root=tmp_path, steps=[], commands=[], interrupt=False)

    def step(purpose, *command, advice=""):
        python = script["PYTHON"]
        python.parent.mkdir(parents=True, exist_ok=True)
        python.touch()
        if purpose == "install the packages":
            if state.interrupt:
                raise KeyboardInterrupt
            state.steps.append(command)

    def hand_over(command):
        state.commands.append(command)
        return 0

    script.update(step=step, hand_over=hand_over)
    monkeypatch.chdir(tmp_path)
    return state


def test_sets_up_once_and_passes_arguments_on(clone):
    clone.main(["lab", "--port", "8899"])
    clone.main(["test", "-k", "a or b"])
    assert len(clone.steps) == 1
    assert clone.commands[0][-3:] == ["lab", "--port", "8899"]
    assert clone.commands[1][-2:] == ["-k", "a or b"]


def test_fetch_is_passed_on_from_the_folder_where_it_was_typed(clone, monkeypatch):
    downloads = clone.root / "downloads"
    downloads.mkdir()
    monkeypatch.chdir(downloads)
    clone.main(["fetch", "all", "--from", "../my files"])
    assert clone.commands[0][1:] == ["-m", "critvisc", "fetch", "all", "--from", "../my files"]
    assert Path.cwd() == downloads


@pytest.mark.parametrize("name", ["requirements.lock", "pyproject.toml"])
def test_sets_up_again_after_a_change(clone, name):
    clone.main(["lab"])
    (clone.root / name).write_text("changed", "utf-8")
    clone.main(["lab"])
    assert len(clone.steps) == 2


def test_sets_up_again_after_an_interruption_even_if_the_change_is_undone(clone):
    lock = clone.root / "requirements.lock"
    original = lock.read_bytes()
    clone.main(["lab"])
    lock.write_text("changed", "utf-8")
    clone.interrupt = True
    with pytest.raises(KeyboardInterrupt):
        clone.main(["lab"])
    lock.write_bytes(original)
    clone.interrupt = False
    clone.main(["lab"])
    assert len(clone.steps) == 2


def test_a_wrong_verb_installs_nothing(clone, capsys):
    assert clone.main(["figure"]) == 2
    assert "figures, lab, test" in capsys.readouterr().err
    assert not (clone.root / ".venv").exists()


def test_needs_only_the_standard_library():
    assert "python run.py figures" in succeed(sys.executable, "-I", "-S", ROOT / "run.py", "--help").stdout
