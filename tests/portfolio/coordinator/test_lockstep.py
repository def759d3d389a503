"""Work as a limit, and runs that repeat."""

import os
import signal

import pytest

import portfolio
from tests.portfolio.coordinator import eager
from tests.portfolio.harness import PORTS, Run, run
from tests.portfolio.instances import knapsack, max_cut


def course(result):
    """All that a repeatable run must repeat."""
    searches = [
        (own["configuration"]["name"], own["nodes"], own["work"], own["proved"], worker["bounds_received"])
        for worker in result["workers"]
        for own in worker["strategies"]
    ]
    improvements = [(own["objective"], own["worker"]) for own in result["improvements"]]
    return result["status"], result["solution"], result["longest_path"], result["split"], improvements, searches


def on_one_core(*arguments):
    if not hasattr(os, "sched_setaffinity"):
        return run(*arguments)
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        return run(*arguments)
    finally:
        os.sched_setaffinity(0, cores)


def test_six_workers_repeat_on_any_number_of_cores():
    command = ("solve", PORTS, "--workers", 6, "--deterministic", "--memory-limit", 2000, "--json", "-")
    first = run(*command).json
    assert course(first) == course(on_one_core(*command).json)
    works = [worker["work"] for worker in first["workers"]]
    assert first["status"] == "OPTIMUM" and 0 < min(works) and max(works) <= first["longest_path"] < sum(works)


@pytest.mark.parametrize("kind", ["terms", "learning"])
def test_a_split_proof_repeats(write, tmp_path, kind):
    (config := tmp_path / "one.toml").write_text(eager.portfolio_of(kind) + "\n")
    limits = ("--work-limit", 6e7, "--memory-limit", 2000, "--set", "least_fair_seconds=0", "--set", "longest_glue=999")
    flags = ("--config", config, "--workers", 3, "--deterministic", *limits, "--set", "horizon_seconds=1e6")
    command = ("solve", write(max_cut(28)[1]), *flags, "--json", "-")
    first = run(*command).json
    assert first["split"]["open_cubes"] + first["split"]["closed_cubes"] >= 3
    assert course(first) == course(on_one_core(*command).json)


@pytest.mark.parametrize(("workers", "deterministic"), [(1, False), (2, False), (3, True)])
def test_a_work_limit_ends_the_run_with_its_best_solution(write, workers, deterministic):
    limit = 20_000_000
    result = portfolio.solve(write(knapsack(250)), workers=workers, work_limit=limit, deterministic=deterministic)
    assert (result.status, result.stopped_by, result.faults) == ("SATISFIABLE", "work limit", ())
    assert limit <= result.longest_path < 2 * limit


def test_a_lone_worker_stops_at_the_same_work(write):
    command = ("solve", write(knapsack(250)), "--workers", 1, "--work-limit", 2e7, "--memory-limit", 2000)
    first, second = (run(*command, "--json", "-").json for _ in range(2))
    assert course(first)[1:3] == course(second)[1:3]
    assert "stopped at the work limit" in run(*command).starting("c")[-1]


def test_the_rounds_go_on_without_a_lost_worker(write):
    with Run("solve", write(knapsack(250)), "--workers", 3, "--deterministic", "--work-limit", 1e8) as running:
        running.read_solution()
        running.workers(3)[0].send_signal(signal.SIGKILL)
        comments = running.finish().starting("c")
    assert any("replaced" in line for line in comments) and "stopped at the work limit" in comments[-1]


@pytest.mark.parametrize("limit", [0, -1, float("nan"), float("inf")])
def test_a_limit_that_is_no_amount_is_refused(limit):
    assert "is not an amount of work" in run("solve", PORTS, "--work-limit", limit, status=2).errors
    with pytest.raises(portfolio.InputError, match="work_limit must be"):
        portfolio.solve(PORTS, work_limit=limit)
