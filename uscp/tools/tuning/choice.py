"""Choose a setting: by grid search for each class, or by a race for all classes at once.

A race proposes settings with Optuna's TPE, and drops the poor ones early by successive halving.
Every setting is run on the same instances and seeds, in the same order. It first gets a ninth of
them, and goes on to a third and then to all only while it is among the best third so far. Ties are
broken at random. Optuna's own halving would promote all tied settings, and sizes often tie.
"""

import bisect
import itertools
import math
import random
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from uscp.model.errors import counted, notices
from uscp.study.analysis.summaries import class_of
from uscp.study.class_options import Setting
from uscp.tools.tuning.scores import Sizes, class_sums, score
from uscp.tools.tuning.space import Domain, Range, Space
from uscp.tools.tuning.trials import Trials

Score = Callable[[list[Setting], int], list[float]]
"""A function `(settings, n)` that scores each choice of parameter values on its first `n` runs.

Less is better, and a setting with a failed run scores infinity.
"""
_BATCH_SIZE = 4  # not the number of cores, so that the trials are the same on any machine
_REDUCTION_FACTOR = 3


@dataclass
class Trial:
    """One choice of parameter values that a tuning tried, and how well it did."""

    setting: Setting
    runs: int = 0
    """The number of runs that the setting got before it finished or was dropped."""
    score: float = math.inf
    """The score of these parameter values on the runs that they got. Less is better.

    It is a geometric mean of summed cover sizes or costs, and infinite if a run failed.
    """


class _Rung:
    """One stage of successive halving, which ranks the trials that have completed it."""

    def __init__(self) -> None:
        self._ranks: list[tuple[float, float]] = []

    def promotes(self, rank: tuple[float, float]) -> bool:
        """Record a trial's (score, random tie-breaker), and return whether it gets more runs.

        It does if it is the best so far at this stage of successive halving, or among the best
        third.
        """
        place = bisect.bisect(self._ranks, rank)
        self._ranks.insert(place, rank)
        return place < max(1, len(self._ranks) // _REDUCTION_FACTOR)


def race(
    domains: dict[str, Domain],
    grid: list[Setting] | None,
    score: Score,
    runs: int,
    trials: int | None,
    seed: int,
) -> Iterator[list[Trial]]:
    """Propose settings and evaluate them by successive halving, yielding each batch of trials.

    `runs` is the number of runs that a setting gets if it is never dropped. `trials` limits the
    number of settings, and None means no limit. If that allows for the whole `grid`, each of its
    settings is tried once, in random order. Otherwise TPE draws them from the `domains`.
    """
    with _quiet() as optuna:
        study = optuna.create_study(
            sampler=optuna.samplers.TPESampler(
                seed=seed % 2**32, multivariate=True, constant_liar=True
            ),
        )
        if grid and (trials is None or len(grid) <= trials):
            trials = len(grid)
            for place in np.random.RandomState(seed % 2**32).permutation(trials).tolist():
                study.enqueue_trial(grid[place])
        stages = sorted({math.ceil(runs / _REDUCTION_FACTOR**power) for power in range(3)})
        rungs = [_Rung() for _ in stages]
        lots = random.Random(seed)  # breaks ties between equal scores
        for made in itertools.count(0, _BATCH_SIZE):
            asked = [study.ask() for _ in range(min(_BATCH_SIZE, (trials or 2**62) - made))]
            if not asked:
                return
            batch = [Trial({n: _suggested(one, n, d) for n, d in domains.items()}) for one in asked]
            running = list(zip(asked, batch, strict=True))
            lot = {own.number: lots.random() for own in asked}
            for stage, count in enumerate(stages):
                scores = score([trial.setting for _, trial in running], count)
                ranks = [(s, lot[own.number]) for s, (own, _) in zip(scores, running, strict=True)]
                ranked = sorted(zip(ranks, running, strict=True), key=lambda x: x[0])
                running = []
                for rank, (own, trial) in ranked:
                    value = rank[0]
                    trial.runs, trial.score = count, value
                    own.report(value, _REDUCTION_FACTOR**stage)
                    if count == runs and value < math.inf:
                        study.tell(own, value)
                    elif value == math.inf or not rungs[stage].promotes(rank):
                        study.tell(own, state=optuna.trial.TrialState.PRUNED)
                    else:
                        running.append((own, trial))
            yield batch


def _suggested(trial: Any, name: str, domain: Domain) -> str:
    """Ask an Optuna `trial` for a value of the parameter `name`, and return it as text."""
    if not isinstance(domain, Range):
        return str(trial.suggest_categorical(name, domain))
    if domain.whole:
        return str(trial.suggest_int(name, int(domain.low), int(domain.high), log=domain.log))
    return domain.spelt(trial.suggest_float(name, domain.low, domain.high, log=domain.log))


@contextmanager
def _quiet() -> Iterator[Any]:
    """Provide the `optuna` module with its log silenced, and restore the log afterwards."""
    import optuna

    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield optuna
    finally:
        optuna.logging.set_verbosity(level)


_LOG_SECONDS = 10


@dataclass(frozen=True)
class ChosenSetting:
    """The parameter values that grid search or successive halving chose, and the trials."""

    classes: dict[str, Setting]
    """The best parameter values for each class of instances, such as scp41, scp42 and so on.

    They are empty for a class on which every setting had a failed run.
    """
    overall: Setting
    """The parameter values that did best over all the instances together."""
    trials: list[Trial]
    finished: list[tuple[Setting, Sizes]]
    """The settings that were not dropped early, each with the objective values of its runs."""


def from_grid(space: Space, grid: list[Setting], trials: Trials) -> ChosenSetting:
    """Give each combination of parameter values in `grid` all its runs, and choose the best.

    One is chosen overall, and one for each class: the instances whose names differ only in a final
    number.
    """
    specs = [space.spec(setting) for setting in grid]
    sizes = trials.run(lambda _: specs)
    finished = [(setting, sizes[spec.label]) for setting, spec in zip(grid, specs, strict=True)]
    names = list(finished[0][1])
    classes = {
        group: _best(space, trials, finished, [name for name in names if class_of(name) == group])
        for group in class_sums(finished[0][1])
    }
    if not any(classes.values()):
        raise trials.failure()
    made = [Trial(setting, sum(map(len, own.values())), score(own)) for setting, own in finished]
    return ChosenSetting(classes, _best(space, trials, finished, names), made, finished)


def by_race(
    space: Space, trials: Trials, runs: int, count: int | None, seconds: float | None, seed: int
) -> ChosenSetting:
    """Choose one setting of the parameters for all the instances, by successive halving.

    A setting gets up to `runs` runs, and poor ones are dropped early. The search ends after `count`
    settings, or with the first batch of them to end after `seconds`. Either limit may be None, for
    no limit.
    """
    finished: dict[str, tuple[Setting, Sizes]] = {}

    def scores(settings: list[Setting], first: int) -> list[float]:
        """Score each setting on its `first` runs, and note those that have now had every run."""
        specs = [space.spec(setting) for setting in settings]
        sizes = trials.run(lambda _: specs, first) if specs else {}
        if first == runs:
            finished.update(
                {s.label: (one, sizes[s.label]) for s, one in zip(specs, settings, strict=True)}
            )
        return [score(sizes[spec.label]) for spec in specs]

    made: list[Trial] = []
    began = logged = time.monotonic()
    for batch in race(space.domains, space.grid(), scores, runs, count, seed):
        made += batch
        if time.monotonic() - began > (seconds or math.inf):
            break
        if time.monotonic() - logged > _LOG_SECONDS:
            logged = time.monotonic()
            notices.info(f"{counted(len(made), 'trial')} done")
    whole = list(finished.values())
    if not whole or not (best := _best(space, trials, whole, list(whole[0][1]))):
        raise trials.failure()
    return ChosenSetting(dict.fromkeys(class_sums(whole[0][1]), best), best, made, whole)


def _best(
    space: Space, trials: Trials, finished: list[tuple[Setting, Sizes]], names: list[str]
) -> Setting:
    """Return the `finished` setting with the best score on the instances called `names`.

    A tie goes to the one whose runs reached their best covers soonest. The result is empty if every
    setting had a failed run.
    """
    scores = [score({name: sizes[name] for name in names}) for _, sizes in finished]
    if min(scores) == math.inf:
        return {}
    tied = [
        setting for (setting, _), own in zip(finished, scores, strict=True) if own == min(scores)
    ]
    return min(tied, key=lambda one: trials.seconds_to_best(space.spec(one).label, names))
