"""All that a program can rely on, as one line for each fact.

`python tests/release/surface.py` prints the lines of the installed version. At a release, add the
new ones to `surface.txt`. No line is ever taken out of that file.
"""

import inspect
import json
import subprocess
import sys
import tempfile
from contextlib import chdir

import typer

import uscp
from uscp.cli.main import app

QUICK_STUDY = "-m greedy -e branch --runs 1 -o study"
JSON_COMMANDS = [
    f"compare random:elements=30,sets=40,density=0.1 --sample {QUICK_STUDY}",
    "report study",
    "solve sts9 -o cover.json",
    "bound sts9 -e branch -o proof.json",
    "verify sts9 proof.json",
    "info sts9",
    "tune sts9 --runs 1 --iterations 10 --values 0.1",
    "hypertree sts9 --time 0.01",
    "methods",
]


def signature_facts(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        default = "required" if parameter.default is parameter.empty else repr(parameter.default)
        position = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"argument {place}"
        yield f"python {name} {position} {parameter.name} = {default}"


def python_facts():
    yield from (f"python uscp.{name}" for name in uscp.__all__ if getattr(uscp, name))
    yield from (f"python InputError is a {kind.__name__}" for kind in uscp.InputError.__mro__)
    for name in ("load", "solve", "bound", "compare", "Instance"):
        yield from signature_facts(name, getattr(uscp, name))
    given = {
        "Instance": uscp.load("sts9"),
        "solve()": uscp.solve("sts9"),
        "bound()": uscp.bound("sts9", "branch"),
        "compare()": uscp.compare("sts9", "greedy", "none"),
    }
    for owner, value in given.items():
        for name in (name for name in dir(value) if not name.startswith("_")):
            yield f"python {owner}.{name}"
            member = getattr(value, name)
            if inspect.isroutine(member):
                yield from signature_facts(f"{owner}.{name}", member)
            elif hasattr(member, "columns"):
                yield from (f"python {owner}.{name} column {column}" for column in member.columns)


def command_facts():
    root = typer.main.get_command(app)
    for name, command in {"uscp": root, **root.commands}.items():
        for place, parameter in enumerate(command.params):
            if parameter.param_type_name == "argument":
                for count in {parameter.nargs, abs(parameter.nargs)}:  # -1 is any number, so 1 too
                    yield f"command {name} argument {place} takes {count}"
                continue
            kind = "switch" if parameter.is_flag else "values" if parameter.multiple else "value"
            for flag in parameter.opts + parameter.secondary_opts:
                yield f"command {name} {flag} {kind}"
                if kind == "values":  # a flag that may be repeated may be given once
                    yield f"command {name} {flag} value"


def keys(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}.{key}"
            yield from keys(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from keys(f"{path}[]", inner)


def json_facts():
    for line in JSON_COMMANDS:
        words = [sys.executable, "-P", "-m", "uscp", *line.split(), "--json"]
        document = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
        yield from keys(f"json {line.split()[0]}", document)
    for kind, entries in document.items():
        for entry in entries:
            yield f"{kind} {entry['name']}"
            for option in entry["options"]:
                yield f"{kind} {entry['name']}:{option['name']} = {option['default']}"
                for value in option["values"].split(" or "):
                    yield f"{kind} {entry['name']}:{option['name']} takes {value}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        print(*sorted({*python_facts(), *command_facts(), *json_facts()}), sep="\n")
