"""MPS models, free or fixed."""

import re
from collections.abc import Iterator

from uscp.formats.models.covering_model import NAME, read_model
from uscp.formats.reading import FormatError, Reading, ReadOptions
from uscp.formats.source import Source
from uscp.formats.writing import names, rows_of
from uscp.model.instance import Instance

_COMMENT = rb"\*|(?i:NAME|OBJSENSE|MAX|MIN)"
_ROWS = rb"ROWS[ \t,;]*(?:\n|\Z)"
_START = rb"NAME(?![^\s;,])|OBJSENSE|" + _ROWS


def marked(source: Source) -> bool:
    return source.find_header(_ROWS, _COMMENT) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    start = source.find_header(_START, _COMMENT)
    content = source.data[start.start() if start else 0 :].replace(b";", b" ")
    content = re.sub(rb"(?m),+$", b"", content)
    content = re.sub(rb"(?<=\s)([-+]?\d+),(?=\d+\s)", rb"\1.", content)
    if not re.search(rb"(?im)^\s*ENDATA\s*$", content):
        raise FormatError(source.where(), "the file ends before ENDATA. Is it cut off?")
    return read_model(source, content + b"\n", ".mps", options)


def write(instance: Instance) -> Iterator[str]:
    sets, elements = names(instance, NAME, ("x", "r"))
    yield "NAME cover\nROWS\n N  obj\n"
    yield from (f" G  {name}\n" for name in elements)
    yield "COLUMNS\n"
    for name, held in zip(sets, rows_of(instance.set_start, instance.set_elements), strict=True):
        yield "".join(
            f"    {name:8}  {row:8}  1\n" for row in ["obj", *(elements[e] for e in held)]
        )
    yield "RHS\n"
    yield from (f"    {'RHS':8}  {name:8}  1\n" for name in elements)
    yield "BOUNDS\n"
    yield from (f" BV {'BOUND':8}  {name}\n" for name in sets)
    yield "ENDATA\n"
