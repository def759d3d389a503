"""Describe the commands and the API as a user sees them, so that one description serves any release."""

import inspect
import re
import typing

import portfolio

FLAG_LINE = re.compile(r"^  (-[\w-]+(?:(?:,| /) -[\w-]+)*)(?: (\S+))?(.*(?:\n {3,}.*)*)", re.MULTILINE)


def listed_commands(help_text):
    return re.findall(r"^  (\w\S*)", help_text.partition("\nCommands:\n")[2], re.MULTILINE)


def describe_command(help_text):
    usage = help_text.partition("\n\n")[0]
    flags = {}
    for names, value, explanation in FLAG_LINE.findall(help_text.partition("\nOptions:\n")[2]):
        for name in re.split(", | / ", names):
            flags[name] = {
                "takes_value": bool(value),
                "choices": value.strip("[]").split("|") if value.startswith("[") else [],
                "required": "required]" in explanation,
            }
    return {"arguments": usage.partition("[OPTIONS]")[2].split(), "flags": flags}


def describe_export(name):
    export = getattr(portfolio, name)
    if inspect.isfunction(export):
        return {"parameters": _parameters(export)}
    if not inspect.isclass(export):
        return {"choices": list(typing.get_args(export))}
    bases = [base for base in export.__mro__ if base.__module__ == "builtins"]
    fields = list(getattr(export, "_fields", None) or inspect.get_annotations(export))
    names = [name for name in dir(export) if not name.startswith("_") or name in ("_asdict", "_replace")]
    members = {name: getattr(export, name) for name in names if name not in fields and not hasattr(bases[0], name)}
    return {
        "bases": [base.__name__ for base in bases],
        "fields": fields,
        "methods": [name for name, member in members.items() if callable(member)],
        "properties": [name for name, member in members.items() if not callable(member)],
    }


def _parameters(function):
    described = {}
    for name, parameter in inspect.signature(function).parameters.items():
        described[name] = {"kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            described[name]["default"] = repr(parameter.default)
    return described
