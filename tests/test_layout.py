"""The shape of the source tree, and the manual's list of options."""

import ast
from dataclasses import fields
from pathlib import Path

import pytest

from core.options import PresolveOptions, SearchOptions, TreeOptions

ROOT = Path(__file__).parent.parent
FORBIDDEN = {
    "decomp": ("core", "portfolio", "configs", "zmq"),
    "core": ("portfolio", "configs", "zmq", "multiprocess", "click"),
    "core/model": ("core.engine", "core.propagators", "core.search", "core.presolve", "core.formats.xcsp3"),
    "core/engine": ("core.propagators", "core.search", "core.presolve"),
    "core/propagators": ("core.search",),
}


def imported_modules(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield (node.module or "").removeprefix("cython.cimports.")


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_imports_point_one_way(folder):
    sources = list((ROOT / folder).rglob("*.py"))
    backwards = [
        (path.name, module)
        for path in sources
        for module in imported_modules(path)
        if any(module == name or module.startswith(name + ".") for name in FORBIDDEN[folder])
    ]
    assert sources and not backwards


def test_the_manual_lists_every_option():
    manual = (ROOT / "docs/configuration.md").read_text("utf-8")
    names = [field.name for group in (PresolveOptions, TreeOptions, SearchOptions) for field in fields(group)]
    assert [name for name in names if f"`{name}`" not in manual] == []
