"""Answer `uscp.solve` when it is asked for more than one plain cover.

That is a cover within a budget, of a fraction of the elements, or of elements several times, a
curve of coverage against budget, or all minimum covers.
"""

from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from uscp.kernels.compiling import CompileWatcher, watching
from uscp.model.constraints import Constraints
from uscp.model.cover import Cover, checked, missed_by, objective
from uscp.model.errors import Interrupted
from uscp.model.instance import Instance, holders_of
from uscp.model.reasons import reasons_for
from uscp.model.run import Budget
from uscp.model.settings import Effort, Question
from uscp.model.solution import Answer, CoverOutput, Labels
from uscp.proof.units import amount
from uscp.run.runner import Runner
from uscp.run.specs import check_suits, method_spec
from uscp.run.start import Start
from uscp.variants.curve import Point, tidied, trace_curve
from uscp.variants.residual import residual_of
from uscp.variants.solving import solve_residual

LIMIT = 10_000
_SAMPLE_LABELS = 10_000  # from which the time to write a list of covers is estimated


def answer(
    question: Question,
    constraints: Constraints,
    weight_unit: Fraction | None,
    effort: Effort,
    explain: bool,
    output: CoverOutput | None = None,
    start: Start | None = None,
) -> Answer:
    """Solve a variant of set covering, and return a checked cover with a bound.

    If the `question` asks, the result also has the coverage for each budget, or all minimum covers,
    which are passed to `output` too. `weight_unit` turns the elements' integer weights back into
    the user's, and None means 1. `explain` adds the reason for each chosen set. The cover
    stays close to any `start`.
    """
    instance = constraints.instance
    variant, residual = instance.variant, residual_of(constraints)
    assert variant
    widest = replace(variant, most_cost=0) if question.wants_curve else variant
    check_suits([method_spec(effort.method)], replace(instance, variant=widest))
    total, has_budget = int(variant.weights.sum()), variant.most_cost is not None
    with closing(Runner(effort.jobs)) as runner:
        found = solve_residual(
            residual.instance, replace(effort, prove=effort.prove or question.all), runner
        )
        cover = checked(instance, _without_idle_sets(constraints, residual.lift(found.cover)))
        if start:
            cover = start.approached(constraints, cover, effort, found.seconds)
        constraints.check(cover)
        bound, missed = residual.offset + found.bound, missed_by(instance, cover)
        result = Answer(
            len(cover),
            _labels(instance, cover),
            None if has_budget else amount(bound, instance.cost_unit),
            bound == objective(instance, cover),
            found.seconds,
            instance.cost_of(cover),
            constraints.keep,
            constraints.exclude,
            reasons_for(constraints, cover) if explain else None,
            covered=amount(total - int(variant.weights[missed].sum()), weight_unit),
            total=amount(total, weight_unit),
            covered_bound=amount(total - bound, weight_unit) if has_budget else None,
            uncovered=[instance.element_labels[e] for e in missed.tolist()],
            warnings=list(instance.warnings),
            **(start.changes(instance, cover) if start else {}),
        )
        if question.all:
            result = replace(result, covers=[], complete=False)
        if found.interrupted:
            raise Interrupted(result)
        if question.all and result.proven:
            limit = LIMIT if question.limit is None else int(question.limit)
            left = Budget(effort.time and effort.time - found.seconds)
            return _with_all_covers(
                result, constraints, cover, limit, left, output or CoverOutput()
            )
        if question.wants_curve:
            own = [Point(variant.most_cost or 0, cover, objective(instance, cover), bound)]
            result = _with_curve(
                result, constraints, weight_unit, effort, runner, own if has_budget else []
            )
    if question.plot is not None:
        from uscp.report.curve import save_curve

        has_weights = question.weights is not None or question.weight_column is not None
        what = question.weight_column or ("weight" if has_weights else "elements")
        save_curve(
            result.curve or [], result.total, what, instance, question.at_most, Path(question.plot)
        )
    return result


class _CoverList:
    """Collects the minimum covers as lists of labels, and reserves time to write them out."""

    def __init__(self, instance: Instance, budget: Budget, output: CoverOutput) -> None:
        self._labels = np.fromiter(instance.set_labels, object, instance.n_sets)
        self._budget, self._output = budget, output
        self._n_labels = 0
        self._seconds_a_label: float | None = None
        self.covers: list[Labels] = []

    def add(self, cover: Cover) -> None:
        self.covers.append(labels := self._labels[cover].tolist())
        self._n_labels += len(labels)
        if self._output.on_cover:
            self._output.on_cover(labels)
        render, clock = self._output.render, self._budget.clock
        if not render or self._budget.seconds is None or self._n_labels < _SAMPLE_LABELS:
            return
        if self._seconds_a_label is None:
            with clock.paused():  # for what the writer imports
                render([labels[:1]])
            began = clock.elapsed()
            render(self.covers)
            self._seconds_a_label = (clock.elapsed() - began) / self._n_labels
        clock.reserved = self._seconds_a_label * self._n_labels


def _with_all_covers(
    result: Answer,
    constraints: Constraints,
    cover: Cover,
    limit: int,
    budget: Budget,
    output: CoverOutput,
) -> Answer:
    """Add to the result up to `limit` minimum covers, and which sets all, some or none have.

    `cover` is one minimum cover. Ctrl-C raises `Interrupted`, with what is known so far.
    """
    with budget.clock.paused():
        from uscp.variants.all_covers import AllCovers

    instance = constraints.instance
    listed = _CoverList(instance, budget, output)
    every = AllCovers(constraints, cover, limit, budget, listed.add)

    def so_far() -> Answer:
        in_all, in_some, in_none, undecided = (_labels(instance, one) for one in every.summary())
        count = every.count
        return replace(
            result,
            seconds=result.seconds + budget.clock.elapsed(),
            covers=listed.covers,
            complete=count == len(listed.covers),
            count=count,
            in_all=in_all,
            in_some=in_some,
            in_none=in_none,
            undecided=undecided,
        )

    try:
        with watching(CompileWatcher(budget.clock.paused, lambda: None)):
            every.find()
    except KeyboardInterrupt:
        raise Interrupted(so_far()) from None
    return so_far()


def _with_curve(
    result: Answer,
    constraints: Constraints,
    weight_unit: Fraction | None,
    effort: Effort,
    runner: Runner,
    points: list[Point],
) -> Answer:
    """Add to the result the best coverage for each budget. `points` has those already known.

    Ctrl-C raises `Interrupted`, with the points so far.
    """
    instance = constraints.instance
    assert instance.variant
    total = int(instance.variant.weights.sum())

    def so_far() -> Answer:
        rows = [
            {
                "at_most": amount(point.budget, instance.cost_unit),
                "covered": amount(total - point.missed, weight_unit),
                "covered_bound": amount(total - point.least_missed, weight_unit),
                "cover": _labels(instance, point.cover),
            }
            for point in tidied(points)
        ]
        return replace(result, curve=rows)

    try:
        trace_curve(constraints, effort, runner, points)
    except KeyboardInterrupt:
        raise Interrupted(so_far()) from None
    return so_far()


def _labels(instance: Instance, sets: Cover) -> Labels:
    return [instance.set_labels[s] for s in sets.tolist()]


def _without_idle_sets(constraints: Constraints, cover: Cover) -> Cover:
    """Return the cover without the sets that add nothing to it, the dearest dropped first.

    Such sets occur under a budget, or where a set costs nothing.
    """
    instance, variant = constraints.instance, constraints.instance.variant
    assert variant
    surplus = holders_of(instance, cover) - variant.demands
    needed = (surplus >= 0) & ((variant.weights > 0) | (not variant.is_partial))
    suspects, idle = np.setdiff1d(cover, constraints.kept), []
    if variant.most_cost is None:
        suspects = suspects[instance.set_costs[suspects] == 0]
    for one in suspects[np.argsort(-instance.set_costs[suspects], kind="stable")].tolist():
        held = instance.elements_of(one)
        if (surplus[held][needed[held]] > 0).all():
            surplus[held] -= 1
            idle.append(one)
    return np.setdiff1d(cover, idle).astype(np.int32)
