"""How kernels are compiled, and the sparse rows that they walk.

Kernels allocate nothing: their arrays come from Python. That lets numba's reference counting be
switched off, which otherwise dominates small functions that pass a tuple of arrays around.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import cache
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import njit, typeof, types
from numba.core import cgutils, entrypoints
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from uscp.compiled.cache import KernelCache
from uscp.compiled.compiling import compiling, preparing
from uscp.compiled.parts import PartCompiler, ignoring_constants
from uscp.compiled.source_digest import source_digest
from uscp.model.instance import Instance

F = TypeVar("F", bound=Callable[..., Any])
Array = NDArray[Any]
Record = Any
"""Named scalars that a kernel updates in place; see `record`."""

# Casts for kernels. An unsigned index spares numba its test for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)

# On its first call numba imports more and looks for plug-ins, which no run should be charged for.
typeof(np.zeros(0))
entrypoints.init_all()

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the machine code on disk if possible."""
    # numba names its cache file after the function, and notices edits to that function's own file
    # only. With the digest in the name, an edit to a file that it imports is noticed too.
    function.__qualname__ += "_" + source_digest(function.__module__)[:10]
    dispatcher = njit(**_OPTIONS)(function)
    in_use: Callable[[], AbstractContextManager[None]] = compiling
    with suppress(RuntimeError):  # neither the install nor the user's cache folder can be written
        dispatcher._cache = KernelCache(function)
        in_use = dispatcher._cache.in_use
    plain_compile = dispatcher.compile

    def compile_watched(signature: Any) -> Any:
        with preparing(), global_compiler_lock, in_use():
            return plain_compile(signature)

    dispatcher.compile = compile_watched
    return cast(F, dispatcher)


def inlined(function: F) -> F:
    """Compile a part of a kernel. It costs no call, and Python cannot call it."""
    compiled = njit(
        forceinline=True, no_cpython_wrapper=True, pipeline_class=PartCompiler, **_OPTIONS
    )
    return cast(F, ignoring_constants(compiled(function)))


@inlined
def is_given(array: Array | None) -> bool:
    """A kernel is compiled apart for each of the two types, so this test costs nothing."""
    return array is not None


@inlined
def item_or(array: Array | None, index: int, default: int) -> int:
    """For what an instance without costs has no array of. The test likewise costs nothing."""
    if array is None:
        return default
    return array[index]


@inlined
def put_if_given(array: Array | None, index: int, value: int) -> None:
    if array is not None:
        array[index] = value


def record(**fields: float) -> Record:
    """64-bit integers and floats, read and written as attributes by Python and by kernels."""
    floats = tuple(isinstance(value, float) for value in fields.values())
    return np.array([tuple(fields.values())], _record_type(tuple(fields), floats))[0]


@cache
def _record_type(names: tuple[str, ...], floats: tuple[bool, ...]) -> Any:
    assert not set(names) & set(dir(np.record)), "numpy would answer with its own attribute"
    kinds = [(name, "f8" if real else "i8") for name, real in zip(names, floats, strict=True)]
    return np.dtype((np.record, np.dtype(kinds, align=True)))


class Rows(NamedTuple):
    """CSR arrays. Unsigned items spare numba its test for a negative index."""

    start: Array
    items: Array


def set_rows(instance: Instance) -> Rows:
    """For each set, its elements."""
    return Rows(instance.set_start, instance.set_elements.view(np.uint32))


def element_rows(instance: Instance) -> Rows:
    """For each element, its sets."""
    return Rows(instance.element_start, instance.element_sets.view(np.uint32))


@intrinsic
def row(_typing: Any, rows: Any, index: Any) -> Any:
    """`rows.items[rows.start[index] : rows.start[index + 1]]`, without a slice's range checks."""
    start_type, items_type = rows.types

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start_value, items_value = cgutils.unpack_tuple(builder, arguments[0])
        start = context.make_array(start_type)(context, builder, start_value)
        items = context.make_array(items_type)(context, builder, items_value)
        first, last = (
            context.cast(builder, builder.load(pointer), start_type.dtype, types.intp)
            for pointer in (
                builder.gep(start.data, [arguments[1]]),
                builder.gep(start.data, [builder.add(arguments[1], arguments[1].type(1))]),
            )
        )
        view = context.make_array(items_type)(context, builder)
        data, length = builder.gep(items.data, [first]), builder.sub(last, first)
        populate_array(view, data, [length], items.strides, items.itemsize, meminfo=None)
        return view._getvalue()

    return items_type(rows, types.intp), build
