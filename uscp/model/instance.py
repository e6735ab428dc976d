"""`Instance`, the one model of the problem that every method and solver reads, and its builders."""

import hashlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uscp.model.costs import exact_costs
from uscp.model.csr import Indices as Indices
from uscp.model.csr import compressed, owners
from uscp.model.errors import InputError, counted, listed, notices
from uscp.model.labels import Labels
from uscp.model.python_data import costs_in_order, graph_of, ones_of
from uscp.model.variant import Feature, Variant
from uscp.proof.units import Amount, amount

GivenCosts = Iterable[Any] | Mapping[Any, Any] | None
"""Costs as a user gives them: one for each set in order, a mapping by label, or None for all 1."""


class UncoverableError(InputError):
    """The error for an instance that has no cover, because some elements lie in no set."""


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """A set covering instance: its sets and elements, as immutable CSR arrays in both directions.

    Make one with `uscp.load`, or with `from_sets`, `from_hitting_sets`, `from_graph` or
    `from_matrix`. Sets and elements are addressed by their position from 0. `set_labels` and
    `element_labels` give the names that the input used. Every element lies in at least one set.

    `costs` becomes an array, of ones if none are given. Each is a whole multiple of `cost_unit`,
    which is worked out from them, and is None if they are all 1.
    """

    name: str
    set_start: Indices
    """Where each set's elements start in `set_elements`, and at last that array's length."""
    set_elements: Indices
    """The positions of each set's elements in rising order, one set after another."""
    element_start: Indices
    """Where each element's sets start in `element_sets`, and at last that array's length."""
    element_sets: Indices
    """The positions of each element's sets in rising order, one element after another."""
    set_labels: Labels
    element_labels: Labels
    format: str = "python"
    """The name of the format that the instance was read from."""
    costs: Any = None
    """An array of each set's cost as the user gave it, unscaled. It is all ones for unit costs."""
    cost_unit: Fraction | None = None
    """The number of which every cost is a whole multiple, or None if every set costs 1."""
    variant: Variant | None = field(default=None, kw_only=True)
    """The demands and limits of a multicover or partial cover, or None for plain set covering.

    Only `uscp.solve` sets it.
    """
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    """A sentence for each sign that the instance's file was misread."""

    def __post_init__(self) -> None:
        if self.costs is None:
            vars(self).update(costs=np.ones(self.n_sets, np.int64))
        elif self.cost_unit is None:
            costs, unit = exact_costs(
                costs_in_order(self.name, self.set_labels, self.costs),
                self._where,
                lambda note: notices.warning(f"{self.name}: {note}"),
            )
            vars(self).update(costs=costs, cost_unit=unit)
        for array in (self.set_start, self.set_elements, self.element_start, self.element_sets):
            array.setflags(write=False)
        self.costs.setflags(write=False)

    def _where(self, set_index: int) -> str:
        """Name the instance and one of its sets, for an error about that set's cost."""
        return f"{self.name}, set {self.set_labels[set_index]!r}"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickled instance, and make its arrays read-only again."""
        self.__dict__.update(state)
        self.__post_init__()
        self.set_costs.setflags(write=False)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.n_elements} elements, {self.n_sets} sets>"

    @property
    def n_sets(self) -> int:
        """The number of sets."""
        return len(self.set_start) - 1

    @property
    def n_elements(self) -> int:
        """The number of elements."""
        return len(self.element_start) - 1

    @property
    def nonzeros(self) -> int:
        """The sum of the sets' sizes."""
        return len(self.set_elements)

    @property
    def density(self) -> float:
        """The share of the matrix's entries that are ones."""
        return self.nonzeros / (self.n_sets * self.n_elements)

    def elements_of(self, set_index: int) -> Indices:
        """The positions of the elements that the set at `set_index` holds, in rising order."""
        return self.set_elements[self.set_start[set_index] : self.set_start[set_index + 1]]

    def sets_of(self, element: int) -> Indices:
        """The positions of the sets that hold the `element` at this position, in rising order."""
        return self.element_sets[self.element_start[element] : self.element_start[element + 1]]

    def with_costs(self, costs: GivenCosts) -> "Instance":
        """Give the same sets other costs.

        Args:
            costs: A cost for each set, as a list or as a dict by label. With None each costs 1.

        Returns:
            A new instance. This one stays as it is.

        Example:
            >>> Instance.from_sets([[1], [2]]).with_costs([3, 4]).cost_of([0, 1])
            7
        """
        return replace(self, costs=costs, cost_unit=None)

    def cost_of(self, sets: Iterable[int]) -> Amount:
        """The exact total cost of the `sets`, which are given by their positions."""
        return amount(int(self.set_costs[list(sets)].sum()), self.cost_unit)

    @cached_property
    def set_costs(self) -> NDArray[np.int64]:
        """Each set's cost as a whole number of `cost_unit`, in which methods and solvers count."""
        if self.cost_unit in (None, 1):
            return self.costs
        whole = np.rint(self.costs / float(self.cost_unit or 1)).astype(np.int64)
        whole.setflags(write=False)
        return whole

    @cached_property
    def whole_costs(self) -> NDArray[np.int64] | None:
        """Each set's cost as a whole number of `cost_unit`, or None if those numbers are all 1.

        With None, only a cover's size matters.
        """
        return None if self.cost_unit is None or (self.set_costs == 1).all() else self.set_costs

    @cached_property
    def cheapest_costs(self) -> NDArray[np.int64]:
        """For each element, the cost of its cheapest set, as a whole number of `cost_unit`."""
        if self.whole_costs is None:
            return np.ones(self.n_elements, np.int64)
        return np.minimum.reduceat(self.whole_costs[self.element_sets], self.element_start[:-1])

    def cheapest_sets(self) -> Indices:
        """Return the position of each element's cheapest set. Ties go to the lowest position."""
        least = np.repeat(self.cheapest_costs, np.diff(self.element_start))
        places = np.flatnonzero(self.set_costs[self.element_sets] == least)
        return self.element_sets[places[np.searchsorted(places, self.element_start[:-1])]]

    @cached_property
    def cost_key(self) -> bytes:
        """The bytes that the costs add to a digest of the instance: none, if they are all 1."""
        if self.cost_unit is None:
            return b""
        return f"costs in {self.cost_unit}\n".encode() + self.set_costs.astype("<i8").tobytes()

    @cached_property
    def fingerprint(self) -> str:
        """The SHA-256 of the matrix and the costs, in hex. Names and labels play no part."""
        digest = hashlib.sha256(f"{self.n_elements} {self.n_sets}\n".encode())
        digest.update(self.element_start.astype("<i4", copy=False).data)
        digest.update(self.element_sets.astype("<i4", copy=False).data)
        digest.update(self.cost_key)
        return digest.hexdigest()

    @staticmethod
    def from_sets(
        sets: Iterable[Iterable[Hashable]] | Mapping[Any, Iterable[Hashable]],
        *,
        name: str = "instance",
        costs: GivenCosts = None,
    ) -> "Instance":
        """Make an instance from each set's elements.

        Args:
            sets: A list of sets, labelled from 0, or a dict from a set's label to its elements.
            name: The name that messages and reports use.
            costs: A cost for each set, as a list or as a dict by label. By default each costs 1.

        Returns:
            The instance whose elements are all that the sets hold.

        Example:
            >>> Instance.from_sets({"a": [1, 2], "b": [2, 3]}).n_elements
            3
        """
        labels = tuple(sets) if isinstance(sets, Mapping) else None
        members = list(sets.values() if isinstance(sets, Mapping) else sets)
        if any(
            isinstance(group, str | bytes) or not isinstance(group, Iterable) for group in members
        ):
            raise InputError("each set must be a collection of elements, such as a list")
        # A Python set's order changes from process to process, and with it a search's path.
        ordered = [
            sorted(group, key=repr) if isinstance(group, set | frozenset) else group
            for group in members
        ]
        return from_members(name, ordered, labels or range(len(members))).with_costs(costs)

    @staticmethod
    def from_hitting_sets(
        lists: Iterable[Iterable[Hashable]] | Mapping[Any, Iterable[Hashable]],
        *,
        name: str = "instance",
        costs: GivenCosts = None,
    ) -> "Instance":
        """Make an instance from lists that must each be hit.

        Args:
            lists: A list of lists, labelled from 0, or a dict of them.
            name: The name that messages and reports use.
            costs: A cost for each set, as a list or as a dict by label. By default each costs 1.

        Returns:
            The instance whose sets are the lists' items, and whose elements are the lists.

        Example:
            >>> Instance.from_hitting_sets([["x", "y"], ["y", "z"]]).set_labels
            ('x', 'y', 'z')
        """
        plain = Instance.from_sets(lists, name=name)
        if len(empty := np.flatnonzero(np.diff(plain.set_start) == 0)):
            labels = listed([plain.set_labels[place] for place in empty.tolist()])
            raise InputError(f"{name}: an empty list cannot be hit: {labels}")
        arrays = plain.element_start, plain.element_sets, plain.set_start, plain.set_elements
        return Instance(name, *arrays, plain.element_labels, plain.set_labels, costs=costs)

    @staticmethod
    def from_graph(
        graph: Any,
        problem: Literal["vertex-cover", "dominating-set"],
        *,
        name: str = "instance",
        costs: GivenCosts = None,
    ) -> "Instance":
        """Make an instance from a graph. Edges lose their directions and weights.

        Args:
            graph: A networkx graph, or a square adjacency matrix.
            problem: `"vertex-cover"` or `"dominating-set"`.
            name: The name that messages and reports use.
            costs: A cost for each set, as a list or as a dict by label. By default each costs 1.

        Returns:
            The instance whose sets are the vertices.

        Example:
            >>> Instance.from_graph(np.ones((3, 3)), "dominating-set").n_sets
            3
        """
        return from_entries(name, *graph_of(graph).entries(problem)).with_costs(costs)

    @staticmethod
    def from_matrix(
        matrix: Any,
        *,
        sets: Literal["columns", "rows"] = "columns",
        name: str = "instance",
        drop_uncoverable: bool = False,
        costs: GivenCosts = None,
    ) -> "Instance":
        """Make an instance from a matrix of zeros and ones.

        Args:
            matrix: A numpy array, a scipy sparse matrix, or a DataFrame, whose labels are kept.
            sets: Whether the sets are its `"columns"`, as in Ax ≥ 1, or its `"rows"`.
            drop_uncoverable: Leave out the elements that no set holds.
            name: The name that messages and reports use.
            costs: A cost for each set, as a list or as a dict by label. By default each costs 1.

        Returns:
            The instance in which a set holds the elements where it has a one.

        Example:
            >>> Instance.from_matrix([[1, 0, 1], [0, 1, 1]]).n_sets
            3
        """
        if sets not in ("rows", "columns"):
            raise InputError(f"sets must be 'rows' or 'columns', not {sets!r}")
        rows, columns, shape = ones_of(matrix)
        row_labels = tuple(matrix.index.tolist()) if hasattr(matrix, "iloc") else range(shape[0])
        column_labels = (
            tuple(matrix.columns.tolist()) if hasattr(matrix, "iloc") else range(shape[1])
        )
        if sets == "rows":
            rows, columns, row_labels, column_labels = columns, rows, column_labels, row_labels
        plain = from_entries(name, columns, rows, column_labels, row_labels, drop_uncoverable)
        return plain.with_costs(costs)


def from_members(name: str, members: Sequence[Iterable[Hashable]], set_labels: Labels) -> Instance:
    """Make an instance from `members`, which gives the labels of each set's elements.

    Elements are numbered in the order in which they first appear.
    """
    position: dict[Hashable, int] = {}
    elements: list[int] = []
    ends = [0]
    for group in members:
        elements += [position.setdefault(label, len(position)) for label in group]
        ends.append(len(elements))
    return from_entries(name, owners(np.array(ends)), elements, set_labels, tuple(position))


def from_entries(
    name: str,
    sets: ArrayLike,
    elements: ArrayLike,
    set_labels: Labels,
    element_labels: Labels,
    drop_uncoverable: bool = False,
    keep_uncoverable: bool = False,
) -> Instance:
    """Make an instance in which the set at position `sets[i]` holds the element `elements[i]`.

    The pairs may come in any order and with any repeats. An element that lies in no set raises
    `UncoverableError`, unless `drop_uncoverable` leaves it out or `keep_uncoverable` lets it stay.
    Only a partial variant, which need not cover everything, may be given an instance that keeps
    such elements.
    """
    sets, elements = np.asarray(sets, np.int32), np.asarray(elements, np.int32)
    if not len(elements):
        raise InputError(f"{name}: no set holds any element, so there is nothing to cover")
    held = np.zeros(len(element_labels), bool)
    held[elements] = True
    if not held.all() and (drop_uncoverable or not keep_uncoverable):
        missing = np.flatnonzero(~held)
        names = listed([element_labels[e] for e in missing[:10].tolist()], len(missing))
        if not drop_uncoverable:
            raise UncoverableError(
                f"{name} has no cover, because no set holds {counted(len(missing), 'element')}: "
                f"{names}. To cover the rest, add --drop-uncoverable."
            )
        notices.warning(f"{name}: dropped {counted(len(missing), 'element')} in no set: {names}")
        element_labels = tuple(element_labels[e] for e in np.flatnonzero(held).tolist())
        elements = (np.cumsum(held, dtype=np.int32) - 1)[elements]
    both = compressed(sets, elements, len(set_labels), len(element_labels))
    return Instance(name, *both, set_labels, element_labels)


def rows_of(instance: Instance) -> list[list[int]]:
    """Return each element's sets as plain lists, for code that does without numpy."""
    sets, start = instance.element_sets.tolist(), instance.element_start.tolist()
    return [sets[first:last] for first, last in pairwise(start)]


def costs_in(instance: Instance) -> list[int] | None:
    """Return a plain list of the sets' costs, as whole numbers of the instance's `cost_unit`.

    The result is None if those numbers are all 1.
    """
    return None if instance.whole_costs is None else instance.whole_costs.tolist()


def features_of(instance: Instance) -> set[Feature]:
    """Return what the instance has beyond unicost set covering: costs, demands or partial cover."""
    features = instance.variant.features if instance.variant else set()
    return features if instance.whole_costs is None else features | {"costs"}


def holders_of(instance: Instance, sets: ArrayLike) -> NDArray[np.int64]:
    """Return, for each element, how many of the sets at these positions hold it."""
    chosen = np.zeros(instance.n_sets, bool)
    chosen[np.asarray(sets, np.intp)] = True
    held = instance.set_elements[np.repeat(chosen, np.diff(instance.set_start))]
    return np.bincount(held, minlength=instance.n_elements)
