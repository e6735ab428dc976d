"""Find small families of sets that close many elements, such as a subcube, from the matrix alone.

A family closes the elements that only its sets hold. It grows by the set that closes most. Ties go
to the set that leaves most elements one set short, and then to the longest wait at the border.
"""

import numpy as np

from uscp.compiled.jit import Array, Rows, element_rows, kernel, row, set_rows
from uscp.model.instance import Indices, Instance
from uscp.presolve.parts import Part, subinstance

STARTS = 64  # enough to find the subcubes and the Steiner subsystems in shuffled instances
_LARGEST = 250  # sets; orbital branching gets nowhere on larger families
_WINDOW = 1.25  # a peak must stay the highest while the family grows by this factor


def dense_subinstances(instance: Instance, rng: np.random.Generator) -> list[Part]:
    """From one random start: the families at which the closed elements per set peak."""
    length = min(instance.n_sets, int(_LARGEST * _WINDOW))
    order, closed = np.zeros(length, np.int32), np.zeros(length, np.int32)
    waiting = (instance.n_sets * (length + 1) + rng.permutation(instance.n_sets)).astype(np.int64)
    outside = np.diff(instance.element_start)
    _grow(
        set_rows(instance),
        element_rows(instance),
        outside,
        np.zeros(instance.n_sets, np.int64),
        waiting,
        order,
        closed,
    )
    per_set = closed / np.arange(1, length + 1)
    peaks = [
        size
        for size in range(2, min(_LARGEST, int(instance.n_sets / _WINDOW)) + 1)
        if per_set[size - 1] > per_set[: size - 1].max()
        and per_set[size - 1] >= per_set[: int(size * _WINDOW) + 1].max()
    ]
    return [closed_by(instance, order[:size]) for size in peaks]


def closed_by(instance: Instance, family: Indices) -> Part:
    """The elements that only these sets hold, with the sets that hold any of them."""
    inside = np.zeros(instance.n_sets, bool)
    inside[family] = True
    elements = np.flatnonzero(
        np.logical_and.reduceat(inside[instance.element_sets], instance.element_start[:-1])
    )
    return subinstance(instance, elements)


@kernel
def _grow(
    sets: Rows,
    elements: Rows,
    outside: Array,
    merit: Array,
    waiting: Array,
    order: Array,
    closed: Array,
) -> None:
    """`outside` counts an element's sets that are not in the family. A set's `merit` is the
    elements that it would close, times 2³², plus those that it would leave one short.
    """
    n, total = len(merit), 0
    for element in range(len(outside)):
        for holder in row(elements, element):
            merit[holder] += (outside[element] == 1) * 2**32 + (outside[element] == 2)
    for step in range(len(order)):
        best = 0
        for candidate in range(n):
            if merit[candidate] > merit[best] or (
                merit[candidate] == merit[best] and waiting[candidate] < waiting[best]
            ):
                best = candidate
        for element in row(sets, best):
            outside[element] -= 1
            total += outside[element] == 0
            for holder in row(elements, element):
                merit[holder] += (outside[element] == 1) * (2**32 - 1) + (outside[element] == 2)
                waiting[holder] = min(waiting[holder], step * n + waiting[holder] % n)
        merit[best] = -(2**62)
        order[step], closed[step] = best, total
