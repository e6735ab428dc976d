"""The source files that a user's method is made of: an edit to any of them makes its runs stale."""

import ast
from collections.abc import Iterable, Iterator
from pathlib import Path
from sys import stdlib_module_names


def is_installed(module: str, file: Path) -> bool:
    """Whether a module is Python's, ours or an installed library's, and so not the user's own."""
    top = module.partition(".")[0]
    return (
        top in stdlib_module_names
        or top == "uscp"
        or bool({"site-packages", "dist-packages"} & set(file.parts))
    )


def root_of(module: str, file: Path) -> Path:
    """The folder from which the module is imported."""
    depth = module.count(".") + (file.stem == "__init__")
    return file.absolute().parents[min(depth, len(file.absolute().parents) - 1)]


def sources_from(root: Path, files: Iterable[Path]) -> dict[str, bytes]:
    """The files, and all that they import from beside them, by their paths under `root`."""
    sources: dict[str, bytes] = {}
    waiting = [file.absolute() for file in files]
    # Among installed libraries, stay inside the packages that the method itself belongs to.
    packages = (
        {file.relative_to(root).parts[0] for file in waiting} if is_installed("", root) else None
    )
    while waiting:
        file = waiting.pop()
        relative = file.relative_to(root)
        if relative.as_posix() in sources or (packages and relative.parts[0] not in packages):
            continue
        sources[relative.as_posix()] = text = file.read_bytes()
        for parts in _imports(text, relative.parts[:-1]):
            for length in range(1, len(parts) + 1):
                place = root.joinpath(*parts[:length])
                if parts[0] != "uscp":
                    waiting += [
                        p for p in (place.with_suffix(".py"), place / "__init__.py") if p.is_file()
                    ]
    return sources


def _imports(text: bytes, package: tuple[str, ...]) -> Iterator[list[str]]:
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):  # a compiled module, or an error that the run will report
        return
    yield list(package)
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: max(0, len(package) - node.level + 1)] if node.level else ()
            module = node.module.split(".") if node.module else []
            yield from ([*base, *module, alias.name] for alias in node.names)
