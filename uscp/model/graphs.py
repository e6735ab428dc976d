"""Vertex cover and dominating set as set covering. In both, a graph's vertices are the sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from uscp.model.csr import Indices, owners
from uscp.model.errors import InputError
from uscp.model.labels import Labels

GRAPH_PROBLEMS = ("vertex-cover", "dominating-set")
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
        if problem not in GRAPH_PROBLEMS:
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
