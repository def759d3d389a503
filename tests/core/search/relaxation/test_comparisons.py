"""The rows that guarded comparisons imply together cut off no solution."""

import random
from itertools import product

from core.flat import GE, Linear, Literal
from core.flat.problem import Problem
from core.model.domain import BOOLEAN, Domain
from core.posting.poster import Poster
from core.search.relaxation.rows.columns import Columns
from core.search.relaxation.rows.comparisons import relax_comparisons
from tests.core.search.relaxation.problems import SCALE
from tests.costs import problem_cost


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


def test_no_row_cuts_off_a_solution():
    row_count = 0
    for seed in range(100 * SCALE):
        problem = random_ranges(random.Random(seed))
        columns = Columns(Poster(problem.domains, problem.constraints), ())
        list(relax_comparisons(columns, problem.constraints))
        row_count += len(columns.rows)
        for values in product(*[domain.values.tolist() for domain in problem.domains]):
            if problem_cost(problem, values) is not None:
                point = [
                    values[view >> 1] if least is None else values[view >> 1] >= least
                    for view, least in columns.meanings
                ]
                for terms, low, high in columns.rows:
                    assert low <= sum(factor * point[column] for column, factor in terms.items()) <= high, seed
    assert row_count > 20
