"""What is said about flags: those that would make a refused file read, and those without effect."""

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

BUILT_IN = "built-in"
_MOST_STEPS = 3  # a flag may only lead to the next refusal, whose flag is then advised with it


def advised(error: FormatError, read: Read, options: ReadOptions) -> InputError:
    """The refusal, with those of its pieces of advice that work, and the first set of each."""
    sentences = [str(error) if str(error)[-1] in ".?)" else f"{error}."]
    for advice in error.advice:
        if found := _that_work(advice.changes, read, options, _MOST_STEPS):
            changes, reading = found
            flags = " ".join(_flag(name, value) for name, value in changes.items())
            sentences.append(f"{advice.condition}, add {flags}.")
            if "radius" not in changes:  # which is tried with any value
                sets = counted(len(reading.set_labels), "set")
                sentences.append(f"That gives {sets}, such as {reading.example()}.")
    return InputError(" ".join(sentences) if sentences[1:] else str(error))


def idle_flags(options: ReadOptions, format: str, is_workbook: bool = False) -> list[str]:
    """A note for each flag that was given, and that this format does not heed."""
    tables, on_graph = (
        ("matrix", "pairs", "edges", "points", "named-rows"),
        options.problem in GRAPH_PROBLEMS,
    )
    problems = {"hitting-set": ("pace-hs", *REVERSIBLE), "set-cover": REVERSIBLE}
    heeded_by: dict[str, Any] = {
        "format": [options.format],
        "sets": [] if on_graph else ["matrix", "mtx", *LISTS],
        "set_column": ["pairs", "edges"],
        "element_column": ["pairs", "edges"],
        "ignore_columns": tables,
        "header": [*tables, "lines", "sized-lines"],
        "sheet": [format] * is_workbook,
        "drop_other_rows": ["mps", "lp"],
        "problem": problems.get(options.problem or "", [*GRAPHS, *REVERSIBLE, "pace-hs"]),
        "radius": ["matrix", "pairs", "points", *TYPED_ROWS],
        "sites": ["points"],
        "where": tables,
        "counts": ["matrix", "pairs", *TYPED_ROWS],
        "directed": [format] * (options.problem == "dominating-set" and "pace" not in format),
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


def _that_work(
    changes: dict[str, Any], read: Read, options: ReadOptions, steps: int
) -> tuple[dict[str, Any], Reading] | None:
    ignored = [*options.ignore_columns, *changes.get("ignore_columns", ())]
    try:
        return changes, read(replace(options, **{**changes, "ignore_columns": ignored}))
    except FormatError as error:
        for more in (advice.changes for advice in error.advice if steps > 1):
            joined = {**more, **changes}
            if "ignore_columns" in more.keys() & changes.keys():
                joined["ignore_columns"] = [*changes["ignore_columns"], *more["ignore_columns"]]
            # Another format or problem would be another story than the first advice tells.
            if joined != changes and not more.keys() & {"format", "problem"}:
                return _that_work(joined, read, options, steps - 1)
        return None
    except InputError:
        return None


def _flag(name: str, value: Any) -> str:
    if name == "ignore_columns":
        return " ".join(_flag("ignore_column", column) for column in value)
    if name == "where" and not isinstance(value, str):
        return " ".join(_flag(name, condition) for condition in value)
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"--{flag}" if value else f"--no-{flag}"
    return "--radius R" if name == "radius" else f"--{flag} {shell.quote(str(value))}"
