"""Every command, flag, option and API name of each release is still there. Additions are allowed."""

import json
import tomllib

import pytest

import portfolio
from tests.portfolio.harness import ROOT
from tests.released.interface import describe_command, describe_export, listed_commands
from tests.released.support import INTERFACES, RELEASES, help_of, label, listed, run

every_release = pytest.mark.parametrize("release", RELEASES, ids=label)


def names_in(part):
    return sorted({name for _, name in listed(part)})


def assert_command_kept(released, today):
    count = len(released["arguments"])
    assert today["arguments"][:count] == released["arguments"]
    assert all(argument.startswith("[") for argument in today["arguments"][count:])
    for name, flag in released["flags"].items():
        assert today["flags"][name]["takes_value"] == flag["takes_value"], name
        assert set(today["flags"][name]["choices"]) >= set(flag["choices"]), name
    for name, flag in today["flags"].items():
        if flag["required"]:
            assert released["flags"][name]["required"], name


def spelled_out(tmp_path, lines):
    (tmp_path / "portfolio.toml").write_text("\n".join(["format = 1", *lines]))
    return tomllib.loads(run("config", tmp_path / "portfolio.toml"))


@every_release
def test_the_list_of_commands(release):
    assert set(listed_commands(help_of())) >= set(INTERFACES[release]["commands"])
    assert_command_kept(INTERFACES[release]["main"], describe_command(help_of()))


@pytest.mark.parametrize(("release", "name"), listed("commands"), ids=label)
def test_the_arguments_and_flags_of_a_command(release, name):
    assert_command_kept(INTERFACES[release]["commands"][name], describe_command(help_of(name)))


@pytest.mark.parametrize("name", names_in("portfolios"))
def test_a_shipped_portfolio(name):
    assert tomllib.loads(run("config", name))["name"] == name


@pytest.mark.parametrize("name", names_in("studies"))
def test_a_shipped_study(name, tmp_path):
    command = "tune" if name in ("workers", "schedule") else "ablate"
    assert "Worst-case" in run(command, name, "--instances", RELEASES[-1] / "instances", "--out", tmp_path, "--dry-run")


@every_release
def test_every_value_of_every_portfolio_option(release, tmp_path):
    options = INTERFACES[release]["portfolio_options"]
    for turn in range(max(map(len, options.values()))):
        settings = {name: values[turn % len(values)] for name, values in options.items()}
        lines = [f"{name} = {json.dumps(value)}" for name, value in settings.items()]
        assert spelled_out(tmp_path, [*lines, "[[worker]]"]).items() >= settings.items()


@every_release
def test_every_value_of_every_worker_option(release, tmp_path):
    settings = [(name, value) for name, values in INTERFACES[release]["worker_options"].items() for value in values]
    workers = spelled_out(tmp_path, [f"[[worker]]\n{name} = {json.dumps(value)}" for name, value in settings])["worker"]
    assert [(name, worker[name]) for (name, _), worker in zip(settings, workers)] == settings


@pytest.mark.parametrize("end", [0, 1], ids=["least", "most"])
def test_both_ends_of_every_number_of_the_schedule(end, tmp_path):
    numbers = {name: INTERFACES[release]["adaptive_options"][name][end] for release, name in listed("adaptive_options")}
    assignments = [f"{name}={value}" for name, value in numbers.items()]
    from_file = spelled_out(tmp_path, ['base = "default"', "[adaptive]", *assignments])
    from_flags = tomllib.loads(run("config", "default", *(f"--set={assignment}" for assignment in assignments)))
    assert len(numbers) > 80
    assert from_file["adaptive"].items() >= numbers.items() and from_flags["adaptive"].items() >= numbers.items()


def test_each_worker_of_the_default_can_be_changed_by_its_name(tmp_path):
    """In a file, a name that the base has lost would add a blank worker. It brings its released settings."""
    changes = {name: 100 + number for number, name in enumerate(names_in("default_workers"))}
    expected = tomllib.loads(run("config", "default"))["worker"]
    released = tomllib.loads((RELEASES[-1] / "default.toml").read_text())["worker"]
    unreleased = {"resolution": True, "dolls": False, "share": 1, "annotations": "never"}
    retired = [worker | unreleased for worker in released if all(worker["name"] != own["name"] for own in expected)]
    expected += retired
    assert {worker["name"] for worker in expected} >= changes.keys() and len(changes) >= 19 and retired
    for worker in expected:
        worker["restart_conflicts"] = changes.get(worker["name"], worker["restart_conflicts"])
    tables = [f'[[worker]]\nname = "{name}"\nrestart_conflicts = {value}' for name, value in changes.items()]
    flags = [f"--set={name}.restart_conflicts={value}" for name, value in changes.items()]
    assert spelled_out(tmp_path, ['base = "default"', *tables])["worker"] == expected
    assert tomllib.loads(run("config", "default", *flags))["worker"] == expected


@pytest.mark.parametrize(("release", "name"), listed("exports"), ids=label)
def test_an_export(release, name):
    assert name in portfolio.__all__
    released, today = INTERFACES[release]["exports"][name], describe_export(name)
    for part in released.keys() & {"choices", "bases", "methods", "properties"}:
        assert set(today[part]) >= set(released[part]), part
    if "fields" in released:
        assert today["fields"][: len(released["fields"])] == released["fields"]
    if "parameters" in released:
        assert list(today["parameters"])[0] == list(released["parameters"])[0]
        assert {key: today["parameters"].get(key) for key in released["parameters"]} == released["parameters"]
        for key in today["parameters"].keys() - released["parameters"].keys():
            assert "default" in today["parameters"][key], key


def test_the_manual_says_what_each_retired_name_does_now():
    manual = (ROOT / "docs" / "configuration.md").read_text()
    default = tomllib.loads((ROOT / "configs" / "default.toml").read_text())
    kept = {*default["adaptive"], *(worker["name"] for worker in default["worker"])}
    gone = {*names_in("adaptive_options"), *names_in("default_workers")} - kept
    assert len(gone) > 50 and [name for name in gone if f"`{name}`" not in manual] == []
    assert len(default["adaptive"]) <= 40
