"""Every Python example in the README and the docs runs, a page's blocks in order in one interpreter."""

import os
import shutil
import sys

import pytest
from examples import ROOT, python_blocks, succeed

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FIRST_READ = ("README.md",)  # each page starts an interpreter, so the others are slow tests

# A block that shows a session, with >>>, must also print what it shows.
RUNNER = """
import ast, doctest, sys
names = {"__name__": "__main__"}
for number, block in enumerate(ast.literal_eval(sys.stdin.read()), 1):
    label = f"example {number}"
    if block.lstrip().startswith(">>>"):
        test = doctest.DocTestParser().get_doctest(block, names, label, label, 0)
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
        if runner.run(test, clear_globs=False).failed:
            sys.exit(1)
        names = test.globs
    else:
        exec(compile(block, label, "exec"), names)
"""


def run_page(markdown, folder):
    shutil.copytree(ROOT / "data", folder / "data")  # as a reader has it in a clone
    environment = os.environ | {"MPLBACKEND": "agg", "CRITVISC_CACHE": str(folder / "cache")}
    succeed(sys.executable, "-c", RUNNER, input=ascii(python_blocks(markdown)), cwd=folder, env=environment)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=() if page.name in FIRST_READ else pytest.mark.slow)
        for page in PAGES
        if "```python" in page.read_text("utf-8")
    ],
)
def test_examples_run(page, tmp_path):
    markdown = page.read_text("utf-8")
    assert len(python_blocks(markdown)) == markdown.count("```python")
    run_page(markdown, tmp_path)


@pytest.mark.parametrize("broken", ["x.missing", ">>> x + 1\n3"])
def test_a_broken_example_is_caught(broken, tmp_path):
    with pytest.raises(AssertionError, match=r"ended with 1:\n(?s:.*)example 2"):
        run_page(f"```python\nx = 1\n```\nText\n```python\n{broken}\n```\n", tmp_path)
