"""`uscp.suite`: the instances of a named suite."""

import os

from uscp.catalogue.suites import SUITES
from uscp.model.errors import unknown
from uscp.model.instance import Instance
from uscp.tools.references import loaded


def suite(name: str | os.PathLike[str]) -> list[Instance]:
    """Return the instances of a suite. They are made or read only once in a process.

    Args:
        name: `"proven"`, whose minima are all known, `"demo"`, `"musliu"`, or a folder of files.

    Returns:
        A new list of the instances, in the suite's order.

    Example:
        >>> uscp.suite("proven")[-1]
        <Instance 'clr10': 511 elements, 210 sets>
    """
    if not isinstance(name, str | os.PathLike) or not (name in SUITES or os.path.isdir(name)):
        raise unknown("suite", str(name), SUITES)
    return loaded([name])
