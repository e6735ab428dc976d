"""The *noisy swap*: a search without weights that prefers large sets, and removes with noise.

Small covers of a dense, irregular instance consist mostly of its larger sets, since those leave
more elements covered twice and so more swaps open. A set's *value* is its size, with each element
counted in inverse proportion to its number of sets. An element's *candidates* are its most valuable
sets. A step draws an uncovered element, and removes a set with a chance that falls exponentially in
its loss and, far more weakly, in its value. It then adds the element's candidate of greatest gain,
and of those the most valuable.

`tests/twins/noisy_swap.py` is this search in plain Python, and the tests check that they agree.
"""

import math
import random
from functools import cache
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
from uscp.kernels.bits import aligned_zeros, bit, lowest_bit, without_lowest
from uscp.kernels.jit import (
    Array,
    Record,
    Rows,
    inlined,
    kernel,
    record,
    row,
    set_rows,
    signed,
    unsigned,
)
from uscp.kernels.rng import below, generator
from uscp.model.cover import Cover
from uscp.model.instance import Instance

UNIT = 256  # what one element counts in a set's value, and in the key by which a set is removed
NOISE_PLACES = 4096  # the number of offsets at which a step may begin to read the table of noise
MOST_COUNTED = 252  # the most uncovered elements that are counted, so that a gain fits in 8 bits
_MOST_WORDS = 4  # an element has at most 64 times this many candidates


class Candidates(NamedTuple):
    """The shortlist of sets that the search may add to cover each element: its largest ones.

    In a set's size, elements that lie in few sets count more. A list has room for about half of the
    sets of an average element, but for at least 64 and at most 256.
    """

    sets: Array  # a row of candidates for each element, the most valuable first
    listed: Array  # how many candidates each element has
    holds: Array  # [e, f] has a bit for each candidate of e that holds f. The last f is empty.
    is_built: Array  # for each element e, whether `holds[e]` has been filled in yet


class NoisySwap(NamedTuple):
    """The whole state of a swap search that prefers large sets, and removes sets with noise."""

    current: SearchState  # the current solution
    best: Best  # the best cover so far
    candidates: Candidates
    bias: Array  # what each set's value adds to its removal key, so that valuable sets stay
    noise: Array  # a table of Gumbel noise, times the temperature, to add to removal keys
    rng: Array
    scalars: Record  # `added` and `removed`: the sets that were last added and removed


def candidate_words(instance: Instance) -> int:
    """Return how many 64-bit words hold a bit for each set shortlisted to cover one element."""
    return min(_MOST_WORDS, max(1, math.ceil(instance.nonzeros / instance.n_elements / 128)))


def fits(instance: Instance, size: int, most_bytes: int) -> bool:
    """Return whether the noisy swap search can run on an instance with a cover of `size` sets.

    Its bit matrices must fit in `most_bytes`, and an average removal must uncover no more than
    `MOST_COUNTED` elements, the limit of its 8-bit counters.
    """
    matrices = 8 * candidate_words(instance) * instance.n_elements**2
    return matrices <= most_bytes and instance.n_elements <= MOST_COUNTED * size


def values(instance: Instance) -> Array:
    """Return each set's value: its size, in which an element that lies in few sets counts more.

    An average element counts `UNIT`. Values are whole numbers, so they are the same on any machine.
    """
    worth = (
        UNIT
        * instance.nonzeros
        // (instance.n_elements * np.diff(instance.element_start).astype(np.int64))
    )
    sums = np.zeros(instance.n_sets, np.int64)
    _add_up(set_rows(instance), worth, sums)
    return sums


@cache
def gumbel_noise(length: int) -> Array:
    """Return a fixed table of `length` Gumbel variates, times `UNIT` and rounded.

    If one is added to each of several keys, the least sum falls on a key with Boltzmann's
    probabilities.
    """
    draw = random.Random(0).random
    return np.array([round(UNIT * math.log(-math.log(draw()))) for _ in range(length)], np.int32)


def new_noisy_swap(
    instance: Instance, start: Cover, seed: int, temperature: float, preference: float
) -> NoisySwap:
    """Set up a swap search from the cover `start` that prefers large sets, and removes with noise.

    `temperature` is the scale of that noise, and `preference` is how much each average element in a
    set protects the set from removal. Both are in units of one element that a removal uncovers.
    """
    elements = instance.n_elements
    words = candidate_words(instance)
    value = values(instance)
    current = new_state(instance, start, gains=False)
    candidates = Candidates(
        np.zeros((elements, 64 * words), np.uint32),
        np.zeros(elements, np.int32),
        aligned_zeros((elements, elements + 1, words), np.uint64),
        np.zeros(elements, np.bool_),
    )
    _list_candidates(current.sets, np.argsort(-value, kind="stable"), candidates)
    noise = gumbel_noise(NOISE_PLACES * (2 + len(start) // NOISE_PLACES))
    return NoisySwap(
        current,
        new_best(instance, start),
        candidates,
        (preference * value).astype(np.int32),
        (temperature * noise).astype(np.int32),
        generator(seed),
        record(added=NO_SET, removed=NO_SET),
    )


@kernel
def _add_up(sets: Rows, worth: Array, sums: Array) -> None:
    """Write into `sums`, for each set, the total `worth` of its elements."""
    for index in range(len(sums)):
        total = 0
        for element in row(sets, index):
            total += worth[element]
        sums[index] = total


@kernel
def _list_candidates(sets: Rows, order: Array, candidates: Candidates) -> None:
    """Fill each element's row of `candidates.sets` with its sets that come first in `order`."""
    for candidate in order:
        for element in row(sets, candidate):
            count = unsigned(candidates.listed[element])
            if count < candidates.sets.shape[1]:
                candidates.sets[element, count] = candidate
                candidates.listed[element] = count + 1


@kernel
def advance(search: NoisySwap, steps: int, target: int) -> int:
    """Make up to this many swaps, and return how many were made.

    The search stops early once its best cover has at most `target` sets.
    """
    current, scalars = search.current, search.scalars
    for made in range(steps):
        if search.best.scalars.count <= target:
            return made
        # From a cover, a step only removes a set. Every other step swaps one for another.
        element = NO_SET
        if current.scalars.uncovered:
            element = current.uncovered.items[below(search.rng, current.scalars.uncovered)]
        removed = _drawn_removal(search)
        remove_set(current, removed)
        note_move(search.best, removed)
        if element != NO_SET:
            scalars.added = _best_addition(search, unsigned(element))
            add_set(current, scalars.added)
            note_move(search.best, scalars.added)
        scalars.removed = removed
        if current.scalars.uncovered == 0:
            keep_as_best(search.best, current.in_cover, current.scalars.count)
    return steps


@inlined
def _drawn_removal(search: NoisySwap) -> int:
    """Return the chosen set to remove, which tends to be one that alone covers few elements.

    It has the least sum of that number, a bias that protects large sets, and random noise. Half of
    the time, at random, the set that was added last is passed over.
    """
    current, draw = search.current, below(search.rng, 2 * NOISE_PLACES)
    spared = search.scalars.added if draw & 1 else NO_SET
    least = 2**62 | signed(current.chosen.items[0])
    for place in range(unsigned(current.scalars.count)):
        chosen = current.chosen.items[place]
        noise = search.noise[unsigned((draw >> 1) + signed(place))]
        key = (UNIT * current.loss[chosen] + search.bias[chosen] + noise) << 31 | signed(chosen)
        least = min(least, key if chosen != spared else least)
    return least & (2**31 - 1)


@inlined
def _best_addition(search: NoisySwap, element: int) -> int:
    """Return the set on the element's shortlist that holds most uncovered elements.

    Ties go to the largest, where rare elements count more. The set that the previous step removed
    is passed over, unless there is no other.
    """
    candidates = search.candidates
    if not candidates.is_built[element]:
        candidates.is_built[element] = True
        for place in range(unsigned(candidates.listed[element])):
            for other in row(search.current.sets, candidates.sets[element, place]):
                candidates.holds[element, other, unsigned(place >> 6)] |= bit(place)
    best, greatest = candidates.sets[element, 0], 0
    for word in range(unsigned(candidates.holds.shape[2])):
        planes = _count_gains(search, element, word)
        allowed = candidates.holds[element, element, word]
        while allowed:
            winners, gain = allowed, 0
            for plane in planes:
                found = (winners & plane) != 0
                winners, gain = winners & plane if found else winners, 2 * gain + found
            if gain <= greatest:
                break
            winner = candidates.sets[element, unsigned(64 * signed(word) + lowest_bit(winners))]
            if winner != search.scalars.removed:
                best, greatest = winner, gain
                break
            allowed ^= winners ^ without_lowest(winners)
    return best


@inlined
def _count_gains(search: NoisySwap, element: int, word: int) -> tuple[np.uint64, ...]:
    """Count the uncovered elements in 64 sets of the element's shortlist, from number 64 × `word`.

    The counts are bit-sliced: the result has a word for each of their eight binary digits, the
    highest first, with a bit for each set.
    """
    holds, uncovered = search.candidates.holds, search.current.uncovered.items
    count, blank = min(search.current.scalars.uncovered, MOST_COUNTED), unsigned(len(holds))
    p0 = p1 = p2 = p3 = p4 = p5 = p6 = p7 = np.uint64(0)
    for first in range(0, count, 4):
        a = holds[element, uncovered[unsigned(first)], word]
        b = holds[element, uncovered[unsigned(first + 1)] if first + 1 < count else blank, word]
        c = holds[element, uncovered[unsigned(first + 2)] if first + 2 < count else blank, word]
        d = holds[element, uncovered[unsigned(first + 3)] if first + 3 < count else blank, word]
        p0, carry_ab = p0 ^ a ^ b, (a & b) | (p0 & (a ^ b))
        p0, carry_cd = p0 ^ c ^ d, (c & d) | (p0 & (c ^ d))
        either = carry_ab ^ carry_cd
        p1, carry = p1 ^ either, (carry_ab & carry_cd) | (p1 & either)
        p2, carry = p2 ^ carry, p2 & carry
        p3, carry = p3 ^ carry, p3 & carry
        p4, carry = p4 ^ carry, p4 & carry
        p5, carry = p5 ^ carry, p5 & carry
        p6, p7 = p6 ^ carry, p7 | (p6 & carry)
    return p7, p6, p5, p4, p3, p2, p1, p0
