"""Models in the CPLEX LP format."""

import re
from collections.abc import Iterator

from uscp.formats.models.covering_model import NAME, read_model
from uscp.formats.reading import FormatError, Reading, ReadOptions
from uscp.formats.source import Source
from uscp.formats.writing import names, rows_of
from uscp.model.instance import Instance

_COMMENT = rb"\\"
_SENSE = rb"(?:min|max)(?:imi[sz]e|imum)?"


def marked(source: Source) -> bool:
    alone = source.find_header(rb"(?:min|max)imi[sz]e[ \t,;]*(?:\n|\Z)", _COMMENT)
    rows = rb"(?i)\s(?:subject\s+to|such\s+that|s\.?t\.?)[\s,;]"
    return bool(alone or (_start(source) and re.search(rows, source.data)))


def _start(source: Source) -> re.Match[bytes] | None:
    return source.find_header(_SENSE + rb"(?![^\s,;])", _COMMENT)


def read(source: Source, options: ReadOptions) -> Reading:
    start = _start(source)
    content = source.data[start.start() if start else 0 :].replace(b";", b" ")
    content = re.sub(rb"(?m),+$", b"", re.sub(rb"(?i)(?<=imi)se\b", b"ze", content, count=1))
    content = re.sub(rb"(?<=[\s+=:-])(\d+),(?=\d)", rb"\1.", content)
    if not re.search(rb"(?im)(?:^|\s)end\s*(?:\\.*)?$", content):
        raise FormatError(source.where(), "the file ends before 'End'. Is it cut off?")
    return read_model(source, content + b"\n", ".lp", options)


def write(instance: Instance) -> Iterator[str]:
    sets, elements = names(instance, NAME, ("x", "r"))
    yield f"Minimize\n obj: {_wrapped(sets, ' + ')}\nSubject To\n"
    for name, held in zip(
        elements, rows_of(instance.element_start, instance.element_sets), strict=True
    ):
        yield f" {name}: {_wrapped([sets[s] for s in held], ' + ')} >= 1\n"
    yield f"Binary\n {_wrapped(sets, ' ')}\nEnd\n"


def _wrapped(words: list[str], between: str) -> str:
    return f"\n {between}".join(between.join(words[at : at + 8]) for at in range(0, len(words), 8))
