"""The flags that steer a run, or say how much of it to show."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
import tomllib

import pytest

from tests.portfolio.command.test_commands import invoke
from tests.portfolio.harness import OPTIMUM, ROOT, SENSORS, Run, run, solve
from tests.portfolio.instances import knapsack, xml

PAIRS = xml('<array id="x" size="[3]">0..2</array>', "<intension>lt(x[0],x[1])</intension>")
SEARCHED = ("--set", "elimination=false", "--set", "cost_shifting=false")


def said(finished, text):
    return any(text in line for line in finished.starting("c"))


@pytest.mark.parametrize("config", ["default", "thesis"])
def test_all_solutions_are_listed_once(write, config):
    finished = run("solve", write(PAIRS), "--solutions", "all", "--config", config)
    assert len(set(finished.starting("v"))) == len(finished.starting("v")) == 9
    assert finished.lines[-1] == "s SATISFIABLE" and said(finished, "listed 9 solutions, and there is no other")


def test_a_listing_of_optimal_solutions_ends_at_its_number():
    result = solve(SENSORS, "--solutions", 3)
    assert (result["status"], result["listing"]) == ("OPTIMUM", {"solutions": 3, "is_complete": False})
    assert len({tuple(values.values()) for values in result["solutions"]}) == 3


def test_a_listing_ends_at_a_signal_or_when_nobody_reads(write):
    path = write(xml('<array id="x" size="[20]">0..29</array>', "<allDifferent>x[]</allDifferent>"))
    with Run("solve", path, "--solutions", "all") as running:
        running.read_until("v <")
        running.process.send_signal(signal.SIGINT)
        running.finish()
        assert said(running, f"listed {len(running.starting('v'))} solution") and said(running, "stopped by a signal")
    with Run("solve", path, "--solutions", "all") as running:
        running.read_until("v <")
        running.process.stdout.close()
        assert running.finish().errors == ""


@pytest.mark.parametrize("kept", ["output", "json"])
def test_a_run_goes_on_from_an_earlier_one(write, kept):
    path, json_path = write(knapsack(60)), write("", "earlier.json")
    earlier = run("solve", path, "--gap", 0.05, "--json", json_path)
    start = json_path if kept == "json" else write("\n".join(earlier.lines), "earlier.out")
    later = run("solve", path, "--start", start, "--gap", 0.05)
    assert later.starting("o")[0] == earlier.starting("o")[-1] and not said(later, "hint")


@pytest.mark.parametrize("flags", [(), SEARCHED, ("--config", "thesis")])
def test_an_optimal_start_is_proved(write, flags):
    start = write("\n".join(run("solve", SENSORS).lines), "earlier.out")
    finished = run("solve", SENSORS, "--start", start, *flags)
    assert (finished.starting("o"), finished.starting("s")) == ([str(OPTIMUM)], ["OPTIMUM FOUND"])


@pytest.mark.parametrize(
    ("names", "values", "flaw"), [("x[2]", "1", "gives values to 1 of 3 variables"), ("x[]", "2 2 1", "is not valid")]
)
def test_a_flawed_start_is_a_hint(write, names, values, flaw):
    start = write(f"<instantiation><list>{names}</list><values>{values}</values></instantiation>", "start.xml")
    finished = run("solve", write(PAIRS), "--start", start)
    assert said(finished, flaw) and said(finished, "hint") and " 1 </values>" in finished.starting("v")[0]


def test_a_run_stops_at_a_proved_gap(write):
    result = solve(write(knapsack(250)), "--gap", 0.03)
    assert (result["status"], result["stopped_by"]) == ("SATISFIABLE", "gap")
    assert result["objective"] < result["bound"] <= 1.03 * result["objective"]


def test_set_changes_every_worker_or_one():
    result = solve(
        SENSORS, "--config", "thesis", "--workers", 2, "--set", "budgets=true", "--set", "h5-largest.root=centre"
    )
    options = [(worker["configuration"]["budgets"], worker["configuration"]["root"]) for worker in result["workers"]]
    assert options == [(True, "largest"), (True, "centre")]


def test_an_option_without_effect_gets_a_warning():
    flags = ("--config", "thesis", "--set", "decomposition=flat", "--set", "root=centre")
    warning = "c warning: --set: root has no effect: the tree is flat"
    assert warning in run("solve", SENSORS, *flags, "--time-limit", 0.5).lines
    assert run("solve", SENSORS, *flags, "--time-limit", 0.5, "--json", "-").errors == warning + "\n"


def test_a_dump_can_be_edited_through_its_defaults(write):
    dump = run("config", "default", "--set", "cores_share=2").lines
    edited = write("\n".join(dump).replace("[defaults]", "[defaults]\nsymmetry = false"), "mine.toml")
    again = tomllib.loads("\n".join(run("config", edited).lines))
    assert not any(worker["symmetry"] for worker in again["worker"]) and again["adaptive"]["cores_share"] == 2


def test_quiet_prints_the_answer_alone():
    assert [line[0] for line in run("solve", SENSORS, "--quiet").lines] == ["s", "v"]


def test_verbose_tells_the_phases_the_choices_and_who_improved(write):
    finished = run("solve", write(knapsack(250)), "--verbose", "--gap", 0.03, "--workers", 2)
    told = "\n".join(finished.starting("c"))
    for pattern in (
        r"presolve\n(.*\n)*.*left: \d+ free variables",
        r"relaxation, share [\d.]+: 100% is linear",
        r"not .*probing.*: the objective has \d+ terms",
        r"solution \d+ by [\w-]+ on worker \d",
        r"bound \d+ by [\w-]+",
        r"time: start-up .* search [\d.]+ s",
        r"strategy +CPU s",
    ):
        assert re.search(pattern, told), pattern
    assert re.search(r"width \d+, \d+ clusters", "\n".join(run("solve", SENSORS, "--verbose", *SEARCHED).lines))


def test_the_live_view_shows_all_of_a_worker_s_strategies(write):
    finished = run("solve", write(knapsack(250)), "--live", "--gap", 0.03, "--workers", 1, env={"COLUMNS": "120"})
    assert all(name in finished.errors for name in ("weighted-learning", "relaxation", "local-search"))


def test_a_huge_solution_does_not_flood_a_terminal(write, tmp_path):
    path = write(xml('<array id="x" size="[2000]">0 1</array>', "<intension>lt(x[0],x[1])</intension>"))
    near, far = pty.openpty()
    command = [sys.executable, "-m", "portfolio", "solve", path]
    subprocess.run(command, cwd=ROOT, stdout=far, env=os.environ | {"TMPDIR": str(tmp_path)}, check=True, timeout=120)
    os.close(far)
    with open(near, "rb", buffering=0) as terminal:
        shown = terminal.read(2**16).decode()
    (kept,) = tmp_path.glob("btd-solution-*")
    assert len(shown) < 1000 and str(kept) in shown and invoke("check", path, kept).output == "OK\n"


def test_decompose_shows_the_presolved_tree_with_names(write, tmp_path):
    ring = "".join(f"<intension>ne(x[{at}],x[{(at + step) % 30}])</intension>" for at in range(30) for step in (1, 3))
    total = "<sum><list>x[]</list><condition>(eq,cost)</condition></sum>"
    variables = '<array id="x" size="[30]">0..2</array><var id="cost">0..60</var>'
    path = write(xml(variables, ring + total, "<minimize>cost</minimize>"))
    assert run("decompose", path, "--heuristic", "best", "--json", "-").json["width"] == 30
    listed = run("decompose", path, "--presolved", "--clusters", "--json", tmp_path / "tree.json").lines
    tree = json.loads((tmp_path / "tree.json").read_text())
    assert 2 < tree["width"] < 9 and len(listed) == 5 + len(tree["parents"])
    assert any({"x[7]", "x[10]"} <= set(cluster) for cluster in tree["variables"])


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--solutions", 0], "positive integer"),
        (["--solutions", 2, "--gap", 0.1], "cannot go with"),
        (["--gap", "nan"], "not a fraction"),
        (["--verbose", "--quiet"], "exclude each other"),
        (["--set", "goods"], "needs KEY=VALUE"),
        (["--set", "gods=true"], "did you mean goods?"),
        (["--set", "near_focus=2"], "must be between"),
        (["--set", "nobody.goods=true"], "no worker is called 'nobody'"),
        (["--start", "missing.out"], "missing.out"),
    ],
)
def test_bad_steering_is_refused(arguments, complaint):
    finished = run("solve", SENSORS, *arguments, status=2)
    assert complaint in finished.errors and not finished.starting("s")
