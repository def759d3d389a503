"""Split proofs with real processes, of which one is killed or frozen on the way."""

import os
import random
import time

import psutil
import pytest

from tests.portfolio.coordinator.eager import STRATEGIES, portfolio_of
from tests.portfolio.harness import Run, wait_for
from tests.portfolio.instances import solved_max_cut

BROKEN_RUNS = int(os.environ.get("BTD_BROKEN_SPLITS", "10"))


def splitting(write, instance, kind, leases, *flags, sabotage="eager_splits"):
    config = write(portfolio_of(kind), "split.toml")
    env = {"BTD_TEST_FOLDER": str(config.parent), "BTD_TEST_LEASES": str(leases), "COLUMNS": "100"}
    return Run("solve", write(instance.text), "--config", config, *flags, sabotage=sabotage, env=env)


def is_held(running, folder):
    """Wait for the moment, and return whether it came before the end of the run."""
    wait_for(lambda: (folder / "held").exists() or running.process.poll() is not None)
    return running.process.poll() is None


def lose_a_worker(running, folder, rng, freeze):
    """Return whether one was hit."""
    if not is_held(running, folder):
        return False
    time.sleep(rng.uniform(0, 0.03))
    try:
        victim = rng.choice(running.named("btd-worker"))
        victim.suspend() if freeze else victim.kill()
    except (psutil.NoSuchProcess, IndexError):
        return False
    return True


@pytest.mark.parametrize("seed", range(BROKEN_RUNS))
def test_losing_a_worker_of_a_split_proof_changes_no_answer(write, tmp_path, seed):
    rng, kind, freeze = random.Random(seed), list(STRATEGIES)[seed % len(STRATEGIES)], seed % 2 == 1
    instance = solved_max_cut(23 if kind == "soft-arc" else 17, seed)
    flags = "--workers", rng.randint(2, 4), "--seed", seed, "--json", "-"
    # A proof may end before the chosen moment. Its answer counts too, and the next run is hit earlier.
    for leases in (rng.randint(1, 12), 2, 1, 1, 1):
        with splitting(write, instance, kind, leases, *flags) as running:
            is_hit = lose_a_worker(running, tmp_path, rng, freeze)
            (tmp_path / "go").touch()
            result = running.finish().json
        assert (result["status"], result["objective"]) == instance[1:]
        assert all("was killed by signal 9" in fault or "froze" in fault for fault in result["faults"])
        if is_hit and (freeze or result["faults"]):  # a frozen worker whose cube is not needed is never missed
            print(kind, result["faults"], result["split"])
            return
        for name in ("split", "held", "go"):
            (tmp_path / name).unlink(missing_ok=True)
    pytest.fail("every proof ended before a worker was lost")


def test_a_leader_that_ends_its_workers_is_not_offered_to_all_their_replacements(write, tmp_path):
    instance = solved_max_cut(17, 0)
    with splitting(write, instance, "terms", 0, "--workers", 2, sabotage="deadly_leader") as running:
        for _ in range(3):
            running.read_until("exited with status 7; replaced")
        (tmp_path / "go").touch()
        running.finish()
    assert (running.starting("s"), running.starting("o")[-1]) == (["OPTIMUM FOUND"], str(instance.objective))
    assert not any("not replaced" in line for line in running.lines)


def test_the_result_and_the_live_view_show_the_cubes_and_each_workers_part(write, tmp_path):
    instance = solved_max_cut(17, 0)
    with splitting(write, instance, "terms", 10**9, "--workers", 3, "--live", "--json", "-") as running:
        result = running.finish().json
    split, workers = result["split"], result["workers"]
    assert (result["status"], result["objective"], result["bound"]) == (*instance[1:], instance.objective)
    assert split["closed_cubes"] == sum(worker["cubes_closed"] for worker in workers) > 0
    assert sum(worker["proof_share"] for worker in workers) == pytest.approx(1, abs=0.01)
    assert sum(worker["proof_share"] > 0 for worker in workers) > 1
    assert f"split proof by {split['strategy']}: {split['open_cubes']} cubes open" in running.errors


def test_the_result_has_the_work_that_each_task_had_when_a_leader_was_first_named(write):
    with splitting(write, solved_max_cut(17, 0), "terms", 10**9, "--workers", 2, "--json", "-") as running:
        result = running.finish().json
    leader, tasks = result["first_leader"], [task for worker in result["workers"] for task in worker["strategies"]]
    assert leader["strategy"].startswith("terms") and 0 < leader["seconds"] < result["seconds"]
    assert 0 < sum(task["work_before_leader"] for task in tasks) < sum(task["work"] for task in tasks)
