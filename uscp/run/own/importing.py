"""How a process imports while it holds a user's method.

The user's modules are compiled from their source, since a cached .pyc misses an edit made within
the same second. Libraries are imported while the run's clock stands still.
"""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from uscp.run.own.sources import is_installed


@contextmanager
def watching_imports(
    pinned: Mapping[str, bytes],
    on_source: Callable[[str, bytes], None],
    around_library: Callable[[str], AbstractContextManager[object]],
) -> Iterator[None]:
    """`pinned` has the content of files as it was when the study began, by their paths."""
    get_code, exec_module = SourceFileLoader.get_code, SourceFileLoader.exec_module

    def own_code(loader: SourceFileLoader, name: str) -> CodeType | None:
        if is_installed(name, Path(loader.path)):
            return get_code(loader, name)
        text = pinned[loader.path] if loader.path in pinned else loader.get_data(loader.path)
        on_source(loader.path, text)
        return compile(text, loader.path, "exec", dont_inherit=True)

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
    """Afterwards forget the user's modules, so that the next load reads them again."""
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
