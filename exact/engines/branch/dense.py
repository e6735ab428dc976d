"""The search for dense instances with a small minimum, where no relaxation is worth its time.

It branches on the sets of the element that has fewest, in falling order of gain, which is the
number of uncovered elements that a set holds. A set is forbidden if, even with the greatest gains
beside it, too few elements would be covered. The last set of a cover is found by intersecting the
rows of the uncovered elements, and that intersection is mostly empty after a few of them.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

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
    aligned_zeros,
    bit_matrix,
    clear_bit,
    copy_row,
    count_common,
    intersect_rows,
    list_common,
    lowest_bit,
    subtract_rows,
    without_lowest,
    words_for,
)
from uscp.kernels.jit import Array, Record, inlined, kernel, signed, unsigned
from uscp.model.instance import Instance
from uscp.proof.check_search import BRANCH, COUNT, EXHAUST, ONLY, SHORT

_SPLIT_DEPTH = 2  # an element has tens of sets, so threads share about a thousand cases
_ELEMENTS_TRIED = 8  # for the last two sets, finding the rarest of all costs more than it saves


class DenseTree(NamedTuple):
    """The state of one thread's search of a dense instance: a stack with a level per set taken."""

    set_bits: Array
    """For each set, the bitset of its elements."""
    element_bits: Array
    """For each element, the bitset of the sets that hold it."""
    uncovered: Array
    """For each level, the bitset of the elements that are still uncovered."""
    allowed: Array
    """For each level, the bitset of the sets that may still be taken. The last row is scratch."""
    branches: Array
    """For each level, the sets to branch on, in the order in which they are tried."""
    next_branch: Array
    """For each depth, the index of its next branch, or −1 until its node has been examined."""
    branch_count: Array
    """For each level, how many branches it has."""
    pivot: Array
    """For each depth, the element whose sets it branches on, or −1 if its node is pruned."""
    taken: Array
    """For each level, the set that its current branch takes."""
    gain: Array
    """Scratch: for each allowed set, how many uncovered elements it holds."""
    tally: Array
    """Scratch: for each count of uncovered elements, how many allowed sets hold just so many."""
    listed_sets: Array
    """Scratch: the members of a bitset of sets."""
    listed_elements: Array
    """Scratch: the uncovered elements of the search node that is being examined."""
    log: Array
    """The proof steps that the checker has yet to read. It is empty if no proof is wanted."""
    scalars: Record
    """A record of the search's single numbers, such as its depth and the work done.

    Beside those of `log_and_scalars`, it has the most sets allowed, `k`, and the size of the cover
    `found`. `set_words` and `element_words` are the lengths of a bitset of sets and of elements.
    """


def dense_search(instance: Instance, k: int, weights: Array | None) -> TreeSearch:
    """Set up the search for a cover of at most k sets of a dense instance. It ignores `weights`."""
    bits = (
        bit_matrix(instance.set_start, instance.set_elements, words_for(instance.n_elements)),
        bit_matrix(instance.element_start, instance.element_sets, words_for(instance.n_sets)),
    )
    return TreeSearch(
        partial(_new_tree, instance, bits, k),
        _search,
        lambda tree: tree.taken[: tree.scalars.found],
        lambda tree: tree.scalars.steps * instance.nonzeros // 3,
        is_slow_to_check=True,
    )


def _new_tree(
    instance: Instance, bits: tuple[Array, Array], k: int, logs: bool, shared: bool
) -> DenseTree:
    """Return the state of a dense search for at most k sets, at its root.

    `bits` has the bit matrices by set and by element. `logs` says whether a proof is logged, and
    `shared` whether threads divide the tree.
    """
    n, m, levels = instance.n_sets, instance.n_elements, k + 2
    uncovered, allowed = (aligned_zeros((levels, rows.shape[1]), np.uint64) for rows in bits)
    uncovered[0], allowed[0] = (np.bitwise_or.reduce(rows, axis=0) for rows in bits)
    words = {"set_words": words_for(n, 1), "element_words": words_for(m, 1)}
    log, scalars = log_and_scalars(instance, logs, shared, k=k, found=0, **words)
    return DenseTree(
        *bits,
        uncovered,
        allowed,
        np.zeros((levels, n), np.int32),
        np.full(levels, -1),
        branch_count=np.zeros(levels, np.int32),
        pivot=np.zeros(levels, np.int32),
        taken=np.zeros(levels, np.int32),
        gain=np.zeros(max(n, m) + 1, np.int32),
        tally=np.zeros(max(n, m) + 1, np.int32),
        listed_sets=np.zeros(max(n, m) + 1, np.int32),
        listed_elements=np.zeros(max(n, m) + 1, np.int32),
        log=log,
        scalars=scalars,
    )


@kernel
def _search(tree: DenseTree, most_work: int) -> int:
    """Search depth first for about `most_work` half-nanoseconds, and return the status.

    That is RUNNING, REFUTED, COVERED, or NEEDS_TICKET if this thread must be given its next
    subtree. A later call resumes where this one stopped.
    """
    scalars = tree.scalars
    until = scalars.work + most_work
    while may_continue(scalars, until):
        if scalars.at_frontier and not pass_frontier(tree):
            return NEEDS_TICKET
        depth = scalars.depth
        if tree.next_branch[depth] < 0 and _examine(tree, depth):
            return COVERED
        if tree.next_branch[depth] < tree.branch_count[depth]:
            _take(tree, depth, tree.branches[depth, tree.next_branch[depth]])
            descend(scalars, depth + 1 >= _SPLIT_DEPTH)
            continue
        if tree.pivot[depth] >= 0:
            log_number(tree, ONLY, tree.pivot[depth])
        if not backtrack(scalars):
            return REFUTED
    return RUNNING


@inlined
def _take(tree: DenseTree, depth: int, chosen: int) -> None:
    """Branch on the set `chosen`: the next level takes it, and the level `depth` forbids it."""
    log_number(tree, BRANCH, chosen)
    clear_bit(tree.allowed, depth, chosen)
    copy_row(tree.allowed, depth + 1, tree.allowed, depth)
    subtract_rows(tree.uncovered, depth + 1, depth, tree.set_bits, chosen)
    tree.taken[depth], tree.next_branch[depth + 1] = chosen, -1
    tree.next_branch[depth] += 1


@inlined
def _examine(tree: DenseTree, depth: int) -> bool:
    """Prune the node at `depth`, or list its branches. Return True if that finds a cover."""
    scalars, uncovered = tree.scalars, tree.uncovered
    tree.next_branch[depth], tree.branch_count[depth], tree.pivot[depth] = 0, 0, -1
    room, scalars.found = scalars.k - depth, depth
    left = list_common(
        uncovered, depth, uncovered, depth, scalars.element_words, tree.listed_elements
    )
    scalars.work += 100 + 2 * left
    if left == 0:
        return True
    if room <= 2:
        if room > 0 and _last_sets(tree, depth, left, room):
            return True
        log_step(tree, EXHAUST, 0)
    elif _drop_short_sets(tree, depth, left, room):
        tree.pivot[depth] = _rarest(tree, depth, left)
        _list_branches(tree, depth)
    else:
        log_step(tree, COUNT, 0)
    return False


@inlined
def _drop_short_sets(tree: DenseTree, depth: int, left: int, room: int) -> bool:
    """Forbid each set that cannot be one of `room` sets that hold the `left` uncovered elements.

    A set's gain is the number of those that it holds, and it is judged by its gain plus the `room`
    − 1 greatest gains. Return False, which prunes the node, if even the `room` greatest gains are
    too small.
    """
    allowed, words, greatest = tree.allowed, tree.scalars.element_words, 0
    count = list_common(allowed, depth, allowed, depth, tree.scalars.set_words, tree.listed_sets)
    tree.scalars.work += count * (8 + 2 * words) + left * 2 * tree.scalars.set_words
    for gain in range(left + 1):
        tree.tally[gain] = 0
    for candidate in tree.listed_sets[:count]:
        gain = count_common(tree.uncovered, depth, tree.set_bits, candidate, words)
        tree.gain[unsigned(candidate)], greatest = gain, max(greatest, gain)
        tree.tally[unsigned(gain)] += 1
    # `others` becomes the sum of the room − 1 greatest gains.
    others, places = 0, room - 1
    for gain in range(greatest, 0, -1):
        used = min(places, tree.tally[gain])
        others, places = others + used * gain, places - used
        if used < tree.tally[gain]:
            if others + gain < left:
                return False
            break
    else:
        if others < left:
            return False
    drops = False
    for candidate in tree.listed_sets[:count]:
        if others + tree.gain[unsigned(candidate)] < left:
            clear_bit(allowed, depth, candidate)
            drops = True
    if drops:
        log_step(tree, SHORT, 0)
    return True


@inlined
def _rarest(tree: DenseTree, depth: int, among: int) -> int:
    """Return the element with the fewest allowed sets, of the first `among` uncovered ones."""
    rarest, least = 0, 2**30
    for element in tree.listed_elements[:among]:
        holders = count_common(
            tree.allowed, depth, tree.element_bits, element, tree.scalars.set_words
        )
        if holders < least:
            rarest, least = signed(element), holders
    return rarest


@inlined
def _list_branches(tree: DenseTree, depth: int) -> None:
    """List the branches of the node at `depth`: the allowed sets of `tree.pivot[depth]`.

    Those that hold most uncovered elements come first. Each branch forbids the sets before it, so
    later branches have only small sets left.
    """
    branches, words = tree.branches[depth], tree.scalars.set_words
    count = list_common(tree.allowed, depth, tree.element_bits, tree.pivot[depth], words, branches)
    for place in range(1, count):
        moved, at = branches[place], place
        while at and tree.gain[unsigned(branches[at - 1])] < tree.gain[unsigned(moved)]:
            branches[at], at = branches[at - 1], at - 1
        branches[at] = moved
    tree.branch_count[depth] = count
    tree.scalars.work += count * count // 2


@inlined
def _last_sets(tree: DenseTree, depth: int, left: int, room: int) -> bool:
    """Return whether `room` more sets, which is 1 or 2, can cover the `left` elements.

    If so, they are written to `tree.taken`. The first is sought among the sets of a rare element.
    """
    scalars, allowed, common = tree.scalars, tree.allowed, len(tree.allowed) - 1
    pivot = _rarest(tree, depth, min(left, _ELEMENTS_TRIED))
    count = list_common(
        allowed, depth, tree.element_bits, pivot, scalars.set_words, tree.listed_sets
    )
    scalars.work += count * (30 + 4 * scalars.set_words)
    for first in tree.listed_sets[:count]:
        source, possible = depth, True
        for word in range(unsigned(scalars.element_words)):
            pending = tree.uncovered[depth, word] & ~tree.set_bits[unsigned(first), word]
            while pending and possible:
                element = 64 * word + lowest_bit(pending)
                possible = intersect_rows(allowed, common, source, tree.element_bits, element)
                source, pending = common, without_lowest(pending)
        if possible and (room == 2 or source == depth):
            tree.taken[depth], scalars.found = first, depth + 1 + (source == common)
            list_common(allowed, source, allowed, source, scalars.set_words, tree.listed_sets)
            tree.taken[depth + 1] = tree.listed_sets[0]
            return True
    return False
