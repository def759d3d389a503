"""Lex leaders keep the optimum of problems that are symmetric, or all but symmetric."""

import os
from dataclasses import replace
from itertools import combinations
from random import Random

import numpy as np

from core.flat import (
    EQ,
    GE,
    LE,
    NE,
    AllDifferent,
    AtMostOne,
    Clause,
    Extremum,
    Indicator,
    Linear,
    Literal,
    NotEqual,
    Product,
    Table,
)
from core.flat.problem import INFINITY, CostTable, Problem
from core.model.constraints import STAR
from core.model.domain import BOOLEAN, Domain
from core.presolve.symmetries.lex_leaders import with_lex_leaders
from core.presolve.symmetries.symmetry_graph import SymmetryGraph, fewest_edges
from tests.core.search.problems import solutions
from tests.costs import problem_cost

PROBLEMS = int(os.environ.get("BTD_SYMMETRY_MODELS", 300))
SHAPES = [[0, 1], [0, 1], [0, 1, 2], [-1, 1], [0, 1, 3]]


class Orbits:
    """A map that permutes, shifts and mirrors the variables, and factors with all their images under it."""

    def __init__(self, random):
        self.random = random
        shape = random.choice(SHAPES)
        self.count = random.randint(3, 6 if len(shape) == 2 else 4)
        self.starts = [random.choice([0] * 9 + [2]) for _ in range(self.count)]
        self.domains = [Domain.of([value + start for value in shape]) for start in self.starts]
        self.ends = shape[0] + shape[-1]
        self.targets = random.sample(range(self.count), self.count)
        self.signs = [-1 if shape[-1] < 3 and random.random() < 0.3 else 1 for _ in range(self.count)]

    def value(self, x, value):
        plain = value - self.starts[x]
        return self.starts[self.targets[x]] + (plain if self.signs[x] > 0 else self.ends - plain)

    def literal(self, literal):
        x, relation, value = literal
        turned = {GE: LE, LE: GE}.get(relation, relation) if self.signs[x] < 0 else relation
        return Literal(self.targets[x], turned, self.value(x, value))

    def image(self, factor):
        moved = tuple(self.targets[x] for x in factor.variables)
        match factor:
            case Clause(literals) | AtMostOne(literals):
                return type(factor)(tuple(map(self.literal, literals)))
            case Linear(coefficients, terms) | NotEqual(coefficients, terms):
                turned = tuple(c * self.signs[x] for c, x in zip(coefficients, terms))
                shift = sum(c * self.value(x, 0) for c, x in zip(turned, terms))
                sides = (factor.low, factor.high) if type(factor) is Linear else (factor.value,)
                sides = [side if side is None else side + shift for side in sides]
                guard = factor.guard and self.literal(factor.guard)
                return type(factor)(turned, tuple(self.targets[x] for x in terms), *sides, guard)
            case Table(scope, rows):
                rows = [[v if v == STAR else self.value(x, v) for x, v in zip(scope, row)] for row in rows.tolist()]
                return Table(moved, np.array(rows))
            case CostTable(scope, costs):
                return CostTable(moved, np.flip(costs, [k for k, x in enumerate(scope) if self.signs[x] < 0]))
            # The rest only move, which is no symmetry if the map also mirrors or shifts them.
            case Indicator(flag, literal):
                is_flag = self.domains[self.targets[flag]] == BOOLEAN
                return Indicator(self.targets[flag], self.literal(literal)) if is_flag else factor
            case Extremum(terms, result, largest):
                return Extremum(tuple(self.targets[x] for x in terms), self.targets[result], largest)
            case Product(left, right, result):
                return Product(self.targets[left], self.targets[right], self.targets[result])
        return AllDifferent(moved)

    def factor(self):
        random = self.random
        scope = tuple(random.sample(range(self.count), random.randint(2, 3)))
        three = random.sample(range(self.count), 3)

        def value(x):
            return int(random.choice(self.domains[x].values))

        def literal(x):
            return Literal(x, random.choice([EQ, NE, GE, LE]), value(x))

        coefficients = tuple(random.choice([1, 1, -1, 2]) for _ in scope)
        point = sum(c * value(x) for c, x in zip(coefficients, scope))
        guard = literal(random.randrange(self.count)) if random.random() < 0.25 else None
        shape = [self.domains[x].size for x in scope]
        costs = np.reshape(random.choices([0, 0, 1, 2, 5, 5, 1, INFINITY], k=np.prod(shape)), shape)
        rows = [[value(x) if random.random() < 0.8 else STAR for x in scope] for _ in range(8)]
        factors = [
            Clause(tuple(map(literal, scope))),
            AtMostOne(tuple(map(literal, scope))),
            Linear(coefficients, scope, *random.choice([(point, None), (None, point), (point, point + 1)]), guard),
            NotEqual(coefficients, scope, point, guard),
            Table(scope, np.array(rows)),
            *[CostTable(scope, costs)] * 3,
            AllDifferent(scope[:2]),
            Extremum(tuple(three[:2]), three[2], random.random() < 0.5),
            Product(*three),
        ]
        is_flag = self.domains[scope[0]] == BOOLEAN
        return random.choice(factors + [Indicator(scope[0], literal(scope[1]))] * is_flag)

    def order(self):
        places, steps = [(x, 1) for x in range(self.count)], 0
        while not steps or places != [(x, 1) for x in range(self.count)]:
            places, steps = [(self.targets[x], sign * self.signs[x]) for x, sign in places], steps + 1
        return steps

    def problem(self):
        random, factors = self.random, []
        for _ in range(random.randint(1, 2)):
            factors.append(self.factor())
            for _ in range(self.order() - 1):
                factors.append(self.image(factors[-1]))
        factors += [self.factor()] * (random.random() < 0.15)
        weights = dict.fromkeys(range(self.count), random.choice([1, -1])) if random.random() < 0.3 else {}
        tables = [factor for factor in factors if type(factor) is CostTable]
        constraints = [factor for factor in factors if type(factor) is not CostTable]
        return Problem(self.domains, constraints, self.count, weights, tables)


def solutions_in_order(problem):
    """Those of the problem with lex leaders. Each variable that they add follows from one equation."""
    ordered = with_lex_leaders(problem)
    equations = [own for own in ordered.constraints[len(problem.constraints) :] if type(own) is Linear]
    kept = []
    for cost, values in solutions(problem):
        added = [own.low - own.coefficients[1] * values[own.terms[1]] for own in equations]
        assert all(value in domain for value, domain in zip((*values, *added), ordered.domains, strict=True))
        if problem_cost(ordered, [*values, *added]) is not None:
            kept.append((cost, values))
    return kept


def test_a_solution_of_every_cost_stays():
    narrowed = 0
    for seed in range(PROBLEMS):
        problem = Orbits(Random(seed)).problem()
        before, after = solutions(problem), solutions_in_order(problem)
        assert {cost for cost, _ in before} == {cost for cost, _ in after}, seed
        narrowed += len(after) < len(before)
    assert narrowed > PROBLEMS // 3


def test_one_choice_among_equals_is_left():
    problem = Problem([BOOLEAN] * 6, [Linear((1,) * 6, tuple(range(6)), 2, 2)], 6)
    assert (len(solutions(problem)), len(solutions_in_order(problem))) == (15, 1)


def test_a_problem_without_symmetry_is_left_alone():
    pairs = [Clause((Literal(x, GE, 1), Literal(y, GE, 1))) for x, y in combinations(range(4), 2)]
    problem = Problem([BOOLEAN] * 4, pairs, 4)
    assert with_lex_leaders(problem) is not problem
    weighed = replace(problem, weights={x: 1 + x for x in range(4)})
    assert with_lex_leaders(weighed) is weighed


def test_no_factor_adds_fewer_edges_than_foreseen():
    kinds = set()
    for seed in range(200):
        problem = Orbits(Random(seed)).problem()
        graph = SymmetryGraph(problem)
        for factor in problem.factors:
            before = len(graph.edges)
            graph.add(factor)
            assert 0 < fewest_edges(factor) <= len(graph.edges) - before
            kinds.add(type(factor))
    assert kinds >= {Clause, Linear, NotEqual, Table, CostTable}
