"""The question "has this part a cover that costs at most k?", and the search of one case of it.

`narrowed` drops the sets that no such cover can have, and `new_problem` scales the rest and solves
the root LP. `CaseSearch` then searches one case (subproblem), with its proof checked as it is made.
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
_WORTH_NARROWING = 0.9  # sets are dropped only if at most this share of them would be left
_DEAREST_A_WEIGHT = 8  # a set that costs this many times the greatest weight hardly matters
_SLICE_NONZEROS = 80_000  # times the rounds of one call of the kernel: about a millisecond


def fits_lanes(instance: Instance) -> bool:
    """Return whether the instance fits the 16-bit indices of the LP-based branch and bound."""
    return max(instance.n_sets, instance.n_elements) <= MOST_ROWS


@dataclass
class LpSearchProblem:
    """The question whether `instance` has a cover that costs at most `k`, set up for branching.

    It holds what the LP-based searches of all its subproblems share: the scale of the costs, and
    the root's LP solution.
    """

    instance: Instance
    k: int
    scale: list[int]
    """A numerator and a denominator, which turn a cost into the units of the 16-bit duals."""
    typical: float
    """The mean scaled cost of the sets whose reduced cost is nearly 0 at the root."""
    x: Array
    """The root LP's primal value for each set, in fixed point: each subproblem's warm start."""
    weights: Array
    """The root LP's dual value for each element, in scaled cost: each subproblem's warm start."""

    @cached_property
    def question(self) -> CaseProblem:
        """The instance, its cost limit and its scale, as the compiled proof checker takes them."""
        return CaseProblem(rows_of(self.instance), costs_in(self.instance), self.k, self.scale)

    @property
    def rounds_a_slice(self) -> int:
        """The number of search rounds that take about a millisecond. One bounds up to 32 nodes."""
        return 1 + min(16, _SLICE_NONZEROS // self.instance.nonzeros)

    def search(self, decisions: Decisions = ()) -> LaneSearch:
        """Return a new search on what these branching decisions leave, with no node in it yet.

        A decision s takes the set s, and ~s forbids it.
        """
        return new_search(self.instance, self.k, self.scale, self.typical, decisions)

    def start(self, search: LaneSearch, lane: int, rounds: int, decisions: Decisions = ()) -> None:
        """Put the node with these branching `decisions` into one of the search's 32 vector lanes.

        It is warm-started from the root's LP solution, and gets at least `rounds` rounds of LP
        iterations before it is split.
        """
        start_case(search, lane, self.x, self.weights, decisions)
        search.lanes.patience[lane] = rounds


def new_problem(
    instance: Instance, k: int, prices: Array
) -> Generator[None, None, LpSearchProblem]:
    """Scale the costs and solve the root LP, to ask whether a cover costs at most k.

    `prices` are dual values for the elements, in units of cost. They set the scale to 16 bits, and
    start the LP. It yields between the LP's rounds.
    """
    dearest = min(instance.set_costs.max(), np.ceil(_DEAREST_A_WEIGHT * prices.max()))
    dearest = max(1, int(dearest), int(instance.cheapest_costs.max()))
    scale = [FULL // dearest, 1] if dearest <= FULL else [1, -(-dearest // FULL)]
    weights = np.minimum(prices * scale[0] / scale[1], FULL).astype(np.int16)
    costs = instance.set_costs
    loads = np.bincount(owners(instance.set_start), prices[instance.set_elements], instance.n_sets)
    usual = costs[full].mean() if (full := loads >= 0.9 * costs).any() else dearest
    typical = min(max(usual * scale[0] / scale[1], FULL / 64), FULL)
    problem = LpSearchProblem(
        instance, k, scale, typical, np.zeros(instance.n_sets, np.int16), weights
    )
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
    """What is left of an instance after reduced-cost fixing with the root's Lagrangian weights."""

    part: Part
    """The instance with only the sets that a cover cheaper than the bound to prove can have."""
    bound: int
    """The lower bound that is to be proved. The fixing holds only for covers that cost less."""
    capacity: int
    """The value of a whole Lagrange multiplier that stands for a cost of 1."""
    weights: list[int] | None
    """The Lagrange multipliers that justify dropping sets by their reduced costs.

    It is None if so few sets could be dropped that none was.
    """

    def lift(self, proof: rules.Proof) -> rules.Proof:
        """Extend a proof on the sets that reduced-cost fixing left to one on the whole instance."""
        if self.weights is None:
            return proof
        return rules.Narrow(self.bound, self.capacity, self.weights, proof)


def narrowed(instance: Instance, k: int, weights: Array) -> Narrowing | rules.Proof:
    """Drop the sets whose reduced costs under `weights` keep them out of any cover of cost ≤ k.

    Return what is left. If the weights alone show that there is no such cover, return instead that
    proof of the bound k + 1.
    """
    capacity = scale_of(instance)
    reduced = reduced_costs(instance, weights)
    slack = k * capacity - int(weights.sum()) - int(np.minimum(reduced, 0).sum())
    if slack < 0:
        return rules.Dual(k + 1, capacity, weights.tolist())
    kept = (reduced <= slack) & (np.diff(instance.set_start) > 0)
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
    """A request to a worker to search one case (subproblem) of a proof."""

    decisions: Decisions
    """The branching decisions that define the subproblem: s takes the set s, and ~s forbids it."""
    most_rounds: float
    """The search rounds after which the worker gives up, so that the subproblem can be split.

    A round bounds up to 32 nodes.
    """
    checks: bool
    """Whether the search logs its proof steps, and has them verified as it goes."""
    keeps: bool
    """Whether the verified steps are also returned, for a certificate."""


@dataclass
class CaseResult:
    """The outcome of searching one subproblem: it was ruled out, gave a cover, or was given up."""

    decisions: Decisions
    is_closed: bool = False
    """Whether the search has shown that the subproblem has no cover within the cost limit."""
    cover: Cover | None = None
    """A cover within the cost limit, if the search found one."""
    rounds: int = 0
    seconds: float = 0.0
    """The CPU seconds that the search and its checking took, on one core."""
    chunks: list[bytes] = field(default_factory=list)
    """The steps of the subproblem's proof in compressed chunks, if they were asked for."""


class CaseSearch:
    """The branch and bound of one case (subproblem), which runs in short slices.

    Call `advance` until it returns False, and then read `result`. If the task asks for it, the
    proof is verified as it is made.
    """

    def __init__(self, problem: LpSearchProblem, task: CaseTask) -> None:
        self._task = task
        self._rounds = problem.rounds_a_slice
        self._search = problem.search(task.decisions)
        self.result = CaseResult(task.decisions)
        self._search.scalars.logs = task.checks
        problem.start(self._search, 0, _FIRST_ROUNDS)
        self._checker = StreamChecker(problem.question, task.decisions) if task.checks else None

    def advance(self) -> bool:
        """Search for about a millisecond, and return whether there is more to do."""
        search, result = self._search, self.result
        began = time.thread_time()
        status = advance(search, self._rounds)
        if self._checker and search.scalars.logged:
            chunk = search.log[: search.scalars.logged].astype("<i2", copy=False).tobytes()
            self._checker.feed(chunk)
            if self._task.keeps:
                result.chunks.append(packed(chunk))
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
            return status != NEEDS_STACK and result.rounds < self._task.most_rounds
        return False


def search_case(problem: LpSearchProblem, task: CaseTask) -> CaseResult:
    """Search one subproblem to its end: until it is ruled out, gives a cover or is given up."""
    search = CaseSearch(problem, task)
    while search.advance():
        pass
    return search.result
