"""The state of the search: a case in each of 32 lanes, and a stack of the cases that wait."""

from typing import NamedTuple

import numpy as np

from uscp.compiled.algorithms.bits import aligned_zeros
from uscp.compiled.jit import Array, Record, record
from uscp.exact.lp_search.lanes import LANES
from uscp.model.csr import owners
from uscp.model.instance import Instance
from uscp.proof.check_cases import MOST_CAPACITY, Decisions

FULL = 2**14
"""The capacity of the dearest set that matters. Weights are 16-bit numbers."""
ONE = 2**11
"""The value of x for a set that is taken."""
UNROLLED = 8
"""Up to this size, the loop over a set's elements is unrolled."""
ABSENT = -1
"""Between rounds, the x of a set that is forbidden, and the weight of a covered element."""

TUNE = np.zeros(48)
for _i, _v in {
    0: 6,
    1: 1.35,
    2: 3,
    3: 26,
    4: 0.15,
    5: 0.6,
    8: 2,
    9: 1.1,
    10: -0.5,
    11: 0.1,
    12: 0.4,
    13: 2,
    14: 1.3,
    15: 2,
    17: 4,
    18: -1.5,
    19: 1,
    20: 0.3,
}.items():
    TUNE[_i] = _v


class Side(NamedTuple):
    """The sets or the elements, in the order of their lengths, which makes loops predictable."""

    first_of_length: Array
    start: Array
    items: Array  # the offsets of the other side's lanes
    original: Array  # each row's position in the instance
    place: Array  # and the reverse
    present: Array  # a mask of the lanes in which a set is allowed, or an element uncovered
    values: Array  # this and the rest have lanes: a set's x, or an element's weight
    steps: Array
    shown: Array  # what the other side reads in an iteration
    lengths: Array  # in each lane's case
    merits: Array  # an element's worth to a set that is branched on
    wide: Array  # 32 bits: a set's lack, or an element's mean weight


class Search(NamedTuple):
    sets: Side
    elements: Side
    costs: Array
    capacities: Array
    short_capacities: Array
    room: Array  # this and the next seven have a number, or a row, for each lane
    limit: Array  # the room, in the units of the weights
    slack: Array  # what the bound lacks of that
    choice: Array
    patience: Array  # the rounds that the case gets before it is split
    age: Array
    multiplicity: Array  # in a random dive, the cases that this one stands for
    taken: Array  # the count, and then the sets
    stack: Array  # a row for each waiting case: its sets' x, its weights, and its `taken`
    log: Array
    rng: Array
    tune: Array
    scalars: Record


def new_search(instance: Instance, k: int, scale: list[int], decisions: Decisions) -> Search:
    """It holds only the sets and elements that the decisions leave. Its lanes are empty."""
    taken, forbidden = [s for s in decisions if s >= 0], [~s for s in decisions if s < 0]
    uncovered, allowed = np.ones(instance.n_elements, bool), np.ones(instance.n_sets, bool)
    for chosen in taken:
        uncovered[instance.elements_of(chosen)] = False
    allowed[forbidden] = False
    of_set, of_element = owners(instance.set_start), instance.set_elements
    left = allowed[of_set] & uncovered[of_element]
    of_set, of_element = of_set[left], of_element[left]
    sizes = np.bincount(of_set, minlength=instance.n_sets)
    by_size = _by_length(sizes, sizes > 0)
    by_degree = _by_length(np.bincount(of_element, minlength=instance.n_elements), uncovered)
    of_set, of_element = by_size[1][of_set], by_degree[1][of_element]
    sets, elements = _side(of_set, of_element, *by_size), _side(of_element, of_set, *by_degree)
    n, m, (numerator, denominator) = len(sets.original), len(elements.original), scale
    k -= int(instance.set_costs[taken].sum())
    costs = instance.set_costs[sets.original].astype(np.int64)
    capacities = np.minimum(
        np.minimum(costs, 2**62 // numerator) * numerator // denominator, MOST_CAPACITY
    )
    return Search(
        sets,
        elements,
        costs,
        capacities.astype(np.int32),
        np.minimum(capacities, 2**15 - 1).astype(np.int16),
        **{name: np.zeros(LANES, np.int64) for name in Search._fields[5:11]},
        multiplicity=np.ones(LANES),
        taken=np.zeros((LANES, min(n, m) + 1), np.int16),
        stack=np.empty((4 * LANES, n + m + min(n, m) + 1), np.int16),
        log=np.empty(2**17 + 2 * LANES * (instance.n_elements + 16), np.int16),
        rng=np.ones(1, np.uint64),
        tune=TUNE.copy(),
        scalars=record(
            k=k,
            numerator=numerator,
            denominator=denominator,
            busy=0,
            stacked=0,
            logged=0,
            logs=0,
            dives=0,
            diving=0,
            found=0,
            rounds=0,
            cases=0,
            estimate=0.0,
        ),
    )


def start_case(search: Search, lane: int, x: Array, weights: Array, decisions: Decisions) -> None:
    """Put a case into a lane. The `decisions` are those beyond the search's own."""
    sets, elements, scalars, room = search.sets, search.elements, search.scalars, search.scalars.k
    sets.values[:, lane], elements.values[:, lane] = x[sets.original], weights[elements.original]
    sets.values[sets.place[[max(one, ~one) for one in decisions]], lane] = ABSENT
    for chosen in sets.place[[one for one in decisions if one >= 0]]:
        elements.values[sets.items[sets.start[chosen] : sets.start[chosen + 1]] // LANES, lane] = (
            ABSENT
        )
        room -= search.costs[chosen]
    search.room[lane], search.age[lane] = room, 0
    search.limit[lane] = max(room, 0) * scalars.numerator // scalars.denominator
    scalars.busy |= 1 << lane


def _by_length(lengths: Array, kept: Array) -> tuple[Array, Array]:
    """The kept rows by rising length, and the place of each row in that order."""
    order, place = np.flatnonzero(kept), np.zeros(len(lengths), np.uint16)
    order = order[np.argsort(lengths[order].astype(np.uint16), kind="stable")]
    place[order] = np.arange(len(order))
    return order, place


def _side(rows: Array, items: Array, original: Array, place: Array) -> Side:
    count = len(original)
    lengths = np.bincount(rows, minlength=count)
    return Side(
        np.searchsorted(lengths, np.arange(lengths.max(initial=UNROLLED) + 2)),
        np.concatenate([[0], np.cumsum(lengths)]),
        items[np.argsort(rows, kind="stable")].astype(np.uint32) * np.uint32(LANES),
        original,
        place,
        np.zeros(count, np.uint32),
        **{name: aligned_zeros((count, LANES), np.int16) for name in Side._fields[6:11]},
        wide=aligned_zeros((count, LANES), np.int32),
    )
