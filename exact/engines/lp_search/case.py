"""The search of one case, with its proof checked as it is made.

The question that one search answers: has this part a cover that costs at most k?
"""

import time
from collections.abc import Generator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from uscp.exact.engines.lp_search.kernel import COVERED, NEEDS_STACK, REFUTED, advance
from uscp.exact.engines.lp_search.state import (
    FULL,
    LaneSearch,
    new_search,
    start_case,
    with_more_stack,
)
from uscp.exact.engines.proof_chunks import packed
from uscp.kernels.jit import Array
from uscp.kernels.prices import reduced_costs, scale_of
from uscp.model.cover import Cover
from uscp.model.csr import owners
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.presolve.parts import Part, as_part, restricted
from uscp.proof import rules
from uscp.proof.check_cases import MOST_ROWS, MOST_WAITING, Decisions
from uscp.proof_fast.cases import CaseProblem, StreamChecker

_ROOT_ROUNDS = 12
_WORTH_NARROWING = 0.9  # of the sets are left
_DEAREST_A_WEIGHT = 8  # a set that costs this many times the greatest weight hardly matters
_SLICE_NONZEROS = 80_000  # times the rounds of one call of the kernel: about a millisecond


def fits_lanes(instance: Instance) -> bool:
    """A stream numbers sets and elements in 16 bits."""
    return max(instance.n_sets, instance.n_elements) <= MOST_ROWS


@dataclass
class Problem:
    instance: Instance
    k: int
    scale: list[int]
    """A numerator and a denominator, which turn a cost into the units of the weights."""
    typical: float
    """The mean capacity of the sets that are nearly full at the root."""
    x: Array
    weights: Array
    """With `x`, the LP's solution at the root, from which each case starts."""

    @cached_property
    def question(self) -> CaseProblem:
        return CaseProblem(rows_of(self.instance), costs_in(self.instance), self.k, self.scale)

    @property
    def rounds_a_slice(self) -> int:
        return 1 + min(16, _SLICE_NONZEROS // self.instance.nonzeros)

    def search(self, decisions: Decisions = ()) -> LaneSearch:
        """A search on what these decisions leave of the instance. Its lanes are still empty."""
        return new_search(self.instance, self.k, self.scale, self.typical, decisions)

    def start(self, search: LaneSearch, lane: int, rounds: int, decisions: Decisions = ()) -> None:
        """Put a case into the lane, which gets this many rounds before it is split."""
        start_case(search, lane, self.x, self.weights, decisions)
        search.lanes.patience[lane] = rounds


def new_problem(instance: Instance, k: int, prices: Array) -> Generator[None, None, Problem]:
    dearest = min(instance.set_costs.max(), np.ceil(_DEAREST_A_WEIGHT * prices.max()))
    dearest = max(1, int(dearest), int(instance.cheapest_costs.max()))
    scale = [FULL // dearest, 1] if dearest <= FULL else [1, -(-dearest // FULL)]
    weights = np.minimum(prices * scale[0] / scale[1], FULL).astype(np.int16)
    costs = instance.set_costs
    loads = np.bincount(owners(instance.set_start), prices[instance.set_elements], instance.n_sets)
    usual = costs[full].mean() if (full := loads >= 0.9 * costs).any() else dearest
    typical = min(max(usual * scale[0] / scale[1], FULL / 64), FULL)
    problem = Problem(instance, k, scale, typical, np.zeros(instance.n_sets, np.int16), weights)
    search = problem.search()
    problem.start(search, 0, _ROOT_ROUNDS + 1)
    for _ in range(_ROOT_ROUNDS):
        advance(search, 1)
        for values, side in ((problem.x, search.sets), (problem.weights, search.elements)):
            values[side.original] = side.values[:, 0]
        if not search.scalars.busy:
            break
        yield
    return problem


@dataclass(frozen=True)
class Narrowing:
    """What is left of an instance once the root's weights have ruled out the dear sets."""

    part: Part
    bound: int
    capacity: int
    weights: list[int] | None
    """None if they rule out too few sets to be worth using."""

    def lift(self, proof: rules.Proof) -> rules.Proof:
        if self.weights is None:
            return proof
        return rules.Narrow(self.bound, self.capacity, self.weights, proof)


def narrowed(instance: Instance, k: int, weights: Array) -> Narrowing | rules.Proof:
    """For covers that cost at most k. If the weights show that there is none, that proof."""
    capacity, lacks = scale_of(instance), reduced_costs(instance, weights)
    slack = k * capacity - int(weights.sum()) - int(np.minimum(lacks, 0).sum())
    if slack < 0:
        return rules.Dual(k + 1, capacity, weights.tolist())
    kept = (lacks <= slack) & (np.diff(instance.set_start) > 0)
    held = np.logical_or.reduceat(kept[instance.element_sets], instance.element_start[:-1])
    if not held.all():
        steps: list[rules.TreeStep] = [
            rules.Weights(weights.tolist()),
            rules.Only(int(held.argmin())),
        ]
        return rules.Tree(k + 1, steps, capacity)
    if kept.mean() > _WORTH_NARROWING and np.diff(instance.set_start).all():
        return Narrowing(as_part(instance), k + 1, capacity, None)
    part = restricted(instance, np.flatnonzero(kept), np.arange(instance.n_elements))
    return Narrowing(part, k + 1, capacity, weights.tolist())


_FIRST_ROUNDS = 3  # from the root's solution, before the case is first split


@dataclass(frozen=True)
class CaseTask:
    decisions: Decisions
    most_rounds: float
    """After so many rounds the case is given up, to be split."""
    checks: bool
    keeps: bool


@dataclass
class CaseResult:
    decisions: Decisions
    is_closed: bool = False
    cover: Cover | None = None
    rounds: int = 0
    seconds: float = 0.0
    """Of one core."""
    chunks: list[bytes] = field(default_factory=list)
    """The stream, if it is kept."""


class CaseSearch:
    def __init__(self, problem: Problem, order: CaseTask) -> None:
        self._order, self._rounds = order, problem.rounds_a_slice
        self._search, self.result = problem.search(order.decisions), CaseResult(order.decisions)
        self._search.scalars.logs = order.checks
        problem.start(self._search, 0, _FIRST_ROUNDS)
        self._checker = StreamChecker(problem.question, order.decisions) if order.checks else None

    def advance(self) -> bool:
        """Work for about a millisecond. False once the `result` is final."""
        search, result, began = self._search, self.result, time.thread_time()
        status = advance(search, self._rounds)
        if self._checker and search.scalars.logged:
            chunk = search.log[: search.scalars.logged].astype("<i2", copy=False).tobytes()
            self._checker.feed(chunk)
            result.chunks += [packed(chunk)] if self._order.keeps else []
            search.scalars.logged = 0
        result.rounds = int(search.scalars.rounds)
        result.seconds += time.thread_time() - began
        if status == REFUTED:
            if self._checker:
                self._checker.finish()
            result.is_closed = True
        elif status == COVERED:
            taken = search.lanes.taken[search.scalars.found]
            above = [one for one in result.decisions if one >= 0]
            result.cover = np.array(
                [*above, *search.sets.original[taken[1 : 1 + taken[0]]]], np.int32
            )
        elif status == NEEDS_STACK and 2 * len(search.stack.x) <= MOST_WAITING:
            self._search = with_more_stack(search)
            return True
        else:
            return status != NEEDS_STACK and result.rounds < self._order.most_rounds
        return False


def search_case(problem: Problem, order: CaseTask) -> CaseResult:
    search = CaseSearch(problem, order)
    while search.advance():
        pass
    return search.result
