import json
from concurrent.futures import Future

import pytest

from portfolio.configuration import load_portfolio
from portfolio.experiments.backends import LocalBackend
from portfolio.experiments.runs import Outcome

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
