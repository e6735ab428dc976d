"""`uscp.score`: one figure for a method, quickly enough for a loop that tries thousands."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING

from uscp.api.arguments import accepts_numpy
from uscp.catalogue.names import Named, as_list
from uscp.model.errors import InputError
from uscp.model.settings import Method
from uscp.run.limits import check_numbers, make_limits
from uscp.system.hardware import cores
from uscp.tools.feedback import feedback_on
from uscp.tools.references import loaded
from uscp.tools.scoring import ScoredInstance, score_method

if TYPE_CHECKING:
    import pandas as pd

_SECONDS = 1.0


@dataclass(frozen=True)
class Score:
    """The result of `uscp.score`. It prints as its `feedback`."""

    gap: float
    """The mean gap of all the runs, as a fraction: 0.05 is 5% above the reference."""
    failed: int
    """The number of runs that failed, were late or hung. Each counts as taking every set."""
    feedback: str
    """A few sentences on the gap, on what it is measured to, and on why the method loses."""
    _instances: list[ScoredInstance] = field(repr=False, compare=False)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each instance, with the runs' `mean` size or cost and its `gap`.

        The gap is to `reference`. `against` says what that is, and `basis` what it rests on.
        """
        import pandas as pd  # a loop that reads only the gap never pays for it

        return pd.DataFrame(
            {
                "instance": one.name,
                "elements": one.n_elements,
                "sets": one.n_sets,
                "mean": one.mean,
                "reference": one.reference,
                "gap": one.gap,
                "against": one.against,
                "basis": one.basis,
                "seconds": fmean(run.seconds for run in one.runs),
                "failed": len(one.errors),
                "error": next(iter(one.errors), None),
            }
            for one in self._instances
        )

    def __str__(self) -> str:
        return self.feedback


@accepts_numpy
def score(
    method: Method,
    instances: Named | Iterable[Named] = "proven",
    *,
    time: float | None = None,
    iterations: int | None = None,
    runs: int = 1,
    seed: int = 1,
    jobs: int | None = None,
) -> Score:
    """Run one method on some instances, and give its mean gap. Nothing is stored.

    The gap is to the minimum, or else to the best known size. For any other instance, the first
    call finds a bound in up to 10 s, and later calls use the same one. A run that fails, is late
    or hangs scores as if it had taken every set. The method gets a renumbered copy with no name.

    Args:
        method: A function that takes an instance and returns a cover, `"file.py:function"`, or a
            name with options, as in `"tabu:tenure_factor=0.1"`.
        instances: One or more of: an `Instance`, a file, a folder, a built-in name, or a suite.
        time: Seconds for each run. The default is 1.
        iterations: Iterations for each run, which give the same cover on any machine.
        runs: How many runs each instance gets, each with its own seed and its own numbering.
        seed: The first of those seeds.
        jobs: The cores to use. The default is all of them.

    Returns:
        The mean `gap` as a fraction, the number of runs that `failed`, a `table` with a row for
        each instance, and a few sentences of `feedback`.

    Example:
        >>> uscp.score(lambda instance: range(instance.n_sets), "sts27").gap
        0.5
    """
    check_numbers(time=time, iterations=iterations, runs=runs, seed=seed, jobs=jobs)
    if runs is None or seed is None:
        raise InputError("runs and seed must be whole numbers, not None")
    if not (given := loaded(as_list(instances))):
        raise InputError("score needs at least one instance")
    limits = make_limits(time, iterations, _SECONDS)
    scored = score_method(method, given, limits, range(seed, seed + runs), jobs or cores())
    return Score(
        fmean(one.gap for one in scored),
        sum(len(one.errors) for one in scored),
        feedback_on(scored, limits.seconds if iterations is None else None),
        scored,
    )
