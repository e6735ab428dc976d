"""The processor, cores and memory of this machine."""

import os
import platform
import re
from pathlib import Path


def cores() -> int:
    """Return how many cores this process may use, which Slurm or taskset may limit."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def processor() -> str:
    """Return the processor's model name, or failing that its architecture."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text("utf-8")) if info.exists() else None
    return model[1] if model else platform.processor() or platform.machine()


def memory_bytes() -> int:
    import psutil

    return int(psutil.virtual_memory().total)
