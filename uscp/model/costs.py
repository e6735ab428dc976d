"""Costs as exact numbers.

Each cost is a whole multiple of one *unit*, the greatest that divides them all. Methods, solvers,
proofs and the store count in that unit, and only what a user reads is in the user's own numbers.
"""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uscp.model.errors import InputError, counted, shortened
from uscp.proof.units import Amount, amount

DIGITS = 15
"""The most digits that the total of all costs may have, decimals included.

A float holds every decimal of so many digits faithfully.
"""
_KEPT_DIGITS = 9
"""How many digits the largest cost keeps, where costs have too many and must be rounded."""
_DECIMAL = re.compile(r"[-+]?(?:[0-9]{1,99}\.?[0-9]{0,99}|\.[0-9]{1,99})(?:[eE][-+]?[0-9]{1,3})?")


def exact_costs(
    values: Sequence[Any] | NDArray[Any],
    where: Callable[[int], str],
    tell: Callable[[str], None],
    noun: str = "cost",
) -> tuple[NDArray[Any], Fraction | None]:
    """Check the user's costs, and return them as an array together with their unit.

    The array is in the user's numbers. The unit is the greatest number that divides them all, or
    None if every cost is 1. Costs with too many digits are rounded down.

    Args:
        values: The costs, as numbers or as text.
        where: Names the place of the value at an index, for the error that refuses it.
        tell: Is given a warning if the costs are rounded.
        noun: What messages call a value. The elements' weights and demands are read here too.
    """
    if not len(values):
        return np.ones(0, np.int64), None
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu" and values.min() >= 0:
        if (values == 1).all():
            return np.ones(len(values), np.int64), None
        decimals, digits = 0, values.tolist()
    else:
        decimals, digits = _from_round_floats(values) or _as_digits(values, where, noun)
    if decimals > DIGITS or sum(digits) >= 10**DIGITS:
        largest = digits.index(max(digits))
        spare = max(
            len(str(digits[largest])) - _KEPT_DIGITS,
            len(str(sum(digits))) - DIGITS,
            decimals - DIGITS,
        )
        spare = min(spare, decimals)
        decimals, digits = decimals - spare, [number // 10**spare for number in digits]
        if not 0 < sum(digits) < 10**DIGITS:
            raise InputError(
                f"{where(largest)}: with the {noun} {shortened(str(values[largest]), 30)}, the "
                f"total of all {noun}s needs more than {DIGITS} digits, which is too many for "
                f"exact arithmetic. Give the {noun}s in another unit."
            )
        note = f"its {noun}s are rounded down to {counted(decimals, 'decimal')}."
        tell(
            note
            if noun != "cost"
            else f"{note} Every lower bound holds for the costs as given. A cover's cost, and a "
            f"proof that it is the least, may be off by up to {spelt(Fraction(1, 10**decimals))} "
            "for each chosen set."
        )
    whole = np.array(digits, np.int64)
    unit = Fraction(int(np.gcd.reduce(whole)) or 1, 10**decimals)
    costs = whole / float(10**decimals) if decimals else whole
    return costs, None if (costs == 1).all() else unit


def _from_round_floats(values: Any) -> tuple[int, list[int]] | None:
    """Turn values into whole numbers quickly, if each is the float of a short decimal.

    Return the number of decimals, and each value without its decimal point, so that 1.5 and 2 give
    `(1, [15, 20])`. For any other values the result is None, and the slower `_as_digits` is needed.
    """
    if not set(map(type, values)) <= {int, float, np.float64} or not all(
        0 <= value < 10**DIGITS for value in values
    ):
        return None
    floats = np.asarray(values, np.float64)
    for decimals in range(DIGITS + 1):
        digits = np.rint(floats * 10**decimals)
        if digits.max() < 10**DIGITS and (digits / 10**decimals == floats).all():
            return decimals, digits.astype(np.int64).tolist()
    return None


def _as_digits(values: Any, where: Callable[[int], str], noun: str) -> tuple[int, list[int]]:
    """Return the fewest decimals that hold every value, and each value without its decimal point.

    A value that is no number of at least 0 raises an `InputError`, in which `where` names its place
    and `noun` says what it should have been.
    """
    numbers = []
    for place, value in enumerate(values):
        number = decimal_of(value)
        if number is None or number < 0:
            is_blank = value is None or str(value).strip() in ("", "nan", "<NA>")
            found = "none" if is_blank else repr(shortened(str(value), 30))
            raise InputError(f"{where(place)}: expected a {noun} of at least 0, found {found}")
        numbers.append(number)
    decimals = max(map(decimals_of, numbers))
    return decimals, [number.numerator * 10**decimals // number.denominator for number in numbers]


def decimal_of(value: Any) -> Fraction | None:
    """Convert a number or its text to an exact decimal, or return None if it is not one.

    A float means its first 15 digits.
    """
    if isinstance(value, bool):
        return None
    if isinstance(value, Integral):
        return Fraction(int(value))
    if isinstance(value, Fraction) and 10**DIGITS % value.denominator == 0:
        return value
    if isinstance(value, Real):
        narrow = isinstance(value, np.float32 | np.float16)
        value = str(value) if narrow else f"{float(value):.{DIGITS}g}"
    if not isinstance(value, str | Decimal) or not _DECIMAL.fullmatch(text := str(value).strip()):
        return None
    return Fraction(Decimal(text))


def decimals_of(number: Fraction) -> int:
    """Return how many decimal places the number needs. Its decimal expansion must end."""
    decimals = 0
    while 10**decimals % number.denominator:
        decimals += 1
    return decimals


def units_within(value: Amount, unit: Fraction | None) -> int:
    """Return how many whole times the `unit` fits into a cost that is in the user's numbers.

    A `unit` of None counts as 1.
    """
    return math.floor((decimal_of(value) or 0) / (unit or Fraction(1)))


def spelt(value: Amount | Fraction) -> str:
    """Write a number in plain digits, with no exponent and no needless decimals."""
    if isinstance(value, Integral):
        return str(value)
    return np.format_float_positional(float(value), trim="-")


def spelt_units(units: int, unit: Fraction | None) -> str:
    """Write the cost `units` × `unit` in plain digits. A `unit` of None counts as 1."""
    return spelt(amount(units, unit))
