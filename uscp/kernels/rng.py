"""Random numbers for kernels, by SplitMix64 (Steele, Lea and Flood).

The state is an array that the caller holds, so that a run can be repeated.
`tests/twins/splitmix.py` is this generator in plain Python.
"""

import numpy as np

from uscp.kernels.jit import Array, inlined, signed


def generator(seed: int) -> Array:
    """Return the state of a new random generator, which kernels take as `rng`."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@inlined
def next_bits(rng: Array) -> np.uint64:
    """Advance the generator, and return 64 random bits."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return mix(rng[0])


@inlined
def mix(bits: np.uint64) -> np.uint64:
    """Return a 64-bit hash of `bits`, by SplitMix64's output function."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def below(rng: Array, limit: int) -> int:
    """Return a random integer from 0 to `limit` − 1, for a limit under 2³²."""
    return signed(((next_bits(rng) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))
