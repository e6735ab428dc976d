"""The tests' durations in a JUnit XML file, as `pytest --junitxml` writes it."""

import os
from fractions import Fraction
from typing import Any
from xml.etree.ElementTree import ParseError

from uscp.formats.source import Source, open_source
from uscp.formats.stated_costs import StatedCosts
from uscp.model.costs import decimal_of
from uscp.model.errors import InputError, counted, listed
from uscp.model.labels import Labels


def durations(path: str | os.PathLike[str], tests: Labels) -> StatedCosts:
    """Return the duration in seconds of each of the `tests`, from a JUnit XML file, as costs.

    A parametrised test that is named without its `[parameters]` gets the sum over all its cases.
    """
    source = open_source(os.fspath(path))
    seconds = _seconds(source)
    # Any end of a name will do if it is unique, since the two files may start at other folders.
    by_end: dict[str, dict[str, Fraction]] = {}
    for (dotted, parameters), time in seconds.items():
        words = dotted.split(".")
        for first in range(len(words)):
            for end in {".".join(words[first:]) + each for each in ("", parameters)}:
                totals = by_end.setdefault(end, {})
                totals[dotted] = totals.get(dotted, 0) + time
    found = []
    for test in tests:
        name = _as_in_junit(str(test))
        totals = by_end.get(name, {})
        exact = name.partition("[")[0]
        found.append([totals[exact]] if exact in totals else list(totals.values()))
    for faulty, fault in (
        ([test for test, times in zip(tests, found, strict=True) if not times], "no duration"),
        ([test for test, times in zip(tests, found, strict=True) if times[1:]], "several tests"),
    ):
        if faulty:
            raise InputError(
                f"{source.name}: has {fault} for {counted(len(faulty), 'name')} of the instance: "
                f"{listed(faulty)}. Record the durations in the same run as the coverage."
            )
    return StatedCosts(
        lambda: [times[0] for times in found], lambda place: f"{source.name}, test {tests[place]}"
    )


def xml_root(source: Source, kind: str) -> Any:
    """Parse an XML file safely, and return its root. `kind` says in an error what was expected."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        # The text has been decoded already, so what it declares of its encoding no longer holds.
        text = source.text.lstrip()
        return ElementTree.fromstring(text.partition("?>")[2] if text[:5] == "<?xml" else text)
    except (ParseError, DefusedXmlException) as error:
        raise InputError(f"{source.name}: not {kind}: {error}") from None


def _seconds(source: Source) -> dict[tuple[str, str], Fraction]:
    """Return each test's duration in a JUnit file, by its dotted name and its `[parameters]`.

    A test that fails in its teardown is listed twice, so the times are added.
    """
    root = xml_root(source, "a JUnit XML file")
    seconds: dict[tuple[str, str], Fraction] = {}
    for case in root.iter("testcase"):
        name, bracket, parameters = case.get("name", "").partition("[")
        key = f"{case.get('classname', '')}.{name}".lstrip("."), bracket + parameters
        if (time := decimal_of(case.get("time"))) is None or time < 0:
            raise InputError(
                f"{source.name}, test {''.join(key)}: expected a time of at least 0, "
                f"found {case.get('time')!r}"
            )
        seconds[key] = seconds.get(key, 0) + time
    if not seconds:
        raise InputError(f"{source.name}: has no test case. Write it with pytest --junitxml=FILE.")
    return seconds


def _as_in_junit(test: str) -> str:
    """Return a pytest name as JUnit spells it: `tests/a.py::B::c[1]` gives `tests.a.B.c[1]`."""
    path, bracket, parameters = test.partition("[")
    file, *names = path.split("::")
    return ".".join([file.removesuffix(".py").replace("/", "."), *names]) + bracket + parameters
