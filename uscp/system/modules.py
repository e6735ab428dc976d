"""The modules that this process has imported, and those of the children that work for it."""

import sys

of_children: dict[str, str] = {}
"""What `module_files` gave in our children, as far as they have told us."""


def module_files() -> dict[str, str]:
    """The file of each module that has one."""
    # Not `getattr`: some modules answer to every name, or import more when they are asked.
    files = {
        name: getattr(module, "__dict__", {}).get("__file__")
        for name, module in list(sys.modules.items())
    }
    return of_children | {name: file for name, file in files.items() if isinstance(file, str)}


def module_count() -> int:
    """It is quick, and changes whenever `module_files` grows."""
    return len(sys.modules) + len(of_children)
