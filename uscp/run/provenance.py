"""What a run imported. A stored run stands for a new one only while all of that is unchanged.

Our own modules count by their content, as the user's do, and libraries count by their versions.

A worker's account to its parent of the modules that it has imported.

The versions and hardware that a run was made with.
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
from uscp.system.processes import module_count, module_files


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def is_ours(module: str) -> bool:
    return module.partition(".")[0] == "uscp"


def is_foreign(module: str, file: str) -> bool:
    """Whether a module is neither Python's nor ours, nor a user's file that we loaded by name."""
    top = module.partition(".")[0]
    if top in ("uscp", "__main__") or module.startswith(("uscp_user_", "__editable__")):
        return False
    pythons = top in sys.stdlib_module_names or top.startswith("_sysconfigdata")
    return not (pythons and is_standard(Path(file)))


def record_of(imported: Imported) -> Imports:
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
    """Judges stored runs by the files and libraries of this moment, each looked at once."""

    def __init__(self) -> None:
        self._digest, self._version, self._origin = (
            cache(digest_at),
            cache(_version),
            cache(_origin),
        )
        self._own_file = cache(_own_file)

    def has_our_code(self, imports: Imports) -> bool:
        """Whether the modules of uscp that the run imported are those that we have."""
        own = imports.get("own", {}).items()
        return all((file := self._own_file(name)) and self._digest(file) == d for name, d in own)

    def is_current(self, imports: Imports | None, root: str) -> bool:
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
    """Relative to the method's folder where possible, so that the folder can be moved."""
    return (file.removeprefix(root + os.sep) if root else file).replace(os.sep, "/")


def digest_at(path: Path) -> str | None:
    try:
        return digest_of(path.read_bytes())
    except OSError:
        return None


def _origin(module: str, root: str) -> Path | None:
    spec = machinery.PathFinder.find_spec(module, [root, *sys.path] if root else sys.path)
    return Path(spec.origin) if spec and spec.origin else None


def _own_file(module: str) -> Path | None:
    """By name, so that an installation can move. Only the packages above it are imported."""
    try:
        spec = util.find_spec(module) if is_ours(module) else None
    except (ImportError, ValueError):
        return None
    return Path(spec.origin) if spec and spec.origin else None


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return ""


@cache
def _distributions() -> Mapping[str, set[str]]:
    """The libraries behind each top-level name. `packages_distributions` takes a second."""
    owners: dict[str, set[str]] = {}
    for library in metadata.distributions():
        listing = library.read_text("RECORD") or library.read_text("top_level.txt") or ""
        if title := re.search(r"(?m)^Name: *(\S+)", library.read_text("METADATA") or ""):
            for name in {title[1].replace("-", "_"), *re.findall(r"(?m)^\w+", listing)}:
                owners.setdefault(name, set()).add(title[1])
    return owners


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


_LIBRARIES = ("numpy", "numba", "scipy", "ortools", "pulp", "highspy")


@cache
def environment() -> dict[str, Any]:
    return {
        "processor": hardware.processor(),
        "cores": hardware.cores(),
        "memory": f"{hardware.memory_bytes() / 2**30:.0f} GiB",
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "uscp": uscp.__version__,
        **{name: metadata.version(name) for name in _LIBRARIES},
    }
