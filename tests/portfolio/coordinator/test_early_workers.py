"""Workers that search before the plan is made, and local search among the others."""

from itertools import combinations

import pytest

from benchmarks import generators
from tests.core.formats.xcsp3.cases import instance, intension, slide
from tests.portfolio.harness import OPTIMUM, SENSORS, Run, solve


def names(worker):
    return [strategy["configuration"]["name"] for strategy in worker["strategies"]]


def test_an_early_worker_finds_solutions_while_presolve_runs():
    with Run("solve", SENSORS, "--workers", 2, sabotage="early_workers_and_no_plan") as running:
        running.read_solution()
        running.process.terminate()
        assert running.finish().starting("s") == ["SATISFIABLE"]


def test_an_early_worker_that_learns_can_end_the_run():
    result = solve(SENSORS, "--workers", 3, sabotage="early_workers_and_no_plan")
    assert (result["status"], result["objective"]) == ("OPTIMUM", OPTIMUM)
    assert list(map(names, result["workers"])) == [["local-search"], ["learning"]]


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_giving_way_is_no_fault_and_no_restart(start_method):
    result = solve(SENSORS, "--workers", 2, "--start-method", start_method, sabotage="early_workers_and_a_late_plan")
    assert (result["status"], result["objective"], result["faults"]) == ("OPTIMUM", OPTIMUM, [])
    assert [worker["restarts"] for worker in result["workers"]] == [0, 0]
    assert names(result["workers"][0])[0] == "local-search" and result["improvements"][0]["worker"] == 0


def test_a_plan_that_fails_ends_the_run_and_its_early_workers():
    assert solve(SENSORS, "--workers", 3, sabotage="early_workers_and_a_failing_plan")["stopped_by"] == "memory limit"


def test_under_a_fixed_schedule_local_search_takes_turns_with_an_exact_search(tmp_path):
    (config := tmp_path / "local.toml").write_text('format = 1\n[[worker]]\nname = "both"\nlocal_search = true\n')
    result = solve(SENSORS, "--workers", 1, "--config", config)
    local, exact = result["workers"][0]["strategies"]
    assert (result["status"], result["objective"]) == ("OPTIMUM", OPTIMUM)
    assert local["work"] and local["tree"] is None and exact["proved"]


def test_cost_shifting_gives_a_large_network_its_first_solution(tmp_path):
    network, pairs = tmp_path / "cut.wcsp", list(combinations(range(9), 2))
    functions = [f"2 {a} {b} 0 2 0 0 {a + b} 1 1 {a + b}" for a, b in pairs]
    network.write_text("\n".join([f"cut 9 2 {len(pairs)} 1000", "2 " * 9, *functions]))
    result = solve(network, "--workers", 2, sabotage="every_network_is_large")
    assert (result["status"], result["objective"]) == ("OPTIMUM", solve(network, "--workers", 1)["objective"])
    assert [worker["restarts"] for worker in result["workers"]] == [0, 0]
    assert names(result["workers"][0])[0] == "presolve" and names(result["workers"][0])[1:]


def test_presolve_is_listed_once_however_many_solutions_it_finds(tmp_path):
    network = tmp_path / "grid.uai"
    network.write_text(generators.grid(2500).replace("1.1 1 1 1.1", "1 2 2 1"))
    result = solve(network, "--workers", 2, sabotage="every_network_is_large")
    assert result["status"] == "OPTIMUM" and len(result["improvements"]) > 1
    assert names(result["workers"][0]) == ["presolve"]


@pytest.mark.parametrize("objective", ["", '<minimize type="sum"> x[] </minimize>'])
def test_a_large_narrow_model_is_eliminated_before_anything_else(tmp_path, objective):
    ring = slide("<list> x[] </list>", intension("ne(%0,%1)"), 'circular="true"')
    (path := tmp_path / "ring.xml").write_text(instance(ring, '<array id="x" size="[2501]"> 0..2 </array>', objective))
    with Run("solve", path, "--workers", 2, "--verbose") as running:
        finished = running.finish()
    assert finished.starting("s") == ["OPTIMUM FOUND" if objective else "SATISFIABLE"]
    assert finished.starting("o") == (["1252"] if objective else [])
    phases = [line.split("  ")[-1] for line in finished.starting("c")]
    assert "bounding" in phases and "symmetry" not in phases
