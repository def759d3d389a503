import numpy as np
import pytest

from portfolio.experiments.report.analysis import Results, bootstrap, primal_gap
from portfolio.experiments.report.contradictions import contradictions
from portfolio.experiments.studies.design import Contrast
from portfolio.experiments.studies.measure import Measure
from portfolio.experiments.studies.runs import Outcome, Row


def proof(wall):
    return Outcome("OPTIMUM", 10, 10, 1, wall)


ROWS = [
    Row("x", "a", 0, proof(1)),
    Row("x", "b", 0, proof(4)),
    Row("y", "a", 0, Outcome("SATISFIABLE", 40, 0, 1, 10)),
    Row("y", "b", 0, proof(5)),
    Row("z", "a", 0, Outcome("CRASH")),
    Row("z", "b", 0, Outcome("SATISFIABLE", 3, 9, -1, 10)),
    Row("unfinished", "a", 0, proof(1)),
]


def test_ranking_and_virtual_best():
    results = Results(ROWS, ["a", "b"], Measure(10))
    first, second = results.ranking()
    assert (first.label, first.proved, first.par2, first.unproved_gap) == ("b", 2, 29 / 3, 0)
    assert (second.proved, second.par2, second.unproved_gap, second.failures) == (1, 41 / 3, (0.75 + 1) / 2, 1)
    assert (results.virtual_best().proved, results.virtual_best().par2) == (2, 26 / 3)
    added = [(entry.label, entry.only_proofs, entry.fastest, entry.loss) for entry in results.contributions()]
    assert added == [("b", 1, 1, 5), ("a", 0, 1, 1)]


def test_effect_is_paired_by_instance():
    rows = [
        Row(f"i{size}", label, seed, proof(size * factor))
        for size in (1, 2, 3)
        for seed in (0, 1)
        for label, factor in (("slow", 2), ("fast", 1))
    ]
    effect = Results(rows, ["slow", "fast"], Measure(10)).effect(Contrast("f", "fast", "slow", [("fast", "slow")]))
    assert (effect.ratio.value, *effect.ratio.interval) == pytest.approx((0.5, 0.5, 0.5))
    assert (effect.change.value, *effect.change.interval) == pytest.approx((-2, -3, -1))


def test_bootstrap_agrees_with_the_normal_interval():
    values = np.random.default_rng(1).normal(size=400)
    half = 1.96 * values.std() / 20
    assert bootstrap(values).interval == pytest.approx((values.mean() - half, values.mean() + half), abs=half / 8)
    assert bootstrap(values[:1]).interval is None


@pytest.mark.parametrize(("objective", "best", "gap"), [(0, 0, 0), (-5, -10, 0.5), (5, -5, 1), (None, 3, 1)])
def test_primal_gap(objective, best, gap):
    assert primal_gap(Outcome("UNKNOWN" if objective is None else "SATISFIABLE", objective), best) == gap


@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize(
    ("one", "other", "clash"),
    [
        (("OPTIMUM", 5, None), ("OPTIMUM", 6, None), True),
        (("OPTIMUM", 5, 5), ("SATISFIABLE", 4, 0), True),
        (("UNKNOWN", None, 5), ("SATISFIABLE", 4, None), True),
        (("UNSATISFIABLE", None, None), ("SATISFIABLE", None, None), True),
        (("OPTIMUM", 5, 5), ("SATISFIABLE", 6, 5), False),
        (("UNSATISFIABLE", None, None), ("UNKNOWN", None, 99), False),
        (("OPTIMUM", 0, 0), ("CRASH", None, None), False),
    ],
)
def test_contradictions(one, other, clash, sense):
    rows = [
        Row("x", "c", 0, Outcome(status, objective and sense * objective, bound and sense * bound, sense))
        for status, objective, bound in (one, other)
    ]
    assert len(contradictions(rows)) == len(contradictions(rows[::-1])) == clash


@pytest.mark.parametrize(
    ("ratios", "verdict"),
    [
        ([0.8, 1.3, 0.9, 1.2, 1.0, 1.1], "a tie"),
        ([1.01] * 50, "a tie"),
        ([1.1, 1.2], "a tie"),
        ([3, 4], "too few instances to tell"),
        ([0.01, 0.02, 1.2, 3, 2, 1.1], "too few instances to tell"),
        ([0.8, 0.7, 0.9, 0.8, 0.9, 0.7], "faster"),
    ],
)
def test_a_difference_within_the_noise_is_a_tie(ratios, verdict):
    rows = [
        Row(str(number), label, 0, Outcome("OPTIMUM", 1, wall=wall))
        for number, ratio in enumerate(ratios)
        for label, wall in (("old", 1), ("new", ratio))
    ]
    assert (
        Results(rows, ["old", "new"], Measure(10)).effect(Contrast("x", "new", "old", [("new", "old")])).verdict
        == verdict
    )


def searched(work, wall=1.0):
    if work is None:
        return Outcome("SATISFIABLE", 12, wall=10)
    return Outcome("OPTIMUM", 10, wall=wall, counters={"work": work, "nodes": work // 100, "longest_path": work})


def verdict_on(old, new, measure):
    sides = (("old", old), ("new", new))
    rows = [Row(str(number), label, 0, own) for label, outcomes in sides for number, own in enumerate(outcomes)]
    return Results(rows, ["old", "new"], measure).effect(Contrast("x", "new", "old", [("new", "old")])).verdict


@pytest.mark.parametrize("measure", [Measure(10), Measure(100, by_work=True)])
def test_equal_work_is_a_tie_whatever_the_clock_says(measure):
    walls = {"a": 0.5, "b": 0.3, "c": 0.4}
    rows = [Row(str(n), label, 0, searched(10**7 + n, wall)) for n in range(9) for label, wall in walls.items()]
    results = Results(rows, list(walls), measure)
    assert len({standing.key for standing in [*results.ranking(), results.virtual_best()]}) == 1
    assert {(entry.fastest, entry.loss) for entry in results.contributions()} == {(0, 0)}
    assert results.twins == dict.fromkeys(walls, "a")
    assert results.effect(Contrast("x", "b", "a", [("b", "a")])).verdict == "a tie: the same search"


def test_a_slow_presolve_still_shows_in_time():
    assert verdict_on([searched(0, 0.3)] * 9, [searched(0, 5)] * 9, Measure(10)) == "slower"


def test_by_work_the_clock_does_not_count():
    old, new = [searched(8 * 10**7, 1)] * 9, [searched(4 * 10**7, 9)] * 9
    assert verdict_on(old, new, Measure(100, by_work=True)) == "faster"
    assert verdict_on(old, new, Measure(10)) == "slower"


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        ([90, 90], [90, None], "proves fewer"),
        ([90, None], [90, 90], "proves more"),
        ([None, 90], [90, None], "proves as many, but others"),
        ([90] * 20, [9] * 19 + [None], "faster, but proves fewer"),
    ],
)
def test_a_difference_in_proofs_is_never_a_tie(old, new, verdict):
    old, new = ([searched(work and work * 10**6) for work in [*works, *[50] * 8]] for works in (old, new))
    assert verdict_on(old, new, Measure(100, by_work=True)) == verdict


def test_where_nothing_is_proved_the_solutions_decide():
    old, new = ([Outcome("SATISFIABLE", cost + number) for number in range(9)] for cost in (100, 90))
    assert verdict_on(old, new, Measure(10)) == "better solutions" != verdict_on(new, old, Measure(10))


@pytest.mark.parametrize(("work", "cost", "twin"), [(10**7, 12, "a"), (10**7, 11, "b"), (0, 12, "b")])
def test_runs_that_the_clock_ended_make_no_twins_by_themselves(work, cost, twin):
    rows = [Row("x", label, 0, searched(work)) for label in "ab"]
    rows += [Row("y", "a", 0, searched(None)), Row("y", "b", 0, Outcome("SATISFIABLE", cost))]
    assert Results(rows, ["a", "b"], Measure(10)).twins["b"] == twin
