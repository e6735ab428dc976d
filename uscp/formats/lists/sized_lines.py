"""One set a line, each with its size before its elements."""

from uscp.formats.lists import lines
from uscp.formats.reading import Reading
from uscp.formats.source import Source
from uscp.model.settings import ReadOptions


def read(source: Source, options: ReadOptions) -> Reading:
    return lines.read(source, options)
