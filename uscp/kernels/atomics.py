"""A counter by which a kernel on one thread tells a kernel on another how far it has come."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from uscp.kernels.jit import Array
from uscp.kernels.numba_internals import item_pointer

_MIDDLE = 16  # 128 bytes on either side keep other data out of the counter's cache line


def counter() -> Array:
    """Return a new counter, at 0. One thread may `publish` to it, and others `observe` it."""
    return np.zeros(2 * _MIDDLE + 1, np.int64)


@intrinsic
def publish(_typing: Any, array: Any, _value: Any) -> Any:
    """Set the counter. A thread that observes this value also sees all that was written before."""

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        builder.store_atomic(values[1], _pointer(context, builder, array, values[0]), "release", 8)

    return types.void(array, types.int64), build


@intrinsic
def observe(_typing: Any, array: Any) -> Any:
    """Return the counter's value, read anew from memory at each call."""

    def build(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load_atomic(_pointer(context, builder, array, values[0]), "acquire", 8)

    return types.int64(array), build


def _pointer(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    middle = context.get_constant(types.intp, _MIDDLE)
    return item_pointer(context, builder, array_type, array, middle)
