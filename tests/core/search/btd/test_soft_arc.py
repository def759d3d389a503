"""Soft arc consistency on wide domains, and with Russian dolls on a tree."""

from collections import Counter
from itertools import combinations
from random import Random

import numpy as np
import pytest

from core.flat.problem import CostTable, Problem
from core.model.domain import Domain
from core.options import SearchOptions, Strategy
from core.search.strategy import STRATEGIES, Task
from decomp.tree import Tree
from tests.core.search.problems import SEEDS, random_problem, solutions
from tests.core.search.searchers import finished, random_searcher, run_disturbed, searcher_of

SOFT_ARC = next(kind for kind in STRATEGIES if kind.name == "soft-arc")
BLOCK = 7


def chain(blocks):
    """Cliques of random tables, each sharing one variable with the next, and their tree."""
    random, count = np.random.default_rng(0), blocks * BLOCK + 1
    clusters = [tuple(range(first, first + BLOCK + 1)) for first in range(0, count - 1, BLOCK)]
    costs = [(pair, random.integers(0, 50, (4, 4))) for cluster in clusters for pair in combinations(cluster, 2)]
    tables = [CostTable(pair, table - table.min()) for pair, table in costs]
    return Problem([Domain.span(0, 3)] * count, [], count, {}, tables), Tree(clusters, range(-1, blocks - 1), 0, "own")


def with_dolls(problem, tree):
    search = SearchOptions(bounds="soft-arc", dolls=True, last_conflict=True)
    return Task(Strategy(search=search), problem, tree).start(1 << 26)


def test_dolls_and_their_records_agree_with_enumeration_whatever_interrupts():
    reached = Counter()
    for seed in SEEDS:
        print("seed", seed)
        problem, random = random_problem(seed), Random(seed)
        searcher = random_searcher(problem, random, SOFT_ARC, dolls=True)
        reached += run_disturbed(problem, searcher, solutions(problem), random)
        reached["deep"] += any(searcher.tree.parents[parent] >= 0 for parent in searcher.tree.parents if parent >= 0)
    assert reached["records"] > len(SEEDS) // 5 and reached["deep"] > len(SEEDS) // 20, reached


def test_the_nodes_of_a_chain_grow_as_its_blocks():
    short, long = (finished(with_dolls(*chain(blocks))) for blocks in (8, 32))
    assert long.lower_bound == finished(searcher_of(long.problem, "min-fill", bounds="mini-bucket")).lower_bound
    assert long.counters()["nodes"] < 6 * short.counters()["nodes"]


def test_the_bound_rises_with_each_doll():
    searcher, bounds = with_dolls(*chain(16)), set()
    searcher.slice_work = 1000
    while not searcher.is_finished:
        searcher.advance()
        bounds.add(searcher.lower_bound)
    assert len(bounds) >= 16 and max(bounds) == searcher.progress.upper


@pytest.mark.parametrize("size", [12, 70, 512])
def test_wide_domains_of_distances_agree_with_enumeration(size):
    random, values = np.random.default_rng(size), np.arange(size)
    distances = abs(values[:, None] - values)
    pairs = [(0, 1), (1, 2), (2, 0)]
    tables = [CostTable(pair, np.maximum(random.integers(size // 2, size) - distances, 0)) for pair in pairs]
    tables += [CostTable((x,), random.permutation(size)) for x in range(3)]
    first, second, third, *unary = (table.costs for table in tables)
    others = second + unary[1][:, None] + unary[2]
    optimum = min((others + first[a][:, None] + third[:, a]).min() + unary[0][a] for a in values)
    searcher = finished(searcher_of(Problem([Domain.span(0, size - 1)] * 3, [], 3, {}, tables), bounds="soft-arc"))
    assert searcher.lower_bound == optimum and searcher.counters()["nodes"]
