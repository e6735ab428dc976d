"""Check the numbers that a user gives, and turn them into the limits of runs."""

from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from uscp.model.errors import InputError
from uscp.run.records import Limits, Spec

FOREIGN_SECONDS = 60.0
"""The time limit of a user's own method when only `--iterations` is given.

Such a method may ignore the limit on iterations.
"""


def check_numbers(**values: Any) -> None:
    """Raise `InputError` if a budget, seed or count is out of range. Keywords name flags."""
    for name, value in values.items():
        flag = "--" + name.replace("_", "-")
        if value is None or (name, value) == ("target", "best-known"):
            continue
        if name.endswith("time"):
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e9:
                below = " below 1e9" if isinstance(value, int | float) and value >= 1e9 else ""
                raise InputError(
                    f"{flag} must be a positive number of seconds{below}, not {quoted(value)}"
                )
            continue
        least = 0 if name in ("seed", "iterations") else 1
        most = {"jobs": 4096, "runs": 10**6, "elements": 2000}.get(name, 2**62)
        if (
            isinstance(value, bool)
            or not isinstance(value, int | np.integer)
            or not least <= value <= most
        ):
            words = ", or best-known" if name == "target" else ""
            names_most = most < 2**62 or (isinstance(value, int | float) and value > most)
            limit = f"from {least} to {most:,}" if names_most else f"of at least {least}"
            raise InputError(f"{flag} must be a whole number {limit}{words}, not {quoted(value)}")


def check_target(target: Any, with_costs: bool) -> None:
    """Raise `InputError` unless `--target` is "best-known", a size, or with costs a cost."""
    if not with_costs or target in (None, "best-known"):
        check_numbers(target=target)
    elif isinstance(target, bool) or not isinstance(target, Real) or not _is_cost(target):
        raise InputError(
            "--target must be a cost of at least 0 and below 1e15, or best-known, "
            f"not {quoted(target)}"
        )


def _is_cost(number: Any) -> bool:
    return bool(0 <= number < 10**15)


def quoted(value: Any) -> str:
    """Spell a value for a message. A huge integer, which `repr` may refuse, is rounded."""
    if isinstance(value, int) and abs(value) >= 10**30:
        return f"{Decimal(value):.2e}"
    return repr(value)


def make_limits(time: float | None, iterations: int | None, default_time: float) -> Limits:
    """Return a run's limits, with `default_time` seconds if neither limit is given.

    With iterations alone there is no time limit, so that the run repeats exactly.
    """
    if time is None and iterations is None:
        time = default_time
    return Limits(
        None if time is None else float(time), None if iterations is None else int(iterations)
    )


def limits_for(spec: Spec, limits: Limits) -> Limits:
    """Return the limits for one method's runs. A user's method always gets a time limit."""
    if spec.foreign and limits.seconds is None:
        return replace(limits, seconds=FOREIGN_SECONDS)
    return limits


def last_moment(seconds: float) -> float:
    """Return the seconds after its start up to which a run's cover counts as in time.

    That is a little more than the time limit, `seconds`, since a search needs a moment to notice
    its deadline.
    """
    return 1.01 * seconds + 0.05


def last_moment_to_print(seconds: float, sets: int) -> float:
    """Return the seconds after its start up to which an external program's cover is in time.

    The program is told to stop at the time limit, `seconds`, and then needs time to print a cover
    of up to this many `sets`.
    """
    return last_moment(seconds) + 0.2 + 1e-6 * sets
