"""The costs that a file states. They are looked at only if the user asks for them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from numpy.typing import NDArray

from uscp.formats.spelt_numbers import plainly
from uscp.model.costs import exact_costs

COSTS_DROPPED = "its costs are dropped, and every set costs 1. To use them, add --costs."
"""The warning that a file's costs are not used. It is not shown if the user asks for costs."""


@dataclass(frozen=True)
class StatedCosts:
    """The costs that a file gives its sets, not yet parsed.

    They are parsed only on request, so that a bad cost does not stop a unicost run.
    """

    values: Callable[[], Sequence[Any] | NDArray[Any]]
    """Returns the cost of each set in order: a number, its text, or None if it is missing."""
    where: Callable[[int], str]
    """Returns the file and line of the cost of the set with this index, for an error message."""
    typed: bool = True
    """Whether the costs were stored as numbers, so that the point in `1.200` is surely decimal."""

    def exact(
        self, decimal_mark: str | None, notes: list[str], noun: str = "cost"
    ) -> tuple[NDArray[Any], Fraction | None]:
        """Parse and check the costs, and return them with their unit.

        The unit is the greatest number that divides them all, or None if every set costs 1.
        `decimal_mark` is "point", "comma", or None to infer it. Warnings are appended to `notes`,
        and messages call a value by the `noun`.
        """
        values = self.values()
        if isinstance(values, list):
            texts = [value if isinstance(value, str) else "" for value in values]
            plain = plainly(texts, self.where, decimal_mark, typed=self.typed)
            values = [text or value for text, value in zip(plain, values, strict=True)]
        return exact_costs(values, self.where, notes.append, noun)
