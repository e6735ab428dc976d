"""A key for a user's numba function, under which one run's machine code can serve the next.

Each run loads the user's modules anew, and so has new functions to compile. numba freezes the
values of a function's globals into its code. So the code of an earlier run is used only if the
sources, the argument types and all those values are the same.
"""

import hashlib
import inspect
import pickle
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from uscp.run.own.sources import is_installed


def key_of(dispatcher: Any, signature: Any, sources: str) -> str | None:
    """Return a digest of all that decides a numba function's machine code for one signature.

    `sources` is a digest of the user's files. The result is None if the function is numba's own, or
    depends on something that cannot be compared between runs.
    """
    types = str(signature)
    if "0x" in types or "#" in types or not _is_users(dispatcher.py_func):
        return None  # such a type stands for one function or class, by its address
    try:
        frozen = pickle.dumps(_frozen(dispatcher, frozenset(), set()))
    except Exception:  # pickling an arbitrary object can raise anything
        return None
    return hashlib.sha256(f"{sources} {types}".encode() + frozen).hexdigest()


def _is_users(function: Any) -> bool:
    """Return whether a Python function is the user's, and not numba's, numpy's or ours."""
    module = function.__globals__.get("__name__") or "numba"  # it generates some without a module
    return module.partition(".")[0] not in ("numba", "numpy", "uscp")


def _frozen(value: Any, names: frozenset[str], seen: set[int]) -> Any:
    """Describe a value as numba would freeze it, in a form that can be pickled and compared.

    `names` are the attributes that the code which uses the value may read from a module.
    """
    if id(value) in seen:
        return "seen"
    if isinstance(value, ModuleType):
        file = getattr(value, "__file__", None)
        if not file or is_installed(value.__name__, Path(file)):
            return value.__name__
        read = sorted(names & vars(value).keys())
        return [(name, _frozen(vars(value)[name], names, seen | {id(value)})) for name in read]
    function = getattr(value, "py_func", value)
    if not inspect.isfunction(function):
        return value
    if not _is_users(function):
        return function.__module__, function.__qualname__
    codes, seen = list(_codes(function.__code__)), seen | {id(value)}
    names = frozenset(name for code in codes for name in code.co_names)
    used = [function.__globals__[name] for name in sorted(names & function.__globals__.keys())]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    return (
        function.__qualname__,
        repr((getattr(value, "targetoptions", None), getattr(value, "locals", None))),
        [(code.co_code, code.co_names, _constants(code)) for code in codes],
        function.__defaults__,
        [_frozen(one, names, seen) for one in used],
    )


def _codes(code: CodeType) -> Iterator[CodeType]:
    """Yield a function's code, and that of every function and comprehension inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _constants(code: CodeType) -> str:
    return repr([one for one in code.co_consts if not isinstance(one, CodeType)])
