"""The results that `uscp.solve` returns."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

from uscp.model.reasons import Reason
from uscp.proof.units import Amount

Labels = list[Hashable]


@dataclass(frozen=True)
class Solution:
    """The best cover that `uscp.solve` found, with a lower bound on the cost of any cover."""

    size: int
    """The number of sets in the cover."""
    cover: Labels
    """The labels of the chosen sets."""
    lower_bound: Any
    """A lower bound on the cost of every cover that has the required sets and no excluded one.

    It is None if the caller limited the cost with `at_most`. Coverage is then maximised, and
    `covered_bound` bounds that.
    """
    proven: bool
    """Whether the cover meets the bound, and so is optimal."""
    seconds: float
    """The time that solving took."""
    cost: Amount
    """The total cost of the chosen sets. Without costs, it equals the `size`."""
    keep: Labels
    """The labels of the sets that the caller required in the cover."""
    exclude: Labels
    """The labels of the sets that the caller excluded from the cover."""
    reasons: list[Reason] | None
    """Why each set of the cover is in it, or None unless `explain` was asked for."""
    seconds_left: float | None = None
    """An estimate of the seconds that closing the gap would still take.

    It is None if the gap is closed, or if there is no estimate.
    """
    recorded_in: str | None = None
    """The folder of saved progress that the lower bound takes on trust, or None if it needs none.

    An earlier run recorded subproblems there as solved, and they were not verified again.
    """
    added: Labels | None = field(default=None, kw_only=True)
    """The labels of the sets that the cover has and its `start` had not, or None without one."""
    removed: Labels | None = field(default=None, kw_only=True)
    """The labels of the start's sets that the cover lacks, those that are gone included."""
    warnings: list[str] = field(default_factory=list, kw_only=True)
    """A sentence for each sign that the instance's file was misread."""


@dataclass(frozen=True)
class Answer(Solution):
    """The `Solution` of a variant of set covering, with the further results that it has.

    The variants are a limit on the cost (`at_most`), a share of the elements to cover, demands, the
    curve of coverage against cost, and all minimum covers. What was not asked for is None.
    """

    covered: Amount = 0
    """The number of elements that the cover covers, or their weight, out of the `total`."""
    total: Amount = 0
    """The number of all the elements, or their weight."""
    covered_bound: Amount | None = None
    """An upper bound on the number, or weight, of elements that sets within a cost limit cover.

    The limit is the caller's `at_most`.
    """
    uncovered: Labels = field(default_factory=list)
    """The labels of the elements that the chosen sets leave uncovered."""
    curve: list[dict[str, Any]] | None = None
    """The curve of coverage against cost, with a dict for each cost limit, if it was asked for.

    A dict has the limit `at_most`, the best `cover` found within it, the number or weight of
    elements that this has `covered`, and an upper bound on that, `covered_bound`.
    """
    covers: list[Labels] | None = None
    """The minimum covers that were found, each as the labels of its sets."""
    complete: bool | None = None
    """Whether every minimum cover was found and is in `covers`, or None if that was not asked."""
    count: int | None = None
    """The number of minimum covers, if it is known."""
    in_all: Labels | None = None
    """The labels of the sets that are in every minimum cover."""
    in_some: Labels | None = None
    """The labels of the sets that are in some minimum covers, but not in all."""
    in_none: Labels | None = None
    """The labels of the sets that are in no minimum cover."""
    undecided: Labels | None = None
    """The labels of the sets not yet known to be in all, some or none of the minimum covers.

    Time ran out before they were decided.
    """


@dataclass(frozen=True)
class CoverOutput:
    """The caller's callbacks for a search that lists all minimum covers.

    The time that both take counts towards the time limit.
    """

    on_cover: Callable[[Labels], None] | None = None
    """A function that is given each minimum cover, as labels, as soon as it is found."""
    render: Callable[[list[Labels]], object] | None = None
    """A function that formats covers as the final output will, but writes nothing.

    The search times it, so as to leave enough time for the real output.
    """
