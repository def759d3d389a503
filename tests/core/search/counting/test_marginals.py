"""Marginals agree with enumeration. BTD_COUNTED_MODELS sets the number of models."""

import os
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import exp, prod
from random import Random

import pytest

from core.errors import InputError
from core.formats.reading import read_instance
from core.model.count_request import CountRequest
from core.search.counting import tally
from core.solver import Solver
from tests.core.formats.writers import WRITERS
from tests.core.lowering.random_models import model_solutions, random_model
from tests.core.search.counting.test_projected_and_weighted import TREES, cnf
from tests.core.search.counting.test_shortcuts import over_array

MODELS = int(os.environ.get("BTD_COUNTED_MODELS", 150))


def marginals_of(model, tree=TREES[0], memory=2**26):
    counting = Solver(model).tally(tree, 0, 8, marginals=True)
    for _ in counting.count(0, memory):
        pass
    return None if counting.probabilities is None else counting.shown_values.named(counting.probabilities)


def is_uncertain(model, weights, tree, variables=None):
    """Check the marginals against the weights of all solutions, and say whether any is neither 0 nor 1."""
    found, total = marginals_of(model, tree), sum(weights.values())
    if not total:
        assert found is None
        return False
    variables = range(len(model.names)) if variables is None else variables
    assert list(found) == [model.names[x] for x in variables]
    for place, variable in enumerate(variables):
        expected = Counter(dict.fromkeys(found[model.names[variable]], 0))
        for values, weight in weights.items():
            value = values[place]
            expected[model.labels[variable][value] if variable in model.labels else value] += float(weight / total)
        assert found[model.names[variable]] == pytest.approx(dict(expected), abs=1e-9)
    return len(weights) > 1


def test_models_of_every_form_under_every_tree():
    uncertain = 0
    for seed in range(MODELS):
        print("seed", seed)
        model = random_model(Random(seed))
        weights = dict.fromkeys(model_solutions(replace(model, objective=None)), 1)
        uncertain += is_uncertain(model, weights, TREES[seed % len(TREES)])
    assert uncertain > MODELS // 3


@pytest.mark.parametrize("format", WRITERS)
def test_files_of_every_format(format):
    uncertain = 0
    for seed in range(MODELS // 4):
        print("seed", seed)
        sample = WRITERS[format](Random(seed))
        costs = {own: cost for own in product(*map(range, sample.sizes)) if (cost := sample.value(own)) is not None}
        least = min(costs.values(), default=0)
        weights = {own: exp(least - cost) if format in ("uai", "lg") else 1 for own, cost in costs.items()}
        uncertain += is_uncertain(read_instance("", format, text=sample.text), weights, TREES[seed % len(TREES)])
    assert uncertain > MODELS // 20


def test_projected_and_weighted_formulas():
    uncertain = 0
    for seed in range(MODELS):
        print("seed", seed)
        random = Random(seed)
        clauses = [
            [random.choice((x, -x)) for x in random.sample(range(1, 10), 3)] for _ in range(random.randint(2, 25))
        ]
        shown = sorted(random.sample(range(9), random.randint(1, 9)))
        weights = {x: tuple(Fraction(random.randint(0, 9), 4) for _ in "01") for x in shown if random.random() < 0.5}
        model = read_instance("", "cnf", text=cnf(9, clauses, []))
        model = replace(model, count_request=CountRequest(frozenset(shown), weights))
        expected = {
            tuple(values[x] for x in shown): prod(pair[values[x]] for x, pair in weights.items())
            for values in product((0, 1), repeat=9)
            if all(any(values[abs(own) - 1] == (own > 0) for own in clause) for clause in clauses)
        }
        uncertain += is_uncertain(model, expected, TREES[seed % len(TREES)], shown)
    assert uncertain > MODELS // 2


@pytest.mark.parametrize(("rungs", "memory"), [(45, 60_000), (1500, 2**26)])
def test_long_counts_and_evicted_records_change_no_marginal(rungs, memory, monkeypatch):
    monkeypatch.setattr(tally, "SLICE_WORK", 300)
    edges = [(x, x + 2) for x in range(2 * rungs - 2)] + [(x, x + 1) for x in range(0, 2 * rungs, 2)]
    ladder = over_array(2 * rungs, "0..2", [f"<intension>ne(x[{a}],x[{b}])</intension>" for a, b in edges])
    found = marginals_of(ladder, memory=memory)
    assert [p for by_value in found.values() for p in by_value.values()] == pytest.approx([1 / 3] * 6 * rungs)


def test_a_negative_weight_has_no_marginals():
    with pytest.raises(InputError, match="negative"):
        marginals_of(read_instance("", "cnf", text="p cnf 1 0\nc p weight 1 -1 0\nc p weight -1 3 0"))
