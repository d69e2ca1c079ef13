"""The time of ``critvisc figures``, first and then with nothing changed, against that of release 0.3.0.

    python benchmarks/figures.py

The release is checked out of git into a scratch folder, and runs with this environment's libraries. Neither
side has any measurements fetched, as in a fresh clone. On a busy machine only the processor time compares.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[1]
RELEASE = "62f3e63"


class Seconds(NamedTuple):
    clock: float
    processor: float  # of the command and all its kernels


def checked_out(commit: str, scratch: Path) -> Path:
    subprocess.run(["git", "archive", "--output", scratch / "release.zip", commit], cwd=ROOT, check=True)
    with zipfile.ZipFile(scratch / "release.zip") as archive:
        archive.extractall(scratch / "release")
    return scratch / "release"


def seconds(project: Path, out: Path) -> Seconds:
    """Of one ``critvisc figures`` with the package and the notebooks in ``project``."""
    environment = os.environ | {"PYTHONPATH": str(project), "CRITVISC_CACHE": str(out / "nothing fetched")}
    compiling = [sys.executable, "-m", "compileall", "-q", "critvisc", "critvisc_core.py"]
    subprocess.run(compiling, cwd=project, check=True)
    command = [sys.executable, "-m", "critvisc", "figures", "--out", str(out)]
    start, used = time.perf_counter(), {}
    with psutil.Popen(command, cwd=project, env=environment, stdout=subprocess.DEVNULL) as running:
        while running.poll() is None:  # sampled, since no one waits for the release's forked kernels
            with contextlib.suppress(psutil.NoSuchProcess):
                for process in [running, *running.children(recursive=True)]:
                    used[process.pid] = sum(process.cpu_times()[:2])
            time.sleep(0.2)
    if running.returncode:
        raise SystemExit(f"critvisc figures failed in {project}")
    return Seconds(time.perf_counter() - start, sum(used.values()))


def compared(ours: Seconds, release: Seconds) -> str:
    return "".join(f"{own:7.1f} s {own / peer:4.2f}" for own, peer in zip(ours, release, strict=True))


def size(out: Path) -> str:
    figures, frames = (len(list(out.glob(pattern))) for pattern in ("figures/*.png", "book/pictures/*-*"))
    megabytes = sum(path.stat().st_size for path in out.glob("book/**/*.*")) / 1e6
    return f"{figures} figures, {frames} frames, a book of {megabytes:.0f} MB"


def main() -> None:
    print(f"{os.cpu_count()} cores {'clock':>18}{'processor':>14}")
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        release = seconds(checked_out(RELEASE, scratch), scratch / "old")
        print(f"{'the release':<16}{compared(release, release)}  {size(scratch / 'old')}", flush=True)
        for label in ("first run", "nothing changed"):
            ours = seconds(ROOT, scratch / "new")
            print(f"{label:<16}{compared(ours, release)}  {size(scratch / 'new')}", flush=True)


if __name__ == "__main__":
    main()
