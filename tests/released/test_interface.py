"""Every command, flag, option and API name of release 0.1.0 is still there. Additions are allowed."""

import json
import tomllib

import pytest

import portfolio
from tests.released.interface import describe_command, describe_export, listed_commands
from tests.released.support import RELEASE, run

RELEASED = json.loads((RELEASE / "interface.json").read_text())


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


def test_the_list_of_commands():
    help_text = run("--help")
    assert set(listed_commands(help_text)) >= set(RELEASED["commands"])
    assert_command_kept(RELEASED["main"], describe_command(help_text))


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_the_arguments_and_flags_of_a_command(name):
    assert_command_kept(RELEASED["commands"][name], describe_command(run(name, "--help")))


@pytest.mark.parametrize("name", RELEASED["portfolios"])
def test_a_shipped_portfolio(name):
    assert tomllib.loads(run("config", name))["name"] == name


@pytest.mark.parametrize("name", RELEASED["studies"])
def test_a_shipped_study(name, tmp_path):
    command = "tune" if name == "workers" else "ablate"
    assert "Worst-case" in run(command, name, "--instances", RELEASE / "instances", "--out", tmp_path, "--dry-run")


def test_every_value_of_every_portfolio_option(tmp_path):
    options = RELEASED["portfolio_options"]
    for turn in range(max(map(len, options.values()))):
        settings = {name: values[turn % len(values)] for name, values in options.items()}
        lines = [f"{name} = {json.dumps(value)}" for name, value in settings.items()]
        assert spelled_out(tmp_path, [*lines, "[[worker]]"]).items() >= settings.items()


def test_every_value_of_every_worker_option(tmp_path):
    settings = [(name, value) for name, values in RELEASED["worker_options"].items() for value in values]
    workers = spelled_out(tmp_path, [f"[[worker]]\n{name} = {json.dumps(value)}" for name, value in settings])["worker"]
    assert [(name, worker[name]) for (name, _), worker in zip(settings, workers)] == settings


@pytest.mark.parametrize("name", RELEASED["exports"])
def test_an_export(name):
    assert name in portfolio.__all__
    released, today = RELEASED["exports"][name], describe_export(name)
    for part in released.keys() & {"choices", "bases", "methods", "properties"}:
        assert set(today[part]) >= set(released[part]), part
    if "fields" in released:
        assert today["fields"][: len(released["fields"])] == released["fields"]
    if "parameters" in released:
        assert list(today["parameters"])[0] == list(released["parameters"])[0]
        assert {key: today["parameters"].get(key) for key in released["parameters"]} == released["parameters"]
        for key in today["parameters"].keys() - released["parameters"].keys():
            assert "default" in today["parameters"][key], key
