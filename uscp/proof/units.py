"""Conversion from the whole units in which proofs count costs to the user's own numbers."""

from fractions import Fraction

Amount = int | float
"""A cost, or a bound on one, in the user's numbers."""


def amount(units: int, unit: Fraction | None) -> Amount:
    """Convert a number of cost units to the user's numbers, by multiplying it by the `unit`.

    A `unit` of None means that every set costs 1. The result is a float only if the costs have
    decimals.
    """
    if unit is None:
        return units
    return units * unit.numerator if unit.denominator == 1 else float(units * unit)
