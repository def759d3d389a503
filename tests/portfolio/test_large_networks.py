"""The tables of a large network stay packed on the way to the searches."""

from itertools import combinations, product
from random import Random

import pytest

from core.formats.reading import read_instance
from core.model.checking.checker import check
from core.presolve import large_networks
from core.presolve.optimal.bounding import bound_costs
from core.solver import Solver
from portfolio.config.portfolios import load_portfolio, with_options
from portfolio.coordinator.plan.selection import select

# These networks are small enough for presolve to solve, and to search for symmetries.
DEFAULT = with_options(load_portfolio("default"), {"elimination": False, "cost_shifting": False, "lex_leaders": False})
EXACT = [own for own in DEFAULT.workers if not own.search.local_search]
TOP = 10**6


@pytest.fixture
def always_large(monkeypatch):
    monkeypatch.setattr(large_networks, "MANY_TABLES", 0)


def network(random, sizes, scopes, forbidding=0):
    """Random costs on each scope. The first so many tables forbid a tuple."""
    lines = [f"net {len(sizes)} {max(sizes)} {len(scopes)} {TOP}", " ".join(map(str, sizes))]
    for number, scope in enumerate(scopes):
        rows = [[*row, random.randint(0, 9)] for row in product(*(range(sizes[x]) for x in scope))]
        if number < forbidding:
            rows[0][-1] = TOP
        lines += [" ".join(map(str, numbers)) for numbers in [[len(scope), *scope, 0, len(rows)], *rows]]
    return read_instance("", "wcsp", text="\n".join(lines))


def clique(size, values, forbidding=0):
    return network(Random(0), [values] * size, list(combinations(range(size), 2)), forbidding)


def test_every_strategy_finds_the_optimum_of_tables_that_presolve_left_alone(always_large):
    """Scopes repeat, in both orders, and may be empty or hold a fixed variable."""
    random, reached = Random(0), 0
    for case in range(3 * len(EXACT)):
        sizes = [random.choice((1, 2, 2, 3, 4)) for _ in range(6)]
        scopes = [random.sample(range(6), random.choice((0, 1, 2, 2, 2, 2, 3))) for _ in range(24)]
        solver, strategy = Solver(network(random, sizes, scopes, forbidding=2)), EXACT[case % len(EXACT)]
        verdicts = [check(solver.model, values) for values in product(*map(range, sizes))]
        best = min((own.objective for own in verdicts if own.violation is None), default=None)
        assert solver.solve(strategy).objective == best
        reached += large_networks.stays_packed(solver.problems.lowered(symmetry=False))
    assert reached > len(EXACT)


def test_presolve_and_the_pair_searches_make_no_object_for_a_table(always_large):
    solver = Solver(clique(16, 12))
    tasks = {task.strategy.name: task for task in select(solver, DEFAULT, 1, 0)[0]}
    for name in ("soft-arc", "neighbourhoods", "exact-neighbourhoods", "local-search"):
        searcher = tasks[name].start(1 << 28)
        while searcher.take_solution() is None:
            searcher.advance()
    for tables in (tasks["soft-arc"].problem.tables, solver.model.objective.tables):
        assert len(tables) == 120 and "_unpacked" not in vars(tables)


def test_only_cores_give_each_table_a_variable_and_they_wait(always_large):
    learners = [task for task in select(Solver(clique(16, 12)), DEFAULT, 1, 0)[0] if task.searcher_class.learns]
    assert [task.strategy.name for task in learners] == ["cores"] and learners[0].share.delay > 0


def test_a_network_with_much_to_propagate_or_to_fold_is_presolved(always_large):
    path = network(Random(0), [3] * 20, [(x, x + 1) for x in range(19)])
    models = [clique(8, 3), clique(8, 3, forbidding=10), path]
    assert [large_networks.stays_packed(Solver(own).problems.lowered(False)) for own in models] == [True, False, False]


def test_a_solution_is_handed_out_while_the_sweeps_go_on():
    model, early = clique(16, 12), []
    problem = bound_costs(Solver(model).problems.lowered(symmetry=False), True, True, early.append)
    (first,) = early
    assert check(model, first).objective >= check(model, problem.known).objective
