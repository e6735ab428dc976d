"""From instances, methods, solvers and a budget to the runs of a study."""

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
from uscp.catalogue.suites import is_random
from uscp.formats.result_tables import read_published
from uscp.model.costs import units_within
from uscp.model.cover import objective
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
from uscp.model.renumbering import order_free_digest
from uscp.model.settings import ReadOptions, StudySettings, Target
from uscp.run.jobs import solvers_for_compare
from uscp.run.limits import check_numbers, check_target, limits_for, make_limits
from uscp.run.records import Limits, Run, Spec, Task
from uscp.run.runner import Job
from uscp.run.specs import Methods, check_suits, method_spec, method_specs, solver_specs
from uscp.study.analysis.likely_minimum import likely_minimum
from uscp.study.class_options import read_class_options
from uscp.study.outside_results import add_results
from uscp.study.records import InstanceRecord, Slot, Study, SuppliedBound

METHODS = ("greedy", "random-greedy", "tabu")
_SECONDS, _EXACT_SECONDS = 1.0, 10.0
_DEMO_SECONDS, _DEMO_EXACT_SECONDS = 0.2, 3.0

Timed = list[tuple[Spec, float]]
"""Solvers in their order, each with its seconds."""


@dataclass
class Plan:
    study: Study
    jobs: list[Job] = field(default_factory=list)

    @property
    def tasks(self) -> list[Task]:
        return [task for job in self.jobs for task in job.tasks]

    def add_given(self, instance: Instance, source: str, given: SuppliedBound) -> None:
        """It counts as a solver's run that has been made already."""
        cover, bound, proof, command, recorded_in = given
        content = [source, None if cover is None else cover.tolist(), bound, bool(proof), command]
        setting = {"checked_in_run": bound, "command": command}
        if recorded_in is not None:
            content.append(recorded_in)
            setting["recorded_in"] = recorded_in
        code = hashlib.sha256(repr(content).encode()).hexdigest()
        task = Task(Spec(source, "solver", source, code), instance.fingerprint, 0, Limits())
        size = None if cover is None else objective(instance, cover)
        if task.key not in self.study.runs:
            self.study.runs[task.key] = Run(
                task.key, "given", 0.0, cover, size, bound, proof, setting=setting
            )
        slot = Slot(instance.name, source, "solver", None, task.key, "")
        if slot not in self.study.slots:
            self.study.slots.append(slot)
            next(job for job in self.jobs if job.instance is instance).given.append(task)


def plan_study(
    named: list[Named], methods: Methods, given: StudySettings, read: ReadOptions | None = None
) -> Plan:
    """Check everything and read every instance, so that no mistake waits for a run to show it."""
    check_numbers(
        time=given.time,
        iterations=given.iterations,
        exact_time=given.exact_time,
        runs=given.runs,
        seed=given.seed,
    )
    options = read_class_options(Path(given.options)) if given.options else None
    specs, solvers = (
        method_specs(methods),
        None if given.exact is None else solver_specs(given.exact),
    )
    instances = load_all(named, read or ReadOptions())
    check_target(given.target, any(instance.cost_unit for instance in instances))
    are_defaults = sorted(specs, key=lambda spec: spec.label) == method_specs(METHODS)
    if are_defaults and any(instance.whole_costs is not None for instance in instances):
        notices.info("tabu is defined for unit costs alone, so weighting takes its place.")
        specs = [method_spec("weighting") if spec.label == "tabu" else spec for spec in specs]
    if not instances or not specs:
        raise InputError("a study needs at least one instance and one method")
    drawn = (
        [draw for instance in instances for draw in samples(instance, given.seed)]
        if given.sample
        else []
    )
    demo = named == ["demo"]
    seconds = float(given.exact_time or (_DEMO_EXACT_SECONDS if demo else _EXACT_SECONDS))
    tuned = options.applied(specs, [one.name for one in instances]) if options else {}
    origins = {draw.instance.name: draw.origin for draw in drawn}
    plan = make_plan(
        [draw.instance for draw in drawn] or instances,
        lambda instance: tuned.get(origins.get(instance.name, instance.name), specs),
        lambda instance: [
            (solver, seconds)
            for solver in (solvers_for_compare(instance) if solvers is None else solvers)
        ],
        limits=make_limits(
            given.time, given.iterations, _DEMO_SECONDS if demo or given.sample else _SECONDS
        ),
        seeds=range(given.seed, given.seed + given.runs),
        target=given.target,
        named_solvers=solvers is not None,
        assume_random=given.assume_random and not given.sample,
    )
    for place, draw in enumerate(drawn):
        plan.study.instances[place] = replace(plan.study.instances[place], sample_of=draw.origin)
    _add_given(plan, given.bounds, with_known=given.known and solvers is None)
    if given.results:
        add_results(plan.study, [job.instance for job in plan.jobs], Path(given.results))
    if given.published:
        plan.study.published = read_published(
            Path(given.published), [record.name for record in plan.study.instances]
        )
    return plan


def _add_given(plan: Plan, paths: Any, *, with_known: bool) -> None:
    instances = [job.instance for job in plan.jobs]
    for instance in instances if with_known else ():
        if found := shipped.known(instance):
            plan.add_given(instance, shipped.SOURCE, SuppliedBound(*found))
    if paths:
        from uscp.study.supplied_bounds import SOURCE, read_given

        for instance, one in read_given(
            [paths] if isinstance(paths, str | os.PathLike) else paths, instances
        ):
            plan.add_given(instance, SOURCE, one)


def make_plan(
    instances: Sequence[Instance],
    methods: Callable[[Instance], list[Spec]],
    solvers: Callable[[Instance], Timed],
    *,
    limits: Limits,
    seeds: range,
    target: Target = None,
    named_solvers: bool = False,
    assume_random: bool = False,
) -> Plan:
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
    check_suits(methods, instance)
    own = replace(limits, target=record.target)
    return [
        Task(spec, instance.fingerprint, seed, limits_for(spec, own), in_study=True)
        for spec in methods
        for seed in (seeds if spec.random else [0])
    ]


def slot_of(task: Task, instance: Instance, limits: Limits, target: Target) -> Slot:
    spec = task.spec
    seed = task.seed if spec.random and spec.kind == "method" else None
    variant = f"{_budget_text(limits, target)}|{spec.code}" if spec.random else spec.code[:8]
    return Slot(instance.name, spec.label, spec.kind, seed, task.key, variant)


def describe_all(
    instances: Sequence[Instance], target: Target, assume_random: bool = False
) -> list[InstanceRecord]:
    records = [describe(instance, target, assume_random) for instance in instances]
    if target == "best-known" and (none := sum(record.target is None for record in records)):
        notices.warning(
            f"no best known size for {none} of the instances: their runs use the whole budget"
        )
    return records


def describe(
    instance: Instance, target: Target = None, assume_random: bool = False
) -> InstanceRecord:
    known, labels = best_known(instance), instance.set_labels
    unit, counts = instance.cost_unit, instance.cost_unit is None
    best = units_within(known.size, unit) if known else None
    if assume_random and not counts:
        notices.warning(f"{instance.name} has costs, so it gets no likely minimum")
    is_drawn = counts and (assume_random or is_random(instance))
    return InstanceRecord(
        instance.name,
        instance.fingerprint,
        instance.n_elements,
        instance.n_sets,
        instance.nonzeros,
        labels.start
        if isinstance(labels, range) and labels.step == 1
        else [_plain(label) for label in labels],
        best,
        known.source if known else None,
        best if target == "best-known" else None if target is None else units_within(target, unit),
        likely_minimum=likely_minimum(instance) if is_drawn else None,
        order_free_digest=order_free_digest(instance),
        cost_unit=None if counts else str(unit),
    )


def _budget_text(limits: Limits, target: Target) -> str:
    parts = [
        limits.seconds and f"{limits.seconds:g} s",
        limits.iterations is not None and f"{limits.iterations} iterations",
        target is not None and f"target {target}",
    ]
    return ", ".join(part for part in parts if isinstance(part, str))


def _plain(label: Any) -> str | int | float:
    """A label as JSON can hold it."""
    label = label.item() if isinstance(label, np.generic) else label
    holds = type(label) in (str, int) or (type(label) is float and math.isfinite(label))
    return label if holds else str(label)
