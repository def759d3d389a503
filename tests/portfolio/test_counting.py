"""Counts agree with enumeration. BTD_COUNTED_MODELS sets the number of models."""

import os
from dataclasses import replace
from itertools import product
from math import exp, fsum, inf, log
from random import Random

import pytest

import portfolio
from core.formats.reading import read_instance
from core.options import TreeOptions
from core.search.counting import tally
from core.solver import Solver
from tests.core.formats.writers import WRITERS
from tests.core.lowering.large_forms import large_forms
from tests.core.lowering.random_models import model_solutions, random_model
from tests.portfolio.harness import Run, run
from tests.portfolio.instances import random_instance, xml

MODELS = int(os.environ.get("BTD_COUNTED_MODELS", 100))
TREES = [
    TreeOptions("h1"),
    TreeOptions("h5", "centre", max_separator=2),
    TreeOptions("min-fill", "random"),
    TreeOptions("best"),
    TreeOptions("flat"),
]


def running_counts(model, tree, cubes, seed=0, memory=2**26):
    """The lower bound after each slice, with the cubes taken one after another."""
    if cubes == 1 and memory == 2**26:
        return [Solver(model).count(tree, seed)]
    parts, done, totals = Solver(model).tally(tree, seed, cubes), [], []
    for cube in range(len(parts.cubes)):
        amounts = [parts.amount_in(parts.text_of(amount)) for amount in parts.count(cube, memory)]
        totals += [parts.total(dict(enumerate([*done, amount]))) for amount in amounts]
        done.append(amounts[-1])
    return [*totals, parts.total(dict(enumerate(done)))]


def ladder(rungs):
    rails = [f"x[{side}][{at}] x[{side}][{at + 1}]" for side in range(2) for at in range(rungs - 1)]
    edges = "".join(f"<args>{edge}</args>" for edge in [*rails, *(f"x[0][{at}] x[1][{at}]" for at in range(rungs))])
    group = f"<group><intension>ne(%0,%1)</intension>{edges}</group>"
    return xml(f'<array id="x" size="[2][{rungs}]">0..2</array>', group)


@pytest.mark.parametrize("cubes", [1, 48])
def test_models_of_every_form_under_every_tree(cubes):
    total = 0
    for seed in range(MODELS if cubes == 1 else MODELS // 4):
        model = random_model(Random(seed)) if seed % 3 else read_instance("", text=random_instance(seed).text)
        total += (expected := len(model_solutions(replace(model, objective=None))))
        for tree in TREES:
            with large_forms(seed % 2, seed % 4 == 1):
                assert running_counts(model, tree, cubes, seed)[-1] == expected, (seed, tree)
    assert total > MODELS


@pytest.mark.parametrize("format", WRITERS)
def test_files_of_every_format(format):
    for seed in range(MODELS // 2):
        sample = WRITERS[format](Random(seed))
        costs = [cost for values in product(*map(range, sample.sizes)) if (cost := sample.value(values)) is not None]
        expected = len(costs)
        if format in ("uai", "lg"):
            least = min(costs, default=0)
            expected = pytest.approx(log(fsum(exp(least - cost) for cost in costs)) - least if costs else -inf)
        model = read_instance("", format, text=sample.text)
        assert running_counts(model, TREES[seed % len(TREES)], 48 if seed % 7 == 0 else 1)[-1] == expected, seed


@pytest.mark.parametrize("tree", TREES[:4])
def test_a_count_under_way_is_a_lower_bound_and_eviction_costs_only_time(tree, monkeypatch):
    monkeypatch.setattr(tally, "SLICE_WORK", 300)
    *partial, whole = running_counts(read_instance("", text=ladder(45)), tree, 1, memory=60_000)
    assert whole == 6 * 3**44 and partial == sorted(partial) and 0 < partial[-1] <= whole


def test_a_long_ladder_is_counted_exactly(write):
    assert run("count", write(ladder(500))).lines[-1] == f"solutions {6 * 3**499}"


def test_unused_variables_count_and_no_number_is_too_long_to_print(write):
    path = write(xml('<array id="x" size="[600]">1..1000000000</array>', "<intension>le(x[0],7)</intension>"))
    assert run("count", path).lines[-1] == "solutions 7" + "0" * (9 * 599)
    assert portfolio.count(path).solutions == 7 * 10 ** (9 * 599)


def test_a_stopped_count_says_at_least(write):
    path = write(xml('<array id="x" size="[40]">0..49</array>', "<allDifferent>x[]</allDifferent>"))
    with Run("count", path, "--workers", 2) as running:
        running.workers(2)
        running.process.terminate()
        assert running.finish().lines[-1].startswith("solutions at least ")
    counted = run("count", path, "--time-limit", 0.5, "--json", "-").json
    assert (counted["is_complete"], counted["stopped_by"]) == (False, "time limit")


def test_a_lost_worker_s_cube_is_counted_by_another(write):
    path = write(xml('<array id="x" size="[10]">0..9</array>', "<allDifferent>x[]</allDifferent>"))
    with Run("count", path, "--workers", 3, "--set", "decomposition=flat") as running:
        running.workers(3)[0].kill()
        assert running.finish().lines[-1] == "solutions 3628800"


def test_a_network_s_count_is_its_partition_function_under_the_evidence(write):
    path = write("MARKOV 2 2 2 1 2 0 1 4 1 2 3 4", "pair.uai")
    assert run("count", path).lines[-1] == f"log-partition {log(10):.9f}"
    assert portfolio.count(path, evidence=write("1 0 1", "seen")).log_partition == pytest.approx(log(7))


def test_marginals_under_evidence_from_a_dict(write):
    path = write("MARKOV 2 2 2 1 2 0 1 4 1 2 3 4", "pair.uai")
    lines = ["marginal x0 0 0.3", "marginal x0 1 0.7", "marginal x1 0 0.4", "marginal x1 1 0.6"]
    assert run("count", path, "--marginals", "--workers", 2).lines[-5:] == [f"log-partition {log(10):.9f}", *lines]
    counted = portfolio.count(path, evidence={0: 1}, marginals=True)
    assert counted.marginals == {"x0": {0: 0, 1: 1}, "x1": pytest.approx({0: 3 / 7, 1: 4 / 7})}
    assert portfolio.count(path, evidence={"x0": 1}).marginals is None
    for evidence, complaint in [
        ({2: 0}, "no variable 'x2'"),
        ({0: 2}, "0 to 1, not 2"),
        ({0: 0, "x0": 1}, "two values"),
    ]:
        with pytest.raises(portfolio.InputError, match=complaint):
            portfolio.count(path, evidence=evidence)


def test_marginals_name_symbolic_values_and_refuse_huge_domains(write):
    variables = '<var id="a" type="symbolic">red blue</var><var id="b" type="symbolic">red green</var>'
    path = write(xml(variables, "<intension>ne(a,b)</intension>"))
    assert run("count", path, "--marginals", "--json", "-").json["marginals"]["a"] == pytest.approx(
        {"red": 1 / 3, "blue": 2 / 3}
    )
    path = write(xml('<var id="x">1..1000000000</var>', "<intension>ge(x,7)</intension>"))
    assert "1000000000 values" in run("count", path, "--marginals", status=2).errors


def test_parts_that_share_no_variable_are_dealt_out_apart():
    apart = "".join(f"<allDifferent>x[{part}][]</allDifferent>" for part in range(3))
    model = read_instance("", text=xml('<array id="x" size="[3][4]">0..4</array>', apart))
    for tree in TREES[:-1]:
        cubes = Solver(model).tally(tree, 0, 32).cubes
        assert len({cube.top for cube in cubes}) >= 3 and len(cubes) >= 24
        assert running_counts(model, tree, 32)[-1] == 120**3


@pytest.mark.parametrize("chains", [1, 2])
def test_a_long_chain_is_counted_only_once(chains):
    links = "".join(f"<args>x[{row}][{at}] x[{row}][{at + 1}]</args>" for row in range(chains) for at in range(1999))
    group = f"<group><intension>ne(%0,%1)</intension>{links}</group>"
    model = read_instance("", text=xml(f'<array id="x" size="[{chains}][2000]">0..2</array>', group))
    cubes = Solver(model).tally(TreeOptions("best"), 0, 32).cubes
    assert not any(cube.atoms for cube in cubes) and (len(cubes) == 1) == (chains == 1)
    assert running_counts(model, TreeOptions("best"), 32)[-1] == (3 * 2**1999) ** chains
