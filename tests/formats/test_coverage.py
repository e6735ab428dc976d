"""Coverage data, as the real coverage.py and pytest-cov write it."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import uscp

from support import EXAMPLES, ROOT, SHELL_SCRIPTS, labelled, read_text, unix_only

PYTEST = "pytest -p no:cacheprovider --cov=shop"


def shell(commands):
    """Each of the commands, which stand between `&&`, names a module."""
    for command in commands.split("&&"):
        done = subprocess.run(
            [sys.executable, "-m", *command.split()], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(autouse=True)
def suite(in_scratch_folder):
    shutil.copytree(EXAMPLES / "suite", ".", dirs_exist_ok=True)


@pytest.mark.slow
@unix_only(SHELL_SCRIPTS)
def test_the_manuals_suite_is_cut_to_two_tests_with_the_same_coverage():
    page = (ROOT / "docs/examples.md").read_text()
    script = re.search(r"(?ms)^```bash\n(.*?)^```", page)[1]
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = subprocess.check_output(
        ["bash", "-eo", "pipefail", "-c", script], text=True, env=os.environ | path
    )
    assert re.findall(r"(\d) passed", printed) == ["5", "2"]
    assert re.findall(r"TOTAL.* (\d+)%", printed) == ["100", "100"]


@pytest.mark.slow
def test_a_tests_phases_are_one_set_and_import_is_none_in_the_data_file_and_the_report():
    shell(f"{PYTEST} --cov-context=test && coverage json --show-contexts")
    before = Path(".coverage").read_bytes(), Path(".coverage").stat().st_mtime_ns
    sets = labelled(uscp.load(".coverage"))
    assert (Path(".coverage").read_bytes(), Path(".coverage").stat().st_mtime_ns) == before
    assert sets == labelled(uscp.load("coverage.json"))
    assert len(sets) == 5
    # Its fixture runs line 2, and the test itself these lines of `total`.
    assert sets["test_shop.py::test_member"] == {f"shop.py:{line}" for line in (2, 6, 7, 9, 10, 11)}
    assert "test_shop.py::test_prices[empty basket]" in sets
    assert not any("shop.py:1" in held for held in sets.values())


@pytest.mark.slow
def test_branches_count_where_they_were_measured():
    shell(f"{PYTEST} --cov-context=test --cov-branch")
    chosen = uscp.solve(".coverage").cover
    Path("keep.txt").write_text("\n".join(chosen))
    assert len(chosen) == 3
    assert re.search(r"TOTAL.* 100%", shell(f"{PYTEST} --cov-branch @keep.txt"))


@pytest.mark.slow
def test_coverages_own_contexts_become_names_that_pytest_accepts():
    Path(".coveragerc").write_text("[run]\ndynamic_context = test_function\nsource = shop\n")
    shell("coverage run -m pytest")
    # These contexts leave out fixtures, so `test_basket` runs no line.
    assert "4 passed" in shell("pytest " + " ".join(uscp.load(".coverage").set_labels))


@pytest.mark.slow
def test_data_without_contexts_is_refused_with_the_way_to_get_them():
    shell(f"{PYTEST} && coverage json && coverage lcov")
    for name, words in (
        (".coverage", "--cov-context=test"),
        ("coverage.json", "--show-contexts"),
        ("coverage.lcov", "names no test"),
    ):
        with pytest.raises(uscp.InputError, match=words):
            uscp.load(name)


@pytest.mark.slow
def test_lcov_records_belong_to_the_test_named_above_them():
    shell(f"{PYTEST} -k member && coverage lcov -o a && {PYTEST} -k empty && coverage lcov -o b")
    records = {name: Path(name).read_text().replace("TN:\n", "") for name in "ab"}
    text = "".join(f"TN:{name}\n{record}" for name, record in records.items())
    sets = labelled(read_text(text))
    assert ({"shop.py:10", "shop.py:8"} & sets["a"], {"shop.py:10", "shop.py:8"} & sets["b"]) == (
        {"shop.py:10"},
        {"shop.py:8"},
    )
    with pytest.raises(uscp.InputError, match="cut off"):
        read_text(text[:-20])


def recorded(arcs_by_context):
    import coverage

    data = coverage.CoverageData()
    for context, arcs in arcs_by_context.items():
        data.set_context(context)
        data.add_arcs({"f.py": arcs})
    data.write()
    return uscp.load(".coverage")


@pytest.mark.slow  # solving compiles a kernel
def test_leaving_a_generator_and_leaving_its_function_are_two_branches():
    instance = recorded({"a": [(2, -2)], "b": [(2, -1)]})
    assert uscp.solve(instance).cover == ["a", "b"]


def test_what_ran_outside_every_test_is_named_as_not_promised(caplog):
    recorded({"": [(1, 2), (2, 3), (3, 4)], "a": [(1, 2)]})
    assert re.search(r"no promise about.*: 2 in f\.py", caplog.text)


def test_data_with_each_line_under_one_test_gets_advice_on_its_core(caplog):
    recorded(
        {
            test: [(first + n, first + n + 1) for n in range(15)]
            for test, first in (("a", 1), ("b", 20))
        }
    )
    assert "COVERAGE_CORE=ctrace" in caplog.text


def test_another_or_a_damaged_database_is_refused():
    with closing(sqlite3.connect("other.db")) as database:
        database.execute("CREATE TABLE file (id)")
    with pytest.raises(uscp.InputError, match=r"not one of coverage\.py's"):
        uscp.load("other.db")
    with pytest.raises(uscp.InputError, match="damaged"):
        read_text(Path("other.db").read_bytes()[:50])
