"""SplitMix64 (Steele, Lea and Flood), with its state in an array so that a run can be repeated."""

import numpy as np

from uscp.kernels.jit import Array, inlined, signed


def generator(seed: int) -> Array:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inlined
def next_bits(rng: Array) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return mix(rng[0])


@inlined
def mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def below(rng: Array, limit: int) -> int:
    """A number from 0 to `limit` − 1, for a limit under 2³²."""
    return signed(((next_bits(rng) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))
