"""Why each set of a cover is in it."""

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
    set: Hashable
    cost: Amount
    elements: list[Hashable]
    """Those that would not be covered without it."""
    forced: bool
    """Whether every cover has the set: it is kept, or has elements in `forced_by`."""
    forced_by: list[Hashable]
    """The elements that cannot be covered without it, the excluded sets apart."""
    kept: bool


def reasons_for(constraints: Constraints, cover: Cover) -> list[Reason]:
    instance, kept = constraints.instance, set(constraints.kept.tolist())
    chosen = holders_of(instance, cover)
    allowed = np.diff(instance.element_start) - holders_of(instance, constraints.excluded)
    if variant := instance.variant:  # as if each demand were 1
        chosen, allowed = chosen - variant.demands + 1, allowed - variant.demands + 1
        allowed *= not variant.is_partial

    def alone_in(holders: Whole, one: int) -> list[Hashable]:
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
    """Without the excluded sets, and those that cost nothing and that no element needs."""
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
    """Empty if the set is not forced. Elements may have to be covered `repeatedly`."""
    if reason["forced_by"]:
        lack = "too few other sets hold" if repeatedly else "no other set can cover"
        return "kept, and " * reason["kept"] + f"{lack} {listed(reason['forced_by'])}"
    return "kept" * reason["kept"]
