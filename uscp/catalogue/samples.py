"""Draw small sub-instances from a large instance, small enough for a minimum to be proven."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uscp.model.errors import InputError
from uscp.model.instance import Instance, from_entries

SIZES = (25, 50, 100)
"""The numbers of elements in the small sub-instances that are sampled from a large instance."""
DRAWS = 5
"""The number of sub-instances of each size that are sampled from a large instance."""
_SETS_PER_ELEMENT = 4


@dataclass(frozen=True)
class Sample:
    """A small instance that was drawn from a larger one."""

    instance: Instance
    origin: str
    """The name of the larger instance from which this sample was drawn."""


def samples(instance: Instance, seed: int) -> Iterator[Sample]:
    """Yield small random sub-instances: five each of 25, 50 and 100 elements.

    A size that is not below the instance's own number of elements is skipped.
    """
    if instance.n_elements <= SIZES[0]:
        raise InputError(
            f"{instance.name} is too small to sample: compare the methods on it directly"
        )
    rng = np.random.RandomState(np.random.MT19937(seed))
    for size in (size for size in SIZES if size < instance.n_elements):
        for draw in range(1, DRAWS + 1):
            name = f"{instance.name}, sample {draw} of {size} elements"
            yield Sample(sample_of(instance, size, name, rng), instance.name)


def sample_of(instance: Instance, size: int, name: str, rng: np.random.RandomState) -> Instance:
    """Draw a sub-instance, called `name`, of `size` elements and some of the sets that hold them.

    The elements are gathered through the sets that they share, from a random first one.
    """
    return _on_elements(instance, _neighbourhood(instance, size, rng), name, rng)


def _neighbourhood(instance: Instance, size: int, rng: np.random.RandomState) -> list[int]:
    """Draw `size` elements, by growing a group from a random one through the sets that they share.

    In a sparse instance, elements that were drawn independently would share no set.
    """
    chosen, failures = [rng.randint(instance.n_elements)], 0
    while len(chosen) < size:
        if failures < 20 * size:
            through = rng.choice(instance.sets_of(chosen[rng.randint(len(chosen))]))
            element = int(rng.choice(instance.elements_of(through)))
        else:  # this component is used up
            element = rng.randint(instance.n_elements)
        failures = failures + 1 if element in chosen else 0
        if not failures:
            chosen.append(element)
    return sorted(chosen)


def _on_elements(
    instance: Instance, elements: list[int], name: str, rng: np.random.RandomState
) -> Instance:
    """Restrict the instance to these elements and a random choice of the sets that hold them.

    At most four sets are kept per element in all, and each element keeps two if it had two.
    """
    holders: list[NDArray[np.int32]] = [instance.sets_of(element) for element in elements]
    needed = np.concatenate([rng.permutation(sets)[:2] for sets in holders])
    others = rng.permutation(np.setdiff1d(np.concatenate(holders), needed))
    kept = np.union1d(needed, others[: _SETS_PER_ELEMENT * len(elements) - len(np.unique(needed))])
    rows = [np.searchsorted(kept, np.intersect1d(sets, kept)) for sets in holders]
    return from_entries(
        name,
        np.concatenate(rows),
        np.repeat(np.arange(len(rows)), [len(row) for row in rows]),
        [instance.set_labels[position] for position in kept.tolist()],
        [instance.element_labels[position] for position in elements],
    ).with_costs(instance.costs[kept])
