"""The messages that a run sends to its parent process. The last is `Finished` or `Failed`.

A field named `seconds` is the time on the run's `Clock`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from uscp.model.cover import Cover
from uscp.model.run import Outcome
from uscp.proof.rules import Proof


@dataclass(frozen=True)
class ClockSwitched:
    """The message that the run's clock was paused, or is `running` again, at so many `seconds`."""

    seconds: float
    running: bool


@dataclass(frozen=True)
class Compiling:
    """The message that the run is compiling a numba kernel, which was not in the cache."""


@dataclass(frozen=True)
class Imported:
    """The message that lists the code which a run has loaded so far, for the run's record."""

    modules: dict[str, str]
    """The file of each module that is neither Python's nor uscp's, by the module's name."""
    digests: dict[str, str]
    """The digest of the content that was read from each of the user's files, by its path."""
    own: dict[str, str]
    """The digest of each of uscp's own modules, by the module's name."""
    root: str
    """The folder of the user's own method, or "" if the run's process has loaded no such method."""


@dataclass(frozen=True)
class FoundCover:
    """The message that the run found a better cover, so many `seconds` after its start."""

    seconds: float
    cover: Cover


@dataclass(frozen=True)
class FoundBound:
    """The message that the run has a better lower bound, or a better proof."""

    bound: int
    """The run's best lower bound so far, in whole units of cost."""
    proof: Proof | None
    """A proof of a higher bound than those sent before proved, or None if there is no new one.

    What it proves may be less than the message's `bound`.
    """
    source: str | None
    """The name of the solver within a portfolio that found the bound."""


@dataclass(frozen=True)
class Forecast:
    """The message with a solver's estimate of how long closing the gap will still take."""

    seconds_left: float | None
    """The estimate in seconds, or None to withdraw an earlier one."""


@dataclass(frozen=True)
class Finished:
    """The last message of a run that ended without an error, after so many `seconds`."""

    seconds: float
    outcome: Outcome
    facts: dict[str, Any] = field(default_factory=dict)
    """What the run's stored record gains under `setting`: `cpu_seconds` and `parameters`."""


@dataclass(frozen=True)
class Failed:
    """The last message of a run that ended with an error, after so many `seconds`."""

    seconds: float
    reason: str
    traceback: str | None


Message = (
    ClockSwitched | Compiling | Imported | FoundCover | FoundBound | Forecast | Finished | Failed
)
Send = Callable[[Message], None]
"""A function that sends a message from a run to its parent."""
