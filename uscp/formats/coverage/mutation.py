"""Reports of mutation testing, from Stryker and PIT.

Tests are the sets, and killed mutants the elements.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from uscp.formats.coverage.junit import xml_root
from uscp.formats.reading import FormatError, Reading, from_named_sets
from uscp.formats.source import Source
from uscp.model.errors import counted
from uscp.model.settings import ReadOptions

Mutant = tuple[str, bool, Sequence[str]]
"""A mutant's name, whether the suite detected it, and the tests recorded as its killers."""
_KILLER = re.compile(r"(?:\[[^\[\]]*\]|\([^()]*\)|[^|])+")
"""Matches a test in PIT's list of killers. A `|` separates them, unless it stands in brackets."""


def is_stryker(source: Source) -> bool:
    """Whether the file is a JSON object with the keys of Stryker's report."""
    is_object = re.match(rb'\s*\{\s*"', source.data) is not None
    return is_object and all(key in source.data for key in (b'"mutants"', b'"mutatorName"'))


def read_stryker(source: Source, options: ReadOptions) -> Reading:
    """Read Stryker's JSON report, in the schema of mutation-testing-elements."""
    try:
        report = json.loads(source.text)
        mutants = _stryker_mutants(report)
        complete = report.get("config", {}).get("disableBail") is True
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise FormatError(source.where(), f"not Stryker's report, or damaged: {error}") from None
    remedy = 'Stryker\'s "disableBail": true and "coverageAnalysis": "perTest"'
    return _kill_matrix(source, mutants, remedy, complete=complete)


def _stryker_mutants(report: Any) -> list[Mutant]:
    """Return the mutants in Stryker's parsed report. Tests of the same name get their id added."""
    names = {
        str(test["id"]): str(test["name"])
        for file in report.get("testFiles", {}).values()
        for test in file["tests"]
    }
    uses = Counter(names.values())
    names = {key: name if uses[name] == 1 else f"{name} #{key}" for key, name in names.items()}
    return [
        (
            f"{path} #{mutant['id']} {mutant['mutatorName']}",
            mutant["status"] in ("Killed", "Timeout"),
            [names.get(str(test), str(test)) for test in mutant.get("killedBy") or ()],
        )
        for path, file in report["files"].items()
        for mutant in file["mutants"]
    ]


def is_pit(source: Source) -> bool:
    """Whether the file is XML whose root is `<mutations>`, as in PIT's report."""
    return re.match(rb"\s*(?:<[?!][^>]*>\s*)*<mutations[\s>]", source.data) is not None


def read_pit(source: Source, options: ReadOptions) -> Reading:
    """Read `mutations.xml` from the tool PIT, with tests as sets and killed mutants as elements."""
    root = xml_root(source, "PIT's report")
    mutants = []
    for number, mutation in enumerate(root.iter("mutation"), 1):
        place = f"{mutation.findtext('sourceFile', '')}:{mutation.findtext('lineNumber', '')}"
        killers = _KILLER.findall(mutation.findtext("killingTests", ""))
        killers = [test.strip() for test in (*killers, mutation.findtext("killingTest", ""))]
        killers = [test for test in dict.fromkeys(killers) if test not in ("", "none")]
        mutants.append((f"{place} #{number}", mutation.get("detected") == "true", killers))
    complete = root.find("mutation/killingTests") is not None
    return _kill_matrix(source, mutants, "PIT's fullMutationMatrix=true", complete=complete)


def _kill_matrix(
    source: Source, mutants: Iterable[Mutant], remedy: str, *, complete: bool
) -> Reading:
    """Return the reading in which each test is a set of the mutants that it kills.

    `remedy` names, for messages, the mutation tool's setting that records all the tests that kill a
    mutant, and not just the first. `complete` says that this setting was on.
    """
    killed: dict[str, list[str]] = {}
    unclaimed = 0
    for name, detected, killers in mutants:
        if detected and not killers:
            unclaimed += 1
        complete |= len(killers) > 1
        for test in killers:
            killed.setdefault(test, []).append(name)
    if not killed:
        raise FormatError(source.where(), f"it names no test that kills a mutant. Set {remedy}.")
    reading = from_named_sets(source, ((None, test, held) for test, held in killed.items()))
    reading.how = "tests are the sets, and killed mutants the elements"
    if not complete:
        reading.notes.append(
            "it records only each mutant's first killer, so every such test seems needed. "
            f"To record them all, set {remedy}."
        )
    if unclaimed:
        reading.notes.append(
            f"no test is named for {counted(unclaimed, 'detected mutant')}, as after a timeout, "
            "so the cover makes no promise there"
        )
    return reading
