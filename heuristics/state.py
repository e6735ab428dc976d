"""The search state that the local searches share: a choice of sets, with gains and losses."""

from typing import NamedTuple

import numpy as np

from uscp.model.cover import Cover
from uscp.model.instance import Instance, owners
from uscp.model.jit import Array, Record, Rows, element_rows, inlined, record, row, set_rows


class Subset(NamedTuple):
    """Numbers that are added, dropped and drawn in constant time. The caller keeps their count."""

    items: Array
    place: Array


def subset(capacity: int, members: Array) -> Subset:
    items, place = np.zeros(capacity + 1, np.uint32), np.zeros(capacity, np.uint32)
    items[: len(members)] = members
    place[members] = np.arange(len(members))
    return Subset(items, place)


@inlined
def insert(members: Subset, count: int, item: int) -> int:
    members.items[count] = item
    members.place[item] = count
    return count + 1


@inlined
def discard(members: Subset, count: int, item: int) -> int:
    last, place = members.items[count - 1], members.place[item]
    members.items[place] = last
    members.place[last] = place
    return count - 1


class Best(NamedTuple):
    """The best cover, and the sets moved since: keeping a new one costs no scan of the cover."""

    chosen: Array
    moved: Array
    has_moved: Array
    now: Record


def new_best(instance: Instance, cover: Cover) -> Best:
    chosen = np.zeros(instance.n_sets, np.bool_)
    chosen[cover] = True
    moved = np.zeros(instance.n_sets, np.uint32)
    return Best(chosen, moved, np.zeros_like(chosen), record(count=len(cover), moved=0))


@inlined
def note_move(best: Best, moved: int) -> None:
    if not best.has_moved[moved]:
        best.has_moved[moved] = True
        best.moved[best.now.moved] = moved
        best.now.moved += 1


@inlined
def keep(best: Best, in_cover: Array, size: int) -> None:
    """Make the current choice the best cover."""
    for place in range(best.now.moved):
        moved = best.moved[place]
        best.chosen[moved] = in_cover[moved]
        best.has_moved[moved] = False
    best.now.moved = 0
    best.now.count = size


class Choice(NamedTuple):
    """A choice of sets, which need not be a cover."""

    sets: Rows
    elements: Rows
    in_cover: Array
    chosen: Subset
    uncovered: Subset
    cover_count: Array
    owner: Array  # the XOR of the chosen sets that hold an element: where there is one, that one
    gain: Array  # uncovered elements that a set holds; empty if the kernel counts them on demand
    loss: Array  # elements that only this chosen set holds
    changed: Array  # the other sets whose loss the last move changed, `now.changed` of them
    now: Record


def new_choice(instance: Instance, chosen: Cover, *, gains: bool = True) -> Choice:
    n_sets, n_elements = instance.n_sets, instance.n_elements
    in_cover = np.zeros(n_sets, np.bool_)
    in_cover[chosen] = True
    taken = in_cover[instance.element_sets]
    starts = instance.element_start[:-1]
    cover_count = np.add.reduceat(taken, starts, dtype=np.int32)
    owner = np.bitwise_xor.reduceat(instance.element_sets * taken, starts).view(np.uint32)
    uncovered = np.flatnonzero(cover_count == 0)
    gain = np.zeros(n_sets if gains else 0, np.int32)
    if gains and len(uncovered):
        open_entries = cover_count[instance.set_elements] == 0
        gain[:] = np.bincount(owners(instance.set_start)[open_entries], minlength=n_sets)
    return Choice(
        set_rows(instance),
        element_rows(instance),
        in_cover,
        subset(n_sets, chosen),
        subset(n_elements, uncovered),
        cover_count,
        owner,
        gain,
        np.bincount(owner[cover_count == 1], minlength=n_sets).astype(np.int32),
        np.zeros(np.diff(instance.set_start).max(), np.uint32),
        record(count=len(chosen), uncovered=len(uncovered), changed=0),
    )


@inlined
def add_set(choice: Choice, added: int) -> None:
    now = choice.now
    now.count = insert(choice.chosen, now.count, added)
    choice.in_cover[added] = True
    uncovered, changed = now.uncovered, 0
    for element in row(choice.sets, added):
        count, owner = choice.cover_count[element], choice.owner[element]
        choice.cover_count[element] = count + 1
        choice.owner[element] = owner ^ added
        if count == 0:
            uncovered = discard(choice.uncovered, uncovered, element)
            if len(choice.gain):
                for holder in row(choice.elements, element):
                    choice.gain[holder] -= 1
        elif count == 1:
            choice.loss[owner] -= 1
            choice.changed[changed] = owner
            changed += 1
    choice.loss[added] = now.uncovered - uncovered
    now.uncovered, now.changed = uncovered, changed


@inlined
def remove_set(choice: Choice, removed: int) -> None:
    now = choice.now
    now.count = discard(choice.chosen, now.count, removed)
    choice.in_cover[removed] = False
    uncovered, changed = now.uncovered, 0
    for element in row(choice.sets, removed):
        count = choice.cover_count[element] - 1
        owner = np.uint32(choice.owner[element] ^ removed)
        choice.cover_count[element] = count
        choice.owner[element] = owner
        if count == 0:
            uncovered = insert(choice.uncovered, uncovered, element)
            if len(choice.gain):
                for holder in row(choice.elements, element):
                    choice.gain[holder] += 1
        elif count == 1:
            choice.loss[owner] += 1
            choice.changed[changed] = owner
            changed += 1
    choice.loss[removed] = 0
    now.uncovered, now.changed = uncovered, changed
