"""The checker's own rows of bits, in words of 64."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from uscp.compiled.jit import Array, inlined, unsigned


@intrinsic
def _ones(_typing: Any, _word: Any) -> Any:
    return types.int64(types.uint64), lambda _c, builder, _s, word: builder.ctpop(*word)


@intrinsic
def lowest_one(_typing: Any, _word: Any) -> Any:
    true = ir.IntType(1)(1)  # the word is not 0
    return types.int64(types.uint64), lambda _c, builder, _s, word: builder.cttz(*word, true)


@inlined
def has(bits: Array, place: int) -> bool:
    return bits[unsigned(place >> 6)] >> np.uint64(place & 63) & np.uint64(1) != 0


@inlined
def add(bits: Array, place: int) -> None:
    bits[unsigned(place >> 6)] |= np.uint64(1) << np.uint64(place & 63)


@inlined
def remove(bits: Array, place: int) -> None:
    bits[unsigned(place >> 6)] &= ~(np.uint64(1) << np.uint64(place & 63))


@inlined
def clear(bits: Array) -> None:
    for word in range(len(bits)):
        bits[word] = 0


@inlined
def count_shared(first: Array, second: Array) -> int:
    count = 0
    for word in range(len(first)):
        count += _ones(first[word] & second[word])
    return count


@inlined
def shares_any(first: Array, second: Array) -> bool:
    return count_shared(first, second) > 0


@inlined
def list_ones(first: Array, second: Array, places: Array) -> int:
    """List the places where both have a one, in rising order, and count them."""
    count = 0
    for word in range(len(first)):
        pending = first[word] & second[word]
        while pending:
            places[unsigned(count)], count = 64 * word + lowest_one(pending), count + 1
            pending &= pending - np.uint64(1)
    return count
