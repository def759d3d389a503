"""The learning search with the relaxation, against enumeration, with every explanation checked."""

import random
from collections import Counter
from itertools import combinations

import pytest

from core.flat import EQ, GE, LE, Clause, Indicator, Linear, Literal
from core.flat.problem import INFINITY, Problem
from core.model.domain import BOOLEAN, Domain
from core.search.relaxation import advisor
from core.search.relaxation.schedule import DutyCycle
from tests.core.search.relaxation.problems import (
    SCALE,
    hired_problem,
    hull_problem,
    integer_optimum,
    integer_program,
    mixed_optimum,
    mixed_problem,
    resource_problem,
    tour_problem,
    valued_problem,
)
from tests.core.search.searchers import searcher_of
from tests.costs import problem_cost


@pytest.fixture(autouse=True)
def relax_at_once(monkeypatch):
    monkeypatch.setattr(advisor, "FIRST_REST", 0)


def solve(problem, seed=0, decomposition="flat", slice_work=None, **options):
    """The optimum, and the relaxation's counters."""
    options = {"learning": True, "relaxation": True, "variable_order": "activity", **options}
    searcher = searcher_of(problem, decomposition, seed, **options)
    searcher.slice_work = slice_work or searcher.slice_work
    best = INFINITY
    while not searcher.is_finished:
        searcher.advance()
        if (values := searcher.take_solution()) is not None:
            best = problem_cost(problem, values)
    assert searcher.lower_bound == best
    return best, Counter(searcher.search.advisor.statistics(), work=searcher.work)


def solve_somehow(problem, seed, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(advisor, "SMALL_ROWS", chance.choice((0, 4, 100, 100)))
    return solve(
        problem,
        seed,
        chance.choice(("flat", "flat", "min-fill")),
        chance.choice((None, 500)),
        check_explanations=True,
        cuts=chance.random() < 0.5,
        objective_search=chance.choice(("descent", "descent", "descent", "probing", "cores")),
    )


def test_every_kind_of_constraint(monkeypatch):
    counters = Counter()
    for seed in range(400 * SCALE):
        problem = mixed_problem(seed)
        cost, counted = solve_somehow(problem, seed, monkeypatch)
        assert cost == mixed_optimum(problem), seed
        counters += counted
    assert counters["solves"] > 300 and counters["fixings"] > 50


@pytest.mark.parametrize(
    "make, count, counter",
    [
        (hull_problem, 200, "cuts"),
        (tour_problem, 60, "cuts"),
        (resource_problem, 20, "solves"),
        (hired_problem, 20, "solves"),
        (valued_problem, 60, "solves"),
    ],
)
def test_rows_on_demand_and_for_values(make, count, counter, monkeypatch):
    counters = Counter()
    for seed in range(count * SCALE):
        problem = make(seed)
        cost, counted = solve_somehow(problem, seed, monkeypatch)
        assert cost == mixed_optimum(problem), seed
        counters += counted
    assert counters[counter] > count // 4


def test_a_sum_of_tests_is_bounded_as_one_of_bits_is():
    """Each of 30 jobs takes one of three machines. The flags of the first and the last are bounds."""
    sizes, literals = [17 + 3 * job for job in range(30)], [(LE, 0), (EQ, 1), (GE, 2)]
    flags = [Indicator(30 + 3 * job + at, Literal(job, *literals[at])) for job in range(30) for at in range(3)]
    loads = [Linear((*sizes, -1), (*range(30 + at, 120, 3), 120), None, 0) for at in range(3)]
    problem = Problem([Domain.span(0, 2)] * 30 + [BOOLEAN] * 90 + [Domain.span(0, 2000)], flags + loads, 121, {120: 1})
    searcher = searcher_of(problem, "flat", 0, learning=True, relaxation=True, cuts=False)
    while searcher.lower_bound == 0:
        searcher.advance()
    while not searcher.advisor.statistics().get("solves") or searcher.advisor.strength() is None:
        searcher.advance()
    searcher.advance()
    assert searcher.earned_bound == sum(sizes) // 3


def test_integer_programs(monkeypatch):
    counters = Counter()
    for seed in range(300 * SCALE):
        problem = integer_program(seed)
        cost, counted = solve_somehow(problem, seed, monkeypatch)
        assert cost == integer_optimum(problem), seed
        counters += counted
    assert min(counters["refutations"], counters["fixings"], counters["cuts"]) > 100


@pytest.mark.parametrize("small_rows", [0, 100])
def test_infeasibility_is_proved_by_counting(small_rows, monkeypatch):
    """Twenty pigeons in nineteen holes: beyond any search by clauses."""
    monkeypatch.setattr(advisor, "SMALL_ROWS", small_rows)
    rows = [Linear((1,) * 19, tuple(range(19 * pigeon, 19 * pigeon + 19)), 1, None) for pigeon in range(20)]
    rows += [Linear((1,) * 20, tuple(range(hole, 380, 19)), None, 1) for hole in range(19)]
    cost, counters = solve(Problem([BOOLEAN] * 380, rows, 380))
    assert cost == INFINITY and counters["refutations"] == 1


def test_cliques_are_found_among_binary_clauses():
    groups = [range(first, first + 8) for first in range(0, 160, 8)]
    clauses = [Clause((Literal(a, LE, 0), Literal(b, LE, 0))) for group in groups for a, b in combinations(group, 2)]
    cost, counters = solve(Problem([BOOLEAN] * 160, clauses, 160, dict.fromkeys(range(160), -1)))
    assert cost == -20 and counters["cuts"] >= 20


def test_values_beyond_the_precision_of_a_double():
    base = 2**57
    domains = [Domain.span(base, base + 9), Domain.span(-base - 9, -base), Domain.span(0, 9)]
    problem = Problem(domains, [Linear((2, 2, 3), (0, 1, 2), 8, None)], 3, {0: 3, 1: 1, 2: 5})
    assert solve(problem, check_explanations=True)[0] == mixed_optimum(problem)


@pytest.mark.parametrize("small_rows", [0, 100])
def test_a_run_repeats_exactly(small_rows, monkeypatch):
    monkeypatch.setattr(advisor, "SMALL_ROWS", small_rows)
    chance = random.Random(1)
    rows = [Linear(tuple(chance.choices(range(1, 99), k=25)), tuple(range(25)), None, 600) for _ in range(8)]
    problem = Problem([BOOLEAN] * 25, rows, 25, {x: -chance.randint(50, 99) for x in range(25)})
    first = solve(problem)
    assert first == solve(problem) and first[1]["refutations"] > 5


def test_rests_grow_only_while_the_relaxation_does_not_pay():
    def rests(refutations, strength):
        turns, lengths = DutyCycle(1), []
        for _ in range(6):
            end = turns.start(0, 0, 0)
            lengths.append(turns.rest(end, 1000, refutations, strength) / end - 1)
        return lengths

    assert rests(5, 0.9) == sorted(rests(5, 0.9)) and rests(5, 0.9)[-1] == pytest.approx(20)
    assert rests(600, 0.9)[-1] == pytest.approx(0.05)
