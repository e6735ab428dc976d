"""What a tuning found, as data and in words."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from uscp.model.errors import counted, printable
from uscp.study.class_options import ClassOptions, Setting
from uscp.tools.tuning.choice import ChosenSetting
from uscp.tools.tuning.scores import Sizes, class_sums, difference

TUNED, DEFAULT = "tuned", "default"
Sums = dict[str, dict[str, float | None]]
"""For each class, the sum of mean sizes of each setting. It is None if a run failed or was late."""
_SHOWN = 5  # settings, apart from the classes' choices


def without(name: str) -> str:
    return f"tuned but for {name}"


@dataclass(frozen=True)
class Tuning:
    """What `uscp.tune` returns."""

    method: str
    best: Setting
    """Over all the classes."""
    classes: dict[str, Setting]
    grid: Sums
    """Of the settings that had every run."""
    trials: list[dict[str, Any]]
    """Each has its `setting`, its `runs`, its `score` on those, and whether it was `dropped`."""
    confirmation: Sums
    """Of the `tuned` and the `default` setting, in the test."""
    test_instances: list[str]
    held_out: bool
    """False if the test has fresh seeds alone."""
    change: float | None
    p_value: float
    verdict: str
    parameters: dict[str, dict[str, Any]]
    """The `change`, `p_value` and `verdict` of the choice against itself without that parameter."""

    def __str__(self) -> str:
        return "\n".join(map(printable, [*self._choice(), "", *self._test()]))

    def _choice(self) -> list[str]:
        dropped = sum(trial["dropped"] for trial in self.trials)
        early = f", of which {dropped} were dropped early" * bool(dropped)
        lines = [f"{counted(len(self.trials), 'trial')} of {self.method}{early}."]
        lines.append("The sum of mean sizes of the best settings; * marks the choice.")
        marks = {group: _key(setting) for group, setting in self.classes.items()}
        finished = [one for one in self.trials if not one["dropped"]]
        finished.sort(key=lambda one: math.inf if one["score"] is None else one["score"])
        best = {
            *marks.values(),
            *list(dict.fromkeys(_key(one["setting"]) for one in finished))[:_SHOWN],
        }
        keys = [key for key in next(iter(self.grid.values())) if key in best]
        if len(self.parameters) == 1:
            for group, sums in self.grid.items():
                shown = (f"{'*' * (key == marks[group])}{key}: {_sum(sums[key])}" for key in keys)
                lines.append(f"  {group}: {', '.join(shown)}")
        else:
            rows = [["", *self.grid]] + [
                [key, *("*" * (key == marks[g]) + _sum(sums[key]) for g, sums in self.grid.items())]
                for key in keys
            ]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines += ["  " + "  ".join(map(str.rjust, row, widths)) for row in rows]
        written = ", ".join(f"{name}={value}" for name, value in self.best.items())
        return [*lines, f"Best overall: {written or 'none, since each setting had a failed run'}"]

    def _test(self) -> list[str]:
        count = len(self.test_instances)
        where = counted(count, "held-out instance") if self.held_out else "the same instances"
        lines = [f"On {where}, with fresh seeds:"]
        for group, sums in self.confirmation.items():
            lines.append(f"  {group}: {_sum(sums[TUNED])} tuned, {_sum(sums[DEFAULT])} by default")
        lines.append(f"The choice against the default: {_in_words(vars(self))}.")
        if len(self.parameters) > 1:
            lines.append("What each parameter's value adds, with the others as chosen:")
            ordered = sorted(self.parameters.items(), key=lambda item: item[1]["change"] or 0)
            lines += [f"  {name}: {_in_words(effect)}" for name, effect in ordered]
        return lines


def tuning_of(
    options: ClassOptions,
    choice: ChosenSetting,
    names: list[str],
    test: dict[str, Sizes],
    *,
    held_out: bool,
) -> Tuning:
    most = max(trial.runs for trial in choice.trials)
    return Tuning(
        options.method,
        choice.overall,
        choice.classes,
        _sums({_key(setting): sizes for setting, sizes in choice.finished}),
        [
            vars(one) | {"score": _finite(one.score), "dropped": one.runs < most}
            for one in choice.trials
        ],
        _sums({label: test[label] for label in (TUNED, DEFAULT)}),
        list(test[TUNED]),
        held_out,
        **asdict(difference(test[TUNED], test[DEFAULT])),
        parameters={
            name: asdict(difference(test[TUNED], test.get(without(name), test[DEFAULT])))
            for name in names
        },
    )


def _key(setting: Setting) -> str:
    """One parameter's value stands alone."""
    return ",".join(
        value if len(setting) == 1 else f"{name}={value}" for name, value in setting.items()
    )


def _sums(sizes: dict[str, Sizes]) -> Sums:
    table: Sums = {}
    for key, own in sizes.items():
        for group, total in class_sums(own).items():
            table.setdefault(group, {})[key] = _finite(total)
    return table


def _finite(number: float) -> float | None:
    return number if number < math.inf else None


def _sum(total: float | None) -> str:
    return "failed or late" if total is None else f"{total:g}"


def _in_words(effect: dict[str, Any]) -> str:
    change = "" if effect["change"] is None else f"{effect['change']:+.2%} in size, "
    return f"{effect['verdict']} ({change}p = {effect['p_value']:.2g})"
