"""Advice on command-line flags: which would make a refused file readable, and which are idle.

A flag is idle if it was given, and has no effect on the file's format.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from uscp.formats.guard import TYPED_ROWS
from uscp.formats.problems import GRAPHS, LISTS, REVERSIBLE
from uscp.formats.reading import FormatError, Reading
from uscp.model.errors import InputError, counted
from uscp.model.settings import GRAPH_PROBLEMS, ReadOptions
from uscp.system import shell

Read = Callable[[ReadOptions], Reading]
"""A function that parses one particular instance file anew, with the options that it is given."""

BUILT_IN = "built-in"
"""The name that stands in place of a format for an instance that comes from no file."""
_MOST_STEPS = 3  # a flag may only lead to the next refusal, whose flag is then advised with it


def advised(error: FormatError, read: Read, options: ReadOptions) -> InputError:
    """Return the error to show for a refused file, with the flags that would make it readable.

    `error.advice` suggests changes to the `options`, and each is tried by calling `read`. Those
    that work are added to the message as flags, with the number of sets that they give and the
    first set.
    """
    sentences = [str(error) if str(error)[-1] in ".?)" else f"{error}."]
    for advice in error.advice:
        if found := _try_changes(advice.changes, read, options, _MOST_STEPS):
            changes, reading = found
            flags = " ".join(_flag(name, value) for name, value in changes.items())
            sentences.append(f"{advice.condition}, add {flags}.")
            if "radius" not in changes:  # which is tried with any value
                sets = counted(len(reading.set_labels), "set")
                sentences.append(f"That gives {sets}, such as {reading.example()}.")
    return InputError(" ".join(sentences) if sentences[1:] else str(error))


def idle_flags(options: ReadOptions, format: str, is_workbook: bool = False) -> list[str]:
    """Return a warning for each flag that was given, and that has no effect on this format."""
    tables = ("matrix", "pairs", "edges", "points", "named-rows")
    on_graph = options.problem in GRAPH_PROBLEMS
    problems = {"hitting-set": ("pace-hs", *REVERSIBLE), "set-cover": REVERSIBLE}
    heeded_by: dict[str, Any] = {
        "format": [options.format],
        "sets": [] if on_graph else ["matrix", "mtx", *LISTS],
        "set_column": ["pairs", "edges"],
        "element_column": ["pairs", "edges"],
        "ignore_columns": tables,
        "header": [*tables, "lines", "sized-lines"],
        "sheet": [format] if is_workbook else [],
        "drop_other_rows": ["mps", "lp"],
        "problem": problems.get(options.problem or "", [*GRAPHS, *REVERSIBLE, "pace-hs"]),
        "radius": ["matrix", "pairs", "points", *TYPED_ROWS],
        "sites": ["points"],
        "where": tables,
        "counts": ["matrix", "pairs", *TYPED_ROWS],
        "directed": [format]
        if options.problem == "dominating-set" and "pace" not in format
        else [],
    }
    if format == BUILT_IN:  # for a file, it is known whether there are costs only once it is read
        heeded_by |= {name: [] for name in ("costs", "cost_column", "durations", "cost_file")}
    given = {name: getattr(options, name) for name in heeded_by}
    given |= {
        name: given[name] or None
        for name in ("ignore_columns", "drop_other_rows", "costs", "where", "counts", "directed")
        if name in given
    }
    where = "a built-in instance" if format == BUILT_IN else f"the {format} format"
    return [
        f"{_flag(name, value).partition(' ')[0]} has no effect on {where}"
        for name, value in given.items()
        if value is not None and format not in heeded_by[name]
    ]


def _try_changes(
    changes: dict[str, Any], read: Read, options: ReadOptions, steps: int
) -> tuple[dict[str, Any], Reading] | None:
    """Read the file with these changes to the options, and return the changes and the reading.

    If it is refused with further advice, that is added to the changes, for up to `steps` attempts
    in all. Return None if the file is still refused.
    """
    ignored = [*options.ignore_columns, *changes.get("ignore_columns", ())]
    try:
        return changes, read(replace(options, **{**changes, "ignore_columns": ignored}))
    except FormatError as error:
        if steps <= 1:
            return None
        for more in (advice.changes for advice in error.advice):
            joined = {**more, **changes}
            if "ignore_columns" in more.keys() & changes.keys():
                joined["ignore_columns"] = [*changes["ignore_columns"], *more["ignore_columns"]]
            # Another format or problem would contradict the condition of the first advice.
            if joined != changes and not more.keys() & {"format", "problem"}:
                return _try_changes(joined, read, options, steps - 1)
        return None
    except InputError:
        return None


def _flag(name: str, value: Any) -> str:
    """Return a field of `ReadOptions` and its value as they are typed on the command line."""
    if name == "ignore_columns":
        return " ".join(_flag("ignore_column", column) for column in value)
    if name == "where" and not isinstance(value, str):
        return " ".join(_flag(name, condition) for condition in value)
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{flag}" if value else f"--no-{flag}"
    return "--radius R" if name == "radius" else f"--{flag} {shell.quote(str(value))}"
