"""`uscp.tune`: choose a method's parameters by experiment, and test the choice on fresh runs."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from uscp.api.arguments import accepts_numpy
from uscp.catalogue.names import Named, as_list
from uscp.model.settings import Method, ReadOptions, Target, TuneSettings
from uscp.tools.tuning.experiment import run_tuning
from uscp.tools.tuning.result import Tuning
from uscp.tools.tuning.space import Space


@accepts_numpy
def tune(
    instances: Named | Iterable[Named],
    method: Method,
    param: Mapping[str, Any] | Iterable[str],
    *,
    test: Named | Iterable[Named] = (),
    trials: int | None = None,
    total_time: float | None = None,
    time: float | None = None,
    iterations: int | None = None,
    runs: int = 10,
    seed: int = 1,
    jobs: int | None = None,
    target: Target = None,
    out: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    costs: bool = False,
) -> Tuning:
    """Choose values for a method's parameters, and test them against its defaults.

    Args:
        instances: One or more of: an `Instance`, a file, a folder, a built-in name, or a suite.
        method: A method's name with any fixed options, or your own function.
        param: For each parameter a list, or a range such as `"1..50"` or `"0.001..1:log"`.
        test: The instances of the test. By default every third instance is held out for it.
        trials: How many settings to try. The default is 60, or with lists alone the whole grid.
        total_time: Start no trial after this many seconds.
        time: Seconds for each run. The default is 1.
        iterations: Iterations for each run.
        runs: The seeds for each instance. The test has as many fresh ones.
        seed: The first of those seeds, and that of the search.
        jobs: The cores to use. The default is all of them.
        target: A size or cost at which each run stops, or `"best-known"`.
        out: A folder for the runs and the results. The same call again makes only missing runs.
        scheduler: The address of a Dask cluster that is to make the runs.
        costs: Minimise the costs that the files state, and not the number of sets.

    Returns:
        The `best` setting, the `verdict` of its test with the `change` and `p_value`, what each of
        the `parameters` contributed, and the `trials`. It prints as the command's report.

    Example:
        >>> found = uscp.tune("cyc6", "greedy", {"prune": [False, True]})
        >>> found.verdict
        'no significant difference'
    """
    named, tests = as_list(instances), as_list(test)
    budget = TuneSettings(
        trials=trials,
        total_time=total_time,
        time=time,
        iterations=iterations,
        runs=runs,
        seed=seed,
        jobs=jobs,
        target=target,
        scheduler=scheduler,
    )
    folder = None if out is None else Path(out)
    return run_tuning(Space(method, param), named, tests, ReadOptions(costs=costs), budget, folder)
