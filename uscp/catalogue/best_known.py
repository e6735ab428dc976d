"""The best published objective values, looked up by an instance's content and never its name."""

import csv
import hashlib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from uscp.model.instance import Instance
from uscp.model.renumbering import mixed_sums

_TABLES = {"best_known.csv": "best_known", "best_known_costs.csv": "best_known_cost"}
"""The CSV files of best published values, each with the heading of the column that has them."""
PROVEN_BY = "; proven to be the minimum by "
"""What joins the source of a best known size to that of its proof. Such a proof is never used."""


class BestKnown(NamedTuple):
    """The best published objective value of a benchmark instance."""

    instance: str
    """The instance's standard name, such as "scp41"."""
    size: int
    """The size of the best published cover, or its cost if the instance has costs."""
    source: str
    """The citation for that value, and after `PROVEN_BY` that of its proof, if it has one."""
    earlier: tuple[int, ...]
    """The best known values that earlier releases of uscp listed, and that old reports still have.
    """


def best_known(instance: Instance) -> BestKnown | None:
    """Return the published record for an instance with this content, or None if none is listed."""
    return table().get(content_key(instance))


def content_key(instance: Instance) -> str:
    """Return a hash of the instance's incidences and costs that ignores the order of the elements.

    Copies of one benchmark instance often differ in that order.
    """
    numbers = np.arange(instance.n_sets, dtype=np.uint64)
    sums = mixed_sums(numbers, instance.element_start, instance.element_sets)
    by_element = np.sort(sums).astype("<u8")
    return hashlib.sha256(
        b"%d " % instance.n_sets + by_element.tobytes() + instance.cost_key
    ).hexdigest()[:20]


@cache
def table() -> dict[str, BestKnown]:
    """Return all the published records, by `content_key`.

    An instance has two keys if its file and its built-in version number the sets differently.
    """
    folder = files("uscp.catalogue")
    return {
        key: BestKnown(
            row["instance"],
            int(row[column]),
            row["source"] + (PROVEN_BY + row["proven_by"] if row.get("proven_by") else ""),
            tuple(map(int, row.get("earlier", "").split())),
        )
        for file, column in _TABLES.items()
        for row in csv.DictReader(folder.joinpath(file).read_text(encoding="utf-8").splitlines())
        for key in row["content_keys"].split()
    }
