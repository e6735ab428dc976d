"""Beyond averaging: enumerate the covers of a subinstance, and rule out each of them.

Let the group be transitive on the n sets, and let a subinstance have the sets J. Every cover of k
sets has an image with at most ⌊k·|J|/n⌋ sets in J. Where averaging is nearly tight, that is the
subinstance's own minimum, and it has few such covers up to symmetry. If none of them extends to a
cover of k sets, there is none. So the 5-cube's covers of 24 edges show that the 6-cube needs 60.
"""

from collections.abc import Callable, Generator
from functools import partial

import numpy as np

from uscp.compiled.jit import Array
from uscp.exact.branch.decision import Decision
from uscp.exact.branch.deepening import deepen, root_weights
from uscp.exact.branch.transcript import Transcript
from uscp.exact.interval import Interval, Steps
from uscp.exact.symmetry.enumeration import Sets, TooManyCovers, images, minimum_covers
from uscp.exact.symmetry.orbital import orbital
from uscp.model.csr import owners
from uscp.model.instance import Indices, Instance, from_entries
from uscp.model.run import Budget
from uscp.presolve.automorphisms import Group, search_group
from uscp.presolve.parts import Part, restricted
from uscp.proof import rules

_GROUP_SEARCHES = 3  # one gives only enough generators for the orbits, and so often a subgroup
_MOST_LISTED = 300_000  # sets of all the covers; the checker's memory has room for three times that


def pigeonhole(
    interval: Interval,
    group: Group,
    inner: Part,
    budget: Budget,
    least_useful: Callable[[], int] = lambda: 0,
) -> Steps:
    """The group must be transitive on the instance's sets."""
    instance, generators = interval.instance, [image.tolist() for image in group.generators]
    stabiliser = yield from _stabiliser(instance, inner.sets, budget)

    def most_inside(k: int) -> int:
        return k * len(inner.sets) // instance.n_sets

    while (k := max(interval.lower, least_useful() - 1)) < interval.upper:
        if (limit := most_inside(k)) == most_inside(interval.upper - 1):
            k = interval.upper - 1
        transcript, extensions = Transcript(budget), []
        try:
            classes, listing = yield from _classes(inner, limit, stabiliser, budget, transcript)
        except TooManyCovers:
            return
        for cover in classes:
            allowed = np.setdiff1d(np.arange(instance.n_sets), np.setdiff1d(inner.sets, cover))
            rest = restricted(instance, allowed, np.arange(instance.n_elements))
            found, decide = Interval(rest.instance, cutoff=k + 1), partial(_decide, transcript)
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
    """All the extensions are one proof, and have one transcript."""
    return orbital(instance, k, weights, shared, cores)


def _stabiliser(
    instance: Instance, sets: Indices, budget: Budget
) -> Generator[None, None, list[list[int]]]:
    """Symmetries of the instance that keep these sets together."""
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
    """One of each class of covers of this size that the stabiliser maps onto each other."""
    weights = yield from root_weights(Interval(inner.instance), budget)
    rows = [
        (Sets(inner.sets[inner.instance.sets_of(e)].tolist()), 0 if weights is None else weights[e])
        for e in range(inner.instance.n_elements)
    ]
    covers, listing = yield from minimum_covers(rows, Sets(inner.sets.tolist()), size, transcript)
    transcript.is_on &= len(covers) * size <= _MOST_LISTED
    maps, classes = [dict(enumerate(generator)) for generator in stabiliser], []
    while covers:
        classes.append(sorted(cover := covers.pop()))
        covers -= images([cover], maps)
        yield None
    return classes, listing
