"""Splitting at a cut set: a set whose removal separates a small side from the rest.

The side is solved twice, with the cut set's help and without it. If the help saves a set, the cut
set is taken. If not, the side is covered from within, and its link to the cut set is dropped.
Either way the side becomes a component of its own.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import Array, Rows, element_rows, inlined, kernel, row, set_rows, signed
from uscp.model.cover import Cover, objective
from uscp.model.instance import Indices, Instance
from uscp.model.run import Budget
from uscp.presolve.parts import Part, restricted, subinstance
from uscp.presolve.reduction import Mask, Reduction, Remainder
from uscp.proof.rules import DropElement, Exchange, Proof, ReductionStep, Subinstance

SolveSmall = Callable[[Instance], tuple[Cover, Proof] | None]
"""A function that returns a minimum cover and its proof, or None if it cannot find them quickly."""

_LARGEST_SIDE = 100  # sets and elements; branching solves most such sides in a millisecond


def split_at_cut_sets(solve: SolveSmall, remainder: Remainder, budget: Budget) -> Reduction | None:
    """Detach each small piece of the instance that only one set, its cut set, joins to the rest.

    `solve` finds the piece's minimum with and without the cut set's help. The cut set is taken if
    it saves a set. Otherwise the piece's elements that it holds are dropped, since the piece's own
    minimum cover takes care of them. Return None if no piece is detached.
    """
    instance = remainder.instance
    steps: list[ReductionStep] = []
    dropped = np.zeros(instance.n_elements, bool)
    taken: list[int] = []
    # For each side that is covered from within: its sets, and a minimum cover of it.
    recovered: list[tuple[Indices, Cover]] = []
    for cut, sets, elements in _small_sides(instance):
        if not budget.remaining():
            break
        linked = np.isin(elements, instance.elements_of(cut))
        if cut in taken:
            continue
        side = restricted(instance, sets, elements)
        if (alone := solve(side.instance)) is None:
            continue
        if (helped := _helped_cover(solve, instance, elements[~linked])) is None:
            continue
        if objective(instance, helped) < alone[1].bound:
            proof = Subinstance(remainder.elements[elements].tolist(), alone[1])
            steps.append(Exchange(int(remainder.sets[cut]), remainder.sets[helped].tolist(), proof))
            dropped[instance.elements_of(cut)] = True
            taken.append(cut)
        else:
            links = remainder.elements[elements[linked]].tolist()
            steps += [DropElement(element, element) for element in links]
            dropped[elements[linked]] = True
            recovered.append((remainder.sets[sets], remainder.sets[side.sets[alone[0]]]))
    if not steps:
        return None
    cuts = remainder.sets[taken]

    def lift(chosen: Mask) -> None:
        chosen[cuts] = True
        for sets, cover in recovered:  # no larger than any cover of the side's other elements
            chosen[sets], chosen[cover] = False, True

    return Reduction(remainder.without(dropped), len(taken), lift, lambda: steps)


def _helped_cover(solve: SolveSmall, instance: Instance, elements: Indices) -> Cover | None:
    """Return a minimum cover of just these `elements`, or None if `solve` gives up.

    The caller passes what is left of a small piece of the instance once the set that joins it to
    the rest is taken.
    """
    if not len(elements):
        return elements
    rest: Part = subinstance(instance, elements)
    solved = solve(rest.instance)
    return None if solved is None else rest.sets[solved[0]]


class _DepthFirstState(NamedTuple):
    """The state of Hopcroft and Tarjan's depth-first search for articulation points.

    It runs on the incidence graph, whose nodes are the sets and then the elements.
    """

    sets: Rows
    elements: Rows
    preorder: Array
    """The nodes, in the order in which they are reached."""
    reached_at: Array
    """Each node's place in `preorder`, or −1 if it has not been reached."""
    lowest: Array
    """For each node, the earliest place in `preorder` that its subtree links to: its low point."""
    size: Array
    """For each node, the number of nodes in its subtree."""
    parent: Array
    """Each node's parent in the search tree, or −1 for a root."""
    next_link: Array
    """For each node, the index of the next neighbour to visit."""


def _small_sides(instance: Instance) -> Iterator[tuple[int, Indices, Indices]]:
    """Yield (cut set, sets, elements) for each small piece that removing one set would disconnect.

    The cut set is that one set, and small means at most `_LARGEST_SIDE` sets and elements. No piece
    contains another piece, or another's cut set. Nothing is yielded if some element has only one
    set.
    """
    n_sets = instance.n_sets
    if np.diff(instance.element_start).min() < 2:
        return
    arrays = np.zeros((6, n_sets + instance.n_elements), np.int32)
    search = _DepthFirstState(set_rows(instance), element_rows(instance), *arrays)
    search.reached_at[:] = -1
    _search(search)
    parent, size = search.parent[n_sets:], search.size[n_sets:]
    separated = search.lowest[n_sets:] >= search.reached_at[parent]
    # A root's only subtree is no side, since removing the root separates it from nothing.
    proper = (size + 1 < search.size[parent]) | (search.parent[parent] >= 0)
    tops = n_sets + np.flatnonzero(separated & proper & (size <= _LARGEST_SIDE))
    end = 0
    for top in tops[np.argsort(search.reached_at[tops])].tolist():
        if (first := search.reached_at[top]) >= end:
            end = first + search.size[top]
            nodes = np.sort(search.preorder[first:end])
            yield int(search.parent[top]), nodes[nodes < n_sets], nodes[nodes >= n_sets] - n_sets


@kernel
def _search(search: _DepthFirstState) -> None:
    """Search the whole incidence graph depth first, and fill in the preorder and the low points."""
    n_sets, reached = len(search.sets.start) - 1, 0
    for root in range(n_sets):
        node = root if search.reached_at[root] < 0 else -1
        if node >= 0:
            reached = _reach(search, node, -1, reached)
        while node >= 0:
            is_set, parent = node < n_sets, signed(search.parent[node])
            links = row(search.sets, node) if is_set else row(search.elements, node - n_sets)
            if search.next_link[node] == len(links):
                if parent >= 0:
                    search.lowest[parent] = min(search.lowest[parent], search.lowest[node])
                    search.size[parent] += search.size[node]
                node = parent
                continue
            # Elements are numbered after the sets. Multiplying by the flag avoids a branch.
            other = signed(links[search.next_link[node]]) + n_sets * is_set
            search.next_link[node] += 1
            if search.reached_at[other] < 0:
                reached, node = _reach(search, other, node, reached), other
            else:
                search.lowest[node] = min(search.lowest[node], search.reached_at[other])


@inlined
def _reach(search: _DepthFirstState, node: int, parent: int, reached: int) -> int:
    """Record the first visit to `node`, after `reached` others, and return the new count."""
    search.preorder[reached], search.parent[node], search.size[node] = node, parent, 1
    search.reached_at[node] = search.lowest[node] = reached
    return reached + 1
