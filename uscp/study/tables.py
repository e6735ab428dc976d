"""Turn a study into pandas tables, which are all that the analysis and the reports see of it."""

from fractions import Fraction
from typing import Any

import pandas as pd

from uscp.heuristics import METHODS
from uscp.run.records import Run
from uscp.study.analysis.results import Results, score
from uscp.study.labels import variant_labels
from uscp.study.records import InstanceRecord, Slot, Study
from uscp.study.savings import Savings

_INSTANCE_COLUMNS = [
    "name",
    "elements",
    "sets",
    "nonzeros",
    "fingerprint",
    "best_known",
    "best_known_source",
    "target",
    "sample_of",
    "likely_minimum",
    "order_free_digest",
    "cost_unit",
    "labels",
]
_RUN_COLUMNS = [
    "instance",
    "method",
    "seed",
    "size",
    "cost",
    "bound",
    "seconds",
    "seconds_to_best",
    "iterations",
    "stop",
    "kind",
    "checked_bound",
    "bound_source",
    "error",
    "late",
    "traceback",
    "checked_in_run",
    "cpu_seconds",
    "command",
    "recorded_in",
    "seconds_left",
    *Savings._fields,
    "output",
    "trace",
    "cover",
    "proof",
]
_INTEGER_COLUMNS = [
    "seed",
    "size",
    "cost",
    "bound",
    "iterations",
    "checked_bound",
    "checked_in_run",
]


def results_of(study: Study) -> Results:
    """Return the study's instances and finished runs as tables, with bounds and gaps worked out."""
    made = [(slot, study.runs[slot.key]) for slot in study.slots if slot.key in study.runs]
    instances = pd.DataFrame(
        [_instance_row(record) for record in study.instances],
        columns=_INSTANCE_COLUMNS,
        dtype=object,
    )
    has_costs = {record.name for record in study.instances if record.cost_unit}
    runs = pd.DataFrame(
        [_run_row(slot, run, slot.instance in has_costs) for slot, run in made],
        columns=_RUN_COLUMNS,
        dtype=object,
    )
    environments = {
        tuple(run.environment.items()): run.environment for _, run in made if run.environment
    }
    return score(
        instances.astype(
            {
                **dict.fromkeys(["elements", "sets", "nonzeros"], int),
                "best_known": "Int64",
                "target": "Int64",
                "likely_minimum": "Int64",
            }
        ),
        runs.astype(
            {
                **dict.fromkeys(_INTEGER_COLUMNS, "Int64"),
                "seconds": float,
                "cpu_seconds": float,
                "seconds_left": float,
                "seconds_to_best": float,
                "late": bool,
                **dict.fromkeys(Savings._fields, float),
            }
        ),
        commands=study.commands,
        published=study.published,
        environments=list(environments.values()),
        missing=sum(slot.kind == "method" and slot.key not in study.runs for slot in study.slots),
        setup=_setup(made),
        against=study.against,
        at_time=study.at_time,
        cost_name=study.cost_name,
        warnings=list(dict.fromkeys(text for one in study.instances for text in one.warnings)),
        short_labels=variant_labels({slot.label for slot, _ in made if slot.kind == "method"}),
    )


def _setup(made: list[tuple[Slot, Run]]) -> list[dict[str, Any]]:
    """Return a dict for each method, with its budgets, its parameters' values and `own`."""
    methods: dict[str, dict[str, Any]] = {}
    for slot, run in (one for one in made if one[0].kind == "method"):
        own = methods.setdefault(
            slot.label, {"method": slot.label, "budgets": [], "parameters": {}, "own": False}
        )
        own["own"] |= slot.is_own and not _is_former_built_in(slot, run)
        if slot.budget and slot.budget not in own["budgets"]:
            own["budgets"].append(slot.budget)
        for name, value in run.setting.get("parameters", run.setting.get("options", {})).items():
            taken = own["parameters"].setdefault(name, [])
            if value not in taken:
                taken.append(value)
    return list(methods.values())


def _is_former_built_in(slot: Slot, run: Run) -> bool:
    """Whether the run is of a built-in method, and was stored in format 3 or earlier.

    Such a run has a digest of its code, which since then marks a user's own method.
    """
    is_dated = "code" in run.setting and "own" not in (run.imports or {})
    return is_dated and not run.error and slot.label.partition(":")[0] in METHODS


def _instance_row(record: InstanceRecord) -> list[object]:
    """Return an instance's row for the table of instances, in the order of `_INSTANCE_COLUMNS`."""
    unit = Fraction(record.cost_unit) if record.cost_unit else None
    return [unit if key == "cost_unit" else getattr(record, key) for key in _INSTANCE_COLUMNS]


def _run_row(slot: Slot, run: Run, has_costs: bool) -> list[object]:
    """Return a run's row for the table of runs, in the order of `_RUN_COLUMNS`.

    `has_costs` says whether the run's instance has costs.
    """
    size = run.size
    if has_costs:  # `run.size` is then a cost, so only the cover tells the number of sets
        size = None if run.cover is None else len(run.cover)
    return [
        slot.instance,
        slot.label,
        slot.seed,
        size,
        run.size,
        run.bound,
        None if slot.variant == "elsewhere" and not run.trace else run.seconds,
        run.trace[-1][0] if run.trace else None,
        run.iterations,
        run.stop,
        slot.kind,
        run.proof.bound if run.proof else None,
        run.setting.get("source", slot.label) if slot.kind == "solver" else None,
        run.error,
        run.stop == "late",
        run.traceback,
        run.checked_in_run,
        run.setting.get("cpu_seconds"),
        run.setting.get("command"),
        run.setting.get("recorded_in"),
        run.setting.get("seconds_left"),
        *map(run.setting.get("savings", {}).get, Savings._fields),
        run.output,
        run.trace,
        run.cover,
        run.proof,
    ]
