"""A search among the covers that one symmetry of the instance keeps.

Such a cover is a union of the symmetry's cycles. So it is a cover of a *quotient* instance, which
has a set for each cycle and is many times smaller. Few symmetries suit an instance, so many are
drawn and tried briefly. The best get further time, or a further symmetry from their own quotient.
A good cover is then polished on the instance itself, free of the symmetry.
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
"""Work of every kind is counted in iterations of about this length."""

NewSearch = Callable[[Instance, Cover, int], tuple[float, LocalSearch]]
"""From an instance, a cover and a seed to a search, with the nanoseconds of one of its steps."""

_MOST_REFINEMENTS = 400
# The quotient's search takes each cycle for as long as any other, which must be nearly true.
_LEAST_MEAN_LENGTH = 0.85  # of the longest
_MOST_UNSUITABLE = 50  # in a row, after which the group is given up
_STEPS_A_SET, _LEAST_STEPS = 20, 1000
_WORTH_POLISHING = 1.03  # times the best size
_KEPT = 6
_NEW, _NARROWED = 0.5, 0.4  # of the trials; the others go on with one that is kept
_CHUNK_NANOSECONDS = 500_000


@dataclass
class _Trial:
    part: Instance
    cycle_of: Indices
    nanoseconds: float
    search: LocalSearch
    symmetries: Iterator[Indices] | None = None
    """The cycles of the quotient's own symmetries."""
    lifted: float = math.inf
    polished: float = math.inf


class OrbitSearch:
    def __init__(self, instance: Instance, seed: int, new_search: NewSearch, start: Cover) -> None:
        self._instance, self._new_search, self._cover = instance, new_search, start
        self._rng, self._work, self._owed = random.Random(seed), self._run(), 0

    def advance(self, iterations: int, target: int) -> int:
        """Work is done in whole pieces and then paid for, so that slices do not change the path."""
        self._owed = self._owed or next(self._work, 0)
        made = min(iterations, self._owed)
        self._owed -= made
        return made

    def size(self) -> int:
        return objective(self._instance, self._cover)

    def cover(self) -> Cover:
        return self._cover

    def _run(self) -> Iterator[int]:
        symmetries = random_cycles((yield from self._generators(self._instance)), self._rng)
        trials: list[_Trial] = []
        while True:
            draw = self._rng.random()
            parent = trials[_below(self._rng, len(trials))] if len(trials) == _KEPT else None
            if parent is None or draw < _NEW:
                if (cycles := next(symmetries, None)) is None:
                    return
                trials.append(trial := self._trial(self._instance, cycles, cycles))
                yield _readings(self._instance, 40)
            elif draw < _NEW + _NARROWED:
                if parent.symmetries is None:
                    generators = yield from self._generators(parent.part)
                    parent.symmetries = random_cycles(generators, self._rng)
                if (cycles := next(parent.symmetries, None)) is None:
                    continue
                trials.append(trial := self._trial(parent.part, cycles, cycles[parent.cycle_of]))
                yield _readings(parent.part, 40)
            else:
                trial = parent
            yield from self._go_on(trial, trials)
            trials = sorted(trials, key=lambda one: one.polished)[:_KEPT]

    def _trial(self, instance: Instance, cycles: Indices, cycle_of: Indices) -> _Trial:
        part = quotient(instance, cycles)
        start = greedy_cover(part, prune=True)
        return _Trial(part, cycle_of, *self._new_search(part, start, self._seed()))

    def _generators(self, instance: Instance) -> Generator[int, None, list[Indices]]:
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
            yield _readings(instance, 20)

    def _go_on(self, trial: _Trial, trials: list[_Trial]) -> Iterator[int]:
        steps = max(_LEAST_STEPS, _STEPS_A_SET * trial.part.n_sets)
        yield from _steps(trial.search, trial.nanoseconds, steps)
        cover = np.flatnonzero(np.isin(trial.cycle_of, trial.search.cover())).astype(np.int32)
        if (size := objective(self._instance, cover)) >= trial.lifted:
            return
        trial.lifted, trial.polished = size, min(size, trial.polished)
        if size <= _WORTH_POLISHING * min(one.polished for one in trials) + 2:
            nanoseconds, search = self._new_search(self._instance, cover, self._seed())
            yield from _steps(search, nanoseconds, max(_LEAST_STEPS, size))
            trial.polished = min(trial.polished, search.size())
            if search.size() < self.size():
                self._cover = search.cover()

    def _seed(self) -> int:
        return _below(self._rng, 2**31)


def _below(rng: random.Random, limit: int) -> int:
    """From `random()`, the one method whose stream Python keeps the same in every version."""
    return int(rng.random() * limit)


def _readings(instance: Instance, times: int) -> int:
    return 100 + times * instance.nonzeros // NANOSECONDS


def _steps(search: LocalSearch, nanoseconds: float, steps: int) -> Iterator[int]:
    chunk = 1 + int(_CHUNK_NANOSECONDS / nanoseconds)
    for done in range(0, steps, chunk):
        made = search.advance(min(chunk, steps - done), 0)
        yield 1 + int(made * nanoseconds / NANOSECONDS)


def random_cycles(generators: list[Indices], rng: random.Random) -> Iterator[Indices]:
    """For random symmetries, each set's cycle. They are drawn by product replacement."""
    pool, unsuitable = (generators * 8)[: max(8, len(generators))], 0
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
    result = np.arange(len(image), dtype=np.int32)
    while exponent:
        result = image[result] if exponent & 1 else result
        image, exponent = image[image], exponent >> 1
    return result


def quotient(instance: Instance, cycle_of: Indices) -> Instance:
    """A set for each cycle. Of the elements that lie in the same cycles, one is kept."""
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
