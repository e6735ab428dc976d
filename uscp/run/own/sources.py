"""The user's own source files, which travel with a method to the workers."""

import sysconfig
from collections.abc import Iterable, Iterator
from pathlib import Path

_MOST_BYTES = 4 * 2**20
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")


def is_installed(module: str, file: Path) -> bool:
    """Whether a module is Python's, ours or an installed library's, and so not the user's own."""
    return module.partition(".")[0] == "uscp" or is_standard(file) or is_library(file)


def is_library(file: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(file.parts)


def is_standard(file: Path) -> bool:
    return file.is_relative_to(_STANDARD_LIBRARY) and not is_library(file)


def root_of(module: str, file: Path) -> Path:
    """The folder from which the module is imported."""
    depth = module.count(".") + (file.stem == "__init__")
    return file.absolute().parents[min(depth, len(file.absolute().parents) - 1)]


def sources_of(root: Path, files: Iterable[Path]) -> dict[str, bytes]:
    """The content of the files, by their paths under `root`."""
    return {file.absolute().relative_to(root).as_posix(): file.read_bytes() for file in files}


def sources_beside(root: Path, known: Iterable[str]) -> dict[str, bytes]:
    """What a method might import from its folder: the modules and packages, nearest first.

    Among installed libraries, these are only the packages that the `known` files belong to.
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
    for folder in folders:  # which grows
        yield from sorted(folder.glob("*.py"))
        packages = sorted(file.parent for file in folder.glob("*/__init__.py"))
        folders += [
            package
            for package in packages
            if package not in folders and package.name != "uscp" and not package.is_symlink()
        ]
