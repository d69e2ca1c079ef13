"""Every download of the whole book, built with nothing fetched and read from a copy of its folder."""

import shutil
from urllib.parse import unquote, urlsplit

import nbformat
import pandas as pd
import pytest
from bs4 import BeautifulSoup
from PIL import Image

from critvisc._commands.cli import main

pytestmark = pytest.mark.slow


def faults_of_csv(path, caption):
    table = pd.read_csv(path, dtype={"label": str, "x_axis": str, "y_axis": str, "note": str})
    data = table.dropna(subset=["x", "y"])
    words = table[["label", "x_axis", "y_axis", "note"]].fillna("").sum(axis=1)
    withheld = table.note.str.startswith("Withheld", na=False).any()
    checks = {
        "holds no number": data.empty,
        "holds LaTeX": words.str.contains(r"[$\\]").any(),
        "has a series with no label": data.label.isna().any(),
        "is displaced, with no offset": data.y_axis.str.contains("displaced", na=False).any(),
        "and its link disagree on withheld points": withheld != ("without other people's points" in caption),
    }
    return [f"{path.name} {fault}" for fault, found in checks.items() if found]


def test_every_download_opens_and_holds_what_it_says(tmp_path, monkeypatch):
    monkeypatch.setenv("CRITVISC_CACHE", str(tmp_path / "empty"))
    assert main(["figures", "--no-frames", "--out", str(tmp_path / "build")]) == 0
    exported = {path.name for path in (tmp_path / "build" / "figures").glob("*.p[nd][gf]")}
    book = shutil.copytree(tmp_path / "build" / "book", tmp_path / "elsewhere" / "copy")
    shutil.rmtree(tmp_path / "build")

    opened, faults = set(), []
    for page in book.glob("*.html"):
        for link in BeautifulSoup(page.read_text("utf-8"), "html.parser").select("a[href]"):
            address = urlsplit(link["href"])
            if address.scheme or not address.path:
                continue
            path = (book / unquote(address.path)).resolve()
            assert path.is_relative_to(book.resolve()) and path.is_file(), link
            assert link.has_attr("download") == (path.suffix != ".html"), link
            opened.add(path.name)
            if path.suffix == ".png":
                with Image.open(path) as picture:
                    assert picture.convert("L").getextrema() == (0, 255), path.name
            elif path.suffix == ".pdf":
                assert path.read_bytes().startswith(b"%PDF") and path.read_bytes().rstrip().endswith(b"%%EOF")
            elif path.suffix == ".ipynb":
                nbformat.validate(nbformat.read(path, as_version=4))
            elif path.suffix == ".csv":
                faults += faults_of_csv(path, link.parent.text)
    assert len(exported) >= 2 * 18 and exported <= opened
    assert not faults, "\n".join(faults)
