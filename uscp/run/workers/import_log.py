"""A worker's account to its parent of the modules that it has imported."""

from pathlib import Path

from uscp.run.imports import digest_at, digest_of, is_foreign, is_ours
from uscp.run.workers.messages import Imported, Send
from uscp.system.modules import module_count, module_files


class ImportLog:
    def __init__(self, send: Send) -> None:
        self.root = ""
        """The folder of the user's method, if the worker holds one."""
        self._send, self._told = send, (0, 0)
        self._digests: dict[str, str] = {}
        self._own: dict[str, str] = {}

    def read(self, path: str, content: bytes) -> None:
        self._digests[path] = digest_of(content)

    def is_behind(self) -> bool:
        return self._told != (module_count(), len(self._digests))

    def update(self) -> None:
        self._told, files = (module_count(), len(self._digests)), module_files()
        for name in filter(is_ours, files.keys() - self._own.keys()):
            self._own[name] = digest_at(Path(files[name])) or ""  # once: it stays as loaded
        foreign = {name: file for name, file in files.items() if is_foreign(name, file)}
        self._send(Imported(foreign, dict(self._digests), dict(self._own), self.root))
