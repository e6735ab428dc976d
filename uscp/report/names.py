"""Choose the names of a report's files."""

import re
from collections.abc import Iterable

_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)")
"""A pattern for the file names that Windows reserves for devices, with any extension."""


def stems_of(names: Iterable[str], *, for_windows: bool = True) -> dict[str, str]:
    """Map each name to a safe file name stem. The stems differ even where case does not count.

    `for_windows` avoids the names of Windows' devices, which earlier releases did not.
    """
    stems: dict[str, str] = {}
    taken: set[str] = set()
    for number, name in enumerate(names, 1):
        stem = re.sub(r"[^\w.-]+", "_", name, flags=re.ASCII)[:80].lstrip(".-") or "instance"
        if for_windows and _DEVICE.match(stem):
            stem = "_" + stem
        while stem.lower() in taken:
            stem += f"-{number}"
        stems[name] = stem
        taken.add(stem.lower())
    return stems


def certificate_file(stem: str) -> str:
    """Return the path of an instance's certificate within a report's folder.

    `stem` is the instance's name in the form that is safe for file names.
    """
    return f"certificates/{stem}.json.gz"
