"""Beyond averaging: enumerate the covers of a subinstance, and rule out each of them.

Let the group be transitive on the n sets, and let a subinstance have the sets J. Every cover of k
sets has an image with at most ⌊k·|J|/n⌋ sets in J. Where averaging is nearly tight, that is the
subinstance's own minimum, and it has few such covers up to symmetry. If none of them extends to a
cover of k sets, there is none. So the 5-cube's covers of 24 edges show that the 6-cube needs 60.
"""

from collections.abc import Callable, Generator
from dataclasses import replace
from functools import partial

import numpy as np

from uscp.exact.branch.deepening import deepen, root_weights
from uscp.exact.interval import Interval, Steps
from uscp.exact.symmetry.enumeration import Sets, TooManyCovers, images, minimum_covers
from uscp.exact.symmetry.orbital import orbital
from uscp.model.csr import owners
from uscp.model.instance import Indices, Instance, from_entries
from uscp.model.run import Budget
from uscp.presolve.automorphisms import search_group
from uscp.presolve.parts import Part, restricted

_GROUP_SEARCHES = 3  # one gives only enough generators for the orbits, and so often a subgroup


def pigeonhole(
    interval: Interval, inner: Part, budget: Budget, least_useful: Callable[[], int] = lambda: 0
) -> Steps:
    """The instance's group must be transitive on its sets. The bound has no certificate."""
    instance, budget = interval.instance, replace(budget, with_proof=False)
    generators = yield from _stabiliser(instance, inner.sets, budget)
    classes: dict[int, list[Sets]] = {}

    def most_inside(k: int) -> int:
        return k * len(inner.sets) // instance.n_sets

    while (k := max(interval.lower, least_useful() - 1)) < interval.upper:
        if (limit := most_inside(k)) == most_inside(interval.upper - 1):
            k = interval.upper - 1
        try:
            if limit not in classes:
                classes[limit] = yield from _one_of_each(inner.instance, limit, generators, budget)
        except TooManyCovers:
            return
        for cover in classes[limit]:
            allowed = np.setdiff1d(np.arange(instance.n_sets), np.delete(inner.sets, list(cover)))
            rest = restricted(instance, allowed, np.arange(instance.n_elements))
            found = Interval(rest.instance, cutoff=k + 1)
            yield from deepen(found, budget, orbital, "symmetry", partial(int, k + 1))
            if found.cover is not None:
                interval.report(rest.sets[found.cover])
            if found.lower <= k:
                return
        interval.report(bound=k + 1, source="symmetry")
        yield None


def _stabiliser(
    instance: Instance, sets: Indices, budget: Budget
) -> Generator[None, None, list[list[int]]]:
    """Symmetries of the instance that keep these sets together, as permutations of them alone."""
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
        for image in (generator[sets] for generator in group.generators):
            if np.array_equal(np.sort(image), sets):
                generators.append(np.searchsorted(sets, image).tolist())
    return generators


def _one_of_each(
    instance: Instance, size: int, generators: list[list[int]], budget: Budget
) -> Generator[None, None, list[Sets]]:
    """One of each class of covers of this size that the generators map onto each other."""
    weights = yield from root_weights(Interval(instance), budget)
    covers, classes = (yield from minimum_covers(instance, size, weights)), []
    while covers:
        classes.append(covers.pop())
        covers -= images(classes[-1:], generators)
        yield
    return classes
