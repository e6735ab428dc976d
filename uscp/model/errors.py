"""The errors that a user can cause, and helpers that word them."""

import difflib
import logging
import re
from collections.abc import Iterable, Sequence
from typing import Any

notices = logging.getLogger("uscp")
"""The logger for what was read, dropped or assumed. The command line prints it on stderr."""


class InputError(ValueError):
    """The error for a file, name, option or folder that cannot be used. Its message says why."""


class RunError(Exception):
    """The error for a method or solver that cannot finish its run. Users see its message."""


def listed(items: Sequence[object], total: int | None = None) -> str:
    """Join the first ten items with commas, and say how many more there are.

    `total` is the number of all the items, where `items` has only the first of them.
    """
    shown = [shortened(str(item)) for item in items[:10]]
    more = (len(items) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def printable(text: object) -> str:
    """Return a user's text on one line, with the control characters that terminals obey escaped."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", lambda m: ascii(m[0])[1:-1], str(text)
    )


def shortened(text: str, most: int = 60) -> str:
    """Cut a text to at most `most` characters, the last of which are "..." if it was longer."""
    return text if len(text) <= most else text[: most - 3] + "..."


def counted(number: int, noun: str) -> str:
    """Return a number with its noun in the singular or plural, as in "1 set" or "1,200 sets"."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Return the error for a `name` that is not among the `known` ones, which suggests the nearest.

    `kind` says what the name should be of, such as "method".
    """
    choices = list(known)
    close = difflib.get_close_matches(name, choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    offer = f" Choose from: {', '.join(choices)}." if choices else " There are none."
    return InputError(f"unknown {kind} {name!r}.{hint}{offer}")


class Interrupted(KeyboardInterrupt):
    """The exception for Ctrl-C or SIGTERM, which carries what the call had found until then.

    Its `result` is what the call would have returned if it had ended at that moment.
    """

    def __init__(self, result: Any) -> None:
        self.result = result
