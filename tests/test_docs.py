"""Run the manual's examples as they are written."""

import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import uscp

from support import EXAMPLES, ROOT, WINDOWS, members, uscp_command

PAGES = sorted(ROOT.glob("docs/*.md"))
FIRST_STEPS = [ROOT / "README.md", ROOT / "docs/tutorial.md"]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


# The commands of paper.md run in tests/study/test_shaping.py, which also typesets their results.
@pytest.mark.parametrize(
    "page",
    [
        page
        for page in PAGES
        if page not in FIRST_STEPS
        and blocks(page, "python" if page.name == "paper.md" else "(?:sh|python)")
    ],
    ids=lambda p: p.name,
)
@pytest.mark.slow
@pytest.mark.usefixtures("without_plots")
def test_the_commands_and_programs_of_each_page_run(page):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    for line in "".join(blocks(page, "sh")).splitlines():
        if not (WINDOWS and "solver.sh" in line):  # which is a shell script
            uscp_command(*shlex.split(line)[1:])
    for program in blocks(page, "python"):
        subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)


@pytest.mark.parametrize("page", FIRST_STEPS, ids=lambda p: p.name)
@pytest.mark.slow
@pytest.mark.usefixtures("without_plots")
def test_the_first_steps_work_in_an_empty_folder_and_print_what_the_page_shows(page):
    printed, shown = "", 0
    for language, text in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page.read_text()):
        if name := re.match(r"# (\w+\.\w+)\n", text):
            Path(name[1]).write_text(text)
        elif language == "sh":
            _, *words = shlex.split(text)
            printed = uscp_command(*words, status=int(words[0] == "counterexample")).stdout
        elif language == "text":
            assert " ".join(text.split()) in " ".join(printed.split())
            shown += 1
    assert shown


def test_each_sample_of_a_format_is_read_as_that_format():
    samples = re.findall(
        r"(?m)^\| `([a-z0-9-]+)` \| `(.*?)` \|", (ROOT / "docs/formats.md").read_text()
    )
    assert len(samples) == 28
    for format, sample in samples:
        Path("sample").write_text(sample.replace(" ⏎ ", "\n ") + "\n")
        problem = "vertex-cover" if format in ("dimacs", "edges", "metis", "graph6") else None
        radius = 1 if format == "points" else None
        found = members(uscp.load("sample", format=format, problem=problem, radius=radius))
        if problem:
            assert found == [{0}, {0, 1}, {1}]
        elif radius:
            assert found == [{0, 1}, {0, 1}, {2}]
        elif format == "p-center":
            assert found == [{0}, {0, 1}]
        elif format not in ("steiner", "pace-ds", "mps"):
            assert found == [{0, 1}, {1, 2}]


@pytest.mark.parametrize("page", [*ROOT.glob("*.md"), *PAGES], ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / (target or page.name)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert anchor in [
                re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings
            ]


COMMANDS_IN_PYTHON = ("solve", "bound", "compare", "debug", "counterexample", "tune")
PUBLIC = [getattr(uscp, name) for name in (*COMMANDS_IN_PYTHON, "load", "score", "suite", "known")]
PUBLIC += [getattr(uscp.Instance, name) for name in dir(uscp.Instance) if name.startswith("from_")]


@pytest.mark.parametrize("function", [*PUBLIC, uscp.Instance.with_costs], ids=lambda f: f.__name__)
def test_each_public_function_explains_its_parameters_and_its_example_holds(function):
    text = inspect.getdoc(function)
    assert set(re.findall(r"(?m)^    (\w+): ", text)) == {
        *inspect.signature(function).parameters
    } - {"self"}
    names = {"uscp": uscp, "Instance": uscp.Instance, "np": np}
    example = doctest.DocTestParser().get_doctest(text, names, function.__name__, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0, "Returns:" in text) == (0, True, True)
