"""What the adaptive schedule makes of instances of known shape."""

from dataclasses import replace
from itertools import combinations
from math import inf
from random import Random

import pytest

from benchmarks.linked import Linked
from core.adaptive import LIKELY
from core.journal import Journal
from core.solver import Solver
from portfolio.config.choosing import chosen_portfolio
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


def linked(tmp_path, kind="cover", **shape):
    (file := tmp_path / "chain.xml").write_text(Linked(kind, 6, **shape).text())
    return Solver.load(str(file))


def on_trees(dealt):
    return {task.strategy.name: task for tasks in dealt for task in tasks if task.tree and task.share.quota == inf}


@pytest.mark.parametrize("workers", [1, 2, 4, 6])
@pytest.mark.parametrize(("kind", "shape", "bound"), [("cover", {}, "terms"), ("tables", {"size": 13}, "soft-arc")])
def test_every_tree_is_dealt_under_the_bound_that_suits(tmp_path, workers, kind, shape, bound):
    dealt = select(linked(tmp_path, kind, **shape), DEFAULT, workers, 0)
    assert {"h1", "h5", "min-fill", "parts"} <= {task.strategy.name for tasks in dealt for task in tasks}
    tasks = on_trees(dealt)
    searches = {(tasks[name].strategy.search.bounds, tasks[name].strategy.search.learning) for name in ("h1", "h5")}
    assert searches == {(bound, bound == "terms")}
    assert len({task.tree.fingerprint for task in tasks.values()}) == len(tasks)


@pytest.mark.parametrize("workers", [4, 6])
def test_each_tree_has_a_worker_if_there_are_enough(tmp_path, workers):
    dealt = select(linked(tmp_path), DEFAULT, workers, 0)
    assert all(sum(task.strategy.name in ("h1", "h5", "parts") for task in tasks) <= 1 for tasks in dealt)


def test_with_few_workers_a_rival_has_to_earn_its_turns(tmp_path):
    tasks = on_trees(select(linked(tmp_path), DEFAULT, 2, 0))
    assert tasks["h1"].share.is_rival and tasks["h1"].share.weight < 1 < tasks["parts"].share.weight


def test_a_tree_that_repeats_another_gets_another_root(tmp_path):
    h5 = next(strategy for strategy in DEFAULT.workers if strategy.name == "h5")
    twins = replace(DEFAULT, workers=(*DEFAULT.workers, replace(h5, name="twin")))
    tasks = on_trees(select(linked(tmp_path), twins, 6, 0))
    first, second = tasks["h5"], tasks["twin"]
    assert first.tree.clusters == second.tree.clusters and first.strategy.tree.root != second.strategy.tree.root


def test_a_tree_is_given_up_only_when_every_root_is_taken():
    halves = [pair for start in (0, 7) for pair in combinations(range(start, start + 8), 2)]
    solver, told = pairwise_costs(halves, 15, 12), []
    solver.problems.journal = Journal(tell=told.append)
    dealt = select(solver, DEFAULT, 20, 0)
    trees = [task.tree for tasks in dealt for task in tasks if task.tree]
    assert all(dealt) and sorted(min(tree.clusters[tree.root]) for tree in trees) == [0, 7]
    assert told and all("repeats another" in line for line in told)


def test_without_a_tree_the_workers_differ_in_their_search():
    solver = pairwise_costs(list(combinations(range(11), 2)), 11, 11, "<allDifferent>x[]</allDifferent>")
    (tasks,) = select(solver, DEFAULT, 1, 0)
    names = [task.strategy.name for task in tasks]
    assert {"assignment", "soft-arc", "learning", "weighted-learning"} <= set(names) and len(set(names)) == len(names)


@pytest.mark.parametrize("objective", ["", '<minimize type="sum">x[]</minimize>'])
def test_the_declared_order_gets_a_trial_where_any_solution_will_do(objective):
    apart = "".join(f"<intension>gt(dist(x[{a}],x[{b}]),1)</intension>" for a, b in combinations(range(12), 2))
    solver = Solver(read_model_text(xml('<array id="x" size="[12]">0..40</array>', apart, objective)))
    (tasks,) = select(solver, DEFAULT, 1, 0)
    trials = [task for task in tasks if task.strategy.search.variable_order == "declared"]
    assert [(task.strategy.name, task.share.quota < inf) for task in trials] == [("in-order", True)] * (not objective)


def test_a_tree_that_decomposes_nothing_gets_no_worker():
    dealt = select(pairwise_costs(list(combinations(range(12), 2)), 12, 12), DEFAULT, 6, 0)
    learners = [task.strategy for tasks in dealt for task in tasks if task.strategy.search.learning]
    assert all(dealt) and {strategy.tree.decomposition for strategy in learners} == {"flat"}
    assert len({strategy.search for strategy in learners}) == len(learners)


def test_a_pool_with_nothing_for_the_instance_still_runs():
    soft_arc = chosen_portfolio("default", ["soft-arc.share=1"])[0].workers[-1]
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
    assert "cores" not in shares(**{"cores.share": 0})
    assert shares(**{"learning.share": 2.5})["learning"] == 2.5
    assert shares(easy_tree_bits=1, step=5)["mini-bucket"] == 5
    assert shares(easy_tree_bits=1, step=5, narrow_tables_share=6)["mini-bucket"] == 10


def test_a_retired_share_of_zero_leaves_its_search_out_under_any_name(tmp_path):
    def bounds(**numbers):
        dealt = select(linked(tmp_path, "tables", size=13), with_options(DEFAULT, numbers), 6, 0)
        provers = [task for tasks in dealt for task in tasks if not task.searcher_class.is_improver]
        return {task.strategy.search.bounds for task in provers}

    assert "soft-arc" in bounds() and "soft-arc" not in bounds(soft_arc_share=0)


def test_a_retired_worker_that_is_named_runs_in_place_of_its_double():
    named, _ = chosen_portfolio("default", ["elimination=false", "soft-arc.last_conflict=false"])
    (tasks,) = select(pairwise_costs(list(combinations(range(16), 2)), 16, 12), named, 1, 0)
    (task,) = (task for task in tasks if task.strategy.name == "soft-arc")
    assert not task.strategy.search.last_conflict


def test_a_small_quadratic_assignment_goes_to_assignment_bounds():
    solver = pairwise_costs(list(combinations(range(11), 2)), 11, 11, "<allDifferent>x[]</allDifferent>")
    assert favourite(solver).strategy.search.bounds == "assignment"


def test_a_tree_as_large_as_the_search_is_not_narrow():
    solver = pairwise_costs(list(combinations(range(30), 2)), 30, 2)
    (tasks,) = select(solver, DEFAULT, 1, 0)
    tables = [task for task in tasks if task.strategy.search.bounds == "mini-bucket"]
    assert max(task.share.weight for task in tables) < DEFAULT.adaptive.weight(LIKELY)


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
    task = on_trees(select(linked(tmp_path, "tables", size=13), DEFAULT, 1, 0))["parts"]
    assert (task.strategy.search.bounds, len(task.tree.clusters)) == ("soft-arc", 6)
    assert task.share.weight > 2 * DEFAULT.adaptive.weight(LIKELY)


def test_a_rival_keeps_the_options_that_its_bound_has_a_use_for(tmp_path):
    changed = with_options(DEFAULT, {"h1.restart_conflicts": 7, "h1.relaxation": False})
    search = on_trees(select(linked(tmp_path), changed, 6, 0))["h1"].strategy.search
    assert (search.learning, search.restart_conflicts, search.relaxation) == (True, 7, False)


@pytest.mark.parametrize(("workers", "is_built"), [(2, False), (6, True)])
def test_easy_tables_wait_for_other_trees_only_where_cores_are_spare(workers, is_built, monkeypatch):
    solver, built = ladder(), set()
    tree = solver.problems.tree
    monkeypatch.setattr(solver.problems, "tree", lambda *key: built.add(key[1].decomposition) or tree(*key))
    select(solver, DEFAULT, workers, 0)
    assert "best" in built and ("parts" in built) == ("h1" in built) == is_built
