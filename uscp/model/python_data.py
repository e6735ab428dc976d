"""Check and convert the matrices, costs and graphs that Python programs give.

They may come from numpy, scipy, pandas or networkx. A graph stands for vertex cover or dominating
set, and in both its vertices are the sets.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uscp.model.csr import Indices, owners
from uscp.model.errors import InputError
from uscp.model.labels import Labels


def ones_of(matrix: Any) -> tuple[ArrayLike, ArrayLike, tuple[int, ...]]:
    """Return the row indices and column indices of a matrix's ones, and its shape.

    The matrix may be dense or sparse. Any entry but 0 and 1 raises `InputError`.
    """
    sparse = hasattr(matrix, "tocoo")
    try:
        table: Any = matrix.tocoo() if sparse else np.asarray(matrix)
    except ValueError as error:
        raise InputError("the rows of the matrix differ in length") from error
    if table.ndim != 2:
        raise InputError(f"expected a matrix of two dimensions, found {table.ndim}")
    rows, columns = (table.row, table.col) if sparse else np.nonzero(table)
    values = table.data if sparse else table[rows, columns]
    odd = np.flatnonzero((values != 1) & (values != 0))
    if len(odd):
        raise InputError(
            f"expected only 0 and 1 in the matrix, found {values[odd[0]]} "
            f"in row {rows[odd[0]]}, column {columns[odd[0]]}"
        )
    return rows[values == 1], columns[values == 1], table.shape


def costs_in_order(
    name: str, labels: Sequence[Hashable], costs: Any, noun: str = "cost", owner: str = "set"
) -> Any:
    """Arrange the user's costs, a list or a mapping by label, in the order of the `labels`.

    A label that a mapping lacks gets None. A pandas Series counts as a mapping, unless its index
    only numbers it from 0 and those are not the labels. Errors use the instance's `name`, and call
    a value a `noun` and what it belongs to an `owner`, since this serves for elements' weights and
    demands too.
    """
    by_label = isinstance(costs, Mapping) or (
        hasattr(costs, "iloc")
        and (costs.index.tolist() != list(range(len(costs))) or set(costs.index) == set(labels))
    )
    if by_label:
        return [costs.get(label) for label in labels]
    if isinstance(costs, str | bytes | set | frozenset) or not isinstance(costs, Iterable):
        raise InputError(
            f"{noun}s must be a list with a number for each {owner}, or a dict by label"
        )
    listing = costs if isinstance(costs, np.ndarray) and costs.ndim == 1 else list(costs)
    if len(listing) != len(labels):
        raise InputError(
            f"{name}: expected a {noun} for each of the {len(labels):,} {owner}s, "
            f"found {len(listing):,}"
        )
    return listing


Entries = tuple[Indices, Indices, Labels, Labels]
"""An instance as four lists: each nonzero's set, its element, set labels and element labels."""


@dataclass(frozen=True)
class Graph:
    """A graph as a list of edges. It may have isolated vertices, loops and repeated edges."""

    first: Indices
    """For each edge, the position of the vertex at which it starts."""
    second: Indices
    """For each edge, the position of the vertex at which it ends."""
    labels: Labels
    """The label of each vertex."""

    def entries(self, problem: str, directed: bool = False) -> Entries:
        """Express the `problem`, "vertex-cover" or "dominating-set", as a set covering matrix.

        Return each nonzero's set, each nonzero's element, the sets' labels and the elements'
        labels, as `from_entries` takes them. If `directed`, a vertex dominates only itself and
        those that its edges lead to. A loop forces its vertex into a vertex cover, as isolation
        does into a dominating set.
        """
        if problem not in ("vertex-cover", "dominating-set"):
            raise InputError(
                f"a graph's problem is 'vertex-cover' or 'dominating-set', not {problem!r}"
            )
        if problem == "dominating-set":
            itself = np.arange(len(self.labels), dtype=np.int32)
            if directed:
                sets = np.concatenate([itself, self.first])
                elements = np.concatenate([itself, self.second])
            else:
                sets = np.concatenate([itself, self.first, self.second])
                elements = np.concatenate([itself, self.second, self.first])
            return sets, elements, self.labels, self.labels
        low, high = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        edges = np.sort(low.astype(np.int64) << 32 | high)
        edges = edges[np.diff(edges, prepend=-1) > 0]
        ends = np.column_stack([edges >> 32, edges]).astype(np.int32)  # the cast keeps the low half
        elements = owners(np.arange(0, ends.size + 1, 2))
        return ends.ravel(), elements, self.labels, EdgeLabels(ends, self.labels)


class EdgeLabels(Sequence[str]):
    """The labels of a graph's edges, as a sequence of texts like `a--b`.

    There may be millions, so each is spelt only when it is asked for. `ends` has a row with the two
    vertices of each edge, and `vertices` are their labels.
    """

    def __init__(self, ends: Indices, vertices: Labels) -> None:
        self._ends, self._vertices = ends, vertices

    def __len__(self) -> int:
        return len(self._ends)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return EdgeLabels(self._ends[index], self._vertices)
        return "--".join(str(self._vertices[end]) for end in self._ends[index].tolist())


def graph_of(given: Any) -> Graph:
    """Convert a networkx graph, or a square matrix whose nonzeros are the edges, to a `Graph`."""
    if hasattr(given, "nodes") and hasattr(given, "edges"):
        position = {vertex: place for place, vertex in enumerate(given.nodes)}
        ends = np.array([(position[u], position[v]) for u, v in given.edges()], np.int32)
        first, second = ends.reshape(-1, 2).T
        return Graph(first, second, tuple(position))
    shape: Any = getattr(given, "shape", ())
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError("expected a networkx graph, or a square scipy or numpy matrix")
    rows, columns = (given if hasattr(given, "tocoo") else np.asarray(given)).nonzero()
    labels = tuple(given.index.tolist()) if hasattr(given, "iloc") else range(shape[0])
    return Graph(rows.astype(np.int32), columns.astype(np.int32), labels)
