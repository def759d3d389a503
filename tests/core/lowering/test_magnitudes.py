"""Bounds come before refusals: what the constraints keep small is solved, whatever the declared domains allow."""

import os
from dataclasses import replace
from random import Random

import pytest

from core.errors import InputError
from core.lowering.building import arithmetic
from core.lowering.building.builder import Infeasible
from core.lowering.lower import lower
from core.model.checking.expressions import evaluate
from core.model.constraints import Intension
from core.model.domain import Domain
from core.model.expression import Call, Var
from core.model.model import Model, Objective
from core.model.narrowing import narrowed
from core.options import SearchOptions, Strategy
from tests.core.formats.xcsp3.cases import instance, intension
from tests.core.lowering.random_models import model_solutions, random_model
from tests.core.lowering.test_solver_agrees import assert_solved
from tests.core.xcsp3_models import read_model_text

MODELS = int(os.environ.get("BTD_MODEL_EXAMPLES", 1000))


def test_narrowing_keeps_every_solution():
    narrower = 0
    for seed in range(MODELS):
        model = random_model(Random(seed), ("intension", "sum", None)[seed % 3])
        solutions = model_solutions(model)
        try:
            domains, spans = narrowed(model)
        except Infeasible:
            assert not solutions, seed
            continue
        narrower += tuple(domains) != model.domains
        for values in solutions:
            assert all(value in domain for value, domain in zip(values, domains)), seed
            assert all(low <= evaluate(call, values) <= high for call, (low, high) in spans.items()), seed
    assert narrower > MODELS // 20


def test_a_limited_power_has_the_powers_within_its_limit():
    for seed in range(MODELS // 20):
        random = Random(seed)
        bases = Domain.of([*random.sample(range(-5, 6), 4), random.choice((-(10**6), 10**6))])
        exponents = Domain.of([*random.sample(range(-2, 7), 4), random.choice((70, 71))])
        power, limit = Call("pow", (Var(0), Var(1))), random.choice((0, 1, 8, 30, 300))
        within = (Intension(Call("le", (power, limit))), Intension(Call("ge", (power, -limit))))
        model = Model(("a", "b"), (bases, exponents), within)
        for maximize in (False, True):
            weights = tuple(random.randint(-3, 3) for _ in range(3))
            weighed = replace(model, objective=Objective(maximize, "sum", (Var(0), Var(1), power), weights))
            assert_solved(weighed, Strategy(search=SearchOptions(learning=maximize)), model_solutions(weighed))


def test_floor_root():
    for value in (*range(70), 10**18 - 1, 10**18, 2**63):
        for degree in (1, 2, 3, 6, 64):
            root = arithmetic.floor_root(value, degree)
            assert root**degree <= value < (root + 1) ** degree


def test_what_stays_too_large_is_refused_by_name():
    wide = '<array id="x" size="[3]"> 0..2000000000 </array>'
    with pytest.raises(InputError, match=r"big.xml:4: .* in <intension> could exceed 2\^60"):
        lower(read_model_text(instance(intension("ne(mul(x[0],x[1],x[2]),7)"), wide), "big.xml"))
    with pytest.raises(InputError, match="in the objective could exceed"):
        lower(read_model_text(instance("", wide, "<maximize> mul(x[0],x[1],x[2]) </maximize>")))
