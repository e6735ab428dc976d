"""List all the minimum covers of a symmetric instance, with a proof that none is missing.

Orbital branching finds those with a given set of an orbit, and those with none of the orbit. The
rest are images of the first kind.
"""

from collections.abc import Generator, Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from uscp.compiled.jit import Array
from uscp.exact.branch.decision import Case
from uscp.exact.branch.general import general_search
from uscp.exact.branch.transcript import Transcript
from uscp.exact.branch.tree import COVERED, RUNNING, SLICE_WORK
from uscp.exact.symmetry.orbital import largest_orbit
from uscp.model.instance import Instance, from_entries
from uscp.proof import rules

Sets = frozenset[int]
Rows = list[tuple[Sets, int]]
"""Each element's sets, and its Lagrangian weight, which is 0 for all if weights are of no use."""
Enumerating = Generator[bool | None, None, tuple[set[Sets], rules.Listing]]
"""It ends with the covers, and with a listing that holds if the transcript is still on."""

_MOST_COVERS = 200_000  # some hundred megabytes


class TooManyCovers(Exception):
    """They are more than can be kept, or k is above the minimum, where they are always many."""


def minimum_covers(rows: Rows, allowed: Sets, k: int, transcript: Transcript) -> Enumerating:
    """All covers of k of the allowed sets, where none is smaller."""
    found = set[Sets]()
    if k >= 0 and not rows:
        if k:
            raise TooManyCovers
        found.add(Sets())
    elif k >= 0 and all(row for row, _ in rows):
        instance, sets, weights = _instance_of(rows)
        kernel = general_search(instance, k, weights)
        tree, tried_symmetry = kernel.new_tree(False, False), False
        while (status := kernel.search(tree, SLICE_WORK)) in (RUNNING, COVERED):
            if status == COVERED:
                found.add(cover := Sets(sets[kernel.cover(tree)].tolist()))
                if len(cover) < k or len(found) > _MOST_COVERS:
                    raise TooManyCovers
                tree.scalars.depth -= 1  # leave that case, as if it had been closed
                if tree.scalars.depth < 0:
                    break
            yield None
            if not tried_symmetry and tree.scalars.work >= SLICE_WORK:
                tried_symmetry = True
                orbit, generators = yield from largest_orbit(instance)
                if len(orbit) > 1:
                    symmetries = [sets[image].tolist() for image in generators]
                    members = sets[orbit].tolist()
                    return (yield from _by_orbit(rows, allowed, k, transcript, members, symmetries))
    choices = sorted(map(sorted, found))
    outside = [(allowed.difference(choice), 0) for choice in choices]
    return found, rules.Choices(choices, (yield from _refuted(rows + outside, k, transcript)))


def images(covers: Iterable[Sets], generators: Sequence[Mapping[int, int]]) -> set[Sets]:
    """The covers, and all that the group makes of them."""
    reached, waiting = set[Sets](), list(covers)
    while waiting:
        if (cover := waiting.pop()) not in reached:
            reached.add(cover)
            waiting += [Sets(map(image.__getitem__, cover)) for image in generators]
        if len(reached) > _MOST_COVERS:
            raise TooManyCovers
    return reached


def _by_orbit(
    rows: Rows,
    allowed: Sets,
    k: int,
    transcript: Transcript,
    orbit: list[int],
    generators: list[list[int]],
) -> Enumerating:
    one, sets = orbit[0], sorted(Sets().union(*(row for row, _ in rows)))
    left = [(row, weight) for row, weight in rows if one not in row]
    with_one, first = yield from minimum_covers(left, allowed - {one}, k - 1, transcript)
    rest = [(row.difference(orbit), weight) for row, weight in rows]
    with_none, second = yield from minimum_covers(rest, allowed.difference(orbit), k, transcript)
    maps = [dict(zip(sets, generator, strict=True)) for generator in generators]
    covers = with_none | images((cover | {one} for cover in with_one), maps)
    return covers, rules.ByOrbit(one, generators, first, second)


def _refuted(
    rows: Rows, k: int, transcript: Transcript
) -> Generator[bool | None, None, rules.Proof]:
    """A proof that the rows have no cover of k sets."""
    if k < 0 or not transcript.is_on:
        return rules.TRIVIAL
    for element, (row, _) in enumerate(rows):
        if not row:
            return rules.Tree(k + 1, [rules.Only(element)])
    instance, _, weights = _instance_of(rows)
    transcript.charge(visits=3 * instance.nonzeros)
    answer = yield from Case(instance, k, weights, transcript, general_search).answer(1)
    assert answer.cover is None, "a minimum cover was not listed"
    return answer.proof or rules.TRIVIAL


def _instance_of(rows: Rows) -> tuple[Instance, Array, Array | None]:
    """With the sets that it has, and its weights."""
    members, weights = zip(*rows, strict=True)
    sets, holders = np.unique(list(chain.from_iterable(members)), return_inverse=True)
    elements = np.repeat(np.arange(len(rows)), list(map(len, members)))
    instance = from_entries("", holders, elements, range(len(sets)), range(len(rows)))
    return instance, sets, np.array(weights) if any(weights) else None
