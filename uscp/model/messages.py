"""What a run tells its parent. The last message is `Finished` or `Failed`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from uscp.model.cover import Cover
from uscp.model.run import Outcome
from uscp.proof.rules import Proof


@dataclass(frozen=True)
class ClockSwitched:
    seconds: float
    running: bool


@dataclass(frozen=True)
class Compiling:
    """A kernel is not in the cache."""


@dataclass(frozen=True)
class Imported:
    modules: dict[str, str]
    """The file of each module that is neither Python's nor ours."""
    digests: dict[str, str]
    """Each of the user's files has the digest of the content that was read."""
    own: dict[str, str]
    """The digest of each of our modules."""
    root: str


@dataclass(frozen=True)
class FoundCover:
    seconds: float
    cover: Cover


@dataclass(frozen=True)
class FoundBound:
    bound: int
    proof: Proof | None
    source: str | None


@dataclass(frozen=True)
class Forecast:
    seconds_left: float | None


@dataclass(frozen=True)
class Finished:
    seconds: float
    outcome: Outcome
    facts: dict[str, Any] = field(default_factory=dict)
    """For the run's `setting`: its `cpu_seconds`, and the values of its `parameters`."""


@dataclass(frozen=True)
class Failed:
    seconds: float
    reason: str
    traceback: str | None


Message = (
    ClockSwitched | Compiling | Imported | FoundCover | FoundBound | Forecast | Finished | Failed
)
Send = Callable[[Message], None]
