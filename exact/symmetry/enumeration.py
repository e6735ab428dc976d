"""List all the minimum covers of a symmetric instance.

Orbital branching finds those with a given set of an orbit, and those with none of the orbit. The
rest are images of the first kind.
"""

from collections.abc import Generator, Iterable, Sequence

import numpy as np

from uscp.compiled.jit import Array
from uscp.exact.branch.general import general_search
from uscp.exact.branch.tree import COVERED, RUNNING, SLICE_WORK
from uscp.exact.symmetry.orbital import largest_orbit
from uscp.model.instance import Indices, Instance
from uscp.presolve.parts import restricted

Sets = frozenset[int]
Listing = Generator[None, None, set[Sets]]

_MOST_COVERS = 200_000  # some hundred megabytes


class TooManyCovers(Exception):
    """They are more than can be kept, or k is above the minimum, where they are always many."""


def minimum_covers(instance: Instance, k: int, weights: Array | None) -> Listing:
    """All covers of k sets, where none is smaller. The `weights` are Lagrangian multipliers."""
    kernel, found = general_search(instance, k, weights), set[Sets]()
    tree, tried_symmetry = kernel.new_tree(np.empty(0, np.int32), False), False
    while (status := kernel.search(tree, SLICE_WORK)) in (RUNNING, COVERED):
        if status == COVERED:
            found.add(cover := frozenset(kernel.cover(tree).tolist()))
            if len(cover) < k or len(found) > _MOST_COVERS:
                raise TooManyCovers
            tree.scalars.depth -= 1  # leave that case, as if it had been closed
            if tree.scalars.depth < 0:
                break
        yield
        if not tried_symmetry and tree.scalars.work >= SLICE_WORK:
            tried_symmetry = True
            orbit, generators = yield from largest_orbit(instance)
            if len(orbit) > 1:
                with_one = yield from _covers_in_case(instance, k, weights, orbit[:1], orbit[:0])
                with_none = yield from _covers_in_case(instance, k, weights, orbit[:0], orbit)
                return with_none | images(with_one, [image.tolist() for image in generators])
    return found


def images(covers: Iterable[Sets], generators: Sequence[list[int]]) -> set[Sets]:
    """The covers, and all that the group makes of them."""
    reached, waiting = set[Sets](), list(covers)
    while waiting:
        if (cover := waiting.pop()) not in reached:
            reached.add(cover)
            waiting += [frozenset(map(image.__getitem__, cover)) for image in generators]
        if len(reached) > _MOST_COVERS:
            raise TooManyCovers
    return reached


def _covers_in_case(
    instance: Instance, k: int, weights: Array | None, taken: Indices, forbidden: Indices
) -> Listing:
    starts, room = instance.element_start[:-1], k - len(taken)
    left = ~np.logical_or.reduceat(np.isin(instance.element_sets, taken), starts)
    allowed = ~np.isin(instance.element_sets, forbidden)
    if room < 0 or not np.logical_or.reduceat(allowed, starts)[left].all():
        return set()
    if not left.any():
        if room:
            raise TooManyCovers
        return {frozenset(taken.tolist())}
    useful = instance.element_sets[allowed & np.repeat(left, np.diff(instance.element_start))]
    part = restricted(instance, np.unique(useful), np.flatnonzero(left))
    own = None if weights is None else weights[part.elements]
    covers, sets = (yield from minimum_covers(part.instance, room, own)), part.sets.tolist()
    return {frozenset([*taken.tolist(), *map(sets.__getitem__, cover)]) for cover in covers}
