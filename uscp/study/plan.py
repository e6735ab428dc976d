"""From instances, methods, solvers and a budget to the runs of a study."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from uscp.catalogue.best_known import best_known
from uscp.model.errors import notices
from uscp.model.instance import Instance
from uscp.study.limits import limits_for
from uscp.study.records import InstanceRecord, Limits, Slot, Spec, Study, Task
from uscp.study.runner import Job

Target = int | Literal["best-known"] | None
Timed = list[tuple[Spec, float]]
"""Solvers in their order, each with its seconds."""


@dataclass
class Plan:
    study: Study
    jobs: list[Job] = field(default_factory=list)


def make_plan(
    instances: Sequence[Instance],
    methods: Callable[[Instance], list[Spec]],
    solvers: Callable[[Instance], Timed],
    *,
    limits: Limits,
    seeds: range,
    target: Target = None,
    named_solvers: bool = False,
    command: str = "",
) -> Plan:
    plan = Plan(Study([], [], [command]))
    for instance in instances:
        record = describe(instance, target)
        own = replace(limits, target=record.target)
        job = Job(
            instance,
            [
                Task(spec, instance.fingerprint, seed, limits_for(spec, own))
                for spec in methods(instance)
                for seed in (seeds if spec.random else [0])
            ],
            [
                Task(spec, instance.fingerprint, 0, Limits(seconds))
                for spec, seconds in solvers(instance)
            ],
            skip_when_closed=not named_solvers,
        )
        plan.jobs.append(job)
        plan.study.instances.append(record)
        for task in (*job.methods, *job.solvers):
            spec = task.spec
            seed = task.seed if spec.random and spec.kind == "method" else None
            variant = (
                f"{_budget_text(limits, target)}|{spec.code}" if spec.random else spec.code[:8]
            )
            plan.study.slots.append(
                Slot(instance.name, spec.label, spec.kind, seed, task.key, variant)
            )
    if target == "best-known" and (
        none := sum(record.target is None for record in plan.study.instances)
    ):
        notices.warning(
            f"no best known size for {none} of the instances: their runs use the whole budget"
        )
    return plan


def describe(instance: Instance, target: Target = None) -> InstanceRecord:
    known, labels = best_known(instance), instance.set_labels
    return InstanceRecord(
        instance.name,
        instance.fingerprint,
        instance.n_elements,
        instance.n_sets,
        instance.nonzeros,
        labels.start
        if isinstance(labels, range) and labels.step == 1
        else [_plain(label) for label in labels],
        known.size if known else None,
        known.source if known else None,
        (known.size if known else None) if target == "best-known" else target,
    )


def _budget_text(limits: Limits, target: Target) -> str:
    parts = [
        limits.seconds and f"{limits.seconds:g} s",
        limits.iterations is not None and f"{limits.iterations} iterations",
        target and f"target {target}",
    ]
    return ", ".join(part for part in parts if isinstance(part, str))


def _plain(label: Any) -> str | int | float:
    """A label as JSON can hold it."""
    label = label.item() if isinstance(label, np.generic) else label
    holds = type(label) in (str, int) or (type(label) is float and math.isfinite(label))
    return label if holds else str(label)
