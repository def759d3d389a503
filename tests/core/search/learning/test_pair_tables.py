"""Tables on two variables whose values fill several words."""

import numpy as np

from core.flat import Table
from core.flat.problem import INFINITY, Problem
from core.model.domain import Domain
from tests.core.search.searchers import searcher_of


def test_a_triangle_of_tables_has_the_optimum_of_enumeration():
    conflicts = 0
    for seed in range(12):
        random = np.random.default_rng(seed)
        sizes = random.choice((64, 65, 130), 3).tolist()
        scopes = ((0, 1), (1, 2), (0, 2))
        allowed = [random.random((sizes[x], sizes[y])) < 0.02 for x, y in scopes]
        tables = [Table(scope, np.argwhere(own)) for scope, own in zip(scopes, allowed)]
        problem = Problem([Domain.span(0, size - 1) for size in sizes], tables, 3, {0: 2, 1: -1, 2: 3})
        solutions = np.argwhere(allowed[0][:, :, None] & allowed[1][None] & allowed[2][:, None])
        searcher = searcher_of(problem, "flat", seed, learning=True, check_explanations=True)
        while not searcher.is_finished:
            searcher.advance()
        assert searcher.lower_bound == (solutions @ (2, -1, 3)).min(initial=INFINITY), seed
        conflicts += searcher.counters()["conflicts"]
    assert conflicts > 50
