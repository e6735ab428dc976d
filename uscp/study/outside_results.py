"""Results from elsewhere as runs of a study. A cover is checked, and a bare size is reported."""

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
    """With no time given, it has no trace."""
    run = Run("", "reported", result.seconds or 0.0)
    try:
        if result.size is not None and not 1 <= result.size <= instance.n_sets:
            raise CoverError(f"no cover has {result.size} of the {instance.n_sets} sets")
        if result.cover is None:
            run.size = _reported(result, instance)
        else:
            run.cover, run.stop = read_cover(open_source(result.cover), instance), "imported"
            run.size = objective(instance, run.cover)
            if result.size not in (None, len(run.cover)):
                raise CoverError(f"its cover has {len(run.cover)} sets, and not {result.size}")
            cost = run.size * (instance.cost_unit or 1)
            if _counts(result, instance) and result.cost not in (None, cost):
                raise CoverError(
                    f"its cover costs {spelt(cost)}, and not {spelt(result.cost or 0)}"
                )
    except CoverError as error:
        where = f"{result.cover.name}: " if result.cover else ""
        return Run("", "failed", run.seconds, error=f"{where}{error}")
    run.trace = [] if result.seconds is None else [(result.seconds, run.size)]
    return run


def _counts(result: ResultRow, instance: Instance) -> bool:
    """Whether the row's cost counts. If the study has dropped the costs, a size goes before it."""
    return instance.cost_unit is not None or result.size is None


def _reported(result: ResultRow, instance: Instance) -> int:
    if not _counts(result, instance):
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
