"""The result of a tuning, as data and as a text report."""

import math
from dataclasses import asdict, dataclass
from typing import Any

from uscp.model.errors import counted, printable
from uscp.study.class_options import ClassOptions, Setting
from uscp.tools.tuning.choice import ChosenSetting
from uscp.tools.tuning.scores import Sizes, class_sums, difference

TUNED, DEFAULT = "tuned", "default"
Sums = dict[str, dict[str, float | None]]
"""The sum of the instances' mean cover sizes or costs, by class of instances and then by setting.

A setting is a choice of parameter values. A sum is None if a run failed or overran its time.
"""
_SHOWN = 5
"""How many of the best parameter settings a tuning's report shows.

Any that was chosen for some class of instances is shown besides.
"""


def without(name: str) -> str:
    """Return the label of the tuned setting with the parameter `name` back at its default."""
    return f"tuned but for {name}"


@dataclass(frozen=True)
class Tuning:
    """The result of `uscp.tune`: the chosen settings, and their test against the default.

    `str()` gives the report.
    """

    method: str
    """The method that was tuned, as `-m` would name it."""
    best: Setting
    """The best setting over all classes of instances, as each parameter's value in text."""
    classes: dict[str, Setting]
    """The parameter values chosen for each class: instances named alike but for a final number."""
    grid: Sums
    """The results on the training instances, by class of instances and then by parameter setting.

    Each is the sum of the instances' mean cover sizes or costs, or None if a run failed or overran
    its time. Settings that were dropped early are left out.
    """
    trials: list[dict[str, Any]]
    """A record of each choice of parameter values that was tried.

    It has the `setting`, its number of `runs`, its `score` (less is better), and whether it was
    `dropped` early.
    """
    confirmation: Sums
    """The final test on fresh seeds, by class of instances, for `tuned` and `default`.

    Each is the sum of the instances' mean cover sizes or costs, or None if a run failed or overran
    its time.
    """
    test_instances: list[str]
    held_out: bool
    """Whether the test instances were kept out of the tuning. If not, only the seeds are new."""
    change: float | None
    """The relative change in cover size or cost from the default parameters to the tuned ones.

    It is measured in the final test, and -0.02 is 2% better. It is None if a run failed.
    """
    p_value: float
    """The two-sided p-value of the permutation test of the tuned setting against the default."""
    verdict: str
    """How the tuned setting did: "better", "worse" or "no significant difference"."""
    parameters: dict[str, dict[str, Any]]
    """What each parameter's tuned value contributes, by the parameter's name.

    That is the `change`, `p_value` and `verdict` of the choice, against the choice with that one
    parameter at its default.
    """

    def __str__(self) -> str:
        return "\n".join(map(printable, [*self._choice(), "", *self._test()]))

    def _choice(self) -> list[str]:
        """Return the report's lines on the trials, the best settings and the one chosen."""
        dropped = sum(trial["dropped"] for trial in self.trials)
        early = f", of which {dropped} were dropped early" if dropped else ""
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

        def star(key: str, group: str) -> str:
            """Return "*" if the setting `key` was chosen for the class `group`, else ""."""
            return "*" if key == marks[group] else ""

        if len(self.parameters) == 1:
            for group, sums in self.grid.items():
                shown = (f"{star(key, group)}{key}: {_sum(sums[key])}" for key in keys)
                lines.append(f"  {group}: {', '.join(shown)}")
        else:
            rows = [["", *self.grid]] + [
                [key, *(star(key, g) + _sum(sums[key]) for g, sums in self.grid.items())]
                for key in keys
            ]
            widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
            lines += ["  " + "  ".join(map(str.rjust, row, widths)) for row in rows]
        written = ", ".join(f"{name}={value}" for name, value in self.best.items())
        return [*lines, f"Best overall: {written or 'none, since each setting had a failed run'}"]

    def _test(self) -> list[str]:
        """Return the report's lines on the test of the chosen setting against the default."""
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
    """Assemble a `Tuning` from the choice of a setting and the results of its test.

    `names` lists the tuned parameters, and `test` has the objective values under each tested label.
    """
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
    """Return a setting's name in tables: `a=1,b=2`, or just the value if there is one parameter."""
    return ",".join(
        value if len(setting) == 1 else f"{name}={value}" for name, value in setting.items()
    )


def _sums(sizes: dict[str, Sizes]) -> Sums:
    """Tabulate each setting's objective values as sums of means, by class and then by setting."""
    table: Sums = {}
    for key, own in sizes.items():
        for group, total in class_sums(own).items():
            table.setdefault(group, {})[key] = _finite(total)
    return table


def _finite(number: float) -> float | None:
    """Return the number, or None for infinity, which JSON cannot hold."""
    return number if number < math.inf else None


def _sum(total: float | None) -> str:
    """Format a sum of mean objective values for the report. None means a failed or late run."""
    return "failed or late" if total is None else f"{total:g}"


def _in_words(effect: dict[str, Any]) -> str:
    """Format the `verdict`, `change` and `p_value` of a comparison for the report."""
    change = "" if effect["change"] is None else f"{effect['change']:+.2%} in size, "
    return f"{effect['verdict']} ({change}p = {effect['p_value']:.2g})"
