"""Select from a study what `uscp report` is to show.

The user may choose and rename methods and instances, and cut the runs at an earlier time.
"""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from uscp.model.errors import InputError, listed, notices, unknown
from uscp.run.limits import check_numbers
from uscp.run.records import Run
from uscp.study.labels import whole_label
from uscp.study.records import Slot, Study

_LEFT_OUT = "runs left out"
"""The label of a placeholder run that holds an instance's best cover in a report.

It is needed when the user's selection leaves out the run that found that cover.
"""


def shaped(
    study: Study,
    methods: Sequence[str] = (),
    instances: Sequence[str] = (),
    against: str | None = None,
    at_time: float | None = None,
) -> Study:
    """Return a copy of the study with only the chosen methods and instances.

    Each choice is NAME, or NEW=NAME to rename, and an instance's may be a glob pattern. No choices
    means all. `against` is the method that the verdict is about, in place of the study's own
    choice, and `at_time` cuts the methods' runs after that many seconds. The bounds and each
    instance's best cover stay those of the whole study.
    """
    check_numbers(at_time=at_time)
    labels = list(dict.fromkeys(slot.label for slot in study.slots if slot.kind == "method"))
    methods = [whole_label(method, labels) for method in methods]
    against = against and whole_label(against, labels)
    labelled = _chosen("method", methods, labels, patterns=False)
    named = _chosen("instance", instances, [one.name for one in study.instances], patterns=True)
    if against is None:
        against = labelled.get(study.against or "")
    elif against not in labelled.values():
        against = labelled.get(against, against)
    if against is not None and against not in labelled.values():
        raise unknown("method for --against", against, labelled.values())
    records = {one.name: one for one in study.instances}
    order = {label: position for position, label in enumerate(labelled)}
    new = Study(
        [replace(records[old], name=name) for old, name in named.items()],
        [],
        study.commands,
        published=study.published[:1]
        + [[named[row[0]], *row[1:]] for row in study.published[1:] if row[0] in named],
        against=against,
        at_time=at_time,
        cost_name=study.cost_name,
    )
    kept = [
        s for s in study.slots if s.instance in named and (s.kind != "method" or s.label in order)
    ]
    if methods:
        kept.sort(key=lambda slot: order[slot.label] if slot.kind == "method" else len(order))
    for slot in kept:
        run, label = study.runs.get(slot.key), slot.label
        if slot.kind == "method":
            label = labelled[label]
            if at_time is not None and run:
                slot, run = _cut(slot, run, at_time)
        new.slots.append(replace(slot, instance=named[slot.instance], label=label))
        if run:
            new.runs[slot.key] = run
    before, after = _best_runs(study), _best_runs(new)
    for old, name in named.items():
        if old in before and (name not in after or after[name].size != before[old].size):
            key = _LEFT_OUT + name
            best = before[old]
            new.slots.append(Slot(name, _LEFT_OUT, "solver", None, key, ""))
            new.runs[key] = Run(key, "given", 0.0, best.cover, best.size)
    if at_time is not None:
        _warn_of_uncut(new, at_time)
    return new


def _chosen(kind: str, texts: Sequence[str], names: list[str], *, patterns: bool) -> dict[str, str]:
    """Map each of the `names` that the user's `texts` choose to its new name, in the order chosen.

    A text is NAME or NEW=NAME, and with `patterns` NAME may be a glob pattern. No texts choose all.
    `kind` is "method" or "instance", for error messages.
    """

    def matching(text: str) -> list[str]:
        return [text] if text in names else [n for n in names if patterns and fnmatchcase(n, text)]

    chosen = {} if texts else {name: name for name in names}
    for text in texts:
        label, _, rest = ("", "", text) if matching(text) else text.partition("=")
        if not (found := matching(rest.strip())):
            raise unknown(f"{kind} of the study", rest or text, names)
        if label.strip() and len(found) > 1:
            raise InputError(f"{text} would give one name to several: {listed(found)}")
        for name in found:
            chosen[name] = label.strip() or chosen.get(name, name)
    if len(set(chosen.values())) < len(chosen):
        raise InputError(f"two {kind}s would have the same name")
    return chosen


def _cut(slot: Slot, run: Run, seconds: float) -> tuple[Slot, Run]:
    """Return the slot and the run as if the run had been stopped after `seconds`.

    Only a run's last cover is stored, so a run that is cut before that has an objective and no
    cover. A run with no cover by then counts as late, and keeps its first objective.
    """
    if budget := slot.budget:
        is_timed = run.setting.get("iterations") is None and run.setting.get("target") is None
        if is_timed and run.setting.get("seconds"):
            budget = f"{min(seconds, run.setting['seconds']):g} s"
        else:
            budget += f", cut at {seconds:g} s"
        slot = replace(slot, variant=f"{budget}|{slot.variant.rpartition('|')[2]}")
    if run.error or not run.trace or run.seconds <= seconds:
        return slot, run
    trace = [entry for entry in run.trace if entry[0] <= seconds]
    if trace:
        stop = "reported" if run.stop == "reported" else "time"
    else:
        stop = "late"
        trace = run.trace[:1]
    cover = run.cover if len(trace) == len(run.trace) else None
    setting = {key: value for key, value in run.setting.items() if key != "cpu_seconds"}
    if cover is None:
        setting.pop("savings", None)
    changes = {"cover": cover, "size": trace[-1][1], "trace": trace, "iterations": None}
    return slot, replace(run, stop=stop, seconds=seconds, setting=setting, **changes)  # type: ignore[arg-type]


def _best_runs(study: Study) -> dict[str, Run]:
    """Return the run with the best stored cover on each instance, by the instance's name."""
    best: dict[str, Run] = {}
    for slot in study.slots:
        if (run := study.runs.get(slot.key)) and run.cover is not None:
            best[slot.instance] = min(best.get(slot.instance, run), run, key=lambda r: r.size or 0)
    return best


def _warn_of_uncut(study: Study, seconds: float) -> None:
    """Warn of methods whose results cannot be shown as they stood after `seconds` (`--at-time`).

    Their runs have no recorded times, or had a shorter time limit.
    """
    made = [
        (s.label, study.runs[s.key])
        for s in study.slots
        if s.kind == "method" and s.key in study.runs
    ]
    if untimed := {label for label, run in made if not run.trace and not run.error}:
        notices.warning(f"--at-time: {listed(sorted(untimed))} has no times, and is not cut")
    short = {
        label
        for label, r in made
        if r.stop == "time" and r.setting.get("seconds", 0) and r.setting["seconds"] < seconds
    }
    if short:
        notices.warning(f"--at-time: {listed(sorted(short))} had less than {seconds:g} s")
