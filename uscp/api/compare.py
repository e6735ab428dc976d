"""`uscp.compare`: run methods and solvers on instances, and score the gaps."""

import os
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from uscp.analysis.results import Results
from uscp.api.comparison import Comparison
from uscp.api.notebook import NotebookProgress, in_notebook
from uscp.catalogue.names import Named, load_all
from uscp.catalogue.samples import samples
from uscp.formats.published import read_published
from uscp.formats.reading import ReadOptions
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
from uscp.report.folder import write_report
from uscp.report.gates import Gates
from uscp.run.defaults import solvers_for_compare
from uscp.run.limits import check_numbers, check_target, make_limits
from uscp.run.runner import Progress, Runner
from uscp.run.specs import Methods, method_specs, solver_specs
from uscp.study.class_options import ClassOptions, read_class_options
from uscp.study.elsewhere import add_results
from uscp.study.plan import Plan, Target, make_plan
from uscp.study.store import FILE, Store, read_study
from uscp.study.tables import results_of
from uscp.system.locks import locked

METHODS = ("greedy", "random-greedy", "tabu")
_METHODS_WITH_COSTS = ("greedy", "random-greedy", "weighting")
_SECONDS, _EXACT_SECONDS = 1.0, 10.0
_DEMO_SECONDS, _DEMO_EXACT_SECONDS = 0.2, 3.0


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the results of the runs that had finished."""

    def __init__(self, results: Results) -> None:
        self.results = results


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
) -> Comparison:
    """Run each method on each instance, prove lower bounds, and score the gaps.

    A method is a name such as `"tabu:tenure_factor=0.1"`, or a function that takes an instance and
    returns a cover. `exact` names the solvers; by default the portfolio, CP-SAT and PuLP run, and
    `"none"` skips them. With `out`, the study is stored in that folder beside its report, and the
    same call again makes only the runs that are missing. The other arguments are the flags of
    `uscp compare`. What its gates find is in the result's `problems`.
    """
    named = [instances] if isinstance(instances, str | os.PathLike | Instance) else list(instances)
    check_numbers(jobs=jobs)
    gates = gates_for(
        fail_above, fail_above_best_known, None if baseline is None else Path(baseline)
    )
    plan = plan_study(
        named,
        methods,
        exact,
        time=time,
        iterations=iterations,
        exact_time=exact_time,
        runs=runs,
        seed=seed,
        target=target,
        sample=sample,
        options=None if options is None else read_class_options(Path(options)),
        published=None if published is None else Path(published),
        results=None if results is None else Path(results),
        assume_random=assume_random,
        read=ReadOptions(costs=costs, cost_column=cost_column, durations=durations),
    )
    given = {
        "time": time,
        "iterations": iterations,
        "exact_time": exact_time,
        "runs": runs,
        "seed": seed,
        "target": target,
        "sample": sample or None,
        "options": options and os.fspath(options),
        "results": results and os.fspath(results),
        "assume_random": assume_random or None,
        "costs": costs or None,
        "cost_column": cost_column,
        "durations": durations and os.fspath(durations),
    }
    names = [each.name if isinstance(each, Instance) else os.fspath(each) for each in named]
    labels = list(
        dict.fromkeys(task.spec.label for task in plan.tasks if task.spec.kind == "method")
    )
    settings = "".join(
        f", {name}={value!r}"
        for name, value in {"exact": exact, **given}.items()
        if value is not None
    )
    plan.study.commands = [f"uscp.compare({names!r}, {labels!r}{settings})"]
    found = run_study(
        plan,
        out=None if out is None else Path(out),
        jobs=jobs,
        fresh=fresh,
        scheduler=scheduler,
        progress=NotebookProgress() if in_notebook() else None,
    )
    return Comparison(found, gates.problems(found))


def gates_for(fail_above: float | None, best_known: float | None, baseline: Path | None) -> Gates:
    """The baseline is read now, before a run is made or its folder is written to."""
    return Gates(fail_above, best_known, results_of(read_study(baseline)) if baseline else None)


def plan_study(
    named: list[Named],
    methods: Methods,
    exact: str | Iterable[str] | None,
    *,
    time: float | None,
    iterations: int | None,
    exact_time: float | None,
    runs: int,
    seed: int,
    target: Target,
    sample: bool = False,
    options: ClassOptions | None = None,
    published: Path | None = None,
    results: Path | None = None,
    assume_random: bool = False,
    read: ReadOptions | None = None,
) -> Plan:
    """Check everything and read every instance, so that no mistake waits for a run to show it."""
    check_numbers(time=time, iterations=iterations, exact_time=exact_time, runs=runs, seed=seed)
    specs, solvers = method_specs(methods), None if exact is None else solver_specs(exact)
    instances = load_all(named, read or ReadOptions())
    check_target(target, any(instance.cost_unit for instance in instances))
    if methods is METHODS and any(instance.whole_costs is not None for instance in instances):
        notices.info("tabu is defined for unit costs alone, so weighting takes its place.")
        specs = method_specs(_METHODS_WITH_COSTS)
    if not instances or not specs:
        raise InputError("a study needs at least one instance and one method")
    if options and options.method not in [spec.label for spec in specs]:
        raise InputError(f"the options are for {options.method}, which is not among the methods")
    drawn = [draw for instance in instances for draw in samples(instance, seed)] if sample else []
    demo = named == ["demo"]
    seconds = float(exact_time or (_DEMO_EXACT_SECONDS if demo else _EXACT_SECONDS))
    plan = make_plan(
        [draw.instance for draw in drawn] or instances,
        lambda instance: [
            options.applied(spec, instance.name) if options else spec for spec in specs
        ],
        lambda instance: [
            (solver, seconds)
            for solver in (solvers_for_compare(instance) if solvers is None else solvers)
        ],
        limits=make_limits(time, iterations, _DEMO_SECONDS if demo or sample else _SECONDS),
        seeds=range(seed, seed + runs),
        target=target,
        named_solvers=solvers is not None,
        assume_random=assume_random and not sample,
    )
    for place, draw in enumerate(drawn):
        plan.study.instances[place] = replace(plan.study.instances[place], sample_of=draw.origin)
    if results:
        add_results(plan.study, [job.instance for job in plan.jobs], results)
    if published:
        plan.study.published = read_published(
            published, [record.name for record in plan.study.instances]
        )
    return plan


def run_study(
    plan: Plan,
    *,
    out: Path | None,
    jobs: int | None,
    fresh: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Results:
    """Make the missing runs, and write the report. After Ctrl-C, it has the finished ones."""
    with ExitStack() as stack:
        if out:
            stack.enter_context(locked(out))
        store = stack.enter_context(closing(Store(out and out / FILE)))
        try:
            store.set_plan(plan.study)
            for run in plan.study.runs.values():  # the results from elsewhere
                if store.find(run.key) is None:
                    store.add(run)
            if not fresh:
                plan.study.runs.update(store.reusable(plan.tasks))
            with closing(Runner(jobs, scheduler, plan.study.runs, store.add)) as runner:
                runner.run(plan.jobs, progress)
            results = results_of(plan.study)
            if out:
                write_report(results, out)
        except KeyboardInterrupt:
            store.set_plan(plan.study)
            results = results_of(store.study())  # after --fresh, the older runs fill the gaps
            if out:
                write_report(results, out, quick=True)
            raise Interrupted(results) from None
    return results
