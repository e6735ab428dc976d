"""This system's way to do what Unix and Windows do differently."""

import sys

if sys.platform == "win32":
    from uscp.system import windows as native
else:
    from uscp.system import posix as native

__all__ = ["native"]
