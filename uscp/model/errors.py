"""The errors that a user can cause, and helpers that word them."""

import difflib
import logging
import re
from collections.abc import Iterable, Sequence
from typing import Any

notices = logging.getLogger("uscp")
"""What was read, dropped or assumed. The command line prints these on stderr."""


class InputError(ValueError):
    """A file, name, option or folder that cannot be used. The message says why."""


class RunError(Exception):
    """A method or solver cannot finish its run. The message is shown as the reason."""


def listed(items: Sequence[object], total: int | None = None) -> str:
    """The first ten items, and how many of `total` (by default, of the items) are left out."""
    shown = [shortened(str(item)) for item in items[:10]]
    more = (len(items) if total is None else total) - len(shown)
    return ", ".join(shown) + (f" and {more:,} more" if more else "")


def printable(text: object) -> str:
    """A user's text on one line, without the control characters that a terminal would obey."""
    return re.sub(
        r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", lambda m: ascii(m[0])[1:-1], str(text)
    )


def shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    choices = list(known)
    close = difflib.get_close_matches(name, choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    offer = f" Choose from: {', '.join(choices)}." if choices else " There are none."
    return InputError(f"unknown {kind} {name!r}.{hint}{offer}")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM, with the `result` that the call would have given if it had ended then."""

    def __init__(self, result: Any) -> None:
        self.result = result
