"""Exact reductions: what is left has the same minimum, less the sets that were forced.

A set is forced if an element lies in no other. A set is dropped if another holds all its elements,
and an element if covering another always covers it too. The rest falls into independent parts.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from uscp.model.cover import Cover
from uscp.model.instance import Indices, Instance
from uscp.model.jit import Rows, set_rows
from uscp.model.options import Option
from uscp.model.reduction_kernel import (
    FORCED,
    apply_rules,
    copy_rows,
    label_components,
    new_reducer,
)
from uscp.model.run import Budget

Reduce = Annotated[bool, Option("apply the exact reductions first")]

_SLICE = 3_000_000
_MOST_WORK_A_NONZERO = 400
_TIME_SHARE = 0.25
_SECONDS_A_NONZERO = 3e-8  # to set up the rules and to copy what they leave


@dataclass(frozen=True)
class Part:
    """A smaller instance, and where its sets and elements stand in the one that it came from."""

    instance: Instance
    sets: Indices
    elements: Indices


@dataclass(frozen=True)
class Reduction:
    forced: Cover
    core: Part | None
    """None if the forced sets cover everything."""
    steps: NDArray[np.int32]
    """Each rule that was applied, with its witness, for a certificate."""

    def lift(self, cover: Cover) -> Cover:
        """A cover of the core as a cover of the whole."""
        return (
            self.forced
            if self.core is None
            else np.concatenate([self.forced, self.core.sets[cover]])
        )


def whole(instance: Instance) -> Part:
    sets, elements = (np.arange(n, dtype=np.int32) for n in (instance.n_sets, instance.n_elements))
    return Part(instance, sets, elements)


def unreduced(instance: Instance) -> Reduction:
    return Reduction(np.zeros(0, np.int32), whole(instance), np.zeros((0, 3), np.int32))


def reduced(instance: Instance, budget: Budget) -> Reduction:
    """Apply the rules to a fixed point, or until a quarter of the time, or a fixed multiple of the
    nonzeros in work, is spent. What they have found by then is still exact.
    """
    reserve = budget.remaining() * (1 - _TIME_SHARE)
    if instance.nonzeros * _SECONDS_A_NONZERO > budget.remaining() * _TIME_SHARE:
        return unreduced(instance)
    reducer = new_reducer(instance)
    for _ in range(20 + _MOST_WORK_A_NONZERO * instance.nonzeros // _SLICE):
        if apply_rules(reducer, _SLICE) or budget.remaining() < reserve:
            break
    steps = reducer.steps[: reducer.now.steps].copy()
    sets, elements = reducer.sets.alive & (reducer.sets.degree > 0), reducer.elements.alive
    if sets.all() and elements.all():
        return unreduced(instance)
    core = (
        restricted(instance, np.flatnonzero(sets), np.flatnonzero(elements))
        if elements.any()
        else None
    )
    return Reduction(steps[steps[:, 0] == FORCED, 1], core, steps)


def restricted(
    instance: Instance, sets: NDArray[np.integer], elements: NDArray[np.integer]
) -> Part:
    """The instance on these sets and elements, both in rising order."""
    by_set = _select(instance.set_start, instance.set_elements, sets, elements, instance.n_elements)
    by_element = _select(
        instance.element_start, instance.element_sets, elements, sets, instance.n_sets
    )
    smaller = Instance(instance.name, *by_set, *by_element, range(len(sets)), range(len(elements)))
    return Part(smaller, sets.astype(np.int32), elements.astype(np.int32))


def components(instance: Instance, most: int) -> list[Part]:
    """At most this many parts that share no set, the largest first. The last takes all the rest."""
    root = np.arange(instance.n_elements)
    label_components(set_rows(instance), root)
    sizes = np.bincount(root)
    order = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    if len(order) == 1 or most == 1:
        return [whole(instance)]
    rank = np.zeros(len(sizes), np.int32)
    rank[order] = np.minimum(np.arange(len(order)), most - 1)
    of_element, of_set = rank[root], np.full(instance.n_sets, -1, np.int32)
    filled = np.diff(instance.set_start) > 0
    of_set[filled] = of_element[instance.set_elements[instance.set_start[:-1][filled]]]
    return [
        restricted(instance, np.flatnonzero(of_set == part), np.flatnonzero(of_element == part))
        for part in range(min(most, len(order)))
    ]


def _select(
    start: Indices,
    items: Indices,
    rows: NDArray[np.integer],
    kept: NDArray[np.integer],
    n_items: int,
) -> tuple[Indices, Indices]:
    renamed = np.full(n_items, -1, np.int32)
    renamed[kept] = np.arange(len(kept))
    new_start = np.zeros(len(rows) + 1, np.int32)
    new_items = np.empty(int((start[rows + 1] - start[rows]).sum()) + 1, np.int32)
    copy_rows(
        Rows(start, items.view(np.uint32)), rows.astype(np.int64), renamed, new_start, new_items
    )
    return new_start, new_items[: new_start[-1]]
