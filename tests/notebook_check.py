"""A pytest plugin that makes nbval strict where it is lax, and lax where it is too strict.

nbval alone passes a changed picture, skips a cell saved unexecuted and never moves a slider; and it fails
on the last digit of a number. Here a cell fails if it was saved unexecuted, if a printed number changes, if
a curve moves, or if a figure function raises at the end of a slider. Under -m "not slow" the sliders stay
where they are, and a slow test of test_notebooks.py moves them.
"""

import os
import re
import tempfile
from itertools import zip_longest

import numpy as np
import pytest
from nbval.plugin import IPyNbCell

from critvisc._commands import quick_coolprop
from critvisc.workbook._plotted import RECORD

NUMBER = re.compile(r"(-?\d+\.?\d*(?:[eE][-+]?\d+)?)")
CURVE_TOLERANCE = 1e-4  # of a series' size on a linear axis, and relative on a logarithmic one
PRINT_TOLERANCE = 1e-11  # relative; lets a number printed in full differ in its last bits


def only_rounded_apart(old, new, behind):
    """Whether two printed numbers are roundings of values a hair apart on either side of their midpoint."""
    return any(abs(np.array(pair) - (old + new) / 2).max() <= 0.01 * abs(old - new) for pair in behind)


def text_differences(saved, fresh, behind=()):
    old, new = (NUMBER.split(" ".join(text.split())) for text in (saved, fresh))
    if old[::2] != new[::2]:
        return [f"text changed from\n{saved}\nto\n{fresh}"]
    return [
        f"printed number changed from {a} to {b} in\n{fresh}"
        for a, b in zip(old[1::2], new[1::2], strict=True)
        if float(a) != pytest.approx(float(b), rel=PRINT_TOLERANCE, abs=0)
        and not only_rounded_apart(float(a), float(b), behind)
    ]


def curve_differences(saved, fresh):
    if saved.keys() != fresh.keys():
        return [f"series changed: {sorted(saved.keys() ^ fresh.keys())}"]
    found = []
    for name in saved:
        (old_kind, old), (new_kind, new) = saved[name].split(":"), fresh[name].split(":")
        old, new = np.array(old.split(), float), np.array(new.split(), float)
        size = 1 if old_kind.startswith("log") else abs(old).max(initial=0)
        if old_kind != new_kind or np.any(abs(old - new) > CURVE_TOLERANCE * size):
            found.append(f"curve moved: {name}\n  saved {saved[name]}\n  now   {fresh[name]}")
    return found


def content(output):
    if output["output_type"] == "stream":
        return {"text/plain": output["text"]}
    return output.get("data", {"text/plain": output.get("ename", "")})


def differences(saved_outputs, fresh_outputs):
    found = []
    for saved, fresh in zip_longest(map(content, saved_outputs), map(content, fresh_outputs), fillvalue={}):
        old, new = saved.get(RECORD, {}), fresh.get(RECORD, {})
        if ("image/png" in saved) != ("image/png" in fresh):
            found.append("a picture came or went")
        behind = list(zip(*(map(float, r.get("numbers", "").split()) for r in (old, new)), strict=False))
        for kind in ("text/plain", "text/markdown"):
            found += text_differences(saved.get(kind, ""), fresh.get(kind, ""), behind)
        found += text_differences(*(" | ".join(record.get("words", [])) for record in (old, new)))
        found += curve_differences(old.get("curves", {}), new.get("curves", {}))
    return found


def pytest_collection_modifyitems(items):
    for item in items:
        if isinstance(item, IPyNbCell):

            def compare(fresh, saved, item=item):
                item.comparison_traceback = differences(saved, quick_coolprop.without_notice(fresh))
                return not item.comparison_traceback

            item.compare_outputs = compare


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    """A notebook's kernel starts here, and inherits this environment."""
    if not isinstance(item, IPyNbCell):
        return (yield)
    with pytest.MonkeyPatch.context() as patch:
        if item.config.option.markexpr != "not slow":
            patch.setenv("CRITVISC_TRY_ENDS", "1")
        patch.setenv("CRITVISC_CACHE", item.config.stash[EMPTY_CACHE])
        for name, value in quick_coolprop.environment_for(item.parent.nb).items():
            patch.setenv(name, value)
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    result = yield
    if isinstance(item, IPyNbCell) and item.cell.execution_count is None:
        item.raise_cell_error("This cell was saved unexecuted; run python run.py save")
    return result


EMPTY_CACHE = pytest.StashKey()


def pytest_configure(config):
    folder = tempfile.TemporaryDirectory()
    config.add_cleanup(folder.cleanup)
    config.stash[EMPTY_CACHE] = folder.name
    os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests run side by side
