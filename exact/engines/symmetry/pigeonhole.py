"""A bound beyond averaging: enumerate the covers of a subinstance, and rule out each of them.

Let the group be transitive on the n sets, and let a subinstance have the sets J. Every cover of k
sets has an image with at most ⌊k·|J|/n⌋ sets in J. Where averaging is nearly tight, that is the
subinstance's own minimum, and it has few such covers up to symmetry. If none of them extends to a
cover of k sets, there is none. So the 5-cube's covers of 24 edges show that the 6-cube needs 60.

`pigeonhole` makes that argument. `minimum_covers` does the enumeration, and gives a *listing*: a
proof that no cover is missing.
"""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from functools import partial
from itertools import chain

import numpy as np

from uscp.exact.engines.branch.decision import Decision, Subproblem, Transcript
from uscp.exact.engines.branch.deepening import deepen, root_weights
from uscp.exact.engines.branch.general import general_search
from uscp.exact.engines.branch.tree import COVERED, RUNNING, SLICE_WORK
from uscp.exact.engines.symmetry.orbital import largest_orbit, orbital
from uscp.exact.interval import Interval, Steps
from uscp.kernels.jit import Array
from uscp.model.csr import owners
from uscp.model.instance import Indices, Instance, from_entries
from uscp.model.run import Budget
from uscp.presolve.automorphisms import Group, search_group
from uscp.presolve.parts import Part, restricted
from uscp.proof import rules

Sets = frozenset[int]
WeightedRows = list[tuple[Sets, int]]
"""An instance as a list with each element's sets and its Lagrangian weight.

All the weights are 0 if the search is not to use them.
"""
Enumerating = Generator[bool | None, None, tuple[set[Sets], rules.Listing]]
"""An enumeration of covers in progress, which yields after each slice of work.

It returns the covers, and a proof that none is missing. That proof is valid only if its
`Transcript` is still recording, which stops when checking takes too long.
"""

_MOST_COVERS = 200_000  # some hundred megabytes


class TooManyCovers(Exception):
    """Raised when an enumeration has more covers than can be kept.

    It is also raised when the size asked for is above the minimum, where there are always many.
    """


def minimum_covers(
    rows: WeightedRows, allowed: Sets, k: int, transcript: Transcript
) -> Enumerating:
    """Enumerate all covers of `rows` by k of the `allowed` sets, with a proof that none is missing.

    `rows` has each element's sets and Lagrangian weight. Raise `TooManyCovers` if some cover is
    smaller than k, or if there are too many to keep.
    """
    found = set[Sets]()
    if k >= 0 and not rows:
        if k:
            raise TooManyCovers
        found.add(Sets())
    elif k >= 0 and all(row for row, _ in rows):
        instance, sets, weights = _instance_of(rows)
        kernel = general_search(instance, k, weights)
        tree = kernel.new_tree(False, False)
        tried_symmetry = False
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
    # A new element for each cover lies in all the sets outside it, and so rules that cover out.
    outside = [(allowed.difference(choice), 0) for choice in choices]
    return found, rules.Choices(choices, (yield from _refuted(rows + outside, k, transcript)))


def images(covers: Iterable[Sets], generators: Sequence[Mapping[int, int]]) -> set[Sets]:
    """Return the covers together with all their images under the group of these generators.

    Raise `TooManyCovers` if they are too many to keep.
    """
    reached = set[Sets]()
    waiting = list(covers)
    while waiting:
        if (cover := waiting.pop()) not in reached:
            reached.add(cover)
            waiting += [Sets(map(image.__getitem__, cover)) for image in generators]
        if len(reached) > _MOST_COVERS:
            raise TooManyCovers
    return reached


def _by_orbit(
    rows: WeightedRows,
    allowed: Sets,
    k: int,
    transcript: Transcript,
    orbit: list[int],
    generators: list[list[int]],
) -> Enumerating:
    """Enumerate the covers of k sets by orbital branching on `orbit`.

    The two branches find the covers with the orbit's first set, and those with none of the orbit.
    All others are images of the first kind. A generator lists the image of each set that occurs in
    `rows`, with the sets in rising order.
    """
    one = orbit[0]
    sets = sorted(Sets().union(*(row for row, _ in rows)))
    left = [(row, weight) for row, weight in rows if one not in row]
    with_one, first = yield from minimum_covers(left, allowed - {one}, k - 1, transcript)
    rest = [(row.difference(orbit), weight) for row, weight in rows]
    with_none, second = yield from minimum_covers(rest, allowed.difference(orbit), k, transcript)
    maps = [dict(zip(sets, generator, strict=True)) for generator in generators]
    covers = with_none | images((cover | {one} for cover in with_one), maps)
    return covers, rules.ByOrbit(one, generators, first, second)


def _refuted(
    rows: WeightedRows, k: int, transcript: Transcript
) -> Generator[bool | None, None, rules.Proof]:
    """Return a proof that the rows have no cover of k sets, which the caller knows to be so.

    If `transcript` has stopped recording, the result is the trivial proof, of the bound 0.
    """
    if k < 0 or not transcript.is_on:
        return rules.TRIVIAL
    for element, (row, _) in enumerate(rows):
        if not row:
            return rules.Tree(k + 1, [rules.Only(element)])
    instance, _, weights = _instance_of(rows)
    transcript.charge(visits=3 * instance.nonzeros)
    answer = yield from Subproblem(instance, k, weights, transcript, general_search).answer(1)
    assert answer.cover is None, "a minimum cover was not listed"
    return answer.proof or rules.TRIVIAL


def _instance_of(rows: WeightedRows) -> tuple[Instance, Array, Array | None]:
    """Return the rows as an instance, its sets' original numbers, and its Lagrangian weights.

    The weights are None if all are 0.
    """
    members, weights = zip(*rows, strict=True)
    sets, holders = np.unique(list(chain.from_iterable(members)), return_inverse=True)
    elements = np.repeat(np.arange(len(rows)), list(map(len, members)))
    instance = from_entries("", holders, elements, range(len(sets)), range(len(rows)))
    return instance, sets, np.array(weights) if any(weights) else None


_GROUP_SEARCHES = 3  # one gives only enough generators for the orbits, and so often a subgroup
_MOST_LISTED = 300_000  # sets of all the covers; the checker's memory has room for three times that


def pigeonhole(
    interval: Interval,
    group: Group,
    inner: Part,
    budget: Budget,
    least_useful: Callable[[], int] = lambda: 0,
) -> Steps:
    """Raise `interval.lower` by showing that no minimum cover of `inner` extends to a small one.

    `inner` is a subinstance of `interval.instance`, and `group` is symmetries of the latter that
    are transitive on its sets. So a cover of k sets has an image with no more than the average
    number of sets in `inner`. Bounds below `least_useful()` are skipped. The search ends when it
    finds a cover, or when `inner` has too many covers to list.
    """
    instance = interval.instance
    generators = [image.tolist() for image in group.generators]
    stabiliser = yield from _stabiliser(instance, inner.sets, budget)

    def most_inside(k: int) -> int:
        """Return m such that any k sets have a symmetric image with ≤ m in the subinstance."""
        return k * len(inner.sets) // instance.n_sets

    while (k := max(interval.lower, least_useful() - 1)) < interval.upper:
        if (limit := most_inside(k)) == most_inside(interval.upper - 1):
            k = interval.upper - 1
        transcript = Transcript(budget)
        extensions = []
        try:
            classes, listing = yield from _classes(inner, limit, stabiliser, budget, transcript)
        except TooManyCovers:
            return
        for cover in classes:
            allowed = np.setdiff1d(np.arange(instance.n_sets), np.setdiff1d(inner.sets, cover))
            rest = restricted(instance, allowed, np.arange(instance.n_elements))
            found = Interval(rest.instance, cutoff=k + 1)
            decide = partial(_decide, transcript)
            yield from deepen(found, budget, decide, "symmetry", partial(int, k + 1))
            if found.cover is not None:
                interval.report(rest.sets[found.cover])
            if found.lower <= k:
                return
            extensions.append(rules.Extension(cover, found.proof_in_run))
        elements = inner.elements.tolist()
        proof = rules.Pigeonhole(k + 1, generators, elements, listing, stabiliser, extensions)
        interval.report(bound=k + 1, proof=proof if transcript.is_on else None, source="symmetry")
        yield None


def _decide(
    shared: Transcript, instance: Instance, k: int, weights: Array | None, _: Transcript, cores: int
) -> Decision:
    """Decide by orbital branching whether a cover has at most k sets, recording in `shared`.

    The `Transcript` that is passed for this k is ignored: the refutations of all a subinstance's
    covers are one proof, and so share one record.
    """
    return orbital(instance, k, weights, shared, cores)


def _stabiliser(
    instance: Instance, sets: Indices, budget: Budget
) -> Generator[None, None, list[list[int]]]:
    """Return generators of symmetries of the instance that map `sets` onto themselves.

    They may generate only a subgroup of the whole stabiliser.
    """
    marked = from_entries(  # with one more element, which just these sets hold
        instance.name,
        np.concatenate([instance.element_sets, sets]),
        np.concatenate([owners(instance.element_start), np.full(len(sets), instance.n_elements)]),
        range(instance.n_sets),
        range(instance.n_elements + 1),
    )
    generators = []
    for seed in range(_GROUP_SEARCHES):
        group = yield from search_group(marked, lambda: budget.remaining() > 0, seed=seed)
        generators += [g.tolist() for g in group.generators if np.isin(g[sets], sets).all()]
    return generators


def _classes(
    inner: Part, size: int, stabiliser: list[list[int]], budget: Budget, transcript: Transcript
) -> Generator[bool | None, None, tuple[list[list[int]], rules.Listing]]:
    """Return one cover from each symmetry class of the covers of `inner` that have `size` sets.

    Two covers are in one class if the group of `stabiliser` maps one onto the other. The second
    result is the proof that the enumeration missed no cover.
    """
    weights = yield from root_weights(Interval(inner.instance), budget)
    rows = [
        (Sets(inner.sets[inner.instance.sets_of(e)].tolist()), 0 if weights is None else weights[e])
        for e in range(inner.instance.n_elements)
    ]
    covers, listing = yield from minimum_covers(rows, Sets(inner.sets.tolist()), size, transcript)
    transcript.is_on &= len(covers) * size <= _MOST_LISTED
    maps = [dict(enumerate(generator)) for generator in stabiliser]
    classes = []
    while covers:
        classes.append(sorted(cover := covers.pop()))
        covers -= images([cover], maps)
        yield None
    return classes, listing
