"""Musliu's tabu search: section 2.7 of "Local search algorithm for unicost set covering problem".

From the greedy cover, make the ADD_SET or REMOVE_SET move that leaves the least fitness, which is
the uncovered elements plus the size. Add only while the size is below the best size − 1, and after
a removal add only a set that shares an element with the removed one. A moved set is tabu, unless
moving it again beats the best fitness so far.

This file has the options, and the paper's steps 1, 2 and 8. Its loop is `advance` in `kernel.py`.
"""

from typing import Annotated, Literal

from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.tabu.kernel import advance
from uscp.heuristics.tabu.neighbourhood import new_tabu
from uscp.heuristics.tabu.variants import Rules, new_variant
from uscp.heuristics.tabu.variants import advance as advance_variant
from uscp.kernels.slices import KernelSearch, run_in_slices
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.model.options import Option
from uscp.model.run import Budget, Outcome, Report

_DENSE = 0.005  # from this density on, bit rows measured faster than keeping gains up to date
_MOST_BITS = 2**31  # the largest bit matrix of elements by sets that is built: 256 MiB
LARGE_COVER = 120
"""The cover size from which buckets or a tree find the best move sooner than a scan does."""


def tabu(
    instance: Instance,
    budget: Budget,
    seed: int,
    report: Report,
    *,
    tenure_factor: Annotated[
        float | None,
        Option("tenure = factor × greedy size + 1; by default it follows that size", 0, 10),
    ] = None,
    tenure: Annotated[
        int | Literal["adaptive"] | None,
        Option("a fixed tenure, or one that grows when solutions repeat", 0, 10**6),
    ] = None,
    start: Annotated[Literal["greedy", "empty"], Option("the first solution")] = "greedy",
    swap: Annotated[bool, Option("allow the SWAP move too")] = False,
    upper_bound: Annotated[
        bool, Option("add a set only if the solution stays smaller than the best cover")
    ] = True,
    neighbours: Annotated[
        bool, Option("after removing a set, add only one that overlaps it")
    ] = True,
    frequency: Annotated[float, Option("the penalty on the most often moved set", 0, 100)] = 0.0,
) -> Outcome:
    """Run the tabu search until the budget ends, and return the best cover.

    By default this is the paper's algorithm, but for the length of the tabu list. The paper tunes
    `tenure_factor` for each class of instances, from 0 to 0.2, and our default follows the size of
    the greedy cover. The options from `start` on give variants that the paper tried or proposed.
    """
    # Step 1: generate the initial solution.
    first = greedy_cover(instance)
    greedy_size = len(first)
    if start == "empty":
        first = first[:0]
    else:
        report(first)

    # Step 2: initialise the tabu list, and UPPERBOUND, which is the size of the first cover.
    # After an empty start, it is the number of all sets.
    if isinstance(tenure, int):
        length = tenure
    elif tenure_factor is None:
        length = default_tenure(greedy_size)
    else:
        length = int(tenure_factor * greedy_size) + 1
    rules = Rules(swap, upper_bound, neighbours, tenure == "adaptive", frequency)
    if rules == Rules() and length:  # the quick kernel has the paper's rules, and a tabu list
        search = tabu_search(instance, first, length, seed)
    else:
        search = KernelSearch(advance_variant, new_variant(instance, first, length, seed, rules))

    # Steps 3 to 7 run in the kernel, a slice of time after another. Step 8: return the best cover.
    return run_in_slices(search, budget, report)


def tabu_search(instance: Instance, start: Cover, tenure: int, seed: int) -> KernelSearch:
    """Set up the paper's search, in the data layout that is quickest on this instance."""
    state = new_tabu(
        instance, start, tenure, seed, dense=is_dense(instance), bucketed=len(start) >= LARGE_COVER
    )
    return KernelSearch(advance, state)


def is_dense(instance: Instance) -> bool:
    """Return whether the instance is dense enough, and small enough, to be held as a bit matrix.

    The tabu search then counts gains from that matrix; see `bit_gains.py`.
    """
    return instance.density >= _DENSE and instance.n_sets * instance.n_elements <= _MOST_BITS


def default_tenure(greedy_size: int) -> int:
    """Return for how many iterations a moved set is tabu, given the size of the greedy cover.

    The formula is a line through the best tenures on generated instances with covers of 10 to 550
    sets.
    """
    return 4 + int(0.03 * greedy_size)
