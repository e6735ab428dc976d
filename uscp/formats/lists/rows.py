"""What the readers of lists share: a list as it stands in the file, titles, and the universe."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from uscp.formats.reading import Reading, from_named_sets
from uscp.formats.source import Source
from uscp.model.errors import counted, listed, shortened

UNIVERSE = re.compile(r"(?i:universe|universal[ _]set|ground[ _]set)|U")
"""Matches a label that may name the list of all elements, which is no set to choose."""
_HEADER = re.compile(r"[^\W\d]+\s*[:=]?\s*[-\d\s.,]+|.*[=\[\]{}<>].*")


class Row(NamedTuple):
    """One set as a file lists it: its line number or None, its label or None, and its elements."""

    line: int | None
    label: Hashable | None
    elements: Sequence[Hashable]


def can_be_title(text: str, rows: Sequence[Row]) -> bool:
    """Whether a line above these rows can be a title, and is no list or header like `ROWS 3`."""
    words = re.findall(r"[^\s,;:]+", text)
    plain = [word for word in words if not any(map(str.isdigit, word))]
    if _HEADER.fullmatch(text) or 2 * len(plain) < len(words) or not plain:
        return False
    names = {word for word in words if not word.isdigit()}
    return all(names.isdisjoint(row.elements) for row in rows)


def title_note(line: int, text: str) -> str:
    """Return the warning that this line of the file was skipped as a title."""
    return f"line {line} is taken as a title: {shortened(text)!r}"


def reading_of(
    source: Source, rows: Sequence[Row], universe: Sequence[Hashable] | None = None, first: int = 1
) -> Reading:
    """Return the reading in which each row is a set. Rows without labels are numbered from `first`.

    A `universe` lists the elements to cover, and any others are left out with a warning.
    """
    notes = []
    if universe is not None:
        wanted = set(universe)
        others = list(dict.fromkeys(e for row in rows for e in row.elements if e not in wanted))
        if others:
            rows = [row._replace(elements=[e for e in row.elements if e in wanted]) for row in rows]
            notes = [
                f"left out {counted(len(others), 'element')} beyond the universe: {listed(others)}"
            ]
    named = (
        (row.line, number if row.label is None else row.label, row.elements)
        for number, row in enumerate(rows, first)
    )
    reading = from_named_sets(source, named, universe or ())
    reading.notes += notes
    return reading


def with_universe(source: Source, rows: Sequence[Row], first: int = 1) -> Reading:
    """Return the reading in which each row is a set, except one labelled as the universe.

    Rows without labels are numbered from `first`.
    """
    for place, row in enumerate(rows):
        if isinstance(row.label, str) and UNIVERSE.fullmatch(row.label) and len(rows) > 1:
            others = [*rows[:place], *rows[place + 1 :]]
            held = {element for other in others for element in other.elements}
            if row.label != "U" or (place == 0 and held <= set(row.elements)):
                reading = reading_of(source, others, row.elements, first)
                reading.notes.append(f"{row.label} is taken as the universe, and not as a set")
                return reading
    return reading_of(source, rows, first=first)
