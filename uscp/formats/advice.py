"""Advice on command-line flags: which would give a file a better reading, and which are idle.

A flag is idle if it was given, and has no effect on the file's format.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from uscp.formats.lists.matrix_rows import TYPED_ROWS
from uscp.formats.problems import ARRAYS, GRAPHS, LISTS, REVERSIBLE
from uscp.formats.reading import Advice, FormatError, Reading
from uscp.model.errors import InputError, counted
from uscp.model.settings import GRAPH_PROBLEMS, ReadOptions
from uscp.system import shell

Read = Callable[[ReadOptions], Reading]
"""A function that parses one particular instance file anew, with the options that it is given.

The reading has its `doubts`, even if the options name a format.
"""

BUILT_IN = "built-in"
"""The name that stands in place of a format for an instance that comes from no file."""
_MOST_STEPS = 3  # a flag may only lead to the next refusal, whose flag is then advised with it


def advised(
    advice: Iterable[Advice], read: Read, options: ReadOptions, *, is_refused: bool
) -> list[str]:
    """Return a sentence for each piece of `advice` that helps, with its flags and their first set.

    Each is tried by calling `read` with its changes to the `options`. It helps if the file is then
    read, and nothing in the instance is in doubt. If the file `is_refused`, a flag that would get
    past the refusal and leave a doubt gets a sentence that says so.
    """
    sentences, helpful, doubtful = [], set[str](), []
    for one in advice:
        if found := _try_changes(one.changes, read, options, _MOST_STEPS if is_refused else 1):
            changes, reading = found
            if "radius" in changes:  # which is tried with any value, so its instance tells nothing
                sentences.append(f"{one.condition}, add {flags_for(changes)}.")
            elif not reading.doubts:
                sets = counted(len(reading.set_labels), "set")
                sentences.append(f"{one.condition}, add {flags_for(changes)}.")
                sentences.append(f"That gives {sets}, such as {reading.example()}.")
                helpful.update(changes)
            elif is_refused and "format" not in changes:
                doubtful.append((changes, reading.doubts[0].problem))
    return sentences + [
        f"Even {flags_for(changes)} would leave a doubt: {doubt}"
        for changes, doubt in doubtful
        if helpful.isdisjoint(changes)
    ]


def flags_for(changes: dict[str, Any]) -> str:
    """Return changes to `ReadOptions` as the flags that are typed on the command line."""
    return " ".join(_flag(name, value) for name, value in changes.items())


def idle_flags(options: ReadOptions, format: str, is_workbook: bool = False) -> list[str]:
    """Return a warning for each flag that was given, and that has no effect on this format."""
    tables = ("matrix", "pairs", "edges", "points", "lon-lat", "geojson", "named-rows")
    on_graph = options.problem in GRAPH_PROBLEMS
    problems = {"hitting-set": ("pace-hs", *REVERSIBLE), "set-cover": REVERSIBLE}
    heeded_by: dict[str, Any] = {
        "format": [options.format],
        "sets": [] if on_graph else ["matrix", "orlib-no-costs", *ARRAYS, *LISTS],
        "set_column": ["pairs", "edges"],
        "element_column": ["pairs", "edges"],
        "ignore_columns": tables,
        "header": [*tables, "lines", "sized-lines"],
        "sheet": [format] if is_workbook else [],
        "drop_other_rows": ["mps", "lp"],
        "problem": problems.get(options.problem or "", [*GRAPHS, *REVERSIBLE, "pace-hs"]),
        "radius": ["matrix", "pairs", "points", "lon-lat", "geojson", "numpy", *TYPED_ROWS],
        "sites": ["points", "lon-lat", "geojson"],
        "where": tables,
        "counts": ["matrix", "pairs", *ARRAYS, *TYPED_ROWS],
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
