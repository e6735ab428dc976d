"""The smallest published covers, matched by an instance's content and never by its name."""

import csv
import hashlib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from uscp.model.instance import Instance
from uscp.model.renumbering import mixed_sums

_TABLES = {"best_known.csv": "best_known", "best_known_costs.csv": "best_known_cost"}


class BestKnown(NamedTuple):
    instance: str
    size: int
    """Or, for an instance with costs, the cost."""
    source: str
    earlier: tuple[int, ...]
    """The sizes that earlier releases gave, which their reports still have."""


def best_known(instance: Instance) -> BestKnown | None:
    return table().get(content_key(instance))


def content_key(instance: Instance) -> str:
    """A fingerprint that ignores the order of the elements, which differs between copies."""
    numbers = np.arange(instance.n_sets, dtype=np.uint64)
    sums = mixed_sums(numbers, instance.element_start, instance.element_sets)
    by_element = np.sort(sums).astype("<u8")
    return hashlib.sha256(
        b"%d " % instance.n_sets + by_element.tobytes() + instance.cost_key
    ).hexdigest()[:20]


@cache
def table() -> dict[str, BestKnown]:
    """By content key. There are two keys where a file and its built-in number sets differently."""
    folder = files("uscp.catalogue")
    return {
        key: BestKnown(
            row["instance"],
            int(row[column]),
            row["source"],
            tuple(map(int, row.get("earlier", "").split())),
        )
        for file, column in _TABLES.items()
        for row in csv.DictReader(folder.joinpath(file).read_text(encoding="utf-8").splitlines())
        for key in row["content_keys"].split()
    }
