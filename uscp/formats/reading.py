"""What every reader is given and gives back."""

import os
import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum, auto
from numbers import Real
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from uscp.formats.source import Source
from uscp.formats.spelt_numbers import MARKS
from uscp.formats.stated_costs import COST_WORD, StatedCosts
from uscp.model.csr import owners
from uscp.model.errors import InputError, shortened, unknown
from uscp.model.graphs import GRAPH_PROBLEMS
from uscp.model.labels import Labels

PROBLEMS = ("set-cover", "hitting-set", *GRAPH_PROBLEMS)
_WHOLE = re.compile(r"[0-9]{1,18}")


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    sets: Literal["rows", "columns"] | None = None
    set_column: str | None = None
    element_column: str | None = None
    ignore_columns: Sequence[str] = ()
    header: bool | None = None
    sheet: str | None = None
    drop_uncoverable: bool = False
    drop_other_rows: bool = False
    problem: str | None = None
    radius: float | None = None
    costs: bool = False
    cost_column: str | None = None
    durations: str | os.PathLike[str] | None = None
    cost_file: str | os.PathLike[str] | None = None
    sites: str | os.PathLike[str] | None = None
    where: Sequence[str] = ()
    counts: bool = False
    directed: bool = False
    decimal_mark: str | None = None
    keep_uncoverable: bool = False
    """For a partial cover, where an element in no set simply stays uncovered."""

    @property
    def wants_costs(self) -> bool:
        named = self.cost_column, self.durations, self.cost_file
        return self.costs or any(name is not None for name in named)

    def names_costs(self, heading: str) -> bool:
        if self.cost_column is not None:
            return heading.casefold() == self.cost_column.casefold()
        return self.costs and self.durations is None and bool(COST_WORD.fullmatch(heading))

    def __post_init__(self) -> None:
        if self.problem not in (None, *PROBLEMS):
            raise unknown("problem", str(self.problem), PROBLEMS)
        if not isinstance(self.costs, bool):
            raise InputError("costs must be True or False here. Instance.with_costs takes numbers.")
        if not isinstance(self.cost_column, str | None):
            raise InputError(f"cost_column must be a heading, as text, not {self.cost_column!r}")
        if self.cost_column is not None and self.durations is not None:
            raise InputError("--cost-column and --durations both give the costs: give one of them")
        if self.cost_file is not None and self.durations is not None:
            raise InputError("--cost-file and --durations both give the costs: give one of them")
        if self.decimal_mark not in (None, *MARKS):
            raise unknown("decimal mark", str(self.decimal_mark), MARKS)
        for condition in self.where:
            if not isinstance(condition, str) or "=" not in condition[1:]:
                raise InputError(f"--where needs COLUMN=VALUE, not {condition!r}")
        if self.radius is None and (self.sites is not None or self.format == "points"):
            raise InputError("coordinates need --radius, the distance within which a site covers")
        radius = self.radius
        if radius is not None and not (isinstance(radius, Real) and 0 <= radius < 1e300):
            raise InputError("--radius must be a number of at least 0, and below 1e300")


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
