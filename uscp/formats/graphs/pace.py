"""What PACE 2025's two formats share: `c` comments, and a header `p KIND vertices edges`."""

import re

from uscp.formats.numeric.numbers import Numbers, parse_numbers
from uscp.formats.reading import FormatError
from uscp.formats.source import Source

_COMMENT = rb"[cC](?![^\s;,])"


def find_header(source: Source, kind: str) -> re.Match[bytes] | None:
    return source.find_header(rb"p[ \t;,]+" + kind.encode() + rb"(?![^\s;,])", _COMMENT)


def numbers_of(source: Source, kind: str) -> Numbers:
    """The header's two counts, and every number after them."""
    header = find_header(source, kind)
    if header is None:
        raise FormatError(
            source.where(),
            f"expected a header 'p {kind if kind.isalpha() else 'edge'} VERTICES EDGES'",
        )
    body = re.sub(rb"\n[ \t]*[cC][^\n]*", b"\n", source.data[header.end() :])
    return parse_numbers(source, body, header.end())
