"""Tabu search with every rule as a switch: the paper's variants, and two ideas it left open.

Each move is chosen by a scan of the whole neighbourhood, which leaves room for any rule, and makes
this several times slower than `kernel.py`. With the paper's settings both take the same path.
`tests/twins/tabu.py` is this search in plain Python.

The *fitness* of a solution is its uncovered elements plus its sets. A move's *score* is its change
of the fitness, in `UNIT`s, plus its sets' biases and frequency penalties. The least score wins.
"""

from typing import NamedTuple

import numpy as np

from uscp.heuristics.state import (
    NO_SET,
    Best,
    SearchState,
    add_set,
    keep_as_best,
    new_best,
    new_state,
    note_move,
    remove_set,
)
from uscp.kernels.jit import Array, Record, inlined, kernel, record, row, signed
from uscp.kernels.rng import below, generator, mix
from uscp.model.cover import Cover
from uscp.model.instance import Instance

UNIT = 1000
"""What one uncovered element or one set counts in a move's score, which is an integer.

It is large so that a penalty can be a fraction of one.
"""
MEMORY = 2**16
"""The number of slots in the hash table by which an adaptive tenure notices a repeated solution."""
CALM = 200
"""The number of moves without a repeated solution after which an adaptive tenure shrinks."""
_NEVER = -(2**40)  # the `moved_at` of a set that has not moved


class Rules(NamedTuple):
    """The switches of the tabu search. The defaults give the algorithm of Musliu's paper."""

    swap: bool = False  # whether a move may also remove one set and add another (SWAP)
    upper_bound: bool = True  # whether ADD and SWAP must leave fewer sets than the best cover has
    neighbours: bool = True  # whether a set added just after a REMOVE must overlap the removed one
    adaptive: bool = False  # whether the tenure grows when solutions repeat, and otherwise shrinks
    frequency: float = 0.0  # the penalty, in fitness, on moving the most often moved set again


class TabuVariant(NamedTuple):
    """The whole state of a tabu search whose rules can each be switched on or off.

    The fields of `scalars` are explained where `new_variant` sets them.
    """

    current: SearchState  # the current solution
    best: Best  # the best cover so far
    moved_at: Array  # the last iteration in which each set was added or removed
    times_moved: Array  # how often each set has been added or removed
    bias: Array  # added to the score for adding a set, and taken off it for removing one
    near_at: Array  # the last iteration in which each set overlapped the one just removed
    overlap: Array  # the counts of `_count_overlaps`; all 0 between uses
    visited: Array  # a hash table of the fingerprints of recent solutions
    fingerprint: Array  # one number: the hash of the current solution
    rng: Array
    scalars: Record


def new_variant(
    instance: Instance,
    start: Cover,
    tenure: int,
    seed: int,
    rules: Rules,
    bias: Array | None = None,
) -> TabuVariant:
    """Set up a tabu search under these `rules` from the sets in `start`, with no set tabu.

    A moved set is tabu for `tenure` iterations. `bias` has a number for each set, 0 by default: the
    higher it is, the later the set is added and the sooner removed. A bias of `UNIT` counts as much
    as one uncovered element.
    """
    n, current = instance.n_sets, new_state(instance, start)
    switches = {
        name: int(value)
        for name, value in rules._replace(frequency=UNIT * rules.frequency)._asdict().items()
    }
    return TabuVariant(
        current,
        new_best(instance, start),
        np.full(n, _NEVER),
        np.zeros(n, np.int64),
        np.zeros(n, np.int64) if bias is None else bias.astype(np.int64),
        np.zeros(n, np.int64),
        np.zeros(n, np.int32),
        np.zeros(MEMORY, np.uint64),
        np.ones(1, np.uint64),
        generator(seed),
        record(
            move=0,  # the number of this iteration
            tenure=tenure,
            longest=4 * tenure + 10,  # the limit of an adaptive tenure
            calm=0,  # moves since an adaptive tenure was last adjusted
            most_moved=1,  # the greatest of `times_moved`
            restricted=0,  # whether an added set must overlap the one just removed
            best_fitness=len(start) + int(current.scalars.uncovered),
            least=0,  # the least score that the scan has met
            ties=0,  # how many moves it has met with that score
            wanted=0,  # the rank among them of the move that was drawn, or −1 before the draw
            out=0,  # the set that this move removes, or `NO_SET`
            into=0,  # the set that it adds, or `NO_SET`
            **switches,
        ),
    )


@kernel
def advance(search: TabuVariant, moves: int, target: int) -> int:
    """Make up to this many moves, and return how many were made.

    The search stops early once its best cover has at most `target` sets.
    """
    current, scalars = search.current, search.scalars
    for made in range(moves):
        if search.best.scalars.count <= target:
            return made
        scalars.move += 1
        # The first scan counts the best moves, and the second stops at the one that was drawn.
        scalars.least, scalars.wanted, scalars.out, scalars.into = 2**62, -1, NO_SET, NO_SET
        for _ in range(2):
            scalars.ties = 0
            _scan(search)
            if scalars.ties == 0 or scalars.wanted >= 0:
                break
            scalars.wanted = below(search.rng, scalars.ties)
        if scalars.out != NO_SET:
            remove_set(current, scalars.out)
            _record_move(search, scalars.out)
        if scalars.into != NO_SET:
            add_set(current, scalars.into)
            _record_move(search, scalars.into)
        scalars.restricted = scalars.neighbours and scalars.out != NO_SET and scalars.into == NO_SET
        if scalars.restricted:
            for element in row(current.sets, scalars.out):
                for holder in row(current.elements, element):
                    search.near_at[holder] = scalars.move + 1
        if scalars.adaptive:
            _adapt_tenure(search)
        scalars.best_fitness = min(
            scalars.best_fitness, current.scalars.uncovered + current.scalars.count
        )
        if current.scalars.uncovered == 0 and current.scalars.count < search.best.scalars.count:
            keep_as_best(search.best, current.in_cover, current.scalars.count)
    return moves


@inlined
def _scan(search: TabuVariant) -> None:
    """Go through the possible moves, to count the equally best or to find the one drawn from them.

    `search.scalars.wanted` is −1 for counting, or else the drawn move's rank, at which the scan
    stops. The removals come first, then the additions, and then the swaps, each in the order of the
    sets. A move that cannot match the best so far may be skipped.
    """
    current, scalars, n = search.current, search.scalars, len(search.moved_at)
    room = search.best.scalars.count - current.scalars.count if scalars.upper_bound else n
    for out in range(n):
        if current.in_cover[out] and _offer(search, out, NO_SET, current.loss[out] - 1):
            return
    # A loop is empty if its kind of move is off, or would leave as many sets as the best cover has.
    for into in range(n if room > 1 else 0):
        change = 1 - current.gain[into]
        if UNIT * change <= scalars.least and not current.in_cover[into]:
            allowed = not scalars.restricted or search.near_at[into] == scalars.move
            if allowed and _offer(search, NO_SET, into, change):
                return
    for out in range(n if scalars.swap and room > 0 else 0):
        if current.in_cover[out]:
            _count_overlaps(search, out, 1)
            for into in range(n):
                change = current.loss[out] - current.gain[into] - search.overlap[into]
                if (
                    UNIT * (change - 1) <= scalars.least
                    and not current.in_cover[into]
                    and _offer(search, out, into, change)
                ):
                    break
            _count_overlaps(search, out, -1)
            if scalars.out != NO_SET:
                return


@inlined
def _count_overlaps(search: TabuVariant, out: int, sign: int) -> None:
    """Add `sign` to each set's `overlap`, for each of its elements that only `out` covers.

    A `sign` of 1 counts what each set would cover again in a swap with `out`, and −1 undoes that.
    """
    for element in row(search.current.sets, out):
        if search.current.cover_count[element] == 1:
            for holder in row(search.current.elements, element):
                search.overlap[holder] += sign


@inlined
def _offer(search: TabuVariant, out: int, into: int, change: int) -> bool:
    """Count a move if it is allowed and ties for best, and return whether it is the one to make.

    That is the one whose rank among the ties is `search.scalars.wanted`. The move removes the set
    `out` and adds the set `into`, either of which may be `NO_SET`. `change` is what it adds to the
    fitness (uncovered elements plus sets). A tabu move is allowed only if it beats the best fitness
    so far.
    """
    scalars, score, is_tabu = search.scalars, UNIT * change, False
    for moved, sign in ((signed(out), -1), (signed(into), 1)):
        if moved != NO_SET:
            is_tabu |= scalars.move - search.moved_at[moved] <= scalars.tenure
            score += sign * search.bias[moved]
            if scalars.frequency:
                score += scalars.frequency * search.times_moved[moved] // scalars.most_moved
    fitness = search.current.scalars.uncovered + search.current.scalars.count + change
    if score > scalars.least or (is_tabu and fitness >= scalars.best_fitness):
        return False
    scalars.ties = scalars.ties + 1 if score == scalars.least else 1
    scalars.least = score
    if scalars.ties == scalars.wanted + 1:
        scalars.out, scalars.into = out, into
    return scalars.ties == scalars.wanted + 1


@inlined
def _record_move(search: TabuVariant, moved: int) -> None:
    """Make a set just added or removed tabu, count its move, and update the solution's hash."""
    search.moved_at[moved] = search.scalars.move
    search.times_moved[moved] += 1
    search.scalars.most_moved = max(search.scalars.most_moved, search.times_moved[moved])
    search.fingerprint[0] ^= mix(np.uint64(moved + 1))
    note_move(search.best, moved)


@inlined
def _adapt_tenure(search: TabuVariant) -> None:
    """Lengthen the tenure if the solution has been seen before, or shorten it if none has lately.

    This is Battiti and Tecchiolli's reaction.
    """
    scalars, slot = search.scalars, search.fingerprint[0] % np.uint64(MEMORY)
    scalars.calm += 1
    if search.visited[slot] == search.fingerprint[0]:
        scalars.tenure = min(scalars.longest, scalars.tenure + 1 + scalars.tenure // 10)
        scalars.calm = 0
    elif scalars.calm >= CALM:
        scalars.tenure = max(1, scalars.tenure - 1 - scalars.tenure // 10)
        scalars.calm = 0
    search.visited[slot] = search.fingerprint[0]
