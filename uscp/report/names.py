"""The names of a report's files."""

import re
from collections.abc import Iterable

_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)")
"""Windows keeps these names for devices, with any extension."""


def stems_of(names: Iterable[str], *, for_windows: bool = True) -> dict[str, str]:
    """A harmless file name for each name, distinct even where case does not count."""
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for number, name in enumerate(names, 1):
        stem = re.sub(r"[^\w.-]+", "_", name, flags=re.ASCII)[:80].lstrip(".-") or "instance"
        stem = "_" * bool(for_windows and _DEVICE.match(stem)) + stem
        while stem.lower() in taken:
            stem += f"-{number}"
        stems[name] = stem
        taken.add(stem.lower())
    return stems


def certificate_file(stem: str) -> str:
    return f"certificates/{stem}.json.gz"
