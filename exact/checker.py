"""The checker of lower bounds: plain Python and whole numbers, with no solver and no kernel."""

from typing import Any


class ProofError(Exception):
    """A proof does not hold. The message says which step fails."""


def check(elements: list[list[int]], proof: Any) -> int:
    """The bound that a proof establishes for the instance whose elements lie in these sets."""
    load: dict[int, int] = {}
    for holders, weight in zip(elements, proof["weights"], strict=True):
        for holder in holders:
            load[holder] = load.get(holder, 0) + weight
    capacity = proof["capacity"]
    total = sum(proof["weights"]) - sum(max(0, one - capacity) for one in load.values())
    if total <= (proof["bound"] - 1) * capacity:
        raise ProofError("the weights fall short of the claim")
    return int(proof["bound"])
