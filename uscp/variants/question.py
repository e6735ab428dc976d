"""Check what `solve` or `verify` is asked, and turn it into an instance with a `Variant`."""

import math
import os
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from uscp.catalogue.names import Named, load_one
from uscp.formats.label_lists import constraints_of
from uscp.formats.tables.side_tables import element_values
from uscp.model.constraints import Constraints
from uscp.model.costs import decimal_of, exact_costs, units_within
from uscp.model.errors import InputError, counted, listed, notices
from uscp.model.instance import Instance
from uscp.model.python_data import costs_in_order
from uscp.model.settings import FixedSets, Question, ReadOptions
from uscp.model.variant import Variant, Whole
from uscp.run.limits import quoted
from uscp.variants.residual import allowed_holders


def _check(question: Question) -> None:
    """Refuse a question whose options contradict each other, or are out of range."""
    weighs = question.weights is not None or question.weight_column is not None
    repeats = question.times is not None or question.times_column is not None
    faults = {
        "--at-most fixes the sets, and --fraction the coverage: give one of them": (
            question.at_most is not None and question.fraction is not None
        ),
        "--all lists whole covers, so it cannot go with --at-most, --fraction or --curve": (
            question.all and (question.is_partial or question.wants_curve)
        ),
        "--limit needs --all": question.limit is not None and not question.all,
        "weights matter only to --at-most, --fraction and --curve": (
            weighs and not question.is_partial and not question.wants_curve
        ),
        "--cap-times needs --times or --times-column": question.cap_times and not repeats,
        "--times and --times-column both give the demands: give one of them": (
            question.times is not None and question.times_column is not None
        ),
        "weights and weight_column both give the weights: give one of them": (
            question.weights is not None and question.weight_column is not None
        ),
        "--element-file needs --weight-column or --times-column": (
            question.element_file is not None and not _columns(question)
        ),
        f"--at-most must be a number of at least 0, not {quoted(question.at_most)}": (
            question.at_most is not None and not _is_within(question.at_most, 0, math.inf)
        ),
        "--fraction must be above 0 and at most 1, as 0.9 is for 90%, "
        f"not {quoted(question.fraction)}": (
            question.fraction is not None
            and not (_is_within(question.fraction, 0, 1) and question.fraction)
        ),
        f"--times must be a whole number of at least 1, not {quoted(question.times)}": (
            not isinstance(question.times, Iterable | None) and not _is_count(question.times, 1)
        ),
        f"--limit must be a whole number of at least 0, not {quoted(question.limit)}": (
            question.limit is not None and not _is_count(question.limit, 0)
        ),
    }
    for message in (message for message, applies in faults.items() if applies):
        raise InputError(message)


def _columns(question: Question) -> list[str]:
    """Return the names of the columns that hold the elements' weights and demands."""
    return [name for name in (question.weight_column, question.times_column) if name is not None]


def variant_of(
    question: Question, named: Named, read: ReadOptions, fixed: FixedSets
) -> tuple[Constraints, Fraction | None]:
    """Read the instance, and attach the demands, weights, budget or fraction of `question`.

    Return it with the sets to keep and exclude, and the factor that turns its integer weights back
    into the user's (None means 1). For a partial cover, an element in no set stays in the instance,
    and counts as uncovered.
    """
    _check(question)
    file = question.element_file or named
    if _columns(question) and (not isinstance(file, str | os.PathLike) or not os.path.isfile(file)):
        raise InputError(
            f"{file}: no such file"
            if question.element_file
            else f"name the table with the column {_columns(question)[0]!r} in --element-file"
        )
    own_columns = [] if question.element_file else _columns(question)
    read = replace(
        read,
        ignore_columns=[*read.ignore_columns, *own_columns],
        keep_uncoverable=question.is_partial,
    )
    instance = load_one(named, read)
    constraints = constraints_of(instance, fixed.keep, fixed.exclude)
    table = file, read if own_columns else ReadOptions(decimal_mark=read.decimal_mark)
    weights, unit = _numbers(instance, "weight", question.weights, question.weight_column, *table)
    if not weights.any():
        raise InputError("every element has a weight of 0, so there is nothing to cover")
    demands = _demands(question, constraints, *table)
    total = int(weights.sum())
    least = (
        None
        if question.fraction is None
        else math.ceil((decimal_of(question.fraction) or 0) * total)
    )
    variant = Variant(demands, weights, _budget(question, instance), least)
    return replace(constraints, instance=replace(instance, variant=variant)), unit


def _demands(question: Question, constraints: Constraints, file: Any, read: ReadOptions) -> Whole:
    """Return how many chosen sets must hold each element.

    With `--cap-times`, a demand is lowered to the number of the element's sets that are not
    excluded. `file` is the table that has the column of demands, if one is named.
    """
    instance = constraints.instance
    each = question.times if isinstance(question.times, Iterable) else None
    demands, unit = _numbers(instance, "demand", each, question.times_column, file, read)
    if unit and unit.denominator > 1:
        raise InputError("each element's demand must be a whole number")
    factor = question.times if isinstance(question.times, int | np.integer) else int(unit or 1)
    demands = demands * min(factor, 2**31)
    has = np.maximum(allowed_holders(constraints), question.is_partial)
    if question.cap_times and len(short := np.flatnonzero(demands > has)):
        names = listed([instance.element_labels[e] for e in short[:10].tolist()], len(short))
        notices.warning(
            f"Lowered the demand of {counted(len(short), 'element')} with too few sets: {names}"
        )
        return np.minimum(demands, has)
    return demands


def _budget(question: Question, instance: Instance) -> int | None:
    """Return `--at-most` in sets or in the instance's `cost_unit`, or None if not given."""
    if question.at_most is None:
        return None
    if instance.cost_unit is None and question.at_most != int(question.at_most):
        raise InputError(f"without costs, --at-most is a number of sets, not {question.at_most!r}")
    return min(units_within(question.at_most, instance.cost_unit), int(instance.set_costs.sum()))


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
    """Return each element's weight or demand as an integer, and the factor that scales those back.

    They come from a `column` of the `file`, or from the `given` list or dict, and are otherwise 1.
    A factor of None means 1. `noun` names them in messages.
    """
    labels = instance.element_labels
    notes: list[str] = []
    if column is not None:
        values, unit = element_values(file, labels, column, read).exact(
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
