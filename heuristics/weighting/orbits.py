"""A search among the covers that a symmetry of the instance maps to themselves.

A symmetry permutes the sets, and such a cover is a union of its cycles. So it is a cover of a
*quotient* instance, which has a set for each cycle and is many times smaller. Few symmetries suit
an instance, so many are drawn and tried briefly. The best get further time, or a further symmetry
from their own quotient. A good cover is then *polished*: a local search goes on from it on the
instance itself, free of the symmetry.
"""

import math
import random
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from uscp.heuristics.greedy import greedy_cover
from uscp.kernels.slices import LocalSearch
from uscp.model.cover import Cover, objective
from uscp.model.csr import owners
from uscp.model.instance import Indices, Instance, from_entries
from uscp.presolve.automorphisms import cycles_of, search_group

NANOSECONDS = 1000
"""The rough time that `OrbitSearch` counts as one iteration, whatever kind of work it does."""

NewSearch = Callable[[Instance, Cover, int], tuple[float, LocalSearch]]
"""A function that starts a local search from an instance, a cover and a seed.

It returns the rough nanoseconds of one of the search's iterations, and the search.
"""

_MOST_REFINEMENTS = 400  # the limit on the effort of one search for the symmetry group
# The search on a quotient treats all cycles as equally long, which must be nearly true.
_LEAST_MEAN_LENGTH = 0.85  # the mean length of the cycles, as a share of the longest
_MOST_UNSUITABLE = 50  # after so many unsuitable symmetries in a row, the group is given up
_STEPS_A_SET = 20  # a trial's iterations at a time, for each set of its quotient
_LEAST_STEPS = 1000
_WORTH_POLISHING = 1.03  # a cover is polished if it is within about this factor of the best trial's
_KEPT = 6  # how many of the best trials are kept
# The chances of trying a new symmetry, and a further symmetry of a kept trial's quotient.
# Otherwise a kept trial goes on.
_NEW, _NARROWED = 0.5, 0.4
_CHUNK_NANOSECONDS = 500_000  # the rough time for which a search runs between two yields


@dataclass
class _SymmetryTrial:
    """A search for covers that one symmetry maps to themselves.

    It runs on the *quotient* instance, in which the sets of each of the symmetry's cycles are
    merged.
    """

    part: Instance
    """The quotient instance, in which the sets of each cycle of the symmetry are merged into one.
    """
    cycle_of: Indices
    """For each set of the original instance, the set of `part` into which it has been merged."""
    nanoseconds: float
    """The rough time of one iteration of `search`."""
    search: LocalSearch
    symmetries: Iterator[Indices] | None = None
    """Random symmetries of `part`, as each set's cycle number. It is None until one is needed."""
    lifted: float = math.inf
    """The size of the trial's best cover, counted in sets of the original instance."""
    polished: float = math.inf
    """The least size reached from this symmetry's covers, by which the trials are ranked.

    It includes what a further local search, free of the symmetry, has made of them.
    """


class OrbitSearch:
    """The `LocalSearch` that looks for symmetric covers, under one random symmetry after another.

    `new_search` starts a local search on the instance with each cycle's sets merged, and another
    that improves a good cover free of the symmetry. `start` is only the cover to beat.
    """

    def __init__(self, instance: Instance, seed: int, new_search: NewSearch, start: Cover) -> None:
        self._instance, self._new_search, self._cover = instance, new_search, start
        self._rng = random.Random(seed)
        self._work = self._run()
        self._uncounted = 0  # iterations of work that is done, but that `advance` has yet to count

    def advance(self, iterations: int, target: int) -> int:
        """Search for up to this many iterations, and return how many. `target` is not used.

        Work is done ahead in whole pieces, whose iterations later calls count off, so that the
        value of `iterations` does not change the search's path.
        """
        self._uncounted = self._uncounted or next(self._work, 0)
        made = min(iterations, self._uncounted)
        self._uncounted -= made
        return made

    def size(self) -> int:
        return objective(self._instance, self._cover)

    def cover(self) -> Cover:
        return self._cover

    def _run(self) -> Iterator[int]:
        """Search for covers under one symmetry after another, until no suitable one is found.

        After each piece of work, yield the number of iterations that it counts as.
        """
        symmetries = random_cycles((yield from self._generators(self._instance)), self._rng)
        trials: list[_SymmetryTrial] = []
        while True:
            draw = self._rng.random()
            parent = trials[_below(self._rng, len(trials))] if len(trials) == _KEPT else None
            if parent is None or draw < _NEW:
                if (cycles := next(symmetries, None)) is None:
                    return
                trials.append(trial := self._new_trial(self._instance, cycles, cycles))
                yield _iterations_to_read(self._instance, 40)
            elif draw < _NEW + _NARROWED:
                if parent.symmetries is None:
                    generators = yield from self._generators(parent.part)
                    parent.symmetries = random_cycles(generators, self._rng)
                if (cycles := next(parent.symmetries, None)) is None:
                    continue
                trials.append(
                    trial := self._new_trial(parent.part, cycles, cycles[parent.cycle_of])
                )
                yield _iterations_to_read(parent.part, 40)
            else:
                trial = parent
            yield from self._continue_trial(trial, trials)
            trials = sorted(trials, key=lambda one: one.polished)[:_KEPT]

    def _new_trial(self, instance: Instance, cycles: Indices, cycle_of: Indices) -> _SymmetryTrial:
        """Start a search on `instance` with the sets of each cycle of a symmetry merged into one.

        `cycles` has each set's cycle number. `instance` may itself be the result of such a merge,
        so `cycle_of` gives the same for the original sets.
        """
        part = quotient(instance, cycles)
        start = greedy_cover(part, prune=True)
        return _SymmetryTrial(part, cycle_of, *self._new_search(part, start, self._seed()))

    def _generators(self, instance: Instance) -> Generator[int, None, list[Indices]]:
        """Search for the instance's symmetries, and return generators of the group found.

        Meanwhile, yield the iterations that each step of that search counts as.
        """
        calls = count()
        steps = search_group(
            instance,
            lambda: next(calls) < _MOST_REFINEMENTS,
            largest_only=True,
            seed=self._seed(),
        )
        while True:
            try:
                next(steps)
            except StopIteration as ended:
                return ended.value.generators
            yield _iterations_to_read(instance, 20)

    def _continue_trial(self, trial: _SymmetryTrial, trials: list[_SymmetryTrial]) -> Iterator[int]:
        """Search on under the trial's symmetry, and yield the iterations of each piece of work.

        If its cover has improved and is near the best of all `trials`, a local search goes on from
        it on the original instance, free of the symmetry.
        """
        steps = max(_LEAST_STEPS, _STEPS_A_SET * trial.part.n_sets)
        yield from _run_steps(trial.search, trial.nanoseconds, steps)
        cover = np.flatnonzero(np.isin(trial.cycle_of, trial.search.cover())).astype(np.int32)
        if (size := objective(self._instance, cover)) >= trial.lifted:
            return
        trial.lifted, trial.polished = size, min(size, trial.polished)
        if size <= _WORTH_POLISHING * min(one.polished for one in trials) + 2:
            nanoseconds, search = self._new_search(self._instance, cover, self._seed())
            yield from _run_steps(search, nanoseconds, max(_LEAST_STEPS, size))
            trial.polished = min(trial.polished, search.size())
            if search.size() < self.size():
                self._cover = search.cover()

    def _seed(self) -> int:
        return _below(self._rng, 2**31)


def _below(rng: random.Random, limit: int) -> int:
    """Return a random integer from 0 to `limit` − 1.

    It uses `random()`, the one method whose stream Python keeps the same in every version.
    """
    return int(rng.random() * limit)


def _iterations_to_read(instance: Instance, times: int) -> int:
    """Return the work of reading the nonzeros so many `times`, in iterations of `OrbitSearch`."""
    return 100 + times * instance.nonzeros // NANOSECONDS


def _run_steps(search: LocalSearch, nanoseconds: float, steps: int) -> Iterator[int]:
    """Advance a search by `steps` of its own iterations, which take about `nanoseconds` each.

    After each short chunk, yield its length in iterations of `OrbitSearch`.
    """
    chunk = 1 + int(_CHUNK_NANOSECONDS / nanoseconds)
    for done in range(0, steps, chunk):
        made = search.advance(min(chunk, steps - done), 0)
        yield 1 + int(made * nanoseconds / NANOSECONDS)


def random_cycles(generators: list[Indices], rng: random.Random) -> Iterator[Indices]:
    """Yield random symmetries from the group of these `generators`, as each set's cycle number.

    They are drawn by product replacement, and raised to a power so that no cycle is longer than 64.
    Only those whose cycles are nearly all equally long are yielded, and the iterator ends when many
    in a row are not.
    """
    pool = (generators * 8)[: max(8, len(generators))]
    unsuitable = 0
    while pool and unsuitable < _MOST_UNSUITABLE:
        for _ in range(8):
            place = _below(rng, len(pool))
            pool[place] = image = pool[place][pool[place - 1 - _below(rng, len(pool) - 1)]]
        order = math.lcm(*np.unique(np.unique(cycles_of(image), return_counts=True)[1]).tolist())
        lengths = [n for n in range(2, min(order, 64) + 1) if order % n == 0]
        unsuitable += 1
        if lengths:
            length = lengths[max(_below(rng, len(lengths)), _below(rng, len(lengths)))]
            first, cycle_of = np.unique(
                cycles_of(_power(image, order // length)), return_inverse=True
            )
            if len(image) >= _LEAST_MEAN_LENGTH * length * len(first):
                unsuitable = 0
                yield cycle_of.astype(np.int32)


def _power(image: Indices, exponent: int) -> Indices:
    """Return the permutation `image` applied `exponent` times."""
    result = np.arange(len(image), dtype=np.int32)
    while exponent:
        if exponent & 1:
            result = image[result]
        image = image[image]
        exponent >>= 1
    return result


def quotient(instance: Instance, cycle_of: Indices) -> Instance:
    """Return the instance in which the sets of each cycle of a symmetry are merged into one.

    `cycle_of` gives each set's cycle. Of the elements that lie in the same cycles, one is kept.
    """
    cycles = int(cycle_of.max()) + 1
    holders = cycle_of[instance.element_sets]
    # Rows are compared by 64-bit sums. If two agreed by chance, the final check would catch it.
    codes = np.random.default_rng(0).integers(2**64, size=cycles, dtype=np.uint64)
    sums = np.add.reduceat(codes[holders], instance.element_start[:-1])
    kept = np.sort(np.unique(sums, return_index=True)[1])
    number = np.full(instance.n_elements, -1)
    number[kept] = np.arange(len(kept))
    elements = number[owners(instance.element_start)]
    return from_entries(
        instance.name,
        holders[elements >= 0],
        elements[elements >= 0],
        range(cycles),
        range(len(kept)),
    )
