"""Plan a study: turn instances, methods, solvers and a budget into the list of runs to make.

`plan_study` is the entry point. Nothing is run here; `running.py` carries the plan out.
"""

import hashlib
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from uscp.catalogue import shipped_bounds as shipped
from uscp.catalogue.best_known import best_known
from uscp.catalogue.names import Named, load_all
from uscp.catalogue.samples import samples
from uscp.catalogue.suites import OPEN_IN_DEMO, is_random
from uscp.formats.result_tables import read_published
from uscp.model.costs import units_within
from uscp.model.cover import objective
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
from uscp.model.renumbering import order_free_digest
from uscp.model.settings import ReadOptions, StudySettings, Target
from uscp.run.jobs import STANDARD_SOLVERS, solvers_for_compare
from uscp.run.limits import check_numbers, check_target, limits_for, make_limits
from uscp.run.records import Limits, Run, Spec, Task
from uscp.run.runner import Job
from uscp.run.specs import (
    Methods,
    check_suits,
    method_spec,
    method_specs,
    solver_spec,
    solver_specs,
)
from uscp.study.analysis.likely_minimum import likely_minimum
from uscp.study.class_options import ClassOptions, read_class_options
from uscp.study.outside_results import add_results
from uscp.study.records import InstanceRecord, Slot, Study, SuppliedBound

METHODS = ("greedy", "random-greedy", "tabu")
"""The methods that a study compares unless the user names others."""
# The default time limits of a method's run and of a solver's, and the shorter ones of the demo.
_SECONDS = 1.0
_EXACT_SECONDS = 10.0
_DEMO_SECONDS = 0.1
_SAMPLE_SECONDS = 0.2
_DEMO_EXACT_SECONDS = 3.0

TimedSolvers = list[tuple[Spec, float]]
"""Solvers in the order in which they run, each with its time limit in seconds."""


@dataclass
class Plan:
    """A study that is yet to be run, with a job for each instance that will make its runs."""

    study: Study
    jobs: list[Job] = field(default_factory=list)

    @property
    def instances(self) -> list[Instance]:
        return [job.instance for job in self.jobs]

    @property
    def tasks(self) -> list[Task]:
        """All the planned runs of methods and solvers, whether or not they are stored already."""
        return [task for job in self.jobs for task in job.tasks]

    def add_supplied(self, instance: Instance, source: str, given: SuppliedBound) -> None:
        """Add a cover or bound from outside the study, as a solver's run that is already finished.

        `source` becomes the run's label: "known" if it is shipped with uscp, and "given" if the
        user supplied it. Adding the same one twice has no effect.
        """
        cover, bound, proof, command, recorded_in = given
        content = [source, None if cover is None else cover.tolist(), bound, bool(proof), command]
        setting = {"checked_in_run": bound, "command": command}
        if recorded_in is not None:
            content.append(recorded_in)
            setting["recorded_in"] = recorded_in
        code = hashlib.sha256(repr(content).encode()).hexdigest()
        task = Task(Spec(source, "solver", source, code), instance.fingerprint, 0, Limits())
        cost = None if cover is None else objective(instance, cover)
        if task.key not in self.study.runs:
            self.study.runs[task.key] = Run(
                task.key, "given", 0.0, cover, cost, bound, proof, setting=setting
            )
        slot = Slot(instance.name, source, "solver", None, task.key, "")
        if slot not in self.study.slots:
            self.study.slots.append(slot)
            next(job for job in self.jobs if job.instance is instance).given.append(task)


def plan_study(
    named: list[Named], methods: Methods, given: StudySettings, read: ReadOptions | None = None
) -> Plan:
    """Return the plan for running the `methods` on the `named` instances.

    `given` holds the budget, seeds, solvers and further input files, and `read` says how to read
    instance files. Every setting is checked and every instance is read here, so that a mistake
    shows before the first run.
    """
    check_numbers(
        time=given.time,
        iterations=given.iterations,
        exact_time=given.exact_time,
        runs=given.runs,
        seed=given.seed,
    )
    options = read_class_options(Path(given.options)) if given.options else None
    specs = method_specs(methods)
    solvers = None if given.exact is None else solver_specs(given.exact)
    instances = load_all(named, read or ReadOptions())
    check_target(given.target, any(instance.cost_unit for instance in instances))
    specs = _adapted_to_costs(specs, instances)
    if not instances or not specs:
        raise InputError("a study needs at least one instance and one method")

    plan = _plan_runs(instances, specs, solvers, options, given, is_demo=named == ["demo"])
    if given.known and solvers is None:
        _add_shipped_bounds(plan)
    if given.bounds:
        _add_user_bounds(plan, given.bounds)
    if given.results:
        add_results(plan.study, plan.instances, Path(given.results))
    if given.published:
        names = [record.name for record in plan.study.instances]
        plan.study.published = read_published(Path(given.published), names)
    return plan


def _adapted_to_costs(specs: list[Spec], instances: Sequence[Instance]) -> list[Spec]:
    """Return the methods to run: `specs`, adapted if they are the defaults and there are costs.

    The method `weighting` then takes the place of `tabu`. Any other list is returned as it is.
    """
    are_defaults = sorted(specs, key=lambda spec: spec.label) == method_specs(METHODS)
    if are_defaults and any(instance.whole_costs is not None for instance in instances):
        notices.info("tabu is defined for unit costs alone, so weighting takes its place.")
        return [method_spec("weighting") if spec.label == "tabu" else spec for spec in specs]
    return specs


def _plan_runs(
    instances: Sequence[Instance],
    methods: list[Spec],
    solvers: list[Spec] | None,
    options: ClassOptions | None,
    settings: StudySettings,
    *,
    is_demo: bool,
) -> Plan:
    """Return the plan of the methods' and solvers' runs, with default limits where none are set.

    With `settings.sample`, the runs are on samples drawn from the `instances`. If `solvers` is
    None, each instance gets the default solvers. `options` are those from `uscp tune`, and the demo
    has shorter default limits.
    """
    drawn = []
    if settings.sample:
        drawn = [draw for instance in instances for draw in samples(instance, settings.seed)]
    origins = {draw.instance.name: draw.origin for draw in drawn}
    default_seconds = _DEMO_SECONDS if is_demo else _SECONDS
    if settings.sample:
        default_seconds = _SAMPLE_SECONDS
    default_exact_seconds = _DEMO_EXACT_SECONDS if is_demo else _EXACT_SECONDS
    exact_seconds = float(settings.exact_time or default_exact_seconds)
    tuned = options.applied(methods, [one.name for one in instances]) if options else {}

    def methods_for(instance: Instance) -> list[Spec]:
        # A sample gets the tuned options of the instance that it was drawn from.
        return tuned.get(origins.get(instance.name, instance.name), methods)

    def solvers_for(instance: Instance) -> TimedSolvers:
        chosen = _default_solvers(instance, settings, is_demo) if solvers is None else solvers
        return [(solver, exact_seconds) for solver in chosen]

    plan = make_plan(
        [draw.instance for draw in drawn] or instances,
        methods_for,
        solvers_for,
        limits=make_limits(settings.time, settings.iterations, default_seconds),
        seeds=range(settings.seed, settings.seed + settings.runs),
        target=settings.target,
        named_solvers=solvers is not None or is_demo,
        assume_random=settings.assume_random and not settings.sample,
    )
    for index, draw in enumerate(drawn):
        plan.study.instances[index] = replace(plan.study.instances[index], sample_of=draw.origin)
    return plan


def _default_solvers(instance: Instance, settings: StudySettings, is_demo: bool) -> list[Spec]:
    """Return the solvers that run on an instance if the user names none.

    A shipped bound took longer to prove than the default time limit, so solvers try to raise it
    only if the user sets a limit. The demo proves its minima again, with CP-SAT and PuLP alone.
    """
    has_bound = settings.known and shipped.has_bound(instance)
    is_needless = has_bound and settings.exact_time is None
    if is_demo and not (is_needless and instance.name == OPEN_IN_DEMO):
        # Without our reductions, nothing but the methods has to be compiled.
        return [replace(solver_spec(name), options={"reduce": False}) for name in STANDARD_SOLVERS]
    return [] if is_needless else solvers_for_compare(instance)


def _add_shipped_bounds(plan: Plan) -> None:
    """Add to the plan the bounds and covers that uscp ships for its instances."""
    for instance in plan.instances:
        if found := shipped.known(instance):
            plan.add_supplied(instance, shipped.SOURCE, SuppliedBound(*found))


def _add_user_bounds(plan: Plan, paths: Any) -> None:
    """Check the covers and bounds at the `paths` given to `--bounds`, and add them to the plan.

    `paths` may be one path or several.
    """
    # Imported here, so that a study without --bounds does not load the engines.
    from uscp.study.supplied_bounds import SOURCE, read_given

    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    for instance, supplied in read_given(paths, plan.instances):
        plan.add_supplied(instance, SOURCE, supplied)


def make_plan(
    instances: Sequence[Instance],
    methods: Callable[[Instance], list[Spec]],
    solvers: Callable[[Instance], TimedSolvers],
    *,
    limits: Limits,
    seeds: range,
    target: Target = None,
    named_solvers: bool = False,
    assume_random: bool = False,
) -> Plan:
    """Return the plan of a study, which lists every run to be made on each instance.

    `methods` and `solvers` give those to run on an instance. `limits` and `seeds` apply to the
    methods, and a run stops early at the `target` size or cost. If the user chose the solvers
    (`named_solvers`), they all run even after the minimum is proven. `assume_random` gives every
    unicost instance the probabilistic lower bound of a random one.
    """
    plan = Plan(Study(describe_all(instances, target, assume_random), [], []))
    for instance, record in zip(instances, plan.study.instances, strict=True):
        job = Job(
            instance,
            method_tasks(instance, record, methods(instance), limits, seeds),
            [
                Task(spec, instance.fingerprint, 0, Limits(seconds), in_study=True)
                for spec, seconds in solvers(instance)
            ],
            skip_when_closed=not named_solvers,
        )
        check_suits((task.spec for task in job.solvers), instance)
        plan.jobs.append(job)
        plan.study.slots += [slot_of(task, instance, limits, target) for task in job.tasks]
    return plan


def method_tasks(
    instance: Instance, record: InstanceRecord, methods: list[Spec], limits: Limits, seeds: range
) -> list[Task]:
    """Return the runs to make of these methods on one instance, aimed at the `record`'s target.

    A randomised method gets one run for each seed, and a deterministic one gets a single run.
    """
    check_suits(methods, instance)
    own = replace(limits, target=record.target)
    return [
        Task(spec, instance.fingerprint, seed, limits_for(spec, own), in_study=True)
        for spec in methods
        for seed in (seeds if spec.random else [0])
    ]


def slot_of(task: Task, instance: Instance, limits: Limits, target: Target) -> Slot:
    """Return the entry by which a study lists this task among its planned runs.

    `limits` and `target` are as the user gave them for the whole study, and go into the entry's
    description of its budget.
    """
    spec = task.spec
    seed = task.seed if spec.random and spec.kind == "method" else None
    variant = f"{_budget_text(limits, target)}|{spec.code}" if spec.random else spec.code[:8]
    return Slot(instance.name, spec.label, spec.kind, seed, task.key, variant)


def describe_all(
    instances: Sequence[Instance], target: Target, assume_random: bool = False
) -> list[InstanceRecord]:
    """Return the facts that a study stores about each instance, such as its size and `target`.

    Warn if the target is the best known size, and some instances have none.
    """
    records = [describe(instance, target, assume_random) for instance in instances]
    if target == "best-known" and (none := sum(record.target is None for record in records)):
        notices.warning(
            f"no best known size for {none} of the instances: their runs use the whole budget"
        )
    return records


def describe(
    instance: Instance, target: Target = None, assume_random: bool = False
) -> InstanceRecord:
    """Return the facts that a study stores about an instance.

    They include its best known size and the `target`, which with costs are counts of its
    `cost_unit`. A unicost instance gets a probabilistic lower bound (`likely_minimum`) if it is
    known to be random, or with `assume_random`.
    """
    known = best_known(instance)
    labels = instance.set_labels
    unit = instance.cost_unit
    is_unicost = unit is None
    best = units_within(known.size, unit) if known else None
    if assume_random and not is_unicost:
        notices.warning(f"{instance.name} has costs, so it gets no likely minimum")
    is_drawn = is_unicost and (assume_random or is_random(instance))
    if target == "best-known":
        target_units = best
    else:
        target_units = None if target is None else units_within(target, unit)
    return InstanceRecord(
        instance.name,
        instance.fingerprint,
        instance.n_elements,
        instance.n_sets,
        instance.nonzeros,
        labels.start
        if isinstance(labels, range) and labels.step == 1
        else [_json_label(label) for label in labels],
        best,
        known.source if known else None,
        target_units,
        likely_minimum=likely_minimum(instance) if is_drawn else None,
        order_free_digest=order_free_digest(instance),
        cost_unit=None if is_unicost else str(unit),
        warnings=list(instance.warnings),
    )


def _budget_text(limits: Limits, target: Target) -> str:
    """Return the budget in words, such as "1 s, 500 iterations, target 38"."""
    parts = []
    if limits.seconds:
        parts.append(f"{limits.seconds:g} s")
    if limits.iterations is not None:
        parts.append(f"{limits.iterations} iterations")
    if target is not None:
        parts.append(f"target {target}")
    return ", ".join(parts)


def _json_label(label: Any) -> str | int | float:
    """Return a set's label as a value that JSON can hold: a string, or a finite number."""
    label = label.item() if isinstance(label, np.generic) else label
    holds = type(label) in (str, int) or (type(label) is float and math.isfinite(label))
    return label if holds else str(label)
