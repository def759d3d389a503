"""Projected and weighted counts agree with enumeration. BTD_COUNTED_FORMULAS sets the number of formulas."""

import os
from collections import Counter as Reached
from dataclasses import replace
from fractions import Fraction
from math import prod
from random import Random

import pytest

from core.formats.reading import read_instance
from core.model.count_request import CountRequest
from core.options import TreeOptions
from core.search.counting.census import census_of, counting_tree
from core.search.counting.counter import Counter
from core.search.counting.projection import parts, states
from core.search.counting.ranges import count_cubes
from core.solver import Solver
from tests.core.lowering.random_models import model_solutions, random_model
from tests.core.search.counting.formulas import random_formula

FORMULAS = int(os.environ.get("BTD_COUNTED_FORMULAS", 150))
TREES = [
    TreeOptions("best"),
    TreeOptions("h1"),
    TreeOptions("h5", "centre", max_separator=2),
    TreeOptions("min-fill", "random"),
    TreeOptions("flat"),
]


def census_for(text):
    return census_of(read_instance("", "cnf", text=text))


def count(census, options=TREES[0], cubes=1, memory=2**26, work=10**9):
    """The count, which must take no more than this work for each cube."""
    tree = counting_tree(census.problem, options, 0, census.hidden)
    tree, parts = count_cubes(census.problem, tree, census.hidden, cubes)
    totals = {part.top: 0 for part in parts}
    counter = Counter(census, tree, memory, tops=set(totals))
    for _ in counter.set_up():
        pass
    for part in parts:
        counter.start(*part)
        assert counter.run(work)
        totals[part.top] += counter.total
    total = prod(totals.values())
    return total if census.unit is None else total * census.unit


def cnf(size, clauses, shown):
    lines = [f"p cnf {size} {len(clauses)}", *(" ".join(map(str, [*clause, 0])) for clause in clauses)]
    return "\n".join([*lines, " ".join(map(str, ["c p show", *shown, 0]))])


def test_random_formulas():
    """Through the solver, with the limits that a user has."""
    reached = Reached()
    for seed in range(FORMULAS):
        formula = random_formula(Random(f"plain {seed}"), most_variables=16)
        model = read_instance("", "cnf", text=formula.text)
        counted = Solver(model, 2**22).count()
        assert (counted, type(counted)) == (formula.count, type(formula.count)), seed
        reached[model.count_request.shown is not None, model.count_request.weights is not None] += counted != 0
    assert len(reached) == 3 and min(reached.values()) > FORMULAS // 20


@pytest.mark.parametrize(
    ("limits", "wanted"),
    [
        pytest.param({"FEW_NEIGHBOURS": 99}, "hidden", id="by search"),
        pytest.param({"FEW_NEIGHBOURS": 0, "FEW_INPUTS": 1}, "states", id="by states"),
        pytest.param({"FEW_NEIGHBOURS": 1, "FEW_INPUTS": 2, "MOST_CELLS": 32}, "hidden", id="by both"),
    ],
)
def test_random_formulas_under_every_tree(limits, wanted, monkeypatch):
    for name, value in limits.items():
        monkeypatch.setattr(states, name, value)
    reached = Reached()
    for seed in range(FORMULAS):
        monkeypatch.setattr(parts, "MOST_ENTRIES", 3 if seed % 4 == 0 else 1000)
        formula = random_formula(Random(seed))
        census = census_for(formula.text)
        for number, tree in enumerate(TREES, seed):
            counted = count(census, tree, cubes=8 if number % 2 else 1, memory=0 if number % 3 == 0 else 2**20)
            assert (counted, type(counted)) == (formula.count, type(formula.count)), (seed, tree)
        reached["hidden"] += bool(census.hidden)
        reached["states"] += len(census.problem.domains) > census.problem.model_size
        reached["negative"] += formula.count < 0
    assert reached[wanted] > FORMULAS // 10 and reached["negative"] > FORMULAS // 30


@pytest.mark.parametrize("few_neighbours", [0, 99], ids=["by states", "by search"])
def test_constraints_of_every_form(few_neighbours, monkeypatch):
    monkeypatch.setattr(states, "FEW_NEIGHBOURS", few_neighbours)
    monkeypatch.setattr(states, "FEW_INPUTS", 1)
    merged = 0
    for seed in range(FORMULAS):
        random = Random(seed)
        model = replace(random_model(random), objective=None)
        shown = [x for x in range(len(model.names)) if random.random() < 0.6]
        solutions = model_solutions(model)
        expected = len({tuple(values[x] for x in shown) for values in solutions})
        census = census_of(replace(model, count_request=CountRequest(frozenset(shown))))
        assert count(census, TREES[seed % len(TREES)], cubes=1 + seed % 4) == expected, seed
        merged += 1 < expected < len(solutions)
    assert merged > FORMULAS // 10


def test_a_hidden_chain_is_not_enumerated():
    """Each shown x needs its hidden h, and no two neighbours of h hold. So no two neighbours of x do."""
    size = 300
    clauses = [[-x, size + x] for x in range(1, size + 1)] + [[-size - x, -size - x - 1] for x in range(1, size)]
    before, fibonacci = 1, 2
    for _ in range(size - 1):
        before, fibonacci = fibonacci, before + fibonacci
    assert count(census_for(cnf(2 * size, clauses, range(1, size + 1))), work=10**7) == fibonacci


def test_the_gates_of_a_circuit_are_not_hidden():
    """Gate i is the parity of the inputs up to i, and the last is the conjunction of the first eight."""
    size, clauses = 40, [[-1, 41], [1, -41]]
    for x in range(2, size + 1):
        a, b = size + x - 1, size + x
        clauses += [[-x, -a, -b], [x, a, -b], [x, -a, b], [-x, a, b]]
    gates = range(size + 1, size + 9)
    clauses += [[81, *(-gate for gate in gates)], *([-81, gate] for gate in gates)]
    census = census_for(cnf(81, clauses, range(1, size + 1)))
    assert not census.hidden and len(census.problem.domains) == 81
    assert count(census, work=10**7) == 2**size


def test_many_small_hidden_parts_are_searched_once_for_each_key():
    """A hidden h must hold if x does, and must not if the next x does."""
    clauses = [clause for x in range(1, 200) for clause in ([-x, 200 + x], [-x - 1, -200 - x])]
    census = census_for(cnf(399, clauses, range(1, 201)))
    assert len(census.hidden) == 199
    assert count(census, work=10**7) == count(
        census_for(cnf(200, [[-x, -x - 1] for x in range(1, 200)], range(1, 201)))
    )


def test_a_tiny_weighted_count_is_exact():
    lines = [f"c p weight {x} 1e-9 0\nc p weight -{x} 2/3 0" for x in range(1, 501)]
    census = census_for("\n".join(["p cnf 500 0", *lines]))
    for tree in TREES:
        assert count(census, tree, work=10**7) == (Fraction(1, 10**9) + Fraction(2, 3)) ** 500
