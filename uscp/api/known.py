"""`uscp.known`: the lower bound and the best cover that uscp ships for an instance."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from uscp.catalogue import shipped_bounds
from uscp.catalogue.names import Named, load_one
from uscp.model.cover import objective
from uscp.model.settings import ReadOptions
from uscp.proof.units import Amount, amount


@dataclass(frozen=True)
class KnownBounds:
    """The result of `uscp.known`: the bounds that uscp ships on an instance's minimum."""

    lower_bound: Amount
    upper_bound: Amount
    """The size or cost of `cover`."""
    proven: bool
    """Whether the two bounds meet, so that `cover` is a minimum."""
    cover: list[Hashable] = field(repr=False)
    """The labels of the best cover's sets, as `uscp.solve` gives them."""
    positions: list[int] = field(repr=False)
    """The positions of the same sets, from 0, as a method returns them."""


def known(instance: Named) -> KnownBounds | None:
    """Look up the lower bound and the best cover that are shipped with uscp. No solver runs.

    The instance is matched by its content, so a renumbered copy is not recognised. The cover is
    checked now, and so is the bound's certificate if it was small enough to ship.

    Args:
        instance: An `Instance`, a file's path, or a built-in name such as `"cyc7"`.

    Returns:
        None if uscp ships nothing for it. Otherwise its `lower_bound` and `upper_bound`, whether
        they meet as `proven`, and the best `cover` as labels and as `positions`.

    Example:
        >>> uscp.known("sts27")
        KnownBounds(lower_bound=18, upper_bound=18, proven=True)
    """
    given = load_one(instance, ReadOptions())
    if (shipped := shipped_bounds.known(given)) is None:
        return None
    upper, positions = objective(given, shipped.cover), shipped.cover.tolist()
    return KnownBounds(
        amount(shipped.bound, given.cost_unit),
        amount(upper, given.cost_unit),
        shipped.bound == upper,
        [given.set_labels[position] for position in positions],
        positions,
    )
