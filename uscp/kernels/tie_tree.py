"""A tournament tree that counts ties: the least key, and its k-th holder, in logarithmic time."""

from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import Array, inlined, unsigned

ABSENT = 2**62


class TieTree(NamedTuple):
    """Node 1 is the root, and the leaves fill the second half of each array."""

    least: Array
    ties: Array


def tie_tree(keys: Array | None) -> TieTree:
    """The tree over these keys, or an empty one for a search that scans instead."""
    if keys is None:
        return TieTree(np.zeros(0, np.int64), np.zeros(0, np.int32))
    leaves = 1 << max(1, (len(keys) - 1).bit_length())
    least, ties = np.full(2 * leaves, ABSENT, np.int64), np.ones(2 * leaves, np.int32)
    least[leaves : leaves + len(keys)] = keys
    while leaves > 1:
        below = least[leaves : 2 * leaves].reshape(-1, 2)
        winners = below == below.min(axis=1, keepdims=True)
        least[leaves // 2 : leaves] = below.min(axis=1)
        ties[leaves // 2 : leaves] = (ties[leaves : 2 * leaves].reshape(-1, 2) * winners).sum(1)
        leaves //= 2
    return TieTree(least, ties)


@inlined
def set_key(tree: TieTree, item: int, key: int) -> None:
    node, ties = len(tree.least) // 2 + item, 1
    while tree.least[unsigned(node)] != key or tree.ties[unsigned(node)] != ties:
        tree.least[unsigned(node)], tree.ties[unsigned(node)] = key, ties
        if node == 1:
            break
        rival, rival_ties = tree.least[unsigned(node ^ 1)], tree.ties[unsigned(node ^ 1)]
        ties = ties * (key <= rival) + rival_ties * (rival <= key)
        key = min(key, rival)
        node >>= 1


@inlined
def tie_at(tree: TieTree, rank: int) -> int:
    """Among the items with the least key, in rising order, the one at this rank."""
    node, leaves, least = 1, len(tree.least) // 2, tree.least[1]
    while node < leaves:
        left = unsigned(2 * node)
        on_left = tree.ties[left] * (tree.least[left] == least)
        go_right = rank >= on_left
        rank -= on_left * go_right
        node = left + go_right
    return node - leaves
