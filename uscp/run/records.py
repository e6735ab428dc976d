"""A run as plain data: what is to be run, and what came of it."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from uscp.model.cover import Cover
from uscp.model.variant import Feature
from uscp.proof.rules import Proof

if TYPE_CHECKING:
    from uscp.exact.resources import Resources

Kind = Literal["method", "solver"]
Imports = dict[str, dict[str, str]]
"""The digest of each of our `own` modules, the version of each of the `libraries`, the digest of
each of the other `files`, and which of those files each of the top-level `modules` came from."""


@dataclass(frozen=True)
class Spec:
    """A method or solver with its options, in a form that any worker can run."""

    label: str
    """The text that the user gave."""
    kind: Kind
    function: str | bytes
    """`module:name`, `file.py:name`, or a pickled callable."""
    code: str
    """A digest of the user's function or program. What a run imports is judged apart from this."""
    options: dict[str, Any] = field(default_factory=dict)
    random: bool = True
    brief: bool = False
    process: str = "numba"
    threads: int = 1
    warm: bool = True
    by_parts: bool = False
    """A solver that is given one presolved part at a time."""
    takes: tuple[Feature, ...] = ("costs",)
    foreign: bool = False
    """Not our code, so nothing that it reports is taken on trust."""
    root: str = ""
    sources: dict[str, bytes] = field(default_factory=dict)
    """The user's own modules under `root`, as they were when the study began."""
    required: tuple[str, ...] = ()
    """The options that have no default."""


@dataclass(frozen=True)
class Limits:
    seconds: float | None = None
    iterations: int | None = None
    target: int | None = None


@dataclass(frozen=True)
class Task:
    """A run that is yet to be made."""

    spec: Spec
    fingerprint: str
    seed: int
    limits: Limits
    upper_bound: int | None = None
    threads: int = 1
    with_proof: bool = True
    """False if nobody will ask for the bound's proof, which spares the time to check it."""
    in_study: bool = False
    """Whether a method is held to its deadline, and what the run imports is recorded."""
    resources: "Resources | None" = None
    """What the caller lends to a solver that runs in the caller's own process."""
    shares_process: bool = False
    """Whether a user's function stays loaded for the next run, with whatever state it keeps."""
    overtime: float = 2.0
    """The seconds that a user's method may overrun, beyond a quarter of its time."""

    @property
    def key(self) -> str:
        """Equal for two tasks if either may stand for the other.

        A solver's bound holds whatever cover it started from, so `upper_bound` is no part of it.
        """
        spec = self.spec
        name = spec.function.rpartition(":")[2] if isinstance(spec.function, str) else ""
        parts = [
            self.fingerprint,
            name,
            spec.code,
            spec.options,
            spec.warm,
            self.seed,
            asdict(self.limits),
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


@dataclass
class Run:
    """A finished run. Its cover and proof have been checked. A failed one has only its `error`."""

    key: str
    stop: str
    seconds: float
    cover: Cover | None = None
    size: int | None = None
    """With costs, this, the bound and the trace are costs, in the instance's whole units."""
    bound: int | None = None
    proof: Proof | None = None
    iterations: int | None = None
    trace: list[tuple[float, int]] = field(default_factory=list)
    """The time and size of each improvement."""
    error: str | None = None
    setting: dict[str, Any] = field(default_factory=dict)
    """Its instance's fingerprint, options, seed, budget and code, and what there is to say of its
    bound: its `source`, a better one `checked_in_run` than its proof's, and the `seconds_left`.
    A given bound may have the `command` that repeats it, and the folder that it is `recorded_in`.
    """
    environment: dict[str, Any] = field(default_factory=dict)
    imports: Imports | None = None
    output: str | None = None
    """The end of what it printed."""
    traceback: str | None = None
    proof_in_run: Proof | None = None
    """A better proof than `proof`, whose streams were checked as they came. It is not stored."""

    @property
    def checked_in_run(self) -> int | None:
        """The best bound that the checker accepted, whether or not its proof was kept."""
        return self.setting.get("checked_in_run", self.proof.bound if self.proof else None)
