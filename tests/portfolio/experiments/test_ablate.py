import errno
import fcntl
import os
import signal

import psutil
import pytest
from lxml import html

from portfolio.experiments import commands, errors
from portfolio.experiments.running import backends
from portfolio.experiments.running.store import open_store
from portfolio.experiments.studies import runs
from tests.portfolio.experiments.support import GOODS_STUDY, lines_of, wait_until


def test_dry_run_counts_and_writes_nothing(lab):
    for name in "abc":
        lab.add(name)
    lab.study = "heuristics"
    output = lab.run("ablate", "--dry-run", "--time-limit", 5, "--jobs", 2)
    assert "72 runs" in output and "0:03:00 (180 s)" in output
    assert not lab.out.exists()


def test_a_run_is_stored_whole(lab, no_page):
    lab.add("a", objective=2**70, bound=2**70)
    lab.run("ablate", "--workers", 2)
    row = lab.csv()[1]
    assert list(row)[:6] == ["instance", "configuration", "seed", "status", "objective", "bound"]
    assert list(row.values())[:6] == ["a", "goods=false", "0", "OPTIMUM", str(2**70), str(2**70)]
    assert (row["nodes"], row["good_uses"], row["width"]) == ("20", "4", "3")
    [(configuration, digest, version, machine)] = lab.sql(
        "SELECT configuration, instance_hash, version, machine FROM runs WHERE label = 'goods=false'"
    )
    assert "goods = false" in configuration and "variable_order" in configuration
    assert (len(digest), version) == (64, runs.solver_version()) and "cores" in machine


def test_only_what_changed_is_run_again(lab, no_page, monkeypatch):
    lab.add("a")
    lab.add("b")
    assert "Made 4 runs" in lab.run("ablate")
    (lab.instances / "b.xml").rename(lab.instances / "renamed.xml")
    assert "Still to make: 0" in lab.run("ablate", "--dry-run")
    assert "Made 0 runs" in lab.run("ablate")
    lab.add("a", objective=8)
    assert "Made 2 runs" in lab.run("ablate")
    assert [(row["instance"], row["objective"]) for row in lab.csv()] == [("a", "8")] * 2 + [("renamed", "7")] * 2
    for flag in ("--time-limit", "--memory-limit", "--workers"):
        assert "Still to make: 4" in lab.run("ablate", "--dry-run", flag, 77)
    with monkeypatch.context() as patch:
        patch.setattr(runs, "solver_version", lambda: "another")
        assert "Still to make: 4" in lab.run("ablate", "--dry-run")
    lab.study.write_text(GOODS_STUDY + "[options]\nnogoods = false")
    assert "Made 4 runs" in lab.run("ablate")
    assert lab.sql("SELECT count(*) FROM runs") == [(10,)]


def test_a_killed_study_leaves_no_run_behind_and_resumes(lab, no_page):
    log, gate = lab.folder / "log", lab.folder / "gate"
    lab.add("a", log=str(log))
    lab.add("b", log=str(log), wait_for=str(gate))
    study = lab.start("ablate", "--jobs", 1, "--time-limit", 600)
    try:
        wait_until(lambda: len(lines_of(log)) == 3 and len(psutil.Process(study.pid).children()) == 2)
    finally:
        study.kill()
        study.wait()
    pid, scratch = lines_of(log)[2].split(" ", 1)
    wait_until(lambda: not os.path.exists(scratch))
    assert not psutil.pid_exists(int(pid)) or psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    assert "2 planned runs to go" in lab.run("report")
    gate.touch()
    assert "Made 2 runs; 2 were already stored" in lab.run("ablate", "--time-limit", 600)
    assert len(lab.csv()) == 4 and len(lines_of(log)) == 5


def test_a_failure_is_a_row(lab, no_page):
    lab.study.write_text('base = "thesis"\nmemory_limit = 40\ntime_limit = 600\n[factors]\ngoods = [true]')
    lab.add("exit", exit=1)
    lab.add("fine")
    lab.add("garbled", raw="{")
    lab.add("greedy", allocate=80, sleep=600)
    lab.add("killed", signal=signal.SIGKILL)
    lab.add("malformed", exit=2)
    lab.add("unsupported", status="UNSUPPORTED", objective=None)
    assert "3 CRASH" in lab.run("ablate")
    assert [row["status"] for row in lab.csv()] == "CRASH OPTIMUM CRASH MEMOUT CRASH REFUSED UNSUPPORTED".split()
    assert lab.csv()[0]["message"] == "exit status 1: it went wrong"
    assert "Made 0 runs" in lab.run("ablate")
    assert "Made 5 runs" in lab.run("ablate", "--retry-failed")


def test_faults_and_signals_inside_a_run_are_reported(lab, no_page):
    lab.add("faulty", faults=["worker 1 died"])
    lab.add("stopped", status="SATISFIABLE", stopped_by="signal")
    assert "2 runs answered although a worker failed" in lab.run("ablate")
    assert [row["status"] for row in lab.csv()] == ["OPTIMUM", "OPTIMUM", "CRASH", "CRASH"]


def test_a_run_past_its_time_is_killed(lab, no_page, monkeypatch):
    monkeypatch.setattr(runs.Limits, "fatal_seconds", 0.1)
    lab.add("a", sleep=600)
    lab.run("ablate")
    assert [row["status"] for row in lab.csv()] == ["TIMEOUT"] * 2


def test_a_contradiction_fails_the_study_and_its_report(lab):
    lab.add("a", when={"goods = false": {"objective": 6}})
    claim = "a: [goods=true, seed 0] says OPTIMUM 7, but [goods=false, seed 0] says OPTIMUM 6"
    assert f"CONTRADICTION on {claim}" in lab.run("ablate", status=1)
    assert claim in (lab.out / "report.html").read_text()
    assert "CONTRADICTION" in lab.run("report", status=1)


def test_names_stay_text_and_the_page_loads_nothing(lab):
    label = "</style><i>$\\frac{$-->"
    lab.study.write_text(f"base = 'thesis'\n[factors.'@f']\non = {{}}\n'{label}' = {{ goods = false }}")
    lab.add("<b>=1+1", objective=-3)
    lab.add("=1+1", status="UNKNOWN", objective=None)
    lab.run("ablate")
    cells = [(row["instance"], row["configuration"], row["objective"]) for row in lab.csv()]
    assert cells[::2] == [("<b>=1+1", "'@f=on", "-3"), ("'=1+1", "'@f=on", "")]
    page = html.parse(lab.out / "report.html")
    assert not page.xpath("//b | //i | //@src | //link")
    assert all(value.startswith("#") for value in page.xpath("//@*[contains(name(), 'href')]"))
    assert {"<b>=1+1", f"@f={label}"} <= set(page.xpath("//td/text()"))
    assert f"@f={label}" in page.xpath("//svg//text/text()")
    assert len(page.xpath("//svg")) == 4 and len(page.xpath("//svg//use/title")) == 2


def test_a_report_of_nothing_but_failures(lab):
    lab.add("a", exit=1)
    lab.run("ablate")
    assert "it went wrong" in (lab.out / "report.html").read_text()


def test_bad_folders_and_stores_are_refused(lab, no_page):
    assert "no instances" in lab.run("ablate", status=2)
    lab.add("a")
    assert "nan" in lab.run("ablate", "--time-limit", "nan", status=2)
    assert "study for `ablate`" in lab.run("tune", status=2)
    lab.out.mkdir()
    assert "no runs.sqlite" in lab.run("report", status=2)
    with open_store(lab.out, writing=True):
        assert "another study is running" in lab.run("ablate", status=1)
    lab.sql("PRAGMA user_version = 3")
    assert "format 3 is newer" in lab.run("ablate", status=2)
    (lab.out / "runs.sqlite").write_text("notes " * 100)
    assert "not a database" in lab.run("ablate", status=2)
    assert (lab.out / "runs.sqlite").read_text() == "notes " * 100


@pytest.mark.parametrize(
    ("module", "command"),
    [("matplotlib", ["ablate"]), ("optuna", ["tune"]), ("distributed", ["ablate", "--scheduler", "unused"])],
)
def test_a_missing_library_gives_the_install_command(lab, monkeypatch, module, command):
    monkeypatch.setattr(errors, "find_spec", lambda name: None if name == module else name)
    lab.study.write_text(GOODS_STUDY + '[tuning.space]\nroot = "all"')
    lab.add("a")
    lab.add("b")
    output = lab.run(*command, status=1)
    assert module in output and "-m pip install 'btd-portfolio[experiments]'" in output


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_flock_gets_a_message(lab, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)
    lab.add("a")
    output = lab.run("ablate", status=1)
    assert f"{lab.out}: cannot lock this folder: {os.strerror(code)}" in output and "flock" in output
    assert not (lab.out / "runs.sqlite").exists()


@pytest.mark.parametrize("design", ["grid", "one-at-a-time"])
@pytest.mark.parametrize(
    ("factor", "reason"),
    [
        ('base = ["thesis", "copy.toml"]', "the two are the same configuration"),
        ("max_separator = [25, 4]", "the decomposition is not h5"),
        ("share_costs = [true, false]", "one worker runs"),
    ],
)
def test_a_change_that_can_have_no_effect_gets_no_runs_and_says_so(lab, no_page, design, factor, reason):
    (lab.folder / "copy.toml").write_text('base = "thesis"')
    lab.study.write_text(f'base = "thesis"\ndesign = "{design}"\n[factors]\n{factor}')
    lab.add("only")
    output = lab.run("ablate")
    assert "Made 1 run;" in output and "  1.00  " in output and f"no effect: {reason}" in output
    assert len(lab.csv()) == 2


def test_a_report_gives_work_and_nodes(lab):
    lab.add("only", work=4_000_000, when={"goods = false": {"work": 9_000_000}})
    assert "work 2.00; nodes 1.00" in lab.run("ablate")
    assert [row["work"] for row in lab.csv()] == ["4000000", "9000000"]
    assert "Work ratio" in (lab.out / "report.html").read_text()


def test_a_study_without_factors_runs_its_base(lab):
    lab.study.write_text('base = "thesis"')
    lab.add("only")
    output = lab.run("ablate")
    assert [row["configuration"] for row in lab.csv()] == ["base"] and "No effect" not in output


def test_each_limit_chooses_its_measure(lab, no_page):
    lab.study.write_text("work_limit = 5e7\n" + GOODS_STUDY)
    lab.add("only", work=4_000_000)
    assert "at most 50M work each" in (output := lab.run("ablate")) and "PAR2 (M work)" in output and " 4.00 " in output
    assert "PAR2 (s)" in lab.run("ablate", "--time-limit", 7)
    assert "PAR2 (M work)" in lab.run("ablate", "--time-limit", 7, "--work-limit", "2e7")
    assert lab.sql("SELECT DISTINCT time_limit, work_limit FROM runs") == [(130, 5e7), (7, None), (7, 2e7)]
    assert "nan is not an amount" in lab.run("ablate", "--work-limit", "nan", status=2)


def test_what_makes_figures_doubtful_is_said(lab, no_page, monkeypatch):
    for module in (commands, backends):
        monkeypatch.setattr(module, "usable_cores", lambda: 2)
    lab.add("easy", work=10)
    lab.add("hard", work=10**8, status="SATISFIABLE", stopped_by="time limit")
    crowded = "A run has 6 workers, and this machine 2 cores. Wall times then favour fewer"
    assert crowded in lab.run("ablate", "--workers", 6, "--dry-run")
    assert "A run has" not in lab.run("ablate", "--workers", 2)
    lab.run("ablate", "--workers", 6)
    assert crowded in (output := lab.run("report")) and "No search is needed on 1 of 2 instances" in output
    output = lab.run("ablate", "--workers", 6, "--work-limit", "1e9")
    assert crowded not in output and "The time limit ended 2 runs before the work limit did" in output
