"""LCOV's trace files. `TN:` names the test to which the records after it belong."""

import re

from uscp.formats.reading import FormatError, Reading, from_named_sets
from uscp.formats.source import Source
from uscp.model.settings import ReadOptions

_HIT = re.compile(r"DA:(\d+),(-?[\d.e+]+)(?:,.*)?|BRDA:(\d+),(.*),(-|[\d.e+]+)")
_CONDITION = re.compile(r"MCDC:(\d+),(\w+),([tf]),(\d+),(\d+),.*")


def marked(source: Source) -> bool:
    starts = source.find_header(rb"(?:TN|SF):") is not None
    return starts and re.search(rb"(?m)^\s*(?:DA:\d+,\d|end_of_record)", source.data) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    covered: dict[str, list[str]] = {}
    test, file = "", None
    for line, raw in enumerate(source.text.split("\n"), 1):
        text = raw.strip()
        if text.startswith("TN:"):
            test = text[3:].strip()
        elif text.startswith("SF:"):
            file = text[3:]
            covered.setdefault(test, [])
        elif text == "end_of_record":
            file = None
        elif text.startswith(("DA:", "BRDA:")):
            if not (hit := _HIT.fullmatch(text)) or file is None:
                raise FormatError(source.where(line), "expected 'DA:LINE,COUNT' within a record")
            if (hit[2] or hit[5]).strip("0.-"):
                place = hit[1] or f"{hit[3]} branch {hit[4]}"
                covered.setdefault(test, []).append(f"{file}:{place}")
        elif text.startswith("MCDC:"):
            if not (hit := _CONDITION.fullmatch(text)) or file is None:
                problem = "expected 'MCDC:LINE,SIZE,SENSE,COUNT,INDEX,TEXT' within a record"
                raise FormatError(source.where(line), problem)
            if hit[4].strip("0"):
                place = f"{hit[1]} condition {hit[5]} of {hit[2]} {hit[3]}"
                covered.setdefault(test, []).append(f"{file}:{place}")
    if file is not None:
        raise FormatError(source.where(), "the file ends before 'end_of_record'. Is it cut off?")
    unnamed = covered.pop("", None)
    if not covered:
        problem = "it names no test. Capture each test's coverage with `lcov --test-name NAME`."
        raise FormatError(source.where(), problem)
    reading = from_named_sets(source, ((None, name, held) for name, held in covered.items()))
    reading.notes += ["left out the records that name no test"] if unnamed else []
    return reading
