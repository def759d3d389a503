"""No function of the kernel can swallow an exception, after which a search would go on towards a false proof.

Cython prints and drops an exception in a C function that is not declared to raise. To mend such a function, give
its variables C types, or declare it with `except` or `cython.exceptval`.
"""

import re
from pathlib import Path

from Cython.Build import cythonize
from Cython.Build.Dependencies import create_dependency_tree

import setup

ROOT = Path(__file__).parent.parent


def swallowers(c_file):
    return re.findall(r'__Pyx_WriteUnraisable\("([^"]*)"', c_file.read_text("utf-8"))


def test_no_kernel_function_swallows_an_exception(monkeypatch):
    monkeypatch.chdir(ROOT)
    sources = setup.kernel_sources()
    assert Path("core/engine/engine.py") in sources
    found = []
    for source in sources:
        c_file = setup.C_FOLDER / source.with_suffix(".c")
        changed = max(Path(name).stat().st_mtime for name in create_dependency_tree().all_dependencies(str(source)))
        assert c_file.exists() and c_file.stat().st_mtime >= changed, f"{c_file} is missing or stale: run `make build`"
        found += swallowers(c_file)
    assert found == []


def test_a_swallowed_exception_would_be_found(tmp_path):
    source = tmp_path / "sample.py"
    source.write_text("import cython\n@cython.cfunc\ndef size(items) -> cython.int:\n    return len(items)\n")
    cythonize(str(source), compiler_directives=setup.DIRECTIVES, quiet=True)
    assert swallowers(source.with_suffix(".c")) == ["sample.size"]
