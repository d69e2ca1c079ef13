"""Files are written whole or not at all, and in one way throughout the package."""

import errno
import io
import os
import stat
import tempfile
from contextlib import contextmanager

import pytest

from critvisc._writing import write_file

resource = pytest.importorskip("resource", reason="needs the limits, modes and links of POSIX")
LIMIT = 2**20  # bytes; well above what pytest's own files of captured output reach


@contextmanager
def full_disk():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (LIMIT, before[1]))
    try:
        with pytest.raises(OSError) as caught:
            yield caught
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert caught.value.errno == errno.EFBIG


@pytest.mark.parametrize("old", [b"good", b"long" * LIMIT], ids=["short", "long"])
@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_a_full_disk_leaves_the_old_file_whole(tmp_path, old, link):
    (path := tmp_path / "fit.json").write_bytes(old)
    if link:
        link(path, path := tmp_path / "link.json")
    before = sorted(tmp_path.iterdir())
    with full_disk() as caught:
        write_file(path, "x" * 2 * LIMIT)
    assert caught.value.filename == str(path)
    assert sorted(tmp_path.iterdir()) == before and all(file.read_bytes() == old for file in before)


def test_a_full_disk_leaves_no_new_file(tmp_path):
    with full_disk():
        write_file(tmp_path / "table.csv", b"x" * 2 * LIMIT)
    assert not list(tmp_path.iterdir())


def test_an_old_file_keeps_its_mode_and_a_new_one_gets_the_usual(tmp_path):
    (tmp_path / "usual").touch()
    (tmp_path / "private").touch(mode=0o600)
    for name in ("private", "new"):
        write_file(tmp_path / name, "η\r\n\n")
        assert (tmp_path / name).read_bytes() == b"\xce\xb7\r\n\n"
    assert stat.S_IMODE((tmp_path / "private").stat().st_mode) == 0o600
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_link_stays_a_link(tmp_path, link):
    (tmp_path / "file").write_text("longer and old")
    link(tmp_path / "file", tmp_path / "link")
    write_file(tmp_path / "link", "new")
    assert (tmp_path / "file").read_text() == "new" and (tmp_path / "link").samefile(tmp_path / "file")


def test_a_link_to_a_file_that_is_yet_to_come(tmp_path):
    (tmp_path / "link").symlink_to("file")
    write_file(tmp_path / "link", "new")
    assert (tmp_path / "file").read_text() == "new"


def test_a_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_file(pipe, "through")
        assert reader.read() == b"through" and pipe.is_fifo()


def test_open_files_of_text_and_of_bytes():
    with tempfile.NamedTemporaryFile("w+", encoding="utf-8") as text, tempfile.NamedTemporaryFile() as binary:
        for file, held in [
            (io.StringIO(), "η"),
            (text, "η"),
            (io.BytesIO(), b"\xce\xb7"),
            (binary, b"\xce\xb7"),
        ]:
            write_file(file, "η")
            file.seek(0)
            assert file.read() == held


def test_the_home_folder_and_a_missing_one(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write_file("~/fit.json", "{}")
    assert (tmp_path / "fit.json").read_text() == "{}"
    with pytest.raises(FileNotFoundError, match="nowhere/fit.json"):
        write_file("~/nowhere/fit.json", "{}")
