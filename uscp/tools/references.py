"""The instances of `uscp.score`: loading them, disguising them, and what their gaps are taken to.

A loop scores thousands of methods on the same instances, so each of these is worked out once in a
process and then remembered.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from uscp.catalogue.best_known import best_known
from uscp.catalogue.names import Named, load_all
from uscp.catalogue.shipped_bounds import known
from uscp.exact.resources import Resources
from uscp.model.cover import least_objective, objective
from uscp.model.csr import owners
from uscp.model.errors import notices
from uscp.model.instance import Instance, from_entries
from uscp.model.settings import ReadOptions

BOUND_SECONDS = 10.0
"""The time limit for bounding an instance of which uscp knows nothing."""
SHIPPED = "shipped with uscp"
_MOST_NAMES = 1024
_FEWEST_COPIES = 4  # that are kept of an instance, for a loop that takes turns among a few seeds

Against = Literal["minimum", "best known", "lower bound"]


class Reference(NamedTuple):
    """The size or cost to which the gaps on one instance are measured."""

    value: int
    """The number of sets, or the cost as a whole number of the instance's `cost_unit`."""
    against: Against
    """What the value is. Only a "minimum" is known to be both reachable and unbeatable."""
    basis: str
    """A phrase that says what the value rests on, such as "shipped with uscp"."""


def loaded(named: Iterable[Named]) -> list[Instance]:
    """Return the named instances, with suites and folders expanded.

    A name gives the same objects as the last time, unless its file or folder has changed since.
    """

    def each() -> Iterator[Named]:
        for one in named:
            if isinstance(one, str | os.PathLike):
                yield from _load(os.fspath(one), _state_of(os.fspath(one)))
            else:
                yield one

    return load_all(each(), ReadOptions())


@lru_cache(_MOST_NAMES)
def _load(name: str, state: object) -> list[Instance]:
    """Load what one name stands for. `state` only tells the cache when to load it again."""
    return load_all([name], ReadOptions())


def _state_of(name: str) -> object:
    """Return a value that changes when the file or folder of this name does."""
    with suppress(OSError, ValueError):
        paths = [entry.path for entry in os.scandir(name)] if os.path.isdir(name) else [name]
        stats = {os.path.abspath(path): os.stat(path) for path in paths if os.path.isfile(path)}
        if stats:
            return frozenset((path, s.st_mtime_ns, s.st_size) for path, s in stats.items())
    return os.environ.get("USCP_DATA")


_copies: WeakKeyDictionary[Instance, dict[int, Instance]] = WeakKeyDictionary()
"""The latest renumbered copies of each instance that is still in use, by their seeds."""


def copies_of(instance: Instance, seeds: range) -> list[Instance]:
    """Return the instance's `renumbered` copy for each seed, and keep them for the next call."""
    kept = _copies.get(instance, {})
    wanted = {seed: kept.get(seed) or renumbered(instance, seed) for seed in seeds}
    others = [pair for pair in kept.items() if pair[0] not in wanted]
    _copies[instance] = wanted | dict(others[: max(0, _FEWEST_COPIES - len(wanted))])
    return list(wanted.values())


def renumbered(instance: Instance, seed: int) -> Instance:
    """Return a copy with its sets and elements in a random order, and with no name or labels.

    The order depends only on the seed and the instance's content. A method is told the seed, which
    alone does not give the order away.
    """
    # numpy promises the same raw stream in every version, and does not for `permutation`.
    bits = np.random.PCG64([seed, int(instance.fingerprint, 16)])
    new_set, new_element = (
        bits.random_raw(count).argsort(kind="stable")
        for count in (instance.n_sets, instance.n_elements)
    )
    copy = from_entries(
        "",
        new_set[owners(instance.set_start)],
        new_element[instance.set_elements],
        range(instance.n_sets),
        range(instance.n_elements),
    )
    if instance.cost_unit is None:
        return copy
    return replace(copy, costs=instance.costs[new_set.argsort()], cost_unit=instance.cost_unit)


_references: dict[str, Reference] = {}
"""The reference of each instance that has been scored in this process, by its fingerprint."""


def reference_of(instance: Instance, jobs: int) -> Reference:
    """Return the minimum if it is known, or else the best known size, or else a bound.

    That bound is found on `jobs` cores the first time, and every later call gets the same one.
    """
    if instance.fingerprint not in _references:
        # If two threads have each found a bound, the first stands for both.
        _references.setdefault(instance.fingerprint, _shipped(instance) or _found(instance, jobs))
    return _references[instance.fingerprint]


def _shipped(instance: Instance) -> Reference | None:
    """Return the minimum or the best known size that comes with uscp, or None without either."""
    sizes = []
    if shipped := known(instance):
        sizes.append(objective(instance, shipped.cover))
        if sizes[0] == shipped.bound:
            return Reference(shipped.bound, "minimum", SHIPPED)
    if published := best_known(instance):
        sizes.append(published.size)
    return Reference(min(sizes), "best known", SHIPPED) if sizes else None


def _found(instance: Instance, jobs: int) -> Reference:
    """Run the portfolio as `uscp bound` does, and return the minimum or else its lower bound."""
    from uscp.run.jobs import bound_job
    from uscp.run.runner import Runner

    notices.info(f"{instance.name}: finding a lower bound, once, in at most {BOUND_SECONDS:g} s.")
    with closing(Runner(jobs)) as runner:
        job = bound_job(instance, None, BOUND_SECONDS, runner.cores, Resources())
        runner.run([job])
        found = runner.findings(job)
    upper, bounds, trivial = found.require_cover().size, found.bounds, least_objective(instance)
    lower = max(trivial, bounds.lower or 0)
    if lower in (trivial, bounds.checked, bounds.checked_in_run):
        basis = "verified"
    else:
        basis = f"reported by {bounds.source}, and not verified"
    return Reference(lower, "minimum" if lower == upper else "lower bound", basis)
