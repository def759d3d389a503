import portfolio
from portfolio import Moment
from portfolio.process.timeline import Timeline
from portfolio.version import PACKAGE_ROOT


def test_a_long_run_keeps_few_moments_and_its_last_values():
    timeline = Timeline()
    for step in range(1, 20_001):
        now = Moment("bound", step / 10, step * 1000, 0, "", step)
        timeline.add(now)
        timeline.add_turn(now._replace(kind="turn"), [("early", min(step, 50)), ("late", max(0, step - 50))])
    bounds, turns = ([own for own in timeline.in_order() if own.kind == kind] for kind in ("bound", "turn"))
    assert len(bounds) < 300 and len(turns) < 300 and (bounds[0].value, bounds[-1].value) == (1, 20_000)
    assert {own.strategy for own in turns if own.work <= 50_000} == {"early"}
    assert {own.strategy for own in turns if own.work >= 55_000} == {"late"}


def test_the_timeline_of_a_run_ends_with_its_optimum_and_its_prover():
    result = portfolio.solve(PACKAGE_ROOT / "examples/ports.xml", workers=2, deterministic=True)
    last = {moment.kind: moment for moment in result.timeline}
    prover = result.workers[last["proof"].worker]
    assert last["solution"].value == result.objective and last["proof"].work == result.longest_path
    assert prover.proved and prover.configuration["name"] == last["proof"].strategy
    assert {moment.worker for moment in result.timeline if moment.kind == "turn"} == {0, 1}
