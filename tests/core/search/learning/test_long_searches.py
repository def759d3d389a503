"""Learning stays right through thousands of conflicts, with the clause reductions and phases that they bring."""

from collections import Counter
from itertools import combinations
from random import Random

import numpy as np
import pytest

from core.flat import GE, Clause, Literal
from core.flat.problem import CostTable, Problem
from core.model.domain import BOOLEAN, Domain
from core.search.strategy import STRATEGIES
from tests.core.search.problems import solutions
from tests.core.search.searchers import finished, searcher_of
from tests.costs import problem_cost

PROVERS = [kind for kind in STRATEGIES if kind.name in ("descent", "ascent", "cores")]


def planted(random, count):
    """Clauses of three literals with a hidden solution and hardly another. Their signs do not give it away."""
    hidden, clauses = [random.random() < 0.5 for _ in range(count)], []
    while len(clauses) < 5 * count:
        agreeing = [random.random() < 0.5 for _ in range(3)]
        if any(agreeing) and random.random() < 0.618 ** (sum(agreeing) - 1):
            signs = zip(random.sample(range(count), 3), agreeing)
            clauses.append(
                Clause(tuple(Literal(x, GE, 1) if hidden[x] == own else ~Literal(x, GE, 1) for x, own in signs))
            )
    return Problem([BOOLEAN] * count, clauses, count)


def reach_of(searcher):
    search = searcher.search
    tidying = {"reductions": searcher.engine.clauses.reductions, "shortened": search.vivifier.shortened}
    return Counter(tidying, conflicts=search.conflicts, phases=search.phase)


@pytest.mark.parametrize("memory_bytes", [1 << 17, 1 << 28], ids=["crowded", "roomy"])
def test_a_hidden_solution_outlives_every_reduction(memory_bytes):
    reached, goal = Counter(), Counter(conflicts=30_000, phases=10, reductions=10, shortened=100)
    for seed in range(100):
        problem, order = planted(Random(1000 + seed), 230), ("activity", "alternating")[seed % 2]
        searcher = finished(searcher_of(problem, "flat", seed, memory_bytes, learning=True, variable_order=order))
        assert searcher.lower_bound == 0 == problem_cost(problem, searcher.take_solution()), seed
        reached += reach_of(searcher)
        if reached >= goal:
            break
    assert reached >= goal


@pytest.mark.parametrize("kind", PROVERS, ids=lambda kind: kind.name)
def test_a_long_proof_ends_at_the_optimum_of_enumeration(kind):
    reached, size = Counter(), 14
    for seed in range(3):
        random, pairs = Random(seed), combinations(range(size), 2)
        tables = [CostTable(pair, random.randint(1, 99) * np.eye(2, dtype=np.int64)) for pair in pairs]
        problem = Problem([BOOLEAN] * size, [], size, tables=tables)
        searcher = searcher_of(problem, "flat", seed, 1 << 20, variable_order="activity", **kind.options)
        assert finished(searcher).lower_bound == solutions(problem)[0][0]
        reached += reach_of(searcher)
    assert reached["conflicts"] > 5000 and reached["phases"] > 3 and reached["reductions"] > 3, reached


def on_bounds(formula, random):
    """The same formula on integers, with a bound of its own in place of each literal."""

    def bound(literal):
        return literal._replace(value=random.randint(500, 1000) if literal.relation == GE else random.randrange(500))

    clauses = [Clause(tuple(map(bound, clause.literals))) for clause in formula.constraints]
    return Problem([Domain.span(0, 1000)] * formula.model_size, clauses, formula.model_size)


def test_the_literals_of_bounds_are_made_and_freed_without_harm():
    reached, goal = Counter(), Counter(conflicts=20_000, reductions=30, shortened=100)
    for seed in range(100):
        problem = on_bounds(planted(Random(1000 + seed), 150), Random(seed))
        searcher = finished(searcher_of(problem, "flat", seed, 1 << 17, learning=True, leaps=False))
        assert searcher.lower_bound == 0 == problem_cost(problem, searcher.take_solution()), seed
        reached += reach_of(searcher)
        if reached >= goal:
            break
    assert reached >= goal


def test_a_budget_of_one_term_is_refuted_with_about_one_decision_a_term():
    """Each chosen point of a ring needs one of its neighbours, so no single one is a solution."""
    count = 300
    chosen = [Literal(x, GE, 1) for x in range(count)]
    needs = [Clause((~chosen[x], chosen[x - 1], chosen[x - count + 1])) for x in range(count)]
    problem = Problem([BOOLEAN] * count, [Clause(tuple(chosen)), *needs], count, dict.fromkeys(range(count), 1))
    searcher = searcher_of(problem, learning=True, variable_order="activity")
    searcher.receive_cost(2)
    assert finished(searcher).lower_bound == 2
    assert 0 < searcher.search.decisions <= 2 * count
