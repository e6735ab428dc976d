"""From instances, methods, solvers and a budget to the runs of a study."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from uscp.formats.best_known import best_known
from uscp.model.errors import InputError, notices
from uscp.model.instance import Instance
from uscp.study.records import Described, Limits, Slot, Spec, Study, Task

FOREIGN_SECONDS = 60.0
"""The time limit of a user's method under `--iterations` alone, which it may not heed."""

Target = int | Literal["best-known"] | None
Timed = list[tuple[Spec, float]]
"""Solvers in their order, each with its seconds."""


@dataclass
class Job:
    """The runs on one instance. Its solvers run after its methods, one after another."""

    instance: Instance
    methods: list[Task]
    solvers: list[Task]


@dataclass
class Plan:
    study: Study
    jobs: list[Job] = field(default_factory=list)
    skip_when_closed: bool = True
    """False if the user named the solvers."""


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
    plan = Plan(Study([], [], [command]), skip_when_closed=not named_solvers)
    for instance in instances:
        described = describe(instance, target)
        own = replace(limits, target=described.target)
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
        )
        plan.jobs.append(job)
        plan.study.instances.append(described)
        for task in job.methods + job.solvers:
            spec = task.spec
            seed = task.seed if spec.random and spec.kind == "method" else None
            variant = (
                f"{_budget_text(limits, target)}|{spec.code}" if spec.random else spec.code[:8]
            )
            plan.study.slots.append(
                Slot(instance.name, spec.label, spec.kind, seed, task.key, variant)
            )
    if target == "best-known" and (none := sum(one.target is None for one in plan.study.instances)):
        notices.warning(
            f"no best known size for {none} of the instances: their runs use the whole budget"
        )
    return plan


def describe(instance: Instance, target: Target = None) -> Described:
    known, labels = best_known(instance), instance.set_labels
    return Described(
        instance.name,
        instance.fingerprint,
        instance.n_elements,
        instance.n_sets,
        instance.nonzeros,
        labels.start
        if isinstance(labels, range) and labels.step == 1
        else [_plain(one) for one in labels],
        known.size if known else None,
        known.source if known else None,
        (known.size if known else None) if target == "best-known" else target,
    )


def check_numbers(**values: Any) -> None:
    """Refuse a budget or count that makes no sense, under the name of its flag."""
    for name, value in values.items():
        flag = "--" + name.replace("_", "-")
        if value is None or (name, value) == ("target", "best-known"):
            continue
        if name.endswith("time"):
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e9:
                raise InputError(f"{flag} must be a positive number of seconds, not {value!r}")
            continue
        least = 0 if name in ("seed", "iterations") else 1
        most = {"jobs": 4096, "runs": 10**6}.get(name, 2**62)
        if (
            isinstance(value, bool)
            or not isinstance(value, int | np.integer)
            or not least <= value <= most
        ):
            words = ", or best-known" if name == "target" else ""
            limit = f"from {least} to {most:,}" if most < 2**62 else f"of at least {least}"
            raise InputError(f"{flag} must be a whole number {limit}{words}, not {value!r}")


def make_limits(time: float | None, iterations: int | None, default_time: float) -> Limits:
    """With iterations alone there is no time limit, so that a run repeats exactly."""
    if time is None and iterations is None:
        time = default_time
    return Limits(
        None if time is None else float(time), None if iterations is None else int(iterations)
    )


def limits_for(spec: Spec, limits: Limits) -> Limits:
    if spec.foreign and limits.seconds is None:
        return replace(limits, seconds=FOREIGN_SECONDS)
    return limits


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
