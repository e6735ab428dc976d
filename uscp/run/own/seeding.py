"""Seed the global generators that a user's method may draw from."""

import random
import sys

import numpy as np


def seed_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if "numba" in sys.modules:
        from uscp.compiled.numba_internals import seed_numba

        seed_numba(seed)
