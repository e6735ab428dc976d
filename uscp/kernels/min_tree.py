"""A tournament tree, which gives the item of least key and changes a key in logarithmic time.

The tree is one array, in which each node holds the least key below it. Node 1 is the root, so
`tree[1]` is the least key of all. The leaves, one for each item, fill the second half.
"""

import numpy as np

from uscp.kernels.jit import Array, inlined, unsigned

ABSENT = 2**62  # the key of an item that is not in the tree, which is above every other


def min_tree(keys: Array | None) -> Array:
    """Return a tournament tree, for finding the least key, in which item i has the key `keys[i]`.

    For None it is an empty array, a placeholder for a search that does not use the tree.
    """
    if keys is None:
        return np.zeros(0, np.int64)
    leaves = 1 << max(1, (len(keys) - 1).bit_length())
    tree = np.full(2 * leaves, ABSENT, np.int64)
    tree[leaves : leaves + len(keys)] = keys
    while leaves > 1:
        below = tree[leaves : 2 * leaves]
        tree[leaves // 2 : leaves] = np.minimum(below[::2], below[1::2])
        leaves //= 2
    return tree


@inlined
def set_key(tree: Array, item: int, key: int) -> None:
    """Change an item's key. `ABSENT` takes the item out of the tree."""
    node = len(tree) // 2 + item
    while node and tree[unsigned(node)] != key:
        tree[unsigned(node)] = key
        key, node = min(key, tree[unsigned(node ^ 1)]), node >> 1


@inlined
def least_item(tree: Array) -> int:
    """Return the item with the least key. Ties go to the lowest index."""
    node, leaves = 1, len(tree) // 2
    while node < leaves:
        node = 2 * node + (tree[unsigned(2 * node)] != tree[1])
    return node - leaves
