"""The decorators that compile kernels, and the records and sparse rows that kernels work on.

A *kernel* is a compiled function that Python calls. It allocates nothing: its arrays come from
Python. It is built from `inlined` functions, which cost no call.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from uscp.kernels.numba_internals import (
    array_view,
    finish_starting_numba,
    inlined_dispatcher,
    item_pointer,
    kernel_dispatcher,
)
from uscp.kernels.source_digest import source_digest
from uscp.model.instance import Instance

F = TypeVar("F", bound=Callable[..., Any])
Array = NDArray[Any]
Record = Any
"""The annotation of named scalars that a kernel updates in place; see `record`."""

# Casts for kernels. An unsigned index spares numba its test for a negative one.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint32)

finish_starting_numba()


def kernel(function: F) -> F:
    """Compile a function that Python calls, and keep the machine code on disk if possible."""
    # numba names its cache file after the function, and notices edits to that function's own file
    # only. With the digest in the name, an edit to a file that it imports is noticed too.
    function.__qualname__ += "_" + source_digest(function.__module__)[:10]
    return cast(F, kernel_dispatcher(function))


def inlined(function: F) -> F:
    """Compile a function for use inside kernels. It costs no call, and Python cannot call it."""
    return cast(F, inlined_dispatcher(function))


@inlined
def is_given(array: Array | None) -> bool:
    """Return whether an optional array is not None.

    A kernel is compiled separately for an array and for None, so this test costs nothing.
    """
    return array is not None


@inlined
def item_or(array: Array | None, index: int, default: int) -> int:
    """Return `array[index]`, or `default` if the array is None, as costs are when all are 1.

    A kernel is compiled separately for an array and for None, so the test costs nothing.
    """
    if array is None:
        return default
    return array[index]


@inlined
def put_if_given(array: Array | None, index: int, value: int) -> None:
    """Set `array[index]` to `value`, unless the array is None."""
    if array is not None:
        array[index] = value


def record(**fields: float) -> Record:
    """Return a mutable record of these fields, which Python and kernels use as attributes.

    A field is a 64-bit float if its first value is a float, and otherwise a 64-bit integer.
    """
    floats = tuple(isinstance(value, float) for value in fields.values())
    return np.array([tuple(fields.values())], _record_type(tuple(fields), floats))[0]


@cache
def _record_type(names: tuple[str, ...], floats: tuple[bool, ...]) -> Any:
    """Return the numpy type of a record with these fields. `floats` says which are floats."""
    assert not set(names) & set(dir(np.record)), "numpy would answer with its own attribute"
    kinds = [(name, "f8" if real else "i8") for name, real in zip(names, floats, strict=True)]
    return np.dtype((np.record, np.dtype(kinds, align=True)))


class Rows(NamedTuple):
    """A sparse 0/1 matrix in CSR form, whose rows kernels read with `row`."""

    start: Array  # where each row begins in `items`, and where the last one ends
    items: Array  # the rows' indices; unsigned, which spares numba its test for a negative one


def set_rows(instance: Instance) -> Rows:
    """Return the matrix whose row s lists the elements of set s."""
    return Rows(instance.set_start, instance.set_elements.view(np.uint32))


def element_rows(instance: Instance) -> Rows:
    """Return the matrix whose row e lists the sets that hold element e."""
    return Rows(instance.element_start, instance.element_sets.view(np.uint32))


@intrinsic
def row(_typing: Any, rows: Any, index: Any) -> Any:
    """Return the items of row `index`, as a view. Kernels call this as `row(rows, index)`.

    It is `rows.items[rows.start[index] : rows.start[index + 1]]`, without a slice's range checks.
    """
    start_type, items_type = rows.types

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start, items = (builder.extract_value(arguments[0], field) for field in (0, 1))
        first, last = (
            builder.load(item_pointer(context, builder, start_type, start, at))
            for at in (arguments[1], builder.add(arguments[1], arguments[1].type(1)))
        )
        first, last = (
            context.cast(builder, end, start_type.dtype, types.intp) for end in (first, last)
        )
        return array_view(context, builder, items_type, items, first, builder.sub(last, first))

    return items_type(rows, types.intp), build
