"""The arguments and flags that several commands share."""

import functools
import inspect
import re
from collections.abc import Callable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from uscp.formats.reading import ReadOptions
else:
    ReadOptions = Any  # its module needs numpy, which `uscp --help` should not wait for

__all__ = ["ReadOptions"]

OneInstance = Annotated[
    str,
    Argument(metavar="INSTANCE", help="A file, - for stdin, or a name such as cyc8 or scp41."),
]
Json = Annotated[
    bool, Option("--json", help="Print one JSON document, and nothing else, on stdout.")
]
Iterations = Annotated[int | None, Option(help="Iterations a run: a budget that repeats exactly.")]
Jobs = Annotated[int | None, Option(help="Cores to use. [default: all]")]
Runs = Annotated[int, Option(help="Runs of each random method, each with its own seed.")]
Seed = Annotated[int, Option(help="The first seed.")]
Time = Annotated[float | None, Option(help="Seconds a run. [default: 1]")]
Target = Annotated[
    str | None, Option(metavar="SIZE|best-known", help="Stop each run at this size or cost.")
]
FailAbove = Annotated[
    float | None,
    Option(
        metavar="PERCENT",
        help="Exit 1 if a method's mean gap may exceed this, or a run failed or was late.",
    ),
]
FailAboveBestKnown = Annotated[
    float | None,
    Option(metavar="PERCENT", help="The same, for the mean size above the best known size."),
]
Baseline = Annotated[
    Path | None,
    Option(metavar="DIR", help="Exit 1 if a method is significantly worse than in this study."),
]
Published = Annotated[
    Path | None, Option(metavar="CSV", help="Published results to show beside the study's.")
]
Keep = Annotated[
    list[str] | None,
    Option(
        metavar="LABEL", help="A set that a cover must have, or @FILE of them. Repeat it for more."
    ),
]
Exclude = Annotated[
    list[str] | None,
    Option(metavar="LABEL", help="Likewise, a set that a cover must not have."),
]
AtMost = Annotated[
    float | None,
    Option(metavar="K", help="Cover the most with K sets, or with costs within a budget of K."),
]
Fraction = Annotated[
    float | None, Option(metavar="F", help="Cover this share of the elements, such as 0.9.")
]
Times = Annotated[int | None, Option(metavar="N", help="Put each element in N chosen sets.")]
CapTimes = Annotated[
    bool, Option("--cap-times", help="Ask of an element no more sets than it has.")
]
TimesColumn = Annotated[
    str | None, Option(metavar="COLUMN", help="Take each element's --times from this column.")
]
WeightColumn = Annotated[
    str | None, Option(metavar="COLUMN", help="Take the elements' weights from this column.")
]
ElementFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="The table with those columns. [default: the instance's]"),
]
Work = Annotated[
    Path | None,
    Option(metavar="DIR", help="Record the proof's progress here, and go on from what is there."),
]
ProofScheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Share the proof out on this Dask cluster.")
]


def exact(default: str) -> Any:
    """Declare `-e`, with the solvers that the command runs without it."""
    text = "A solver, with options as in pulp:solver=cbc. Repeat it for more."
    return Option("-e", "--exact", metavar="SOLVER", help=f"{text} [default: {default}]")


class Axis(StrEnum):
    rows = "rows"
    columns = "columns"


_READING: dict[str, tuple[Any, Any, Any]] = {
    "format": (str | None, None, Option(help="The file's format. [default: detected]")),
    "problem": (
        str | None,
        None,
        Option(
            "--problem",
            metavar="PROBLEM",
            help=(
                "What to choose: lines or rows (set-cover), the items in them (hitting-set), "
                "or a graph's vertices (vertex-cover, dominating-set)."
            ),
        ),
    ),
    "costs": (bool, False, Option("--costs", help="Minimise the file's costs, and not the size.")),
    "cost_column": (
        str | None,
        None,
        Option(metavar="COLUMN", help="Take the costs from this column of a table."),
    ),
    "durations": (
        Path | None,
        None,
        Option(metavar="XML", help="Take the costs from the tests' times in a JUnit XML file."),
    ),
    "cost_file": (
        Path | None,
        None,
        Option(metavar="FILE", help="Take the costs from a table of sets and their costs."),
    ),
    "radius": (
        float | None,
        None,
        Option(metavar="R", help="Among distances or coordinates, a set holds all within R."),
    ),
    "sites": (
        Path | None,
        None,
        Option(
            metavar="FILE", help="The coordinates of the sets. [default: the points themselves]"
        ),
    ),
    "counts": (bool, False, Option("--counts", help="In a table, any count above 0 covers.")),
    "where": (
        list[str] | None,
        None,
        Option(metavar="COLUMN=VALUE", help="Keep only these rows of a table. Repeat it for more."),
    ),
    "directed": (
        bool,
        False,
        Option("--directed", help="A vertex dominates only itself and its successors."),
    ),
    "decimal_mark": (
        str | None,
        None,
        Option(metavar="point|comma", help="The decimal mark of a table. [default: detected]"),
    ),
    "sets": (
        Axis | None,
        None,
        Option(help="Whether the sets of a matrix or of lists are the rows or the columns."),
    ),
    "set_column": (
        str | None,
        None,
        Option(metavar="COLUMN", help="In a list of pairs, the sets."),
    ),
    "element_column": (
        str | None,
        None,
        Option(metavar="COLUMN", help="In a list of pairs, the elements."),
    ),
    "ignore_columns": (
        list[str] | None,
        None,
        Option(
            "--ignore-column",
            metavar="COLUMN",
            help="A column of prices or notes. Repeat it for more.",
        ),
    ),
    "header": (
        bool | None,
        None,
        Option("--header/--no-header", help="Whether a table has a header. [default: detected]"),
    ),
    "sheet": (str | None, None, Option(help="The sheet of a workbook.")),
    "drop_uncoverable": (
        bool,
        False,
        Option("--drop-uncoverable", help="Leave out the elements that no set holds."),
    ),
    "drop_other_rows": (
        bool,
        False,
        Option("--drop-other-rows", help="Keep only the covering rows of a model."),
    ),
}


def reads_instances(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags for reading files, and hand them to it as its argument `read`."""

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        from uscp.formats.reading import ReadOptions

        flags = {name: value for name in _READING if (value := given.pop(name)) is not None}
        command(**given, read=ReadOptions(**flags))

    own = [
        parameter
        for parameter in inspect.signature(command).parameters.values()
        if parameter.name != "read"
    ]
    shared = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, flag]
        )
        for name, (kind, default, flag) in _READING.items()
    ]
    with_flags.__signature__ = inspect.Signature(own + shared)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {
        parameter.name: parameter.annotation for parameter in own + shared
    }
    return with_flags


def words_for(read: ReadOptions) -> list[str]:
    """The flags that give these options."""
    words = []
    for name, (_, default, _) in _READING.items():
        flag, value = "--" + name.replace("_", "-"), getattr(read, name)
        if name in ("ignore_columns", "where"):
            words += [word for each in value for word in (flag.removesuffix("s"), each)]
        elif isinstance(value, bool) and value != default:
            words.append(flag if value else "--no-header")
        elif value != default:
            words += [flag, str(value)]
    return words


def target_of(text: str | None) -> Any:
    """A size or cost as a number. Any other text is left for the study to accept or refuse."""
    if text and re.fullmatch(r"[0-9]{0,18}\.[0-9]+", text):
        return float(text)
    return int(text) if text and re.fullmatch(r"[0-9]{1,99}", text) else text
