"""Vectors with one number for each of 32 cases, for kernels.

They are LLVM vectors, so 16-bit lanes fill one AVX-512 register, two of AVX2 or four of NEON. Each
has the arithmetic operators, with a vector or a number on the right. A comparison gives a *mask*:
a 32-bit number with a bit for each lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from uscp.compiled.algorithms.bits import address

LANES = 32
Vector = Any
_MASK = ir.VectorType(ir.IntType(1), LANES)


class _LanesType(types.Type):
    def __init__(self, item: Any) -> None:
        super().__init__(name=f"uscp_lanes_{item}")
        self.item, self.is_real = item, isinstance(item, types.Float)
        self.vector = ir.VectorType(
            ir.FloatType() if self.is_real else ir.IntType(item.bitwidth), LANES
        )


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


def _as_lanes(context: Any, builder: Any, value: Any, given: Any, wanted: _LanesType) -> Any:
    """A number in every lane, or another vector's numbers converted."""
    if not isinstance(given, _LanesType):
        item, zero = context.cast(builder, value, given, wanted.item), ir.IntType(32)(0)
        first = builder.insert_element(wanted.vector(None), item, zero)
        return builder.shuffle_vector(first, first, ir.VectorType(zero.type, LANES)(None))
    if given.is_real != wanted.is_real:
        return (builder.fptosi if given.is_real else builder.sitofp)(value, wanted.vector)
    widens = wanted.item.bitwidth > given.item.bitwidth
    return (
        value
        if given == wanted
        else (builder.sext if widens else builder.trunc)(value, wanted.vector)
    )


def _conversion(item: Any) -> Any:
    def convert(_typing: Any, value: Any) -> Any:
        wanted = _LanesType(item)
        return wanted(value), lambda c, b, _s, values: _as_lanes(c, b, values[0], value, wanted)

    return intrinsic(convert)


short, whole, long, real = map(_conversion, (types.int16, types.int32, types.int64, types.float32))


@intrinsic
def load(_typing: Any, array: Any, offset: Any) -> Any:
    """The lanes at an offset, counted in items, into a contiguous array of any shape."""
    kind = _LanesType(array.dtype)

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer = address(context, builder, array, values[0], values[1], kind.vector)
        return builder.load(pointer, align=1)

    return kind(array, types.intp), build


@intrinsic
def store(_typing: Any, array: Any, offset: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        pointer = address(context, builder, array, values[0], values[1], value.vector)
        builder.store(values[2], pointer, align=1)

    return types.void(array, types.intp, _LanesType(array.dtype)), build


@intrinsic
def where(_typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        other = _as_lanes(context, builder, values[2], otherwise, chosen)
        return builder.select(builder.bitcast(values[0], _MASK), values[1], other)

    return chosen(types.uint32, chosen, otherwise), build


def _binary(emit: Callable[[Any, Any, Any, bool], Any], gives_mask: bool = False) -> Any:
    """From what builds the instruction, given the two vectors and whether they hold floats."""

    def apply(_typing: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            other = _as_lanes(context, builder, values[1], right, left)
            result = emit(builder, values[0], other, left.is_real)
            return builder.bitcast(result, ir.IntType(LANES)) if gives_mask else result

        return (types.uint32 if gives_mask else left)(left, right), build

    return intrinsic(apply)


def _instruction(name: str) -> Any:
    return _binary(lambda b, x, y, is_real: getattr(b, "f" * is_real + name)(x, y))


def _compare(builder: Any, sign: str, left: Any, right: Any, is_real: bool) -> Any:
    return (builder.fcmp_ordered if is_real else builder.icmp_signed)(sign, left, right)


def _saturating(name: str) -> Any:
    def emit(builder: Any, left: Any, right: Any, _is_real: bool) -> Any:
        kind = ir.FunctionType(left.type, [left.type] * 2)
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.sat.v32i16")
        return builder.call(function, [left, right])

    return _binary(emit)


def _high_half(builder: Any, left: Any, right: Any, _is_real: bool) -> Any:
    wide = ir.VectorType(ir.IntType(32), LANES)
    product = builder.mul(builder.sext(left, wide), builder.sext(right, wide))
    return builder.trunc(builder.lshr(product, wide([16] * LANES)), left.type)


at_most = _binary(lambda b, x, y, is_real: b.select(_compare(b, "<", x, y, is_real), x, y))
at_least = _binary(lambda b, x, y, is_real: b.select(_compare(b, ">", x, y, is_real), x, y))
# These three are for 16-bit lanes. The first two stop at the ends of the range.
plus, minus = _saturating("sadd"), _saturating("ssub")
scaled = _binary(_high_half)
"""The product over 2¹⁶, rounded down."""


def _overload(sign: Any, function: Any) -> None:
    @overload(sign, jit_options={"forceinline": True})
    def for_lanes(left: Any, right: Any) -> Any:
        def apply(left: Any, right: Any) -> Any:
            return function(left, right)

        return apply if isinstance(left, _LanesType) else None


for _sign, _function in {
    operator.add: _instruction("add"),
    operator.sub: _instruction("sub"),
    operator.mul: _instruction("mul"),
    operator.truediv: _instruction("div"),
    operator.rshift: _instruction("ashr"),
    operator.gt: _binary(lambda b, x, y, is_real: _compare(b, ">", x, y, is_real), True),
}.items():
    _overload(_sign, _function)
