"""The experiments with the real `solve`."""

import json
import lzma
import shutil
import subprocess
import sys

import pytest

from portfolio.experiments.running import process
from portfolio.version import PACKAGE_ROOT

INSTANCE = """<instance format="XCSP3" type="COP">
  <variables><array id="x" size="[3]"> 0..3 </array></variables>
  <constraints><allDifferent> x[] </allDifferent></constraints>
  <objectives><{0} type="sum"><list> x[] </list></{0}></objectives>
</instance>"""


def add_instances(lab):
    (lab.instances / "low.xml").write_text(INSTANCE.format("minimize"))
    (lab.instances / "high.xml.lzma").write_bytes(
        lzma.compress(INSTANCE.format("maximize").encode(), lzma.FORMAT_ALONE)
    )


def test_ablate(real_lab, no_page):
    add_instances(real_lab)
    (real_lab.instances / "broken.xml").write_text("<instance")
    real_lab.run("ablate", "--time-limit", 120)
    answers = [(row["instance"], row["status"], row["objective"]) for row in real_lab.csv()]
    assert (
        answers[::2] == answers[1::2] == [("broken", "REFUSED", ""), ("high", "OPTIMUM", "6"), ("low", "OPTIMUM", "3")]
    )
    assert all(int(row["nodes"]) > 0 and row["width"] == "2" for row in real_lab.csv()[2:])
    assert real_lab.sql("SELECT DISTINCT sense FROM runs WHERE instance != 'broken' ORDER BY instance") == [(-1,), (1,)]


def test_solve_runs_what_tune_writes(real_lab, no_page):
    add_instances(real_lab)
    real_lab.study.write_text('workers = 2\nbase = "one.toml"\n[tuning.space]\nroot = ["random"]')
    (real_lab.folder / "one.toml").write_text("[[worker]]")
    assert "On 1 held-out" in real_lab.run("tune", "--trials", 1, "--time-limit", 120)
    command = [sys.executable, "-m", "portfolio", "solve", real_lab.instances / "low.xml", "--json", "-"]
    result = subprocess.check_output([*command, "--config", real_lab.out / "best.toml"], cwd=PACKAGE_ROOT)
    assert json.loads(result)["objective"] == 3


@pytest.mark.parametrize("own_files", [["core.py", "configs.py", "decomp.py", "portfolio.py"], ["configs/__init__.py"]])
def test_a_run_imports_none_of_the_users_files(real_lab, no_page, monkeypatch, own_files):
    def plant(folder):
        for name in own_files:
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text("raise SystemExit('imported a file of the user')")

    def supervise_among_them(command, folder, *rest):
        plant(folder)
        return supervise(command, folder, *rest)

    # They stand in the study's current folder, on its PYTHONPATH, and in the run's own current folder.
    plant(real_lab.folder)
    monkeypatch.chdir(real_lab.folder)
    monkeypatch.setenv("PYTHONPATH", str(real_lab.folder))
    supervise = process._supervise
    monkeypatch.setattr(process, "_supervise", supervise_among_them)
    (real_lab.instances / "low.xml").write_text(INSTANCE.format("minimize"))
    real_lab.run("ablate", "--time-limit", 120)
    assert [(row["status"], row["message"]) for row in real_lab.csv()] == [("OPTIMUM", "")] * 2


def test_a_study_by_work_repeats_and_keeps_the_record_of_each_worker(real_lab):
    shutil.copy(PACKAGE_ROOT / "examples/ports.xml", real_lab.instances)
    real_lab.study.write_text("workers = 3\nwork_limit = 6e6\n[factors]\nshare_solutions = [true, false]")
    exports = []
    for name in ("first", "second"):
        real_lab.out = real_lab.folder / name
        real_lab.run("ablate")
        real_lab.run("report", "--export", real_lab.out / "paper")
        tables = [*real_lab.out.glob("paper/*.csv"), *real_lab.out.glob("paper/*.tex"), real_lab.out / "workers.csv"]
        exports.append({path.name: path.read_text() for path in tables})
    assert exports[0] == exports[1] and {"ranking.tex", "teams.csv", "instances.csv"} <= exports[0].keys()
    run, records = real_lab.csv()[0], real_lab.csv("workers.csv")
    records = [record for record in records if record["configuration"] == run["configuration"]]
    assert (run["stopped_by"], {record["worker"] for record in records}) == ("work limit", {"0", "1", "2"})
    assert sum(int(record["nodes"]) for record in records) == int(run["nodes"]) > 0
    assert sum(record["found_best"] == "True" for record in records) == 1
    assert ("parts", "centre", "1") in {(own["tree"], own["root"], own["max_separator"]) for own in records}
    drawn = (real_lab.out / "paper/timeline.svg").read_text()
    assert all(f">{text}<" in drawn for text in ("best objective", "proved bound", "parts"))
