"""The default run calls each command at least once, whichever other tests are marked slow."""

import re
import shutil
from pathlib import Path

import pytest

from uscp.cli.main import app
from uscp.tools import compile_all

from support import uscp_command

pytestmark = pytest.mark.usefixtures("without_plots")

SAMPLES = Path(__file__).parent.parent / "release" / "samples"
FILES = {
    "sets.txt": "a: 1 2\nb: 2 3\nc: 3 4\n",  # a and c are needed, and suffice
    "cover.txt": "a\nc\n",
    "ring.hg": "ab(a,b), bc(b,c), ca(c,a).",
    "mine.py": "def search(instance, spare: int = 0):\n    return range(instance.n_sets)\n",
}
CALLS = {  # the arguments, the exit status, and some of the output
    "compare": ("sets.txt -m mine.py:search -e none --runs 1", 0, "mine.py:search"),
    "solve": ("sets.txt", 0, "Cover of 2 sets"),
    "bound": ("sets.txt", 0, "2"),
    "verify": ("sets.txt cover.txt", 0, "Valid cover of 2 sets"),
    "report": ("--json old", 0, "sts15"),
    "debug": ("sets.txt -m mine.py:search", 0, "3 sets"),
    "counterexample": ("-m mine.py:search --time 300", 1, "mine.py:search fails"),
    "info": ("sets.txt --json", 0, '"sets": 3'),
    "convert": ("sets.txt - --to pace-hs", 0, "p hs 3 4"),
    "generate": ("sts9", 0, "12"),
    "tune": ("sets.txt -m mine.py:search --option spare --values 0,1 --runs 2", 0, "2 trials"),
    "hypertree": ("ring.hg --time 0.1", 0, "2"),
    "methods": ("", 0, "tabu"),
    "compile": ("--jobs 0", 2, "jobs"),
    "download": ("no-such-instance", 2, "no-such-instance"),
}


@pytest.mark.parametrize("name", [command.name for command in app.registered_commands])
def test_each_command_answers(name):
    for file, text in FILES.items():
        Path(file).write_text(text)
    shutil.copytree(SAMPLES / "format-5", "old")
    arguments, status, expected = CALLS[name]
    done = uscp_command(name, *arguments.split(), status=status)
    assert expected in done.stdout + done.stderr


def test_help_lists_the_everyday_flags_first_and_the_others_by_purpose():
    sections = uscp_command("compare", "--help").stdout.split("\n\n")[3:]
    flags = {
        text.partition(":")[0]: re.findall(r"(?m)^  (?:-., )?--([\w-]+)", text) for text in sections
    }
    assert next(iter(flags)) == "Everyday options"
    assert flags["Everyday options"] == ["method", "time", "runs", "out", "json", "costs", "help"]
    assert "baseline" in flags["Failing in CI"] and "sheet" in flags["Reading the instance"]


@pytest.mark.slow
def test_compile_reports_each_of_its_runs(monkeypatch):
    monkeypatch.setattr(compile_all, "METHODS", ["greedy"])
    monkeypatch.setattr(compile_all, "SOLVERS", ["lagrange", "cp-sat"])
    done = uscp_command("compile")
    assert "10/10 " in done.stderr and "lagrange on a graph instance" in done.stderr
    assert "cp-sat" not in done.stderr  # which has no kernels
