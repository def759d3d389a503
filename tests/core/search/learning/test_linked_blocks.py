"""On blocks that share a few variables, the search splits by itself, and its work follows the number of blocks."""

import sys
from itertools import product
from random import Random

import numpy as np
import pytest

from benchmarks.linked import Linked
from core.flat.problem import CostTable, Problem
from core.model.domain import Domain
from core.options import SearchOptions, Strategy, TreeOptions
from core.search.objective import descent, grouping
from core.search.strategy import Task
from core.solver import Solver
from decomp.tree import Tree
from tests.core.search.searchers import finished

LEARNING = SearchOptions(learning=True, relaxation=True, variable_order="activity", value_order="incumbent")


def solved(tmp_path, recipe, decomposition="parts"):
    (path := tmp_path / "linked.xml").write_text(recipe.text())
    solver = Solver.load(str(path))
    answer = solver.solve(Strategy(tree=TreeOptions(decomposition, "centre"), search=LEARNING))
    assert answer.status == "OPTIMUM"
    return answer.objective, solver.searchers[0]


@pytest.mark.parametrize("shape, separator", [("chain", 1), ("tree", 2), ("star", 2)])
def test_the_tree_gives_the_flat_optimum(tmp_path, monkeypatch, shape, separator):
    monkeypatch.setattr(descent, "first_flat_effort", lambda set_up: 100_000)
    recipe = Linked("shop", 4, shape, separator, size=5, is_shuffled=True)
    objective, searcher = solved(tmp_path, recipe)
    assert objective == solved(tmp_path, recipe, "flat")[0]
    assert len(searcher.descent.parts.grouping.tops) >= 4 and searcher.counters()["goods"]


@pytest.mark.parametrize("kind, size", [("knapsack", 26), ("shop", 6)])
def test_three_times_the_blocks_take_at_most_four_times_the_work(tmp_path, kind, size):
    short, long = (solved(tmp_path, Linked(kind, blocks, size=size))[1] for blocks in (8, 24))
    assert len(long.descent.parts.grouping.tops) == 24
    assert long.work <= 4 * short.work


def chain_of_tables(count, size, random):
    """With its tree, and its optimum by dynamic programming."""
    tables, best = [], [0] * size
    for variable in range(count):
        costs = np.reshape([random.randrange(50) for _ in range(size * size)], (size, size))
        tables.append(CostTable((variable, variable + 1), costs - costs.min()))
        best = (tables[-1].costs + np.reshape(best, (size, 1))).min(axis=0)
    problem = Problem([Domain.span(0, size - 1)] * (count + 1), [], count + 1, tables=tables)
    return problem, Tree([table.variables for table in tables], range(-1, count - 1), 0, "given"), min(best)


@pytest.fixture
def split_everywhere(monkeypatch):
    monkeypatch.setattr(grouping, "LEAST_BITS", 0)
    monkeypatch.setattr(grouping, "BITS_PER_KEY_BIT", 0)
    monkeypatch.setattr(descent, "first_flat_effort", lambda set_up: 20_000)


def test_a_tree_may_be_deeper_than_pythons_stack(split_everywhere):
    problem, tree, optimum = chain_of_tables(sys.getrecursionlimit() + 100, 2, Random(0))
    searcher = finished(Task(Strategy(search=SearchOptions(learning=True)), problem, tree).start(1 << 28))
    assert searcher.lower_bound == optimum
    assert len(searcher.descent.parts.grouping.tops) == len(tree.clusters)


def test_a_separator_whose_keys_do_not_come_back_is_merged_again(split_everywhere, monkeypatch):
    monkeypatch.setattr(descent, "FEW_KEYS", 1)
    monkeypatch.setattr(descent, "KEYS_PER_HIT", 0)
    monkeypatch.setattr(descent, "FIRST_EFFORT", 20_000)
    merged = 0
    for seed, count in product(range(3), (6, 9)):
        problem, tree, optimum = chain_of_tables(count, 12, Random(seed))
        searcher = finished(Task(Strategy(search=SearchOptions(learning=True)), problem, tree).start(1 << 28))
        assert searcher.lower_bound == optimum
        groups = searcher.descent.parts.grouping
        assert groups.tops.isdisjoint(groups.merged_again)
        merged += len(groups.merged_again)
    assert merged >= 5
