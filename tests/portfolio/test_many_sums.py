"""An XCSP3 file's many sums mean the same in a block, after presolve on the block, and in the first try."""

import operator
from collections import Counter
from dataclasses import replace
from itertools import product
from random import Random

import pytest

import portfolio
from benchmarks.generators import linear_rows, sums
from core import first_try
from core.errors import InputError
from core.flat.clause_block import ClauseBlock
from core.flat.row_block import RowBlock
from core.formats import plain_rows
from core.formats.reading import read_instance
from core.formats.xcsp3 import reader
from core.formats.xcsp3.constraints import sums as sum_reader
from core.formats.xcsp3.constraints import templates
from core.lowering.lower import lower
from core.model import gathering
from core.model.checking.checker import check
from core.options import NO_PRESOLVE, PresolveOptions
from core.presolve.clauses import sizes
from core.presolve.rows import reduced_rows
from core.solver import Solver
from portfolio.config.portfolios import load_portfolio

DEFAULT = load_portfolio("default")
DOMAINS = [(0, 1), (0, 1), (0, 1), (0, 1, 2, 3), (-2, -1, 0), (-1, 1, 4), (1, 2)]
VARIABLES = 5
SUM = "<sum> <list> {} </list> <coeffs> {} </coeffs> <condition> ({},{}) </condition> </sum>"


@pytest.fixture
def small_batches(monkeypatch):
    for module, name in (reader, "BATCH"), (gathering, "SHORTEST_RUN"), (templates, "FEWEST_MEMBERS"):
        monkeypatch.setattr(module, name, 2)
    for module in gathering, sum_reader, first_try:
        monkeypatch.setattr(module, "ROW_PART", 0)


@pytest.fixture
def always_whole(monkeypatch, small_batches):
    monkeypatch.setattr(plain_rows, "FEW_ROWS", 0)
    monkeypatch.setattr(plain_rows, "stays_whole", lambda *_: True)
    monkeypatch.setattr(plain_rows, "may_be_narrow", lambda *_: False)
    monkeypatch.setattr(sizes, "FEW_LITERALS", 0)


def read(domains, constraints, objective=""):
    variables = "".join(f'<var id="x{x}"> {" ".join(map(str, own))} </var>' for x, own in enumerate(domains))
    objectives = objective and f'<objectives><minimize type="sum"> {objective} </minimize></objectives>'
    body = "\n".join([f"<variables>{variables}</variables><constraints>", *constraints, f"</constraints>{objectives}"])
    return read_instance("", "xcsp3", text=f'<instance format="XCSP3">{body}</instance>')


def random_sums(random, hidden):
    """The text of some sums of one form, and a test for each."""
    size, relation = random.randint(1, 4), random.choice(["ge", "le", "gt", "lt"] * 3 + ["eq", "ne"])
    members, tests, has_variable = [], [], random.random() < 0.15
    for _ in range(random.randint(1, 3)):
        scope = (random.sample if random.random() < 0.9 else random.choices)(range(VARIABLES), k=size)
        factors, other = random.choices(range(-4, 5), k=size), random.randrange(VARIABLES)
        slack = random.choice([0, 1, 1, 2, 3]) * {"g": -1, "l": 1}.get(relation[0], 0)
        right = sum(factor * hidden[x] for factor, x in zip(factors, scope)) + slack
        lists = " ".join(f"x{x}" for x in scope), " ".join(map(str, factors))
        members.append((*lists, f"x{other}" if has_variable else right))
        tests.append((scope, factors, getattr(operator, relation), other if has_variable else None, right))
    if random.random() < 0.5:
        return [SUM.format(terms, factors, relation, right) for terms, factors, right in members], tests
    places = [f"%{place}" for place in range(2 * size + 1)]
    template = SUM.format(" ".join(places[:size]), " ".join(places[size:-1]), relation, places[-1])
    return ["<group>", template, *("<args> {} {} {} </args>".format(*own) for own in members), "</group>"], tests


def random_model(random):
    """A model, and the cost of each of its solutions."""
    domains = random.choices(DOMAINS, k=VARIABLES)
    hidden = list(map(random.choice, domains))
    texts, tests = zip(*(random_sums(random, hidden) for _ in range(random.randint(1, 3))))
    lines, costs = [line for text in texts for line in text], {}
    if differ := random.random() < 0.3:
        lines.append("<intension> ne(x0,x1) </intension>")
    prices = [random.randint(-3, 3) for _ in range(random.choice((0, 3, 4)))]
    terms = " ".join(["x0", "x1", "x2", "dist(x3,x4)"][: len(prices)])
    for values in product(*domains):
        holds = all(
            relation(sum(c * values[x] for c, x in zip(factors, scope)), right if other is None else values[other])
            for own in tests
            for scope, factors, relation, other, right in own
        )
        if holds and not (differ and values[0] == values[1]):
            costs[values] = sum(map(operator.mul, prices, (*values[:3], abs(values[3] - values[4]))))
    objective = terms and f"<list> {terms} </list> <coeffs> {' '.join(map(str, prices))} </coeffs>"
    return read(domains, lines, objective), costs


def test_blocks_of_sums_agree_with_enumeration(always_whole):
    random, reached = Random(0), Counter()
    for case in range(300):
        model, costs = random_model(random)
        for values in product(*(domain.values.tolist() for domain in model.domains)) if case % 5 == 0 else ():
            assert (check(model, values).violation is None) == (values in costs)
        strategy = DEFAULT.workers[case % 2]
        steps = {name: random.random() < 0.7 for name in ("dominance", "root_propagation", "tighten_coefficients")}
        strategy, solver = replace(strategy, presolve=replace(strategy.presolve, **steps)), Solver(model)
        values = solver.solve(strategy).values
        assert costs[tuple(values)] == min(costs.values()) if costs else values is None
        if case % 10 == 0:
            best = [own for own in costs if costs[own] == min(costs.values())]
            assert sorted(tuple(found.values) for found in solver.solutions()) == best
            assert model.objective or Solver(model).count() == len(costs)
        reached.update([bool(costs), *map(type, solver.problems.presolved(strategy.presolve).blocks)])
    assert min(reached[own] for own in (RowBlock, ClauseBlock, True, False)) > 10


def test_a_first_try_that_finishes_agrees_with_enumeration(small_batches, monkeypatch):
    monkeypatch.setattr(first_try, "is_eliminable", lambda *_: False)
    random, reached = Random(1), Counter()
    for _ in range(200):
        model, costs = random_model(random)
        solver = Solver(model)
        assert not model.blocks
        for found in first_try.try_rows(solver, DEFAULT.workers, 0):
            assert costs[tuple(found.values)] == found.cost
        if solver.is_finished:
            assert solver.best_cost == min(costs.values()) if costs else solver.incumbent is None
            reached[bool(costs)] += 1
    assert min(reached[True], reached[False]) > 10


def test_the_first_try_proves_a_given_start():
    solver = Solver(read_instance("", "opb", text=linear_rows(300, True)))
    *_, best = first_try.try_rows(solver, DEFAULT.workers, 0)
    solver = Solver(solver.model)
    solver.receive_solution(best)
    assert not list(first_try.try_rows(solver, DEFAULT.workers, 0)) and solver.is_finished


def test_an_optimisation_that_elimination_solves_gets_no_first_try():
    rows = [SUM.format(f"x{x} x{x + 1}", "1 2", "ge", 2) for x in range(50)]
    solver = Solver(read([range(3)] * 51, rows, "x0 x1"))
    assert not list(first_try.try_rows(solver, DEFAULT.workers, 0)) and not solver.is_finished
    assert solver.settle(DEFAULT.workers[0].presolve)


def reduced(domains, rows, options, objective=""):
    model = read(domains, [SUM.format(*row) for row in rows], objective)
    problem = reduced_rows(lower(model, keeps_blocks=True), options)
    return [(domain.min, domain.max) for domain in problem.domains], problem.with_single_clauses().constraints


def test_each_step_on_a_block_does_its_part(always_whole):
    wide, chain = [range(10)] * 3, [("x0 x1", "1 -1", "ge", 3), ("x1 x2", "1 -1", "ge", 3)]
    assert reduced(wide, chain, replace(NO_PRESOLVE, root_propagation=True))[0] == [(6, 9), (3, 6), (0, 3)]
    assert reduced(wide, chain, replace(NO_PRESOLVE, dominance=True), "x1")[0] == [(9, 9), (0, 9), (0, 0)]
    assert reduced(wide, chain, PresolveOptions(), "x1") == ([(9, 9), (3, 3), (0, 0)], [])
    (row,) = reduced(wide, [("x0 x1 x2", "9 2 2", "ge", 4)], replace(NO_PRESOLVE, tighten_coefficients=True))[1]
    assert (row.coefficients, row.low) == ((2, 1, 1), 2)


def test_a_sum_that_could_overflow_stays_out_of_the_block(always_whole):
    rows = [SUM.format("x0 x1", f"{2**59} 1", "ge", 1), SUM.format("x0 x1", "1 1", "le", 50)]
    large, block = read([(0, 40), (0, 40)], rows).constraints
    assert large.coefficients == (2**59, 1) and block.lines.tolist() == [3]


def test_sums_that_do_not_stay_whole_keep_their_order(small_batches):
    rows = [SUM.format("x0 x1", "1 2", "le", right) for right in range(9)]
    rows.insert(5, "<intension> ne(x0,x1) </intension>")
    assert [own.line for own in read([(0, 1)] * 2, rows).constraints] == list(range(2, 12))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SUM.format("x0 x1", "1", "le", 1), "has 1 entries, not 2"),
        (SUM.format("x0 x1", "1 1", "le", 1).replace("<coeffs>", "5 <coeffs>"), "stray text"),
        (SUM.format("x0 x1", "1 1", "le", 1).replace("coeffs", "list"), "needs one <list>"),
        (SUM.format("x0 y", "1 1", "le", 1), "y"),
    ],
)
def test_a_sum_that_is_not_quite_plain_is_still_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read([(0, 1)] * 2, [text])


@pytest.mark.parametrize(
    ("name", "text"), [("a.opb", linear_rows(2500, True)), ("a.xml", sums(2500, True))], ids=["opb", "xcsp3"]
)
def test_an_easy_file_of_many_rows_needs_no_worker(name, text, tmp_path):
    (path := tmp_path / name).write_text(text)
    result = portfolio.solve(path, workers=1)
    assert (result.status, result.objective) == ("OPTIMUM", 0)
    assert {own.work for worker in result.workers for own in worker.strategies} == {0}


def test_the_workers_finish_what_the_first_try_leaves(tmp_path):
    holes, pigeons = range(11), range(12)
    lines = [" ".join(f"+1 x{11 * pigeon + hole + 1}" for hole in holes) + " >= 1 ;" for pigeon in pigeons]
    lines += [" ".join(f"+1 x{11 * pigeon + hole + 1}" for pigeon in pigeons) + " <= 1 ;" for hole in holes]
    (path := tmp_path / "a.opb").write_text("\n".join(lines * 100) + "\n")
    solver = Solver.load(str(path))
    assert not list(first_try.try_rows(solver, DEFAULT.workers, 0)) and not solver.is_finished
    assert portfolio.solve(path, workers=1, time_limit=30).status == "UNSATISFIABLE"
