"""Sixty-four sums in vector registers, one for each bit of a word."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from uscp.model.bits import address, vector_type

_INT32 = ir.IntType(32)
_LANES = ir.VectorType(_INT32, 64)
lanes = vector_type(_LANES)


def _in_every_lane(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_LANES(None), value, _INT32(0))
    return builder.shuffle_vector(first, first, _LANES(None))


@intrinsic
def zero_lanes(_typing: Any) -> Any:
    return lanes(), lambda *_: _LANES(None)


@intrinsic
def add_where(_typing: Any, sums: Any, word: Any, amount: Any) -> Any:
    """Add the amount to the lanes whose bit is set."""

    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        mask = builder.bitcast(values[1], ir.VectorType(ir.IntType(1), 64))
        raised = builder.add(values[0], _in_every_lane(builder, values[2]))
        return builder.select(mask, raised, values[0])

    return lanes(lanes, types.uint64, types.int32), build


@intrinsic
def at_least(_typing: Any, sums: Any, threshold: Any) -> Any:
    """A word with a bit for each lane that reaches the threshold."""

    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        reached = builder.icmp_signed(">=", values[0], _in_every_lane(builder, values[1]))
        return builder.bitcast(reached, ir.IntType(64))

    return types.uint64(lanes, types.int32), build


@intrinsic
def store_lanes(_typing: Any, array: Any, sums: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        start = address(context, builder, array, values[0], _INT32(0), of=_LANES)
        builder.store(values[1], start, align=4)

    return types.void(array, lanes), build
