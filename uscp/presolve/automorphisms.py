"""Permutations of the sets that map the elements onto themselves.

They are found by colour refinement and individualisation, as in nauty and bliss, whose Python
bindings are under the GPL or LGPL. A bound needs no complete group, only true generators, so the
search may give up at any time, and each permutation that it finds is checked exactly.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uscp.kernels.jit import (
    Array,
    Rows,
    element_rows,
    inlined,
    kernel,
    row,
    set_rows,
    signed,
)
from uscp.kernels.rng import mix
from uscp.model.csr import owners
from uscp.model.instance import Indices, Instance

_MOST_CLASSES = 64  # colour classes that are searched for orbits
_MOST_LEVELS = 200  # sets that are individualised on one path
_MOST_ROUNDS = 30  # of one refinement, which on a long cycle would take as many as it has sets
_MOST_SET_SIZES = 4  # an instance with more distinct sizes of sets does not look symmetric
# In a regular instance without symmetry, every set would be tried against every other.
_MOST_FRUITLESS = 3


@dataclass(frozen=True)
class Group:
    """A group of symmetries of an instance, which may be only a subgroup of all of them."""

    generators: list[Indices]
    """Permutations that generate the group, each as an array with the image of every set."""
    orbit_of: Indices
    """For each set, the lowest-numbered set of its orbit."""

    @property
    def orbits(self) -> int:
        """The number of orbits into which the group divides the sets."""
        return len(np.unique(self.orbit_of))


def looks_symmetric(instance: Instance) -> bool:
    """Guess cheaply whether the instance has many symmetries, from how few sizes its sets have.

    A large symmetry group leaves few orbits, and the sets of one orbit all have the same size.
    """
    sizes = len(np.unique(np.diff(instance.set_start)))
    return sizes <= min(_MOST_SET_SIZES, 1 + instance.n_sets // 200)


def cycles_of(image: Indices) -> Indices:
    """Return, for each set, the lowest-numbered set of its cycle under the permutation `image`."""
    first = np.arange(len(image), dtype=np.int32)
    _join(first, image)
    return first


def search_group(
    instance: Instance, may_go_on: Callable[[], bool], *, largest_only: bool = False, seed: int = 0
) -> Generator[None, None, Group]:
    """Search for symmetries while `may_go_on()` is true, and return the group that they generate.

    The aim is large orbits, and not the complete group. Classes of sets that colour refinement
    cannot tell apart are searched largest first, and with `largest_only` just one is. The generator
    yields between refinements.
    """
    finder = _AutomorphismSearch(instance, may_go_on, seed)
    generators = []
    orbit_of = np.arange(instance.n_sets, dtype=np.int32)
    colours = finder.refined(np.zeros(instance.n_sets, np.uint64))[0]
    values, sizes = np.unique(colours, return_counts=True)
    most_classes = 1 if largest_only else _MOST_CLASSES
    for value in values[np.argsort(-sizes, kind="stable")][:most_classes]:
        alike = np.flatnonzero(colours == value)
        fruitless = 0
        while len(alike) > 1 and fruitless < _MOST_FRUITLESS and may_go_on():
            first = alike[0]
            unmatched: list[int] = []
            path = yield from finder.path_from(colours, first)
            for other in finder.rng.permutation(alike):
                if orbit_of[other] == orbit_of[first] or orbit_of[other] in orbit_of[unmatched]:
                    continue
                found = yield from finder.match(path, colours, other)
                if found is None:
                    unmatched.append(other)
                else:
                    generators.append(found)
                    _join(orbit_of, found)
                if not may_go_on():
                    break
            if len(unmatched) == len(alike) - 1:
                fruitless += 1
            alike = alike[orbit_of[alike] != orbit_of[first]]
    return Group(generators, orbit_of)


def is_automorphism(instance: Instance, image: Indices) -> bool:
    """Return whether renaming each set s to `image[s]` maps the elements onto themselves.

    The test is exact, with no hashing: the renamed rows, sorted, must be the rows, sorted.
    """
    if not np.array_equal(np.sort(image), np.arange(instance.n_sets)):
        return False
    keys = owners(instance.element_start).astype(np.int64) << 32 | image[instance.element_sets]
    renamed = np.sort(keys).astype(np.int32)
    start = (4 * instance.element_start.astype(np.int64)).tolist()  # in bytes

    def rows(items: Indices) -> list[bytes]:
        """Split `items` into each element's list of sets, and return the lists as bytes, sorted."""
        content = items.tobytes()
        return sorted(content[a:b] for a, b in pairwise(start))

    return rows(renamed) == rows(instance.element_sets)


@dataclass(frozen=True)
class _PathLevel:
    """One step of the search for symmetries: the sets' colours after one more is singled out.

    That set has been given a colour of its own, and colour refinement has followed.
    """

    signature: int
    """A hash of the colouring that does not depend on how the sets are numbered."""
    colours: Array
    """Each set's colour, as a 64-bit hash."""
    cell: int | None
    """The colour from which the next set is picked to get its own, or None if all colours differ.
    """


class _AutomorphismSearch:
    """The search for single automorphisms, by individualisation and colour refinement.

    It gives up as soon as `may_go_on()` is false.
    """

    def __init__(self, instance: Instance, may_go_on: Callable[[], bool], seed: int) -> None:
        self.instance, self.may_go_on = instance, may_go_on
        self.rng = np.random.default_rng(seed)
        self._rows = set_rows(instance), element_rows(instance)
        self._scratch = (
            np.zeros(instance.n_elements, np.uint64),
            np.zeros(2 << instance.n_sets.bit_length(), np.uint64),
        )

    def refined(self, colours: Array, singled: int = -1) -> tuple[Array, int]:
        """Return a copy of the sets' `colours` after colour refinement, and a hash of that copy.

        The set `singled` first gets a colour of its own, unless it is −1.
        """
        colours = colours.copy()
        return colours, _refine(*self._rows, colours, int(singled), *self._scratch)

    def path_from(self, colours: Array, singled: int) -> Generator[None, None, list[_PathLevel]]:
        """Individualise `singled` and then further sets, until each set has a colour of its own.

        Return the colouring after each step, or an empty list if the search gave up.
        """
        path: list[_PathLevel] = []
        while len(path) < _MOST_LEVELS and self.may_go_on():
            colours, signature = self.refined(colours, singled)
            values, first, sizes = np.unique(colours, return_index=True, return_counts=True)
            largest = sizes.argmax()
            path.append(
                _PathLevel(signature, colours, values[largest] if sizes[largest] > 1 else None)
            )
            if path[-1].cell is None:
                return path
            singled = first[largest]
            yield
        return []

    def match(
        self, path: list[_PathLevel], colours: Array, singled: int
    ) -> Generator[None, None, Indices | None]:
        """Search for an automorphism that maps the first set individualised in `path` to `singled`.

        Return each set's image, or None if no automorphism is found. `path` is a result of
        `path_from`, and `colours` is the colouring before `singled` is individualised. The search
        backtracks over the images of the path's later sets, and yields after each refinement.
        """
        if not path or not self.may_go_on():
            return None
        colours, signature = self.refined(colours, singled)
        yield
        if signature != path[0].signature:
            return None
        if path[0].cell is None:
            image = np.empty(len(colours), np.int32)
            image[np.argsort(path[0].colours)] = np.argsort(colours)
            return image if is_automorphism(self.instance, image) else None
        for following in self.rng.permutation(np.flatnonzero(colours == path[0].cell)):
            found = yield from self.match(path[1:], colours, following)
            if found is not None or not self.may_go_on():
                return found
        return None


@kernel
def _refine(
    sets: Rows, elements: Rows, colours: Array, singled: int, of_element: Array, table: Array
) -> int:
    """Refine the sets' `colours` in place until no class splits, and return a hash of the result.

    The set `singled` first gets a colour of its own, unless it is −1. Each round recolours a set by
    the colours of its elements' sets, for at most `_MOST_ROUNDS` rounds. `of_element` is scratch
    for the elements' colours, and `table` is a scratch hash table that counts distinct colours.
    """
    if singled >= 0:
        colours[singled] = _mixed(colours[singled] + np.uint64(1))
    classes, signature = 0, np.uint64(0)
    for _ in range(_MOST_ROUNDS):
        for element in range(len(of_element)):
            total = np.uint64(1)
            for holder in row(elements, element):
                total += colours[holder]
            of_element[element] = _mixed(total)
        for slot in range(len(table)):
            table[slot] = 0
        distinct, signature = 0, np.uint64(0)
        for index in range(len(colours)):
            total = np.uint64(3) * colours[index]
            for element in row(sets, index):
                total += of_element[element]
            colours[index] = colour = _mixed(total) | np.uint64(1)
            signature += colour
            slot = signed(colour >> np.uint64(32)) & (len(table) - 1)
            while table[slot] and table[slot] != colour:
                slot = (slot + 1) & (len(table) - 1)
            distinct += table[slot] == 0
            table[slot] = colour
        if distinct <= classes or distinct == len(colours):
            break
        classes = distinct
    return signed(signature)


@inlined
def _mixed(value: np.uint64) -> np.uint64:
    """Return a 64-bit hash of the value."""
    return mix(value + np.uint64(0x9E3779B97F4A7C15))


@kernel
def _join(orbit_of: Array, image: Array) -> None:
    """Merge the orbits that the permutation `image` connects, by union-find on `orbit_of`.

    Afterwards `orbit_of` again gives the lowest-numbered set of each set's orbit.
    """
    for index in range(len(image)):
        first, second = index, signed(image[index])
        while orbit_of[first] != first:
            first = orbit_of[first]
        while orbit_of[second] != second:
            second = orbit_of[second]
        orbit_of[max(first, second)] = orbit_of[index] = orbit_of[image[index]] = min(first, second)
    for index in range(len(image)):
        orbit_of[index] = orbit_of[orbit_of[index]]
