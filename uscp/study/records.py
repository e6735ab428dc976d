"""What a study consists of, as plain data."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from uscp.model.cover import Cover
from uscp.proof.rules import Proof
from uscp.run.records import Kind, Run


@dataclass(frozen=True)
class InstanceRecord:
    """All that a report needs of an instance."""

    name: str
    fingerprint: str
    elements: int
    sets: int
    nonzeros: int
    labels: int | list[Any]
    """The sets' labels, or the number that they count from."""
    best_known: int | None
    best_known_source: str | None
    target: int | None
    sample_of: str | None = None
    likely_minimum: int | None = None
    """Only of an instance that is taken to be random."""
    order_free_digest: str | None = None
    cost_unit: str | None = None
    """A fraction, in which `best_known`, `target` and the runs count. None without costs."""


@dataclass(frozen=True)
class Slot:
    """A planned run's place in the study."""

    instance: str
    label: str
    kind: Kind
    seed: int | None
    key: str
    variant: str
    """The budget and code. Merged studies keep apart the runs of one label that differ in it."""

    @property
    def budget(self) -> str | None:
        """In words. A method that ends by itself has none, nor has a result from elsewhere."""
        return self.variant.partition("|")[0] if "|" in self.variant else None


class SuppliedBound(NamedTuple):
    """A checked cover, a bound or both, which no run of the study has found."""

    cover: Cover | None
    bound: int | None
    proof: Proof | None
    command: str | None
    """The one that repeats the bound's proof, if that is not at hand."""
    recorded_in: str | None = None
    """The work folder on whose word the bound rests."""


@dataclass
class Study:
    instances: list[InstanceRecord]
    slots: list[Slot]
    commands: list[str]
    runs: dict[str, Run] = field(default_factory=dict)
    """By key. A slot without a run was skipped or has not been reached."""
    published: list[list[str]] = field(default_factory=list)
    """A header and rows from the literature, to show beside the results."""
    against: str | None = None
    """The method that is tested against the others. Without one, every pair is tested."""
    at_time: float | None = None
    """The seconds at which the runs have been cut."""
