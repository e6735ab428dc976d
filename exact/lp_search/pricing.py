"""What a round's weights prove in each lane, in whole numbers, and which set to branch on."""

from uscp.compiled.jit import inlined, signed, unsigned
from uscp.compiled.vectors import (
    maximum,
    minimum,
    saturating_subtract,
    store,
    where,
)
from uscp.exact.lp_search.lanes import LANES, as_float32, as_int16, as_int32, as_int64, load
from uscp.exact.lp_search.relaxation import over_elements
from uscp.exact.lp_search.state import ONE, Search
from uscp.proof.check_cases import MOST_CAPACITY, VOID_LACK

_NO_BOUND = -(2**40)
# In typical capacities: a set that lacks no more is in the next core. Large sets' loads move more.
_NEAR, _NEAR_AN_ELEMENT = 0.07, 0.002


@inlined
def price(search: Search) -> None:
    """Work out each lane's `slack`, and forbid the sets that lack more, as the checker does."""
    sets, weights, lanes = search.sets, search.elements.values, search.lanes
    scalars, bound, outside, is_void = search.scalars, as_int32(0), as_int32(0), unsigned(0)
    for element in range(len(weights)):
        bound = bound + load(weights, element * LANES)
    for one in range(len(sets.present)):
        allowed = sets.present[one]
        if allowed:
            lack = as_int16(search.capacities[one])
            for at in range(sets.start[one], sets.start[one + 1]):
                lack = saturating_subtract(lack, load(weights, sets.items[unsigned(at)]))
            store(search.lacks, one * LANES, lack)
            is_void = unsigned(is_void | (allowed & ~(lack > VOID_LACK)))
            excess = as_int32(where(allowed, minimum(lack, 0), 0))
            bound = bound + excess
            outside = outside + where(unsigned(0 - (search.core.slot_of[one] == 0)), excess, 0)
    for lane in range(LANES):
        lanes.slack[lane] = max(lanes.room[lane], 0) * scalars.numerator // scalars.denominator
    slack = load(lanes.slack, 0) - where(~is_void, as_int64(bound), _NO_BOUND)
    store(lanes.slack, 0, slack)
    store(lanes.core_slack, 0, slack + outside)
    most_lack, near = (
        as_int16(maximum(minimum(slack, MOST_CAPACITY), 0)),
        signed((_NEAR + _NEAR_AN_ELEMENT * scalars.mean_size) * scalars.typical) + 16,
    )
    for one in range(len(sets.present)):
        lack = load(search.lacks, one * LANES)
        sets.present[one] = allowed = sets.present[one] & ~(lack > most_lack)
        x = minimum(maximum(load(search.core.x, search.core.slot_of[one]), 0), ONE)
        store(sets.values, one * LANES, x)
        search.core.near[one] = allowed & ((x > 0) | ~(lack > near))


@inlined
def choose(search: Search) -> None:
    """A set is worth branching on if the LP takes much of it, and it holds hard elements.

    An element is hard if it is heavy, or has few sets in the core.
    """
    sets, elements, core = search.sets, search.elements, search.core
    for element in range(len(elements.present)):
        weight = as_float32(load(elements.values, element * LANES)) * (5 / search.scalars.typical)
        merit = (
            minimum(weight, 50)
            + as_float32(13) / (as_float32(load(core.degrees, element * LANES)) + 1)
            + 0.8
        )
        store(
            core.merits, element * LANES, where(elements.present[element], as_int16(merit * 16), 0)
        )
    best, choice = as_float32(-1), as_int32(-1)
    for slot in range(1, search.scalars.slots):
        one = core.sets[slot]
        x = as_float32(load(sets.values, one * LANES)) * (1 / ONE)
        merit = as_float32(over_elements(sets, one, core.merits)) * (1 / 16) + 6
        score = x * (x + 1) * (as_float32(1.3) - x) * merit * merit * merit
        better = sets.present[one] & (score > best)
        best, choice = where(better, score, best), where(better, as_int32(one), choice)
    store(search.lanes.choice, 0, as_int64(choice))
