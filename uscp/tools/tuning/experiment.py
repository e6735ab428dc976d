"""Conduct a whole tuning: choose a setting on training instances, and test it on held-out ones."""

import json
from dataclasses import asdict, replace
from pathlib import Path

from uscp.catalogue.names import Named, load_all
from uscp.model.errors import InputError, counted, listed, notices
from uscp.model.instance import Instance
from uscp.model.settings import ReadOptions, TuneSettings
from uscp.run.limits import check_numbers, check_target, make_limits
from uscp.run.records import Spec
from uscp.run.runner import Progress
from uscp.run.specs import check_suits
from uscp.study.class_options import ClassOptions, Setting
from uscp.system.files import write_atomically
from uscp.tools.tuning.choice import by_race, from_grid
from uscp.tools.tuning.result import DEFAULT, TUNED, Tuning, tuning_of, without
from uscp.tools.tuning.space import Space
from uscp.tools.tuning.trials import Terms, trials_in

_DEFAULT_TRIALS = 60
_HELD_OUT = 3
"""One instance in this many is kept out of a tuning, to test its result on.

That applies unless the user names the test instances.
"""


def run_tuning(
    space: Space,
    named: list[Named],
    tests: list[Named],
    read: ReadOptions,
    given: TuneSettings,
    out: Path | None,
    *,
    hold_out: bool = True,
    command: str = "uscp.tune",
    progress: Progress | None = None,
) -> Tuning:
    """Tune the parameters in `space` on the instances `named`, and test the choice with new seeds.

    The test is on the instances `tests`. If there are none, it is on a third of `named` with
    `hold_out`, and otherwise on the training instances. `read` says how to read the files, and
    `given` has the budgets and seeds. The runs and reports are kept in the folder `out`, if there
    is one, so that a tuning can resume. `command` is recorded as what started it.
    """
    check_numbers(**{k: v for k, v in vars(given).items() if k not in ("target", "scheduler")})
    training, testing = _split(load_all(named, read), load_all(tests, read), hold_out)
    check_target(given.target, any(one.cost_unit for one in training))
    default = space.spec(space.stand_ins)
    for instance in (*training, *testing):
        check_suits([default], instance)
    limits = make_limits(given.time, given.iterations, 1.0)
    terms = Terms(limits, given.target, given.jobs, given.scheduler, command, progress)
    seeds = range(given.seed, given.seed + 2 * given.runs)
    grid = None if given.trials or given.total_time else space.grid()
    folder = out and out / ("grid" if grid else "trials")
    with trials_in(folder, terms, training, seeds[: given.runs]) as trials:
        if grid:
            choice = from_grid(space, grid, trials)
            trials.write_report(folder)
        else:
            runs = len(training) * (given.runs if default.random else 1)
            count = given.trials or (None if given.total_time else _DEFAULT_TRIALS)
            notices.info(
                f"Each trial has up to {counted(runs, 'run')}. Poor settings are dropped early."
            )
            choice = by_race(space, trials, runs, count, given.total_time, given.seed)
    options = ClassOptions(space.text, choice.classes, choice.overall)
    if out:
        options.save(out / "options.json")
    folder = out and out / "confirmation"
    with trials_in(folder, terms, testing, seeds[given.runs :]) as trials:
        sizes = trials.run(lambda instance: _test_specs(space, options.of(instance.name)))
        trials.write_report(folder)
    found = tuning_of(options, choice, list(space.domains), sizes, held_out=testing is not training)
    if out:
        write_atomically(
            out / "tuning.json", json.dumps({"format": 1, **asdict(found)}, indent=1) + "\n"
        )
        write_atomically(out / "report.txt", f"{found}\n")
    return found


def _split(
    instances: list[Instance], tests: list[Instance], hold_out: bool
) -> tuple[list[Instance], list[Instance]]:
    """Return the training instances and the test instances.

    Given `tests` are removed from the training ones. Without any, `hold_out` sets every third
    instance aside if there are three or more. Otherwise the same list serves as both.
    """
    if not instances:
        raise InputError("tuning needs at least one instance")
    if tests:
        held = {one.fingerprint for one in tests}
        if both := [one.name for one in instances if one.fingerprint in held]:
            instances = [one for one in instances if one.fingerprint not in held]
            if not instances:
                raise InputError("--test names every instance, so none is left to tune on")
            notices.info(f"Held out of the tuning, since --test names them: {listed(both)}")
        return instances, tests
    if not hold_out or len(instances) < _HELD_OUT:
        return instances, instances
    tests = instances[1::_HELD_OUT]
    notices.info(f"Held out for the test: {listed([one.name for one in tests])}")
    return [one for one in instances if one not in tests], tests


def _test_specs(space: Space, chosen: Setting) -> list[Spec]:
    """Return the labelled variants of the method that the final test compares.

    They are the `chosen` setting, the default one, and, if several parameters were tuned, the
    chosen setting with each parameter in turn back at its default.
    """
    settings = {TUNED: chosen, DEFAULT: {}}
    if len(space.domains) > 1:
        for name in space.domains:
            settings[without(name)] = {key: value for key, value in chosen.items() if key != name}
    return [
        replace(space.spec(space.stand_ins | setting), label=label)
        for label, setting in settings.items()
    ]
