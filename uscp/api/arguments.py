"""The arguments of the public functions: numpy's numbers among them, and a call as text."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np

from uscp.model.settings import flags_of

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


def keywords_of(
    settings: Callable[Arguments, Any],
) -> Callable[[Callable[..., Result]], Callable[Concatenate[Any, Arguments], Result]]:
    """Give a function `f(first, **options)` the fields of a settings class as its keywords.

    `help()`, editors and type checkers then show those fields, which are declared only once.
    """

    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        own = inspect.signature(function)
        fields = inspect.signature(settings).parameters
        first = next(iter(own.parameters.values()))
        signature = own.replace(parameters=[first, *(fields[name] for name in flags_of(settings))])

        @functools.wraps(function)
        def checked(*positional: Any, **keywords: Any) -> Result:
            signature.bind(*positional, **keywords)  # which refuses any other keyword
            return function(*positional, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        return checked

    return decorate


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
