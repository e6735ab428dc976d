"""Reading coverage.py's data file and its JSON report.

Both need a context for each test: that is coverage.py's label for what was running when a line ran.
Contexts are turned into the names by which pytest runs the tests.
"""

import json
import os
import re
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from uscp.formats.reading import FormatError, Reading, from_named_sets
from uscp.formats.source import Source
from uscp.model.errors import listed
from uscp.model.settings import ReadOptions

Hit = tuple[str, str, str]
"""A record that some code ran, as (context, file, line or branch).

The context is coverage.py's label for the test that was running.
"""

_TABLES = {"file", "context", "line_bits", "arc"}
_NO_TESTS = (
    "it does not say which test ran which line. Run `pytest --cov=PACKAGE --cov-context=test`"
)
_PYTEST_COV = re.compile(r"(?s)(?:[^:]*\|)?([^|]*?::.*)\|(?:setup|run|teardown)")
_TEST_FUNCTION = re.compile(r"(?:.*\|)?((?:\w+\.)+(?:test\w*|runTest))")


def marked(source: Source) -> bool:
    """Whether the file is an SQLite database, or starts as coverage.py's JSON report does."""
    report = rb'\s*\{\s*"meta"\s*:\s*\{[^{}]*"(?:show_contexts|branch_coverage)"'
    return source.is_database or re.match(report, source.data) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    """Read coverage.py's data, with tests as the sets and lines or branches as the elements."""
    notes: list[str] = []
    try:
        hits = list(_in_database(source) if source.is_database else _in_report(source, notes))
    except FormatError:
        raise
    except (
        sqlite3.Error,
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        RecursionError,
    ) as error:
        raise FormatError(source.where(), f"not coverage.py's data, or damaged: {error}") from None
    folder = Path(source.name).absolute().parent
    files = {file: file.removeprefix(f"{folder}{os.sep}") for file in {hit[1] for hit in hits}}
    tests = _tests_of({hit[0] for hit in hits}, list(files.values()), folder, notes)
    covered: dict[str, list[str]] = {test: [] for test in sorted(set(tests.values()))}
    for context, file, place in hits:
        if context in tests:
            covered[tests[context]].append(f"{files[file]}:{place}")
    if not covered:
        more = "." if source.is_database else ", and then `coverage json --show-contexts`."
        raise FormatError(source.where(), _NO_TESTS + more)
    if {test.partition("::")[0] for test in covered} & set(files.values()):
        notes.append("the tests' own lines count too, so every test is needed: use --cov=PACKAGE")
    reading = from_named_sets(source, ((None, test, held) for test, held in covered.items()))
    if len(covered) > 1 and len(reading.elements) == len(reading.element_labels) > 20:
        notes.append(
            "no two tests share a line. If they should, coverage.py's sysmon core has recorded "
            "each line under its first test only: run the tests with COVERAGE_CORE=ctrace"
        )
    tested = set(reading.element_labels)
    outside = {(files[f], at) for _, f, at in hits if f"{files[f]}:{at}" not in tested}
    reading.notes += notes + _untested_warning(Counter(file for file, _ in sorted(outside)))
    return reading


def _untested_warning(outside: Counter[str]) -> list[str]:
    """Return a warning about the code that ran outside every test, or an empty list if none did.

    `outside` gives the number of such lines and branches in each source file.
    """
    files = listed([f"{count} in {file}" for file, count in outside.most_common()])
    note = (
        "the cover makes no promise about lines and branches that ran outside every test, at "
        f"import, in a subprocess or in a fixture: {files}. `coverage report -m --contexts=.` "
        "lists them among the missing."
    )
    return [note] if outside else []


def _in_database(source: Source) -> Iterator[Hit]:
    """Yield every line and branch that ran, with its context, from a `.coverage` database.

    SQLite is given a copy in memory, so the user's file is never opened for writing.
    """
    with closing(sqlite3.connect(":memory:")) as database:
        # These two bytes would ask for a write-ahead log, which memory cannot have.
        database.deserialize(source.data[:18] + b"\1\1" + source.data[20:])
        database.execute("PRAGMA query_only = ON")
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
        if not {name for (name,) in tables} >= _TABLES:
            raise FormatError(source.where(), "an SQLite database, but not one of coverage.py's")
        joined = "JOIN file ON file.id = file_id JOIN context ON context.id = context_id"
        query = f"SELECT context, path, numbits FROM line_bits {joined} ORDER BY path, context"
        for context, path, bits in database.execute(query):
            lines = np.flatnonzero(np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little"))
            yield from ((str(context), str(path), str(line)) for line in lines.tolist() if line)
        query = f"SELECT context, path, fromno, tono FROM arc {joined} ORDER BY path, fromno, tono"
        names: dict[tuple[str, str], tuple[int, int]] = {}
        for context, path, start, end in database.execute(query):
            # A negative line names the function or generator that is entered or left, and one
            # line may hold several.
            name = f"{start if start > 0 else 'entry'}->{end if end > 0 else 'exit'}"
            if names.setdefault((path, name), (start, end)) != (start, end):
                name += f" ({start}, {end})"
            yield str(context), str(path), name


def _in_report(source: Source, notes: list[str]) -> Iterator[Hit]:
    """Yield every line that ran, with its context, from a JSON report. Warnings go to `notes`."""
    report = json.loads(source.text)
    if report["meta"].get("branch_coverage"):
        notes.append("the report gives each test's lines only; the .coverage file has its branches")
    for path, file in report["files"].items():
        for line, contexts in file.get("contexts", {}).items():
            yield from ((str(context), path, line) for context in contexts if line != "0")


def _tests_of(
    contexts: set[str], files: list[str], folder: Path, notes: list[str]
) -> dict[str, str]:
    """Map each coverage context to the name of its test. Warnings are appended to `notes`.

    What runs at import has an empty context, and belongs to no test. pytest-cov gives a test's
    setup, run and teardown a context each. coverage.py's own `dynamic_context = test_function`
    gives dotted names, whose modules are sought among the measured `files` and in `folder`.
    """
    tests = {c: found[1] for c in contexts if (found := _PYTEST_COV.fullmatch(c))}
    dotted = {c: found[1] for c in contexts if (found := _TEST_FUNCTION.fullmatch(c))}
    if tests or not dotted:
        return tests or {context: context for context in contexts if context}
    tests = {context: _node_id(name, files, folder) for context, name in dotted.items()}
    if any("::" not in name for name in tests.values()):
        notes.append("some tests' files were not found, so pytest will not know those names")
    return tests


def _node_id(name: str, files: list[str], folder: Path) -> str:
    """Turn a test's dotted name into pytest's `file.py::Class::test`, if its file can be found.

    The file is sought among the measured `files` and in `folder`. Failing that, the name is
    returned as it is.
    """
    words = name.split(".")
    for length in range(len(words) - 1, 0, -1):
        module = "/".join(words[:length]) + ".py"
        measured = [file for file in files if f"/{file}".endswith(f"/{module}")]
        usual = [f"{tests}{module}" for tests in ("", "tests/", "test/")]
        found = measured or [file for file in usual if os.path.isfile(folder / file)]
        if len(found) == 1:
            return "::".join([found[0], *words[length:]])
    return name
