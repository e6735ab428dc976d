"""Folding: eliminate two sets of which some minimum cover has exactly one.

An element lies in a set and its partner alone, and wherever a cover has both, a third set can
replace the first. Then one of the two is counted, and their elements give way to the unions of a
row of the one with a row of the other, as in resolution. In a graph this is the folding of a vertex
of degree two, and the funnel rule. The checker has the argument.
"""

from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import (
    Array,
    Record,
    Rows,
    element_rows,
    inlined,
    kernel,
    record,
    row,
    set_rows,
    signed,
)
from uscp.model.run import Budget
from uscp.presolve.reduction import Mask, Reduction, Remainder
from uscp.proof.rules import Fold

_MOST_OWN = 8  # rows of the set that is replaced; every two of them are tested
_MOST_NEIGHBOURS = 64  # elements of the partner, and sets of a row, that a test will read
# Resolution can blow an instance up. A fold may add this many more rows than it removes, and no
# row of more sets than this, since long rows make large cores.
_MOST_NEW_ROWS, _LONGEST_NEW_ROW = 2, 8


class _Folder(NamedTuple):
    sets: Rows
    elements: Rows
    folded: Array  # the elements that a fold of this pass has removed
    own: Array  # scratch: the elements of the set that its partner lacks, and the reverse
    theirs: Array
    marked_at: Array
    pairs: Array  # a row for each fold: the set and its partner
    new: Array  # two rows: the element and the set of each new entry
    back: Array  # three rows: the fold, element and set of each entry of the set's own rows
    scalars: Record


def fold(remainder: Remainder, budget: Budget) -> Reduction | None:
    """One pass. Its folds share no element, so that none of them disturbs another."""
    instance = remainder.instance
    if np.diff(instance.element_start).min() != 2:
        return None
    folder = _Folder(
        set_rows(instance),
        element_rows(instance),
        np.zeros(instance.n_elements, bool),
        own=np.zeros(_MOST_NEIGHBOURS, np.int64),
        theirs=np.zeros(_MOST_NEIGHBOURS, np.int64),
        marked_at=np.zeros(instance.n_sets, np.int64),
        pairs=np.zeros((instance.n_sets // 2, 2), np.int32),
        new=np.empty((2, 2 * instance.nonzeros + 1000), np.int32),
        back=np.empty((3, instance.nonzeros), np.int32),
        scalars=record(folds=0, new_rows=0, new=0, back=0, mark=0),
    )
    _fold_all(folder, np.argsort(np.diff(instance.set_start), kind="stable"))
    count = folder.scalars
    if not count.folds:
        return None
    pairs, (folds, rows, others) = folder.pairs[: count.folds], folder.back[:, : count.back].copy()
    pairs, others = remainder.sets[pairs], remainder.sets[others]

    def lift(chosen: Mask) -> None:
        """Take the set if one of its own elements is still uncovered, and otherwise the partner."""
        needed = np.zeros(len(pairs), bool)
        needed[folds[~np.isin(rows, rows[chosen[others]])]] = True
        chosen[pairs[:, 0]], chosen[pairs[:, 1]] = needed, ~needed

    left = (
        remainder.replacing(folder.folded, *folder.new[:, : count.new])
        if count.new
        else remainder.without(folder.folded)
    )
    return Reduction(left, len(pairs), lift, lambda: (Fold(*pair) for pair in pairs.tolist()))


@kernel
def _fold_all(folder: _Folder, order: Array) -> None:
    for candidate in order:
        if not _is_untouched(folder, candidate):
            continue
        for element in row(folder.sets, candidate):
            holders = row(folder.elements, element)
            partner = signed(holders[0]) + signed(holders[-1]) - candidate
            if len(holders) == 2 and _is_untouched(folder, partner):
                own = _list_others(folder, candidate, partner, folder.own)
                theirs = _list_others(folder, partner, candidate, folder.theirs)
                if _stays_small(folder, own, theirs) and _is_replaceable(folder, candidate, own):
                    _resolve(folder, candidate, partner, own, theirs)
                    break


@inlined
def _is_untouched(folder: _Folder, candidate: int) -> bool:
    untouched = len(row(folder.sets, candidate)) <= _MOST_NEIGHBOURS
    for element in row(folder.sets, candidate)[:_MOST_NEIGHBOURS]:
        untouched &= not folder.folded[element]
    return untouched


@inlined
def _list_others(folder: _Folder, holder: int, rival: int, listed: Array) -> int:
    """List and count the elements that `holder` holds and `rival` does not."""
    count = 0
    for element in row(folder.sets, holder):
        shared = False
        for other in row(folder.sets, rival):
            shared |= other == element
        listed[count] = element
        count += not shared
    return count


@inlined
def _stays_small(folder: _Folder, own: int, theirs: int) -> bool:
    if own > _MOST_OWN or own * theirs > own + theirs + _MOST_NEW_ROWS:
        return False
    longest_own = longest_theirs = 1
    for element in folder.own[:own]:
        longest_own = max(longest_own, len(row(folder.elements, element)))
    for element in folder.theirs[:theirs]:
        longest_theirs = max(longest_theirs, len(row(folder.elements, element)))
    longest = longest_own + longest_theirs - 2
    fits = folder.scalars.new + own * theirs * longest <= folder.new.shape[1]
    return fits and longest <= _LONGEST_NEW_ROW


@inlined
def _is_replaceable(folder: _Folder, candidate: int, own: int) -> bool:
    """One other set holds all its own elements, or it can never be alone in covering two."""
    if own <= 1 or _have_another_holder(folder, candidate, own):
        return True
    for first in range(own):
        for second in range(first):
            if not _always_met(folder, candidate, folder.own[first], folder.own[second]):
                return False
    return True


@inlined
def _have_another_holder(folder: _Folder, candidate: int, own: int) -> bool:
    for holder in row(folder.elements, folder.own[0]):
        held = 0
        for element in folder.own[:own]:
            for other in row(folder.elements, element):
                held += other == holder
        if held == own and holder != candidate:
            return True
    return False


@inlined
def _always_met(folder: _Folder, candidate: int, first: int, second: int) -> bool:
    """Whether some element lies only in the other sets of these two."""
    folder.scalars.mark += 1
    for element in (first, second):
        for holder in row(folder.elements, element):
            folder.marked_at[holder] = folder.scalars.mark * (holder != candidate)
    for holder in row(folder.elements, first):
        for witness in row(folder.sets, holder)[:_MOST_NEIGHBOURS]:
            inside = True
            for other in row(folder.elements, witness):
                inside = folder.marked_at[other] == folder.scalars.mark
                if not inside:
                    break
            if inside:
                return True
    return False


@inlined
def _resolve(folder: _Folder, candidate: int, partner: int, own: int, theirs: int) -> None:
    count = folder.scalars
    for first in folder.own[:own]:
        for holder in row(folder.elements, first):
            if holder != candidate:
                folder.back[0, count.back], folder.back[1, count.back] = count.folds, first
                folder.back[2, count.back] = holder
                count.back += 1
        for second in folder.theirs[:theirs]:
            for element in (first, second):
                for holder in row(folder.elements, element):
                    if holder != candidate and holder != partner:
                        folder.new[0, count.new], folder.new[1, count.new] = count.new_rows, holder
                        count.new += 1
            count.new_rows += 1
    for removed in (signed(candidate), signed(partner)):
        for element in row(folder.sets, removed):
            folder.folded[element] = True
    folder.pairs[count.folds, 0], folder.pairs[count.folds, 1] = candidate, partner
    count.folds += 1
