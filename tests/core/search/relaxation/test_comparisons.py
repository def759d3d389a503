"""The rows that guarded comparisons imply together: they cut off no solution, and they prove what counting can."""

import random
from itertools import combinations, product

import pytest

from core.model.domain import BOOLEAN, Domain
from core.model.flat import GE, Linear, Literal, NotEqual
from core.model.flat_checker import problem_cost
from core.model.problem import INFINITY, Problem
from core.posting.poster import Poster
from core.search.relaxation import advisor
from core.search.relaxation.columns import Columns
from core.search.relaxation.comparisons import relax_comparisons
from tests.core.search.relaxation.problems import SCALE
from tests.core.search.relaxation.test_search import solve


def random_ranges(chance):
    """Flags that put a sum of two integers, written either way round, into ranges."""
    domains = [Domain.span(low, low + 3) for low in chance.choices(range(-3, 3), k=2)] + [BOOLEAN] * 3
    factors = chance.choices((1, -1, 2), k=2)
    constraints = []
    for _ in range(chance.randint(2, 5)):
        middle = sum(factor * chance.randint(domain.min, domain.max) for factor, domain in zip(factors, domains))
        sign, order = chance.choice((1, -1)), chance.choice((1, -1))
        low, high = sign * middle, sign * middle + chance.randint(0, 2)
        low, high = chance.choice([(low, None), (None, high), (low, high), (low, low)])
        flag = Literal(chance.randint(2, 4), GE, 1)
        coefficients = tuple(sign * factor for factor in factors)
        constraints.append(Linear(coefficients[::order], (0, 1)[::order], low, high, chance.choice((flag, ~flag))))
    return Problem(domains, constraints, 5)


def random_differences(chance):
    """Flags, some of them shared, that make pairs of variables differ."""
    count = chance.randint(4, 5)
    domains = [Domain.of(chance.sample(range(3), 2)) for _ in range(count)] + [BOOLEAN] * 4
    constraints = []
    for pair in combinations(range(count), 2):
        flag = Literal(count + chance.randrange(4), GE, 1)
        coefficients, value = chance.choice([((1, -1), 0)] * 30 + [((-2, 2), 0), ((1, 1), 0), ((1, -1), 1)])
        constraints.append(NotEqual(coefficients, pair, value, chance.choice((flag, flag, ~flag))))
    return Problem(domains, constraints, len(domains))


@pytest.mark.parametrize("make", [random_ranges, random_differences])
def test_no_row_cuts_off_a_solution(make):
    row_count = 0
    for seed in range(100 * SCALE):
        problem = make(random.Random(seed))
        columns = Columns(Poster(problem.domains, problem.constraints), ())
        list(relax_comparisons(columns, problem.constraints))
        row_count += len(columns.rows)
        for values in product(*[domain.values.tolist() for domain in problem.domains]):
            if problem_cost(problem, values) is not None:
                point = [
                    values[view >> 1] if least is None else values[view >> 1] >= least
                    for view, least in columns.meanings
                ]
                for terms, low, high, _ in columns.rows:
                    assert low <= sum(factor * point[column] for column, factor in terms.items()) <= high, seed
    assert row_count > 20


def test_too_few_equal_pairs_are_refuted_by_counting(monkeypatch):
    """Twenty variables on five values have at least thirty equal pairs."""
    monkeypatch.setattr(advisor, "FIRST_REST", 0)
    pairs = dict(enumerate(combinations(range(20), 2), start=20))
    constraints = [NotEqual((1, -1), pair, 0, ~Literal(flag, GE, 1)) for flag, pair in pairs.items()]
    constraints.append(Linear((1,) * len(pairs), tuple(pairs), None, 29))
    cost, counters = solve(Problem([Domain.span(0, 4)] * 20 + [BOOLEAN] * len(pairs), constraints, 20))
    assert cost == INFINITY and counters["refutations"] == 1
