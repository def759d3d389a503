"""The rows for a resource under a makespan or with an open capacity, against every solution."""

from itertools import product

import pytest

from core.posting.poster import Poster
from core.search.relaxation.rows.columns import Columns
from core.search.relaxation.rows.energy import relax_energies
from tests.core.search.relaxation.problems import SCALE, hired_problem, resource_problem
from tests.costs import problem_cost


@pytest.mark.parametrize("make", [resource_problem, hired_problem])
def test_no_row_cuts_off_a_solution(make):
    tight_count = 0
    for seed in range(60 * SCALE):
        problem = make(seed)
        columns = Columns(Poster(problem.domains, problem.constraints), problem.weights)
        list(relax_energies(columns, problem))
        tight = set()
        for values in product(*[domain.values.tolist() for domain in problem.domains]):
            if problem_cost(problem, values) is not None:
                point = [
                    values[at >> 1] if least is None else values[at >> 1] >= least for at, least in columns.meanings
                ]
                for number, (terms, _, high) in enumerate(columns.rows):
                    total = sum(coefficient * point[column] for column, coefficient in terms.items())
                    assert total <= high, seed
                    tight |= {number} if total == high else set()
        tight_count += len(tight)
    assert tight_count > 25
