"""Set up this clone on first use, then run one command. Needs only Python 3.11 or later.

  python run.py figures   run every notebook; write the figures and the HTML book to build/
  python run.py lab       open the notebooks in JupyterLab
  python run.py test      run the tests; add -m slow for all fluids, the browser and the solvers
  python run.py save      run the notebooks, or those named, and save them for committing
  python run.py fetch     download measurements that are not ours to redistribute: fetch all, or fetch NAME
  python run.py table     write a look-up table for a solver: table CO2 --p 7.6e6 --T 280 400 --out FILE

Further arguments go to the command: python run.py lab --help
pip installs the packages, by its own settings; uv does if you have configured it. See docs/installing.md.
"""

from __future__ import annotations  # so that an older Python gets as far as the message in main()

import hashlib
import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
LOCK = ROOT / "requirements.lock"
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STAMP = VENV / "critvisc-stamp"  # written last, so that an interrupted set-up is done again

COMMANDS = {
    "figures": ["-m", "critvisc", "figures", "--out", str(ROOT / "build")],
    "lab": ["-m", "critvisc", "lab"],
    # loadfile keeps the cells of a notebook together, in one kernel
    "test": ["-m", "pytest", "-n", "auto", "--maxprocesses", "8", "--dist", "loadfile", "-m", "not slow"],
    "save": ["-m", "critvisc", "save"],
    "fetch": ["-m", "critvisc", "fetch"],
    "table": ["-m", "critvisc", "table"],
}


def fingerprint() -> str:
    """Changes with the locked versions, with the project's metadata, and when the clone is moved."""
    parts = [LOCK.read_bytes(), (ROOT / "pyproject.toml").read_bytes(), os.fsencode(ROOT)]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def is_ready() -> bool:
    return PYTHON.exists() and STAMP.exists() and STAMP.read_text("utf-8") == fingerprint()


def uv_is_configured() -> bool:
    """Whether uv has been told where packages come from. It does not read pip's settings."""
    user = os.environ.get("APPDATA") or os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")
    files = [
        ROOT / "uv.toml",
        Path(user, "uv/uv.toml"),
        Path(os.environ.get("PROGRAMDATA", "/etc"), "uv/uv.toml"),
    ]
    variables = ("UV_DEFAULT_INDEX", "UV_INDEX_URL", "UV_INDEX", "UV_CONFIG_FILE")
    return any(map(os.environ.get, variables)) or any(file.exists() for file in files)


def step(purpose: str, *command: str | Path, advice: str) -> None:
    if subprocess.run([str(word) for word in command], cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit(f"run.py: could not {purpose}; the reason is above. {advice}, then run this again.")


def installer() -> list[str | Path]:
    """The command that installs into .venv: uv's if that is configured, and otherwise pip's."""
    has_pip = importlib.util.find_spec("pip")
    if (uv := shutil.which("uv")) and (uv_is_configured() or not has_pip):
        return [uv, "pip", "install", "--python", PYTHON, "--reinstall", "--compile-bytecode"]
    if not has_pip:
        advice = "Install pip or uv (on Debian and Ubuntu: apt install python3-pip)"
        step("set up pip", PYTHON, "-m", "ensurepip", advice=advice)
    pip = [sys.executable if has_pip else PYTHON, "-m", "pip", "--python", PYTHON]
    return [*pip, "install", "--no-user", "--force-reinstall"]


def set_up() -> None:
    """Bring .venv to the locked versions. Packages that the user added to it stay."""
    print(f"Setting up {VENV} from {LOCK.name}; this takes a few minutes, once.", file=sys.stderr, flush=True)
    STAMP.unlink(missing_ok=True)
    if not PYTHON.exists():
        step(
            "create .venv", sys.executable, "-m", "venv", "--clear", "--without-pip", VENV, advice="Mend that"
        )
    advice = "Check the network and the index (PIP_INDEX_URL or pip.conf; see docs/installing.md)"
    step("install the packages", *installer(), "--quiet", "-r", LOCK.name, "-e", ".", advice=advice)
    STAMP.write_text(fingerprint(), "utf-8")


def hand_over(command: list[str]) -> int:
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C reaches the command too, and is its to handle
    return subprocess.run(command).returncode


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"run.py: needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    if arguments[:1] in ([], ["-h"], ["--help"]):
        print(__doc__)
        return 0
    verb, *rest = arguments
    if verb not in COMMANDS:
        print(f"run.py: no command {verb!r}; choose from {', '.join(COMMANDS)}.", file=sys.stderr)
        return 2
    if not is_ready():
        set_up()
    if verb == "test":
        os.chdir(ROOT)
    return hand_over([str(PYTHON), *COMMANDS[verb], *rest])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit("run.py: set-up was interrupted; it starts again next time.")
