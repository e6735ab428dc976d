"""What the search kernels share: their statuses, the log of their steps, and the tickets by which
several threads divide one tree.

Each thread walks the whole top of the tree, and numbers the cases at its lower edge alike. It
enters only those whose number it has drawn as a ticket.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from uscp.compiled.jit import Array, Record, inlined, record
from uscp.model.cover import Cover
from uscp.model.instance import Instance

RUNNING, REFUTED, COVERED, NEEDS_TICKET = range(4)
BRANCH, ONLY, COUNT, DISJOINT, WEIGHTS, CLIQUES, EXHAUST = range(7)
SLICE_WORK = 2_000_000  # about a millisecond

Tree = Any
"""A kernel's state. It has a `log` of steps as (kind, length, numbers…), and `scalars`."""


class TreeSearch(NamedTuple):
    """The search for a cover of at most k sets of one instance."""

    new_tree: Callable[[Array, bool], Tree]
    """From the room for its log, and whether threads share it."""
    search: Callable[[Tree, int], int]
    """Do about this much work, in units of half a nanosecond, and give a status."""
    cover: Callable[[Tree], Cover]
    checking: Callable[[Tree], int]
    """About how often the checker would visit an element for the steps so far."""


NewSearch = Callable[[Instance, int, Array | None], TreeSearch]
"""From the instance, k, and its Lagrangian weights if they are of use."""


def tree_scalars(shared: bool, **own: int) -> Record:
    common = {"depth": 0, "work": 0, "logged": 0, "steps": 0, "claimed": 0, "seen": 0, "at_edge": 0}
    # With its own fields first, no kernel's record starts like another's, which numba would mix up.
    return record(**own, **common, shared=int(shared), ticket=-1)


@inlined
def descend(scalars: Record, deep_enough: bool) -> None:
    """Go to a new case. The first one on a path that is `deep_enough` is on the edge."""
    scalars.depth += 1
    scalars.at_edge = scalars.shared and not scalars.claimed and deep_enough


@inlined
def pass_edge(scalars: Record) -> bool:
    """Claim the case on the edge, or back out of it. False if that needs a new ticket."""
    if scalars.seen > scalars.ticket:
        return False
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
    """Make room for a step with this many numbers. A log that overflows is counted, not kept."""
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
