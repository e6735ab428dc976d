"""`uscp.counterexample`: a small instance on which a method goes wrong."""

import os
from collections.abc import Hashable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from uscp.api.arguments import accepts_numpy
from uscp.api.solve import solve
from uscp.catalogue.names import Named, as_list, load_all
from uscp.formats.save import save_somehow
from uscp.kernels.compiling import CompileWatcher, watching
from uscp.model.costs import spelt
from uscp.model.cover import Cover, from_labels
from uscp.model.errors import InputError, Interrupted, counted
from uscp.model.instance import Instance
from uscp.model.run import Budget
from uscp.model.settings import CounterexampleSettings, Method, ReadOptions
from uscp.proof.units import Amount
from uscp.run.limits import check_numbers
from uscp.run.records import Limits, Spec
from uscp.run.specs import check_suits, method_spec
from uscp.system.files import check_writable
from uscp.tools.counterexamples.judge import Failure, Judge, Verdict
from uscp.tools.counterexamples.search import FailureSearch

_ELEMENTS, _WORST_ELEMENTS = 150, 30
_OTHER_SEEDS, _OTHER_SEEDS_OF_A_HANG = 20, 5
_PROOF_SECONDS = 10.0


@dataclass(frozen=True)
class Counterexample:
    """The result of `uscp.counterexample`: a small instance on which a method fails, if any.

    If no failure is found, only `found`, `tried`, `most_elements` and `most_sets` are set.
    """

    found: bool
    tried: int
    """The number of instances tried in the search for a failure, not counting its later shrinking.
    """
    most_elements: int
    most_sets: int
    """The most sets that any tried instance had. `most_elements` is the same for elements."""
    kind: Failure | None = None
    reason: str | None = None
    instance: Instance | None = None
    elements: int | None = None
    sets: int | None = None
    cover: list[Hashable] | None = None
    """The labels of the sets that the method chose, if it gave a cover."""
    size: int | None = None
    cost: Amount | None = None
    better_cover: list[Hashable] | None = None
    minimum: Amount | None = None
    """The failing instance's minimum size or cost, which `better_cover` has, or None if unproven.
    """
    ratio: float | None = None
    shrunk: bool = False
    """Whether the failing instance was made as small as the shrinking could make it.

    It is False if Ctrl-C cut that short, or if the failure did not repeat in a new process.
    """
    other_seeds: int = 0
    other_seeds_failed: int = 0
    traceback: str | None = None


@accepts_numpy
def counterexample(
    method: Method,
    instances: Named | Iterable[Named] = (),
    *,
    worst: bool = False,
    elements: int | None = None,
    time: float = 10.0,
    iterations: int = 1000,
    call_time: float = 1.0,
    seed: int = 1,
    costs: bool = False,
    out: str | os.PathLike[str] | None = None,
) -> Counterexample:
    """Search for an instance on which a method misses the minimum, crashes or hangs, and shrink it.

    Args:
        method: A method's name with its options, or your own function.
        instances: Start from these and their parts, and not from generated instances.
        worst: Search for the largest ratio of size to minimum.
        elements: The most elements of a generated instance. The default is 150, or 30 with `worst`.
        time: Seconds to search. Shrinking takes what it needs.
        iterations: The iterations of each call's budget.
        call_time: The seconds of each call's budget.
        seed: The seed of every call, and of the generated instances.
        costs: Vary the costs too, or use those that the files state.
        out: A file for the instance.

    Returns:
        Whether one was `found`, the `reason`, the `instance`, the method's `cover` and `size`, a
        `better_cover`, the `minimum`, and how many instances were `tried`.

    Example:
        >>> found = uscp.counterexample("greedy")
        >>> found.size, found.minimum
        (3, 2)
    """
    settings = CounterexampleSettings(
        worst=worst,
        elements=elements,
        time=time,
        iterations=iterations,
        call_time=call_time,
        seed=seed,
        out=out,
    )
    return search_for(method, as_list(instances), ReadOptions(costs=costs), settings)


def search_for(
    method: Method, named: list[Named], read: ReadOptions, settings: CounterexampleSettings
) -> Counterexample:
    """Find and shrink an instance on which the method fails.

    The search starts from the instances `named`, or from generated ones if that list is empty.
    Ctrl-C raises `Interrupted`.
    """
    worst, seed, out = settings.worst, settings.seed, settings.out
    check_numbers(
        elements=settings.elements,
        time=settings.time,
        iterations=settings.iterations,
        call_time=settings.call_time,
        seed=seed,
    )
    if out:
        check_writable(Path(out))
    spec, starts = method_spec(method), load_all(named, read)
    costs = any(one.cost_unit for one in starts) if starts else read.costs
    if costs and "costs" not in spec.takes and not starts:
        raise InputError(f"{spec.label} is defined for unit costs alone, so leave out --costs")
    for instance in starts:
        check_suits([spec], instance)
    budget, interrupted = Budget(settings.time), False
    with closing(Judge(spec, Limits(settings.call_time, settings.iterations), seed)) as judge:
        search = FailureSearch(
            judge,
            starts,
            settings.elements or (_WORST_ELEMENTS if worst else _ELEMENTS),
            costs,
            seed,
        )
        try:
            with watching(CompileWatcher(budget.clock.paused, lambda: None)):
                (search.for_worst if worst else search.for_any)(budget)
        except KeyboardInterrupt:
            interrupted = True
        result = Counterexample(
            bool(search.found), search.tried, search.most_elements, search.most_sets
        )
        if verdict := search.found:
            result = _described(
                replace(result, shrunk=search.shrunk), verdict, prove=not interrupted
            )
            if out:
                save_somehow(verdict.instance, Path(out))
            if not interrupted:
                result = _on_other_seeds(result, verdict, judge, spec, seed)
    if interrupted:
        raise Interrupted(result)
    return result


def _described(result: Counterexample, verdict: Verdict, *, prove: bool) -> Counterexample:
    """Fill in the result with the failing instance, the method's cover and a better one.

    With `prove`, the instance is solved first if its minimum is not known yet.
    """
    instance, run, rival, proven = verdict.instance, verdict.run, verdict.rival, verdict.proven
    if prove and not proven:
        best = solve(instance, time=_PROOF_SECONDS, prove=True)
        if rival is None or best.cost <= instance.cost_of(rival):
            rival, proven = from_labels(instance, best.cover), best.proven

    def labels(cover: Cover | None) -> list[Hashable] | None:
        return None if cover is None else [instance.set_labels[s] for s in cover.tolist()]

    least = None if rival is None else instance.cost_of(rival)
    result = replace(
        result,
        kind=verdict.failure,
        reason=run.error or "it was still running well past its budget, and was killed",
        instance=instance,
        elements=instance.n_elements,
        sets=instance.n_sets,
        better_cover=labels(rival),
        minimum=least if proven else None,
        traceback=run.traceback,
    )
    if verdict.failure != "larger" or run.cover is None or least is None:
        return result
    cost = instance.cost_of(run.cover)
    minimum = spelt(least) if proven else f"at most {spelt(least)}"
    own = (
        f"has {counted(len(run.cover), 'set')}"
        if instance.cost_unit is None
        else f"costs {spelt(cost)}"
    )
    return replace(
        result,
        reason=f"its cover {own}, and the minimum is {minimum}",
        cover=labels(run.cover),
        size=len(run.cover),
        cost=cost,
        ratio=float(cost) / float(least) if least else None,
    )


def _on_other_seeds(
    result: Counterexample, verdict: Verdict, judge: Judge, spec: Spec, seed: int
) -> Counterexample:
    """Run the method on the failing instance with other seeds, and add how many of them fail."""
    hangs = verdict.failure == "hang"
    if not spec.random:
        return result
    count = _OTHER_SEEDS_OF_A_HANG if hangs else _OTHER_SEEDS
    others = [judge(verdict.instance, seed=seed + 1 + n, hasty=hangs) for n in range(count)]
    return replace(
        result, other_seeds=count, other_seeds_failed=sum(bool(one.failure) for one in others)
    )
