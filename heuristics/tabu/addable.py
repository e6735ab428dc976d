"""The best ADD without a scan of the uncovered elements, from the sets in buckets by their gain.

The buckets are brought up to date only when they are asked, so a change that is undone before that
costs nothing.
"""

from typing import NamedTuple

import numpy as np

from uscp.compiled.algorithms.buckets import NO_KEY, Buckets, buckets, set_key
from uscp.compiled.jit import Array, Record, inlined, record, row
from uscp.heuristics.state import Choice


class Addable(NamedTuple):
    """A set's key is `scalars.widest` + the cost of adding it, which is 1 − its gain."""

    free: Buckets  # the sets that are neither chosen nor tabu
    tabu: Buckets  # the tabu sets that would cover at least two elements
    stale: Array  # the sets whose keys may be wrong: `scalars.stale` of them
    is_stale: Array
    scalars: Record


def addable(choice: Choice | None, widest: int) -> Addable:
    """For a search that has made no move, or empty for a search that scans."""
    keys = np.zeros(0) if choice is None else ~choice.in_cover * (widest + 1 - choice.gain)
    return Addable(
        buckets(keys, widest + 1),
        buckets(np.zeros_like(keys), widest + 1),
        np.zeros(len(keys) + 1, np.uint32),
        np.zeros(len(keys), np.bool_),
        record(stale=0, widest=widest),
    )


@inlined
def mark_stale(sets: Addable, changed: int) -> None:
    sets.stale[sets.scalars.stale] = changed
    sets.scalars.stale += not sets.is_stale[changed]
    sets.is_stale[changed] = True


@inlined
def mark_last_move(sets: Addable, choice: Choice, moved: int) -> None:
    mark_stale(sets, moved)
    for place in range(choice.scalars.flipped):
        for holder in row(choice.elements, choice.flipped[place]):
            mark_stale(sets, holder)


@inlined
def update(sets: Addable, choice: Choice, tabu_until: Array, move: int) -> None:
    for place in range(sets.scalars.stale):
        changed = sets.stale[place]
        sets.is_stale[changed] = False
        gain, is_tabu = choice.gain[changed], tabu_until[changed] >= move
        key = NO_KEY if choice.in_cover[changed] else sets.scalars.widest + 1 - gain
        set_key(sets.free, changed, NO_KEY if is_tabu else key)
        set_key(sets.tabu, changed, key if is_tabu and gain > 1 else NO_KEY)
    sets.scalars.stale = 0
