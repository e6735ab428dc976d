"""A tournament tree that counts ties, so that they can be broken at random.

It gives the k-th of the items with the least key, and changes a key, in logarithmic time.
"""

from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import Array, inlined, unsigned

ABSENT = 2**62  # the key of an item that is not in the tree, which is above every other


class TieTree(NamedTuple):
    """A tournament tree over items with integer keys, which counts the items of least key.

    Node 1 is the root, and the leaves, one for each item, fill the second half of each array.
    """

    least: Array  # for each node, the least key below it
    ties: Array  # for each node, how many items below it have that key


def tie_tree(keys: Array | None) -> TieTree:
    """Return a tree in which item i has the key `keys[i]`. For None, the tree is empty."""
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
    """Change an item's key. `ABSENT` takes the item out of the tree."""
    node, ties = len(tree.least) // 2 + item, 1
    while tree.least[unsigned(node)] != key or tree.ties[unsigned(node)] != ties:
        tree.least[unsigned(node)], tree.ties[unsigned(node)] = key, ties
        if node == 1:
            break
        rival, rival_ties = tree.least[unsigned(node ^ 1)], tree.ties[unsigned(node ^ 1)]
        ties = ties * (key <= rival) + rival_ties * (rival <= key)  # the products avoid branches
        key = min(key, rival)
        node >>= 1


@inlined
def tie_at(tree: TieTree, rank: int) -> int:
    """Return the item at this `rank`, from 0 and in rising order, among those of least key."""
    node, leaves, least = 1, len(tree.least) // 2, tree.least[1]
    while node < leaves:
        left = unsigned(2 * node)
        # Arithmetic on the conditions avoids branches.
        on_left = tree.ties[left] * (tree.least[left] == least)
        go_right = rank >= on_left
        rank -= on_left * go_right
        node = left + go_right
    return node - leaves
