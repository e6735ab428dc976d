"""From the flags of `solve` and `verify` to an instance that carries its variant."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

import numpy as np

from uscp.catalogue.names import Named, load_one
from uscp.formats.label_lists import Listed, constraints_of
from uscp.formats.reading import ReadOptions
from uscp.formats.tables import element_values
from uscp.model.constraints import Constraints
from uscp.model.costs import decimal_of, exact_costs, units_within
from uscp.model.errors import InputError, counted, listed, notices
from uscp.model.instance import Instance
from uscp.model.python_data import costs_in_order
from uscp.model.variant import Variant, Whole
from uscp.questions.residual import allowed_holders
from uscp.run.limits import quoted

ByElement = Iterable[Any] | Mapping[Any, Any]
"""A value for each element in its order, or by its label."""


@dataclass(frozen=True)
class Question:
    """`uscp.solve` says what each means. Making one refuses what makes no sense."""

    at_most: float | None = None
    fraction: float | None = None
    times: int | ByElement | None = None
    cap_times: bool = False
    weights: ByElement | None = None
    weight_column: str | None = None
    times_column: str | None = None
    element_file: str | os.PathLike[str] | None = None
    all: bool = False
    limit: int | None = None
    curve: bool = False
    plot: str | os.PathLike[str] | None = None

    @staticmethod
    def among(arguments: Mapping[str, Any]) -> "Question | None":
        """From those of a function's arguments that are its fields. None for the plain problem."""
        given = {k: v for k in _FIELDS if (v := arguments.get(k)) is not None and v is not False}
        return Question(**given) if given else None

    @property
    def is_partial(self) -> bool:
        return self.at_most is not None or self.fraction is not None

    @property
    def wants_curve(self) -> bool:
        return self.curve or self.plot is not None

    def __post_init__(self) -> None:
        weighs = self.weights is not None or self.weight_column is not None
        repeats = self.times is not None or self.times_column is not None
        faults = {
            "--at-most fixes the sets, and --fraction the coverage: give one of them": (
                self.at_most is not None and self.fraction is not None
            ),
            "--all lists whole covers, so it cannot go with --at-most, --fraction or --curve": (
                self.all and (self.is_partial or self.wants_curve)
            ),
            "--limit needs --all": self.limit is not None and not self.all,
            "weights matter only to --at-most, --fraction and --curve": (
                weighs and not self.is_partial and not self.wants_curve
            ),
            "--cap-times needs --times or --times-column": self.cap_times and not repeats,
            "--times and --times-column both give the demands: give one of them": (
                self.times is not None and self.times_column is not None
            ),
            "weights and weight_column both give the weights: give one of them": (
                self.weights is not None and self.weight_column is not None
            ),
            "--element-file needs --weight-column or --times-column": (
                self.element_file is not None and not self._columns
            ),
            f"--at-most must be a number of at least 0, not {quoted(self.at_most)}": (
                self.at_most is not None and not _is_within(self.at_most, 0, math.inf)
            ),
            "--fraction must be above 0 and at most 1, as 0.9 is for 90%, "
            f"not {quoted(self.fraction)}": (
                self.fraction is not None
                and not (_is_within(self.fraction, 0, 1) and self.fraction)
            ),
            f"--times must be a whole number of at least 1, not {quoted(self.times)}": (
                not isinstance(self.times, Iterable | None) and not _is_count(self.times, 1)
            ),
            f"--limit must be a whole number of at least 0, not {quoted(self.limit)}": (
                self.limit is not None and not _is_count(self.limit, 0)
            ),
        }
        for message in (message for message, applies in faults.items() if applies):
            raise InputError(message)

    @property
    def _columns(self) -> list[str]:
        return [name for name in (self.weight_column, self.times_column) if name is not None]

    def about(
        self, named: Named, read: ReadOptions, keep: Listed, exclude: Listed
    ) -> tuple[Constraints, Fraction | None]:
        """The constraints on the instance with its variant, and the unit of the weights.

        For a partial cover, an element in no set stays, and counts as uncovered.
        """
        file = self.element_file or named
        if self._columns and (not isinstance(file, str | os.PathLike) or not os.path.isfile(file)):
            raise InputError(
                f"{file}: no such file"
                if self.element_file
                else f"name the table with the column {self._columns[0]!r} in --element-file"
            )
        own_columns = [] if self.element_file else self._columns
        read = replace(
            read,
            ignore_columns=[*read.ignore_columns, *own_columns],
            keep_uncoverable=self.is_partial,
        )
        instance = load_one(named, read)
        constraints = constraints_of(instance, keep, exclude)
        table = file, read if own_columns else ReadOptions(decimal_mark=read.decimal_mark)
        weights, unit = _numbers(instance, "weight", self.weights, self.weight_column, *table)
        if not weights.any():
            raise InputError("every element has a weight of 0, so there is nothing to cover")
        demands = self._demands(constraints, *table)
        total = int(weights.sum())
        least = (
            None if self.fraction is None else math.ceil((decimal_of(self.fraction) or 0) * total)
        )
        variant = Variant(demands, weights, self._budget(instance), least)
        return replace(constraints, instance=replace(instance, variant=variant)), unit

    def _demands(self, constraints: Constraints, file: Any, read: ReadOptions) -> Whole:
        instance = constraints.instance
        each = self.times if isinstance(self.times, Iterable) else None
        demands, unit = _numbers(instance, "demand", each, self.times_column, file, read)
        if unit and unit.denominator > 1:
            raise InputError("each element's demand must be a whole number")
        factor = self.times if isinstance(self.times, int | np.integer) else int(unit or 1)
        demands = demands * min(factor, 2**31)
        has = np.maximum(allowed_holders(constraints), self.is_partial)
        if self.cap_times and len(short := np.flatnonzero(demands > has)):
            names = listed([instance.element_labels[e] for e in short[:10].tolist()], len(short))
            notices.warning(
                f"Lowered the demand of {counted(len(short), 'element')} with too few sets: {names}"
            )
            return np.minimum(demands, has)
        return demands

    def _budget(self, instance: Instance) -> int | None:
        if self.at_most is None:
            return None
        if instance.cost_unit is None and self.at_most != int(self.at_most):
            raise InputError(f"without costs, --at-most is a number of sets, not {self.at_most!r}")
        return min(units_within(self.at_most, instance.cost_unit), int(instance.set_costs.sum()))


_FIELDS = [one.name for one in fields(Question)]


def _is_within(value: Any, least: float, most: float) -> bool:
    number = None if isinstance(value, str) else decimal_of(value)
    return number is not None and least <= number <= most


def _is_count(value: Any, least: int) -> bool:
    return (
        isinstance(value, int | np.integer) and not isinstance(value, bool) and bool(value >= least)
    )


def _numbers(
    instance: Instance, noun: str, given: Any, column: str | None, file: Any, read: ReadOptions
) -> tuple[Whole, Fraction | None]:
    """Each element's number, in whole units, and that unit. It is 1 unless it is given."""
    labels = instance.element_labels
    notes: list[str] = []
    if column is not None:
        values, unit = element_values.read(file, labels, column, read).exact(
            read.decimal_mark, notes, noun
        )
    elif given is not None:
        ordered = costs_in_order(instance.name, labels, given, noun, "element")
        values, unit = exact_costs(
            ordered, lambda e: f"{instance.name}, element {labels[e]!r}", notes.append, noun
        )
    else:
        return np.ones(instance.n_elements, np.int64), None
    for note in notes:
        notices.warning(f"{instance.name}: {note}")
    return np.rint(values / float(unit or 1)).astype(np.int64), unit
