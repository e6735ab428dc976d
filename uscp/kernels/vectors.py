"""Vector instructions for the kernels of every search.

A vector is a fixed number of *lanes*, each with one number of the same type. It is written as an
LLVM vector, so 512 bits become one AVX-512 register, two of AVX2 or four of NEON, and nothing
relies on the loop vectoriser.

In a kernel, vectors have the arithmetic and bitwise operators, with a vector or a number on the
right. A comparison gives a *mask*: an unsigned integer with one bit for each lane.

The compiled checkers have vectors of their own, since they must share no code with a search.
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import from_dtype, types
from numba.extending import intrinsic, models, overload, register_model

from uscp.kernels.numba_internals import item_pointer

Vector = Any
"""The annotation of a SIMD vector in a kernel."""
_Emit = Callable[[Any, Any, Any, bool], Any]
"""A function that emits an LLVM instruction on two vectors, and returns its result.

It takes LLVM's builder, the two vectors, and whether they hold floats.
"""


class _VectorType(types.Type):
    """numba's type for a vector of `lanes` numbers of the type `item`."""

    def __init__(self, item: Any, lanes: int) -> None:
        super().__init__(name=f"uscp_{lanes}x{item}")
        self.item, self.lanes, self.is_real = item, lanes, isinstance(item, types.Float)

    @property
    def llvm(self) -> Any:
        item = ir.FloatType() if self.is_real else ir.IntType(self.item.bitwidth)
        return ir.VectorType(item, self.lanes)

    @property
    def mask(self) -> Any:
        return types.Integer.from_bitwidth(self.lanes, signed=False)


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, kind.llvm)


def converter(dtype: Any, lanes: int) -> Any:
    """Make the function `convert(value)` for kernels, which gives a vector of this type.

    A number goes into every lane, and another vector has each of its numbers converted.
    """
    wanted = _VectorType(from_dtype(dtype), lanes)

    def convert(_typing: Any, value: Any) -> Any:
        def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return _converted(context, builder, values[0], value, wanted)

        return wanted(value), build

    return intrinsic(convert)


def loader(lanes: int) -> Any:
    """Make the function `load(array, offset)` for kernels, which reads this many items at once.

    The offset counts items into a contiguous array of any shape.
    """

    def load(_typing: Any, array: Any, offset: Any) -> Any:
        kind = _VectorType(array.dtype, lanes)

        def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            pointer = item_pointer(context, builder, array, values[0], values[1])
            return builder.load(builder.bitcast(pointer, kind.llvm.as_pointer()), align=1)

        return kind(array, types.intp), build

    return intrinsic(load)


@intrinsic
def store(_typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write a vector at an offset, counted in items, into a contiguous array of any shape."""

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        pointer = item_pointer(context, builder, array, values[0], values[1])
        builder.store(values[2], builder.bitcast(pointer, vector.llvm.as_pointer()), align=1)

    return types.void(array, types.intp, _VectorType(array.dtype, vector.lanes)), build


def gatherer(lanes: int) -> Any:
    """Make the function `gather(array, indices, offset)` for kernels, which reads scattered items.

    Lane k gets `array[indices[offset + k]]`. The indices are unsigned.
    """

    def gather(_typing: Any, array: Any, indices: Any, offset: Any) -> Any:
        kind = _VectorType(array.dtype, lanes)

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            vector = kind.llvm(None)
            for lane, pointer in _scattered(context, builder, signature, values, lanes):
                vector = builder.insert_element(vector, builder.load(pointer), lane)
            return vector

        return kind(array, indices, types.intp), build

    return intrinsic(gather)


@intrinsic
def multiply_at(_typing: Any, array: Any, indices: Any, offset: Any, factors: Any) -> Any:
    """Multiply `array[indices[offset + k]]` by lane k of a vector of floats, for each k in turn."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for lane, pointer in _scattered(context, builder, signature, values, factors.lanes):
            factor = builder.extract_element(values[3], lane)
            builder.store(builder.fmul(builder.load(pointer), factor), pointer)

    return types.void(array, indices, types.intp, factors), build


def _scattered(
    context: Any, builder: Any, signature: Any, values: Any, lanes: int
) -> Iterator[tuple[Any, Any]]:
    """Emit each lane's number, and a pointer to its item, for the arguments of `gather`."""
    (array_type, indices_type, *_), (array, indices, offset, *_) = signature.args, values
    for lane in range(lanes):
        at = builder.add(offset, offset.type(lane))
        index = builder.load(item_pointer(context, builder, indices_type, indices, at))
        index = builder.zext(index, offset.type)
        yield ir.IntType(32)(lane), item_pointer(context, builder, array_type, array, index)


@intrinsic
def same_bits(_typing: Any, vector: Any) -> Any:
    """Return the 32-bit integers that have a vector of floats' bits, or the other way round."""
    kind = _VectorType(types.int32 if vector.is_real else types.float32, vector.lanes)

    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], kind.llvm)

    return kind(vector), build


@intrinsic
def where(_typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Return a vector with `chosen` in the lanes whose bit in `mask` is 1, and else `otherwise`."""

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.VectorType(ir.IntType(1), chosen.lanes))
        other = _converted(context, builder, values[2], otherwise, chosen)
        return builder.select(bits, values[1], other)

    return chosen(chosen.mask, chosen, otherwise), build


@intrinsic
def any_bit(_typing: Any, vector: Any) -> Any:
    """Return whether any lane of a vector of integers is not zero."""

    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        nonzero = builder.icmp_unsigned("!=", values[0], vector.llvm(None))
        mask = builder.bitcast(nonzero, ir.IntType(vector.lanes))
        return builder.icmp_unsigned("!=", mask, mask.type(0))

    return types.boolean(vector), build


def _converted(context: Any, builder: Any, value: Any, given: Any, wanted: _VectorType) -> Any:
    """Emit LLVM code that converts `value` from the numba type `given` to the vector `wanted`.

    A number goes into every lane. A vector is converted lane by lane, with integers taken as
    signed.
    """
    if not isinstance(given, _VectorType):
        item, zero = context.cast(builder, value, given, wanted.item), ir.IntType(32)(0)
        first = builder.insert_element(wanted.llvm(None), item, zero)
        return builder.shuffle_vector(first, first, ir.VectorType(zero.type, wanted.lanes)(None))
    if given == wanted:
        return value
    if given.is_real != wanted.is_real:
        return (builder.fptosi if given.is_real else builder.sitofp)(value, wanted.llvm)
    widens = wanted.item.bitwidth > given.item.bitwidth
    return (builder.sext if widens else builder.trunc)(value, wanted.llvm)


def _binary(emit: _Emit, gives_mask: bool = False) -> Any:
    """Make a function for kernels that applies `emit` to a vector and a second vector or a number.

    It returns a vector, or with `gives_mask` an integer with a bit for each lane.
    """

    def apply(_typing: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            other = _converted(context, builder, values[1], right, left)
            result = emit(builder, values[0], other, left.is_real)
            return builder.bitcast(result, ir.IntType(left.lanes)) if gives_mask else result

        return (left.mask if gives_mask else left)(left, right), build

    return intrinsic(apply)


def _instruction(name: str) -> _Emit:
    def emit(builder: Any, left: Any, right: Any, is_real: bool) -> Any:
        return getattr(builder, f"f{name}" if is_real else name)(left, right)

    return emit


def _comparison(sign: str) -> _Emit:
    def emit(builder: Any, left: Any, right: Any, is_real: bool) -> Any:
        return (builder.fcmp_ordered if is_real else builder.icmp_signed)(sign, left, right)

    return emit


def _left_where(sign: str) -> _Emit:
    def emit(builder: Any, left: Any, right: Any, is_real: bool) -> Any:
        return builder.select(_comparison(sign)(builder, left, right, is_real), left, right)

    return emit


def _saturating(name: str) -> _Emit:
    def emit(builder: Any, left: Any, right: Any, _is_real: bool) -> Any:
        full_name = f"llvm.{name}.sat.v{left.type.count}{left.type.element}"
        kind = ir.FunctionType(left.type, [left.type] * 2)
        return builder.call(builder.module.declare_intrinsic(full_name, fnty=kind), [left, right])

    return emit


def _high_half(builder: Any, left: Any, right: Any, _is_real: bool) -> Any:
    wide = ir.VectorType(ir.IntType(32), left.type.count)
    product = builder.mul(builder.sext(left, wide), builder.sext(right, wide))
    return builder.trunc(builder.lshr(product, wide([16] * wide.count)), left.type)


minimum = _binary(_left_where("<"))
maximum = _binary(_left_where(">"))
saturating_add = _binary(_saturating("sadd"))
"""Adds two vectors of signed integers lane by lane, and clamps the sums to the type's range."""
saturating_subtract = _binary(_saturating("ssub"))
multiply_high = _binary(_high_half)
"""Multiplies 16-bit lanes, and gives each product divided by 2¹⁶, rounded down."""


def _overload(sign: Any, function: Any) -> None:
    """Let a Python operator stand for the function when a vector is on its left."""

    @overload(sign, jit_options={"forceinline": True})
    def for_vectors(left: Any, right: Any) -> Any:
        def apply(left: Any, right: Any) -> Any:
            return function(left, right)

        return apply if isinstance(left, _VectorType) else None


for _sign, _function in {
    operator.add: _binary(_instruction("add")),
    operator.sub: _binary(_instruction("sub")),
    operator.mul: _binary(_instruction("mul")),
    operator.truediv: _binary(_instruction("div")),
    operator.rshift: _binary(_instruction("ashr")),
    operator.and_: _binary(_instruction("and_")),
    operator.or_: _binary(_instruction("or_")),
    operator.xor: _binary(_instruction("xor")),
    operator.gt: _binary(_comparison(">"), gives_mask=True),
    operator.ge: _binary(_comparison(">="), gives_mask=True),
}.items():
    _overload(_sign, _function)
