"""The upload form's button, with the browser's part played here; test_upload_browser.py has the real one."""

import numpy as np
import pytest

from critvisc._read.files import MAX_BYTES
from critvisc.fitting import EXAMPLE
from critvisc.workbook._form import Form
from critvisc.workbook._upload import Upload

JUPYTER_LIMIT = 10 * 2**20  # bytes in one message


class Browser:
    def __init__(self, upload):
        self.upload, self.requests, self.files = upload, [], {}
        upload.send = self.requests.append

    def say(self, message, *pieces):
        self.upload._handle_custom_msg(message, [memoryview(piece) for piece in pieces])

    def choose(self, name, content, size=None):
        self.files[number := len(self.files)] = content
        self.say({"id": number, "name": name, "size": size or len(content)})

    def answer(self):
        """Answer the kernel's requests in their order, and give the sizes of the pieces sent."""
        sizes = []
        while self.requests:
            request = self.requests.pop(0)
            if not request.get("done"):
                piece = self.files[request["id"]][request["start"] : request["end"]]
                sizes.append(len(piece))
                self.say({"id": request["id"]}, piece)
        return sizes


@pytest.fixture
def fitted():
    """A form that shows a fit, the browser in front of it, and its results."""
    results = []
    form = Form("N2", results.append)
    browser = Browser(form.upload)
    browser.choose("first.csv", EXAMPLE.read_bytes())
    browser.answer()
    assert "first.csv" in shown(form) and "fit.json" in shown(form)
    return form, browser, results


def shown(form):
    picture = "picture" * (form.picture.layout.display != "none")
    return form.understood.value + form.summary.value + picture + form.links.value


@pytest.mark.parametrize("size", [0, 1, 2_000_000, 2_000_001, MAX_BYTES])
def test_a_file_arrives_whole_in_pieces_that_jupyter_lets_through(size):
    content = np.random.default_rng(size).bytes(size)
    browser = Browser(Upload(on_chosen=lambda: None, on_failed=pytest.fail))
    browser.choose("run.bin", content)
    assert all(piece < JUPYTER_LIMIT / 2 for piece in browser.answer())
    assert browser.upload.value[0]["content"] == content


def test_a_second_choice_replaces_a_file_that_is_on_its_way():
    browser = Browser(Upload(on_chosen=lambda: None, on_failed=pytest.fail))
    browser.choose("wrong.csv", b"a" * 3_000_000)
    browser.choose("right.csv", b"b" * 2_500_000)
    browser.answer()
    (file,) = browser.upload.value
    assert (file["name"], file["content"]) == ("right.csv", b"b" * 2_500_000)


def test_the_old_fit_goes_before_the_new_file_has_come_and_no_field_brings_it_back(fitted):
    form, browser, results = fitted
    browser.choose("second.csv", EXAMPLE.read_bytes())
    form.free.value = "qd_inv, scale"
    assert shown(form) == ""
    browser.answer()
    assert [result.label for result in results] == ["first.csv", "second.csv"]


@pytest.mark.slow
def test_a_file_past_the_limit_is_refused_unsent_and_the_next_is_fitted(fitted):
    form, browser, results = fitted
    browser.choose("<huge>.csv", b"", size=MAX_BYTES + 1)
    assert browser.answer() == []
    form.free.value = "qd_inv, scale"
    assert shown(form) == form.summary.value
    assert "&lt;huge&gt;.csv is larger than the limit of 50 MB" in shown(form)
    browser.choose("first.csv", EXAMPLE.read_bytes())
    browser.answer()
    assert len(results) == 2 and "fit.json" in shown(form)


def test_a_file_that_the_browser_cannot_read_gets_a_message(fitted):
    form, browser, _ = fitted
    browser.choose("moved.csv", b"T,eta")
    browser.say({"id": browser.requests.pop()["id"], "error": "It was not found."})
    assert shown(form) == form.summary.value
    assert "could not read moved.csv. It was not found." in shown(form)
