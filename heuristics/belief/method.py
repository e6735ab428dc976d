"""The method `belief`: ever longer attempts of belief propagation with reinforcement.

Belief propagation estimates the odds that a cheap cover has each set; `kernel.py` has the
equations. *Reinforcement* feeds a share of each set's belief back to it, which drives all of them
to a decision. An attempt raises that share just so fast that the remaining *doubt* falls evenly to
nothing, and then rounds the odds to a cover. That is crossed with the best cover so far.

The method comes from statistical physics. Its constants were tuned on generated instances, none of
which is in `reports/scripts/belief.py`.
"""

import math
import time
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from uscp.heuristics.belief import kernel
from uscp.heuristics.belief.layout import LANES, Bundles, Half, layout_of
from uscp.heuristics.crossover import crossed
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.rounding import rounded
from uscp.kernels.jit import Record, record
from uscp.kernels.slices import run_in_slices
from uscp.model.cover import Cover, least_objective, objective
from uscp.model.instance import Instance
from uscp.model.run import Budget, Outcome, Report

FIRST_SWEEPS, _MOST_SWEEPS = 96, 3072  # the lengths of the first attempt, and of the longest
_REFRESH = 16  # sweeps, after which the elements' products are worked out anew
_WARM_UP = 0.1  # the share of an attempt in which beta rises, with no reinforcement yet
_EMPTY_LANE = 100.0  # the cost that keeps a lane without a set out of the sums


def belief(instance: Instance, budget: Budget, seed: int, report: Report) -> Outcome:
    """Make attempts of belief propagation until the budget ends, and return the best cover.

    An iteration is one sweep. Until the first attempt ends, after 96, the cover is the greedy one.
    """
    with ThreadPoolExecutor(1) as helper:  # whose thread starts only if it is given work
        layout = helper.submit(layout_of, instance) if budget.threads > 1 else None
        first = greedy_cover(instance, prune=True)
        report(first)
        if layout:
            search = BeliefSearch(instance, seed, first, layout.result(), SecondCore(helper))
        else:
            search = BeliefSearch(instance, seed, first)
        return run_in_slices(search, budget, report)


class Schedule:
    """The inverse temperature, reinforcement and noise of each of an attempt's `sweeps`.

    The *doubt* is Σ p (1 − p) / Σ p over the sets' chances p. It is 0 once all are decided.
    """

    def __init__(self, sweeps: int, degree: float) -> None:
        """`degree` is the mean number of sets that hold an element."""
        self.sweeps, self.done = sweeps, 0
        self._warm_up = int(_WARM_UP * sweeps)
        # This is rounded, since the last digit of a logarithm differs between machines.
        self._beta = round(5.5 + 2.05 * math.log2(degree), 3)
        self._first_doubt = self._feedback = 0.0

    @property
    def _progress(self) -> float:
        """The share of the attempt after its warm-up that has gone by."""
        return max(0, self.done - self._warm_up) / (self.sweeps - self._warm_up)

    def set_next(self, scalars: Record) -> None:
        """Write the parameters of the next sweep into the `scalars` of a `kernel.Sweep`."""
        progress = self._progress
        cube = progress * progress * progress
        scalars.beta = self._beta * min(1, 0.7 + 0.3 * (self.done + 1) / self._warm_up)
        # Even without feedback, the reinforcement rises, and steeply in the last sweeps.
        scalars.reinforcement = min(0.9, self._feedback + 0.12 * progress + 0.25 * cube * cube)
        # Doubt that resists is mostly between sets that are alike, and noise tells those apart.
        scalars.loudness = 0.15 + 1.5 * self._feedback
        scalars.is_refresh = self.done % _REFRESH == 0

    def note(self, doubt: float) -> None:
        """End a sweep. Reinforce more if it left more doubt than was due, and otherwise less."""
        if self.done < self._warm_up:
            self._first_doubt = max(doubt, 1e-9)
        else:
            excess = doubt / self._first_doubt - (1 - self._progress)
            self._feedback = max(0, self._feedback + 32 / self.sweeps * excess)
        self.done += 1


class BeliefSearch:
    """The `LocalSearch` whose iterations are sweeps. It begins with the cover `start` as its best.

    A `second_core` takes half of each sweep on a large instance, which changes nothing but the
    time. `layout` is the instance's, if it is already at hand.
    """

    def __init__(
        self,
        instance: Instance,
        seed: int,
        start: Cover,
        layout: Bundles | None = None,
        second_core: "SecondCore | None" = None,
    ) -> None:
        self._instance, self._cover = instance, start
        self._objective, self._least = objective(instance, start), least_objective(instance)
        self.latest = start
        """The cover of the last attempt alone, before it was crossed with the best."""
        self._second_core = second_core
        self._layout = layout = layout or layout_of(instance)
        self._degree = instance.nonzeros / instance.n_elements
        self._bits = np.random.PCG64(seed)  # whose raw stream is the same in every numpy
        costs = instance.set_costs / _typical_cost(instance, start)
        self._sweep = kernel.Sweep(
            layout.blocks,
            np.append(costs, _EMPTY_LANE)[layout.order].astype(np.float32),
            np.zeros(len(layout.order), np.float32),
            record(beta=0.0, reinforcement=0.0, loudness=0.0, is_refresh=0),
        )
        self._begin_attempt(FIRST_SWEEPS)

    def size(self) -> int:
        return self._objective

    def cover(self) -> Cover:
        return self._cover

    def advance(self, iterations: int, target: int) -> int:
        for made in range(iterations):
            if self._objective <= max(target, self._least):
                return made
            self._make_sweep()
            if self._schedule.done == self._schedule.sweeps:
                self._end_attempt()
                self._begin_attempt(min(2 * self._schedule.sweeps, _MOST_SWEEPS))
        return iterations

    def _make_sweep(self) -> None:
        first, second = self._layout.halves
        self._schedule.set_next(self._sweep.scalars)
        if self._second_core and len(second.elements):
            self._second_core.sweep(self._sweep, first, second)
        else:
            kernel.sweep_both_halves(self._sweep, first, second)
        sums = first.sums.tolist()
        self._schedule.note(math.fsum(sums[:LANES]) / math.fsum(sums[LANES:]))

    def _end_attempt(self) -> None:
        """Round the beliefs to a cover, and cross it with the best one."""
        fields = np.empty(self._instance.n_sets + 1, np.float32)  # the last is for empty lanes
        fields[self._layout.order] = self._layout.halves[0].field
        self.latest = rounded(self._instance, fields[:-1])
        self._cover = crossed(self._instance, self._cover, self.latest)
        self._objective = objective(self._instance, self._cover)

    def _begin_attempt(self, sweeps: int) -> None:
        """Forget all beliefs, and draw new noise."""
        self._schedule = Schedule(sweeps, self._degree)
        noise = self._sweep.noise
        noise[:] = (self._bits.random_raw(len(noise)) >> np.uint64(40)) / 2**24 - 0.5
        for half in self._layout.halves:
            half.message[:] = 1 + 0.5 / self._degree
            half.field[:] = 0


def _typical_cost(instance: Instance, cover: Cover) -> float:
    """Return the cost that counts as 1 in the fields: that of one of the cover's dearer sets.

    Were it their mean, a set that costs far more could not be chosen even where it is needed.
    """
    costs = instance.set_costs[cover].astype(float)
    mean = math.fsum(costs) / len(costs)
    deviation = math.sqrt(math.fsum((costs - mean) * (costs - mean)) / len(costs))
    return mean + 1.5 * deviation or 1.0


class SecondCore:
    """Makes sweeps in which the calling thread takes the first half, and a `helper` the second."""

    def __init__(self, helper: ThreadPoolExecutor) -> None:
        self._helper = helper
        self._following: Future[None] | None = None
        self._sweeps = 0

    def sweep(self, sweep: kernel.Sweep, first: Half, second: Half) -> None:
        self._sweeps += 1
        while True:
            if self._following is None or self._following.done():
                if self._following:
                    self._following.result()  # which raises what the helper has raised
                self._following = self._helper.submit(kernel.follow, sweep, first, second)
            if kernel.lead(sweep, first, second, self._sweeps):
                return
            time.sleep(0)  # the helper may be waiting for this very core
