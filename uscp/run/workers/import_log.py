"""A worker's account to its parent of the modules that it has imported."""

import sys
from collections.abc import Callable

from uscp.run.imports import digest_of, loaded_modules


class ImportLog:
    def __init__(self, send: Callable[..., None]) -> None:
        self.root = ""
        """The folder of the user's method, if the worker holds one."""
        self._send, self._told = send, (0, 0)
        self._digests: dict[str, str] = {}

    def read(self, path: str, content: bytes) -> None:
        self._digests[path] = digest_of(content)

    def update(self) -> None:
        if self._told != (now := (len(sys.modules), len(self._digests))):
            self._told = now
            self._send("imports", loaded_modules(), self._digests, self.root)
