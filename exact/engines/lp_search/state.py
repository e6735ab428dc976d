"""The state of the search: a case in each of 32 lanes, and a stack of the cases that wait.

The LP search's vectors, which have one lane for each of the 32 cases that it holds.
"""

from typing import NamedTuple

import numpy as np

from uscp.kernels.bits import aligned_zeros
from uscp.kernels.jit import Array, Record, record
from uscp.kernels.vectors import converter, loader
from uscp.model.csr import owners
from uscp.model.instance import Instance
from uscp.proof.check_cases import MOST_CAPACITY, Decisions

LANES = 32
load = loader(LANES)
as_int16 = converter(np.int16, LANES)
as_int32 = converter(np.int32, LANES)
as_int64 = converter(np.int64, LANES)
as_float32 = converter(np.float32, LANES)


FULL = 2**14
"""The capacity of the dearest set that matters. Weights are 16-bit numbers."""
ONE = 2**11
"""The value of x for a set that is taken."""
UNROLLED = 8
"""Up to this size, the loop over a set's elements is unrolled."""


class Side(NamedTuple):
    """The sets or the elements, by rising length, which makes the loops over them predictable."""

    start: Array
    items: Array  # the places of the other side's rows, times the number of lanes
    original: Array  # each row's position in the instance
    place: Array  # and the reverse
    present: Array  # a mask of the lanes in which a set is allowed, or an element is uncovered
    values: Array  # by lanes: a set's x, or an element's mean weight


class Core(NamedTuple):
    """The sets that are nearly full in some lane. Only they take part in a round's iterations.

    They stand in *slots* from 1 on. Slot 0 stays empty, and pads each element's list of slots.
    """

    near: Array  # for each set, a mask of those lanes. In other lanes its x counts as 0.
    slot_of: Array  # for each set, times the number of lanes
    sets: Array
    first_of_size: Array
    start: Array  # this and the next are each element's slots, in fours
    slots: Array
    x: Array  # the rest is by lanes: first for each slot
    ahead: Array  # x, extrapolated
    set_steps: Array
    weights: Array  # and then for each element
    element_steps: Array
    degrees: Array
    merits: Array


class Lanes(NamedTuple):
    """A number, or a row, for each lane."""

    room: Array
    slack: Array  # what the bound lacks of the room, in the units of the weights
    core_slack: Array  # the same, but for the excess of sets outside the core
    choice: Array  # the set to branch on, or −1
    patience: Array  # the least rounds that the case gets before it is split
    age: Array
    multiplicity: Array  # in a random dive, the cases that this one stands for
    taken: Array  # their count, and then the sets


class Stack(NamedTuple):
    """A row for each case that waits."""

    present: Array  # a byte for each set and each element
    weights: Array
    x: Array  # a count, and then each near set in the high half of a number and its x in the low
    taken: Array


class LaneSearch(NamedTuple):
    sets: Side
    elements: Side
    costs: Array
    capacities: Array
    lacks: Array  # by lanes: what each set's load lacks of its capacity
    core: Core
    lanes: Lanes
    stack: Stack
    log: Array
    rng: Array
    scalars: Record


def new_search(
    instance: Instance, k: int, scale: list[int], typical: float, decisions: Decisions
) -> LaneSearch:
    """It holds only the sets and elements that the decisions leave. Its lanes are empty.

    The `typical` capacity of a set in the LP's solution is the unit of all that is tuned.
    """
    taken, (numerator, denominator) = [s for s in decisions if s >= 0], scale
    sets, elements = _sides(instance, taken, [~s for s in decisions if s < 0])
    n, m, costs = len(sets.original), len(elements.original), instance.set_costs[sets.original]
    capacities = np.minimum(costs, 2**62 // numerator) * numerator // denominator
    core = Core(
        near=np.zeros(n, np.uint32),
        slot_of=np.zeros(n, np.uint32),
        sets=np.zeros(n + 2, np.uint32),
        first_of_size=np.zeros(np.diff(sets.start).max(initial=UNROLLED) + 2, np.int64),
        start=np.zeros(m + 1, np.int64),
        slots=np.zeros(len(sets.items) + 4 * m + 4, np.uint32),
        **{name: _by_lanes(n + 1) for name in ("x", "ahead", "set_steps")},
        **{name: _by_lanes(m) for name in ("weights", "element_steps", "degrees", "merits")},
    )
    lanes = Lanes(
        **{name: np.zeros(LANES, np.int64) for name in Lanes._fields[:6]},
        multiplicity=np.ones(LANES),
        taken=np.zeros((LANES, min(n, m) + 1), np.int16),
    )
    widths = (n + m, np.uint8), (m, np.int16), (n + 2, np.int32), (min(n, m) + 1, np.int16)
    return LaneSearch(
        sets,
        elements,
        costs.astype(np.int64),
        np.minimum(capacities, MOST_CAPACITY).astype(np.int16),
        _by_lanes(n),
        core,
        lanes,
        Stack(*(np.empty((4 * LANES, width), kind) for width, kind in widths)),
        np.empty(2**17 + 2 * LANES * (instance.n_elements + 16), np.int16),
        np.ones(1, np.uint64),
        record(
            k=k - int(instance.set_costs[taken].sum()),
            numerator=numerator,
            denominator=denominator,
            typical=float(typical),
            mean_size=instance.nonzeros / instance.n_sets,
            estimate=0.0,
            **dict.fromkeys(["busy", "slots", "stacked", "logs", "logged", "diving", "dives"], 0),
            **dict.fromkeys(["found", "rounds"], 0),
        ),
    )


def with_more_stack(search: LaneSearch) -> LaneSearch:
    return search._replace(stack=Stack(*(np.concatenate([rows, rows]) for rows in search.stack)))


def start_case(
    search: LaneSearch, lane: int, x: Array, weights: Array, decisions: Decisions
) -> None:
    """Put a case into a lane. The `decisions` are those beyond the search's own."""
    sets, elements, bit = search.sets, search.elements, np.uint32(1 << lane)
    sets.values[:, lane], elements.values[:, lane] = x[sets.original], weights[elements.original]
    for mask in (sets.present, elements.present, search.core.near):
        mask |= bit
    sets.present[sets.place[[max(one, ~one) for one in decisions]]] &= ~bit
    taken = sets.place[[one for one in decisions if one >= 0]]
    for one in taken.tolist():
        elements.present[sets.items[sets.start[one] : sets.start[one + 1]] // LANES] &= ~bit
    search.lanes.room[lane] = search.scalars.k - search.costs[taken].sum()
    search.lanes.age[lane] = 0
    search.scalars.busy |= 1 << lane


def _sides(instance: Instance, taken: list[int], forbidden: list[int]) -> tuple[Side, Side]:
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
    return _side(of_set, of_element, *by_size), _side(of_element, of_set, *by_degree)


def _by_length(lengths: Array, kept: Array) -> tuple[Array, Array]:
    """The kept rows by rising length, and the place of each row in that order."""
    order, place = np.flatnonzero(kept), np.zeros(len(lengths), np.uint16)
    order = order[np.argsort(lengths[order].astype(np.uint16), kind="stable")]
    place[order] = np.arange(len(order))
    return order, place


def _side(rows: Array, items: Array, original: Array, place: Array) -> Side:
    return Side(
        np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=len(original)))]),
        items[np.argsort(rows, kind="stable")].astype(np.uint32) * np.uint32(LANES),
        original,
        place,
        np.zeros(len(original), np.uint32),
        _by_lanes(len(original)),
    )


def _by_lanes(rows: int) -> Array:
    return aligned_zeros((rows, LANES), np.int16)
