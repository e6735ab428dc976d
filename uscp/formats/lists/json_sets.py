"""JSON: a mapping from a set's name to its elements, or a list of lists, numbered from 0."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from uscp.formats.reading import FormatError, Reading, ReadOptions, from_named_sets
from uscp.formats.source import Source
from uscp.formats.writing import names, rows_of
from uscp.model.errors import shortened
from uscp.model.instance import Instance

_START = rb'\{\s*(?:["}]|\Z)|\[\s*(?:[\[\]{]|\Z)'


class _Pairs(list[tuple[str, Any]]):
    """An object's members in order: a dict would silently keep the last of two equal names."""


def marked(source: Source) -> bool:
    return source.find_header(_START) is not None or source.data.lstrip()[:1] == b"{"


def read(source: Source, options: ReadOptions) -> Reading:
    start = source.find_header(_START)
    offset = start.start() if start else 0
    try:
        document = json.loads(source.data[offset:], object_pairs_hook=_Pairs, parse_float=str)
    except json.JSONDecodeError as error:
        line = source.line_at(offset) + error.lineno - 1
        raise FormatError(source.where(line), f"not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise FormatError(
            source.where(), "the JSON is nested too deeply, or holds a huge number"
        ) from None
    if not isinstance(document, list):
        raise FormatError(source.where(), "expected a mapping of sets, or a list of lists")
    named: list[tuple[Any, Any]] = (
        document if isinstance(document, _Pairs) else list(enumerate(document))
    )
    for name, elements in named:
        if type(elements) is not list or any(
            type(element) not in (str, int) for element in elements
        ):
            raise FormatError(
                source.where(),
                f"expected set {shortened(repr(name))} to be a list of names or numbers",
            )
    widths = {len(elements) for _, elements in named}
    if (
        options.format is None
        and len(widths) == 1
        and max(widths) > 2
        and all(element in (0, 1) for _, elements in named for element in elements)
    ):
        problem = (
            "these lists look like rows of a 0/1 matrix. Save it as CSV, "
            "or list each set's elements."
        )
        raise FormatError(source.where(), problem)
    reading = from_named_sets(source, ((None, name, elements) for name, elements in named))
    try:
        "".join(map(str, [*reading.set_labels, *reading.element_labels])).encode()
    except UnicodeEncodeError:
        raise FormatError(source.where(), "a name holds half of a surrogate pair") from None
    return reading


def write(instance: Instance) -> Iterator[str]:
    sets, spelt = names(instance, r"(?s).*")
    numeric = all(isinstance(label, int | np.integer) for label in instance.element_labels)
    elements = [int(text) for text in spelt] if numeric else spelt
    for index, held in enumerate(rows_of(instance.set_start, instance.set_elements)):
        member = json.dumps({sets[index]: [elements[e] for e in held]}, ensure_ascii=False)[1:-1]
        yield ("{\n" if index == 0 else ",\n") + "  " + member.replace("\xa0", "\\u00a0")
    yield "\n}\n"
