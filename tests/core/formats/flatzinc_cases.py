"""What the tests of FlatZinc and of MiniZinc share."""

import re
import shutil

import pytest

from core.formats.reading import read_instance
from core.formats.table import format_named
from core.solver import Solver

needs_minizinc = pytest.mark.skipif(not shutil.which("minizinc"), reason="MiniZinc is not installed")


def rows_in(output):
    """The values of the array v in each solution of a FlatZinc or MiniZinc output."""
    arrays = re.findall(r"\bv = (?:array1d\([^,]*, )?\[([^\]]*)\]", output)
    return [tuple(map(int, cells.replace("true", "1").replace("false", "0").split(","))) for cells in arrays]


def listed(text, as_written=False):
    """Our solutions of a FlatZinc text, with any repeats."""
    solver = Solver(model := read_instance("", "fzn", text=text, as_written=as_written))
    solver.solve()
    written = [format_named("fzn").write_solution(model, values, None) for values, _ in solver.solutions()]
    return sorted(rows_in("\n".join(written)))
