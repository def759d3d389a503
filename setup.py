"""Compile the kernel: every module that imports `cython`."""

import os
import platform
import re
from pathlib import Path

from Cython.Build import cythonize
from Cython.Compiler import Errors
from setuptools import Extension, setup

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "binding": False,
    "auto_pickle": False,
    # C functions do not raise unless they say so; a check after every call would be paid at every node.
    "legacy_implicit_noexcept": True,
}
Errors.LEVEL = 3  # that directive warns once for each function
FLAGS = ["-O3", "-g0"]
if platform.machine() == "x86_64":
    # SSE4.2 and POPCNT, which numpy's wheels need as well.
    FLAGS += ["-msse4.2", "-mpopcnt"]


def kernel_modules() -> list[Extension]:
    """List the modules to compile. BTD_BUILD_ONLY, a regular expression, narrows them for a developer."""
    wanted = re.compile(os.environ.get("BTD_BUILD_ONLY", ""))
    sources = sorted(path for package in ("core", "decomp") for path in Path(package).rglob("*.py"))
    return [
        Extension(".".join(path.with_suffix("").parts), [path.as_posix()], extra_compile_args=FLAGS)
        for path in sources
        if wanted.search(path.as_posix()) and re.search(r"^import cython$", path.read_text("utf-8"), re.M)
    ]


if __name__ == "__main__":
    cores = os.cpu_count() or 1
    setup(
        ext_modules=cythonize(kernel_modules(), build_dir="build/c", nthreads=cores, compiler_directives=DIRECTIVES),
        options={"build_ext": {"parallel": cores}},
    )
