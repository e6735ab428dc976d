"""What every reader is given and gives back."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.formats.source import Source
from uscp.formats.stated_costs import StatedCosts
from uscp.model.csr import owners
from uscp.model.errors import InputError, shortened
from uscp.model.labels import Labels

_WHOLE = re.compile(r"[0-9]{1,18}")


@dataclass
class Reading:
    """One way to read a file: the positions of the matrix's ones, and the labels."""

    sets: NDArray[Any]
    elements: NDArray[Any]
    set_labels: Labels
    element_labels: Labels
    how: str = ""
    """For a table, which way round it was taken."""
    notes: list[str] = field(default_factory=list)
    doubtful: bool = False
    """The file could as well be one set a line."""
    costs: StatedCosts | None = None

    def example(self) -> str:
        """The first set that holds anything, such as "North, which holds A, B and C"."""
        if not len(self.sets):
            return "none that holds anything"
        first = self.sets.min()
        held = np.unique(self.elements[self.sets == first]).tolist()
        names = [shortened(str(self.element_labels[e]), 30) for e in held[: 3 + (len(held) == 4)]]
        names += [f"{len(held) - 3:,} more"] * (len(held) > 4)
        items = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        return f"{shortened(str(self.set_labels[first]), 40)}, which holds {items}"


class Advice:
    """Options that may make a refused file read. They are advised only if they do."""

    def __init__(self, condition: str, **changes: Any) -> None:
        self.condition, self.changes = condition, changes


class Evidence(IntEnum):
    """What a reader saw before it gave up. If all give up, the error with the most is shown."""

    NONE = auto()
    START = auto()
    """The file starts as the format does."""
    LISTS = auto()
    """It has the brackets or counts of lists."""
    OTHER_TEXT = auto()
    """It has the signs of something that is no instance."""
    COLUMNS = auto()
    """It has a header, or columns of equal length."""
    CELLS = auto()
    """Most of its cells are those of a matrix."""
    WHOLE = auto()
    """It has been read to its end, and only the user can say what it means."""


class FormatError(InputError):
    """A file does not fit a format. With any evidence, it is not handed on to `lines`."""

    reached = 0.0
    """The share of a file of numbers that did fit."""
    is_cut_off = False

    def __init__(
        self,
        where: str,
        problem: str,
        evidence: Evidence = Evidence.NONE,
        advice: Sequence[Advice] = (),
    ) -> None:
        super().__init__(f"{where}: {problem}")
        self.evidence, self.advice = evidence, list(advice)


def from_named_sets(
    source: Source,
    rows: Iterable[tuple[int | None, Hashable, Sequence[Hashable]]],
    universe: Sequence[Hashable] = (),
) -> Reading:
    """From (line, label, elements). A set that is given twice, alike, counts once."""
    members: dict[Hashable, Sequence[Hashable]] = {}
    for line, label, elements in rows:
        if label in members and set(members[label]) != set(elements):
            problem = f"two different sets are both named {label!r}. Rename one of them."
            raise FormatError(source.where(line), problem, Evidence.START)
        members.setdefault(label, elements)
    flat = [element for elements in members.values() for element in elements]
    positions, labels = number_elements([*universe, *flat])
    ends = np.cumsum([0, *map(len, members.values())])
    return Reading(owners(ends), positions[len(universe) :], tuple(members), labels)


def look_alikes(labels: Labels) -> list[str]:
    """A note on two names that differ only in case or in how a letter is encoded, if any do."""
    seen: dict[str, str] = {}
    for label in labels if isinstance(labels, tuple | list) else ():
        if isinstance(label, str) and len(label) > 2:
            first = seen.setdefault(unicodedata.normalize("NFKC", label).casefold(), label)
            if first != label:
                return [f"{first!r} and {label!r} look alike, and are taken as different names"]
    return []


def number_elements(names: Sequence[Hashable]) -> tuple[NDArray[np.int32], Labels]:
    """Each name's position among the distinct ones: by value if all are numbers, else as met."""
    labels = list(dict.fromkeys(names))
    if all(_WHOLE.fullmatch(str(label)) for label in labels):
        labels.sort(key=lambda label: int(str(label)))
    position = {label: index for index, label in enumerate(labels)}
    return np.fromiter(map(position.__getitem__, names), np.int32, len(names)), tuple(labels)
