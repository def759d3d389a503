"""Lowering and presolve leave a model's parts apart."""

import re
from dataclasses import replace
from itertools import combinations
from math import prod
from random import Random

import numpy as np
import pytest

from benchmarks.blocks import BLOCKS
from benchmarks.linked import SHAPES, Linked
from core.flat import Lex, Linear, NotEqual
from core.flat.inputs import small_inputs
from core.flat.problem import INFINITY, CostTable, Problem
from core.model.domain import Domain
from core.options import PresolveOptions, TreeOptions
from core.presolve.pipeline import presolve
from core.presolve.symmetries.lex_leaders import with_lex_leaders
from core.solver import Solver
from core.trees import build_tree, problem_graph
from tests.core.presolve.problems import check_presolved, optimum
from tests.core.presolve.test_dormant import random_constraint
from tests.core.presolve.test_enumeration import SEEDS, only
from tests.decomp.graphs import assert_valid

# Elimination would solve the smaller blocks outright.
OPTIONS = PresolveOptions(symmetry=True, cost_shifting=True, residues=True, resolution=True, lex_leaders=True)
SIZES = {"shop": 4, "project": 12, "cover": 30, "knapsack": 30, "colouring": 14, "tour": 10, "tables": 10}


def separators_of(text, tmp_path):
    """By name, and less the variables that follow from others."""
    (file := tmp_path / "linked.xml").write_text(text)
    solver = Solver.load(str(file))
    problem = solver.problems.presolved(OPTIONS)
    tree, followers = build_tree(problem, TreeOptions("parts"), 0), small_inputs(problem)
    assert_valid(problem_graph(problem), tree)
    names = dict(enumerate(solver.model.names))
    return sorted(sorted(names.get(x, "") for x in separator if x not in followers) for separator in tree.separators)


def links_of(recipe):
    numbers = [0 if recipe.shape == "star" else number for number in range(1, recipe.blocks)]
    return [[], *([f"link{number}_{place}" for place in range(recipe.separator)] for number in numbers)]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("kind", BLOCKS)
def test_each_block_is_a_cluster(kind, shape, tmp_path):
    is_disguised = shape != "chain"
    recipe = Linked(kind, 5, shape, 2, touched=4, is_shuffled=is_disguised, has_total=is_disguised, size=SIZES[kind])
    assert separators_of(recipe.text(), tmp_path) == links_of(recipe)


@pytest.mark.parametrize("load", ["eq(L,V)", "dist(L,V)", "mod(mul(add(L,V),L),3)", "max(L,V)"])
def test_what_is_derived_from_the_links_weighs_nothing(load, tmp_path):
    recipe, random = Linked("shop", 4, separator=4, size=6), Random(0)

    def pause(match):
        job, link = match.groups()
        return f"ge({job}s1,add({job}s0,mul({load.replace('L', link).replace('V', str(random.randrange(3)))},90))"

    text, changes = re.subn(r"ge\((b\d_j\d)s0,mul\((?:sub\(2,)?(link\d_\d)\)?,40\)", pause, recipe.text())
    assert changes == 3 * 4 * 2 * 6
    assert list(map(len, separators_of(text, tmp_path))) == [0, 4, 4, 4]


def test_a_budget_on_the_objective_joins_nothing(tmp_path):
    recipe = Linked("cover", 4, size=30)
    (terms,) = re.findall('<minimize type="sum">(.*)</minimize>', recipe.text())
    text = recipe.text().replace("</constraints>", f"<sum>{terms}<condition> (le,900) </condition></sum></constraints>")
    assert separators_of(text, tmp_path) == links_of(recipe)


def test_running_totals_unfold_down_to_their_terms():
    domains = [Domain.span(0, 5)] * 3 + [Domain.span(0, 7)] * 2
    totals = [Linear((1, 1, -1), (0, 1, 3), 0, 0), Linear((1, 1, -1), (3, 2, 4), 0, 0)]
    presolved = presolve(Problem(domains, totals, 5, {4: 1}), only("unfold_objective"))
    assert (presolved.constraints, presolved.weights, presolved.cost_limit) == ((), {0: 1, 1: 1, 2: 1}, 7)


def test_a_total_whose_cap_is_tighter_than_the_limit_keeps_it():
    domains = [Domain.span(0, 5)] * 3 + [Domain.span(0, 6), Domain.span(0, 7)]
    totals = [Linear((1, 1, -1), (0, 1, 3), 0, 0), Linear((1, 1, -1), (3, 2, 4), 0, 0)]
    presolved = presolve(Problem(domains, totals, 5, {4: 1}), only("unfold_objective"))
    assert presolved.constraints == (Linear((1, 1), (0, 1), None, 6),)


def test_caps_and_totals_keep_the_optimum():
    limits = 0
    for seed in range(SEEDS):
        random, count = Random(seed), 4
        domains = [Domain.of(random.sample(range(-2, 4), random.randint(1, 3))) for _ in range(count)]
        constraints = [random_constraint(random) for _ in range(random.randint(0, 2))]
        scope = tuple(random.sample(range(count), 1 + seed % 2))
        costs = np.arange(prod(domains[x].size for x in scope)).reshape([domains[x].size for x in scope])
        tables = [CostTable(scope, costs)] if seed % 3 == 0 else []
        problem = Problem(domains, constraints, count, tables=tables, offset=random.randint(-3, 3))
        terms, scale = tuple(random.sample(range(count), 3)), random.choice((-2, -1, 1, 3))
        prices = [random.choice((-4, -2, 2, 6)) for _ in terms]
        middle = sum(price * random.choice(problem.domains[x].values.tolist()) for price, x in zip(prices, terms))
        problem = replace(problem, weights=dict(zip(terms, prices)))
        if seed % 2:
            sides = random.sample([None, scale * middle + random.randint(-2, 2)], 2)
            added = Linear(tuple(scale * price for price in prices), terms, *sides)
        else:
            added = Linear((*prices, -1), (*terms, count), random.choice((0, None)), 0)
            domains = [*problem.domains, Domain.span(middle - random.randint(0, 12), middle + random.randint(0, 3))]
            weights = {count: random.choice((-1, 1, 1, 2)), terms[0]: random.choice((-1, 1))}
            limit = problem.offset + weights[count] * middle + random.randint(-4, 6)
            problem = replace(problem, domains=domains, model_size=count + 1, weights=weights, cost_limit=limit)
        problem = replace(problem, constraints=[*constraints, added])
        unfolded = presolve(problem, only("unfold_objective"))
        limits += problem.cost_limit == INFINITY - 1 > unfolded.cost_limit
        for presolved in unfolded, presolve(problem, PresolveOptions()):
            check_presolved(problem, presolved, optimum(problem))
    assert limits > SEEDS // 40


def test_lex_leaders_stay_within_a_part():
    blocks = [range(1, 9), range(9, 17), range(17, 25)]
    pairs = [pair for block in blocks for pair in combinations([0, *block], 2)]
    problem = Problem([Domain.span(0, 9)] * 25, [NotEqual((1, -1), pair, 0) for pair in pairs], 25, {0: 1})
    ordered = with_lex_leaders(problem)
    assert any(type(constraint) is Lex for constraint in ordered.constraints)
    assert build_tree(ordered, TreeOptions("parts"), 0).separators == [(), (0,), (0,)]
