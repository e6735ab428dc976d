"""Core-guided MaxSAT. It starts from a packing, and stops at the best cover that is known.

Nothing here imports numba, so the portfolio can start it in a process of its own at little cost.
"""

import random
import time
from contextlib import closing

from uscp.exact.interval import Interval, Steps, run_alone
from uscp.exact.maxsat.oll import Oll
from uscp.exact.packing import packed_cliques, packed_elements
from uscp.model.instance import Instance, rows_of
from uscp.model.run import Budget, Outcome, Report

_SENDING_SHARE = 0.02  # of the time, for putting the proof together and handing it over


def maxsat(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    with budget.clock.paused():
        import pysat.solvers  # noqa: F401
    return run_alone(maxsat_engine, instance, budget, seed, report)


def maxsat_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    rows, rng, used = rows_of(interval.instance), random.Random(seed), set[int]()
    with closing(Oll(rows, interval.instance.set_costs.tolist(), budget.with_proof)) as oll:
        guide = None if interval.cover is None else set(interval.cover.tolist())
        for clique in packed_cliques(rows, rng, used, guide):
            oll.add_clique(clique)
        for element in packed_elements(rows, rng, used, guide):
            oll.add_element(element)
        oll.add_delayed()
        cover = preferred = None
        prove_at = 0.0
        while True:
            interval.report(cover, bound=min(oll.bound, interval.upper), source="maxsat")
            began, certifier = time.perf_counter(), oll.certifier
            is_due = interval.closed or began > prove_at
            if certifier and is_due and certifier.bound > interval.proof_in_run.bound:
                interval.report(bound=certifier.bound, proof=certifier.proof(), source="maxsat")
                prove_at = began + (time.perf_counter() - began) / _SENDING_SHARE
            if interval.closed:
                return
            yield None
            if interval.closed:  # by another engine's cover, so the last proof may be unsent
                continue
            if interval.cover is not None and interval.cover is not preferred:
                oll.prefer(preferred := interval.cover)
            if oll.bound == interval.upper - 1:
                oll.harden()
            cover = oll.step()
