"""The options of a method or solver: its function's further parameters, parsed from text."""

import inspect
import math
import types
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from uscp.model.errors import InputError, unknown

GIVEN = ("instance", "budget", "seed", "report")
"""The parameters that uscp itself passes to a method or solver. They are never options."""

_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_EXPECTED = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Option:
    """An option's help text and the range of its values, attached to its type with `Annotated`."""

    help: str = ""
    least: float = -math.inf
    most: float = math.inf


Reduce = Annotated[bool, Option("presolve the instance first")]
"""The type of the option that says whether an algorithm presolves the instance first."""


@dataclass(frozen=True)
class Parameter:
    """One option of a method or solver, as read from its function's signature."""

    kinds: tuple[Any, ...]
    """The types, and the literal words, that the option's value may be.

    Parsing tries them in this order.
    """
    default: Any
    """The default value, or `inspect.Parameter.empty` if the user must give one."""
    option: Option
    """The help text and the range that the parameter's annotation gives."""

    @property
    def required(self) -> bool:
        """Whether the option has no default, so that the user must give it."""
        return self.default is inspect.Parameter.empty

    def expected(self) -> str:
        """Describe the values that are allowed, as in "a whole number of at least 1 or auto"."""
        least, most = self.option.least, self.option.most
        limits = f" from {least:g} to {most:g}" if most < math.inf else f" of at least {least:g}"
        return " or ".join(
            _EXPECTED.get(kind, kind)
            + (limits if kind in (int, float) and least > -math.inf else "")
            for kind in self.kinds
        )

    def parse(self, text: str) -> Any:
        """Convert text to the option's value, or raise `ValueError` if that is not allowed."""
        for kind in self.kinds:
            if kind is str or kind == text:
                return text
            if kind is bool and text.lower() in _TRUTH:
                return _TRUTH[text.lower()]
            if kind in (int, float):
                try:
                    number = kind(text)
                except ValueError:
                    continue
                if abs(number) < 2**63 and self.option.least <= number <= self.option.most:
                    return number
        raise ValueError(text)


def parameters(
    function: Callable[..., Any], given: Collection[str] = GIVEN
) -> dict[str, Parameter]:
    """Return the options that a method's or solver's function takes, by name.

    They are its named parameters, except for the first, which is the instance, and those named in
    `given`, which uscp itself passes.
    """
    try:
        hints = get_type_hints(function, include_extras=True)
    except (NameError, TypeError):  # a user's annotations need not resolve
        hints = {}
    found = {}
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        is_instance = place == 0 and parameter.kind is not parameter.KEYWORD_ONLY
        variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
        if name in given or is_instance or variadic:
            continue
        hint, option = hints.get(name, type(parameter.default)), Option()
        if get_origin(hint) is Annotated:
            hint, *notes = get_args(hint)
            option = next((note for note in notes if isinstance(note, Option)), option)
        found[name] = Parameter(_kinds(hint) or (int, float, str), parameter.default, option)
    return found


def parse_options(
    owner: str, known: Mapping[str, Parameter], texts: Mapping[str, str]
) -> dict[str, Any]:
    """Convert the `texts` of options to typed values, by the parameters that are `known`.

    An option that is unknown, invalid or missing raises an `InputError` that says what was
    expected. `owner` is the name of the method or solver, for that message.
    """
    values = {}
    for name, text in texts.items():
        if name not in known:
            raise unknown(f"{owner} option", name, known)
        try:
            values[name] = known[name].parse(text)
        except ValueError:
            expected = known[name].expected()
            raise InputError(f"{owner}: {name} must be {expected}, not {text!r}") from None
    for name, parameter in known.items():
        if parameter.required and name not in values:
            raise InputError(f"{owner} needs the option {name}: write {owner}:{name}=…")
    return values


def split_options(owner: str, text: str) -> dict[str, str]:
    """Split text such as `a=1,b=2` into a mapping from each option's name to its text.

    A comma belongs to a value unless `name=` follows it. `owner` is the name of the method or
    solver, for errors.
    """
    if not text.strip():
        return {}
    texts: dict[str, str] = {}
    name = None
    for part in text.split(","):
        key, equals, value = part.partition("=")
        if equals and key.strip().replace("-", "_").isidentifier():
            name = key.strip().replace("-", "_")
            if name in texts:
                raise InputError(f"{owner}: the option {name} is given twice")
            texts[name] = value
        elif name is None:
            raise InputError(f"{owner}: expected an option as name=value, found {part!r}")
        else:
            texts[name] += "," + part
    return {name: value.strip() for name, value in texts.items()}


def _kinds(hint: Any) -> tuple[Any, ...]:
    """Return the basic types and literal words that a type hint allows. Others are left out."""
    if get_origin(hint) in (Union, types.UnionType):
        return tuple(kind for member in get_args(hint) for kind in _kinds(member))
    if get_origin(hint) is Literal:
        return tuple(str(word) for word in get_args(hint))
    return (hint,) if hint in (bool, int, float, str) else ()
