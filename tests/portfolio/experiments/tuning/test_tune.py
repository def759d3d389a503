import json
import re
import tomllib
from concurrent.futures import Future
from dataclasses import replace

import pytest
from lxml import html

from portfolio.config.choosing import chosen_portfolio
from portfolio.config.portfolios import load_portfolio
from portfolio.experiments.running.backends import LocalBackend
from portfolio.experiments.studies.runs import Outcome, WorkerRecord

STUDY = """
base = "one.toml"
workers = 2
[tuning]
trials = 24
[tuning.space]
root = "all"
goods = "all"
max_separator = { least = 2, most = 3 }
"""


class Simulator:
    """Answers without a process. Each instance yields to one root only, and to none without goods."""

    def __init__(self):
        self.tasks, self.budget = [], None

    def submit(self, task):
        if len(self.tasks) == self.budget:
            raise KeyboardInterrupt
        self.tasks.append(task)
        script, workers = json.loads(task.content), tomllib.loads(task.configuration)["worker"][: task.workers]
        provers = [own for own in workers if own["root"] == script["root"] and own["goods"]]
        work = script.get("work", 10**7) * (1 + script.get("crowding", 0) * len(workers))
        nodes = sum(len(own["root"]) << 4 * place for place, own in enumerate(workers))
        records = tuple(record_of(worker, worker in provers[:1]) for worker in workers)
        status = "OPTIMUM" if provers else "SATISFIABLE" if any(own["goods"] for own in workers) else "UNKNOWN"
        outcome = Outcome(status, None if status == "UNKNOWN" else 5, wall=1 if provers else 10, records=records)
        future = Future()
        future.set_result(replace(outcome, counters={"work": work, "longest_path": work, "nodes": nodes}))
        return future


def record_of(worker, proved):
    options = {key: value for key, value in worker.items() if key != "name"}
    return WorkerRecord(0, worker["name"], "h1", worker["root"], 1, 1, 9, 9, 0, 0, False, proved, options)


@pytest.fixture
def simulator(lab, monkeypatch):
    simulator = Simulator()
    monkeypatch.setattr(LocalBackend, "submit", lambda self, task: simulator.submit(task))
    lab.study.write_text(STUDY)
    (lab.folder / "one.toml").write_text("[[worker]]")
    for number in range(18):
        lab.add(f"i{number}", root=["centre", "constrained"][number % 2])
    return simulator


def test_the_best_portfolio_draws_no_warning(lab, simulator):
    (lab.folder / "one.toml").write_text("[[worker]]\nrestart_conflicts = 7")
    lab.run("tune")
    assert chosen_portfolio(lab.folder / "one.toml")[1] and chosen_portfolio(lab.out / "best.toml")[1] == []


def test_tuning_finds_workers_that_complement_each_other(lab, simulator):
    output = lab.run("tune")
    workers = load_portfolio(lab.out / "best.toml").workers
    assert {worker.tree.root for worker in workers} == {"centre", "constrained"}
    assert "cut short" in output and "On 6 held-out instances" in output and "Use best.toml" in output
    held_out = [row for row in lab.csv() if row["phase"] == "held-out"]
    assert {(row["configuration"], row["status"]) for row in held_out} == {
        ("tuned", "OPTIMUM"),
        ("one.toml", "SATISFIABLE"),
    }
    tried = [row for row in lab.csv() if row["phase"] == "tuning"]
    assert len(tuned_on := {row["instance"] for row in tried}) == 12
    assert not tuned_on & {row["instance"] for row in held_out}
    assert {task.workers for task in simulator.tasks} == {2}
    assert sum(row["configuration"] == "one.toml" for row in tried) == 12 < len(tried) / 4
    cells = html.parse(lab.out / "report.html").xpath("//td/text()")
    for name in {row["configuration"] for row in tried} | {worker.name for worker in workers}:
        assert name in cells and re.search(rf"^{name}( of \d+)?: proved", output, re.MULTILINE)


def test_tuning_resumes_to_the_same_end_and_repeats_nothing(lab, simulator, no_page):
    lab.run("tune", "--jobs", 3)
    best, made = (lab.out / "best.toml").read_text(), len(simulator.tasks)
    lab.out = lab.folder / "again"
    simulator.tasks, simulator.budget = [], made // 2
    lab.run("tune", "--jobs", 1, status=130)
    assert "unfinished" in lab.run("report")
    simulator.budget = None
    lab.run("tune", "--trials", 20)
    lab.run("tune")
    assert (lab.out / "best.toml").read_text() == best
    assert made <= len(set(simulator.tasks)) == len(simulator.tasks) <= made + 6  # the earlier choice's test


TEAM = '[[worker]]\nname = "middle"\nroot = "centre"\n[[worker]]\nname = "tight"\nroot = "constrained"'


def test_the_base_is_kept_when_nothing_beats_it_and_its_workers_keep_their_names(lab, simulator):
    (lab.folder / "one.toml").write_text(TEAM)
    output = lab.run("tune", "--trials", 4)
    assert {worker.name for worker in load_portfolio(lab.out / "best.toml").workers} == {"middle", "tight"}
    assert output.index("2. Try up to 4 portfolios") < output.index("trial-1") < output.index("Keep the base")


def test_no_trial_runs_on_an_instance_that_needs_no_search(lab, simulator, no_page):
    (lab.folder / "one.toml").write_text(TEAM)
    for number in range(9):
        lab.add(f"i{number}", root="centre", work=10)
    lab.run("tune", "--trials", 4)
    tried = {row["instance"] for row in lab.csv() if row["configuration"].startswith("trial")}
    assert tried and tried <= {f"i{number}" for number in range(9, 18)}
    for number in range(9, 18):
        lab.add(f"i{number}", root="centre", work=10)
    output = lab.run("tune")
    assert "0 of 12 instances can tell" in output and "trial-1" not in output and "Keep the base" in output


@pytest.mark.parametrize(("crowding", "advice"), [(100, "Use best.toml"), (0.25, "it needs 0.83 of its work")])
def test_a_worker_that_gives_nothing_is_left_out_and_only_a_large_saving_is_advised(
    lab, simulator, no_page, crowding, advice
):
    (lab.folder / "one.toml").write_text(TEAM)
    for number in range(18):
        lab.add(f"i{number}", root="constrained", crowding=crowding, work=10**8 // (1 + crowding))
    assert advice in lab.run("tune", "--trials", 1, "--work-limit", "1e9")
    assert [worker.name for worker in load_portfolio(lab.out / "best.toml").workers] == ["tight"]


def test_the_numbers_of_the_schedule_are_tuned_on_whole_folders(lab, monkeypatch):
    def submit(backend, task):
        share = tomllib.loads(task.configuration)["adaptive"]["cores_share"]
        future = Future()
        future.set_result(Outcome("OPTIMUM", 5, wall=0.5 + abs(share - 3)))
        return future

    monkeypatch.setattr(LocalBackend, "submit", submit)
    lab.study.write_text(
        '[tuning]\ntrials = 999\nminutes = 6\nsplit = "folders"\nspace.cores_share = { least = 0.1, most = 4 }'
    )
    for family in "abcdef":
        (lab.instances / family).mkdir()
        for number in range(3):
            lab.add(f"{family}/{number}")
    output = lab.run("tune")
    best = load_portfolio(lab.out / "best.toml")
    assert best.workers == load_portfolio("default").workers and 2.5 < best.numbers["cores_share"] < 3.5
    tuning, held_out = (
        {row["instance"][0] for row in lab.csv() if row["phase"] == of} for of in ("tuning", "held-out")
    )
    assert (len(tuning), len(held_out), len(tuning | held_out)) == (4, 2, 6)
    assert "Use best.toml" in output and "trial-99 " not in output
    assert int(output.split("At most ")[1].split()[0]) < 999  # the minutes cap the worst case
