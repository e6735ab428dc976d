"""The flags that several commands share, and those that are derived from settings objects."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Annotated, Any, get_args, get_origin

from typer import Argument, Option

from uscp.model.settings import Flag, ReadOptions, flags_of

OneInstance = Annotated[
    str,
    Argument(metavar="INSTANCE", help="A file, - for stdin, or a name such as cyc8 or scp41."),
]
Json = Annotated[
    bool, Option("--json", help="Print one JSON document, and nothing else, on stdout.")
]


def with_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Return the command as Typer needs it, with a flag for each field of its settings objects.

    A parameter whose type is a class of `model/settings.py` is replaced by that class's flags, and
    the command is called with the object that they make. `Annotated[Class, "name", ...]` leaves the
    named fields out.
    """
    parameters: list[inspect.Parameter] = []
    groups: dict[str, tuple[Any, dict[str, Flag]]] = {}
    for parameter in inspect.signature(command).parameters.values():
        kind, *left_out = _parts_of(parameter.annotation)
        if not is_dataclass(kind):
            parameters.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))
            continue
        declared = {name: one for name, one in flags_of(kind).items() if name not in left_out}
        groups[parameter.name] = kind, {name: flag for name, (_, flag) in declared.items()}
        parameters += [_parameter(name, *one) for name, one in declared.items()]

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        for group, (kind, flags) in groups.items():
            values = {name: given.pop(name) for name in flags}
            given[group] = _settings(kind, flags, values)
        command(**given)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def words_for(read: ReadOptions) -> list[str]:
    """Return the command-line flags, as a list of words, that stand for these `ReadOptions`."""
    words = []
    for name, (default, flag) in flags_of(ReadOptions).items():
        value = getattr(read, name)
        positive, _, negative = _names(name, default, flag)[-1].partition("/")
        if get_origin(flag.kind) is list:
            words += [word for each in value for word in (positive, each)]
        elif value != default and flag.kind is bool:
            words.append(positive if value else negative)
        elif value != default:
            words += [positive, str(value)]
    return words


def _parts_of(annotation: Any) -> tuple[Any, ...]:
    """Split `Annotated[type, note, ...]` into the type and its notes. A bare type has no notes."""
    return get_args(annotation) if get_origin(annotation) is Annotated else (annotation,)


def _names(name: str, default: Any, flag: Flag) -> tuple[str, ...]:
    """Return the command-line spellings of the settings field `name`.

    Unless `flag` lists its own, that is `--name`, or `--no-name` if the default is True.
    """
    prefix = "--no-" if default is True else "--"
    return flag.names or (prefix + name.replace("_", "-"),)


def _parameter(name: str, default: Any, flag: Flag) -> inspect.Parameter:
    """Return the keyword parameter by which Typer learns of a field's flag.

    A switch is off by default, even if it is a `--no-…` for a field that is true.
    """
    declaration = Option(*_names(name, default, flag), help=flag.help, metavar=flag.metavar)
    if isinstance(default, bool):
        default = False
    elif default == ():
        default = None
    kind = flag.kind | None if default is None else flag.kind
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=default,
        annotation=Annotated[kind, declaration],
    )


def _settings(kind: type, flags: dict[str, Flag], values: dict[str, Any]) -> Any:
    """Make an object of the settings dataclass `kind` from its parsed command-line flags.

    `flags` has their declarations and `values` what the user gave, both by field name.
    """
    fields = {}
    for name, value in values.items():
        if getattr(kind, name) is True:
            fields[name] = not value
        elif value is not None and value != []:
            parse = flags[name].parse
            fields[name] = parse(value) if parse else value
    return kind(**fields)
