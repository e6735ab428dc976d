"""The arrays of the LP search: a case in each of 32 vector lanes, and a stack of cases that wait.

An array "by lanes" has a row of 32 numbers of 16 bits for each set or element, which is one vector.
A row's *offset* is its index times 32. A *mask* has one bit for each lane. x is the LP's primal
solution, on the sets, and the weights are its dual solution, on the elements.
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
"""The value to which the cost of the dearest set that matters is scaled, so duals fit 16 bits."""
ONE = 2**11
"""The fixed-point number that stands for 1 in the LP's solution x: a set that is wholly taken."""
UNROLLED = 8
"""The largest set size for which the loop over a set's elements is unrolled."""


class MatrixSide(NamedTuple):
    """One side of the incidence matrix, the sets or the elements, as CSR rows with their LP values.

    The rows are sorted by rising length, which makes the loops over them predictable.
    """

    start: Array
    """For each row, the index in `items` at which its entries begin, and then their total count."""
    items: Array
    """The rows' entries: each set's elements, or each element's sets.

    Each is stored as its own row's index times 32, the number of vector lanes.
    """
    original: Array
    """For each row, the position of its set or element in the instance."""
    place: Array
    """For each set or element of the instance, its row here. This is the inverse of `original`."""
    present: Array
    """For each set or element, a bit for each of 32 nodes: whether it is allowed, or uncovered."""
    values: Array
    """In each of 32 nodes, each set's LP value, or the moving average of each element's dual."""


class Core(NamedTuple):
    """The LP's core problem: the sets of low reduced cost in some lane, and the iterates on them.

    Only these sets take part in a round's iterations. They stand in *slots* from 1 on. Slot 0 stays
    empty, and pads each element's list of slots.
    """

    near: Array
    """For each set, a bit for each of 32 nodes: set if its reduced cost is low or LP value > 0.

    In the other nodes its LP value counts as 0.
    """
    slot_of: Array
    """For each set, its row in the core LP's arrays times 32 (the lanes), or 0 if it has none."""
    sets: Array
    """For each row (slot) of the core LP's arrays, the set that stands in it."""
    first_of_size: Array
    """For each size, the first place in the core LP's sets, sorted by size, with one that large."""
    start: Array
    """For each element, the index in `slots` at which the list of its sets in the core LP begins.
    """
    slots: Array
    """Each element's sets in the core LP, as their rows times 32, padded with 0 to fours."""
    x: Array
    """For each set of the core LP and each vector lane, the primal value in this iteration."""
    ahead: Array
    """For each set of the core LP and each vector lane, x extrapolated by its last move.

    The dual values are updated from it.
    """
    set_steps: Array
    """For each set of the core LP and each vector lane, the step size of its primal value."""
    weights: Array
    """For each element and lane, the dual value in the present iteration."""
    element_steps: Array
    """For each element and vector lane, the step size of the element's dual value."""
    degrees: Array
    """For each element and lane, the number of allowed core sets that hold the element."""
    merits: Array
    """For each element and lane, a score of how hard the element is to cover, to guide branching.
    """


class Lanes(NamedTuple):
    """The state of the case (search node) in each vector lane. Each array has an entry a lane."""

    room: Array
    """The cost that each node may still spend: the cost limit, less that of its taken sets."""
    slack: Array
    """The scaled cost that each node may still spend, less its Lagrangian bound.

    If it is negative, the node is pruned.
    """
    core_slack: Array
    """The scaled cost that each node may still spend, less a bound from the core LP's sets alone.
    """
    choice: Array
    """The set to branch on, or −1 if there is none."""
    patience: Array
    """The least number of rounds of LP iterations that each node gets before it is split."""
    age: Array
    """The rounds of LP iterations that each node has had since it was loaded or last split."""
    multiplicity: Array
    """In a random dive, the number of nodes that this one stands for: 1 over its probability."""
    taken: Array
    """A row for each node being bounded: the number of sets it has taken, and then those sets."""


class Stack(NamedTuple):
    """The cases (search nodes) that wait for a free lane. Each array has a row for each case."""

    present: Array
    """A byte for each set, 1 if it is allowed, and then for each element, 1 if it is uncovered."""
    weights: Array
    """For each waiting node, the elements' duals in its parent's LP solution: its warm start."""
    x: Array
    """The parent's primal solution, in sparse form.

    Entry 0 is the index at which the entries end. Each other has a core set in its high 16 bits,
    and that set's x in its low 16.
    """
    taken: Array
    """For each waiting node, the number of sets that it has taken, and then those sets."""


class LaneSearch(NamedTuple):
    """The whole state of one compiled branch and bound, which bounds 32 nodes at a time."""

    sets: MatrixSide
    elements: MatrixSide
    costs: Array
    capacities: Array
    """For each set, its cost scaled to the units of the duals, rounded down to fit 16 bits."""
    reduced_costs: Array
    """For each set and vector lane, the set's scaled cost less the duals of its elements."""
    core: Core
    lanes: Lanes
    stack: Stack
    log: Array
    """The buffer of proof steps that the checker has yet to read."""
    rng: Array
    scalars: Record
    """The search's single numbers, as a record.

    - `k`: the most that a cover may cost, beyond the sets that were taken before the search.
    - `numerator`, `denominator`: the factor that turns a cost into the units of the weights.
    - `typical`, `mean_size`: the typical capacity, and the mean number of elements, of a set.
    - `busy`: a bit mask of the lanes that hold a case.
    - `slots`, `stacked`, `logged`: how much of `core.sets`, `stack` and `log` is in use.
    - `logs`: whether proof steps are logged.
    - `diving`, `dives`: whether it makes random dives in place of a search, and how many so far.
    - `estimate`: the sum of the cases' multiplicities over all rounds, for Knuth's estimate.
    - `found`: the lane in which a cover was found.
    - `rounds`: the number of rounds so far.
    """


def new_search(
    instance: Instance, k: int, scale: list[int], typical: float, decisions: Decisions
) -> LaneSearch:
    """Return a search, with no node yet, for a cover that costs at most k and obeys `decisions`.

    It holds only the sets and elements that those branching decisions leave. `scale` is the
    numerator and denominator that turn a cost into the units of the 16-bit duals. `typical` is the
    usual scaled cost of a set in the LP's solution, and is the unit of all the tuned constants.
    """
    numerator, denominator = scale
    taken = [s for s in decisions if s >= 0]
    sets, elements = _sides(instance, taken, [~s for s in decisions if s < 0])
    n, m = len(sets.original), len(elements.original)
    costs = instance.set_costs[sets.original]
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
    """Return the same search with twice the space for waiting nodes."""
    return search._replace(stack=Stack(*(np.concatenate([rows, rows]) for rows in search.stack)))


def start_case(
    search: LaneSearch, lane: int, x: Array, weights: Array, decisions: Decisions
) -> None:
    """Put a search node into a vector lane, warm-started from the primal `x` and dual `weights`.

    `decisions` are the node's branching decisions beyond those that the search was built with.
    """
    sets, elements = search.sets, search.elements
    bit = np.uint32(1 << lane)
    sets.values[:, lane] = x[sets.original]
    elements.values[:, lane] = weights[elements.original]
    for mask in (sets.present, elements.present, search.core.near):
        mask |= bit
    sets.present[sets.place[[max(one, ~one) for one in decisions]]] &= ~bit
    taken = sets.place[[one for one in decisions if one >= 0]]
    for one in taken.tolist():
        elements.present[sets.items[sets.start[one] : sets.start[one + 1]] // LANES] &= ~bit
    search.lanes.room[lane] = search.scalars.k - search.costs[taken].sum()
    search.lanes.age[lane] = 0
    search.scalars.busy |= 1 << lane


def _sides(
    instance: Instance, taken: list[int], forbidden: list[int]
) -> tuple[MatrixSide, MatrixSide]:
    """Return the incidence matrix that is left after branching, by sets and by elements.

    It has the elements that no `taken` set covers, and the sets that hold one and are not
    `forbidden`.
    """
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
    """Return the `kept` rows' indices by rising length, and each row's place in that order."""
    order, place = np.flatnonzero(kept), np.zeros(len(lengths), np.uint16)
    order = order[np.argsort(lengths[order].astype(np.uint16), kind="stable")]
    place[order] = np.arange(len(order))
    return order, place


def _side(rows: Array, items: Array, original: Array, place: Array) -> MatrixSide:
    """Build the incidence matrix by sets or by elements, from its entries (`rows[i]`, `items[i]`).

    Both number the sets and elements by rising length. `original` maps a row to its position in the
    instance, and `place` maps that back.
    """
    return MatrixSide(
        np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=len(original)))]),
        items[np.argsort(rows, kind="stable")].astype(np.uint32) * np.uint32(LANES),
        original,
        place,
        np.zeros(len(original), np.uint32),
        _by_lanes(len(original)),
    )


def _by_lanes(rows: int) -> Array:
    """Return 16-bit zeros with this many rows and a column for each lane, aligned for vectors."""
    return aligned_zeros((rows, LANES), np.int16)
