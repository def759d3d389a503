"""A run says why it won, and where its trees were of no use."""

import json
import re

import pytest

from portfolio import events
from portfolio.command.reasons import reasons
from portfolio.config.portfolios import flat_options, load_portfolio
from portfolio.process.run_state import RunState
from portfolio.request import Request
from tests.portfolio.harness import PORTS, ROOT, SENSORS, Run, run
from tests.portfolio.instances import knapsack, max_cut

PORTS_OPTIMUM = 454  # trying every order of each port's barges under each crew gives the same
WON = r"worker (\d+) \((\S+)\) won on tree (\S+), root (\S+), width (\d+), largest separator (\d+); records saved (\d+)"


def winner_of(tmp_path, *arguments):
    """The result and the task that proved it, whose figures the `c` line must have."""
    comments = run("solve", *arguments, "--json", tmp_path / "result.json").starting("c")
    result = json.loads((tmp_path / "result.json").read_text())
    worker, *told = re.match(WON, comments[-2]).groups()
    (task,) = [task for task in result["workers"][int(worker)]["strategies"] if task["proved"]]
    options, tree = task["configuration"], task["tree"]
    figures = tree["width"], tree["max_separator"], task["good_uses"]
    assert told == [options["name"], tree["heuristic"], options["root"], *map(str, figures)]
    return result, task


@pytest.mark.parametrize("workers", [1, 4])
def test_the_readme_s_example_is_proved_through_records(tmp_path, workers):
    assert all("examples/ports.xml" in (ROOT / name).read_text() for name in ("README.md", "Makefile"))
    result, task = winner_of(tmp_path, PORTS, "--workers", workers)
    assert (result["status"], result["objective"]) == ("OPTIMUM", PORTS_OPTIMUM) and task["good_uses"] > 0


def test_a_fixed_schedule_names_its_winner_and_no_leader(tmp_path):
    result, task = winner_of(tmp_path, SENSORS, "--config", "thesis", "--workers", 1)
    assert result["first_leader"] is None and task["work_before_leader"] == task["work"] > 0


def test_workers_of_a_fixed_schedule_that_repeat_a_tree_are_named(write):
    endless = write(knapsack(250))
    with Run("solve", endless, "--config", "thesis", "--workers", 2, "--verbose", "--time-limit", 30) as running:
        while not re.search("cores: .*largest.*largest", running.read_line()):  # until both have reported
            pass
        running.process.terminate()
        comments = running.finish().starting("c")
    both = "worker 0 (h1-largest) and worker 1 (h5-largest)"
    assert comments[-4:-1] == [
        f"{both} had the same tree and root",
        f"{both} had a tree that is nearly a single cluster",
        "no useful tree was found",
    ]


def test_the_default_says_that_no_tree_is_of_use(endless):
    comments = run("solve", endless, "--workers", 4, "--gap", 10, "--time-limit", 30).starting("c")
    assert "no useful tree was found" in comments


def test_the_default_says_which_trees_are_nearly_flat():
    comments = run("solve", PORTS, "--workers", 4, "--set", "h5.max_separator=0").starting("c")
    assert any(line.startswith("the tree of h5 is nearly a single cluster: ") for line in comments)


def test_a_flat_portfolio_wins_without_a_tree_and_misses_none(write):
    flat = ("--config", "thesis", "--set", "decomposition=flat", "--workers", 1)
    comments = run("solve", write(max_cut(8)[1]), *flat).starting("c")
    assert [line for line in comments if "tree" in line] == ["worker 0 (h1-largest) won without a tree"]


@pytest.mark.parametrize("command", ["solve", "count"])
def test_presolve_and_a_count_say_nothing_of_trees(command):
    assert not any("tree" in line for line in run(command, SENSORS).starting("c"))


def test_the_members_of_a_team_are_one_search():
    thesis = load_portfolio("thesis")
    state = RunState(
        Request("x.xml", None, thesis, workers=2, seed=0, memory_bytes=1 << 30, started=0, time_limit=None)
    )
    task = events.TaskInfo(0, flat_options(thesis.workers[0]), 0)
    tree = {"heuristic": "h1", "root": 0, "width": 3, "clusters": 9, "max_separator": 2}
    for worker, saved in enumerate((5, 7)):
        statistics = events.TaskStatistics(0, 1.0, 100, tree, {"good_uses": saved}, events.TreeShape(1, 20))
        state.take(events.Started(worker, [task]))
        state.take(events.Reported(worker, events.Statistics([statistics])))
    state.take(events.Proved(1, 0))
    assert list(reasons(state)) == [
        "worker 1 (h1-largest) won on tree h1, root largest, width 3, largest separator 2; records saved 12 subtrees"
    ]
