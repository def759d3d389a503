"""A large WCNF file's soft clauses stay in flat arrays, and mean what they do one by one."""

from collections import Counter
from itertools import product
from random import Random

import pytest

from core.formats.reading import read_instance
from core.model import clause_block, soft_clauses
from core.model.checking.checker import check
from core.presolve.clauses import sizes
from core.solver import Solver
from portfolio.config.portfolios import load_portfolio
from tests.core.search.local.models import translated

STRATEGIES = [own for own in load_portfolio("default").workers if not own.search.local_search]
VARIABLES, TOP = 7, 2**55


@pytest.fixture
def always_whole(monkeypatch):
    monkeypatch.setattr(clause_block, "FEW_AMONG_OTHERS", 0)
    monkeypatch.setattr(clause_block, "FEW_VARIABLES", 0)


def read(text):
    return read_instance("", "wcnf", text=text)


def random_clause(random, lengths):
    return [random.choice((1, -1)) * random.randint(1, VARIABLES) for _ in range(random.choice(lengths))]


def holds(clause, values):
    return any(values[abs(literal) - 1] == (literal > 0) for literal in clause)


def random_file(random):
    """Its text, and the cost of each solution. Clauses may be empty, or name a variable twice."""
    hard = [(TOP, random_clause(random, (1, 2, 3, 3, 3))) for _ in range(random.randint(1, 14))]
    weights = random.choice([(0, 1, 1, 2), (1, 5, 9), (1, 2**53 + 1)])
    soft = [(random.choice(weights), random_clause(random, (0, 1, 1, 2, 3, 5))) for _ in range(random.randint(1, 14))]
    lines = [" ".join(map(str, [weight, *clause, 0])) for weight, clause in hard + soft]
    if random.randrange(2):
        random.shuffle(lines)
    costs = {
        values: sum(weight for weight, clause in soft if not holds(clause, values))
        for values in product((0, 1), repeat=VARIABLES)
        if all(holds(clause, values) for _, clause in hard)
    }
    return "\n".join([f"p wcnf {VARIABLES} {len(lines)} {TOP}", *lines]), costs


@pytest.mark.parametrize("few_literals", [0, sizes.FEW_LITERALS])  # with 0, the block reaches the engine
def test_soft_blocks_agree_with_enumeration(always_whole, monkeypatch, few_literals):
    monkeypatch.setattr(sizes, "FEW_LITERALS", few_literals)
    random, reached = Random(few_literals), Counter()
    for case in range(100):
        text, costs = random_file(random)
        model, strategy = read(text), STRATEGIES[case % len(STRATEGIES)]
        assert model.objective.soft and not model.objective.functions
        assert {values: check(model, values).objective for values in costs} == costs
        assert Solver(model).count() == len(costs)
        solver, best = Solver(model), min(costs.values(), default=None)
        if costs and case % 3 == 0:
            start = random.choice(list(costs))
            found = solver.solution_near(dict(enumerate(start)))
            assert found.cost == costs[tuple(found.values)] <= costs[start], text  # its slice may go on to better ones
            solver.receive_solution(found)
        assert solver.solve(strategy).objective == best, text
        assert sorted(tuple(found.values) for found in solver.solutions()) == [
            own for own in costs if costs[own] == best
        ], text
        reached["flags"] += len(solver.problems.lowered(False, strategy.presolve.resolution).blocks) == 2
        reached[bool(costs)] += 1
    assert min(reached[own] for own in ("flags", True, False)) > 3


@pytest.mark.parametrize("narrow_entries", [0, sizes.NARROW_ENTRIES])
def test_mostly_soft_clauses_are_tables_if_narrow_and_else_a_block(monkeypatch, narrow_entries):
    monkeypatch.setattr(soft_clauses, "MANY_SOFT_CLAUSES", 0)
    monkeypatch.setattr(sizes, "NARROW_ENTRIES", narrow_entries)
    monkeypatch.setattr(sizes, "FEW_LITERALS", 0)
    random, reached = Random(1), 0
    for case in range(200):
        text, costs = random_file(random)
        model, strategy = read(text), STRATEGIES[case % len(STRATEGIES)]
        if not model.objective.soft:
            continue
        solver, best = Solver(model), min(costs.values(), default=None)
        assert solver.problems.keeps_blocks == (narrow_entries == 0)
        assert solver.solve(strategy).objective == best, text
        assert sorted(tuple(found.values) for found in solver.solutions()) == [
            own for own in costs if costs[own] == best
        ], text
        reached += len(solver.problems.lowered(symmetry=False).tables) > 1
    assert reached > 10


def test_short_clauses_become_the_tables_that_they_would_one_by_one(request):
    def tables_of(text):
        tables = Solver(read(text)).problems.lowered(symmetry=False).tables
        return sorted((table.variables, table.costs.tolist()) for table in tables)

    random = Random(2)
    texts = [random_file(random)[0] for _ in range(60)]
    expected = list(map(tables_of, texts))
    request.getfixturevalue("always_whole")
    assert list(map(tables_of, texts)) == expected and sum(map(len, expected)) > 60


def test_local_search_prices_a_block_as_the_checker_does(always_whole):
    random, priced = Random(3), 0
    for _ in range(40):
        text, costs = random_file(random)
        if costs and (own := translated(read(text))):
            assert own.graph.batches
            for values, cost in costs.items():
                own.go_to(values)
                assert (own.evaluator.violations, own.evaluator.values([own.cost])) == (0, [cost]), text
                priced += 1
    assert priced > 200


def test_local_search_moves_among_clauses_that_weigh_nothing(always_whole):
    solver = Solver(read("h 1 2 3 0\n0 -1 0\n0 -2 -3 0\n2 -1 -2 0\n3 1 0\n4 2 0\n"))
    (strategy,) = (own for own in load_portfolio("default").workers if own.search.local_search)
    searcher = solver.start(solver.tasks_of(strategy, 0)[0], 1 << 24)
    for _ in range(3):
        searcher.advance()
    assert searcher.translation.graph.batches and searcher.own_cost == 2


def test_a_unit_is_a_weight_and_a_longer_clause_gets_a_flag(always_whole):
    model = read("h 1 2 0\n3 1 0\n4 -2 0\n5 -1 3 0\n1 -1 0\n")
    problem = Solver(model).problems.lowered(symmetry=False, takes_blocks=True)
    assert [block.literals.tolist() for block in problem.blocks] == [[0, 2], [1, 4, 6]]
    assert (problem.weights, problem.offset) == ({0: -2, 1: 4, 3: 5}, 3)


def test_a_small_file_has_the_functions_that_a_block_stands_for(request):
    text = "h 1 2 0\n3 1 1 0\nc between\n4 -2 2 0\n5 -1\n3 0\n2 0\n"
    expected = [((0,), {(0,): 3}, 0, 2), ((0, 2), {(1, 0): 5}, 0, 5), ((), {(): 2}, 0, 7)]
    assert read(text).objective.soft is None and list(read(text).objective.functions) == expected
    request.getfixturevalue("always_whole")
    assert list(read(text).objective.soft.members()) == expected


@pytest.mark.parametrize(("weight", "cost"), [("-2", 2), ("0.5", 45), (2**59, 2**59 + 4)])
def test_unusual_weights_keep_the_clauses_single(always_whole, weight, cost):
    model = read(f"h 1 -2 0\n1 1 0\n{weight} 2 0\n3 1 2 0\n")
    assert model.objective.soft is None and check(model, [0, 0]).objective == cost
