"""A run as plain data: what is to be run, and what came of it."""

import hashlib
import json
from dataclasses import asdict, dataclass, field
from functools import cached_property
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
    """The name of the method or solver in tables. By default it is the user's text."""
    kind: Kind
    function: str | bytes
    """Where the method's or solver's function is: `module:name`, `file.py:name`, or its pickle."""
    code: str
    """A digest of the user's function or program, which changes when that is edited.

    It is empty for a built-in method or solver.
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
    """Whether this solver is called on each connected component of the presolved instance."""
    takes: tuple[Feature, ...] = ("costs",)
    foreign: bool = False
    """Whether the method is a user's own code, so that nothing it reports is taken on trust."""
    root: str = ""
    """The folder from which a user's Python function is imported. It is empty for any other method.
    """
    sources: dict[str, bytes] = field(default_factory=dict)
    """The content of the Python files in the folder of a user's method, by relative path.

    They are read when the study begins, so that a later edit does not affect its runs.
    """
    required: tuple[str, ...] = ()
    """The names of the options that have no default, and so must be given."""


@dataclass(frozen=True)
class Limits:
    """When a run is to stop: after some seconds or iterations, or at a cover of the target size."""

    seconds: float | None = None
    iterations: int | None = None
    target: int | None = None


@dataclass(frozen=True)
class Task:
    """A run that is yet to be made: a method or solver, an instance, a seed and limits."""

    spec: Spec
    fingerprint: str
    seed: int
    limits: Limits
    upper_bound: int | None = None
    """For a solver: the size or cost of the best known cover, which it need only try to beat."""
    threads: int = 1
    with_proof: bool = True
    """Whether a solver is to give a checkable proof of its lower bound.

    If not, no time goes into checking.
    """
    in_study: bool = False
    """Whether the run is part of a comparison of methods (`uscp compare`).

    It is then held to its deadline, and the modules that it imports are recorded.
    """
    resources: "Resources | None" = None
    """What a solver may use beyond its budget, such as a folder for its progress or a cluster.

    These can be lent only to a solver that runs in the caller's process.
    """
    shares_process: bool = False
    """Whether a user's function stays loaded for the next run, with whatever state it keeps."""
    overtime: float = 2.0
    """The seconds by which a user's method may overrun before it is killed.

    They come on top of a quarter of its time.
    """

    @property
    def is_isolated(self) -> bool:
        """Whether the run is of a user's Python function, and must see no earlier run's state."""
        return bool(self.spec.root) and not self.shares_process

    @property
    def process(self) -> str:
        """The kind of worker process that can make the run. Runs of one kind share processes."""
        return "isolated" if self.is_isolated else self.spec.process

    @cached_property
    def key(self) -> str:
        """A digest under which the run is stored, shared by runs that can stand for each other.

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
    """The cover's number of sets, or its cost if the instance has costs. None without a cover.

    A cost is a whole multiple of the instance's `cost_unit`, given as that integer. So are the
    run's `bound` and the costs in its `trace`.
    """
    bound: int | None = None
    proof: Proof | None = None
    iterations: int | None = None
    trace: list[tuple[float, int]] = field(default_factory=list)
    """The seconds and the size of each improvement of the cover, in order."""
    error: str | None = None
    setting: dict[str, Any] = field(default_factory=dict)
    """Further facts about the run, by name, stored as JSON.

    They are its instance's fingerprint, and its options, seed, limits and code digest. A solver's
    run may add the `source` of its bound, a bound `checked_in_run` whose proof was checked but not
    kept, and the estimated `seconds_left` to close the gap. A bound from outside the study may have
    the `command` that proves it again, and the folder that it is `recorded_in`.
    """
    environment: dict[str, Any] = field(default_factory=dict)
    imports: Imports | None = None
    output: str | None = None
    """The last few kilobytes of what the run printed."""
    traceback: str | None = None
    proof_in_run: Proof | None = None
    """A proof that was checked step by step during the run, and is not held whole in memory.

    It is None unless its bound is higher than that of the run's `proof`. It is not stored with a
    study.
    """

    @property
    def checked_in_run(self) -> int | None:
        """The highest lower bound whose proof was checked during the run, or None.

        The proof itself may have been discarded since.
        """
        return self.setting.get("checked_in_run", self.proof.bound if self.proof else None)
