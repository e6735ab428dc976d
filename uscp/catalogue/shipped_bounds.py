"""The best verified lower bound and the best cover that uscp ships for each standard instance.

Only `compare` uses them. `reports/scripts/known.py` makes the table `known.csv` and its
certificates from `reports/`.
"""

import csv
import gzip
import json
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from uscp.catalogue.families import planted_solution
from uscp.catalogue.suites import recipe_of
from uscp.model.cover import Cover, CoverError, checked, objective
from uscp.model.errors import InputError
from uscp.model.instance import Instance, costs_in, rows_of
from uscp.proof.checker import check
from uscp.proof.encoding import read_proof
from uscp.proof.rules import Dual, Proof, ProofError

SOURCE = "known"
"""The name by which records say that a bound or a cover was shipped with uscp."""


class ShippedBound(NamedTuple):
    """A lower bound and a cover that uscp ships for an instance."""

    cover: Cover
    bound: int
    """The lower bound on the number of sets, or on the cost as a multiple of the `cost_unit`."""
    proof: Proof | None
    """The proof of the bound, or None if it is too large to ship."""
    command: str | None
    """The command that proves the bound again, if its proof is too large to ship."""


def known(instance: Instance) -> ShippedBound | None:
    """Return the bound and the cover that uscp ships for this instance, or None if there are none.

    The cover is verified now, and so is the proof if there is one. A failure raises `InputError`.
    """
    try:
        if found := _planted(instance) or _shipped(instance):
            cover = checked(instance, found.cover)
            if found.proof:
                check(rows_of(instance), found.proof, costs_in(instance))
            if found.bound > objective(instance, cover):
                raise CoverError("its bound is above its cover")
            return found._replace(cover=cover)
    except (CoverError, ProofError, ValueError, OSError) as error:
        raise InputError(
            f"what uscp knows of {instance.name} does not hold: {error}. Install uscp again, or "
            "add --no-known."
        ) from None
    return None


def has_bound(instance: Instance) -> bool:
    """Return whether `known.csv` lists the instance."""
    return instance.fingerprint in table()


@cache
def table() -> dict[str, dict[str, str]]:
    """Return the rows of `known.csv`, the bounds and covers that come with uscp.

    The key is the instance's fingerprint, a hash of its content. A row's cover lists its sets'
    positions.
    """
    text = files("uscp.catalogue").joinpath("known.csv").read_text(encoding="utf-8")
    return {row["fingerprint"]: row for row in csv.DictReader(text.splitlines())}


def _shipped(instance: Instance) -> ShippedBound | None:
    """Load the bound, proof and cover that come with uscp for the instance, without verifying them.

    The result is None if `known.csv` does not list the instance.
    """
    if (row := table().get(instance.fingerprint)) is None:
        return None
    cover, proof = np.array(row["cover"].split(), np.int32), None
    if row["certificate"]:
        packed = (files("uscp.catalogue") / "certificates" / row["certificate"]).read_bytes()
        proof = read_proof(json.loads(gzip.decompress(packed))["proof"])
    return ShippedBound(
        cover, proof.bound if proof else int(row["bound"]), proof, row["command"] or None
    )


def _planted(instance: Instance) -> ShippedBound | None:
    """Return the optimal cover and bound of a built-in `planted` instance without costs, or None.

    The generator marks one element for each set of that cover, and no set holds two of those. So a
    weight of 1 on each is a feasible dual solution.
    """
    recipe = recipe_of(instance) or ""
    if not recipe.startswith("planted:") or instance.cost_unit:
        return None
    drawn, cover, marked = planted_solution(recipe)
    if drawn.fingerprint != instance.fingerprint:
        return None
    weights = [int(element in marked) for element in range(instance.n_elements)]
    return ShippedBound(cover, len(marked), Dual(len(marked), 1, weights), None)
