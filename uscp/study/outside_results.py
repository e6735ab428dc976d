"""Add results that were obtained outside uscp (`compare --results`) to a study, as runs.

A result that comes with a cover is checked, and its run's `stop` is "imported". A bare size or cost
cannot be checked, and its `stop` is "reported".
"""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from uscp.formats.covers import read_cover
from uscp.formats.result_tables import ResultRow, matched_rows, read_results
from uscp.formats.source import open_source
from uscp.model.costs import spelt
from uscp.model.cover import CoverError, objective
from uscp.model.errors import InputError, listed
from uscp.model.instance import Instance
from uscp.run.records import Run
from uscp.study.records import Slot, Study


def add_results(study: Study, instances: Sequence[Instance], path: Path) -> None:
    """Add a run to `study` for each row of the CSV file that is about one of the `instances`.

    Raise `InputError` if the file uses a label that the study already has.
    """
    results = read_results(path)
    taken = {slot.label for slot in study.slots}
    if clashes := sorted(taken & {result.method for result in results}):
        raise InputError(
            f"{path}: the study has its own runs of {listed(clashes)}. Rename them in the file, "
            "or label ours with -m LABEL=METHOD."
        )
    by_name = {instance.name: instance for instance in instances}
    for row, name in matched_rows(path, [result.instance for result in results], list(by_name)):
        result, instance = results[row], by_name[name]
        run = _run_of(result, instance)
        cover = None if run.cover is None else run.cover.tolist()
        parts = [instance.fingerprint, row, replace(result, cover=None), cover, run.error]
        run.key = hashlib.sha256(repr(parts).encode()).hexdigest()[:32]
        study.slots.append(Slot(name, result.method, "method", result.seed, run.key, "elsewhere"))
        study.runs[run.key] = run


def _run_of(result: ResultRow, instance: Instance) -> Run:
    """Turn one row of a CSV file of results from outside uscp into a run.

    Its key is left for the caller to set. An invalid cover, or a size or cost that cannot be right,
    gives a failed run. A row with no time gives a run with no trace.
    """
    run = Run("", "reported", result.seconds or 0.0)
    try:
        if result.size is not None and not 1 <= result.size <= instance.n_sets:
            raise CoverError(f"no cover has {result.size} of the {instance.n_sets} sets")
        if result.cover is None:
            run.size = _reported_objective(result, instance)
        else:
            run.cover = read_cover(open_source(result.cover), instance)
            run.stop = "imported"
            run.size = objective(instance, run.cover)
            if result.size not in (None, len(run.cover)):
                raise CoverError(f"its cover has {len(run.cover)} sets, and not {result.size}")
            cost = run.size * (instance.cost_unit or 1)
            if _uses_cost(result, instance) and result.cost not in (None, cost):
                raise CoverError(
                    f"its cover costs {spelt(cost)}, and not {spelt(result.cost or 0)}"
                )
    except CoverError as error:
        where = f"{result.cover.name}: " if result.cover else ""
        return Run("", "failed", run.seconds, error=f"{where}{error}")
    run.trace = [] if result.seconds is None else [(result.seconds, run.size)]
    return run


def _uses_cost(result: ResultRow, instance: Instance) -> bool:
    """Whether the row's cost column is to be used.

    It is, unless the study treats the instance as unicost and the row also gives a size.
    """
    return instance.cost_unit is not None or result.size is None


def _reported_objective(result: ResultRow, instance: Instance) -> int:
    """Return the size or cost claimed by a result from outside uscp that has no cover.

    A cost is returned as a count of the instance's `cost_unit`. Raise `CoverError` if it is no
    whole multiple of that or exceeds the cost of all sets together, and `InputError` if a cost is
    needed and missing.
    """
    if not _uses_cost(result, instance):
        return result.size or 0
    if result.cost is None:
        raise InputError(
            f"{instance.name} has costs, so the result of {result.method} on it needs a cost or a "
            "cover. Name its column cost, and not size."
        )
    units = result.cost / (instance.cost_unit or 1)
    if units.denominator != 1 or units > instance.set_costs.sum():
        raise CoverError(f"no choice of sets costs {spelt(result.cost)}")
    return int(units)
