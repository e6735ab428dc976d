"""What `uscp.solve` returns."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from uscp.model.reasons import Reason
from uscp.proof.units import Amount

Labels = list[Hashable]


@dataclass(frozen=True)
class Solution:
    """A cover, with its bound."""

    size: int
    cover: Labels
    """The labels of the chosen sets."""
    lower_bound: Any
    """On the `cost` of every cover that has all of `keep`, and none of `exclude`.
    Under `at_most` it is None, and `covered_bound` is the bound."""
    proven: bool
    seconds: float
    cost: Amount
    """Without costs, it is the size."""
    keep: Labels
    exclude: Labels
    reasons: list[Reason] | None
    """With `explain`, why each set of the cover is in it."""
    seconds_left: float | None = None
    """An estimate of the time that closing the gap would still take, if it is open."""
    recorded_in: str | None = None
    """The work folder, if the bound rests on cases that were read from it and not checked again."""


@dataclass(frozen=True)
class Answer(Solution):
    """For a budget, a share, demands, a curve or all covers. What was not asked for is None."""

    covered: Amount = 0
    """The number of covered elements, or their weight, out of the `total`."""
    total: Amount = 0
    covered_bound: Amount | None = None
    """Under `at_most`, what no choice can exceed."""
    uncovered: Labels = field(default_factory=list)
    curve: list[dict[str, Any]] | None = None
    """For each budget `at_most`, its `cover`, what that has `covered`, and the `covered_bound`."""
    covers: list[Labels] | None = None
    complete: bool | None = None
    """Whether `covers` has every minimum cover."""
    count: int | None = None
    """The number of minimum covers, if it is known."""
    in_all: Labels | None = None
    in_some: Labels | None = None
    """In some minimum covers, and not in all."""
    in_none: Labels | None = None
    undecided: Labels | None = None
    """The sets that the time did not suffice to put into one of those three lists."""


@dataclass(frozen=True)
class CoverOutput:
    """What the caller does with the list of all minimum covers. Both count towards the time."""

    on_cover: Callable[[Labels], None] | None = None
    """It is told of each cover as it is found."""
    render: Callable[[list[Labels]], object] | None = None
    """It does the work of writing covers at the end, with no effect, so that it can be timed."""
