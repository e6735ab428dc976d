"""The versions and hardware that a run was made with."""

import platform
from functools import cache
from importlib import metadata
from typing import Any

import uscp
from uscp.system import hardware

_LIBRARIES = ("numpy", "numba", "scipy", "ortools", "pulp", "highspy")


@cache
def environment() -> dict[str, Any]:
    return {
        "processor": hardware.processor(),
        "cores": hardware.cores(),
        "memory": f"{hardware.memory_bytes() / 2**30:.0f} GiB",
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "uscp": uscp.__version__,
        **{name: metadata.version(name) for name in _LIBRARIES},
    }
