"""The costs that a file states. They are looked at only if the user asks for them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from numpy.typing import NDArray

from uscp.formats.spelt_numbers import plainly
from uscp.model.costs import exact_costs

COSTS_DROPPED = "its costs are dropped, and every set costs 1. To use them, add --costs."


@dataclass(frozen=True)
class StatedCosts:
    values: Callable[[], Sequence[Any] | NDArray[Any]]
    """One for each set: a number, its text, or None."""
    where: Callable[[int], str]
    """The file and line of a set's cost."""
    typed: bool = True
    """Whether a program wrote them as numbers, so that a lone point is a decimal point."""

    def exact(
        self, decimal_mark: str | None, notes: list[str], noun: str = "cost"
    ) -> tuple[NDArray[Any], Fraction | None]:
        values = self.values()
        if isinstance(values, list):
            texts = [value if isinstance(value, str) else "" for value in values]
            plain = plainly(texts, self.where, decimal_mark, typed=self.typed)
            values = [text or value for text, value in zip(plain, values, strict=True)]
        return exact_costs(values, self.where, notes.append, noun)
