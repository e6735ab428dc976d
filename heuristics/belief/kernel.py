"""A sweep of belief propagation, which updates every set's belief and messages once.

Weigh each cover by 2^(−beta × its cost), where beta is an inverse temperature. For a set j that
holds an element i, let q(j, i) be the chance that j is not chosen, were i not there, and P(i) the
product of i's q. Then:

    w(j, i) = 1 − P(i) / q(j, i)                the chance that another set covers i
    h(j)    = noise − beta × cost − log Π w(j, i) + reinforcement × h(j)
    q(j, i) = 1 / (1 + 2^h(j) × w(j, i))

The *field* h(j) is the logarithm of the odds that j is chosen. A sweep takes one small block of
sets after another through these three steps, and the next block sees the new values.

Only plain arithmetic is used, in a fixed order, so that every machine gives the same bits, on one
core or on two. `tests/twins/belief.py` is a sweep in plain Python.
"""

from typing import NamedTuple

import numpy as np

from uscp.heuristics.belief.layout import LANES, Half
from uscp.kernels.atomics import observe, publish
from uscp.kernels.jit import Array, Record, inlined, kernel
from uscp.kernels.vectors import (
    Vector,
    converter,
    gatherer,
    loader,
    maximum,
    minimum,
    multiply_at,
    same_bits,
    store,
)

LEAST_CHANCE = 2e-6  # no w or q is less, since a 32-bit float near 1 has few digits to spare
LEAST_PRODUCT = 1e-30  # far enough from the subnormal floats, which are slow
LEAST_FIELD, MOST_FIELD = -80.0, 43.0
CURVE = 0.34375  # 2^x is 1 + x − CURVE × x (1 − x) to within 0.4%, for x from 0 to 1
_MOST_LOOKS = 200_000  # at the other core's progress, before its thread is given a chance to run
_MOST_LOOKS_FOR_A_SWEEP = 2_000_000  # the same between two sweeps, where Python has its turn

_load, _gather = loader(LANES), gatherer(LANES)
_floats, _integers = converter(np.float32, LANES), converter(np.int32, LANES)


class Sweep(NamedTuple):
    """What a sweep needs beside the messages. Arrays of sets are in the order of the lanes."""

    blocks: Array  # the first bundle of each block, and the last one's end
    costs: Array  # each set's cost, as a multiple of a typical chosen set's
    noise: Array  # a fixed random number for each set, from −0.5 to 0.5
    scalars: Record  # `beta`, `reinforcement`, the `loudness` of the noise, and `is_refresh`


@kernel
def sweep_both_halves(sweep: Sweep, first: Half, second: Half) -> None:
    """Make a sweep on one core. The sets' fields are kept in the `first` half."""
    _begin(sweep, first)
    _begin(sweep, second)
    for block in range(len(sweep.blocks) - 1):
        begin, end = sweep.blocks[block], sweep.blocks[block + 1]
        _collect(first, begin, end)
        if len(second.elements):
            _collect(second, begin, end)
        _update_fields(sweep, first, second.needless, begin, end)
        _send(first, first.odds, begin, end)
        if len(second.elements):
            _send(second, first.odds, begin, end)


@kernel
def lead(sweep: Sweep, first: Half, second: Half, number: int) -> bool:
    """Go on with the sweep of this `number`, from 1, while another thread runs `follow`.

    Return whether both halves are done. If the other thread keeps this one waiting, return False.
    """
    publish(first.sweeps, number)
    is_done = first.scalars.sent == number * (len(sweep.blocks) - 1)
    if not is_done and not _sweep_one_half(sweep, first, second):
        return False
    return _has_reached(second.sweeps, number, _MOST_LOOKS)


@kernel
def follow(sweep: Sweep, first: Half, second: Half) -> None:
    """Take the `second` half of each sweep that `lead` begins, until that keeps this one waiting.

    This thread stays awake from one sweep to the next, since waking a thread is slow.
    """
    number = second.scalars.sent // (len(sweep.blocks) - 1) + 1
    while _has_reached(first.sweeps, number, _MOST_LOOKS_FOR_A_SWEEP):
        if not _sweep_one_half(sweep, second, first):
            return
        publish(second.sweeps, number)
        number += 1


@kernel
def _sweep_one_half(sweep: Sweep, own: Half, other: Half) -> bool:
    """Go on with a sweep of the `own` half, while another thread does the same for the `other`.

    Return whether the sweep is done. If the other thread keeps this one waiting, return False.
    """
    scalars, count = own.scalars, len(sweep.blocks) - 1
    while True:
        block = scalars.sent % count
        begin, end = sweep.blocks[block], sweep.blocks[block + 1]
        if scalars.collected == scalars.sent:
            if block == 0:
                _begin(sweep, own)
            _collect(own, begin, end)
            scalars.collected += 1
            publish(own.progress, scalars.collected)
        if not _has_reached(other.progress, scalars.collected, _MOST_LOOKS):
            return False
        _update_fields(sweep, own, other.needless, begin, end)
        _send(own, own.odds, begin, end)
        scalars.sent += 1
        if block == count - 1:
            return True


@inlined
def _has_reached(progress: Array, count: int, most_looks: int) -> bool:
    """Wait a little while for another thread's counter to reach `count`. Return whether it has."""
    looks = 0
    while observe(progress) < count and looks < most_looks:
        looks += 1
    return looks < most_looks


@inlined
def _begin(sweep: Sweep, half: Half) -> None:
    """Clear the sums. Now and then, work out each P anew, since rounding errors add up in it."""
    store(half.sums, 0, _floats(0))
    store(half.sums, LANES, _floats(0))
    if sweep.scalars.is_refresh:
        for element in range(len(half.uncovered) - 1):
            half.uncovered[element] = 1
        for entry in range(0, len(half.elements), LANES):
            absent = _floats(1) / _load(half.message, entry)
            multiply_at(half.uncovered, half.elements, entry, absent)


@inlined
def _collect(half: Half, begin: int, end: int) -> None:
    """Work out each w, and each set's log Π w, for the bundles from `begin` to `end`."""
    origin = half.start[begin]
    for index in range(begin, end):
        product = _floats(1)
        for entry in range(half.start[index], half.start[index + 1], LANES):
            by_none = _gather(half.uncovered, half.elements, entry) * _load(half.message, entry)
            by_others = maximum(_floats(1) - by_none, LEAST_CHANCE)
            store(half.by_others, entry - origin, by_others)
            product = maximum(product * by_others, LEAST_PRODUCT)
        store(half.needless, LANES * index, _log2(product))


@inlined
def _update_fields(sweep: Sweep, half: Half, other_needless: Array, begin: int, end: int) -> None:
    """Work out each set's h and odds, for the bundles from `begin` to `end`."""
    scalars = sweep.scalars
    doubt, chosen = _load(half.sums, 0), _load(half.sums, LANES)
    for at in range(LANES * begin, LANES * end, LANES):
        need = _load(half.needless, at) + _load(other_needless, at)
        field = _load(sweep.noise, at) * scalars.loudness - _load(sweep.costs, at) * scalars.beta
        field = field - need + _load(half.field, at) * scalars.reinforcement
        field = minimum(maximum(field, LEAST_FIELD), MOST_FIELD)
        odds = _exp2(field)
        store(half.field, at, field)
        store(half.odds, at - LANES * begin, odds)
        absent = _floats(1) / (odds + 1)
        doubt, chosen = doubt + odds * absent * absent, chosen + odds * absent
    store(half.sums, 0, doubt)
    store(half.sums, LANES, chosen)


@inlined
def _send(half: Half, block_odds: Array, begin: int, end: int) -> None:
    """Work out each q, and put it into its element's P, for the bundles from `begin` to `end`."""
    origin = half.start[begin]
    for index in range(begin, end):
        odds = _load(block_odds, LANES * (index - begin))
        for entry in range(half.start[index], half.start[index + 1], LANES):
            message = minimum(odds * _load(half.by_others, entry - origin) + 1, 1 / LEAST_CHANCE)
            multiply_at(half.uncovered, half.elements, entry, _load(half.message, entry) / message)
            store(half.message, entry, message)


@inlined
def _exp2(power: Vector) -> Vector:
    """Return about 2^power. Its whole part becomes a float's exponent, and the rest a parabola."""
    bits = _integers((power + 127) * 2**23)
    rest = _floats(bits & 0x7FFFFF) * 2.0**-23
    return same_bits(bits & 0x7F800000) * ((rest * CURVE + (1 - CURVE)) * rest + 1)


@inlined
def _log2(number: Vector) -> Vector:
    """Return about the binary logarithm: a float's exponent, plus a parabola in its mantissa."""
    bits = same_bits(number)
    rest = _floats(bits & 0x7FFFFF) * 2.0**-23
    return _floats((bits >> 23) - 127) + (rest * -CURVE + (1 + CURVE)) * rest
