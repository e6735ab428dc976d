"""The engine of core-guided MaxSAT. It raises the bound from a packing up to the incumbent.

Nothing here imports numba, so the portfolio can start it in a process of its own at little cost.
"""

import random
import time
from contextlib import closing

from uscp.exact.engines.maxsat.oll import Oll
from uscp.exact.engines.maxsat.proof_log import Certifier
from uscp.exact.engines.packing import enlarged_packing, packed_cliques, packed_elements
from uscp.exact.interval import Interval, Steps, run_alone
from uscp.model.instance import Instance, rows_of
from uscp.model.run import Budget, Outcome, Report

# Shares of the time while the gap is open: for checking, and for handing the proof over.
_CHECKING_SHARE, _SENDING_SHARE = 0.1, 0.02


def maxsat(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Run core-guided MaxSAT search as a solver, and report its bounds, proofs and covers."""
    with budget.clock.paused():
        import pysat.solvers  # noqa: F401
    return run_alone(maxsat_engine, instance, budget, seed, report)


def maxsat_engine(interval: Interval, budget: Budget, seed: int) -> Steps:
    """Raise `interval.lower` by core-guided MaxSAT (the OLL algorithm), until the gap is closed.

    The first unsatisfiable cores come from greedy packings, and need no search. It yields after
    each step of the SAT solver. If a proof is wanted, it goes on after closing the gap until its
    steps are checked.
    """
    rows = rows_of(interval.instance)
    rng = random.Random(seed)
    used = set[int]()  # the sets of the packed cliques
    with closing(Oll(rows, interval.instance.set_costs.tolist(), budget.with_proof)) as oll:
        guide = None if interval.cover is None else set(interval.cover.tolist())
        for clique in packed_cliques(rows, rng, used, guide):
            oll.add_clique(clique)
        packed = packed_elements(rows, rng, set(used), guide)
        for element in enlarged_packing(rows, packed, rng, used, guide):
            oll.add_element(element)
        oll.add_delayed()
        cover = preferred = None
        pacer = _ProofPacer(oll.certifier, interval) if oll.certifier else None
        while True:
            interval.report(cover, bound=min(oll.bound, interval.upper), source="maxsat")
            yield None
            if pacer and not interval.closed:
                yield from pacer.steps()
            if interval.closed:
                if pacer and oll.bound >= interval.upper:
                    yield from pacer.steps()
                return
            if interval.cover is not None and interval.cover is not preferred:
                preferred = interval.cover
                oll.prefer(preferred)
            if oll.bound == interval.upper - 1:
                oll.harden()
            cover = oll.step()


class _ProofPacer:
    """Decides when the search's proof steps are checked, and when the proof is reported.

    Checking takes about as long as the search, so most of it waits until the gap is closed.
    """

    def __init__(self, certifier: Certifier, interval: Interval) -> None:
        self._certifier, self._interval = certifier, interval
        self._began = time.thread_time()
        self._spent = 0.0  # seconds of checking
        self._send_at = 0.0

    def steps(self) -> Steps:
        """Check the waiting proof steps, yielding between slices, and report the proof at times.

        While the gap is open, this ends as soon as checking has used up its share of the time.
        """
        interval, is_behind = self._interval, True
        while is_behind:
            began = time.thread_time()
            if not interval.closed and self._spent > _CHECKING_SHARE * (began - self._began):
                return
            is_behind = self._certifier.advance()
            self._spent += time.thread_time() - began
            if began > self._send_at or (interval.closed and not is_behind):
                self._send()
            yield None

    def _send(self) -> None:
        """Report the proof of the steps checked so far, if it beats every earlier proof."""
        began, bound = time.thread_time(), self._certifier.bound
        if bound > self._interval.proof_in_run.bound:
            self._interval.report(bound=bound, proof=self._certifier.proof(), source="maxsat")
            self._send_at = began + (time.thread_time() - began) / _SENDING_SHARE
