"""The search for any instance, which branches on an element with the fewest sets.

It prunes by counting, by disjoint elements, and by a Lagrangian bound with reduced-cost fixing.

Each level of the stack is a case: the elements still uncovered, and the sets still allowed. A case
is closed by one of the reasons that the checker knows, or split into taking a set and not.

With costs, k is a cost, and only the Lagrangian bound prunes.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from uscp.exact.engines.branch.pricing import CLOSED, NARROWED, price
from uscp.exact.engines.branch.tree import (
    COVERED,
    NEEDS_TICKET,
    REFUTED,
    RUNNING,
    TreeSearch,
    backtrack,
    descend,
    log_and_scalars,
    log_number,
    log_step,
    may_continue,
    pass_frontier,
)
from uscp.kernels.bits import (
    bit,
    bit_matrix,
    lowest_bit,
    popcount,
    without_lowest,
    words_for,
)
from uscp.kernels.jit import (
    Array,
    Record,
    Rows,
    inlined,
    is_given,
    item_or,
    kernel,
    set_rows,
    unsigned,
)
from uscp.kernels.prices import most_weight, scale_of
from uscp.kernels.subgradient import Ascent, new_ascent
from uscp.model.instance import Instance
from uscp.proof.check_search import BRANCH, COUNT, DISJOINT, ONLY

_IS_COVER = -3  # in place of a set to branch on; it differs from CLOSED and NARROWED
_SPLIT_LEVEL = 10  # cases below about 2¹⁰ branches are shared out among threads


class GeneralTree(NamedTuple):
    """The state of one thread's branch and bound on any instance: a stack of the open nodes."""

    sets: Rows
    """For each set, the list of its elements."""
    costs: Array | None
    """Each set's cost as a whole number, or None if every set costs 1."""
    set_bits: Array
    """For each set, the bitset of its elements."""
    element_bits: Array
    """For each element, the bitset of the sets that hold it."""
    uncovered: Array
    """For each level, the bitset of the elements that are still uncovered."""
    allowed: Array
    """For each level, the bitset of the sets that may still be taken."""
    weights: Array
    """For each level, the elements' Lagrangian weights. It is empty if that bound is not used."""
    size: Array
    """For each level, how many sets have been taken."""
    spent: Array
    """For each level, the cost of the sets that have been taken."""
    level: Array
    """For each node on the stack, about log₂ of how many nodes the tree has at its height.

    It decides where threads begin to divide the tree.
    """
    taken: Array
    """The sets taken on the path to the current node, in order."""
    open_elements: Array
    """Scratch: the uncovered elements of the search node that is being examined."""
    degree: Array
    """Scratch: for each uncovered element, how many allowed sets hold it."""
    tight: Array
    """Scratch: the bitset of the uncovered elements that have the fewest allowed sets."""
    used: Array
    """Scratch: a bitset of sets, which is the union of some elements' allowed sets."""
    score: Array
    """Scratch: each allowed set's priority for branching. The highest is chosen."""
    tally: Array
    """Scratch, with two uses.

    It counts the sets by how many uncovered elements they hold, or lists elements that share no
    set.
    """
    ascent: Ascent
    """The state of the subgradient method that improves a node's Lagrange multipliers."""
    log: Array
    """The proof steps that the checker has yet to read. It is empty if no proof is wanted."""
    scalars: Record
    """A record of the search's single numbers, such as its depth and the work done.

    Beside those of `log_and_scalars`, it has the cost limit `k`, and two constants of the whole
    Lagrange multipliers: `scale` stands for a cost of 1, and `most_weight` is the most that an
    element may have.
    """


def general_search(instance: Instance, k: int, weights: Array | None) -> TreeSearch:
    """Set up the search for a cover that costs at most k, on any instance.

    `weights` are the root's Lagrangian weights. With None, the search uses no Lagrangian bound.
    """
    bits = (
        bit_matrix(instance.set_start, instance.set_elements, words_for(instance.n_elements, 1)),
        bit_matrix(instance.element_start, instance.element_sets, words_for(instance.n_sets, 1)),
    )
    return TreeSearch(
        partial(_new_tree, instance, bits, k, weights),
        _search,
        lambda tree: tree.taken[: tree.size[tree.scalars.depth]],
        lambda tree: tree.scalars.work // 10,
    )


def _new_tree(
    instance: Instance,
    bits: tuple[Array, Array],
    k: int,
    weights: Array | None,
    logs: bool,
    shared: bool,
) -> GeneralTree:
    """Return the state of a general search with the cost limit k, at its root.

    `bits` has the bit matrices by set and by element. `logs` says whether a proof is logged, and
    `shared` whether threads divide the tree.
    """
    n, m = instance.n_sets, instance.n_elements
    costs = instance.whole_costs
    levels = 2 + (k if costs is None else min(n, m))
    uncovered, allowed = (np.zeros((levels, b.shape[1]), np.uint64) for b in bits)
    uncovered[0], allowed[0] = (np.bitwise_or.reduce(b, axis=0) for b in bits)
    columns = Rows(np.zeros(n + 1, np.int32), np.zeros(instance.nonzeros + 1, np.uint32))
    ascent = new_ascent(instance, columns)
    stacked = np.zeros((0 if weights is None else levels, m), ascent.weights.dtype)
    stacked[:1] = 0 if weights is None else weights
    return GeneralTree(
        set_rows(instance),
        costs,
        *bits,
        uncovered,
        allowed,
        stacked,
        np.zeros(levels, np.int64),
        np.zeros(levels, np.int64),
        np.zeros(levels, np.int64),
        np.zeros(levels, np.int32),
        np.zeros(m, np.uint32),
        np.zeros(m, np.int32),
        np.zeros_like(uncovered[0]),
        np.zeros_like(allowed[0]),
        np.zeros(n, np.int64),
        np.zeros(m + 1, np.int32),
        ascent,
        *log_and_scalars(
            instance, logs, shared, k=k, scale=scale_of(instance), most_weight=most_weight(instance)
        ),
    )


@kernel
def _search(tree: GeneralTree, most_work: int) -> int:
    """Search depth first for about `most_work` half-nanoseconds, and return the status.

    That is RUNNING, REFUTED, COVERED, or NEEDS_TICKET if this thread must be given its next
    subtree. A later call resumes where this one stopped.
    """
    scalars = tree.scalars
    until = scalars.work + most_work
    while may_continue(scalars, until):
        if scalars.at_frontier and not pass_frontier(tree):
            return NEEDS_TICKET
        chosen, degree = _examine(tree, scalars.depth)
        if chosen == _IS_COVER:
            return COVERED
        if chosen != CLOSED:
            _split(tree, scalars.depth, chosen, degree)
            descend(scalars, tree.level[scalars.depth + 1] >= _SPLIT_LEVEL)
        elif not backtrack(scalars):
            return REFUTED
    return RUNNING


@inlined
def _split(tree: GeneralTree, depth: int, chosen: int, degree: int) -> None:
    """Branch on the set `chosen`: the next level takes it, and the level `depth` forbids it.

    `degree` is the number of allowed sets of the element that `chosen` was picked for.
    """
    log_number(tree, BRANCH, chosen)
    tree.allowed[depth, chosen >> 6] &= ~bit(chosen)
    for word in range(tree.allowed.shape[1]):
        tree.allowed[depth + 1, word] = tree.allowed[depth, word]
    for word in range(tree.uncovered.shape[1]):
        tree.uncovered[depth + 1, word] = tree.uncovered[depth, word]
    if len(tree.weights):
        for element in range(tree.weights.shape[1]):
            tree.weights[depth + 1, element] = tree.weights[depth, element]
    tree.size[depth + 1], tree.spent[depth + 1] = tree.size[depth], tree.spent[depth]
    # The flags add up to about log₂ of the degree, without a branch.
    tree.level[depth + 1] = tree.level[depth] + 1 + (degree > 2) + (degree > 6) + (degree > 20)
    tree.level[depth] += degree == 2
    _take(tree, depth + 1, chosen)


@inlined
def _take(tree: GeneralTree, depth: int, chosen: int) -> None:
    """Add the set `chosen` to the partial cover at `depth`, and mark its elements as covered."""
    tree.taken[tree.size[depth]] = chosen
    tree.size[depth] += 1
    tree.spent[depth] += item_or(tree.costs, chosen, 1)
    for word in range(tree.uncovered.shape[1]):
        tree.uncovered[depth, word] &= ~tree.set_bits[unsigned(chosen), word]


@inlined
def _examine(tree: GeneralTree, depth: int) -> tuple[int, int]:
    """Propagate and bound the search node at `depth`, and choose how to branch.

    Return the set to branch on, and the number of allowed sets of the element that it was picked
    for. In place of a set, return CLOSED if the node is pruned, or `_IS_COVER` if it is a cover.
    """
    priced, counts = False, not is_given(tree.costs)
    if _is_overspent(tree, depth):
        return CLOSED, 0
    while True:
        left = _take_forced(tree, depth)
        if left <= 0:
            return (_IS_COVER if left == 0 else CLOSED), 0
        room = tree.scalars.k - tree.spent[depth]
        least = _mark_tightest(tree, left)
        if (
            counts
            and not priced
            and (
                _too_many_disjoint(tree, depth, left, least, room)
                or _too_few_held(tree, depth, left, room)
            )
        ):
            return CLOSED, 0
        if len(tree.weights) and not priced:
            priced = True
            verdict = price(tree, depth, left, room)
            if verdict == CLOSED:
                return CLOSED, 0
            if verdict == NARROWED:
                continue
        if counts and room == 0:
            log_step(tree, COUNT, 0)
            return CLOSED, 0
        return _choose(tree, depth, left, least), least


@inlined
def _is_overspent(tree: GeneralTree, depth: int) -> bool:
    """Return whether the sets taken at `depth` exceed the cost limit, and if so log a proof step.

    With unit costs this is always False, since a set that does not fit is never taken.
    """
    overspent = is_given(tree.costs) and tree.spent[depth] > tree.scalars.k
    if overspent:
        log_step(tree, COUNT, 0)
    return overspent


@inlined
def _take_forced(tree: GeneralTree, depth: int) -> int:
    """Take each set that is the last allowed one of an uncovered element.

    List the elements that stay uncovered in `tree.open_elements`, and return their number. Return
    −1 if the node is pruned, because an element has no set or the cost limit is passed.
    """
    words, count = tree.allowed.shape[1], 0
    for word in range(tree.uncovered.shape[1]):
        pending = tree.uncovered[depth, word]
        while pending:
            element = unsigned(64 * word + lowest_bit(pending))
            pending = without_lowest(pending)
            degree = 0
            for at in range(words):
                degree += popcount(tree.element_bits[element, at] & tree.allowed[depth, at])
            if degree > 1:
                tree.degree[element], tree.open_elements[unsigned(count)] = degree, element
                count += 1
                continue
            if degree and not is_given(tree.costs) and tree.size[depth] == tree.scalars.k:
                log_step(tree, COUNT, 0)
                return -1
            log_number(tree, ONLY, element)
            if degree == 0:
                return -1
            for at in range(words):
                last = tree.element_bits[element, at] & tree.allowed[depth, at]
                if last:
                    _take(tree, depth, 64 * at + lowest_bit(last))
            if _is_overspent(tree, depth):
                return -1
            pending &= tree.uncovered[depth, word]
    tree.scalars.work += 50 + count * (8 + words)
    left = 0
    # Drop those that a later forced set has covered. Adding the flag avoids a branch.
    for listed in tree.open_elements[:count]:
        tree.open_elements[unsigned(left)] = listed
        left += (tree.uncovered[depth, listed >> 6] & bit(listed)) != 0
    return left


@inlined
def _mark_tightest(tree: GeneralTree, left: int) -> int:
    """Return the fewest allowed sets that any of the `left` uncovered elements has.

    The elements that have so few are marked in `tree.tight`.
    """
    least = 2**30
    for element in tree.open_elements[:left]:
        least = min(least, tree.degree[element])
    for word in range(len(tree.tight)):
        tree.tight[word] = 0
    for element in tree.open_elements[:left]:
        # Multiplying by the flag avoids a branch.
        tree.tight[element >> 6] |= bit(element) * np.uint64(tree.degree[element] == least)
    return least


@inlined
def _too_many_disjoint(tree: GeneralTree, depth: int, left: int, least: int, room: int) -> bool:
    """Return whether a greedy packing finds more than `room` elements that share no allowed set.

    Each needs a set of its own, and only `room` more sets may be taken, so that prunes the node. Of
    the `left` uncovered elements, those with only `least` sets, the fewest, are tried first.
    """
    words, count, free = len(tree.used), 0, 0
    for at in range(words):
        tree.used[at] = 0
        free += popcount(tree.allowed[depth, at])
    if free < least * (room + 1):
        return False
    for tightest in (True, False):
        for element in tree.open_elements[:left]:
            if (tree.degree[element] == least) != tightest:
                continue
            clash = np.uint64(0)
            for at in range(words):
                clash |= tree.element_bits[element, at] & tree.used[at]
            if not clash:
                for at in range(words):
                    tree.used[at] |= tree.element_bits[element, at] & tree.allowed[depth, at]
                tree.tally[count] = element
                count += 1
                if count > room:
                    if log_step(tree, DISJOINT, count):
                        for place in range(count):
                            tree.log[tree.scalars.logged - count + place] = tree.tally[place]
                    return True
    return False


@inlined
def _too_few_held(tree: GeneralTree, depth: int, left: int, room: int) -> bool:
    """Return whether even the `room` best sets hold fewer than the `left` uncovered elements.

    That prunes the node at `depth`. This also scores the sets for branching, and forbids those that
    hold no uncovered element.
    """
    for gain in range(left + 1):
        tree.tally[gain] = 0
    greatest = 0
    for word in range(tree.allowed.shape[1]):
        pending = tree.allowed[depth, word]
        tree.scalars.work += popcount(pending) * (4 + len(tree.tight))
        while pending:
            candidate = unsigned(64 * word + lowest_bit(pending))
            pending = without_lowest(pending)
            gain, tight_gain = 0, 0
            for at in range(len(tree.tight)):
                gain += popcount(tree.set_bits[candidate, at] & tree.uncovered[depth, at])
                tight_gain += popcount(tree.set_bits[candidate, at] & tree.tight[at])
            tree.score[candidate] = (tight_gain << 32) + gain
            tree.tally[unsigned(gain)] += 1
            greatest = max(greatest, gain)
            if gain == 0:
                tree.allowed[depth, word] &= ~bit(candidate)
    held = 0
    for gain in range(greatest, 0, -1):
        count = min(room, tree.tally[gain])
        held, room = held + count * gain, room - count
    if held < left:
        log_step(tree, COUNT, 0)
    return held < left


@inlined
def _choose(tree: GeneralTree, depth: int, left: int, least: int) -> int:
    """Return the set to branch on: the best-scoring set of an element with the fewest sets.

    Of the `left` uncovered elements, those with `least` allowed sets are considered. If there are
    Lagrangian weights, only the heaviest of those are.
    """
    heaviest = -1
    for at in range(len(tree.used)):
        tree.used[at] = 0
    for element in tree.open_elements[:left]:
        weight = tree.weights[depth, element] if len(tree.weights) else 0
        if tree.degree[element] == least and weight >= heaviest:
            for at in range(len(tree.used)):
                kept = tree.used[at] if weight == heaviest else np.uint64(0)
                tree.used[at] = kept | (tree.element_bits[element, at] & tree.allowed[depth, at])
            heaviest = weight
    chosen, highest = -1, -(2**62)
    for word in range(len(tree.used)):
        pending = tree.used[word]
        while pending:
            candidate = 64 * word + lowest_bit(pending)
            pending = without_lowest(pending)
            if tree.score[candidate] > highest:
                chosen, highest = candidate, tree.score[candidate]
    return chosen
