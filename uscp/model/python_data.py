"""Check the matrices and costs that Python programs give, from numpy, scipy and pandas too.

Vertex cover and dominating set as set covering. In both, a graph's vertices are the sets.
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
    """The rows and columns of a 0/1 matrix's ones, and its shape."""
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
    """A cost for each set. A pandas Series counts as a mapping unless it is only numbered."""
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
"""The sets and elements of the matrix's ones, and the labels of the sets and of the elements."""


@dataclass(frozen=True)
class Graph:
    """Edges from `first` to `second`, with any isolated vertices, loops and repeated edges."""

    first: Indices
    second: Indices
    labels: Labels

    def entries(self, problem: str, directed: bool = False) -> Entries:
        """A loop forces its vertex into a vertex cover, as isolation does into a dominating set."""
        if problem not in ("vertex-cover", "dominating-set"):
            raise InputError(
                f"a graph's problem is 'vertex-cover' or 'dominating-set', not {problem!r}"
            )
        if problem == "dominating-set":
            itself = np.arange(len(self.labels), dtype=np.int32)
            sets = np.concatenate([itself, self.first, self.second][: 3 - directed])
            elements = np.concatenate([itself, self.second, self.first][: 3 - directed])
            return sets, elements, self.labels, self.labels
        low, high = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        edges = np.sort(low.astype(np.int64) << 32 | high)
        edges = edges[np.diff(edges, prepend=-1) > 0]
        ends = np.column_stack([edges >> 32, edges]).astype(np.int32)  # the cast keeps the low half
        elements = owners(np.arange(0, ends.size + 1, 2))
        return ends.ravel(), elements, self.labels, EdgeLabels(ends, self.labels)


class EdgeLabels(Sequence[str]):
    """`a--b` for each edge. There may be millions, so each is spelt only when it is asked for."""

    def __init__(self, ends: Indices, vertices: Labels) -> None:
        self._ends, self._vertices = ends, vertices

    def __len__(self) -> int:
        return len(self._ends)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return EdgeLabels(self._ends[index], self._vertices)
        return "--".join(str(self._vertices[end]) for end in self._ends[index].tolist())


def graph_of(given: Any) -> Graph:
    """From a networkx graph, or from a square matrix whose nonzeros are the edges."""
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
