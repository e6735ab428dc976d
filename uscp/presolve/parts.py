"""Cut smaller instances out of a larger one: restrictions, and connected components."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.kernels.jit import Array, Rows, element_rows, kernel, row, set_rows
from uscp.model.instance import Indices, Instance


@dataclass(frozen=True)
class Part:
    """A smaller instance, and where its sets and elements stand in the one that it came from."""

    instance: Instance
    """The smaller instance, whose sets and elements are numbered anew from 0."""
    sets: Indices
    """For each set of the part, its position in the larger instance."""
    elements: Indices
    """For each element of the part, its position in the larger instance."""


def as_part(instance: Instance) -> Part:
    """Return the whole instance as a `Part`, with every set and element in its own place."""
    sets, elements = (np.arange(n, dtype=np.int32) for n in (instance.n_sets, instance.n_elements))
    return Part(instance, sets, elements)


def restricted(
    instance: Instance, sets: NDArray[np.integer], elements: NDArray[np.integer]
) -> Part:
    """Return the part that has only these sets and elements, numbered in the order given.

    That order must keep the members of each row rising, as it does if both arrays are sorted.
    """
    by_set = _select(instance.set_start, instance.set_elements, sets, elements, instance.n_elements)
    by_element = _select(
        instance.element_start, instance.element_sets, elements, sets, instance.n_sets
    )
    labels = range(len(sets)), range(len(elements))
    smaller = Instance(instance.name, *by_set, *by_element, *labels, **costs_of(instance, sets))
    return Part(smaller, sets.astype(np.int32), elements.astype(np.int32))


def costs_of(instance: Instance, sets: NDArray[np.integer] | slice) -> dict[str, Any]:
    """Return the keyword arguments that give a new `Instance` the costs of these sets.

    They are empty for unit costs. The new instance has the same integer costs as `instance` has
    internally, so that their objectives can be compared.
    """
    costs = instance.whole_costs
    return {} if costs is None else {"costs": costs[sets], "cost_unit": Fraction(1)}


def subinstance(instance: Instance, elements: NDArray[np.integer]) -> Part:
    """Return the part that has these elements, and every set that holds any of them.

    `elements` must be in rising order.
    """
    sets = np.unique(np.concatenate([instance.sets_of(e) for e in elements.tolist()]))
    return restricted(instance, sets, elements)


def _select(
    start: Indices,
    items: Indices,
    rows: NDArray[np.integer],
    kept: NDArray[np.integer],
    n_items: int,
) -> tuple[Indices, Indices]:
    """Return the CSR arrays (starts, items) of a submatrix of the matrix `start`, `items`.

    It has the given `rows` and, of the `n_items` columns, the `kept` ones, numbered in that order.
    """
    renamed = np.full(n_items, -1, np.int32)
    renamed[kept] = np.arange(len(kept))
    new_start = np.zeros(len(rows) + 1, np.int32)
    new_items = np.empty(int((start[rows + 1] - start[rows]).sum()) + 1, np.int32)
    _copy_rows(
        Rows(start, items.view(np.uint32)), rows.astype(np.int64), renamed, new_start, new_items
    )
    return new_start, new_items[: new_start[-1]]


@kernel
def _copy_rows(rows: Rows, wanted: Array, renamed: Array, start: Array, items: Array) -> None:
    """Copy the `wanted` rows into the CSR arrays `start` and `items`, renaming their items.

    An item i becomes `renamed[i]`, and is left out if that is −1.
    """
    length = 0
    for place in range(len(wanted)):
        for item in row(rows, wanted[place]):
            items[length] = renamed[item]
            length += renamed[item] >= 0  # adding the flag avoids a branch
        start[place + 1] = length


def components(instance: Instance, most: int) -> list[Part]:
    """Split the instance into its connected components, those with most elements first.

    At most `most` parts are returned, and the last takes all the components that are left over.
    """
    labels = _labels(instance)
    n_elements = instance.n_elements
    _, first, sizes = np.unique(labels[:n_elements], return_index=True, return_counts=True)
    if len(sizes) == 1 or most == 1:
        return [as_part(instance)]
    count = min(most, len(sizes))
    rank = np.full(labels.max() + 1, count)  # an empty set belongs to no part
    rank[labels[first[np.lexsort((first, -sizes))]]] = np.minimum(np.arange(len(sizes)), count - 1)
    of_element, of_set = rank[labels[:n_elements]], rank[labels[n_elements:]]
    # Sorted by part, the matrix is block diagonal, and each part is a slice of it.
    blocks = restricted(instance, *(np.argsort(of, kind="stable") for of in (of_set, of_element)))
    set_at, element_at = ([0, *np.cumsum(np.bincount(of)).tolist()] for of in (of_set, of_element))
    return [
        _block(blocks, slice(*set_at[part : part + 2]), slice(*element_at[part : part + 2]))
        for part in range(count)
    ]


def count_components(instance: Instance) -> int:
    """Return the number of connected components. A set that holds no element counts as none."""
    return len(np.unique(_labels(instance)[: instance.n_elements]))


def _labels(instance: Instance) -> Indices:
    """Return the number of the connected component of each element, and then of each set."""
    labels = np.full(instance.n_elements + instance.n_sets, -1, np.int32)
    queue = np.empty(instance.n_elements, np.uint32)
    count = _flood(set_rows(instance), element_rows(instance), labels, queue)
    labels[labels < 0] = count  # the empty sets
    return labels


@kernel
def _flood(sets: Rows, elements: Rows, labels: Array, queue: Array) -> int:
    """Label the connected components by breadth-first search, and return how many there are.

    `labels` has the elements and then the sets, and starts as −1. `queue` is scratch, with a place
    for each element.
    """
    count, reached, done = 0, 0, 0
    for first in range(len(queue)):
        if labels[first] >= 0:
            continue
        labels[first], queue[reached] = count, first
        reached += 1
        while done < reached:
            for holder in row(elements, queue[done]):
                if labels[len(queue) + holder] < 0:
                    labels[len(queue) + holder] = count
                    for other in row(sets, holder):
                        if labels[other] < 0:
                            labels[other], queue[reached] = count, other
                            reached += 1
            done += 1
        count += 1
    return count


def _block(blocks: Part, sets: slice, elements: slice) -> Part:
    """Return the diagonal block with these ranges of sets and elements as a part of its own.

    `blocks` must be block diagonal. The result's positions refer to the instance that it came from.
    """

    def cut(start: Indices, items: Indices, rows: slice, columns: slice) -> tuple[Indices, Indices]:
        """Return the CSR arrays of these rows, with the columns numbered from the block's first."""
        own = start[rows.start : rows.stop + 1]
        return own - own[0], items[own[0] : own[-1]] - columns.start

    matrix = blocks.instance
    smaller = Instance(
        matrix.name,
        *cut(matrix.set_start, matrix.set_elements, sets, elements),
        *cut(matrix.element_start, matrix.element_sets, elements, sets),
        range(sets.stop - sets.start),
        range(elements.stop - elements.start),
        **costs_of(matrix, sets),
    )
    return Part(smaller, blocks.sets[sets], blocks.elements[elements])
