"""The vector and bit operations of the compiled checkers, which no search shares.

A *vector* is 32 signed 16-bit numbers, and a *mask* has a bit for each of them. `cases.py` uses
those. A *bit set* is an array of 64-bit words, and `tree_kernel.py` uses those.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from uscp.kernels.jit import Array, inlined, unsigned
from uscp.kernels.numba_internals import item_pointer

_SHORTS, _WIDE, _BITS = (ir.VectorType(ir.IntType(bits), 32) for bits in (16, 32, 1))


class _Vector(types.Type):
    """The numba type of a vector of 32 signed 16-bit numbers."""

    def __init__(self) -> None:
        super().__init__(name="uscp_checked_lanes")


register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SHORTS))
_VECTOR, _MASK = _Vector(), types.uint32


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, of: Any) -> Any:
    """Emit LLVM code for a pointer to `array[offset]`, cast to point to the LLVM type `of`.

    `kind` is the array's numba type.
    """
    return builder.bitcast(item_pointer(context, builder, kind, array, offset), of.as_pointer())


@intrinsic
def read(_typing: Any, array: Any, offset: Any) -> Any:
    """Load a vector of 32 numbers from a 16-bit array, starting at the index `offset`."""

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(
            _address(context, builder, array, values[0], values[1], _SHORTS), align=1
        )

    return _VECTOR(array, types.intp), build


@intrinsic
def write(_typing: Any, array: Any, offset: Any, _vector: Any) -> Any:
    """Store a vector of 32 numbers in a 16-bit array, starting at the index `offset`."""

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        builder.store(
            values[2], _address(context, builder, array, values[0], values[1], _SHORTS), 1
        )

    return types.void(array, types.intp, _VECTOR), build


@intrinsic
def add_to(_typing: Any, totals: Any, _vector: Any) -> Any:
    """Add each of the vector's 32 numbers to its place in `totals`, an array of 32-bit numbers."""

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        pointer = _address(context, builder, totals, values[0], ir.IntType(64)(0), _WIDE)
        total = builder.add(builder.load(pointer, align=1), builder.sext(values[1], _WIDE))
        builder.store(total, pointer, 1)

    return types.void(totals, _VECTOR), build


@intrinsic
def repeated(_typing: Any, _number: Any) -> Any:
    """Return the vector that has this 16-bit number in all 32 places."""

    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first = builder.insert_element(_SHORTS(None), values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _WIDE(None))

    return _VECTOR(types.int16), build


def _of_two(signature: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    """Make a numba intrinsic of two arguments, whose LLVM code `emit(builder, x, y)` generates."""

    def typing(_typing: Any, _first: Any, _second: Any) -> Any:
        return signature, lambda _context, builder, _signature, values: emit(builder, *values)

    return intrinsic(typing)


def _saturating_difference(builder: Any, left: Any, right: Any) -> Any:
    """Emit LLVM code for the difference of two vectors, clamped to the range of 16 bits."""
    kind = ir.FunctionType(_SHORTS, [_SHORTS, _SHORTS])
    function = builder.module.declare_intrinsic("llvm.ssub.sat.v32i16", fnty=kind)
    return builder.call(function, [left, right])


less_by = _of_two(_VECTOR(_VECTOR, _VECTOR), _saturating_difference)
"""`less_by(x, y)` is the vector x − y, with −2¹⁵ wherever the difference is lower than that."""
above = _of_two(
    _MASK(_VECTOR, _VECTOR), lambda b, x, y: b.bitcast(b.icmp_signed(">", x, y), ir.IntType(32))
)
"""`above(x, y)` is the mask of the places where the vector x is greater than y."""
only = _of_two(
    _VECTOR(_MASK, _VECTOR), lambda b, mask, x: b.select(b.bitcast(mask, _BITS), x, _SHORTS(None))
)
"""`only(mask, x)` is the vector x with 0 wherever the mask's bit is not set."""


@intrinsic
def _ones(_typing: Any, _word: Any) -> Any:
    """Return the number of bits that are set in a 64-bit word."""
    return types.int64(types.uint64), lambda _c, builder, _s, word: builder.ctpop(*word)


@intrinsic
def lowest_one(_typing: Any, _word: Any) -> Any:
    """Return the index of the lowest bit that is set in a 64-bit word, which must not be 0."""
    true = ir.IntType(1)(1)  # the word is not 0
    return types.int64(types.uint64), lambda _c, builder, _s, word: builder.cttz(*word, true)


@inlined
def has(bits: Array, place: int) -> bool:
    """Whether the bit at this place is set in a bit set."""
    return bits[unsigned(place >> 6)] >> np.uint64(place & 63) & np.uint64(1) != 0


@inlined
def add(bits: Array, place: int) -> None:
    """Set the bit at this place in a bit set."""
    bits[unsigned(place >> 6)] |= np.uint64(1) << np.uint64(place & 63)


@inlined
def remove(bits: Array, place: int) -> None:
    """Clear the bit at this place in a bit set."""
    bits[unsigned(place >> 6)] &= ~(np.uint64(1) << np.uint64(place & 63))


@inlined
def clear(bits: Array) -> None:
    """Clear every bit of a bit set."""
    for word in range(len(bits)):
        bits[word] = 0


@inlined
def count_shared(first: Array, second: Array) -> int:
    """Return the size of the intersection of two bit sets."""
    count = 0
    for word in range(len(first)):
        count += _ones(first[word] & second[word])
    return count


@inlined
def shares_any(first: Array, second: Array) -> bool:
    """Whether two bit sets intersect."""
    return count_shared(first, second) > 0


@inlined
def list_ones(first: Array, second: Array, places: Array) -> int:
    """Write the intersection of two bit sets into `places` in rising order, and return its size."""
    count = 0
    for word in range(len(first)):
        pending = first[word] & second[word]
        while pending:
            places[unsigned(count)], count = 64 * word + lowest_one(pending), count + 1
            pending &= pending - np.uint64(1)
    return count
