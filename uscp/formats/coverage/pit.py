"""PIT's `mutations.xml`."""

import re

from uscp.formats.coverage.junit import xml_root
from uscp.formats.coverage.mutation import kills
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.model.settings import ReadOptions


def marked(source: Source) -> bool:
    return re.match(rb"\s*(?:<[?!][^>]*>\s*)*<mutations[\s>]", source.data) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    root = xml_root(source, "PIT's report")
    mutants = []
    for number, mutation in enumerate(root.iter("mutation"), 1):
        place = f"{mutation.findtext('sourceFile', '')}:{mutation.findtext('lineNumber', '')}"
        killers = mutation.findtext("killingTests", "").split("|")
        killers = [test.strip() for test in (*killers, mutation.findtext("killingTest", ""))]
        killers = [test for test in dict.fromkeys(killers) if test not in ("", "none")]
        mutants.append((f"{place} #{number}", mutation.get("detected") == "true", killers))
    complete = root.find("mutation/killingTests") is not None
    return kills(source, mutants, "PIT's fullMutationMatrix=true", complete=complete)
