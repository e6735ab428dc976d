"""JSON: a mapping from a set's name to its elements, or a list of lists, numbered from 0.

Either may stand under the key `sets`, beside a `universe`. A set in a list may be an object with
a name, its elements and its cost. Otherwise the costs stand beside `sets`, as a list or a mapping.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from uscp.formats.lists.rows import UNIVERSE, Row, reading_of, with_universe
from uscp.formats.reading import Doubt, Evidence, FormatError, Reading
from uscp.formats.source import Source
from uscp.formats.stated_costs import COSTS_DROPPED, StatedCosts
from uscp.formats.writing import cost_texts, names, rows_of
from uscp.model.errors import listed, shortened
from uscp.model.instance import Instance
from uscp.model.settings import COST_WORD, ReadOptions

_START = rb'\{\s*(?:"(?:[^"\\\n]|\\.)*(?:"\s*:|"?\s*\Z)|\}\s*\Z|\Z)|\[\s*(?:\[|\{\s*"|\]\s*\Z|\Z)'
_SETS = re.compile(r"(?i)(?:sub)?sets|family|collection|[sf]")
_ELEMENTS = re.compile(rf"(?i:elements|items|members|covers|u)|{UNIVERSE.pattern}")
_NAME = re.compile(r"(?i)name|id|label")


class _JsonObject(list[tuple[str, Any]]):
    """A JSON object as a list of (key, value).

    A dict would silently keep the last of two equal keys.
    """


def marked(source: Source) -> bool:
    """Whether the file starts as a JSON object does, or as a JSON list of lists or of objects."""
    return source.find_header(_START) is not None


def read(source: Source, options: ReadOptions) -> Reading:
    """Read JSON that maps each set's name to its elements, or that is a list of sets.

    Either may stand under the key `sets`, beside a `universe` and `costs`. A set in a list is a
    list of elements, or an object with a name, its elements and its cost.
    """
    document = _document(source)
    universe = None
    notes = []
    if not isinstance(document, list):
        raise FormatError(source.where(), "expected a mapping of sets, or a list of lists")
    members = document if isinstance(document, _JsonObject) else []
    nested = [pair for pair in members if _SETS.fullmatch(pair[0]) and _holds_lists(pair[1])]
    costs: list[Any] = []
    unread = []
    if len(nested) == 1:
        document = nested[0][1]
        others = [pair for pair in members if pair is not nested[0]]
        universes = [pair for pair in others if _ELEMENTS.fullmatch(pair[0])]
        if len(universes) == 1 and type(universes[0][1]) is list:
            others.remove(universes[0])
            universe = _elements(source, *universes[0])
        others = _without_costs(others, costs, options)
        notes = [f"left out {listed([key for key, _ in others])}"] if others else []
        unread = [key for key, value in others if type(value) is list and len(value) > 1]
    rows, own_costs = _rows(source, document, notes, options)
    if nested or options.format:
        reading = reading_of(source, rows, universe, first=0)
    else:
        reading = with_universe(source, rows, first=0)
    try:
        "".join(map(str, [*reading.set_labels, *reading.element_labels])).encode()
    except UnicodeEncodeError:
        raise FormatError(source.where(), "a name holds half of a surrogate pair") from None
    reading.notes += notes
    if unread:
        reading.doubts.append(Doubt(f"it leaves out the list {listed(unread)}, which may matter."))
    if costs or any(cost is not None for cost in own_costs):
        reading.notes.append(COSTS_DROPPED)
        reading.costs = _stated(source, rows, costs[0] if costs else own_costs, reading)
    return reading


def _without_costs(
    members: list[tuple[str, Any]], costs: list[Any], options: ReadOptions
) -> list[tuple[str, Any]]:
    """Return a JSON object's (key, value) pairs without the one that holds costs.

    That one's value is appended to `costs`. Its key is the one that `--cost-column` names, or else
    a word such as "cost" or "price". Nothing is taken out unless exactly one key matches.
    """
    named = options.cost_column
    found = [
        pair for pair in members if (pair[0] == named if named else COST_WORD.fullmatch(pair[0]))
    ]
    if len(found) != 1:
        return members
    costs.append(found[0][1])
    return [pair for pair in members if pair is not found[0]]


def _stated(source: Source, rows: list[Row], given: Any, reading: Reading) -> StatedCosts:
    """Return the costs that a JSON file gives, in the order of the reading's sets.

    `given` is a list with a cost for each of the `rows`, or a JSON object from set labels to costs.
    """

    def values() -> list[Any]:
        labels = [str(at if row.label is None else row.label) for at, row in enumerate(rows)]
        if not isinstance(given, _JsonObject) and not (
            type(given) is list and len(given) == len(rows)
        ):
            problem = f"expected a list of {len(rows):,} costs, or a mapping from sets to costs"
            raise FormatError(source.where(), problem)
        by_label: dict[str, Any] = {}
        for label, cost in (
            given if isinstance(given, _JsonObject) else zip(labels, given, strict=True)
        ):
            if by_label.setdefault(label, cost) != cost:
                raise FormatError(source.where(), f"set {label!r} is given two costs")
        return [by_label.get(str(label)) for label in reading.set_labels]

    return StatedCosts(values, lambda place: f"{source.name}, set {reading.set_labels[place]!r}")


def _document(source: Source) -> Any:
    """Parse the file's JSON. Decimals stay text, so that costs are exact."""
    start = source.find_header(_START)
    offset = start.start() if start else 0
    try:
        return json.loads(
            source.data[offset:].decode(), object_pairs_hook=_JsonObject, parse_float=str
        )
    except json.JSONDecodeError as error:
        line = source.line_at(offset) + error.lineno - 1
        raise FormatError(
            source.where(line), f"not valid JSON: {error.msg}", Evidence.START
        ) from None
    except (RecursionError, ValueError):
        problem = "the JSON is nested too deeply, or holds a huge number"
        raise FormatError(source.where(), problem) from None


def _holds_lists(value: Any) -> bool:
    """Whether a JSON value could be a family of sets: an object, or a list of lists or objects."""
    return isinstance(value, _JsonObject) or (
        type(value) is list and any(isinstance(v, list) for v in value)
    )


def _rows(
    source: Source, document: list[Any], notes: list[str], options: ReadOptions
) -> tuple[list[Row], list[Any]]:
    """Return a row for each set in a JSON mapping or list, and the costs that the sets state.

    For a list, each set has its cost or None. For a mapping there are no costs. Warnings are
    appended to `notes`.
    """
    if isinstance(document, _JsonObject):
        return [Row(None, name, _elements(source, name, held)) for name, held in document], []
    rows = []
    costs: list[Any] = []
    unread: dict[str, None] = {}
    for number, held in enumerate(document):
        label = None
        if isinstance(held, _JsonObject):
            lists = [pair for pair in held if _ELEMENTS.fullmatch(pair[0])]
            named = [p for p in held if _NAME.fullmatch(p[0]) and type(p[1]) in (str, int)][:1]
            if len(lists) == 1:
                others = [pair for pair in held if pair not in lists + named]
                unread |= dict.fromkeys(key for key, _ in _without_costs(others, costs, options))
                label = named[0][1] if named else None
                held = lists[0][1]
        rows.append(Row(None, label, _elements(source, number, held)))
        costs += [None] * (len(rows) - len(costs))
    if unread:
        notes.append(f"left out each set's {listed(list(unread))}")
    return rows, costs


def _elements(source: Source, name: object, held: Any) -> list[Any]:
    """Return the JSON value `held` as the elements of the set `name`, or raise if it is no list."""
    if type(held) is list and held[2:] and all(type(cell) is bool for cell in held):
        return [str(cell) for cell in held]  # a row of a matrix, as `matrix_rows.py` will see
    if type(held) is not list or any(type(element) not in (str, int) for element in held):
        problem = f"expected set {shortened(repr(name))} to be a list of names or numbers"
        raise FormatError(source.where(), problem)
    return held


def write(instance: Instance) -> Iterator[str]:
    """Yield the text of a JSON mapping from each set's name to its elements, and any costs."""
    sets, spelt = names(instance, r"(?s).*")
    numeric = all(isinstance(label, int | np.integer) for label in instance.element_labels)
    elements = [int(text) for text in spelt] if numeric else spelt
    # A set that is named like the universe is told from it by standing under `sets`.
    nested = any(map(UNIVERSE.fullmatch, sets)) or instance.cost_unit is not None
    for index, held in enumerate(rows_of(instance.set_start, instance.set_elements)):
        member = json.dumps({sets[index]: [elements[e] for e in held]}, ensure_ascii=False)[1:-1]
        opening = '{"sets": {\n' if nested else "{\n"
        yield (",\n" if index else opening) + "  " + member.replace("\xa0", "\\u00a0")
    costs = "" if instance.cost_unit is None else f', "costs": [{", ".join(cost_texts(instance))}]'
    yield "\n}" + costs + ("}\n" if nested else "\n")
