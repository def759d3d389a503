"""What every flat constraint must do, a toy included. BTD_PROPAGATOR_CASES sets the number of samples."""

import os
import pickle
from collections import Counter
from dataclasses import fields
from itertools import combinations, product
from math import prod

import pytest

from core import flat
from core.flat.clause_block import ClauseBlock
from core.flat.problem import Problem
from core.flat.row_block import RowBlock
from core.model.domain import Domain
from core.options import PresolveOptions
from core.posting.constraints import POSTINGS
from core.presolve.pipeline import presolve
from core.search.relaxation.rows.columns import Columns
from core.search.relaxation.rows.constraints import RELAXERS
from core.search.relaxation.rows.linearise import _write_rows
from core.tables.dense import allowed_tuples
from tests.core.presolve.problems import check_presolved, optimum
from tests.core.propagators.harness import Audit, assert_exact, enumerate_solutions, posted
from tests.core.propagators.samples import samples
from tests.core.search.problems import solutions
from tests.core.search.searchers import random_options, random_searcher, run_disturbed
from tests.toys.constraint import Increasing, post_increasing

CASES = int(os.environ.get("BTD_PROPAGATOR_CASES", 60))
ONLY_CLAUSES = (flat.Clause, ClauseBlock, flat.Indicator)  # which need no propagator to explain them


@pytest.fixture(params=[*POSTINGS, Increasing], ids=lambda kind: kind.__name__)
def kind(request, monkeypatch):
    monkeypatch.setitem(POSTINGS, Increasing, post_increasing)
    return request.param


def assignments(domains):
    return product(*(domain.values.tolist() for domain in domains))


def test_the_table_has_every_class():
    classes = [own for own in vars(flat).values() if isinstance(own, type) and issubclass(own, flat.FlatConstraint)]
    assert {*classes, ClauseBlock, RowBlock} - {flat.FlatConstraint, flat.RigidConstraint} == set(POSTINGS)


def test_the_meaning_reads_only_the_scope_and_survives_renaming(kind):
    verdicts = Counter()
    for domains, constraint, random in samples(kind, CASES // 2):
        scope = constraint.variables
        names = dict(zip(scope, random.sample(range(100, 200), len(scope))))
        names.pop(scope[0])  # a variable that is not named stays
        renamed = pickle.loads(pickle.dumps(constraint.renamed(names)))
        assert renamed.variables == tuple(names.get(x, x) for x in scope)
        assert constraint in {constraint}
        dense = allowed_tuples(constraint, domains)
        for values in assignments(domains):
            verdict = constraint.holds({x: values[x] for x in scope})
            verdicts[verdict] += 1
            assert renamed.holds({names.get(x, x): values[x] for x in scope}) == verdict
            assert not verdict or all(implied.holds(values) for implied in constraint.implied())
            if dense is not None:
                assert dense[tuple(domains[x].values.searchsorted(values[x]) for x in scope)] == verdict
    assert min(verdicts[True], verdicts[False]) > CASES // 4


def test_posting_finds_exactly_the_solutions_and_explains_rightly(kind):
    reached = Counter()
    for domains, constraint, random in samples(kind, CASES):
        reached += assert_exact(domains, [constraint], random)
        # Alone, a strong propagator never fails. These move several bounds between two of its runs.
        others = [x for x in range(len(domains)) if domains[x].size > 1]
        ties = [random.sample(others, 2) for _ in range(2 * (len(others) > 1))]
        gaps = [random.choice(domains[x].values.tolist()) - random.choice(domains[y].values.tolist()) for x, y in ties]
        clauses = [
            flat.Clause((flat.Literal(x, flat.NE, value), flat.Literal(y, flat.EQ, value - gap)))
            for (x, y), gap in zip(ties, gaps)
            for value in domains[x].values.tolist()
            if value - gap in domains[y]
        ]
        reached += assert_exact(domains, [*clauses, constraint], random)
    assert reached["nodes"] > 5 * CASES
    assert reached["solutions"] > 3 * CASES
    assert reached["conflicts"] > CASES // 6
    assert reached["explanations"] > CASES or kind in ONLY_CLAUSES


def with_images(domains, constraint, random):
    """The constraint on a variable and its image, and more images that only need their values listed."""
    domains, constraints = list(domains), [constraint]
    long = [x for x in dict.fromkeys(constraint.variables) if domains[x].size > 2]
    for x, y in combinations(long, 2):
        for a in (1, -1):
            sums = (
                set((domains[x].values + a * domains[y].values[::-a]).tolist())
                if domains[x].size == domains[y].size
                else ()
            )
            if len(sums) == 1 and random.random() < 0.5:
                constraints.append(flat.Linear((1, a), (x, y), *[sums.pop()] * 2))
    for x in long[:1] * (prod(domain.size for domain in domains) < 300):
        scale, shift = random.choice((1, -1, 2, -3)), random.randint(-2, 2)
        domains.append(Domain.of((scale * domains[x].values + shift).tolist()))
        constraints.append(flat.Linear((1, -scale), (len(domains) - 1, x), shift, shift))
        constraints.insert(random.randint(0, 1), flat.NotEqual((1, -1), (len(domains) - 1, x), 0))
    return domains, constraints


def test_variables_that_share_their_value_atoms_change_nothing(kind):
    shared = 0
    for domains, constraint, random in samples(kind, CASES):
        domains, constraints = with_images(domains, constraint, random)
        assert_exact(domains, constraints, random)
        atoms = [atom for own in posted(domains, constraints).equals.values() for atom in own.values()]
        shared += len(set(atoms)) < len(atoms)
    assert shared > CASES // 10 or all(domain.size <= 2 for domain in domains)


def extends(rows, point):
    """Whether the 0/1 columns that are None in the point have values that satisfy the rows."""
    undecided = []
    for terms, low, high in rows:
        total = sum(factor * point[column] for column, factor in terms.items() if point[column] is not None)
        free = {column: factor for column, factor in terms.items() if point[column] is None}
        if total + sum(max(f, 0) for f in free.values()) < low or total + sum(min(f, 0) for f in free.values()) > high:
            return False
        undecided += free
    return not undecided or any(
        extends(rows, [*point[: undecided[0]], value, *point[undecided[0] + 1 :]]) for value in (1, 0)
    )


def test_no_row_cuts_off_a_solution(kind):
    checked, has_rows = 0, kind in RELAXERS or kind is flat.Table
    for domains, constraint, _ in samples(kind, CASES // 2):
        known, poster = enumerate_solutions(domains, [constraint]), posted(domains, [constraint])
        columns = Columns(poster, ())
        list(_write_rows(Problem(domains, [constraint], len(domains)), columns, 10**6))
        audit, hidden = Audit(poster, known), [None] * len(known)
        meanings = [
            hidden if view < 0 else audit.columns[view >> 1] if least is None else 1 * audit.satisfying((view, least))
            for view, least in columns.meanings
        ]
        for point in zip(*meanings):
            assert extends(columns.rows, point), (domains, constraint, point)
            checked += len(columns.rows)
        has_rows = has_rows or bool(constraint.implied())
    assert checked > CASES or not has_rows


def weighted_problem(domains, constraint, random):
    """The constraint under an objective, with a twin for one variable, which presolve may merge with it."""
    twin, size = random.randrange(len(domains)), len(domains) + 1
    weights = {x: random.choice((-3, -1, 1, 2)) for x in range(size) if random.random() < 0.7}
    equation = flat.Linear((1, -1), random.choice(((twin, size - 1), (size - 1, twin))), 0, 0)
    return Problem([*domains, domains[twin]], [constraint, equation], size, weights)


def test_presolve_keeps_the_optimum(kind):
    changed = 0
    for domains, constraint, random in samples(kind, CASES // 3):
        problem = weighted_problem(domains, constraint, random)
        best = optimum(problem)
        everything = PresolveOptions(**{option.name: True for option in fields(PresolveOptions)})
        for options in (everything, random_options(PresolveOptions, random)):
            presolved = presolve(problem, options)
            check_presolved(problem, presolved, best)
            changed += list(presolved.domains) != problem.domains
    assert changed > CASES // 6


def test_the_searches_find_the_optimum(kind):
    nodes = 0
    for domains, constraint, random in samples(kind, CASES // 2):
        problem = weighted_problem(domains, constraint, random)
        searcher = random_searcher(problem, random)
        nodes += run_disturbed(problem, searcher, solutions(problem), random)["nodes"]
    assert nodes > CASES // 6
