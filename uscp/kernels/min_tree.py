"""A tournament tree: the item of least key, with updates in logarithmic time."""

import numpy as np

from uscp.kernels.jit import Array, inlined, unsigned

ABSENT = 2**62


def min_tree(keys: Array | None) -> Array:
    """Node 1 is the root, and the leaves fill the second half. Empty for a search that scans."""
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
    node = len(tree) // 2 + item
    while node and tree[unsigned(node)] != key:
        tree[unsigned(node)] = key
        key, node = min(key, tree[unsigned(node ^ 1)]), node >> 1


@inlined
def least_item(tree: Array) -> int:
    """Of several, the first."""
    node, leaves = 1, len(tree) // 2
    while node < leaves:
        node = 2 * node + (tree[unsigned(2 * node)] != tree[1])
    return node - leaves
