"""The search: in each round, every lane's case is bounded, and then closed, split or kept.

Its log is the proof, in the steps that docs/certificates.md describes.
"""

import numpy as np

from uscp.compiled.algorithms.bits import lowest_bit, without_lowest
from uscp.compiled.algorithms.rng import below
from uscp.compiled.jit import Array, inlined, kernel, signed
from uscp.exact.lp_search.lanes import LANES, load, short, store, where
from uscp.exact.lp_search.relaxation import begin_round, iterate, price
from uscp.exact.lp_search.state import ABSENT, Search
from uscp.proof.check_cases import BRANCH, RESUME, UNCOVERABLE, WEIGHTS

RUNNING, REFUTED, COVERED, NEEDS_STACK = range(4)
_TAKE_IN_1024 = 400  # a dive's chance to take the set; the other side is the larger


@kernel
def advance(search: Search, rounds: int) -> int:
    """Make up to this many rounds, while the log has room. After COVERED, `found` is its lane."""
    scalars = search.scalars
    for _ in range(rounds):
        if scalars.logged + LANES * (len(search.elements.place) + 16) > len(search.log):
            break
        if scalars.stacked + LANES > len(search.stack):
            return NEEDS_STACK
        for lane in range(LANES):
            if scalars.stacked and not scalars.busy >> lane & 1:
                _resume(search, lane)
        if not scalars.busy:
            return REFUTED
        begin_round(search)
        if _is_any_covered(search):
            return COVERED
        for _ in range(signed(search.tune[3])):
            iterate(search)
        price(search)
        _log_weights(search)
        scalars.rounds += 1
        _go_on(search)
    return RUNNING


@inlined
def _is_any_covered(search: Search) -> bool:
    """Also closes each case in which an element has no set left."""
    scalars, elements, unfinished = search.scalars, search.elements, 0
    for element in range(len(elements.present)):
        unfinished |= elements.present[element]
        has_sets = load(elements.lengths, element * LANES) > 0
        lost = np.uint64(elements.present[element] & ~has_sets & scalars.busy)
        scalars.busy &= ~signed(lost)
        while lost:
            _log(search, UNCOVERABLE, lowest_bit(lost), elements.original[element])
            lost = without_lowest(lost)
    for lane in range(LANES):
        if (scalars.busy & ~unfinished) >> lane & 1 and search.room[lane] >= 0:
            scalars.found = lane
            return True
    return False


@inlined
def _go_on(search: Search) -> None:
    scalars, elements, pending = search.scalars, search.elements, np.uint64(search.scalars.busy)
    for element in range(len(elements.present)):
        weights = load(elements.values, element * LANES)
        store(elements.values, element * LANES, where(elements.present[element], weights, ABSENT))
    while pending:
        lane, pending = lowest_bit(pending), without_lowest(pending)
        scalars.estimate += search.multiplicity[lane]
        search.age[lane] += 1
        if search.slack[lane] < 0 or search.room[lane] < 0:
            scalars.busy &= ~(1 << lane)
        elif search.choice[lane] >= 0 and _is_ripe(search, lane):
            _branch(search, lane, search.choice[lane])


@inlined
def _is_ripe(search: Search, lane: int) -> bool:
    """A case that nearly closes gets further rounds."""
    age = search.age[lane]
    if age < search.patience[lane]:
        return False
    return search.slack[lane] > 2**14 * search.tune[4] * search.tune[5] ** (age - 1) or age >= 8


@inlined
def _branch(search: Search, lane: int, chosen: int) -> None:
    """The lane takes the set, and the case without it waits. A dive draws one of the two."""
    scalars, sets = search.scalars, search.sets
    scalars.cases += 2
    search.age[lane] = search.patience[lane] = 0
    if scalars.diving and not scalars.stacked:
        _push(search, lane)  # every later dive starts from here
    sets.values[chosen, lane] = ABSENT
    if not scalars.diving:
        _log(search, BRANCH, lane, sets.original[chosen])
        _push(search, lane)
    elif below(search.rng, 1024) < _TAKE_IN_1024:
        search.multiplicity[lane] *= 1024 / _TAKE_IN_1024
    else:
        search.multiplicity[lane] *= 1024 / (1024 - _TAKE_IN_1024)
        return
    for offset in sets.items[sets.start[chosen] : sets.start[chosen + 1]]:
        search.elements.values[offset // LANES, lane] = ABSENT
    search.taken[lane, 0] += 1
    search.taken[lane, search.taken[lane, 0]] = chosen
    _set_room(search, lane, search.room[lane] - search.costs[chosen])


@inlined
def _set_room(search: Search, lane: int, room: int) -> None:
    search.room[lane] = room
    search.limit[lane] = max(room, 0) * search.scalars.numerator // search.scalars.denominator


@inlined
def _push(search: Search, lane: int) -> None:
    entry, x, weights = (
        search.stack[search.scalars.stacked],
        search.sets.values,
        search.elements.values,
    )
    search.scalars.stacked += 1
    _copy(x[:, lane], entry, len(x))
    _copy(weights[:, lane], entry[len(x) :], len(weights))
    _copy(search.taken[lane], entry[len(x) + len(weights) :], search.taken[lane, 0] + 1)


@inlined
def _resume(search: Search, lane: int) -> None:
    scalars, x, weights = search.scalars, search.sets.values, search.elements.values
    entry, room = search.stack[scalars.stacked - 1], scalars.k
    taken = entry[len(x) + len(weights) :]
    _copy(entry, x[:, lane], len(x))
    _copy(entry[len(x) :], weights[:, lane], len(weights))
    _copy(taken, search.taken[lane], taken[0] + 1)
    for chosen in taken[1 : taken[0] + 1]:
        room -= search.costs[chosen]
    _set_room(search, lane, room)
    search.age[lane], search.patience[lane], search.multiplicity[lane] = 0, 0, 1
    scalars.busy |= 1 << lane
    if scalars.diving:
        scalars.dives += 1
    else:
        scalars.stacked -= 1
        _log(search, RESUME, lane, 0)


@inlined
def _copy(source: Array, target: Array, count: int) -> None:
    for place in range(count):
        target[place] = source[place]


@inlined
def _log(search: Search, step: int, lane: int, subject: int) -> None:
    if search.scalars.logs:
        at = search.scalars.logged
        search.log[at], search.log[at + 1], search.log[at + 2] = step, lane, subject
        search.scalars.logged += 3


@inlined
def _log_weights(search: Search) -> None:
    scalars, elements = search.scalars, search.elements
    if scalars.logs:
        _log(search, WEIGHTS, 0, 0)
        for element in range(len(elements.place)):
            store(search.log, scalars.logged + element * LANES, short(0))
        for element in range(len(elements.original)):
            weights = load(elements.values, element * LANES)
            store(search.log, scalars.logged + elements.original[element] * LANES, weights)
        scalars.logged += LANES * len(elements.place)
