"""A formula's clauses stay in one block from the file to the engine, unless they are few or likely to be cliques."""

from random import Random

import pytest

from core.formats.reading import read_instance
from core.model import clause_block
from core.model.checking.checker import check
from core.presolve.clauses import sizes
from core.solver import Solver
from portfolio.config.portfolios import load_portfolio
from portfolio.coordinator.plan.selection import select
from tests.formulas import dimacs, model_of, parity, pigeons, satisfies, signed, solution_bits, tseitin
from tests.portfolio.harness import run, solve

DEFAULT = load_portfolio("default")


def loose(variables, count):
    random = Random(0)
    return [signed(random, random.sample(range(1, variables + 1), 3)) for _ in range(count)]


def tasks_of(model, workers=1):
    return [task for own in select(Solver(model), DEFAULT, workers, 0) for task in own]


def test_a_broken_clause_is_named_by_its_line():
    model = read_instance("", "cnf", None, "p cnf 3 4\n1 2 0 -1 2 0\nc between\n\n-2\n 3 0\n-3 1 0\n")
    assert model.constraint_count == 4 and len(model.constraints) == 1
    assert check(model, [1, 1, 0]).violation == "the constraint on line 5 is violated: x2 = 1, x3 = 0"
    assert check(model, [0, 1, 1]).violation == "the constraint on line 7 is violated: x3 = 1, x1 = 0"
    assert check(model, [1, 1, 1]).violation is None


def test_hard_clauses_are_told_from_soft_ones_that_begin_alike():
    model = read_instance("", "wcnf", None, "p wcnf 3 5 10\n10 1 2 0\n10 -1 0\n1 0\n100 3 0\n10 -2 -3 1 0\n")
    (block,) = model.blocks
    assert block.lines.tolist() == [2, 3, 5, 6] and block.literals.tolist() == [0, 2, 1, 4, 3, 5, 0]


def test_learning_has_a_large_formula_to_itself_on_one_shared_block():
    first, second = tasks_of(model_of(loose(6000, 30_000)), workers=2)
    assert (first.strategy.name, second.strategy.name) == ("learning", "learning-2")
    assert first.problem is second.problem and first.problem.constraints == first.problem.blocks


def test_learning_has_nearly_all_of_a_small_formula():
    shares = {task.strategy.name: task.share.weight for task in tasks_of(model_of(loose(300, 1500)))}
    assert shares["learning"] > 0.85 * sum(shares.values()) and "relaxation" in shares


@pytest.mark.parametrize("clauses", [pigeons(32), tseitin(Random(0), 1500)], ids=["pigeons", "parities"])
def test_large_formulas_that_learning_cannot_refute(clauses, tmp_path):
    assert sum(map(len, clauses)) > sizes.FEW_LITERALS
    (tmp_path / "f.cnf").write_text(dimacs(clauses))
    assert solve(tmp_path / "f.cnf", "--workers", 1, "--time-limit", 100)["status"] == "UNSATISFIABLE"


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_restore_the_eliminated_variables(method, tmp_path):
    # A walk cannot solve these parities, which hold if all are 0.
    random = Random(0)
    clauses = loose(5000, 12_000) + [own for _ in range(250) for own in parity(random.sample(range(5001, 5201), 3), 0)]
    (tmp_path / "f.cnf").write_text(dimacs(clauses))
    ended = run("solve", tmp_path / "f.cnf", "--workers", 2, "--start-method", method, "--set", "residues=false")
    lines = ended.starting("v")
    assert any("found by worker" in line for line in ended.lines) and "presolve" not in str(ended.starting("c"))
    assert satisfies([int(word) > 0 for line in lines for word in line.split()], clauses)


def test_hints_counts_and_lists_see_every_solution(monkeypatch):
    monkeypatch.setattr(sizes, "FEW_LITERALS", 0)
    clauses = loose(10, 25)
    solver = Solver(model_of(clauses))
    values = solver.solve(DEFAULT.workers[1]).values
    assert len(solver.searchers[0].presolved.free_variables) < 10
    listed = [found.values for found in solver.solutions()]
    assert len(set(map(tuple, listed))) == solver.count() == solution_bits(clauses, 10).bit_count() > 1
    assert listed[-1] != values and solver.solution_near(dict(enumerate(listed[-1]))).values == listed[-1]


def test_every_strategy_finds_the_optimum_over_a_block_of_hard_clauses(monkeypatch):
    monkeypatch.setattr(sizes, "FEW_LITERALS", 0)
    monkeypatch.setattr(clause_block, "FEW_AMONG_OTHERS", 0)
    hard, soft = loose(16, 50), [[1], [-1], [-2], [3, 4], [-5, 6, 7, 1], [-6], [-7]]
    lines = [["h", *clause, 0] for clause in hard] + [[weight, *clause, 0] for weight, clause in enumerate(soft, 1)]
    model = read_instance("", "wcnf", None, "".join(" ".join(map(str, line)) + "\n" for line in lines))
    bits = solution_bits(hard, 16)
    rows = [[row >> x & 1 for x in range(16)] for row in range(1 << 16) if bits >> row & 1]
    best = min(sum(weight for weight, own in enumerate(soft, 1) if not satisfies(row, [own])) for row in rows)
    for strategy in DEFAULT.workers:
        solver = Solver(model)
        assert solver.solve(strategy).objective == best > 0, strategy.name
        assert solver.problems.presolved(strategy.presolve).blocks
    names = {task.strategy.name for task in tasks_of(model)}
    assert {"learning", "cores", "neighbourhoods", "local-search"} <= names and "mini-bucket" not in names
