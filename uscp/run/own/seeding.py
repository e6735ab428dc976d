"""Seed the global generators that a user's method may draw from."""

import random
import sys

import numpy as np


def seed_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if "numba" in sys.modules:
        seed_numba(seed)


def seed_numba(seed: int) -> None:
    """numba has its own pair. Its public way to seed them would compile a function in each run."""
    from numba import _helperlib

    for state in (_helperlib.rnd_get_py_state_ptr(), _helperlib.rnd_get_np_state_ptr()):
        _helperlib.rnd_seed(state, seed % 2**32)
