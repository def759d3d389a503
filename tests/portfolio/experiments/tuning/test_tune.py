import json
import tomllib
from concurrent.futures import Future

import pytest

from portfolio.config.choosing import chosen_portfolio
from portfolio.config.portfolios import load_portfolio
from portfolio.experiments.running.backends import LocalBackend
from portfolio.experiments.studies.runs import Outcome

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
        root = json.loads(task.content)["root"]
        workers = task.configuration.split("[[worker]]")[1 : 1 + task.workers]
        proved = any(f'root = "{root}"' in worker and "\ngoods = true" in worker for worker in workers)
        solved = "\ngoods = true" in task.configuration
        status = "OPTIMUM" if proved else "SATISFIABLE" if solved else "UNKNOWN"
        future = Future()
        future.set_result(Outcome(status, 5 if solved else None, None, 1, wall=1 if proved else 10))
        return future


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
    assert "cut short" in output and "On 6 held-out instances" in output
    held_out = [row for row in lab.csv() if row["phase"] == "held-out"]
    assert {(row["configuration"], row["status"]) for row in held_out} == {
        ("tuned", "OPTIMUM"),
        ("one.toml", "SATISFIABLE"),
    }
    tuned_on = {row["instance"] for row in lab.csv() if row["phase"] == "tuning"}
    assert len(tuned_on) == 12 and not tuned_on & {row["instance"] for row in held_out}
    assert "worker 2" in (lab.out / "report.html").read_text()


def test_tuning_resumes_to_the_same_end_and_repeats_nothing(lab, simulator, no_page):
    lab.run("tune", "--jobs", 3)
    best, made = (lab.out / "best.toml").read_text(), len(simulator.tasks)
    lab.out = lab.folder / "again"
    simulator.tasks, simulator.budget = [], made // 2
    lab.run("tune", "--jobs", 1, status=130)
    assert "unfinished" in lab.run("report")
    simulator.budget = None
    lab.run("tune", "--trials", 21)
    before = len(simulator.tasks)
    lab.run("tune")
    assert (lab.out / "best.toml").read_text() == best
    assert len(set(simulator.tasks)) == len(simulator.tasks) >= before
    assert sum(task.workers == 1 for task in simulator.tasks) == made - 12


def test_the_base_is_kept_when_nothing_beats_it_and_its_workers_keep_their_names(lab, simulator):
    workers = '[[worker]]\nname = "middle"\nroot = "centre"\n[[worker]]\nname = "tight"\nroot = "constrained"'
    (lab.folder / "one.toml").write_text(workers)
    output = lab.run("tune", "--trials", 2)
    assert {worker.name for worker in load_portfolio(lab.out / "best.toml").workers} == {"middle", "tight"}
    assert output.index("2. Try up to 2 single workers") < output.index("trial-1") < output.index("Keep the base")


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
