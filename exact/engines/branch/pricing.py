"""The Lagrangian bound in one node of the branch and bound, with reduced-cost fixing."""

import numpy as np

from uscp.exact.engines.branch.tree import KernelState, log_step
from uscp.kernels.bits import bit, lowest_bit, without_lowest
from uscp.kernels.jit import inlined, item_or, put_if_given, row
from uscp.kernels.prices import CAPACITY
from uscp.kernels.subgradient import ascend, load_of
from uscp.proof.check_search import WEIGHTS

# The Lagrangian bound has closed the case, or has only forbidden some of its sets.
CLOSED, NARROWED = -1, -2
_ITERATIONS = 40  # of the subgradient method in one case, from the weights of the case before


@inlined
def price(tree: KernelState, depth: int, left: int, room: int) -> int:
    """Improve the Lagrange multipliers of the search node at `depth`, and prune with their bound.

    `left` counts the uncovered elements, and `room` is the cost that may still be spent. Return
    CLOSED if the bound exceeds that, NARROWED if reduced-cost fixing has forbidden some sets, and
    otherwise 0. Unless it is CLOSED, each set's `tree.score` becomes minus its reduced cost.
    """
    ascent, scalars = tree.ascent, tree.ascent.scalars
    for element in tree.open_elements[:left]:
        put_if_given(ascent.ceilings, element, tree.scalars.most_weight)
    _gather_columns(tree, depth)
    scalars.active, scalars.best, scalars.stalled = left, -(2**62), 0
    scalars.pace, scalars.memory, scalars.patience = 1.0, 0.65, 6
    ceilings = 0
    for place in range(left):
        ascent.active[place] = element = tree.open_elements[place]
        ascent.weights[element], ascent.direction[element] = tree.weights[depth, element], 0
        ceilings += item_or(ascent.ceilings, element, CAPACITY)
    enough = room * tree.scalars.scale
    ascend(ascent, _ITERATIONS, enough, enough + ceilings // (7 * left))
    tree.scalars.work += _ITERATIONS * (ascent.columns.start[scalars.columns] + 4 * scalars.columns)
    for element in tree.open_elements[:left]:
        tree.weights[depth, element] = ascent.best_weights[element]

    verdict, column = CLOSED if scalars.best > enough else 0, 0
    # Reduced-cost fixing. A closed case needs none, so its range is empty.
    for word in range(tree.allowed.shape[1] if verdict == 0 else 0):
        pending = tree.allowed[depth, word]
        while pending:
            candidate = 64 * word + lowest_bit(pending)
            pending = without_lowest(pending)
            load = load_of(ascent.columns, ascent.best_weights, column)
            tree.score[candidate] = excess = load - item_or(ascent.capacities, column, CAPACITY)
            column += 1
            if scalars.best - excess > enough:
                tree.allowed[depth, word] &= ~bit(candidate)
                verdict = NARROWED
    if verdict and log_step(tree, WEIGHTS, left):
        for place in range(left):
            tree.log[tree.scalars.logged - left + place] = ascent.best_weights[
                tree.open_elements[place]
            ]
    return verdict


@inlined
def _gather_columns(tree: KernelState, depth: int) -> None:
    """Fill `tree.ascent` with the sets allowed at `depth`, each with its uncovered elements only.

    With costs, this also caps each element's Lagrange multiplier at the scaled cost of its cheapest
    allowed set.
    """
    columns, count, length = tree.ascent.columns, 0, np.uint64(0)
    for word in range(tree.allowed.shape[1]):
        pending = tree.allowed[depth, word]
        while pending:
            candidate = 64 * word + lowest_bit(pending)
            capacity = item_or(tree.costs, candidate, 1) * tree.scalars.scale
            put_if_given(tree.ascent.capacities, count, capacity)
            for element in row(tree.sets, candidate):
                ceiling = item_or(tree.ascent.ceilings, element, 0)
                put_if_given(tree.ascent.ceilings, element, min(ceiling, capacity))
                # Always written, and kept only if uncovered: adding the flag avoids a branch.
                columns.items[length] = element
                length += np.uint64((tree.uncovered[depth, element >> 6] & bit(element)) != 0)
            pending = without_lowest(pending)
            count += 1
            columns.start[count] = length
    tree.ascent.scalars.columns = count
