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


class _FoldingState(NamedTuple):
    """The arrays of one pass of folding, a presolve rule that eliminates pairs of sets.

    A fold removes a *candidate* set and its *partner*, of which some minimum cover has exactly one,
    and merges their elements into new ones. The candidate's *own* elements are those that the
    partner does not hold.
    """

    sets: Rows
    elements: Rows
    folded: Array
    """For each element, whether this pass has removed it, along with a pair of sets."""
    own: Array
    """Scratch: the elements that the first set of the pair under test holds and the second lacks.
    """
    theirs: Array
    """Scratch: the elements that the second set of the pair under test holds and the first lacks.
    """
    marked_at: Array
    """Scratch: a stamp for each set, which counts as marked while that equals `scalars.mark`."""
    pairs: Array
    """A row for each eliminated pair of sets, of which some minimum cover has exactly one."""
    new: Array
    """The nonzeros of the elements that this pass creates, in two rows: element (from 0) and set.
    """
    back: Array
    """What is needed to decide which set of each eliminated pair goes back into a cover.

    Each column has the pair's number, an element that its first set holds and its second lacks, and
    another set that holds that element.
    """
    scalars: Record
    """The counters of the pass.

    `folds` counts eliminated pairs of sets, and `new_rows` created elements. `new` and `back` are
    the used lengths of those arrays, and `mark` is the present stamp for `marked_at`.
    """


def fold(remainder: Remainder, budget: Budget) -> Reduction | None:
    """Eliminate pairs of sets of which some minimum cover has exactly one, in one pass.

    Each pair adds 1 to the cover's size, and its elements are merged into new ones, as in
    resolution. Return None if no pair is found. The pairs of a pass share no element, so that none
    of them disturbs another.
    """
    instance = remainder.instance
    if np.diff(instance.element_start).min() != 2:
        return None
    state = _FoldingState(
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
    _fold_all(state, np.argsort(np.diff(instance.set_start), kind="stable"))
    count = state.scalars
    if not count.folds:
        return None
    pairs = remainder.sets[state.pairs[: count.folds]]
    folds, rows, others = state.back[:, : count.back].copy()
    others = remainder.sets[others]

    def lift(chosen: Mask) -> None:
        """Add one set of each eliminated pair to the cover `chosen`, a mask over the sets.

        That is the first if it holds an uncovered element that the second lacks, and otherwise the
        second.
        """
        needed = np.zeros(len(pairs), bool)
        needed[folds[~np.isin(rows, rows[chosen[others]])]] = True
        chosen[pairs[:, 0]], chosen[pairs[:, 1]] = needed, ~needed

    left = (
        remainder.replacing(state.folded, *state.new[:, : count.new])
        if count.new
        else remainder.without(state.folded)
    )
    return Reduction(left, len(pairs), lift, lambda: (Fold(*pair) for pair in pairs.tolist()))


@kernel
def _fold_all(state: _FoldingState, order: Array) -> None:
    """Try each set in this `order`, and eliminate it together with the first suitable partner.

    A partner shares with it an element that lies in no third set, and is suitable if some minimum
    cover has exactly one of the two and few new elements result.
    """
    for candidate in order:
        if not _is_untouched(state, candidate):
            continue
        for element in row(state.sets, candidate):
            holders = row(state.elements, element)
            partner = signed(holders[0]) + signed(holders[-1]) - candidate
            if len(holders) == 2 and _is_untouched(state, partner):
                own = _list_others(state, candidate, partner, state.own)
                theirs = _list_others(state, partner, candidate, state.theirs)
                if _stays_small(state, own, theirs) and _is_replaceable(state, candidate, own):
                    _resolve(state, candidate, partner, own, theirs)
                    break


@inlined
def _is_untouched(state: _FoldingState, candidate: int) -> bool:
    """Return whether the set is small enough to test, and has lost no element in this pass."""
    untouched = len(row(state.sets, candidate)) <= _MOST_NEIGHBOURS
    for element in row(state.sets, candidate)[:_MOST_NEIGHBOURS]:
        untouched &= not state.folded[element]
    return untouched


@inlined
def _list_others(state: _FoldingState, holder: int, rival: int, listed: Array) -> int:
    """Put in `listed` the elements that `holder` holds and `rival` lacks, and return how many."""
    count = 0
    for element in row(state.sets, holder):
        shared = False
        for other in row(state.sets, rival):
            shared |= other == element
        listed[count] = element
        count += not shared  # adding the flag avoids a branch
    return count


@inlined
def _stays_small(state: _FoldingState, own: int, theirs: int) -> bool:
    """Return whether eliminating a pair of sets would create few enough elements, in few sets each.

    `own` and `theirs` count the elements that just the first and just the second of the pair holds,
    which are listed in `state.own` and `state.theirs`.
    """
    if own > _MOST_OWN or own * theirs > own + theirs + _MOST_NEW_ROWS:
        return False
    longest_own = longest_theirs = 1
    for element in state.own[:own]:
        longest_own = max(longest_own, len(row(state.elements, element)))
    for element in state.theirs[:theirs]:
        longest_theirs = max(longest_theirs, len(row(state.elements, element)))
    longest = longest_own + longest_theirs - 2
    fits = state.scalars.new + own * theirs * longest <= state.new.shape[1]
    return fits and longest <= _LONGEST_NEW_ROW


@inlined
def _is_replaceable(state: _FoldingState, candidate: int, own: int) -> bool:
    """Return whether one other set can replace `candidate` in any cover that has its partner too.

    The partner is the set with which it is to be eliminated, and `state.own[:own]` lists the
    candidate's elements that the partner lacks. The answer is yes if another set holds them all, or
    if no cover can rely on the candidate alone for two of them.
    """
    if own <= 1 or _have_another_holder(state, candidate, own):
        return True
    for first in range(own):
        for second in range(first):
            if not _always_met(state, candidate, state.own[first], state.own[second]):
                return False
    return True


@inlined
def _have_another_holder(state: _FoldingState, candidate: int, own: int) -> bool:
    """Return whether a set other than the candidate holds all the `own` elements in `state.own`."""
    for holder in row(state.elements, state.own[0]):
        held = 0
        for element in state.own[:own]:
            for other in row(state.elements, element):
                held += other == holder
        if held == own and holder != candidate:
            return True
    return False


@inlined
def _always_met(state: _FoldingState, candidate: int, first: int, second: int) -> bool:
    """Return whether every cover has a set besides the candidate that holds `first` or `second`.

    That is shown by finding an element that lies only in such sets.
    """
    state.scalars.mark += 1
    for element in (first, second):
        for holder in row(state.elements, element):
            # The candidate stays unmarked. Multiplying by the flag avoids a branch.
            state.marked_at[holder] = state.scalars.mark * (holder != candidate)
    for holder in row(state.elements, first):
        for witness in row(state.sets, holder)[:_MOST_NEIGHBOURS]:
            inside = True
            for other in row(state.elements, witness):
                inside = state.marked_at[other] == state.scalars.mark
                if not inside:
                    break
            if inside:
                return True
    return False


@inlined
def _resolve(state: _FoldingState, candidate: int, partner: int, own: int, theirs: int) -> None:
    """Record the elimination of the sets `candidate` and `partner`, and mark their elements gone.

    `state.own[:own]` lists the elements that just the candidate holds of the two, and
    `state.theirs[:theirs]` those of the partner. Each pair of one from each list gives a new
    element. It lies in the sets of both, except for the two that are eliminated.
    """
    count = state.scalars
    for first in state.own[:own]:
        for holder in row(state.elements, first):
            if holder != candidate:
                state.back[0, count.back], state.back[1, count.back] = count.folds, first
                state.back[2, count.back] = holder
                count.back += 1
        for second in state.theirs[:theirs]:
            for element in (first, second):
                for holder in row(state.elements, element):
                    if holder != candidate and holder != partner:
                        state.new[0, count.new], state.new[1, count.new] = count.new_rows, holder
                        count.new += 1
            count.new_rows += 1
    for removed in (signed(candidate), signed(partner)):
        for element in row(state.sets, removed):
            state.folded[element] = True
    state.pairs[count.folds, 0], state.pairs[count.folds, 1] = candidate, partner
    count.folds += 1
