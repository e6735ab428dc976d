"""From coverage.py's contexts to the names by which pytest runs the tests."""

import os
import re
from pathlib import Path

_PYTEST_COV = re.compile(r"(?s)(?:[^:]*\|)?([^|]*?::.*)\|(?:setup|run|teardown)")
_TEST_FUNCTION = re.compile(r"(?:.*\|)?((?:\w+\.)+(?:test\w*|runTest))")


def tests_of(
    contexts: set[str], files: list[str], folder: Path, notes: list[str]
) -> dict[str, str]:
    """Each context's test. What runs at import has an empty context, and belongs to none.

    pytest-cov gives a test's setup, run and teardown a context each. coverage.py's own
    `dynamic_context = test_function` gives dotted names, whose modules we have to find.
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
    words = name.split(".")
    for length in range(len(words) - 1, 0, -1):
        module = "/".join(words[:length]) + ".py"
        measured = [file for file in files if f"/{file}".endswith(f"/{module}")]
        usual = [f"{tests}{module}" for tests in ("", "tests/", "test/")]
        found = measured or [file for file in usual if os.path.isfile(folder / file)]
        if len(found) == 1:
            return "::".join([found[0], *words[length:]])
    return name
