"""The LP search's vectors, which have one lane for each of the 32 cases that it holds."""

import numpy as np

from uscp.compiled.vectors import converter, loader

LANES = 32
load = loader(LANES)
as_int16 = converter(np.int16, LANES)
as_int32 = converter(np.int32, LANES)
as_int64 = converter(np.int64, LANES)
as_float32 = converter(np.float32, LANES)
