"""Exports `native`, which is the module `posix` or `windows`, whichever fits this system."""

import sys

if sys.platform == "win32":
    from uscp.system import windows as native
else:
    from uscp.system import posix as native

__all__ = ["native"]
