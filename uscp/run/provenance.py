"""What a run was made with: the hardware, the versions, and every module that it imported.

A stored run stands in for a new one only while all those modules are unchanged. Our own modules and
the user's count by their content, and libraries count by their versions.
"""

import hashlib
import os
import platform
import re
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import machinery, metadata, util
from pathlib import Path
from typing import Any

import uscp
from uscp.model.messages import Imported, Send
from uscp.run.own.sources import is_standard
from uscp.run.records import Imports
from uscp.system import hardware
from uscp.system.processes import ImportMark, module_count, module_files


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def is_ours(module: str) -> bool:
    return module.partition(".")[0] == "uscp"


@cache
def is_foreign(module: str, file: str) -> bool:
    """Return whether a module belongs to a library or was imported by the user's code.

    That excludes the standard library, uscp, and the file that the user named as a method.
    """
    top = module.partition(".")[0]
    if top in ("uscp", "__main__") or module.startswith(("uscp_user_", "__editable__")):
        return False
    pythons = top in sys.stdlib_module_names or top.startswith("_sysconfigdata")
    return not (pythons and is_standard(Path(file)))


def record_of(imported: Imported) -> Imports:
    """Turn a worker's imported modules into the digests and versions stored with its run."""
    modules, root = imported.modules, imported.root
    libraries: set[str] = set()
    files = dict(imported.digests)
    for name, file in modules.items():
        # Some compiled modules go by a top-level name, though they lie inside a package.
        installed = file.partition("-packages" + os.sep)[2]
        top = re.split(r"[./\\]", installed or name)[0]
        owners = _distributions().get(top, set())
        libraries.update(owners)
        if file not in files and not (owners and installed):
            files[file] = digest_at(Path(file)) or ""
    top_level = {file: name for name, file in modules.items() if "." not in name}
    return {
        "own": imported.own,
        "libraries": {name: _version(name) for name in sorted(libraries)},
        "files": {_relative(file, root): digest for file, digest in files.items() if digest},
        "modules": {top_level[f]: _relative(f, root) for f in files if f in top_level and files[f]},
    }


class Staleness:
    """Tells whether the code that a stored run imported is unchanged, so that it can be reused.

    Each file and library is looked at only once.
    """

    def __init__(self) -> None:
        self._digest, self._version, self._origin = (
            cache(digest_at),
            cache(_version),
            cache(_origin),
        )
        self._own_file = cache(_own_file)

    def has_our_code(self, imports: Imports) -> bool:
        """Return whether the modules of uscp that the run imported have the same content now."""
        own = imports.get("own", {}).items()
        return all((file := self._own_file(name)) and self._digest(file) == d for name, d in own)

    def is_current(self, imports: Imports | None, root: str) -> bool:
        """Return whether the files and libraries in a stored run's `imports` are all unchanged.

        It is False if none were recorded (None). `root` is the folder of the user's method, or ""
        for a built-in one.
        """
        if imports is None or not self.has_our_code(imports):
            return False
        files = imports["files"]
        places: Iterable[tuple[Path | None, str]] = [
            *((Path(root, file), digest) for file, digest in files.items()),
            # The path may now lead to another file of that name.
            *((self._origin(name, root), files[f]) for name, f in imports["modules"].items()),
        ]
        return all(
            self._version(name) == version for name, version in imports["libraries"].items()
        ) and all(self._digest(path) == digest for path, digest in places if path)


def _relative(file: str, root: str) -> str:
    """Return a file's path relative to `root`, the folder of a user's method, if it lies there.

    Stored runs then stay valid when that folder is moved.
    """
    return (file.removeprefix(root + os.sep) if root else file).replace(os.sep, "/")


def digest_at(path: Path) -> str | None:
    """Return a short digest of the file's content, or None if it cannot be read."""
    try:
        return digest_of(path.read_bytes())
    except OSError:
        return None


def _origin(module: str, root: str) -> Path | None:
    """Return the file that importing a top-level module would load now, looking in `root` first."""
    spec = machinery.PathFinder.find_spec(module, [root, *sys.path] if root else sys.path)
    return Path(spec.origin) if spec and spec.origin else None


def _own_file(module: str) -> Path | None:
    """Return the file of one of our modules by its name, so that an installation can be moved.

    The module itself is not imported, only the packages above it.
    """
    try:
        spec = util.find_spec(module) if is_ours(module) else None
    except (ImportError, ValueError):
        return None
    return Path(spec.origin) if spec and spec.origin else None


def _version(library: str) -> str:
    """Return an installed library's version, or an empty text if it is not installed."""
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return ""


@cache
def _distributions() -> Mapping[str, set[str]]:
    """Map each importable top-level name to the installed libraries that provide it.

    The standard `packages_distributions` does the same, but takes a second.
    """
    owners: dict[str, set[str]] = {}
    for library in metadata.distributions():
        listing = library.read_text("RECORD") or library.read_text("top_level.txt") or ""
        if title := re.search(r"(?m)^Name: *(\S+)", library.read_text("METADATA") or ""):
            for name in {title[1].replace("-", "_"), *re.findall(r"(?m)^\w+", listing)}:
                owners.setdefault(name, set()).add(title[1])
    return owners


class ImportLog:
    """Tells a worker's parent which modules the worker has imported."""

    def __init__(self, send: Send) -> None:
        self.root = ""
        """The folder of the user's method, if the worker holds one."""
        self._send, self._told = send, (0, 0)
        self._digests: dict[str, str] = {}
        self._own: dict[str, str] = {}
        self._foreign: dict[str, str] = {}
        self._last_look: ImportMark | None = None

    def read(self, path: str, content: bytes) -> None:
        """Record a digest of the `content` just imported from the user's file at `path`."""
        self._digests[path] = digest_of(content)

    def is_behind(self) -> bool:
        """Return whether this worker has imported anything since it last reported imports."""
        return self._told != (module_count(), len(self._digests))

    def update(self) -> None:
        """Send the list of the modules that this worker has imported to its parent process."""
        self._told = module_count(), len(self._digests)
        self.look_at_new_modules()
        self._send(Imported(dict(self._foreign), dict(self._digests), dict(self._own), self.root))

    def look_at_new_modules(self) -> None:
        """Note the file of each module that has been imported since the last look."""
        since, self._last_look = self._last_look, ImportMark()
        for name, file in module_files(since).items():
            if is_ours(name):
                if name not in self._own:  # it stays as it was loaded, whatever becomes of its file
                    self._own[name] = digest_at(Path(file)) or ""
            elif is_foreign(name, file):
                self._foreign.setdefault(name, file)

    def for_new_run(self) -> "ImportLog":
        """Return a log for a run that loads the user's files anew, with the modules seen so far."""
        log = ImportLog(self._send)
        log._own, log._foreign = self._own.copy(), self._foreign.copy()
        log._last_look = self._last_look
        return log

    def sources_digest(self) -> str:
        """Return one digest of all the user's files that have been imported so far."""
        return digest_of(repr(sorted(self._digests.items())).encode())


_LIBRARIES = ("numpy", "numba", "scipy", "ortools", "pulp", "highspy")


@cache
def environment() -> dict[str, Any]:
    """Return the hardware and the versions with which runs are made here, for a study's record."""
    return {
        "processor": hardware.processor(),
        "cores": hardware.cores(),
        "memory": f"{hardware.memory_bytes() / 2**30:.0f} GiB",
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "uscp": uscp.__version__,
        **{name: metadata.version(name) for name in _LIBRARIES},
    }
