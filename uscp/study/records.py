"""The plain data of a study: its instances, its planned runs, and the runs that were made."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from uscp.model.cover import Cover
from uscp.proof.rules import Proof
from uscp.run.records import Kind, Run


@dataclass(frozen=True)
class InstanceRecord:
    """The facts about an instance that a study stores, so that a report needs no instance file."""

    name: str
    fingerprint: str
    """A digest of the instance's content, by which instances are matched across studies."""
    elements: int
    sets: int
    nonzeros: int
    labels: int | list[Any]
    """The label of each set, or just the first if the labels are consecutive integers."""
    best_known: int | None
    """The size or cost of the best cover in uscp's table of best known results, if it is listed."""
    best_known_source: str | None
    target: int | None
    """The size or cost at which a method's run stops early, if there is one."""
    sample_of: str | None = None
    """The name of the instance that this one was sampled from, if it is a sample."""
    likely_minimum: int | None = None
    """A size below which at most 1 in 100 random instances like this one has a cover.

    None unless the instance is taken to be random.
    """
    order_free_digest: str | None = None
    """A digest that survives renumbering the instance. Different instances may share it."""
    cost_unit: str | None = None
    """The unit of cost as a fraction, such as "1/100", or None if the instance has no costs.

    `best_known`, `target` and the runs' costs and bounds are whole numbers of this unit.
    """
    warnings: Sequence[str] = ()
    """A sentence for each sign that the instance's file was misread."""


@dataclass(frozen=True)
class Slot:
    """One planned run of a study: which method or solver, on which instance, with which seed.

    The run itself, once it has been made, is `Study.runs[key]`.
    """

    instance: str
    label: str
    """The name under which the report shows the method or solver."""
    kind: Kind
    seed: int | None
    """The run's seed, or None if it has none, as for a solver or a deterministic method."""
    key: str
    variant: str
    """The run's budget in words and a digest of its code, as "budget|code".

    A deterministic method has only the digest, and an outside result has "elsewhere". Merging keeps
    apart the runs of one label that differ in this field.
    """

    @property
    def budget(self) -> str | None:
        """The run's budget in words, such as "1 s".

        It is None for a method that ends by itself, and for a result from outside uscp.
        """
        return self.variant.partition("|")[0] if "|" in self.variant else None

    @property
    def is_own(self) -> bool:
        """Whether the run is of the user's own function, plug-in, program or imported result."""
        return self.kind == "method" and bool(self.variant.rpartition("|")[2])


class SuppliedBound(NamedTuple):
    """A checked cover, a lower bound or both, which come from outside the study's own runs."""

    cover: Cover | None
    bound: int | None
    """The lower bound, if any: a number of sets, or with costs a count of the `cost_unit`."""
    proof: Proof | None
    command: str | None
    """The shell command that repeats the bound's proof, if the proof itself is not at hand."""
    recorded_in: str | None = None
    """The folder of a saved proof (`--work`) from which the bound was taken on trust, if any."""


@dataclass
class Study:
    """The instances, planned runs (`slots`) and finished runs of a comparison of methods."""

    instances: list[InstanceRecord]
    slots: list[Slot]
    commands: list[str]
    """The commands that made the study, which the report lists so that it can be repeated."""
    runs: dict[str, Run] = field(default_factory=dict)
    """The finished runs, by the key of their entry among the planned runs (`Slot.key`).

    A planned run that is missing here was skipped or has not been reached.
    """
    published: list[list[str]] = field(default_factory=list)
    """A table of results from the literature, header first, to show beside the study's own."""
    against: str | None = None
    """The method that the verdict is about, and that is tested against each of the others.

    If it is None, the verdict is about the user's own methods, and every pair is tested.
    """
    at_time: float | None = None
    """The time in seconds at which `uscp report --at-time` has cut the runs short, if it has."""
    cost_name: str | None = None
    """The word for what the costs count, such as "seconds", if that is known."""
