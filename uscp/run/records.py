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
"""What a run imported, under four keys.

`own` has a digest of each of our modules, `libraries` the version of each library, `files` a digest
of each other file, and `modules` says which of those files each top-level module came from.
"""


@dataclass(frozen=True)
class Spec:
    """A method or solver with its options, in a form that any worker can run."""

    label: str
    """The name under which the method or solver appears in tables. By default it is the user's
    text.
    """
    kind: Kind
    function: str | bytes
    """Where its function is: `module:name`, `file.py:name`, or a pickled callable."""
    code: str
    """A digest of the user's function or program, which changes when that is edited. It is empty
    for ours.
    """
    options: dict[str, Any] = field(default_factory=dict)
    random: bool = True
    brief: bool = False
    process: str = "numba"
    threads: int = 1
    warm: bool = True
    """Whether a solver is told the best cover's size, so that it need only rule out smaller ones.
    """
    by_parts: bool = False
    """Whether it is a solver that is given one presolved, connected part of the instance at a time.
    """
    takes: tuple[Feature, ...] = ("costs",)
    foreign: bool = False
    """Whether it is a user's code, so that nothing that it reports is taken on trust."""
    root: str = ""
    """The folder from which a user's Python function is imported. It is empty for any other method.
    """
    sources: dict[str, bytes] = field(default_factory=dict)
    """The content of the user's modules under `root`, by path, as it was when the study began."""
    required: tuple[str, ...] = ()
    """The names of the options that have no default, and so must be given."""


@dataclass(frozen=True)
class Limits:
    """When a run is to stop: after some seconds, after some iterations, or at a cover of the target
    size.
    """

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
    """For a solver: the size or cost of the best known cover, which it need only try to beat."""
    threads: int = 1
    with_proof: bool = True
    """Whether a solver is to prove its bound. Without that, no time goes into checking."""
    in_study: bool = False
    """Whether the run belongs to a study. It is then held to its deadline, and its imports are
    recorded.
    """
    resources: "Resources | None" = None
    """The work folder, cluster and the like that the caller lends to a solver in its own process.
    """
    shares_process: bool = False
    """Whether a user's function stays loaded for the next run, with whatever state it keeps."""
    overtime: float = 2.0
    """The seconds by which a user's method may overrun before it is killed, on top of a quarter of
    its time.
    """

    @property
    def key(self) -> str:
        """A digest under which the run is stored. Two tasks have the same key if either run can
        stand for the other.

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
    """The cover's size. With costs, this, the bound and the trace are costs, in the instance's
    whole units.
    """
    bound: int | None = None
    proof: Proof | None = None
    iterations: int | None = None
    trace: list[tuple[float, int]] = field(default_factory=list)
    """The seconds and the size of each improvement of the cover, in order."""
    error: str | None = None
    setting: dict[str, Any] = field(default_factory=dict)
    """Further facts about the run, stored as JSON.

    They are its instance's fingerprint, options, seed, budget and code. For a bound they are its
    `source`, a higher bound `checked_in_run` than its proof's, and the `seconds_left`. A supplied
    bound may have the `command` that repeats it, and the folder that it is `recorded_in`.
    """
    environment: dict[str, Any] = field(default_factory=dict)
    imports: Imports | None = None
    output: str | None = None
    """The last few kilobytes of what the run printed."""
    traceback: str | None = None
    proof_in_run: Proof | None = None
    """A proof of a higher bound than `proof`, whose steps were checked as they came. It is not
    stored.
    """

    @property
    def checked_in_run(self) -> int | None:
        """The best lower bound that the checker accepted, whether or not its proof was kept."""
        return self.setting.get("checked_in_run", self.proof.bound if self.proof else None)
