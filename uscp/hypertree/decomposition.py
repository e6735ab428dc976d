"""A decomposition, a check that shares no code with the search, and PACE 2019's `.htd` format."""

from collections import Counter
from dataclasses import dataclass

from uscp.model.errors import RunError, printable
from uscp.model.instance import Instance


@dataclass(frozen=True)
class Decomposition:
    bags: list[list[int]]
    covers: list[list[int]]
    links: list[tuple[int, int]]

    @property
    def width(self) -> int:
        return max(map(len, self.covers))


def check(instance: Instance, found: Decomposition) -> None:
    """Raise a `RunError` unless this is a tree that meets all three conditions."""
    bags = [set(bag) for bag in found.bags]
    edges = [set(instance.elements_of(edge).tolist()) for edge in range(instance.n_sets)]
    around: list[list[int]] = [[] for _ in bags]
    for first, second in found.links:
        around[first].append(second)
        around[second].append(first)
    reached, waiting = {0}, [0]
    while waiting:
        fresh = set(around[waiting.pop()]) - reached
        reached |= fresh
        waiting += fresh
    _require(len(reached) == len(bags) == len(found.links) + 1, "the bags do not form a tree")

    holding: dict[int, list[set[int]]] = {}
    for bag in bags:
        for vertex in bag:
            holding.setdefault(vertex, []).append(bag)
    for edge in filter(None, edges):
        _require(any(edge <= bag for bag in holding.get(min(edge), [])), "an edge lies in no bag")
    # Within a tree, some nodes are connected exactly if they have one link fewer than their number.
    shared = Counter(
        vertex for first, second in found.links for vertex in bags[first] & bags[second]
    )
    _require(
        all(shared[vertex] == len(own) - 1 for vertex, own in holding.items()),
        "a vertex's bags are not connected",
    )
    for bag, cover in zip(bags, found.covers, strict=True):
        _require(
            bag <= set().union(*(edges[edge] for edge in cover)),
            "a bag is not covered by its edges",
        )


def htd_text(instance: Instance, found: Decomposition) -> str:
    """Vertices and edges are numbered from 1, and comments give their names."""
    lines = ["c A generalized hypertree decomposition: the special condition is not claimed."]
    for kind, labels in (("vertex", instance.element_labels), ("edge", instance.set_labels)):
        lines += [
            f"c {kind} {number} {printable(label)}"
            for number, label in enumerate(labels, 1)
            if str(label) != str(number)
        ]
    lines.append(f"s htd {len(found.bags)} {found.width} {instance.n_elements} {instance.n_sets}")
    lines += [
        " ".join(["b", str(node), *(str(v + 1) for v in bag)])
        for node, bag in enumerate(found.bags, 1)
    ]
    lines += [f"{first + 1} {second + 1}" for first, second in found.links]
    lines += [
        f"w {node} {edge + 1} 1" for node, cover in enumerate(found.covers, 1) for edge in cover
    ]
    return "\n".join(lines) + "\n"


def _require(holds: bool, failure: str) -> None:
    if not holds:
        raise RunError(f"the decomposition is not valid: {failure}")
