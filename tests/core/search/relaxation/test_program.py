"""The two simplexes against each other, and every cut against every solution."""

import math
import random
from itertools import product

import numpy as np
import pytest

from core.engine.store import Store
from core.flat import Table
from core.flat.problem import INFINITY, Problem
from core.model.domain import BOOLEAN, Domain
from core.search.relaxation.program import Program
from core.search.relaxation.relaxation import Relaxation
from core.search.relaxation.rows.columns import Columns
from core.search.relaxation.rows.tables import relax_table
from core.search.relaxation.simplex import Status
from tests.core.search.relaxation.problems import SCALE, integer_points, integer_program
from tests.core.search.searchers import searcher_of

WORK = 10**9


def relax(bounds, costs, rows, small_rows):
    store = Store(bounds)
    program = Program(store, [(2 * x, None) for x in range(len(bounds))], costs, 0, 1)
    for terms, low, high in rows:
        program.add_row(terms, -INFINITY if low is None else low, INFINITY if high is None else high, small_rows > 0)
    return Relaxation(program, small_rows)


@pytest.mark.parametrize("small_rows", [0, 500])
def test_cuts_keep_every_solution(small_rows):
    cut_count = 0
    for seed in range(150 * SCALE):
        problem = integer_program(seed)
        rows = [(dict(zip(row.terms, row.coefficients)), row.low, row.high) for row in problem.constraints]
        relaxation = relax([(d.min, d.max) for d in problem.domains], problem.weights, rows, small_rows)
        for _ in range(8):
            if relaxation.solve(math.inf, WORK) == Status.OPTIMAL:
                cut_count += relaxation.add_cuts(WORK)
        points = integer_points(problem)
        for terms, low, high in relaxation.program.rows.listed():
            sums = points[:, list(terms)] @ np.array(list(terms.values()))
            assert ((low <= sums) & (sums <= high)).all(), seed
    assert cut_count > 1000


def test_the_compiled_simplex_agrees_with_highs():
    statuses = set()
    for seed in range(60 * SCALE):
        chance = random.Random(seed)
        count = chance.randint(5, 120)
        bounds = [(chance.randint(-2, 0), chance.randint(1, 5)) for _ in range(count)]
        costs = {x: chance.randint(-50, 50) for x in range(count)}
        rows = []
        for _ in range(chance.randint(3, 150)):
            terms = {x: chance.choice((-7, -1, 1, 1, 2, 9)) for x in chance.sample(range(count), 4)}
            side = chance.randint(-6, 4)
            rows.append((terms, *chance.choice([(side, None), (None, -side), (side, side + chance.choice((0, 9)))])))
        own, highs = relax(bounds, costs, rows, 500), relax(bounds, costs, rows, 0)
        while (status := own.solve(math.inf, 300)) == Status.UNFINISHED:
            pass
        statuses.add(status)
        assert status == highs.solve(math.inf, WORK), seed
        assert status != Status.OPTIMAL or own.program.value == pytest.approx(highs.program.value, abs=0.02), seed
    assert statuses == {Status.OPTIMAL, Status.INFEASIBLE}


def test_cuts_close_the_gap_of_an_odd_cycle():
    rows = [({x: 1, (x + 1) % 7: 1}, None, 1) for x in range(7)]
    relaxation = relax([(0, 1)] * 7, dict.fromkeys(range(7), -1), rows, 50)
    relaxation.solve(math.inf, WORK)
    assert relaxation.program.value == pytest.approx(-3.5)
    relaxation.add_cuts(WORK)
    relaxation.solve(math.inf, WORK)
    assert relaxation.program.value == pytest.approx(-3)


def test_facets_reach_the_optimum_of_a_knapsack():
    for seed in range(30 * SCALE):
        chance = random.Random(seed)
        weights = [chance.randint(10, 99) * chance.choice((1, 10**12) if seed % 3 == 0 else (1,)) for _ in range(9)]
        costs = {x: -chance.randint(1, 99) for x in range(9)}
        relaxation = relax([(0, 1)] * 9, costs, [(dict(enumerate(weights)), None, sum(weights) // 2)], 500)
        while relaxation.solve(math.inf, WORK) == Status.OPTIMAL and relaxation.add_cuts(WORK):
            pass
        points = np.array(list(product((0, 1), repeat=9)))
        best = (points[points @ weights <= sum(weights) // 2] @ list(costs.values())).min()
        assert relaxation.program.value <= best + 0.02, seed
        assert seed % 3 == 0 or relaxation.program.value > best - 1, seed


def test_a_row_that_could_overflow_is_left_out():
    relaxation = relax([(0, 2**40)] * 2, {}, [({0: 2**30, 1: 1}, 5, None), ({0: 2, 1: 1}, 5, None)], 10)
    assert relaxation.program.rows.listed() == [({0: 2, 1: 1}, 5, INFINITY)]


def test_rare_flags_of_a_table_give_short_rows():
    count, flags = 200, range(1, 21)
    rows = np.array([[key, *(key % 23 == flag for flag in flags)] for key in range(count)])
    table = Table((0, *flags), rows)
    problem = Problem([Domain.span(0, count - 1), *[BOOLEAN] * len(flags)], [table], 1 + len(flags), {0: 1})
    searcher = searcher_of(problem, learning=True, relaxation=True)
    list(searcher.set_up())
    columns = Columns(searcher.poster, {})
    relax_table(columns, table, with_tuples=True)
    assert len(columns.rows) == 1 + len(flags) and columns.entry_count < 3 * count
