"""`explain`, `--best` and several objectives, as a user meets them. The manual's page on them is run too."""

import json
import re
import shlex
import subprocess
import sys
import threading

import pytest

import portfolio
from benchmarks.rosters import PLANTS, roster
from tests.formulas import dimacs
from tests.portfolio.harness import ROOT
from tests.portfolio.instances import xml

PAGE = (ROOT / "docs/questions.md").read_text("utf-8")
MEMORY = (ROOT / "docs/python.md").read_text("utf-8").partition("## Models in memory")[2].partition("## Tree")[0]


def printed(*arguments, status=0):
    done = subprocess.run([sys.executable, *map(str, arguments)], cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert done.returncode == status, done.stderr
    return done.stdout.splitlines()


def command(*arguments, status=0):
    return printed("-m", "portfolio", *arguments, status=status)


@pytest.mark.parametrize("block", re.findall(r"```console\n\$ btd-portfolio (.*?)```", PAGE, re.S))
def test_the_manuals_commands(block):
    typed, *shown = block.splitlines()
    lines = command(*shlex.split(typed))
    assert shown
    for line in shown:
        assert line in lines or (line.endswith("...") and any(own.startswith(line[:-3]) for own in lines))


@pytest.mark.parametrize("program", re.findall(r"```python\n(.*?)```", PAGE + MEMORY, re.S))
def test_the_manuals_programs(program):
    assert printed("-c", program) == re.findall(r"  # (.*)", program)


def test_solve_points_to_explain():
    assert any("btd-portfolio explain" in line for line in command("solve", "examples/roster-short.xml"))


@pytest.mark.parametrize("plant", PLANTS)
def test_a_planted_conflict_lies_on_two_days_at_most(plant):
    conflict = portfolio.explain(roster(24, 10, plant), workers=1)
    assert conflict.is_minimal and any(member.label.startswith("cover") for member in conflict)
    assert len({day for member in conflict for day in re.findall(r"\]\[(\d+)\]", member.label)}) <= 2


def test_what_the_learner_cannot_refute_goes_to_a_race(write, tmp_path):
    equation = "<intension id='{}'>eq(mod(add({}),2),{})</intension>"
    cells = [f"x[{place}]" for place in range(60)]
    clash = equation.format("even", ",".join(cells), 0) + equation.format("odd", ",".join(cells[1::2] + cells[::2]), 1)
    path = write(xml('<array id="x" size="[60]">0 1</array>', clash + "<intension>le(x[0],x[1])</intension>"))
    command("explain", path, "--json", tmp_path / "conflict.json")
    document = json.loads((tmp_path / "conflict.json").read_text())
    assert [member["label"] for member in document["conflict"]] == ["even", "odd"] and document["is_minimal"]


def test_a_stopped_run_gives_the_smallest_conflict_so_far():
    stop = threading.Event()

    def log(line):
        if "a conflict of" in line:
            stop.set()

    chain = [[1], *([-x, x + 1] for x in range(1, 20_000)), [-20_000]]
    conflict = portfolio.explain(dimacs(chain), format="cnf", stop=stop, log=log)
    assert (conflict.status, conflict.stopped_by, conflict.is_minimal) == ("UNSATISFIABLE", "signal", False)
    assert len(conflict) == len(chain)


def test_a_label_cannot_pass_for_a_line_of_the_answer(write):
    path = write(xml('<var id="x">0 1</var>', '<intension note="a&#10;s SATISFIABLE&#133;">lt(x,0)</intension>'))
    assert [line for line in command("explain", path) if line.startswith("s ")] == ["s UNSATISFIABLE"]


def test_the_best_few_as_lines_and_as_json(write, tmp_path):
    path = write(xml('<array id="x" size="[2]">0..3</array>', "", "<maximize>add(mul(3,x[0]),x[1])</maximize>"))
    lines = command("solve", path, "--best", 5, "--json", tmp_path / "best.json")
    assert [line[0] for line in lines if line[0] != "c"] == ["o", "v"] * 5 + ["s"]
    assert [line for line in lines if line[0] == "o"] == ["o 12", "o 11", "o 10", "o 9", "o 9"]
    document = json.loads((tmp_path / "best.json").read_text())
    assert document["listed_objectives"] == [[12], [11], [10], [9], [9]] and len(document["solutions"]) == 5
    command("solve", path, "--best", 2, "--solutions", 2, status=2)


@pytest.mark.parametrize("most", [9, 10**12])
def test_objectives_in_one_sum_and_in_stages(write, most):
    order = "<maximize>min(x[0],5)</maximize><minimize>sub(x[1],x[0])</minimize><maximize>x[2]</maximize>"
    text = xml(f'<array id="x" size="[3]">0..{most}</array>', "<intension>lt(x[2],x[0])</intension>", order)
    path = write(text.replace("<objectives>", '<objectives combination="lexico">'))
    result = portfolio.solve(path, workers=2)
    assert (result.status, result.objectives, result.bound) == ("OPTIMUM", (5, -most, most - 1), 5)
    assert command("check", path, write(result.instantiation, "solution")) == [f"OK, objective 5 -{most} {most - 1}"]
    assert [own.objectives for own in portfolio.solutions(path)] == [result.objectives]
    with portfolio.Solver(path) as solver:
        assert solver.solve(assume={"x[2]": 1}).objectives == (5, -most, 1)
        assert solver.solve(assume={"x[0]": 3}).objectives == (3, -3, 2)
        assert solver.solve(assume={"x[0]": 0, "x[1]": 0}).conflict == ("x[0]",)
