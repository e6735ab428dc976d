"""Explain why each set of a cover is in it, and drop those that are in it for no reason."""

from collections.abc import Hashable
from typing import TypedDict

import numpy as np

from uscp.model.constraints import Constraints
from uscp.model.cover import Cover
from uscp.model.errors import listed
from uscp.model.instance import holders_of
from uscp.model.variant import Whole
from uscp.proof.units import Amount


class Reason(TypedDict):
    """The explanation of why one set is in a cover."""

    set: Hashable
    """The set's label."""
    cost: Amount
    """The set's cost, in the user's numbers."""
    elements: list[Hashable]
    """The labels of the elements that this cover would not cover without the set."""
    forced: bool
    """Whether every cover must have the set.

    That is so if the user requires it, or if some element cannot be covered without it.
    """
    forced_by: list[Hashable]
    """The labels of the elements that no cover can cover without the set.

    Sets that the user has excluded do not count as alternatives.
    """
    kept: bool
    """Whether the user required the set in every cover."""


def reasons_for(constraints: Constraints, cover: Cover) -> list[Reason]:
    """Return a `Reason` for each set of the cover, in the cover's order."""
    instance, kept = constraints.instance, set(constraints.kept.tolist())
    chosen = holders_of(instance, cover)
    allowed = np.diff(instance.element_start) - holders_of(instance, constraints.excluded)
    if variant := instance.variant:  # shift the counts, so that 1 means just enough sets
        chosen, allowed = chosen - variant.demands + 1, allowed - variant.demands + 1
        if variant.is_partial:  # any element may stay uncovered, so none forces a set
            allowed[:] = 0

    def alone_in(holders: Whole, one: int) -> list[Hashable]:
        """Return the labels of the elements of the set `one` whose count in `holders` is 1."""
        held = instance.elements_of(one)
        return [instance.element_labels[e] for e in held[holders[held] == 1].tolist()]

    return [
        Reason(
            set=instance.set_labels[one],
            cost=instance.cost_of([one]),
            elements=alone_in(chosen, one),
            forced=bool(forced_by := alone_in(allowed, one)) or one in kept,
            forced_by=forced_by,
            kept=one in kept,
        )
        for one in cover.tolist()
    ]


def without_idle_sets(constraints: Constraints, cover: Cover) -> Cover:
    """Return the cover without the sets that the user excluded, or that are redundant and free.

    A set that the user requires in every cover always stays.
    """
    instance = constraints.instance
    if len(constraints.excluded):
        cover = np.setdiff1d(cover, constraints.excluded)
    if instance.whole_costs is None:
        return cover
    holders, idle = holders_of(instance, cover), []
    free = np.setdiff1d(cover[instance.whole_costs[cover] == 0], constraints.kept)
    for one in sorted(free.tolist(), key=lambda s: len(instance.elements_of(s))):
        if (holders[instance.elements_of(one)] > 1).all():
            holders[instance.elements_of(one)] -= 1
            idle.append(one)
    return cover[~np.isin(cover, idle)]


def why_forced(reason: Reason, repeatedly: bool = False) -> str:
    """Say in a phrase why every cover has the `reason`'s set, or return "" if that is not so.

    `repeatedly` says that elements may have to be covered more than once, which changes the words.
    """
    if reason["forced_by"]:
        lack = "too few other sets hold" if repeatedly else "no other set can cover"
        why = f"{lack} {listed(reason['forced_by'])}"
        return f"kept, and {why}" if reason["kept"] else why
    return "kept" if reason["kept"] else ""
