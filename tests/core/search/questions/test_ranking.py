"""Listings, the best few and ranked objectives, against enumeration. BTD_COUNTED_MODELS sets the number of models."""

import os
from collections import Counter
from dataclasses import replace
from math import inf
from random import Random

from core.model import objectives
from core.model.checking.checker import check
from core.model.objectives import definedness, next_stage, ranked, value_of
from core.search.questions.on_tree import TreeInquirer
from core.search.questions.ranking import following_solutions, inquirer_like
from core.solver import Solver
from portfolio.config.portfolios import load_portfolio
from tests.core.lowering.large_forms import large_forms
from tests.core.lowering.random_models import Maker, model_solutions, random_model
from tests.core.search.problems import random_problem, solutions

MODELS = int(os.environ.get("BTD_COUNTED_MODELS", 200))
STRATEGIES = [*load_portfolio("default").workers, *load_portfolio("thesis").workers[:2]]
EXACT = [own for own in STRATEGIES if not own.search.local_search and own.search.objective_search == "descent"]


def solved(model, seed):
    solver = Solver(model)
    solver.solve(EXACT[seed % len(EXACT)], seed)
    return solver


def test_a_listing_has_each_optimal_solution_once():
    listed = 0
    for seed in range(MODELS):
        model = random_model(Random(seed))
        costs = {values: model.sense * (cost or 0) for values, cost in model_solutions(model).items()}
        with large_forms(seed % 2, False):
            found = sorted(tuple(values) for values, _ in solved(model, seed).solutions())
        assert found == sorted(values for values, cost in costs.items() if cost == min(costs.values())), seed
        listed += len(found)
    assert listed > MODELS


def test_the_best_few_come_in_order():
    mixed = 0
    for seed in range(MODELS):
        random = Random(seed)
        model, wanted = random_model(random), random.choice([2, 5, 20, 1000])
        maker = Maker(random)
        maker.domains = model.domains
        model = replace(model, objective=model.objective or maker.objective())
        costs = {values: model.sense * cost for values, cost in model_solutions(model).items()}
        found = [(cost, tuple(values)) for values, cost in solved(model, seed).solutions(wanted)]
        assert [cost for cost, _ in found] == sorted(costs.values())[:wanted], seed
        assert len(set(found)) == len(found) and all(costs[values] == cost for cost, values in found), seed
        mixed += len({cost for cost, _ in found}) > 1
    assert mixed > MODELS // 8


def test_problems_with_trees_and_cost_tables():
    reached = Counter()
    for seed in range(MODELS):
        problem, random = random_problem(seed), Random(seed)
        if not (costs := {tuple(values): cost for cost, values in solutions(problem)}):
            continue
        best, wanted = min(costs.values()), random.choice([inf, 3, 30])
        first = random.choice([values for values, cost in costs.items() if cost == best])
        expected = sorted(cost for cost in costs.values() if wanted < inf or cost == best)[1:]
        problem = problem if wanted < inf else replace(problem, cost_limit=best)
        inquirer = inquirer_like(STRATEGIES[seed % len(STRATEGIES)], problem, 2**24)
        found = list(following_solutions(problem, inquirer, range(len(first)), first, best, wanted))
        assert [cost for _, cost in found] == expected[: min(wanted, len(expected))], seed
        assert len({first, *(tuple(values) for values, _ in found)}) == len(found) + 1, seed
        assert all(costs[tuple(values)] == cost for values, cost in found), seed
        reached[isinstance(inquirer, TreeInquirer)] += len(found)
    assert min(reached[True], reached[False]) > MODELS // 4


def test_a_listing_tells_solutions_apart_by_the_outputs():
    merged = 0
    for seed in range(MODELS):
        model = replace(random_model(Random(seed)), objective=None, outputs=frozenset([0]))
        every = model_solutions(model)
        found = sorted(values[0] for values, _ in solved(model, seed).solutions())
        assert found == sorted({values[0] for values in every}), seed
        merged += len(found) < len(every)
    assert merged > MODELS // 8


def test_objectives_in_order_of_priority(monkeypatch):
    reached = Counter()
    for seed in range(MODELS):
        random = Random(seed)
        model, maker = random_model(random), Maker(random)
        maker.domains = model.domains
        order = [maker.objective() for _ in range(random.randint(2, 4))]
        monkeypatch.setattr(objectives, "LARGEST_SUM", random.choice([2**50, 2**50, 200]))
        defined = [own for objective in order for own in definedness(objective, model.domains)]
        model = replace(model, constraints=(*model.constraints, *defined), objective=None)

        def costs(values, order=order):
            return [-value_of(own, values) if own.maximize else value_of(own, values) for own in order]

        every = list(map(costs, model_solutions(model)))
        stage = replace(model, objective=ranked(order, model.domains))
        _, _, unit, most_rest = stage.objective.ranking
        solver = solved(stage, seed)
        if every:
            assert -((most_rest - solver.best_cost) // unit) == min(every)[0], seed
        while stage.has_later_stage and solver.incumbent:
            solver = solved(stage := next_stage(stage, solver.incumbent.values), seed)
            reached["stages"] += 1
        assert (solver.incumbent and costs(solver.incumbent.values)) == min(every, default=None), seed
        assert not every or check(model, solver.incumbent.values).violation is None
        reached["ties"] += len({tuple(own) for own in every if own[0] == min(every)[0]}) > 1
    assert min(reached["stages"], reached["ties"]) > MODELS // 20
