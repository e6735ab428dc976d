"""Orbital branching (Ostrowski, Linderoth, Rossi and Smriglio).

The sets of an orbit are interchangeable, so either a given one of them is taken, or none is. Where
a cover takes most of the sets, the mirror image is stronger: a given one is left out, or all are
taken. A case with no symmetry left goes to the plain search.
"""

import itertools
from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from uscp.exact.engines.branch.decision import Decision, DecisionResult, Subproblem, Transcript
from uscp.exact.engines.branch.deepening import suitable_search
from uscp.kernels.jit import Array
from uscp.model.instance import Indices, Instance
from uscp.presolve.automorphisms import search_group
from uscp.presolve.parts import restricted
from uscp.proof.rules import Count, DropOne, Only, TakeOne, Tree, TreeStep, Within

_MOST_REFINING = 30_000_000  # visits of a nonzero, in the search for one case's symmetries
Mask = NDArray[np.bool_]


def orbital(
    instance: Instance, k: int, weights: Array | None, transcript: Transcript, threads: int
) -> Decision:
    """Decide by orbital branching whether there is a cover of at most k sets.

    Return such a cover, or else the proof that there is none if `transcript` is still recording
    one. The Lagrangian `weights` and the `threads` serve the plain branch and bound, which takes
    each node that is easy or has no symmetry.
    """
    starts = instance.element_start[:-1]
    # A stack of the open cases, each as the masks of its taken and of its allowed sets.
    cases = [(np.zeros(instance.n_sets, bool), np.ones(instance.n_sets, bool))]
    steps: list[TreeStep] = []
    while cases:
        taken, allowed = cases.pop()
        yield None
        uncovered = ~np.logical_or.reduceat(taken[instance.element_sets], starts)
        degree = np.add.reduceat(allowed[instance.element_sets], starts, dtype=np.int32)
        room = k - int(taken.sum())
        forcing = np.flatnonzero(uncovered & (degree <= 1))
        if room < 0:
            steps.append(Count())
            continue
        if not uncovered.any():
            return DecisionResult(np.flatnonzero(taken).astype(np.int32))
        if len(forcing):
            element = int(forcing[degree[forcing].argmin()])
            steps.append(Only(element))
            last = instance.sets_of(element)[allowed[instance.sets_of(element)]]
            if len(last):  # an element without a set closes the case
                cases.append((_marked(taken, last, True), allowed))
            continue

        useful = np.zeros(instance.n_sets, bool)
        useful[instance.element_sets[np.repeat(uncovered, np.diff(instance.element_start))]] = True
        part = restricted(instance, np.flatnonzero(useful & allowed), np.flatnonzero(uncovered))
        part_weights = None if weights is None else weights[part.elements]
        case = Subproblem(part.instance, room, part_weights, transcript, suitable_search)
        orbit = np.zeros(0, int)
        if not case.is_quick(0.5):
            orbit, symmetries = yield from largest_orbit(part.instance)
            orbit = part.sets[orbit]
        if len(orbit) < 2:
            cover, proof = yield from case.answer(threads)
            if cover is not None:
                return DecisionResult(
                    np.flatnonzero(_marked(taken, part.sets[cover], True)).astype(np.int32)
                )
            if proof:
                steps.append(Within(proof))
            transcript.charge(visits=2 * part.instance.nonzeros)
            continue

        generators = [part.sets[image].tolist() for image in symmetries]
        if 2 * room <= part.instance.n_sets:
            step: type[TakeOne | DropOne] = TakeOne
            cases += [
                (taken, _marked(allowed, orbit, False)),
                (_marked(taken, orbit[:1], True), allowed),
            ]
        else:
            step = DropOne
            cases += [
                (_marked(taken, orbit, True), allowed),
                (taken, _marked(allowed, orbit[:1], False)),
            ]
        if transcript.is_on:
            steps.append(step(int(orbit[0]), generators))
        transcript.charge(visits=(1 + len(generators)) * part.instance.nonzeros // 2)
    return DecisionResult(proof=Tree(k + 1, steps) if transcript.is_on else None)


def largest_orbit(instance: Instance) -> Generator[None, None, tuple[Array, list[Indices]]]:
    """Return the largest orbit of sets that a bounded search for the instance's symmetries finds.

    The second result is permutations of the sets, which generate a group that has this orbit.
    """
    calls = itertools.count()
    most = _MOST_REFINING // (5 * instance.nonzeros + 20_000)
    group = yield from search_group(instance, lambda: next(calls) < most, largest_only=True)
    return np.flatnonzero(group.orbit_of == np.bincount(group.orbit_of).argmax()), group.generators


def _marked(mask: Mask, positions: NDArray[np.integer], value: bool) -> Mask:
    """Return a copy of the mask with these positions set to `value`."""
    changed = mask.copy()
    changed[positions] = value
    return changed
