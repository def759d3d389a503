"""A large OPB file's rows stay in flat arrays from the file to the engine, and mean what they do one by one."""

from collections import Counter
from itertools import product
from operator import eq, ge, le
from random import Random

import pytest

from benchmarks.generators import linear_rows
from core.flat.clause_block import ClauseBlock
from core.flat.row_block import RowBlock
from core.formats import dimacs, opb, plain_rows
from core.formats.reading import read_instance
from core.lowering.lower import lower
from core.model.checking.checker import check
from core.options import PresolveOptions
from core.presolve.clauses import sizes
from core.presolve.rows import reduced_rows
from core.solver import Solver
from portfolio.config.portfolios import load_portfolio

DEFAULT = load_portfolio("default")
RELATIONS = {">=": ge, "<=": le, "=": eq}
VARIABLES = 8


@pytest.fixture
def always_whole(monkeypatch):
    monkeypatch.setattr(opb, "stays_whole", lambda *_: True)
    monkeypatch.setattr(sizes, "FEW_LITERALS", 0)


def read(text):
    return read_instance("", "opb", text=text)


def random_terms(random, count):
    return [(random.randint(-3, 4), random.randrange(VARIABLES), random.randrange(2)) for _ in range(count)]


def total(terms, values):
    return sum(coefficient for coefficient, x, value in terms if values[x] == value)


def written(terms):
    return " ".join(f"{coefficient:+} {'' if value else '~'}x{x + 1}" for coefficient, x, value in terms)


def random_file(random):
    """Its text, its solutions and its objective. A row with no semicolon stays out of the block."""
    hidden, rows = [random.randrange(2) for _ in range(VARIABLES)], []
    for _ in range(random.randint(2, 9)):
        terms, relation = random_terms(random, random.randint(1, 5)), random.choice([">=", "<="] * 2 + ["="])
        slack = random.choice([-1, 0, 0, 0, 1, 1, 2]) * {">=": -1, "<=": 1, "=": 0}[relation]
        rows.append((terms, relation, total(terms, hidden) + slack))
    objective = random_terms(random, random.choice((0, 6)))
    lines = [f"* #variable= {VARIABLES}", f"min: {written(objective)} ;" if objective else ""]
    lines += [f"{written(terms)} {relation} {right} {';' * (random.random() < 0.9)}" for terms, relation, right in rows]
    everything = product((0, 1), repeat=VARIABLES)
    solutions = {own for own in everything if all(RELATIONS[how](total(row, own), right) for row, how, right in rows)}
    return "\n".join([*lines, ""]), solutions, objective


def test_blocks_agree_with_enumeration(always_whole):
    random, reached = Random(0), Counter()
    for case in range(300):
        text, solutions, objective = random_file(random)
        model, strategy = read(text), DEFAULT.workers[case % len(DEFAULT.workers) if case % 2 else 1]
        for values in [*solutions, *random.sample(list(product((0, 1), repeat=VARIABLES)), 20)]:
            assert (check(model, values).violation is None) == (values in solutions)
        if not objective:
            assert Solver(model).count() == len(solutions)
        if strategy.search.local_search:
            continue
        solver = Solver(model)
        result = solver.solve(strategy)
        assert tuple(result.values) in solutions if solutions else result.values is None, text
        if objective and solutions:
            assert result.objective == min(total(objective, values) for values in solutions), text
        reached.update(map(type, solver.problems.presolved(strategy.presolve).blocks))
        reached[bool(solutions)] += 1
    assert min(reached[own] for own in (RowBlock, ClauseBlock, True, False)) > 10


def test_cardinality_lines_mean_the_same_in_a_block(monkeypatch):
    text = "p cnf+ 6 5\n1 -2 3 4 >= 2\nx 1 5 0\nw 2*-1 3*6 -1*4 <= 2\n2 6 0\nw 0.5*2 1*3 <= 1\n-3 -4 -5 -6 <= 2\n"
    single = read_instance("", "cnf", text=text)
    assert [own.line for own in single.constraints[:-1]] == [2, 3, 4, 6, 7]
    monkeypatch.setattr(dimacs, "stays_whole", lambda *_: True)
    whole = read_instance("", "cnf", text=text)
    assert whole.blocks[0].lines.tolist() == [2, 4, 7]
    solutions = [
        (a, b, c, d, e, f)
        for a, b, c, d, e, f in product((0, 1), repeat=6)
        if a - b + c + d >= 1 and a != e and 3 * f <= 2 * a + d and (b or f) and b + c <= 1 and c + d + e + f >= 2
    ]
    for model in (single, whole):
        solver = Solver(model)
        assert tuple(solver.solve(DEFAULT.workers[1]).values) in solutions
        assert sorted(tuple(found.values) for found in solver.solutions()) == solutions


def test_a_broken_row_is_named_by_its_line(always_whole):
    model = read("+1 x1 +1 x2 >= 1 ;\n* between\n+2 ~x1\n+1 x3 <= 2 ;\n+1 x2 -1 x3 = 0 ;\n")
    assert model.constraint_count == 3 and len(model.constraints) == 1
    assert check(model, [0, 1, 1]).violation == "the constraint on line 3 is violated: x1 = 0, x3 = 1"
    assert check(model, [1, 1, 0]).violation == "the constraint on line 5 is violated: x2 = 1, x3 = 0"
    assert check(model, [1, 1, 1]).violation is None


def test_rows_that_are_clauses_become_clauses(always_whole):
    model = read("+2 x1 +3 ~x2 >= 2 ;\n+1 x1 +1 x2 +1 x3 = 1 ;\n+1 x1 +1 x3 >= 0 ;\n")
    clauses, rows = reduced_rows(lower(model, keeps_blocks=True), PresolveOptions()).constraints
    assert clauses.literals.tolist() == [0, 3, 0, 2, 4]
    assert rows.literals.tolist() == [1, 3, 5] and rows.needs.tolist() == [2]


def test_only_many_rows_stay_whole_and_not_a_narrow_optimisation(monkeypatch):
    wide = linear_rows(900, has_objective=True)
    band = "".join(f"+1 x{x} +2 x{x + 1} +1 x{x + 2} +1 x{x + 5} >= 2 ;\n" for x in range(1, 900))
    assert not read(wide).blocks and not read(band).blocks
    monkeypatch.setattr(plain_rows, "FEW_ROWS", 100)
    monkeypatch.setattr(plain_rows, "FEW_UNDER_OBJECTIVE", 100)
    assert not read(wide).blocks  # the relaxation has room for it
    monkeypatch.setattr(plain_rows, "FEW_TERMS", 100)
    assert read(wide).blocks and read(band).blocks and not read("min: +1 x1 ;\n" + band).blocks
