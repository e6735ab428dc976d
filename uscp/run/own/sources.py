"""The user's own source files: which of them go to the workers, and how they are imported.

They are compiled from their source, since a cached .pyc misses an edit made within the same second.
"""

import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import lru_cache
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

_MOST_BYTES = 4 * 2**20
_MOST_COMPILED = 32  # files
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")


def is_installed(module: str, file: Path) -> bool:
    """Return whether a module belongs to Python, uscp or an installed library."""
    return module.partition(".")[0] == "uscp" or is_standard(file) or is_library(file)


def is_library(file: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(file.parts)


def is_standard(file: Path) -> bool:
    return file.is_relative_to(_STANDARD_LIBRARY) and not is_library(file)


def root_of(module: str, file: Path) -> Path:
    """Return the folder on the import path from which this module's file is imported."""
    depth = module.count(".") + (file.stem == "__init__")
    return file.absolute().parents[min(depth, len(file.absolute().parents) - 1)]


def sources_of(root: Path, files: Iterable[Path]) -> dict[str, bytes]:
    """Read the files, and return their content by their paths under `root`."""
    return {file.absolute().relative_to(root).as_posix(): file.read_bytes() for file in files}


def sources_beside(root: Path, known: Iterable[str]) -> dict[str, bytes]:
    """Return the Python files that a user's method might import from its folder, `root`.

    They are given by relative path, and read shallowest first, up to 4 MiB. If `root` holds
    installed libraries, only the packages that contain the `known` paths are read.
    """
    packages = sorted({root / name.partition("/")[0] for name in known if "/" in name})
    sources: dict[str, bytes] = {}
    left = _MOST_BYTES
    for file in _modules(packages if is_library(root) else [root, *packages]):
        try:
            if (left := left - file.stat().st_size) < 0:
                break
            sources |= sources_of(root, [file])
        except OSError:  # if the method does need it, its run will say so
            continue
    return sources


def _modules(folders: list[Path]) -> Iterator[Path]:
    """Yield the Python files in these folders, and then those in their packages, breadth first."""
    for folder in folders:  # which grows
        yield from sorted(folder.glob("*.py"))
        packages = sorted(file.parent for file in folder.glob("*/__init__.py"))
        folders += [
            package
            for package in packages
            if package not in folders and package.name != "uscp" and not package.is_symlink()
        ]


@lru_cache(_MOST_COMPILED)
def compiled(text: bytes, path: str) -> CodeType:
    """Compile the `text` of a user's file, once for all the runs that this process makes of it."""
    return compile(text, path, "exec", dont_inherit=True)


@contextmanager
def watching_imports(
    pinned: Mapping[str, bytes],
    on_source: Callable[[str, bytes], None],
    around_library: Callable[[str], AbstractContextManager[object]],
) -> Iterator[None]:
    """Intercept this process's imports while a user's method runs.

    A file of the user's is loaded from `pinned`, which has its content from the study's start by
    path, and `on_source` is told of it. A library is imported inside `around_library`, which stops
    the run's clock.
    """
    get_code, exec_module = SourceFileLoader.get_code, SourceFileLoader.exec_module

    def own_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        if is_installed(name, Path(loader.path)):
            return get_code(loader, name)
        text = pinned[loader.path] if loader.path in pinned else loader.get_data(loader.path)
        on_source(loader.path, text)
        return compiled(text, loader.path)

    def execute(loader: SourceFileLoader, module: ModuleType) -> None:
        if not is_installed(loader.name, Path(loader.path)):
            return exec_module(loader, module)
        with around_library(loader.name):
            return exec_module(loader, module)

    SourceFileLoader.get_code = own_code  # type: ignore[method-assign, assignment]
    SourceFileLoader.exec_module = execute  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        del SourceFileLoader.get_code, SourceFileLoader.exec_module  # both are inherited


@contextmanager
def forgetting_imports() -> Iterator[None]:
    """Remove from `sys.modules` the user's modules that the block imports.

    The next load then reads them again.
    """
    before = set(sys.modules)
    try:
        yield
    finally:
        for name in set(sys.modules) - before:
            file = getattr(sys.modules[name], "__dict__", {}).get("__file__")
            if (
                isinstance(file, str)
                and file.endswith(".py")
                and not is_installed(name, Path(file))
            ):
                del sys.modules[name]
