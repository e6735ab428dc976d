"""LCOV's trace files. `TN:` names the test to which the records after it belong."""

import re

from uscp.formats.reading import FormatError, Reading, from_named_sets
from uscp.formats.source import Source
from uscp.model.settings import ReadOptions

_HIT = re.compile(r"DA:(\d+),(-?[\d.e+]+)(?:,.*)?|BRDA:(\d+),(.*),(-|[\d.e+]+)")
_CONDITION = re.compile(r"MCDC:(\d+),(\w+),([tf]),(\d+),(\d+),.*")


def marked(source: Source) -> bool:
    """Whether the file starts with `TN:` or `SF:`, and has the records of an LCOV trace."""
    starts = source.find_header(rb"(?:TN|SF):") is not None
    return starts and re.search(rb"(?m)^\s*(?:DA:\d+,\d|end_of_record)", source.data) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    """Read an LCOV trace. Tests are the sets, and lines, branches and conditions the elements."""
    covered = _covered_by_test(source)
    unnamed = covered.pop("", None)
    if not covered:
        problem = "it names no test. Capture each test's coverage with `lcov --test-name NAME`."
        raise FormatError(source.where(), problem)
    reading = from_named_sets(source, ((None, name, held) for name, held in covered.items()))
    if unnamed:
        reading.notes.append("left out the records that name no test")
    return reading


def _covered_by_test(source: Source) -> dict[str, list[str]]:
    """Map each test in an LCOV trace to the lines, branches and conditions that it ran.

    Each is named after its file, as in `a.c:12`. Unnamed tests share the key `""`.
    """
    covered: dict[str, list[str]] = {}
    test = ""
    file = None  # while no record is open
    for line, raw in enumerate(source.text.split("\n"), 1):
        text = raw.strip()
        place = None
        if text.startswith("TN:"):
            test = text[3:].strip()
        elif text.startswith("SF:"):
            file = text[3:]
            covered.setdefault(test, [])
        elif text == "end_of_record":
            file = None
        elif text.startswith(("DA:", "BRDA:")):
            place = _line_or_branch(source, line, text, in_record=file is not None)
        elif text.startswith("MCDC:"):
            place = _condition(source, line, text, in_record=file is not None)
        if place is not None:
            covered.setdefault(test, []).append(f"{file}:{place}")
    if file is not None:
        raise FormatError(source.where(), "the file ends before 'end_of_record'. Is it cut off?")
    return covered


def _line_or_branch(source: Source, line: int, text: str, *, in_record: bool) -> str | None:
    """Return the line or branch that LCOV's `DA:` or `BRDA:` entry names, or None if it never ran.

    `text` is the entry, on this `line` of the trace. It is an error unless `in_record`, which says
    that it stands between `SF:` and `end_of_record`.
    """
    if not (hit := _HIT.fullmatch(text)) or not in_record:
        raise FormatError(source.where(line), "expected 'DA:LINE,COUNT' within a record")
    count = hit[2] or hit[5]
    if not count.strip("0.-"):
        return None
    return hit[1] or f"{hit[3]} branch {hit[4]}"


def _condition(source: Source, line: int, text: str, *, in_record: bool) -> str | None:
    """Return the name of the condition in LCOV's `MCDC:` entry, or None if it was never met.

    `text` is the entry, on this `line` of the trace. It is an error unless `in_record`, which says
    that it stands between `SF:` and `end_of_record`.
    """
    if not (hit := _CONDITION.fullmatch(text)) or not in_record:
        problem = "expected 'MCDC:LINE,SIZE,SENSE,COUNT,INDEX,TEXT' within a record"
        raise FormatError(source.where(line), problem)
    source_line, group_size, sense, count, index = hit.groups()
    if not count.strip("0"):
        return None
    return f"{source_line} condition {index} of {group_size} {sense}"
