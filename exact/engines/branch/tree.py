"""What the three search kernels share: their statuses, their proof log, and parallel search.

Threads divide one tree as follows. Each walks the whole top of the tree, down to a *frontier*, so
all of them number the frontier's cases alike. A thread draws a number, its *ticket*, from a shared
counter. It enters the case with that number, and skips the others on the way to it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from uscp.kernels.jit import Array, Record, inlined, record
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.proof.check_search import ENTER, SKIP

# A search has paused, has proved that there is no cover, has found one, or waits for a ticket.
RUNNING, REFUTED, COVERED, NEEDS_TICKET = range(4)
SLICE_WORK = 2_000_000  # units of work between two pauses: about a millisecond
_NUMBERS_A_CHUNK = 2**17

KernelState = Any
"""The state of one thread's branch and bound on bitsets, of the general, dense or graph kind.

It has `scalars` and a `log`, both from `log_and_scalars`. The log holds proof steps as
`uscp/proof/check_search.py` reads them.
"""


class TreeSearch(NamedTuple):
    """The functions that run one kernel's search for a cover that costs at most k.

    They are bound to one instance and one k. Each thread makes its own state with `new_tree`.
    """

    new_tree: Callable[[bool, bool], KernelState]
    """Return a state at the root, given whether to log a proof and whether threads share it."""
    search: Callable[[KernelState, int], int]
    """Search for about the given work, in units of half a nanosecond, and return the status.

    That is RUNNING, REFUTED, COVERED, or NEEDS_TICKET if the thread must be given its next subtree.
    It returns sooner if the proof log is full and must be read.
    """
    cover: Callable[[KernelState], Cover]
    """Return the cover that the state has found. It is valid only when the status is COVERED."""
    checker_visits: Callable[[KernelState], int]
    """Estimate how often the pure Python checker would visit an element for the proof so far."""
    is_slow_to_check: bool = False
    """Whether the compiled checker takes about as long as the search."""


NewSearch = Callable[[Instance, int, Array | None], TreeSearch]
"""A function that sets up a search for a cover that costs at most k.

It takes the instance, k, and the root's Lagrange multipliers or None for no Lagrangian bound.
"""


def log_and_scalars(
    instance: Instance, logs: bool, shared: bool, **own: int
) -> tuple[Array, Record]:
    """Return an empty proof log, and the record of counters that every search kernel has.

    `logs` says whether a proof is logged, and `shared` whether threads divide the tree. `own` gives
    the kernel's own fields and their first values. The common fields are:

    - `depth`: the level of the current case on the stack.
    - `work` and `steps`: the units of work done, and the proof steps made.
    - `logged` and `most_logged`: the numbers in the log, and the count above which the search
      pauses for them to be read. The log has room for one more case beyond that.
    - `at_frontier`: whether the current case is on the frontier, and is yet to be claimed or
      skipped.
    - `seen` and `ticket`: how many frontier cases were passed, and the number of the one to claim.
    - `claimed`: the depth of the frontier case that this thread is inside, or 0.
    """
    one_case = 12 * (instance.n_sets + instance.n_elements + 1)
    length = _NUMBERS_A_CHUNK + one_case if logs else 0
    log = np.empty(length, np.int32 if instance.whole_costs is None else np.int64)
    common = {
        "depth": 0,
        "work": 0,
        "logged": 0,
        "steps": 0,
        "claimed": 0,
        "seen": 0,
        "at_frontier": 0,
    }
    common["most_logged"] = _NUMBERS_A_CHUNK if logs else 2**62
    # With its own fields first, no kernel's record starts like another's, which numba would mix up.
    return log, record(**own, **common, shared=int(shared), ticket=-1)


@inlined
def may_continue(scalars: Record, until: int) -> bool:
    """Return whether a search's work is still below `until`, and its proof log has room."""
    return scalars.work < until and scalars.logged <= scalars.most_logged


@inlined
def descend(scalars: Record, deep_enough: bool) -> None:
    """Move a depth-first search one level down, to a new node.

    If threads share the tree, the first node on each path that is `deep_enough` is flagged
    `at_frontier`: only one thread will search below it.
    """
    scalars.depth += 1
    scalars.at_frontier = scalars.shared and not scalars.claimed and deep_enough


@inlined
def pass_frontier(tree: KernelState) -> bool:
    """Enter the current node if its subtree is this thread's to search, or else skip it.

    The subtrees that threads share out are numbered, and `scalars.ticket` is the number of this
    thread's next one. Return False, and do neither, if that is passed and a new one must be drawn.
    """
    scalars = tree.scalars
    if scalars.seen > scalars.ticket:
        return False
    log_step(tree, ENTER if scalars.seen == scalars.ticket else SKIP, 0)
    scalars.claimed = scalars.depth if scalars.seen == scalars.ticket else 0
    scalars.depth -= scalars.seen != scalars.ticket
    scalars.seen, scalars.at_frontier = scalars.seen + 1, 0
    return True


@inlined
def backtrack(scalars: Record) -> bool:
    """Move one level up from a finished search node. Return False if that node was the root."""
    scalars.claimed = 0 if scalars.depth == scalars.claimed else scalars.claimed
    scalars.depth -= 1
    return scalars.depth >= 0


@inlined
def log_step(tree: KernelState, kind: int, length: int) -> bool:
    """Append the header of a proof step, and reserve `length` numbers for the caller to fill in.

    Return False if no log is kept, in which case the step is only counted.
    """
    at = tree.scalars.logged
    tree.scalars.logged += 2 + length
    tree.scalars.steps += 1
    if tree.scalars.logged > len(tree.log):
        return False
    tree.log[at], tree.log[at + 1] = kind, length
    return True


@inlined
def log_number(tree: KernelState, kind: int, number: int) -> None:
    """Append a proof step that has a single number, such as a set or an element."""
    if log_step(tree, kind, 1):
        tree.log[tree.scalars.logged - 1] = number
