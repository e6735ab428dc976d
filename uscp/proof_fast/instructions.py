"""The checker's few vector instructions, on 32 signed 16-bit numbers. A mask has a bit for each.

The checker's own rows of bits, in words of 64.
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
    def __init__(self) -> None:
        super().__init__(name="uscp_checked_lanes")


register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _SHORTS))
_VECTOR, _MASK = _Vector(), types.uint32


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any, of: Any) -> Any:
    return builder.bitcast(item_pointer(context, builder, kind, array, offset), of.as_pointer())


@intrinsic
def read(_typing: Any, array: Any, offset: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(
            _address(context, builder, array, values[0], values[1], _SHORTS), align=1
        )

    return _VECTOR(array, types.intp), build


@intrinsic
def write(_typing: Any, array: Any, offset: Any, _vector: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        builder.store(
            values[2], _address(context, builder, array, values[0], values[1], _SHORTS), 1
        )

    return types.void(array, types.intp, _VECTOR), build


@intrinsic
def add_to(_typing: Any, totals: Any, _vector: Any) -> Any:
    """Add the vector to an array of 32 numbers of 32 bits."""

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        pointer = _address(context, builder, totals, values[0], ir.IntType(64)(0), _WIDE)
        total = builder.add(builder.load(pointer, align=1), builder.sext(values[1], _WIDE))
        builder.store(total, pointer, 1)

    return types.void(totals, _VECTOR), build


@intrinsic
def repeated(_typing: Any, _number: Any) -> Any:
    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        first = builder.insert_element(_SHORTS(None), values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _WIDE(None))

    return _VECTOR(types.int16), build


def _of_two(signature: Any, emit: Callable[[Any, Any, Any], Any]) -> Any:
    def typing(_typing: Any, _first: Any, _second: Any) -> Any:
        return signature, lambda _context, builder, _signature, values: emit(builder, *values)

    return intrinsic(typing)


def _saturating_difference(builder: Any, left: Any, right: Any) -> Any:
    kind = ir.FunctionType(_SHORTS, [_SHORTS, _SHORTS])
    function = builder.module.declare_intrinsic("llvm.ssub.sat.v32i16", fnty=kind)
    return builder.call(function, [left, right])


less_by = _of_two(_VECTOR(_VECTOR, _VECTOR), _saturating_difference)
"""The difference, or −2¹⁵ if it is lower than that."""
above = _of_two(
    _MASK(_VECTOR, _VECTOR), lambda b, x, y: b.bitcast(b.icmp_signed(">", x, y), ir.IntType(32))
)
only = _of_two(
    _VECTOR(_MASK, _VECTOR), lambda b, mask, x: b.select(b.bitcast(mask, _BITS), x, _SHORTS(None))
)
"""The vector with 0 wherever the mask has none."""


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
