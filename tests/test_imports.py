"""Imports run one way: notebooks -> critvisc -> critvisc_core."""

import ast
import sys
from pathlib import Path

import nbformat

ROOT = Path(__file__).resolve().parents[1]


def imported(source):
    names = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            names |= {f"{node.module}.{alias.name}" for alias in node.names}
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            names.add(ast.unparse(node.args[0]).strip("'"))
    return names


def packages(path):
    return {name.partition(".")[0] for name in imported(path.read_text(encoding="utf-8"))}


def test_the_core_stands_on_numpy_and_scipy_alone():
    assert packages(ROOT / "critvisc_core.py") - sys.stdlib_module_names == {"numpy", "scipy"}


def test_one_file_imports_coolprop():
    assert [path.name for path in (ROOT / "critvisc").rglob("*.py") if "CoolProp" in packages(path)] == [
        "_coolprop.py"
    ]


def test_notebooks_import_only_public_names():
    for path in (ROOT / "notebooks").glob("*.ipynb"):
        code = "\n".join(c.source for c in nbformat.read(path, as_version=4).cells if c.cell_type == "code")
        assert not [name for name in imported(code) if "._" in name], path.name
        # Chapter 14 sets CoolProp's own tables beside ours, and the recipe of 17 starts from its fugacities.
        if path.stem not in ("14_tables_for_solvers", "17_critical_lines"):
            assert not [name for name in imported(code) if name.startswith("CoolProp")], path.name
