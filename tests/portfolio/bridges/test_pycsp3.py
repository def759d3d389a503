"""PyCSP3 changes Python's own types when it is imported, so each model runs as a script."""

from tests.portfolio.harness import ROOT, run

SCRIPT = """
from pycsp3 import *
from portfolio import solve_pycsp3

x = VarArray(size=[2, 2], dom=lambda i, j: range(3) if i + j < 2 else None)
colour = Var(dom={"red", "green"})
satisfy(x[0][0] < x[0][1], x[1][0] == x[0][1] - 1, colour != "red")
print(solve_pycsp3(sols=ALL) is SAT, n_solutions(), sorted(list(values(x, sol=k)) for k in range(3)), value(colour))
maximize(x[0][1] - x[0][0])
print(solve_pycsp3(workers=1) is status() is OPTIMUM, bound(), x.values, "optimum" in str(solution()))
satisfy(x[0][0] > 1)
print(solve_pycsp3() is UNSAT, solution(), x[0][0].value)
"""


def test_pycsp3_s_own_functions_read_our_answers(write):
    assert run(script=write(SCRIPT, "model.py")).lines == [
        "True 3 [[0, 1, 0], [0, 2, 1], [1, 2, 1]] green",
        "True 2 [[0, 2], [1, None]] True",
        "True None None",
    ]


def test_the_example():
    (line,) = run(script=ROOT / "examples" / "pycsp3_frequencies.py").lines
    cost, channels = line.split(" ", 1)
    assert int(cost) == sum(map(int, channels.strip("[]").split(","))) == 34
