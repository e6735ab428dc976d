"""What the search kernels share: their statuses, the log of their steps, and the tickets by which
several threads divide one tree.

Each thread walks the whole top of the tree, and numbers the cases at its lower edge alike. It
enters only those whose number it has drawn as a ticket.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from uscp.kernels.jit import Array, Record, inlined, record
from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.proof.check_search import ENTER, SKIP

RUNNING, REFUTED, COVERED, NEEDS_TICKET = range(4)
SLICE_WORK = 2_000_000  # about a millisecond
_NUMBERS_A_CHUNK = 2**17

Tree = Any
"""A kernel's state. It has `scalars`, and a `log` of the steps of `uscp/proof/check_search.py`."""


class TreeSearch(NamedTuple):
    """The search for a cover of at most k sets of one instance."""

    new_tree: Callable[[bool, bool], Tree]
    """From whether it keeps a log, and whether threads share it."""
    search: Callable[[Tree, int], int]
    """Do about this much work, in units of half a nanosecond, or until the log is to be read."""
    cover: Callable[[Tree], Cover]
    checking: Callable[[Tree], int]
    """About how often the plain checker would visit an element for the steps so far."""
    is_slow_to_check: bool = False
    """Whether the compiled checker takes about as long as the search."""


NewSearch = Callable[[Instance, int, Array | None], TreeSearch]
"""From the instance, k, and its Lagrangian weights if they are of use."""


def log_and_scalars(
    instance: Instance, logs: bool, shared: bool, **own: int
) -> tuple[Array, Record]:
    """The log has room for one more case after `most_logged`."""
    length = logs * (_NUMBERS_A_CHUNK + 12 * (instance.n_sets + instance.n_elements + 1))
    log = np.empty(length, np.int32 if instance.whole_costs is None else np.int64)
    common = {"depth": 0, "work": 0, "logged": 0, "steps": 0, "claimed": 0, "seen": 0, "at_edge": 0}
    common["most_logged"] = _NUMBERS_A_CHUNK if logs else 2**62
    # With its own fields first, no kernel's record starts like another's, which numba would mix up.
    return log, record(**own, **common, shared=int(shared), ticket=-1)


@inlined
def goes_on(scalars: Record, until: int) -> bool:
    return scalars.work < until and scalars.logged <= scalars.most_logged


@inlined
def descend(scalars: Record, deep_enough: bool) -> None:
    """Go to a new case. The first one on a path that is `deep_enough` is on the edge."""
    scalars.depth += 1
    scalars.at_edge = scalars.shared and not scalars.claimed and deep_enough


@inlined
def pass_edge(tree: Tree) -> bool:
    """Claim the case on the edge, or back out of it. False if that needs a new ticket."""
    scalars = tree.scalars
    if scalars.seen > scalars.ticket:
        return False
    log_step(tree, ENTER if scalars.seen == scalars.ticket else SKIP, 0)
    scalars.claimed = scalars.depth if scalars.seen == scalars.ticket else 0
    scalars.depth -= scalars.seen != scalars.ticket
    scalars.seen, scalars.at_edge = scalars.seen + 1, 0
    return True


@inlined
def backtrack(scalars: Record) -> bool:
    """Leave a closed case. False if it was the root."""
    scalars.claimed = 0 if scalars.depth == scalars.claimed else scalars.claimed
    scalars.depth -= 1
    return scalars.depth >= 0


@inlined
def log_step(tree: Tree, kind: int, length: int) -> bool:
    """Make room for a step with this many numbers. False if no log is kept."""
    at = tree.scalars.logged
    tree.scalars.logged += 2 + length
    tree.scalars.steps += 1
    if tree.scalars.logged > len(tree.log):
        return False
    tree.log[at], tree.log[at + 1] = kind, length
    return True


@inlined
def log_number(tree: Tree, kind: int, number: int) -> None:
    if log_step(tree, kind, 1):
        tree.log[tree.scalars.logged - 1] = number
