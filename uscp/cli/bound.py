"""`uscp bound`: prove a lower bound on one instance, and print what it rests on."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING

from uscp.cli import flags
from uscp.cli.interruption import best_so_far, end
from uscp.model.settings import (
    BoundSettings,
    FixedSets,
    ReadOptions,
)

if TYPE_CHECKING:
    from uscp.api.bound import Bound


def command(
    instance: flags.OneInstance,
    *,
    settings: BoundSettings,
    as_json: flags.Json = False,
    fixed: FixedSets,
    read: ReadOptions,
) -> None:
    """Prove a lower bound on the size, or the cost, of every cover."""
    from uscp.api.bound import bound_posed
    from uscp.api.problem import pose
    from uscp.cli.interval import forecast_line, watching_interval
    from uscp.cli.solution import recall_doubts

    problem = pose(instance, read, fixed)
    cost_unit = problem.constraints.instance.cost_unit
    with watching_interval(cost_unit, settings.prove) as watch:
        found, interrupted = best_so_far(lambda: bound_posed(problem, settings, watch))
    if as_json:
        print(json.dumps(asdict(found)))
    else:
        _show(found, cost_unit is not None)
        if not found.proven:
            print(forecast_line(found.seconds_left, settings.jobs, settings.scheduler))
    recall_doubts(problem.constraints.instance)
    end(interrupted, int(settings.prove and not found.proven))


def _show(found: "Bound", has_costs: bool) -> None:
    """Print the lower bound with its source, and whether the minimum is proven."""
    from uscp.model.constraints import in_words
    from uscp.model.costs import spelt
    from uscp.model.errors import printable
    from uscp.report.basis import Basis

    basis = Basis(
        found.lower_bound,
        found.bound_source,
        found.checked_bound,
        found.checked_in_run,
        found.recorded_in,
    )
    lower, upper = spelt(found.lower_bound), spelt(found.upper_bound)
    terms = in_words(found.keep, found.exclude)
    minimum = ("the minimum cost" if has_costs else "the minimum") + terms
    how = f"{basis.in_full}, in {found.seconds:.2f} s"
    print(printable(f"Lower bound {lower}{terms}, {how}."))
    verdict = (
        f"Proven: {minimum} is {upper}."
        if found.proven
        else f"Open: {minimum} is {lower} to {upper}."
    )
    print(printable(verdict))
