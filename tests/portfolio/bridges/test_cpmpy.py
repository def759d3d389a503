"""CPMpy's models, against enumeration by CPMpy's own evaluation. BTD_CPMPY sets the cases for each constraint."""

import gc
import os
import subprocess
import sys
from itertools import product
from random import Random

import cpmpy as cp
import pytest
from cpmpy.expressions.utils import argval
from cpmpy.solvers.solver_interface import ExitStatus
from cpmpy.tools.explain import mus

import portfolio.cpmpy
from core.formats.reading import read_instance
from core.solver import Solver
from portfolio.bridges.cpmpy import solver as bridge
from portfolio.bridges.cpmpy.translation import FUNCTIONS, GLOBALS
from portfolio.model import text_of
from tests.portfolio.harness import ROOT

CASES = int(os.environ.get("BTD_CPMPY", 2))


@pytest.fixture(autouse=True)
def no_spare_process():
    yield
    gc.collect()
    bridge._spare.clear()


def forms(x, p, random):
    a, b, c, d = random.sample(list(x), 4)
    k, rows = random.randint(-1, 2), [[random.randint(-1, 2) for _ in range(2)] for _ in range(5)]
    arcs = [("s", 0, "s"), ("s", 1, "t"), ("t", k, "s"), ("s", 2, "u")]
    return [
        cp.AllDifferent(a, b + k, c), cp.AllDifferentExceptN([a, b, c], [k]), cp.AllEqual(a, b, k),
        cp.Circuit(a, b, c), cp.Inverse([a, b], [c, d]), cp.Precedence([a, b, c], [k, 0] if k else [2, 1]),
        cp.Table([a, b], rows), cp.NegativeTable([a, b], rows), cp.ShortTable([a, b], [[k, "*"], [0, 1]]),
        cp.Regular([a, b, c], arcs, "s", ["s"]),
        cp.MDD([a, b], [("r", 0, "m"), ("r", 2, "n"), ("m", k, "e"), ("n", 1, "e")]),
        cp.GlobalCardinalityCount([a, b], [0, 2], [c, d], closed=k > 0), cp.Increasing(a, b, c), cp.Decreasing(a, b, k),
        cp.IncreasingStrict(a, b, c), cp.DecreasingStrict(a, b), cp.LexLess([a, b], [c, k]),
        cp.LexLessEq([a, b], [c, d]),
        cp.LexChainLess([[a, b], [c, 0], [d, a]]), cp.LexChainLessEq([[a, b], [c, 0], [d, a]]),
        cp.Cumulative([a, b], [c, 2], None, [d, 1], 2), cp.Cumulative([a, b], [1, 2], [c, d], [2, 1], 2),
        cp.NoOverlap([a, b, 0], [c, 1, d]), cp.NoOverlapOptional([a, b], [c, 2], None, [p, d > 0]),
        cp.CumulativeOptional([a, b], [c, 2], None, [d, 1], 1, [p, a > k]), cp.IfThenElse(p, a > b, c == k),
        cp.InDomain(a + b, [k, 3]), cp.Xor([p, a > 0, b == c]), a // b == c, (a % b == k) | ~p,
        a * b + abs(c) ** 2 > d,
        cp.max([a, b]) - cp.min([c, d]) == k, cp.cpm_array([a, 2, b])[c] != d,
        cp.cpm_array([[1, a], [k, 2]])[b, c] == d,
        cp.cpm_array([[[1, 0], [k, 2]], [[2, 2], [0, a]]])[b, c, d] > 0, cp.Count([a, b, c], d) >= 2,
        cp.Among([a, b], [k, 2]) + p == c, cp.NValue([a, b, c]) == d, cp.NValueExcept([a, b], 0) < c,
        3 * a - b + 2 * p == d,
    ]  # fmt: skip


def solutions_of(constraint, variables):
    """As CPMpy evaluates it."""
    for values in product(*(range(own.lb, own.ub + 1) for own in variables)):
        for variable, value in zip(variables, values):
            variable._value = value
        if argval(constraint):
            yield values


def test_each_constraint_plain_and_reified_has_its_solutions():
    names = set()
    for seed in range(CASES):
        x, p = cp.intvar(-1, 2, shape=4), cp.boolvar()
        for plain in forms(x, p, Random(seed)):
            # CPMpy's own decomposition of optional tasks differs from its evaluation where a length is negative.
            nested = [] if plain.name.endswith("optional") else [[plain == (x[0] > 0), p.implies(plain)][seed % 2]]
            for constraint in (plain, *nested):
                interface = cp.SolverLookup.get("btd", cp.Model(constraint, cp.sum(x) + p < 99))
                solver = Solver(model := read_instance("", "memory", text=text_of(interface.native_model)))
                solver.solve()
                places = [model.numbers[interface.solver_var(own)] for own in (*x, p)]
                found = sorted(tuple(values[place] for place in places) for values, _ in solver.solutions())
                assert found == list(solutions_of(constraint, [*x, p])), constraint
            names |= {name for name in FUNCTIONS if f"{name}(" in str(plain)} | {plain.name}
    assert names >= GLOBALS.keys()


def test_adding_assuming_and_changing_the_objective():
    x, wishes = cp.intvar(0, 9, shape=3), cp.boolvar(shape=3)
    solver = cp.SolverLookup.get("btd", cp.Model(cp.AllDifferent(x), maximize=cp.sum(x)), workers=1)
    assert isinstance(solver, portfolio.cpmpy.CPM_btd)
    assert solver.solve() and solver.objective_value() == 24 == x.value().sum()
    solver += wishes.implies([x[0] < 3, x[1] < 9, x[0] > 5])
    assert not solver.solve(assumptions=wishes) and x[0].value() is None
    assert set(solver.get_core()) == {wishes[0], wishes[2]}
    assert not solver.solve(assumptions=[wishes[1], ~wishes[1]]) and len(solver.get_core()) == 2
    solver.minimize(x[0] - x[1])
    seen = []
    assert solver.solve(assumptions=[wishes[2], ~wishes[0]], display=lambda: seen.append((x[0] - x[1]).value()))
    assert seen[-1] == solver.objective_value() == -3 and solver.status().exitstatus == ExitStatus.OPTIMAL


def test_hints_listings_and_conflicts():
    x = cp.intvar(0, 3, shape=3)
    model = cp.Model(cp.AllDifferent(x), cp.NValue(x // 2) == 2)
    solver = cp.SolverLookup.get("btd", model)
    for hint in ([3, 1, 0], [0, 2, 3]):
        solver.solution_hint(x, hint)
        assert solver.solve() and x.value().tolist() == hint
    assert model.solveAll(solver="btd") == 24 and model.status().exitstatus == ExitStatus.OPTIMAL
    assert model.solveAll(solver="btd", solution_limit=5) == 5 and model.status().exitstatus == ExitStatus.FEASIBLE
    ring = [x[0] < x[1], x[1] < x[2], x[2] < x[0]]
    assert len(mus([cp.sum(x) > 0, *ring], solver="btd")) == 3


def test_a_time_limit_leaves_the_best_so_far():
    marks = cp.intvar(0, 2000, shape=16)
    gaps = [marks[j] - marks[i] for j in range(16) for i in range(j)]
    model = cp.Model(cp.AllDifferent(gaps), cp.IncreasingStrict(marks), minimize=marks[-1])
    solver = cp.SolverLookup.get("btd", model)
    solver.solution_hint(marks, [2 * 17 * k + k * k % 17 for k in range(16)])
    assert solver.solve(time_limit=3) and solver.status().exitstatus == ExitStatus.FEASIBLE


def test_the_readmes_lines_run():
    program = (ROOT / "README.md").read_text().partition("import cpmpy")[2].partition("```")[0]
    done = subprocess.run([sys.executable, "-c", "import cpmpy" + program], capture_output=True, text=True, cwd=ROOT)
    assert (done.stdout, done.stderr) == ("True\n", "")
