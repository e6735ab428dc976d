"""Turn bounds on small subinstances into a bound on the whole, by averaging over its symmetries.

If the group is transitive on the n sets and a part with the sets J needs k of them, every cover has
at least k·n/|J|. With several orbits, a small LP weighs the parts. The checker has the argument.

Good parts, such as a subcube, are found from the matrix alone. A family of sets *closes* the
elements that only its sets hold, and is grown greedily so that it closes many.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from uscp.kernels.jit import Array, Rows, element_rows, kernel, row, set_rows
from uscp.model.instance import Indices, Instance
from uscp.presolve.automorphisms import Group
from uscp.presolve.parts import Part, subinstance
from uscp.proof.rules import Average, Proof, WeightedSubinstance


class Averaging:
    """Combines lower bounds on subinstances into one on the instance, using its symmetry group."""

    def __init__(self, instance: Instance, group: Group) -> None:
        self._used = np.flatnonzero(np.diff(instance.set_start))
        self._generators = [image[self._used].tolist() for image in group.generators]
        self._orbit = np.full(instance.n_sets, -1)
        _, self._orbit[self._used], self._sizes = np.unique(
            group.orbit_of[self._used], return_inverse=True, return_counts=True
        )

    def counts(self, part: Part) -> NDArray[np.int64]:
        """Return how many of the subinstance's sets lie in each orbit of the symmetries."""
        return np.bincount(self._orbit[part.sets], minlength=len(self._sizes))

    def needed(self, part: Part, to_beat: int) -> int:
        """Return the least bound on a subinstance that averages to above `to_beat` on the whole.

        The average is over the instance's symmetries. If they have several orbits of sets, any
        bound may help, and the result is 0.
        """
        if len(self._sizes) != 1:
            return 0
        return 1 + to_beat * len(part.sets) // len(self._used)

    def combine(self, parts: list[Part], bounds: list[int]) -> tuple[int, list[int]]:
        """Return the bound from averaging the subinstances' `bounds` over the symmetries.

        The second result is each subinstance's weight in the average. The bound is computed in
        exact arithmetic.
        """
        counts = np.array([self.counts(part) for part in parts])
        shares = counts / self._sizes
        if len(self._sizes) == 1:
            weights = [
                int(place == np.argmax(bounds / shares[:, 0])) for place in range(len(parts))
            ]
        else:
            from scipy.optimize import linprog

            best = linprog(
                -np.array(bounds, float), A_ub=shares.T, b_ub=np.ones(len(self._sizes))
            ).x
            weights = [max(0, round(2**30 * value / max(best.max(), 1e-9))) for value in best]
        loads = (np.array(weights, object) @ counts.astype(object)).tolist()
        heaviest = max(
            Fraction(load, size) for load, size in zip(loads, self._sizes.tolist(), strict=True)
        )
        total = sum(weight * bound for weight, bound in zip(weights, bounds, strict=True))
        bound = math.ceil(total / heaviest) if total else 0
        return bound, weights

    def proof(self, parts: list[Part], proofs: list[Proof]) -> Proof:
        """Prove the bound averaged over the symmetries, given each subinstance's proof."""
        bound, weights = self.combine(parts, [proof.bound for proof in proofs])
        used = [
            WeightedSubinstance(part.elements.tolist(), proof, weight)
            for part, weight, proof in zip(parts, weights, proofs, strict=True)
            if weight
        ]
        return Average(bound, self._generators, used)


# The number of random starts of `dense_subinstances`.
STARTS = 64  # enough to find the subcubes and the Steiner subsystems in shuffled instances
_LARGEST = 250  # sets; orbital branching gets nowhere on larger families
_WINDOW = 1.25  # a peak must stay the highest while the family grows by this factor


def dense_subinstances(instance: Instance, rng: np.random.Generator) -> list[Part]:
    """Return small subinstances that have many elements for their number of sets, smallest first.

    One family of sets is grown greedily from a random start. A subinstance is cut out at each size
    where the number of elements that only the family holds, per set, has a peak.
    """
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
    """Return the subinstance of the elements that only sets of `family` hold, with their sets."""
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
    """Grow a family of sets greedily, so that many elements lie in its sets alone (are *closed*).

    Each step adds the set that closes most elements. Ties go to the set that leaves most elements
    one set short, and then to the one that has shared an element with the family for longest. The
    sets are written to `order`, and the number of closed elements after each step to `closed`.

    `outside` counts each element's sets that are not in the family. A set's `merit`, at first 0, is
    the elements that it would close, times 2³², plus those that it would leave one short. Its
    `waiting` is n times the step at which it first met the family, plus a random rank below n.
    """
    # Merits are updated by multiplying with flags, which avoids branches.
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
