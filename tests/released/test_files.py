"""Files that release 0.1.0 wrote or read still open whole, and what is written today has all that they have."""

import csv
import json
import shutil
import sqlite3
import tomllib
from contextlib import closing

import pytest
from lxml import html

import portfolio
from tests.released.support import RELEASE, run

RING = RELEASE / "instances" / "ring.xml"
PORTFOLIOS = ["spelled-out.toml", "short.toml", "tune/best.toml"]


def differences(stored, today, measure, place="$"):
    """Where `today` lacks a part of `stored`, or has a value of another measure. It may have more keys."""
    if type(today) is not type(stored):
        yield f"{place}: {today!r} for {stored!r}"
    elif isinstance(stored, dict):
        for key in stored:
            if key in today:
                yield from differences(stored[key], today[key], measure, f"{place}.{key}")
            else:
                yield f"{place}.{key}: missing"
    elif isinstance(stored, list):
        if len(today) < len(stored):
            yield f"{place}: {len(today)} entries for {len(stored)}"
        for number, (old, new) in enumerate(zip(stored, today)):
            yield from differences(old, new, measure, f"{place}[{number}]")
    elif measure(today) != measure(stored):
        yield f"{place}: {today!r} for {stored!r}"


def changed_types(stored, today):
    return list(differences(stored, today, type))


def changed_values(stored, today):
    return list(differences(stored, today, repr))


def rows_of(folder):
    with open(folder / "runs.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def runs_in(folder):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as connection:
        connection.row_factory = sqlite3.Row
        return [dict(row) for row in connection.execute("SELECT * FROM runs ORDER BY rowid")]


def copy_of_store(command, folder):
    shutil.copyfile(RELEASE / command / "runs.sqlite", folder / "runs.sqlite")
    return folder


def test_the_comparison_allows_new_keys_and_nothing_else():
    stored = {"a": [{"b": 1}]}
    assert not changed_types(stored, {"a": [{"b": 2, "c": 3}], "d": None})
    assert all(changed_types(stored, today) for today in ({}, {"a": []}, {"a": [{}]}, {"a": [{"b": True}]}))
    assert changed_values(stored, {"a": [{"b": 2}]}) == ["$.a[0].b: 2 for 1"]


@pytest.mark.parametrize("name", PORTFOLIOS)
def test_a_portfolio_means_the_same_options(name):
    spelled_out = RELEASE / name.replace("short", "spelled-out")
    stored, today = tomllib.loads(spelled_out.read_text()), tomllib.loads(run("config", RELEASE / name))
    assert changed_values(stored, today) == []
    assert len(today["worker"]) == len(stored["worker"])


@pytest.mark.parametrize("name", PORTFOLIOS)
def test_a_portfolio_solves(name):
    result = portfolio.solve(RING, config=RELEASE / name, workers=2)
    assert (result.status, result.objective, result.faults) == ("OPTIMUM", 4, ())


def test_the_result_has_every_released_key():
    stored, config = json.loads((RELEASE / "result.json").read_text()), RELEASE / "spelled-out.toml"
    printed = json.loads(run("solve", RING, "--config", config, "--workers", 1, "--json", "-"))
    returned = portfolio.solve(RING, config=config, workers=1).to_json()
    for today in (printed, returned):
        assert changed_types(stored, today) == []
        assert all(today[key] == stored[key] for key in ("format", "status", "objective", "bound", "stopped_by"))


def test_the_figures_of_a_tree_have_every_released_key():
    stored = json.loads((RELEASE / "decompose.json").read_text())
    today = json.loads(run("decompose", RING, "--json", "-"))
    assert changed_types(stored, today) == []
    assert all(today[key] == stored[key] for key in ("format", "heuristic", "width"))


@pytest.mark.parametrize("command", ["ablate", "tune"])
def test_a_store_gives_a_report_of_all_its_runs(command, tmp_path):
    run("report", copy_of_store(command, tmp_path))
    stored, today = rows_of(RELEASE / command), rows_of(tmp_path)
    assert changed_values(stored, today) == []
    assert len(today) == len(stored) == len(runs_in(tmp_path))
    cells = html.parse(tmp_path / "report.html").xpath("//td/text()")
    assert {row["configuration"] for row in stored} <= set(cells)


@pytest.mark.parametrize("command", ["ablate", "tune"])
def test_a_study_runs_again_in_its_store_and_keeps_the_old_runs(command, tmp_path):
    def answers(folder):
        columns = ("instance", "configuration", "seed", "workers", "phase", "status", "objective")
        return [[row[column] for column in columns] for row in rows_of(folder)]

    stored = runs_in(copy_of_store(command, tmp_path))
    # A run's key holds a hash of the solver's source, so today's code reuses none of them.
    run(command, RELEASE / f"{command}.toml", "--instances", RELEASE / "instances", "--out", tmp_path)
    assert changed_values(stored, runs_in(tmp_path)) == []
    assert answers(tmp_path) == answers(RELEASE / command)
