"""HyperBench's format: `name(v1, v2, …),` for each edge, up to a full stop. Edges are the sets."""

import re
from collections.abc import Iterator

from uscp.formats.reading import FormatError, Reading, from_named_sets
from uscp.formats.source import Source
from uscp.formats.writing import names, rows_of
from uscp.model.errors import shortened
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions

_COMMENT = rb"%[^\n]*|(?<![^\s,;.)(])//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)"
_ONE = rb"(?![\[{])[^\s(),;%]+\s*\((?![\[{])[^()]*\)\s*"
_START = _ONE + rb"(?:\.|\Z|[,;][\s,;]*(?:[^\s(),;%]+\s*\(|[^\s(),;%]*\s*\Z))"
_EDGE = re.compile(rb"([^\s(),;]+)\s*\(([^()]*)\)\s*(?:(\.)|[,;])?[\s,;]*")


def marked(source: Source) -> bool:
    """Whether the file, past any comments and title, starts with an edge such as `name(a, b),`."""
    return b"(" in source.data and source.view(_uncommented).find_header(_START) is not None


def _uncommented(source: Source) -> Source:
    """Return the file without its comments, and with every line where it was."""
    return Source(source.name, re.sub(_COMMENT, lambda m: b"\n" * m[0].count(b"\n"), source.data))


def read(source: Source, options: ReadOptions) -> Reading:
    """Read a HyperBench hypergraph, with its edges as the sets and its vertices as the elements."""
    return from_named_sets(source, _edges(source.view(_uncommented)))


def _edges(source: Source) -> Iterator[tuple[int, str, list[str]]]:
    """Yield each edge's line number, name and vertices, from a file without comments."""
    start = source.find_header(_START)
    offset = start.start() if start else 0
    body = source.data[offset:]
    line, at = source.line_at(offset), 0
    while edge := _EDGE.match(body, at):
        yield line, edge[1].decode(), re.findall(r"[^\s,;]+", edge[2].decode())
        line, at = line + edge[0].count(b"\n"), edge.end()
        if edge[3]:
            if at < len(body):
                raise FormatError(source.where(line), "expected nothing after the full stop")
            return
    if b")" not in body[at:]:
        raise FormatError(source.where(line), "the file ends before a full stop. Is it cut off?")
    found = shortened(body[at:].split(b"\n")[0].decode(), 30)
    raise FormatError(
        source.where(line), f"expected an edge such as 'name(a, b),', found {found!r}"
    )


def write(instance: Instance) -> Iterator[str]:
    """Yield the lines of a HyperBench hypergraph, with an edge for each set."""
    sets, elements = names(instance, r"(?!//|.*/\*|.*\.//)[^\s(),;%\x00-\x1f]+", ("E", "V"))
    for index, held in enumerate(rows_of(instance.set_start, instance.set_elements)):
        end = "," if index + 1 < instance.n_sets else "."
        yield f"{sets[index]}({', '.join(elements[e] for e in held)}){end}\n"
