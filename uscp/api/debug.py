"""`uscp.debug`: one run of a user's function, in this process, where a debugger can follow it."""

import os
import sys
from collections.abc import Hashable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from uscp.api.arguments import accepts_numpy
from uscp.catalogue.names import Named, load_one
from uscp.model.cover import Cover, CoverError, checked_positions
from uscp.model.errors import InputError, RunError, notices
from uscp.model.run import Budget, Outcome
from uscp.model.settings import Method, ReadOptions
from uscp.run.limits import check_numbers, limits_for, make_limits
from uscp.run.own import function as user
from uscp.run.own.sources import forgetting_imports
from uscp.run.specs import method_spec


@accepts_numpy
def debug(
    instance: Named,
    method: Method,
    *,
    seed: int = 1,
    time: float | None = None,
    iterations: int | None = None,
) -> list[Hashable]:
    """Call your function once, as a study does, but in this process.

    Nothing stops it at its deadline, what it prints is shown, and what it raises is not caught.

    Args:
        instance: An `Instance`, a file's path, or a built-in name such as `"cyc7"`.
        method: Your function, or `"my_file.py:search"`.
        seed: The run's seed.
        time: The seconds that the function is given. The default is 1.
        iterations: The iterations that the function is given.

    Returns:
        The labels of its best cover. A wrong cover raises `RunError`.

    Example:
        >>> len(uscp.debug("sts9", lambda instance: range(instance.n_sets)))
        9
    """
    check_numbers(time=time, iterations=iterations, seed=seed)
    spec, problem = method_spec(method), load_one(instance, ReadOptions())
    if not spec.root:
        raise InputError(
            f"{spec.label} is not a Python function of your own: use uscp solve to run it"
        )
    if os.environ.get("PYTHONHASHSEED") != "0":
        notices.info(
            "uscp compare sets PYTHONHASHSEED=0. Do so too if you loop over a set of strings."
        )
    covers: list[Cover] = []

    def report(cover: Any = None, **_: Any) -> None:
        if cover is not None:
            covers.append(checked_positions(problem, user.listed_if_lazy(cover)))

    limits = limits_for(spec, make_limits(time, iterations, 1.0))
    try:
        with forgetting_imports():
            function = (
                method if callable(method) else user.load_function(spec, Path(spec.root), seed)
            )
            result = user.call(
                function, problem, Budget(**asdict(limits)), seed, report, spec.options
            )
        result = result.cover if isinstance(result, Outcome) else result
        if result is not None or not covers:
            covers.append(checked_positions(problem, result))
    except CoverError as error:
        raise RunError(f"{spec.label} failed: {error}") from error
    finally:
        if not callable(method) and spec.root in sys.path:
            sys.path.remove(spec.root)
    return [problem.set_labels[s] for s in min(covers, key=problem.cost_of).tolist()]
