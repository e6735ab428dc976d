"""Pick an option's value for each class by experiment, and confirm it on fresh seeds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from uscp.analysis.classes import class_of
from uscp.analysis.tuning import by_class, winners
from uscp.api.compare import plan_study, run_study
from uscp.catalogue.names import Named, load_all
from uscp.formats.reading import ReadOptions
from uscp.model.errors import RunError
from uscp.run.runner import Progress
from uscp.run.specs import method_specs, with_options
from uscp.study.class_options import ClassOptions
from uscp.study.settings import Settings


@dataclass(frozen=True)
class Tuning:
    options: ClassOptions
    grid: pd.DataFrame
    """Each class's sum of mean sizes for each `value`."""
    confirmation: pd.DataFrame
    """The same on fresh seeds, for the `tuned` method and its `default`."""


def tune(
    named: list[Named],
    method: str,
    option: str,
    values: list[str],
    *,
    read: ReadOptions,
    out: Path,
    runs: int,
    seed: int,
    jobs: int | None,
    progress: Progress,
    command: str,
    **budget: Any,
) -> Tuning:
    candidates = {with_options(method, {option: value}): value for value in values}
    method_specs(list(candidates))  # so that a wrong value is refused before any file is read
    instances: list[Named] = list(load_all(named, read))

    def study(
        stage: str, methods: Any, first_seed: int, options: Path | None = None
    ) -> pd.DataFrame:
        settings = Settings("none", runs=runs, seed=first_seed, options=options, **budget)
        plan = plan_study(instances, methods, settings)
        plan.study.commands = [command]
        results = run_study(plan, out=out / stage, jobs=jobs, progress=progress)
        if results.summary["runs"].sum() == 0:
            raise RunError(f"every run failed: {results.failures['error'].iloc[0]}")
        return by_class(results.summary, class_of)

    grid = study("grid", list(candidates), seed)
    options = ClassOptions(
        method, {group: {option: candidates[best]} for group, best in winners(grid).items()}
    )
    options.save(file := out / "options.json")
    confirmation = study("confirmation", {method: method, "default": method}, seed + runs, file)
    return Tuning(
        options,
        grid.assign(value=grid["method"].map(candidates)),
        confirmation.assign(value=confirmation["method"].replace({method: "tuned"})),
    )
