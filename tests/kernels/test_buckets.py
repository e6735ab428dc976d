import numpy as np

from uscp.kernels.buckets import buckets, least_at, least_key, set_key
from uscp.kernels.numba_internals import _OPTIONS


def test_the_least_key_and_its_holders_agree_with_a_scan():
    from numba import njit

    @njit(**_OPTIONS)
    def change(of, item, key, share):
        set_key(of, item, key)
        least, count = least_key(of)
        return least, count, least_at(of, int(share * count)) if count else -1

    rng = np.random.default_rng(1)
    for items, lowest in ((3, 0), (700, 2), (40_000, 2)):
        keys = rng.integers(lowest, 5, items)
        made = buckets(keys, 4)
        for _ in range(500):
            item, key, share = rng.integers(items), rng.choice([0, 2, 2, 3, 4]), rng.random()
            keys[item] = key
            least, count, found = change(made, item, key, share)
            holders = np.flatnonzero(keys == keys[keys > 0].min(initial=9))
            assert count == len(holders)
            assert not count or (least, found) == (keys[holders[0]], holders[int(share * count)])
