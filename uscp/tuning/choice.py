"""Choose a setting: from the whole grid for each class, or by a race for all classes at once."""

import math
import time
from dataclasses import dataclass

from uscp.analysis.classes import class_of
from uscp.model.errors import counted, notices
from uscp.study.class_options import Setting
from uscp.tuning.race import Trial, race
from uscp.tuning.scores import Sizes, class_sums, score
from uscp.tuning.space import Space
from uscp.tuning.trials import Trials

_LOG_SECONDS = 10


@dataclass(frozen=True)
class Choice:
    classes: dict[str, Setting]
    overall: Setting
    trials: list[Trial]
    finished: list[tuple[Setting, Sizes]]
    """The settings that had every run."""


def from_grid(space: Space, grid: list[Setting], trials: Trials) -> Choice:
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
    return Choice(classes, _best(space, trials, finished, names), made, finished)


def by_race(
    space: Space, trials: Trials, runs: int, count: int | None, seconds: float | None, seed: int
) -> Choice:
    """It ends after `count` trials, or with the first batch to end after those `seconds`."""
    finished: dict[str, tuple[Setting, Sizes]] = {}

    def scores(settings: list[Setting], first: int) -> list[float]:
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
    return Choice(dict.fromkeys(class_sums(whole[0][1]), best), best, made, whole)


def _best(
    space: Space, trials: Trials, finished: list[tuple[Setting, Sizes]], names: list[str]
) -> Setting:
    """On these instances. A tie goes to the quickest, and if each had a failure, none is chosen."""
    scores = [score({name: sizes[name] for name in names}) for _, sizes in finished]
    if min(scores) == math.inf:
        return {}
    tied = [
        setting for (setting, _), own in zip(finished, scores, strict=True) if own == min(scores)
    ]
    return min(tied, key=lambda one: trials.seconds_to_best(space.spec(one).label, names))
