"""Files that a release wrote or read still open whole, and what is written today has all that they have."""

import csv
import json
import shutil
import sqlite3
import tomllib
from contextlib import closing

import pytest
from lxml import html

import portfolio
from tests.released.support import INTERFACES, RELEASES, files, label, listed, run

pytestmark = pytest.mark.filterwarnings("ignore:.*has no effect")  # as a retired option has

RING = RELEASES[0] / "instances" / "ring.xml"
SPELLED_OUT = files("spelled-out.toml", "default.toml", "set.toml", "*/best.toml")
STORES = [path.parent for path in files("*/runs.sqlite")]
# The keys of a JSON output whose values must stay too. Times, counters and the choice among equal solutions may change.
ANSWERS = (
    *("format", "status", "objective", "bound", "stopped_by", "listing"),
    *("log_partition", "is_complete", "heuristic", "width"),
)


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


def without_comments(text):
    return [line for line in text.splitlines() if not line.startswith("c ")]


def rows_of(folder):
    with open(folder / "runs.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def runs_in(folder):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as connection:
        connection.row_factory = sqlite3.Row
        return [dict(row) for row in connection.execute("SELECT * FROM runs ORDER BY rowid")]


def copy_of_store(store, folder):
    shutil.copyfile(store / "runs.sqlite", folder / "runs.sqlite")
    return folder


def test_the_comparison_allows_new_keys_and_nothing_else():
    stored = {"a": [{"b": 1}]}
    assert not changed_types(stored, {"a": [{"b": 2, "c": 3}], "d": None})
    assert all(changed_types(stored, today) for today in ({}, {"a": []}, {"a": [{}]}, {"a": [{"b": True}]}))
    assert changed_values(stored, {"a": [{"b": 2}]}) == ["$.a[0].b: 2 for 1"]


def assert_same_portfolio(stored, today):
    stored, today = tomllib.loads(stored), tomllib.loads(today)
    assert changed_values(stored, today) == []
    assert len(today["worker"]) == len(stored["worker"])


def assert_same_answer(stored, today):
    assert changed_types(stored, today) == []
    answer = {key: stored[key] for key in ANSWERS if key in stored}
    if "is_complete" in stored:  # a count; in a result, `solutions` is a list
        answer["solutions"] = stored["solutions"]
    if answer.get("log_partition"):
        assert today["log_partition"] == pytest.approx(answer.pop("log_partition"))
    assert changed_values(answer, today) == []


@pytest.mark.parametrize("path", SPELLED_OUT + files("short.toml"), ids=label)
def test_a_portfolio_means_the_same_options(path):
    spelled_out = path.with_name(path.name.replace("short", "spelled-out"))
    assert_same_portfolio(spelled_out.read_text(), run("config", path))


@pytest.mark.parametrize("path", files("on-default.toml"), ids=label)
def test_a_portfolio_that_builds_on_the_default_changes_what_it_names_and_no_more(path):
    expected, today = tomllib.loads(run("config", "default")), tomllib.loads(run("config", path))
    given = tomllib.loads(path.read_text())
    changed, added = given["worker"]
    for worker in expected["worker"]:
        worker |= given["defaults"] | (changed if worker["name"] == changed["name"] else {})
    expected["adaptive"] |= given["adaptive"]
    assert today["worker"].pop().items() >= (given["defaults"] | added).items()
    assert today == expected | {"name": path.stem, "share_nogoods": given["share_nogoods"]}


@pytest.mark.parametrize("path", SPELLED_OUT + files("short.toml", "on-default.toml"), ids=label)
def test_a_portfolio_solves(path):
    result = portfolio.solve(RING, config=path, workers=2)
    assert (result.status, result.objective, result.faults) == ("OPTIMUM", 4, ())


@pytest.mark.parametrize("path", files("result.json"), ids=label)
def test_the_result_has_every_released_key(path):
    stored, config = json.loads(path.read_text()), path.with_name("spelled-out.toml")
    assert_same_answer(stored, json.loads(run("solve", RING, "--config", config, "--workers", 1, "--json", "-")))
    assert_same_answer(stored, portfolio.solve(RING, config=config, workers=1).to_json())


@pytest.mark.parametrize("path", files("count.json"), ids=label)
def test_the_count_has_every_released_key(path):
    assert_same_answer(json.loads(path.read_text()), portfolio.count(RING, workers=1).to_json())


@pytest.mark.parametrize("path", files("decompose.json"), ids=label)
def test_the_figures_of_a_tree_have_every_released_key(path):
    assert_same_answer(json.loads(path.read_text()), json.loads(run("decompose", RING, "--json", "-")))


@pytest.mark.parametrize(("release", "name"), listed("outputs"), ids=label)
def test_a_command_prints_what_it_printed(release, name):
    stored, today = (release / name).read_text(), run(*INTERFACES[release]["outputs"][name].split(), folder=release)
    if name == "default.toml":  # its workers and numbers may improve, but no key may go
        stored, today = tomllib.loads(stored), tomllib.loads(today)
        assert stored.keys() <= today.keys() and stored["adaptive"].keys() <= today["adaptive"].keys()
        assert all(stored["worker"][0].keys() <= worker.keys() for worker in today["worker"])
    elif name.endswith(".toml"):
        assert_same_portfolio(stored, today)
    elif name.endswith(".json"):
        assert_same_answer(json.loads(stored), json.loads(today))
    else:
        assert without_comments(today) == without_comments(stored) != []


@pytest.mark.parametrize("store", STORES, ids=label)
def test_a_store_gives_a_report_of_all_its_runs(store, tmp_path):
    run("report", copy_of_store(store, tmp_path))
    assert (tmp_path / "runs.sqlite").read_bytes() == (store / "runs.sqlite").read_bytes()
    stored, today = rows_of(store), rows_of(tmp_path)
    assert changed_values(stored, today) == []
    assert len(today) == len(stored) == len(runs_in(tmp_path))
    cells = html.parse(tmp_path / "report.html").xpath("//td/text()")
    # A trial's cell may add its worker's name in brackets.
    assert {row["configuration"] for row in stored} <= {cell.partition(" (")[0] for cell in cells}


@pytest.mark.parametrize("store", STORES, ids=label)
def test_a_study_runs_again_in_its_store_and_keeps_the_old_runs(store, tmp_path):
    def answers(folder):
        columns = ("instance", "configuration", "seed", "workers", "phase", "status", "objective")
        return [[row[column] for column in columns] for row in rows_of(folder) if row["phase"] != "tuning"]

    stored = runs_in(copy_of_store(store, tmp_path))
    # A run's key holds a hash of the solver's source, so today's code reuses none of them. Which trials are made is
    # the tuner's own choice.
    command = store.name.partition("-")[0]
    run(command, store.with_suffix(".toml"), "--instances", store.with_name("instances"), "--out", tmp_path)
    assert changed_values(stored, runs_in(tmp_path)) == []
    assert answers(tmp_path) == answers(store)
