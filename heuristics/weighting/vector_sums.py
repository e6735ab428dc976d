"""Sixty-four sums in vector registers, one for each bit of a word."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from uscp.compiled.algorithms.bits import address, vector_type

_INT32 = ir.IntType(32)
_SUMS = ir.VectorType(_INT32, 64)
vector_sums = vector_type(_SUMS)


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_SUMS(None), value, _INT32(0))
    return builder.shuffle_vector(first, first, _SUMS(None))


@intrinsic
def zero_sums(_typing: Any) -> Any:
    return vector_sums(), lambda *_: _SUMS(None)


@intrinsic
def add_where(_typing: Any, sums: Any, word: Any, amount: Any) -> Any:
    """Add the amount to the sums whose bit is set."""

    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        mask = builder.bitcast(values[1], ir.VectorType(ir.IntType(1), 64))
        raised = builder.add(values[0], _broadcast(builder, values[2]))
        return builder.select(mask, raised, values[0])

    return vector_sums(vector_sums, types.uint64, types.int32), build


@intrinsic
def at_least(_typing: Any, sums: Any, threshold: Any) -> Any:
    """A word with a bit for each sum that reaches the threshold."""

    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        reached = builder.icmp_signed(">=", values[0], _broadcast(builder, values[1]))
        return builder.bitcast(reached, ir.IntType(64))

    return types.uint64(vector_sums, types.int32), build


@intrinsic
def store_sums(_typing: Any, array: Any, sums: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        start = address(context, builder, array, values[0], _INT32(0), of=_SUMS)
        builder.store(values[1], start, align=4)

    return types.void(array, vector_sums), build
