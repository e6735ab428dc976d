"""From instances, methods, solvers and a budget to the runs of a study."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from uscp.analysis.likely_minimum import likely_minimum
from uscp.catalogue.best_known import best_known
from uscp.catalogue.suites import is_random
from uscp.model.costs import units_within
from uscp.model.cover import objective
from uscp.model.errors import notices
from uscp.model.instance import Instance
from uscp.model.renumbering import order_free_digest
from uscp.run.limits import limits_for
from uscp.run.records import Limits, Run, Spec, Task
from uscp.run.runner import Job
from uscp.run.specs import check_suits
from uscp.study.records import Given, InstanceRecord, Slot, Study
from uscp.study.settings import Target

Timed = list[tuple[Spec, float]]
"""Solvers in their order, each with its seconds."""


@dataclass
class Plan:
    study: Study
    jobs: list[Job] = field(default_factory=list)

    @property
    def tasks(self) -> list[Task]:
        return [task for job in self.jobs for task in job.tasks]

    def add_given(self, instance: Instance, source: str, given: Given) -> None:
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
