"""Splitting at a cut set: a set whose removal separates a small side from the rest.

The side is solved twice, with the cut set's help and without it. If the help saves a set, the cut
set is taken. If not, the side is covered from within, and its link to the cut set is dropped.
Either way it comes loose.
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
"""A minimum cover and its proof, or None if they are not found at once."""

_LARGEST_SIDE = 100  # sets and elements; branching solves most such sides in a millisecond


def split_at_cut_sets(solve: SolveSmall, remainder: Remainder, budget: Budget) -> Reduction | None:
    instance, steps = remainder.instance, list[ReductionStep]()
    dropped, taken = np.zeros(instance.n_elements, bool), list[int]()
    recovered: list[tuple[Indices, Cover]] = []
    for cut, sets, elements in _small_sides(instance):
        if not budget.remaining():
            break
        linked = np.isin(elements, instance.elements_of(cut))
        if cut in taken or not (
            alone := solve((side := restricted(instance, sets, elements)).instance)
        ):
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
    if not len(elements):
        return elements
    rest: Part = subinstance(instance, elements)
    solved = solve(rest.instance)
    return None if solved is None else rest.sets[solved[0]]


class _DepthFirst(NamedTuple):
    """Hopcroft and Tarjan's search. Its nodes are the sets, and then the elements."""

    sets: Rows
    elements: Rows
    preorder: Array  # the nodes, as they are reached
    reached_at: Array  # each node's place in that order, or −1
    lowest: Array  # the earliest place that a node's subtree links to
    size: Array  # of its subtree
    parent: Array
    next_link: Array


def _small_sides(instance: Instance) -> Iterator[tuple[int, Indices, Indices]]:
    """Each cut set, with the sets and elements of a side. No side holds another, or its cut set."""
    n_sets = instance.n_sets
    if np.diff(instance.element_start).min() < 2:
        return
    arrays = np.zeros((6, n_sets + instance.n_elements), np.int32)
    search = _DepthFirst(set_rows(instance), element_rows(instance), *arrays)
    search.reached_at[:] = -1
    _search(search)
    parent, size = search.parent[n_sets:], search.size[n_sets:]
    separated = search.lowest[n_sets:] >= search.reached_at[parent]
    # All that hangs from a root is no side: nothing would be left on the other.
    proper = (size + 1 < search.size[parent]) | (search.parent[parent] >= 0)
    tops, end = n_sets + np.flatnonzero(separated & proper & (size <= _LARGEST_SIDE)), 0
    for top in tops[np.argsort(search.reached_at[tops])].tolist():
        if (first := search.reached_at[top]) >= end:
            end = first + search.size[top]
            nodes = np.sort(search.preorder[first:end])
            yield int(search.parent[top]), nodes[nodes < n_sets], nodes[nodes >= n_sets] - n_sets


@kernel
def _search(search: _DepthFirst) -> None:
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
            other = signed(links[search.next_link[node]]) + n_sets * is_set
            search.next_link[node] += 1
            if search.reached_at[other] < 0:
                reached, node = _reach(search, other, node, reached), other
            else:
                search.lowest[node] = min(search.lowest[node], search.reached_at[other])


@inlined
def _reach(search: _DepthFirst, node: int, parent: int, reached: int) -> int:
    search.preorder[reached], search.parent[node], search.size[node] = node, parent, 1
    search.reached_at[node] = search.lowest[node] = reached
    return reached + 1
