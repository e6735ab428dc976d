"""What all readers share: the `Reading` that they return, and the `FormatError` that they raise."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import Any, NamedTuple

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
    """One interpretation of a file as an instance: the nonzeros of its matrix, and the labels.

    Set `sets[i]` holds element `elements[i]`. Nothing has been checked yet, so entries may repeat,
    and an element may be in no set.
    """

    sets: NDArray[Any]
    """The set of each nonzero, as an index into `set_labels`."""
    elements: NDArray[Any]
    """The element of each nonzero, as an index into `element_labels`."""
    set_labels: Labels
    element_labels: Labels
    how: str = ""
    """A phrase that tells the user how the file was interpreted, such as "sets are the rows"."""
    notes: list[str] = field(default_factory=list)
    """Warnings for the user, shown only if the file ends up being interpreted in this way."""
    doubts: list["Doubt"] = field(default_factory=list)
    """What the reader left unexplained, and could change the instance."""
    has_counts: bool = False
    """Whether the file's first numbers were taken as counts, and not as sets or elements."""
    turning: tuple["Advice", "Advice"] | None = None
    """The options that swap and that confirm sets and elements, if nothing shows which is which."""
    may_be_lines: bool = False
    """Whether the file could as well be one set a line, so that detection must try that too."""
    costs: StatedCosts | None = None
    """The sets' costs as the file states them, not yet parsed, or None if it states none."""

    @property
    def entries(self) -> tuple[NDArray[Any], NDArray[Any], Labels, Labels]:
        """The nonzeros and the labels, as `from_entries` takes them."""
        return self.sets, self.elements, self.set_labels, self.element_labels

    @property
    def content(self) -> tuple[int, bytes]:
        """A key that is equal for readings with the same matrix, whatever their labels."""
        entries = self.sets.astype(np.int64) << 32 | self.elements
        return len(self.set_labels), np.unique(entries).tobytes()

    def example(self) -> str:
        """Describe the first set that is not empty, as in "North, which holds A, B and C"."""
        if not len(self.sets):
            return "none that holds anything"
        first = self.sets.min()
        held = np.unique(self.elements[self.sets == first]).tolist()
        shown = held if len(held) <= 4 else held[:3]
        names = [shortened(str(self.element_labels[e]), 30) for e in shown]
        if len(held) > 4:
            names.append(f"{len(held) - 3:,} more")
        items = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        return f"{shortened(str(self.set_labels[first]), 40)}, which holds {items}"


class Advice:
    """A change of options with which a refused file might be read. It is tried before it is shown.

    `condition` starts the sentence for the user, as in "If they are distances". `changes` gives new
    values for fields of `ReadOptions`.
    """

    def __init__(self, condition: str, **changes: Any) -> None:
        self.condition, self.changes = condition, changes


class Doubt(NamedTuple):
    """A sign that a file was misread. The file is answered all the same, with a warning."""

    problem: str
    """A sentence that says what looks wrong."""
    others: Sequence[Advice] = ()
    """The other readings that the file may have."""
    settled_by: Advice | None = None
    """The option that says that the file was read rightly. By default that is its `--format`."""


class Evidence(IntEnum):
    """How much of its own format a reader saw in a file before refusing it, from least to most.

    If all readers refuse a file, the error with the most evidence is shown.
    """

    NONE = auto()
    """Nothing in the file suggests the format that was tried."""
    START = auto()
    """The file starts like the format that was tried, and then does not fit it."""
    LISTS = auto()
    """The refused file has the brackets or counts of a file that lists each set's elements."""
    OTHER_TEXT = auto()
    """The file has the signs of something that is no instance, such as prose or source code."""
    COLUMNS = auto()
    """The file has a table's header, or columns of equal length."""
    CELLS = auto()
    """Most of the file's cells are those of a matrix."""
    WHOLE = auto()
    """The file has been read to its end, and only the user can say what it means."""


class FormatError(InputError):
    """The error with which a reader refuses a file that does not fit its format.

    `where` names the file and line, and `advice` lists options that may help. `evidence` says how
    much the file looked like the format. If that is above `NONE`, format detection does not fall
    back on reading the file as one set a line.
    """

    reached = 0.0
    """The share of the file's numbers, from 0 to 1, that fitted the format before the error."""
    is_cut_off = False
    """Whether the file seems to be of this format, but ends too early."""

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
    """Return the reading of sets that are each given as (line number, label, elements).

    A label that is given twice is one set if its elements are the same, and otherwise an error. The
    elements in `universe` are included even if no set holds them.
    """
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
    """Return a warning if two labels differ only in case or Unicode form, or else no warning."""
    if not isinstance(labels, tuple | list):
        return []
    seen: dict[str, str] = {}
    for label in labels:
        if isinstance(label, str) and len(label) > 2:
            first = seen.setdefault(unicodedata.normalize("NFKC", label).casefold(), label)
            if first != label:
                return [f"{first!r} and {label!r} look alike, and are taken as different names"]
    return []


def number_elements(names: Sequence[Hashable]) -> tuple[NDArray[np.int32], Labels]:
    """Number the distinct names from 0, and return each name's number and the distinct names.

    They are in order of value if all are whole numbers, and otherwise of first appearance.
    """
    labels = list(dict.fromkeys(names))
    if all(_WHOLE.fullmatch(str(label)) for label in labels):
        labels.sort(key=lambda label: int(str(label)))
    position = {label: index for index, label in enumerate(labels)}
    return np.fromiter(map(position.__getitem__, names), np.int32, len(names)), tuple(labels)
