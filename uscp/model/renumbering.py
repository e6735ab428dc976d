"""Digests of an instance that do not depend on the order of its elements, or of its sets."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from uscp.model.instance import Indices, Instance

Colours = NDArray[np.uint64]


def order_free_digest(instance: Instance) -> str:
    """Return a digest that is equal for all renumberings of the instance's sets and elements.

    It comes from two rounds of colour refinement. Different regular instances of one size share it
    too. So it may explain why a certificate is refused, but is never a reason to accept one.
    """
    sets = np.diff(instance.set_start).astype(np.uint64)
    sets += (instance.set_costs - 1).astype(np.uint64) << np.uint64(12)
    for _ in range(2):
        elements = mixed_sums(sets, instance.element_start, instance.element_sets)
        sets = mixed_sums(elements, instance.set_start, instance.set_elements)
    colours = np.concatenate([np.sort(sets), np.sort(elements)]).astype("<u8")
    unit = b"" if instance.cost_unit is None else str(instance.cost_unit).encode()
    return hashlib.sha256(colours.tobytes() + unit).hexdigest()[:20]


def mixed_sums(colours: Colours, start: Indices, items: Indices) -> Colours:
    """Return a hash of each CSR row's `colours` that ignores the order of its items."""
    mixed = colours + np.uint64(1)
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        mixed *= np.uint64(factor)
        mixed ^= mixed >> np.uint64(31)
    totals = np.zeros(len(items) + 1, np.uint64)
    np.cumsum(mixed[items], out=totals[1:])
    return np.diff(totals[start])
