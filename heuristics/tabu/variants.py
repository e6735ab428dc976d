"""Tabu search with every switch: the variants that the paper tried, and the two ideas it left open.

Each move is chosen by a scan of the whole neighbourhood, which leaves room for any rule, and makes
this several times slower than `kernel.py`. With the paper's settings both take the same path.
"""

from typing import NamedTuple

import numpy as np

from uscp.heuristics.state import (
    NO_SET,
    Best,
    SearchState,
    add_set,
    keep,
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
"""One unit of fitness in a move's score. Penalties and biases are parts of it."""
MEMORY = 2**16
CALM = 200
"""Moves without a repeat, after which an adaptive tenure shrinks."""
_NEVER = -(2**40)


class Rules(NamedTuple):
    swap: bool = False
    upper_bound: bool = True
    neighbours: bool = True
    adaptive: bool = False
    frequency: float = 0.0


class TabuVariant(NamedTuple):
    choice: SearchState
    best: Best
    moved_at: Array
    times_moved: Array
    bias: Array  # added to the score for adding a set, and taken off it for removing one
    near_at: Array  # the move at which a set shares an element with the one just removed
    overlap: Array  # all 0 between uses
    visited: Array  # hashes of recent choices
    fingerprint: Array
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
    n, choice = instance.n_sets, new_state(instance, start)
    switches = {
        name: int(value)
        for name, value in rules._replace(frequency=UNIT * rules.frequency)._asdict().items()
    }
    return TabuVariant(
        choice,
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
            move=0,
            tenure=tenure,
            longest=4 * tenure + 10,
            calm=0,
            most_moved=1,
            restricted=0,
            best_fitness=len(start) + int(choice.scalars.uncovered),
            least=0,
            ties=0,
            wanted=0,
            out=0,
            into=0,
            **switches,
        ),
    )


@kernel
def advance(search: TabuVariant, moves: int, target: int) -> int:
    choice, scalars = search.choice, search.scalars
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
            remove_set(choice, scalars.out)
            _note(search, scalars.out)
        if scalars.into != NO_SET:
            add_set(choice, scalars.into)
            _note(search, scalars.into)
        scalars.restricted = scalars.neighbours and scalars.out != NO_SET and scalars.into == NO_SET
        if scalars.restricted:
            for element in row(choice.sets, scalars.out):
                for holder in row(choice.elements, element):
                    search.near_at[holder] = scalars.move + 1
        if scalars.adaptive:
            _adapt(search)
        scalars.best_fitness = min(
            scalars.best_fitness, choice.scalars.uncovered + choice.scalars.count
        )
        if choice.scalars.uncovered == 0 and choice.scalars.count < search.best.scalars.count:
            keep(search.best, choice.in_cover, choice.scalars.count)
    return moves


@inlined
def _scan(search: TabuVariant) -> None:
    """Offer every move: the removals, the additions, and then the swaps, each by index."""
    choice, scalars, n = search.choice, search.scalars, len(search.moved_at)
    room = search.best.scalars.count - choice.scalars.count if scalars.upper_bound else n
    for out in range(n):
        if choice.in_cover[out] and _offer(search, out, NO_SET, choice.loss[out] - 1):
            return
    for into in range(n if room > 1 else 0):
        cost = 1 - choice.gain[into]
        if UNIT * cost <= scalars.least and not choice.in_cover[into]:
            allowed = not scalars.restricted or search.near_at[into] == scalars.move
            if allowed and _offer(search, NO_SET, into, cost):
                return
    for out in range(n if scalars.swap and room > 0 else 0):
        if choice.in_cover[out]:
            _count_overlaps(search, out, 1)
            for into in range(n):
                cost = choice.loss[out] - choice.gain[into] - search.overlap[into]
                if (
                    UNIT * (cost - 1) <= scalars.least
                    and not choice.in_cover[into]
                    and _offer(search, out, into, cost)
                ):
                    break
            _count_overlaps(search, out, -1)
            if scalars.out != NO_SET:
                return


@inlined
def _count_overlaps(search: TabuVariant, out: int, sign: int) -> None:
    """How many of the elements that only this set covers each other set holds."""
    for element in row(search.choice.sets, out):
        if search.choice.cover_count[element] == 1:
            for holder in row(search.choice.elements, element):
                search.overlap[holder] += sign


@inlined
def _offer(search: TabuVariant, out: int, into: int, cost: int) -> bool:
    """Count the move if it is among the best, and say whether it is the one that was drawn."""
    scalars, score, is_tabu = search.scalars, UNIT * cost, False
    for moved, sign in ((signed(out), -1), (signed(into), 1)):
        if moved != NO_SET:
            is_tabu |= scalars.move - search.moved_at[moved] <= scalars.tenure
            score += sign * search.bias[moved]
            if scalars.frequency:
                score += scalars.frequency * search.times_moved[moved] // scalars.most_moved
    fitness = search.choice.scalars.uncovered + search.choice.scalars.count + cost
    if score > scalars.least or (is_tabu and fitness >= scalars.best_fitness):
        return False
    scalars.ties = scalars.ties + 1 if score == scalars.least else 1
    scalars.least = score
    if scalars.ties == scalars.wanted + 1:
        scalars.out, scalars.into = out, into
    return scalars.ties == scalars.wanted + 1


@inlined
def _note(search: TabuVariant, moved: int) -> None:
    search.moved_at[moved] = search.scalars.move
    search.times_moved[moved] += 1
    search.scalars.most_moved = max(search.scalars.most_moved, search.times_moved[moved])
    search.fingerprint[0] ^= mix(np.uint64(moved + 1))
    note_move(search.best, moved)


@inlined
def _adapt(search: TabuVariant) -> None:
    """Battiti and Tecchiolli's reaction: longer when a choice recurs, shorter when none has."""
    scalars, slot = search.scalars, search.fingerprint[0] % np.uint64(MEMORY)
    scalars.calm += 1
    if search.visited[slot] == search.fingerprint[0]:
        scalars.tenure, scalars.calm = (
            min(scalars.longest, scalars.tenure + 1 + scalars.tenure // 10),
            0,
        )
    elif scalars.calm >= CALM:
        scalars.tenure, scalars.calm = max(1, scalars.tenure - 1 - scalars.tenure // 10), 0
    search.visited[slot] = search.fingerprint[0]
