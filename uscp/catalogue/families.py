"""Generate the built-in instances from their names.

`cyc`, `clr` and `sts` are fixed constructions, named with a number, as in `cyc8`. `random` and
`planted` are drawn from a seed, and named with options, as in `random:elements=50,sets=250`.
"""

import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from uscp.model.cover import Cover
from uscp.model.errors import InputError
from uscp.model.instance import Instance, from_entries
from uscp.model.options import Option, parameters, parse_options, split_options

_MOST_NONZEROS = 300_000_000
_MOST_REMEMBERED_NONZEROS = 100_000
_NUMBERED = re.compile(r"(cyc|clr|sts)(\d{1,9})")

Count = Annotated[int, Option(least=1, most=100_000_000)]
Seed = Annotated[int, Option(least=0)]
Density = Annotated[float, Option(least=0, most=1)]


def is_built_in(name: str) -> bool:
    """Whether `name` has the form of a built-in instance's name. Its numbers are not checked."""
    return bool(_NUMBERED.fullmatch(name)) or name.partition(":")[0] in _DRAWN


def built_in(name: str) -> Instance:
    """Generate the instance that a name like `cyc8` or `random:elements=50,sets=250` stands for."""
    if numbered := _NUMBERED.fullmatch(name):
        instance = _CONSTRUCTED[numbered[1]](int(numbered[2]))
    else:
        instance = _DRAWN[name.partition(":")[0]](**_options_in(name))
    return replace(instance, name=name, format="built-in")


def planted_solution(name: str) -> tuple[Instance, Cover, set[int]]:
    """Generate the instance of a `planted:...` name together with its solution.

    Return the instance, its planted minimum cover, and the positions of as many elements as that
    cover has sets. No set holds two of those elements, which proves that the cover is a minimum.
    """
    return _planted(**{"seed": 1} | _options_in(name))


def _options_in(name: str) -> dict[str, Any]:
    """Parse the options after the colon of a name such as `random:elements=50,sets=250`."""
    family, _, text = name.partition(":")
    return parse_options(family, parameters(_DRAWN[family], given=()), split_options(family, text))


def cyc(dimension: int) -> Instance:
    """Build Grossman and Wool's CYC instance: choose edges of a hypercube that meet each 4-cycle.

    The sets are the edges, and the elements are the 4-cycles.
    """
    if not 2 <= dimension <= 16:
        raise InputError(f"cyc{dimension}: the dimension must be from 2 to 16")
    corners = np.arange(1 << dimension, dtype=np.int64)
    squares = []
    for low, high in itertools.combinations([1 << axis for axis in range(dimension)], 2):
        base = corners[corners & (low | high) == 0]
        ends = [(low, 0), (high, 0), (low | high, low), (low | high, high)]
        squares.append(np.stack([(base | a) << 32 | (base | b) for a, b in ends], axis=1))
    edges, sides = np.unique(np.concatenate(squares), return_inverse=True)
    sides = sides.reshape(-1, 4)
    return _from_rows(sides[np.lexsort(sides.T[::-1])], len(edges))


def clr(points: int) -> Instance:
    """Build Grossman and Wool's CLR instance on this many points.

    The sets are the 4-subsets of the points, and the elements are the points' two-colourings. A
    subset covers the colourings in which it has only one colour.
    """
    if not 7 <= points <= 16:
        raise InputError(f"clr{points}: the number of points must be from 7 to 16")
    subsets = itertools.combinations(range(points), 4)
    masks = np.array(
        [sum(1 << (points - 1 - point) for point in four) for four in subsets], np.int32
    )
    seen = np.arange(1, 1 << (points - 1), dtype=np.int32)[:, None] & masks
    elements, sets = np.nonzero((seen == 0) | (seen == masks))
    return _numbered(sets, elements, len(masks), len(seen))


def sts(points: int) -> Instance:
    """Build a Steiner triple instance (Fulkerson, Nemhauser, Trotter) on this many points.

    The sets are the points, and the elements are the triples: a cover meets every triple.
    """
    if points not in [base * 3**power for base in (9, 15) for power in range(6)]:
        raise InputError(
            f"sts{points}: the points must be 9 or 15 times a power of 3, at most 3645, "
            "such as 27, 45, 81, 135 or 243"
        )
    return _from_rows(_triples(points), points)


def _triples(points: int) -> NDArray[np.int64]:
    """Return a Steiner triple system, with a row of three points, from 0, for each triple.

    Beyond 9 and 15 points, it is the product of a system a third as large with one triple.
    """
    if points == 9:
        rows = [(1, 2, 3), (0, 2, 4), (0, 1, 5)]
        shifted = [[(p + shift) % 9 for p in triple] for shift in (0, 3, 6) for triple in rows]
        return np.array([*shifted, *([i, i + 3, i + 6] for i in range(3))])
    if points == 15:
        # Three groups of five: two points of a group meet at their midpoint in the next group.
        return np.array(
            [
                [g + (i + step) % 5, g + (i - step) % 5, (g + 5) % 15 + i]
                for g in (0, 5, 10)
                for step in (2, 1)
                for i in range(5)
            ]
            + [[i, i + 5, i + 10] for i in range(5)]
        )
    third = points // 3
    inner, shifts = _triples(third), np.arange(3) * third
    return np.concatenate(
        [inner + shift for shift in shifts]
        + [np.arange(third)[:, None] + shifts]
        + [inner[:, list(order)] + shifts for order in itertools.permutations(range(3))]
    )


def random(*, elements: Count, sets: Count, density: Density = 0.05, seed: Seed = 1) -> Instance:
    """Draw an instance in which each set holds each element with probability `density`.

    Every element is put into at least two sets, if there are two.
    """
    _check_size("random", elements, sets, density)
    rng = _frozen_generator(seed)
    counts = np.clip(rng.binomial(sets, density, elements), min(2, sets), sets)
    if 3 * counts.max() > sets:
        rows = (_distinct(rng, sets, count) for count in counts.tolist())
    else:  # the same numbers as `_distinct` would draw, in far fewer calls of numpy
        batches = (rng.randint(sets, size=4096).tolist() for _ in itertools.count())
        draw = partial(itertools.islice, itertools.chain.from_iterable(batches))
        rows = (_first_distinct(draw, count) for count in counts.tolist())
    holders = np.fromiter(itertools.chain.from_iterable(rows), np.int64, counts.sum())
    return _numbered(holders, np.repeat(np.arange(elements), counts), sets, elements)


def planted(*, elements: Count, sets: Count, optimum: Count, seed: Seed = 1) -> Instance:
    """Draw an instance whose minimum cover has exactly `optimum` sets.

    That cover is a partition of the elements, hidden among random sets of the same size. No set
    holds two of `optimum` marked elements, so no smaller cover exists.
    """
    return _planted(elements, sets, optimum, seed)[0]


def _planted(elements: int, sets: int, optimum: int, seed: int) -> tuple[Instance, Cover, set[int]]:
    """Draw an instance with a hidden minimum cover of `optimum` sets.

    Return the instance, that cover, and `optimum` elements of which no set holds two.
    """
    if optimum > min(elements, sets):
        raise InputError("planted: the optimum cannot exceed the elements or the sets")
    _check_size("planted", elements, sets, 1 / optimum)
    is_small = elements * sets / optimum <= _MOST_REMEMBERED_NONZEROS
    return (_draw_planted if is_small else _draw_planted.__wrapped__)(elements, sets, optimum, seed)


@lru_cache(16)  # a study asks for each twice: for its runs, and for its minimum
def _draw_planted(
    elements: int, sets: int, optimum: int, seed: int
) -> tuple[Instance, Cover, set[int]]:
    rng = _frozen_generator(seed)
    members = [np.arange(part, elements, optimum) for part in range(optimum)]
    plain = elements - optimum  # the first `optimum` elements are the marked ones
    for _ in range(sets - optimum):
        decoy = _distinct(rng, plain, -(-elements // optimum) - 1)
        members.append(optimum + np.array([*decoy, rng.randint(optimum) - optimum]))
    set_at, element_at = rng.permutation(sets), rng.permutation(elements)
    holders = np.repeat(set_at, [len(group) for group in members])
    instance = _numbered(holders, element_at[np.concatenate(members)], sets, elements)
    return instance, set_at[:optimum].astype(np.int32), set(element_at[:optimum].tolist())


def _frozen_generator(seed: int) -> np.random.RandomState:
    """Return a random generator that draws the same numbers in every version of numpy."""
    # numpy promises that of this class, and not of `Generator`.
    return np.random.RandomState(np.random.MT19937(seed))


def _distinct(rng: np.random.RandomState, limit: int, count: int) -> list[int]:
    """Draw `count` different integers uniformly from `range(limit)`."""
    if 3 * count > limit:
        return rng.permutation(limit)[:count].tolist()
    return _first_distinct(lambda missing: rng.randint(limit, size=missing).tolist(), count)


def _first_distinct(draw: Callable[[int], Iterable[int]], count: int) -> list[int]:
    """Return `count` different integers in rising order. `draw(k)` gives the next k candidates."""
    drawn: set[int] = set()
    while len(drawn) < count:
        drawn.update(draw(count - len(drawn)))
    return sorted(drawn)


def _check_size(family: str, elements: int, sets: int, density: float) -> None:
    """Raise an `InputError` if the instance would be expected to have too many nonzeros."""
    if elements * sets * density > _MOST_NONZEROS:
        raise InputError(f"{family}: this would hold more than {_MOST_NONZEROS:,} nonzeros")


def _from_rows(rows: NDArray[np.integer], n_sets: int) -> Instance:
    """Build an instance in which element `i` lies in the sets that `rows[i]` lists."""
    elements = np.repeat(np.arange(len(rows)), rows.shape[1])
    return _numbered(rows.ravel(), elements, n_sets, len(rows))


def _numbered(
    sets: NDArray[np.integer], elements: NDArray[np.integer], n_sets: int, n_elements: int
) -> Instance:
    """Build an instance in which set `sets[k]` holds `elements[k]`, with labels from 1."""
    return from_entries("", sets, elements, range(1, n_sets + 1), range(1, n_elements + 1))


_CONSTRUCTED: dict[str, Callable[[int], Instance]] = {"cyc": cyc, "clr": clr, "sts": sts}
_DRAWN: dict[str, Callable[..., Instance]] = {"random": random, "planted": planted}
