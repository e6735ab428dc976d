"""What the portfolio and a child process tell each other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from uscp.model.cover import Cover
from uscp.model.instance import Instance
from uscp.proof.rules import Proof


@dataclass(frozen=True)
class Ready:
    """The child's first message, which is answered with its `Assignment`."""


@dataclass(frozen=True)
class Assignment:
    function: Callable[..., Any]
    """An engine or a solver."""
    instance: Instance
    seed: int
    with_proof: bool


@dataclass(frozen=True)
class Ask:
    """The child's request for what is `Known`."""


@dataclass(frozen=True)
class Known:
    lower: int
    upper: int
    cover: Cover | None
    """None if the child has been sent the best cover already."""


@dataclass(frozen=True)
class Found:
    cover: Cover | None
    bound: int | None
    proof: Proof | None
    modules: dict[str, str]
    """The files that the child has imported, if they have changed. Its results rest on them."""


@dataclass(frozen=True)
class Failed:
    reason: str


@dataclass(frozen=True)
class Done:
    """The child has nothing more to do."""
