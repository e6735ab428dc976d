"""The arguments of the public functions: numpy's numbers among them, and a call as text."""

import functools
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ParamSpec, TypeVar

import numpy as np

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def accepts_numpy(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Let a function take numpy's scalars as keywords, and hand it Python's own numbers."""

    @functools.wraps(function)
    def with_plain_numbers(*positional: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        for name, value in keywords.items():
            if isinstance(value, np.floating):  # by its text, so that float32(0.9) is 0.9
                keywords[name] = float(str(value))
            elif isinstance(value, np.generic):
                keywords[name] = value.item()
        return function(*positional, **keywords)

    return with_plain_numbers


def as_source(value: Any) -> str:
    """Write an argument as Python source. A function is written as its name.

    An object that only the calling program has, such as an `Instance`, is shown in angle brackets.
    """
    if isinstance(value, str | os.PathLike):
        return repr(str(os.fspath(value)))
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{str(k)!r}: {as_source(v)}" for k, v in value.items()) + "}"
    if isinstance(value, Iterable):
        return "[" + ", ".join(map(as_source, value)) + "]"
    if callable(value):
        return str(getattr(value, "__name__", f"<{type(value).__name__}>"))
    return repr(value)
