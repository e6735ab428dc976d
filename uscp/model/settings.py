"""What a user can ask for, as one typed object for each group of options that travel together.

The public functions build these objects from their keywords. The command line derives its flags
from the same fields, so each option is declared here once, with its default and its help. This
module imports no numpy, so that `uscp --help` is quick.
"""

import os
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from numbers import Real
from pathlib import Path
from typing import Any, Literal, NamedTuple

from uscp.model.errors import InputError, unknown

File = str | os.PathLike[str]
Method = str | Callable[..., Any]
"""A method's name with its options, as in `"tabu:tenure=5"`, or the user's own function."""
Target = float | Literal["best-known"] | None
"""The size or cost of a cover at which a run may stop, or None for no such stop.

"best-known" stands for that of the instance's best known cover.
"""
Listed = Hashable | Iterable[Hashable]
"""One or several labels of sets. The text `"@FILE"` stands for those in FILE, one on each line."""
ByElement = Iterable[Any] | Mapping[Any, Any]
"""A value for each element: a list in the elements' order, or a mapping by their labels."""

GRAPH_PROBLEMS = ("vertex-cover", "dominating-set")
PROBLEMS = ("set-cover", "hitting-set", *GRAPH_PROBLEMS)
DECIMAL_MARKS = {"point": ".", "comma": ","}
COST_WORD = re.compile(r"(?i)costs?|prices?|weights?")
"""A pattern for the column headings and keys that mark a file's values as the sets' costs.

With `--costs`, the costs are read from such a column or key if the user names no other.
"""


class Flag(NamedTuple):
    """The description of the command-line flag that sets one field of a settings class."""

    kind: Any
    """The type that the flag's text is converted to. A list means that it may be repeated."""
    help: str
    metavar: str | None = None
    names: tuple[str, ...] = ()
    """The flag's spellings on the command line, such as `("-o", "--out")`.

    With none, it is spelt like the field that it sets, or `--no-…` if that is true by default.
    """
    parse: Callable[[Any], Any] | None = None


def option(default: Any, flag: Flag) -> Any:
    """Return a dataclass field with this default, which the command-line `flag` sets."""
    return field(default=default, metadata={"flag": flag})


def flags_of(settings: Any) -> dict[str, tuple[Any, Flag]]:
    """Map each field of a settings class that has a command-line flag to its default and flag."""
    return {
        one.name: (one.default, one.metadata["flag"]) for one in fields(settings) if one.metadata
    }


def _parse_target(text: str) -> Any:
    """Convert the text of `--target`, the size or cost at which a run stops, to a number.

    Other text, such as "best-known", is returned as it is, for the study to accept or refuse.
    """
    if re.fullmatch(r"[0-9]{0,18}\.[0-9]+", text):
        return float(text)
    return int(text) if re.fullmatch(r"[0-9]{1,99}", text) else text


class _Axis(StrEnum):
    rows = "rows"
    columns = "columns"


_ITERATIONS = Flag(int, "Limit each run to this many iterations, so that it repeats exactly.")
_JOBS = Flag(int, "Cores to use. [default: all]")
_RUNS = Flag(int, "Run each random method this often, with different seeds.")
_SEED = Flag(int, "The first seed.")
_TARGET = Flag(str, "Stop each run at this size or cost.", "SIZE|best-known", parse=_parse_target)
_WORK = Flag(Path, "Save the proof's progress in this folder, and resume from it.", "DIR")
_PROOF_CLUSTER = Flag(str, "Share the proof out on this Dask cluster.", "ADDRESS")
_RUN_CLUSTER = Flag(str, "Send the runs to this Dask cluster.", "ADDRESS")


def _solvers_flag(default: str) -> Flag:
    text = "A solver, with options as in pulp:solver=cbc. Repeat it for more."
    return Flag(list[str], f"{text} [default: {default}]", "SOLVER", ("-e", "--exact"))


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How an instance's file is to be read. Making one refuses options that contradict."""

    format: str | None = option(None, Flag(str, "The file's format. [default: detected]"))
    problem: str | None = option(
        None,
        Flag(
            str,
            "What to choose: lines or rows (set-cover), the items in them (hitting-set), "
            "or a graph's vertices (vertex-cover, dominating-set).",
            "PROBLEM",
        ),
    )
    costs: bool = option(
        False, Flag(bool, "Minimise the total cost, with the costs that the file gives.")
    )
    cost_column: str | None = option(
        None, Flag(str, "Take the costs from this column of a table.", "COLUMN")
    )
    durations: File | None = option(
        None, Flag(Path, "Take the costs from the tests' times in a JUnit XML file.", "XML")
    )
    cost_file: File | None = option(
        None, Flag(Path, "Take the costs from a table of sets and their costs.", "FILE")
    )
    radius: float | None = option(
        None, Flag(float, "With distances or coordinates, a site covers all points within R.", "R")
    )
    sites: File | None = option(
        None, Flag(Path, "Read the possible sites from this file. [default: the points]", "FILE")
    )
    counts: bool = option(
        False, Flag(bool, "In a table, any number above 0 means that the set holds the element.")
    )
    where: Sequence[str] = option(
        (), Flag(list[str], "Keep only these rows of a table. Repeat it for more.", "COLUMN=VALUE")
    )
    directed: bool = option(False, Flag(bool, "A vertex dominates only itself and its successors."))
    decimal_mark: str | None = option(
        None, Flag(str, "The decimal mark of a table. [default: detected]", "point|comma")
    )
    sets: Literal["rows", "columns"] | None = option(
        None, Flag(_Axis, "Whether the sets of a matrix or of lists are the rows or the columns.")
    )
    set_column: str | None = option(
        None, Flag(str, "The column that names the sets, in a table of pairs.", "COLUMN")
    )
    element_column: str | None = option(
        None, Flag(str, "The column that names the elements, in a table of pairs.", "COLUMN")
    )
    ignore_columns: Sequence[str] = option(
        (),
        Flag(
            list[str],
            "Leave out this column of a table. Repeat it for more.",
            "COLUMN",
            ("--ignore-column",),
        ),
    )
    header: bool | None = option(
        None,
        Flag(
            bool,
            "Whether a table has a header. [default: detected]",
            names=("--header/--no-header",),
        ),
    )
    sheet: str | None = option(None, Flag(str, "The sheet of a workbook."))
    drop_uncoverable: bool = option(False, Flag(bool, "Leave out the elements that no set holds."))
    drop_other_rows: bool = option(
        False, Flag(bool, "Drop an LP or MPS model's constraints that are not covering rows.")
    )
    as_read: bool = option(
        False, Flag(bool, "Confirm that the file is read correctly, and silence its warnings.")
    )
    keep_uncoverable: bool = False
    """Whether an element that lies in no set stays in the instance, and is no error.

    It is set for a partial cover, where such an element simply stays uncovered.
    """

    @property
    def wants_costs(self) -> bool:
        """Whether the user has asked for costs, from the file or from anywhere else."""
        named = self.cost_column, self.durations, self.cost_file
        return self.costs or any(name is not None for name in named)

    def names_costs(self, heading: str) -> bool:
        """Whether a table's column with this heading is the one to take the costs from."""
        if self.cost_column is not None:
            return heading.casefold() == self.cost_column.casefold()
        return self.costs and self.durations is None and bool(COST_WORD.fullmatch(heading))

    def __post_init__(self) -> None:
        for name in ("where", "ignore_columns"):  # one text may stand for a list of one
            if isinstance(value := getattr(self, name), str):
                object.__setattr__(self, name, [value])
        self._check_words()
        self._check_costs()
        if self.radius is None and (self.sites is not None or self.format == "points"):
            raise InputError("coordinates need --radius, the distance within which a site covers")
        radius = self.radius
        if radius is not None and not (isinstance(radius, Real) and 0 <= radius < 1e300):
            raise InputError("--radius must be a number of at least 0, and below 1e300")

    def _check_words(self) -> None:
        if self.sets not in (None, "rows", "columns"):
            raise InputError(f"sets must be 'rows' or 'columns', not {self.sets!r}")
        if self.problem not in (None, *PROBLEMS):
            raise unknown("problem", str(self.problem), PROBLEMS)
        if self.decimal_mark not in (None, *DECIMAL_MARKS):
            raise unknown("decimal mark", str(self.decimal_mark), DECIMAL_MARKS)
        for condition in self.where:
            if not isinstance(condition, str) or "=" not in condition[1:]:
                raise InputError(f"--where needs COLUMN=VALUE, not {condition!r}")

    def _check_costs(self) -> None:
        if not isinstance(self.costs, bool):
            raise InputError("costs must be True or False here. Instance.with_costs takes numbers.")
        if not isinstance(self.cost_column, str | None):
            raise InputError(f"cost_column must be a heading, as text, not {self.cost_column!r}")
        if self.cost_column is not None and self.durations is not None:
            raise InputError("--cost-column and --durations both give the costs: give one of them")
        if self.cost_file is not None and self.durations is not None:
            raise InputError("--cost-file and --durations both give the costs: give one of them")


@dataclass(frozen=True, kw_only=True)
class FixedSets:
    """The sets that a cover must have, and those that it must not have."""

    keep: Listed = option(
        (),
        Flag(
            list[str],
            "A set that a cover must have, or @FILE of them. Repeat it for more.",
            "LABEL",
        ),
    )
    exclude: Listed = option(
        (), Flag(list[str], "A set that a cover must not have, or @FILE of them.", "LABEL")
    )


@dataclass(frozen=True, kw_only=True)
class Question:
    """What `solve` is asked for beyond one plain minimum cover.

    That may be the most coverage within a cost limit, a cover of a share of the elements, a cover
    that holds elements several times, the curve of coverage against cost, or all minimum covers.
    """

    at_most: float | None = option(
        None, Flag(float, "Cover the most with K sets, or with costs within a budget of K.", "K")
    )
    fraction: float | None = option(
        None, Flag(float, "Cover this share of the elements, such as 0.9.", "F")
    )
    times: int | ByElement | None = option(
        None, Flag(int, "Put each element in N chosen sets.", "N")
    )
    cap_times: bool = option(
        False, Flag(bool, "Lower --times for the elements that lie in too few sets.")
    )
    times_column: str | None = option(
        None, Flag(str, "Take each element's --times from this column.", "COLUMN")
    )
    weights: ByElement | None = None
    weight_column: str | None = option(
        None, Flag(str, "Take the elements' weights from this column.", "COLUMN")
    )
    element_file: File | None = option(
        None,
        Flag(
            Path, "The table with the elements' weights or --times. [default: the instance]", "FILE"
        ),
    )
    all: bool = option(
        False, Flag(bool, "List every minimum cover, and say which sets are in all, some or none.")
    )
    limit: int | None = option(
        None, Flag(int, "With --all, list at most this many covers. [default: 10000]")
    )
    curve: bool = option(
        False, Flag(bool, "Show the coverage for each number of sets, or each budget.")
    )
    plot: File | None = option(
        None, Flag(Path, "Draw the coverage of --curve, as .png, .pdf or .svg.", "FILE")
    )

    @property
    def is_plain(self) -> bool:
        """Whether the user asks only for one cover that holds every element at least once."""
        return not any(value is not None and value is not False for value in vars(self).values())

    @property
    def is_partial(self) -> bool:
        """Whether some elements may stay uncovered."""
        return self.at_most is not None or self.fraction is not None

    @property
    def wants_curve(self) -> bool:
        return self.curve or self.plot is not None


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How `solve` is to search: with which method, for how long, and whether until a proof."""

    method: Method = option(
        "weighting", Flag(str, "The method, with its options.", "METHOD", ("-m", "--method"))
    )
    time: float | None = option(
        None, Flag(float, "Seconds to search. [default: 5; no limit with --prove or --iterations]")
    )
    iterations: int | None = option(None, _ITERATIONS)
    seed: int = option(1, _SEED)
    jobs: int | None = option(None, _JOBS)
    prove: bool = option(
        False, Flag(bool, "Go on until the cover is proven, or until --time if it is given.")
    )
    work: File | None = option(None, _WORK)
    scheduler: str | None = option(None, _PROOF_CLUSTER)
    start: Any = option(None, Flag(str, "Stay close to this earlier cover.", "FILE"))


@dataclass(frozen=True, kw_only=True)
class BoundSettings:
    """The options of `uscp.bound`: which solvers run, for how long, and where the proof goes."""

    exact: str | Iterable[str] | None = option(None, _solvers_flag("portfolio"))
    time: float | None = option(
        None,
        Flag(float, "The seconds for all solvers together. [default: 10; no limit with --prove]"),
    )
    jobs: int | None = option(None, _JOBS)
    certificate: File | None = option(
        None,
        Flag(
            Path, "Write the certificate, compressed if FILE ends in .gz.", "FILE", ("-o", "--out")
        ),
    )
    prove: bool = option(
        False, Flag(bool, "Go on until the gap closes, or until --time if it is given.")
    )
    work: File | None = option(None, _WORK)
    scheduler: str | None = option(None, _PROOF_CLUSTER)


@dataclass(frozen=True, kw_only=True)
class StudySettings:
    """The options of `compare` that decide which runs a study has, and what they are scored by."""

    exact: str | Iterable[str] | None = option(None, _solvers_flag("portfolio, cp-sat and pulp"))
    time: float | None = option(
        None,
        Flag(float, "The seconds for each run. [default: 1; 0.1 for the demo, 0.2 for samples]"),
    )
    iterations: int | None = option(None, _ITERATIONS)
    exact_time: float | None = option(
        None,
        Flag(
            float,
            "The seconds for each solver on each instance. "
            "[default: 10, or no solver if uscp ships a bound]",
        ),
    )
    runs: int = option(10, _RUNS)
    seed: int = option(1, _SEED)
    target: Target = option(None, _TARGET)
    sample: bool = option(
        False, Flag(bool, "Run on small samples of each instance, where gaps can be proven.")
    )
    options: File | None = option(
        None, Flag(Path, "Use the options that uscp tune wrote to this file.", "FILE")
    )
    published: File | None = option(
        None, Flag(Path, "Published results to show beside the study's.", "CSV")
    )
    results: File | None = option(
        None,
        Flag(
            Path,
            "Add runs from a table with the columns instance, method and size.",
            "CSV",
        ),
    )
    assume_random: bool = option(
        False, Flag(bool, "Treat every instance as random, and show its likely minimum.")
    )
    known: bool = option(
        True, Flag(bool, "Do not use the bounds and covers that are shipped with uscp.")
    )
    bounds: File | Iterable[File] | None = option(
        None,
        Flag(
            list[Path],
            "Use your own certificate, cover, --work folder or study. Repeat it for more.",
            "PATH",
        ),
    )
    against: str | None = option(
        None, Flag(str, "The method that the verdict is about. [default: your own]", "LABEL")
    )


@dataclass(frozen=True, kw_only=True)
class Execution:
    """Where a study's runs are made and stored. None of this changes which runs it has."""

    out: Path | None = option(
        Path("reports/latest"),
        Flag(Path, "The folder for the study and its report.", "DIR", ("-o", "--out")),
    )
    """The folder for the study's runs and its report, or None to keep the study in memory."""
    jobs: int | None = option(None, _JOBS)
    scheduler: str | None = option(None, _RUN_CLUSTER)
    fresh: bool = option(False, Flag(bool, "Make every run anew, even if it is stored."))
    add: bool = option(
        False, Flag(bool, "Add to the study in the output folder, and do not replace it.")
    )
    plots: bool = option(True, Flag(bool, "Leave the plots out of the report, which is quicker."))


@dataclass(frozen=True, kw_only=True)
class GateSettings:
    """The checks on a study's results that decide the command's exit status."""

    fail_above: float | None = option(
        None,
        Flag(
            float,
            "Exit 1 if a method's mean gap may exceed this, or a run failed or was late.",
            "PERCENT",
        ),
    )
    fail_above_best_known: float | None = option(
        None,
        Flag(
            float,
            "Exit 1 if a method's mean is more than this above the best known size.",
            "PERCENT",
        ),
    )
    fail_behind: float | None = option(
        None,
        Flag(
            float,
            "Exit 1 if your method's mean is more than this above the best cover found.",
            "PERCENT",
        ),
    )
    baseline: File | None = option(
        None, Flag(Path, "Exit 1 if a method is significantly worse than in this study.", "DIR")
    )


@dataclass(frozen=True, kw_only=True)
class TuneSettings:
    """How many settings of a method's options `tune` tries, and the budget of each scoring run."""

    trials: int | None = option(
        None, Flag(int, "Settings to try. [default: 60, or the whole grid of lists]")
    )
    total_time: float | None = option(
        None, Flag(float, "Start no further trial after this many seconds.")
    )
    time: float | None = option(None, Flag(float, "The seconds for each run. [default: 1]"))
    iterations: int | None = option(None, _ITERATIONS)
    runs: int = option(10, _RUNS)
    seed: int = option(1, _SEED)
    jobs: int | None = option(None, _JOBS)
    target: Target = option(None, _TARGET)
    scheduler: str | None = option(None, _RUN_CLUSTER)


@dataclass(frozen=True, kw_only=True)
class CounterexampleSettings:
    """The options of `counterexample`, which searches for an instance on which a method fails.

    They say what it searches for, for how long, and the budget of each call of the method.
    """

    worst: bool = option(False, Flag(bool, "Search for the largest ratio of size to minimum."))
    elements: int | None = option(
        None, Flag(int, "The most elements to generate. [default: 150; 30 with --worst]")
    )
    time: float = option(
        10.0, Flag(float, "The seconds to search for a failure. Shrinking it takes extra time.")
    )
    iterations: int = option(1000, Flag(int, "Iterations for each call of the method."))
    call_time: float = option(1.0, Flag(float, "Seconds for each call of the method."))
    seed: int = option(1, Flag(int, "The seed of every call, and of the search."))
    out: File | None = option(
        None, Flag(Path, "Write the instance. [default format: orlib]", "FILE", ("-o", "--out"))
    )
