"""`uscp.compare`: run methods and solvers on instances, and score the gaps."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from uscp.api.arguments import accepts_numpy, as_source
from uscp.api.comparison import Comparison, NotebookProgress, in_notebook
from uscp.catalogue.names import Named, as_list
from uscp.model.errors import InputError, Interrupted, unknown
from uscp.model.settings import Execution, GateSettings, ReadOptions, StudySettings, Target
from uscp.report.gates import Gates
from uscp.run.limits import check_numbers
from uscp.run.runner import Progress
from uscp.run.specs import Methods
from uscp.study.analysis.results import Results
from uscp.study.labels import whole_label
from uscp.study.plan import METHODS, plan_study
from uscp.study.records import Study
from uscp.study.running import ResultsListener, run_study
from uscp.study.store import FILE, read_study
from uscp.study.tables import results_of


@accepts_numpy
def compare(
    instances: Named | Iterable[Named] = "demo",
    methods: Methods = METHODS,
    exact: str | Iterable[str] | None = None,
    *,
    time: float | None = None,
    iterations: int | None = None,
    exact_time: float | None = None,
    runs: int = 10,
    seed: int = 1,
    jobs: int | None = None,
    target: Target = None,
    out: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    sample: bool = False,
    options: str | os.PathLike[str] | None = None,
    published: str | os.PathLike[str] | None = None,
    results: str | os.PathLike[str] | None = None,
    assume_random: bool = False,
    baseline: str | os.PathLike[str] | None = None,
    fail_above: float | None = None,
    fail_above_best_known: float | None = None,
    costs: bool = False,
    cost_column: str | None = None,
    durations: str | os.PathLike[str] | None = None,
    known: bool = True,
    bounds: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None = None,
    add: bool = False,
    plots: bool = True,
    against: str | None = None,
    fail_behind: float | None = None,
) -> Comparison:
    """Run each method on each instance, prove lower bounds, and score the gaps.

    Args:
        instances: One or more of: an `Instance`, a file, a folder, a built-in name, or a suite.
        methods: Names with options, as in `"tabu:tenure_factor=0.1"`, or functions that take an
            instance and return a cover. A dict gives each its label.
        exact: The solvers, by name, or `"none"`. By default the portfolio, CP-SAT and PuLP run,
            except on an instance whose bound comes with uscp.
        time: Seconds for each run. The default is 1, or 0.1 for the demo.
        iterations: Iterations for each run, which give the same cover on any machine.
        exact_time: Seconds for each solver on each instance. The default is 10, or 3 for the demo.
            If it is given, the solvers also try to raise a bound that comes with uscp.
        runs: How many seeds each random method gets.
        seed: The first of those seeds.
        jobs: The cores to use. The default is all of them.
        target: A size or cost at which each run stops, or `"best-known"`.
        out: A folder for the study and its report. The same call again makes only missing runs.
        fresh: Make every run anew, even if it is stored.
        scheduler: The address of a Dask cluster that is to make the runs.
        sample: Run on small samples of each instance, whose gaps can be proven.
        options: A file from `uscp tune`, with options for each class of instances.
        published: A CSV file of results from the literature, to show beside the study's.
        results: A CSV file of runs from elsewhere, to score with the study's own.
        assume_random: Give every instance a likely minimum, as if it were drawn at random.
        baseline: An earlier study's folder. A method that is significantly worse is a problem.
        fail_above: A percentage. A mean gap that may exceed it is a problem.
        fail_above_best_known: Likewise, for the mean size above the best known size.
        costs: Minimise the costs that the file states, and not the number of sets.
        cost_column: The column of a table that holds the costs.
        durations: A JUnit XML file whose test times are the costs.
        known: Use the bounds and covers that come with uscp, unless `exact` names the solvers.
        bounds: Certificates, covers, work folders or studies, whose bounds and covers are to count.
        add: Keep what the study in `out` has, and add to it.
        plots: Draw the plots of the report in `out`.
        against: The label of the method that the verdict is about. The default is your own.
        fail_behind: A percentage. That method's mean so far above a best cover is a problem.

    Returns:
        The study, with the DataFrames `instances`, `summary` and `runs`, the list of `problems`,
        and the methods `write` and `plot`. It prints as the gap table.

    Example:
        >>> study = uscp.compare("sts9", ["greedy", "tabu"], "branch", iterations=100, runs=2)
        >>> study.summary["gap_high"].tolist()
        [0.0, 0.0]
    """
    if bounds is not None and not isinstance(bounds, str | os.PathLike):
        bounds = [os.fspath(path) for path in bounds]
    if isinstance(methods, Iterator):  # each of these two is read twice
        methods = list(methods)
    if isinstance(exact, Iterator):
        exact = list(exact)
    settings = StudySettings(
        exact=exact,
        time=time,
        iterations=iterations,
        exact_time=exact_time,
        runs=runs,
        seed=seed,
        target=target,
        sample=sample,
        options=options,
        published=published,
        results=results,
        assume_random=assume_random,
        known=known,
        bounds=bounds,
        against=against,
    )
    folder = None if out is None else Path(out)
    execution = Execution(
        out=folder, jobs=jobs, scheduler=scheduler, fresh=fresh, add=add, plots=plots
    )
    gates = GateSettings(
        fail_above=fail_above,
        fail_above_best_known=fail_above_best_known,
        fail_behind=fail_behind,
        baseline=baseline,
    )
    named = as_list(instances)
    read = ReadOptions(costs=costs, cost_column=cost_column, durations=durations)
    request = StudyRequest(named, methods, read, settings, _as_call(named, methods, settings, read))
    progress = NotebookProgress() if in_notebook() else None
    return Comparison(*run_comparison(request, execution, gates, progress))


@dataclass(frozen=True)
class StudyRequest:
    """The instances, methods and settings of a comparison, and the `command` that repeats it."""

    instances: list[Named]
    methods: Methods
    read: ReadOptions
    settings: StudySettings
    command: str


def run_comparison(
    request: StudyRequest,
    execution: Execution,
    gate_settings: GateSettings,
    progress: Progress | None = None,
    listener: ResultsListener | None = None,
) -> tuple[Results, list[str]]:
    """Run and score a comparison of methods, as `uscp.compare` and its command do.

    Return the results, and a sentence for each problem: a failed run, a contradiction, or a breach
    of the limits in `gate_settings`. Ctrl-C raises `Interrupted`, with the results so far and no
    problems.
    """
    check_numbers(jobs=execution.jobs)
    if execution.add and execution.out is None:
        raise InputError("add needs the folder of a study in out")
    gates = gates_for(gate_settings)
    plan = plan_study(request.instances, request.methods, request.settings, request.read)
    plan.study.commands = [request.command]
    plan.study.against = request.settings.against
    plan.study.cost_name = "seconds" if request.read.durations else None
    check_study(plan.study, gates, execution.out if execution.add else None)
    try:
        results = run_study(plan, execution, progress, listener)
    except Interrupted as interruption:
        raise Interrupted((interruption.result, [])) from None
    return results, gates.problems(results)


def gates_for(settings: GateSettings) -> Gates:
    """Build the checks that fail a study whose gaps are too large or worse than a baseline's.

    The baseline, an earlier study, is read now, before any run or report can change it.
    """
    baseline = None
    if settings.baseline is not None:
        baseline = results_of(read_study(Path(settings.baseline)))
    return Gates(
        settings.fail_above, settings.fail_above_best_known, baseline, settings.fail_behind
    )


def check_study(study: Study, gates: Gates, extended: Path | None = None) -> None:
    """Check, before any run, that the study has the method to judge and that the gates can apply.

    `extended` is the folder of a study to which this one is added, whose methods count too. Raise
    `InputError` if `study.against` is none of the methods. A short label there is made whole.
    """
    slots = study.slots
    if extended and (extended / FILE).is_file():
        slots = read_study(extended).slots + slots
    methods = list(dict.fromkeys(slot.label for slot in slots if slot.kind == "method"))
    subjects = [slot.label for slot in slots if slot.is_own]
    if study.against is not None:
        study.against = whole_label(study.against, methods)
        if study.against not in methods:
            raise unknown("method for --against", str(study.against), methods)
        subjects = [study.against]
    gates.check_study({one.name: one.fingerprint for one in study.instances}, methods, subjects)


def _as_call(
    named: list[Named], methods: Methods, settings: StudySettings, read: ReadOptions
) -> str:
    """Return the source of a `uscp.compare` call that repeats the study, without unused options."""
    costs = {"costs": read.costs, "cost_column": read.cost_column, "durations": read.durations}
    arguments = [as_source(named), as_source(methods)]
    for name, value in (vars(settings) | costs).items():
        is_off = value is True if name == "known" else value is None or value is False
        if not is_off:
            arguments.append(f"{name}={as_source(value)}")
    return f"uscp.compare({', '.join(arguments)})"
