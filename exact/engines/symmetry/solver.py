"""The `symmetry` solver: orbital branching on the instance, and on small subinstances of it.

The subinstances' bounds are averaged over the group. Everything is found from the matrix alone. An
instance with little symmetry is searched as `branch` searches it.
"""

from collections.abc import Generator
from itertools import pairwise

import numpy as np

from uscp.exact.engines.branch.solver import branch_engine
from uscp.exact.engines.symmetry.averaging import STARTS, Averaging, dense_subinstances
from uscp.exact.engines.symmetry.searches import Branching, Enumeration
from uscp.exact.interval import Interval, Steps, run_alone
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report
from uscp.presolve.automorphisms import Group, search_group
from uscp.presolve.parts import Part, as_part, subinstance

_GROUP_TIME_SHARE = 0.4
_MOST_ORBITS = 64  # rows of the LP that weighs the subinstances
_MOST_SUBINSTANCES = 12
_SINGLE_ELEMENTS = 25  # sampled among those with the fewest sets, and as many at random


def symmetry(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Solve by orbital branching and by averaging over symmetries, and report bounds and covers."""
    return run_alone(symmetry_engine, instance, budget, seed, report, may_drop_proofs=True)


def symmetry_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    """Find the instance's symmetries, and use them to improve the bound and cover in `interval`.

    It yields between slices of work. If the orbits have fewer than two sets on average, plain
    branch and bound runs instead.
    """
    instance = interval.instance
    for_group = budget.share(_GROUP_TIME_SHARE)
    group = yield from search_group(instance, lambda: for_group.remaining() > 0)
    if not group.generators or 2 * group.orbits > instance.n_sets:
        yield from branch_engine(interval, budget, seed)
    else:
        yield from _search_with(group, interval, budget, seed)


def _search_with(group: Group, interval: Interval, budget: Budget, seed: int) -> Steps:
    """Let the searches on the instance and on its subinstances take turns, given its `group`.

    Whenever a subinstance's bound rises, the averaged bound on the whole is reported.
    """
    instance = interval.instance
    main = Branching(as_part(instance), interval, budget)
    averaging = Averaging(instance, group)
    parts: list[Part] = []
    if group.orbits <= _MOST_ORBITS:
        parts = yield from _subinstances(instance, averaging, seed)
    searches = [Branching(part, Interval(part.instance), budget) for part in parts]
    nested = [search for search in (*searches, main) if len(search.part.elements) > 1]
    enumerations = [Enumeration(inner, outer) for inner, outer in pairwise(nested)]
    averaged = [(0, 0, 0)] * len(parts)  # the parts' bounds when they were last averaged
    try:
        while not main.done and not interval.closed:
            known = [search.interval for search in searches]
            bounds = [(i.lower, i.proof.bound, i.proof_in_run.bound) for i in known]
            if bounds != averaged:
                averaged = bounds
                bound = averaging.combine(parts, [i.lower for i in known])[0]
                for proofs in ([i.proof for i in known], [i.proof_in_run for i in known]):
                    proof = averaging.proof(parts, proofs)
                    interval.report(bound=bound, proof=proof, source="symmetry")
            for search in (s for s in (*searches, *enumerations) if s.interval is not interval):
                search.least_useful = averaging.needed(search.part, interval.lower)
                search.done |= search.least_useful > search.interval.upper
            ready = [search for search in (main, *searches, *enumerations) if search.is_ready()]
            search = min(ready, key=lambda search: search.priority())
            yield search.uses_all_cores
            search.take_turn()
    finally:
        # Each search is in a reference cycle with its generator, whose threads would otherwise
        # live until the garbage collector runs.
        for search in (main, *searches, *enumerations):
            search.steps.close()


def _subinstances(
    instance: Instance, averaging: Averaging, seed: int
) -> Generator[None, None, list[Part]]:
    """Return the subinstances whose bounds are to be averaged over the instance's symmetries.

    First come dense ones of rising size, each with more elements per set than the last. Then come
    single elements, which the LP that weighs them needs: one for each way in which a sampled
    element's sets are spread over the orbits.
    """
    rng = np.random.default_rng(seed)
    by_size: dict[int, Part] = {}
    for _ in range(STARTS):
        for part in dense_subinstances(instance, rng):
            rival = by_size.get(len(part.sets), part)
            by_size[len(part.sets)] = max(rival, part, key=lambda each: len(each.elements))
        yield
    denser: list[Part] = []
    for size, part in sorted(by_size.items()):
        if (
            not denser
            or len(part.elements) * len(denser[-1].sets) > len(denser[-1].elements) * size
        ):
            denser.append(part)
    tightest = np.argsort(np.diff(instance.element_start), kind="stable")[:_SINGLE_ELEMENTS]
    drawn = rng.permutation(instance.n_elements)[:_SINGLE_ELEMENTS]
    singles = (subinstance(instance, np.array([e])) for e in np.concatenate([tightest, drawn]))
    kinds = {averaging.counts(part).tobytes(): part for part in singles}
    return denser[-_MOST_SUBINSTANCES:] + list(kinds.values())
