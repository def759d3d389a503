"""The rows for a resource under a makespan, against every solution."""

from itertools import product

from core.posting.poster import Poster
from core.search.relaxation.rows.columns import Columns
from core.search.relaxation.rows.energy import relax_energies
from tests.core.search.relaxation.problems import SCALE, resource_problem
from tests.costs import problem_cost


def test_no_row_cuts_off_a_solution():
    tight_count = 0
    for seed in range(60 * SCALE):
        problem = resource_problem(seed)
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
