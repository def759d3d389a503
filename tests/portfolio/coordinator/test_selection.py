"""What the adaptive schedule makes of instances of known shape."""

from dataclasses import replace
from itertools import combinations
from math import inf
from random import Random

import pytest

from benchmarks.linked import Linked
from core.journal import Journal
from core.solver import Solver
from portfolio.config.portfolios import Portfolio, load_portfolio, with_options
from portfolio.coordinator.plan.selection import select
from tests.core.xcsp3_models import read_model_text
from tests.portfolio.instances import xml

# These instances are small enough for presolve to solve.
DEFAULT = with_options(load_portfolio("default"), {"elimination": False, "cost_shifting": False})


def pairwise_costs(pairs, size, values, extra=""):
    random = Random(0)
    tables = "".join(
        f"<extension><list>x[{a}] x[{b}] c[{k}]</list><supports>"
        + "".join(f"({u},{v},{random.randint(0, 9)})" for u in range(values) for v in range(values))
        + "</supports></extension>"
        for k, (a, b) in enumerate(pairs)
    )
    variables = f'<array id="x" size="[{size}]">0..{values - 1}</array><array id="c" size="[{len(pairs)}]">0..9</array>'
    return Solver(read_model_text(xml(variables, tables + extra, '<minimize type="sum">c[]</minimize>')))


def ladder(extra=""):
    return pairwise_costs([(a, a + step) for step in (1, 3, 4) for a in range(120 - step)], 120, 3, extra)


def favourite(solver):
    (tasks,) = select(solver, DEFAULT, 1, 0)
    return max(tasks, key=lambda task: task.share.weight)


def test_a_narrow_tree_goes_to_mini_buckets():
    task = favourite(ladder())
    assert (task.strategy.search.bounds, task.share.quota) == ("mini-bucket", inf)
    assert task.tree.width <= 5


def test_a_long_sum_is_split_when_that_narrows_the_tree():
    task = favourite(ladder("<sum><list>x[]</list><condition>(le,20)</condition></sum>"))
    assert task.strategy.presolve.split_sums
    assert task.tree.width < 15


def test_dense_binary_costs_go_to_soft_arc_consistency():
    solver = pairwise_costs(list(combinations(range(16), 2)), 16, 12)
    assert favourite(solver).strategy.search.bounds == "soft-arc"


@pytest.mark.parametrize("workers", [1, 2, 3, 4, 6, 20])
def test_every_worker_has_a_task_that_lasts_and_no_two_are_alike(workers):
    dealt = select(ladder(), DEFAULT, workers, 0)
    assert len(dealt) == workers
    assert all(any(task.share.quota == inf and task.can_prove for task in tasks) for tasks in dealt)
    searches = [(task.strategy.tree, task.strategy.search) for tasks in dealt for task in tasks if not task.is_replica]
    assert len(set(searches)) == len(searches)


def test_every_worker_holds_each_improver_with_a_seed_of_its_own():
    dealt = select(ladder(), DEFAULT, 3, 0)
    improvers = [[task for task in tasks if task.searcher_class.is_improver] for tasks in dealt]
    names = ["exact-neighbourhoods", "local-search", "neighbourhoods"]
    assert all(sorted(task.strategy.name for task in own) == names for own in improvers)
    assert sum(not task.is_replica for own in improvers for task in own) == 3
    assert len({task.seed for own in improvers for task in own}) == 9


def test_a_pool_of_local_search_alone_gets_an_exact_search_too():
    local = next(strategy for strategy in DEFAULT.workers if strategy.search.local_search)
    (tasks,) = select(ladder(), Portfolio(workers=(local,), schedule="adaptive"), 1, 0)
    assert sorted(task.can_prove for task in tasks) == [False, True]


@pytest.mark.parametrize("workers", [4, 6])
def test_four_workers_hold_every_kind_of_tree(workers):
    dealt = [[task for task in tasks if task.share.quota == inf] for tasks in select(ladder(), DEFAULT, workers, 0)]
    leaders = [max(tasks, key=lambda task: task.share.weight).strategy.tree for tasks in dealt]
    assert {"h1", "h5", "min-fill"} <= {tree.decomposition for tree in leaders}
    assert len({tree.root for tree in leaders}) >= 3


def learners_on_trees(dealt):
    return [task for tasks in dealt for task in tasks if task.tree and task.strategy.search.learning]


@pytest.mark.parametrize("workers", [6, 40])
def test_a_tree_that_repeats_another_gets_another_root(workers):
    h5 = next(strategy for strategy in DEFAULT.workers if strategy.name == "h5-learning")
    twins = replace(DEFAULT, workers=(*DEFAULT.workers, replace(h5, name="twin")))
    tasks = {task.strategy.name: task for task in learners_on_trees(select(ladder(), twins, workers, 0))}
    first, second = tasks["h5-learning"], tasks["twin"]
    assert first.tree.clusters == second.tree.clusters and first.strategy.tree.root != second.strategy.tree.root
    pairs = {(frozenset(task.tree.clusters), task.tree.clusters[task.tree.root]) for task in tasks.values()}
    assert len(pairs) == len(tasks) and ("h5-learning-2" in tasks) == (workers == 40)


def test_a_tree_is_given_up_only_when_every_root_is_taken():
    halves = [pair for start in (0, 7) for pair in combinations(range(start, start + 8), 2)]
    solver, told = pairwise_costs(halves, 15, 12), []
    solver.problems.journal = Journal(tell=told.append)
    dealt = select(solver, DEFAULT, 20, 0)
    assert all(dealt) and sorted(min(task.tree.clusters[task.tree.root]) for task in learners_on_trees(dealt)) == [0, 7]
    assert told and all("repeats another" in line for line in told)


def test_a_tree_that_decomposes_nothing_gets_no_worker():
    dealt = select(pairwise_costs(list(combinations(range(12), 2)), 12, 12), DEFAULT, 6, 0)
    learners = [task.strategy for tasks in dealt for task in tasks if task.strategy.search.learning]
    assert all(dealt) and {strategy.tree.decomposition for strategy in learners} == {"flat"}
    assert len({strategy.search for strategy in learners}) == len(learners)


def test_a_pool_with_nothing_for_the_instance_still_runs():
    soft_arc = next(strategy for strategy in DEFAULT.workers if strategy.search.bounds == "soft-arc")
    dealt = select(ladder(), Portfolio(workers=(soft_arc,), schedule="adaptive"), 2, 0)
    assert [len(tasks) for tasks in dealt] == [1, 1]


def test_a_small_linear_program_gets_neighbourhoods_under_the_relaxation():
    def relaxed_improvers(solver):
        (tasks,) = select(solver, DEFAULT, 1, 0)
        return sum(task.searcher_class.is_improver and task.strategy.search.relaxation for task in tasks)

    random = Random(0)
    profits, *weights = (" ".join(str(random.randint(10, 99)) for _ in range(40)) for _ in range(4))
    rows = "".join(f"<sum><list>x[]</list><coeffs>{w}</coeffs><condition>(le,999)</condition></sum>" for w in weights)
    objective = f'<maximize type="sum"><list>x[]</list><coeffs>{profits}</coeffs></maximize>'
    knapsack = Solver(read_model_text(xml('<array id="x" size="[40]">0 1</array>', rows, objective)))
    assert (relaxed_improvers(knapsack), relaxed_improvers(ladder())) == (1, 0)


def test_the_portfolio_s_numbers_set_shares_and_thresholds():
    def shares(**numbers):
        (tasks,) = select(ladder(), with_options(DEFAULT, numbers), 1, 0)
        return {task.strategy.name: task.share.weight for task in tasks}

    assert "cores" in shares() and "cores" not in shares(cores_share=0)
    assert shares(easy_tree_bits=1, narrow_tables_share=7)["mini-bucket"] == 7


def test_a_small_quadratic_assignment_goes_to_assignment_bounds():
    solver = pairwise_costs(list(combinations(range(11), 2)), 11, 11, "<allDifferent>x[]</allDifferent>")
    assert favourite(solver).strategy.search.bounds == "assignment"


def test_a_tree_as_large_as_the_search_is_not_narrow():
    solver = pairwise_costs(list(combinations(range(30), 2)), 30, 2)
    assert favourite(solver).share.weight < DEFAULT.adaptive.narrow_tables_share


@pytest.mark.parametrize("is_symmetric", [True, False])
def test_only_a_symmetric_problem_gives_some_strategies_their_own(is_symmetric):
    random = Random(0)
    triples = [random.sample(range(80), 3) for _ in range(250)]
    clauses = "".join(f"<clause>x[{a}] x[{b}] x[{c}]</clause>" for a, b, c in triples)
    mirrored = "".join(f"<clause>not(x[{a}]) not(x[{b}]) not(x[{c}])</clause>" for a, b, c in triples)
    other = "" if is_symmetric else "<clause>x[0] x[1] x[2] x[3]</clause>"
    model = read_model_text(xml('<array id="x" size="[80]">0 1</array>', clauses + mirrored + other))
    (tasks,) = select(Solver(model), DEFAULT, 1, 0)
    assert {task.strategy.presolve.lex_leaders for task in tasks} == {False, is_symmetric}


def test_soft_arcs_get_a_tree_and_a_larger_share_on_linked_blocks(tmp_path):
    (file := tmp_path / "chain.xml").write_text(Linked("tables", 6, size=13).text())
    (tasks,) = select(Solver.load(str(file)), DEFAULT, 1, 0)
    task = next(task for task in tasks if task.strategy.name == "soft-arc")
    assert len(task.tree.clusters) == 6
    assert task.share.weight > 2 * DEFAULT.adaptive.soft_arc_share
