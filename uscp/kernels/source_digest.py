"""A digest of the source that a kernel can be compiled from, so that no cache outlives an edit.

The digest is needed before the kernel's module has finished loading, so the modules that it depends
on are found by parsing import statements.
"""

import ast
import hashlib
import importlib.util
from collections.abc import Iterator
from functools import cache
from importlib.machinery import ModuleSpec
from pathlib import Path


@cache
def source_digest(module: str) -> str:
    """Return the SHA-256, in hex, of a module's source and all of uscp that it imports.

    Imports are followed to any depth. `module` is a dotted name.
    """
    texts: dict[str, str] = {}
    waiting = [module]
    while waiting:
        if (name := waiting.pop()) not in texts:
            texts[name] = _text(name)
            waiting += _imports(name, texts[name])
    return hashlib.sha256("\0".join(texts[name] for name in sorted(texts)).encode()).hexdigest()


@cache
def _imports(module: str, text: str) -> list[str]:
    """Return the uscp modules that `text`, the source of `module`, imports directly."""
    named = []
    for statement in _statements(ast.parse(text)):
        if isinstance(statement, ast.Import):
            named += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            relative = "." * statement.level + (statement.module or "")
            origin = importlib.util.resolve_name(relative, _spec(module).parent)
            named += [origin, *(f"{origin}.{alias.name}" for alias in statement.names)]
    return [name for name in named if name.startswith("uscp.") and _is_module(name)]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """Yield every statement inside `node`, at any depth.

    Expressions are not entered: they hold no imports, and are most of the tree.
    """
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for inner in getattr(node, block, ()):
            yield inner
            yield from _statements(inner)


@cache
def _is_module(name: str) -> bool:
    """Return whether a dotted name is a module, and not something that is defined in one."""
    in_package = _spec(name.rpartition(".")[0]).submodule_search_locations is not None
    return in_package and importlib.util.find_spec(name) is not None


@cache
def _spec(module: str) -> ModuleSpec:
    spec = importlib.util.find_spec(module)
    assert spec is not None, module
    return spec


@cache
def _text(module: str) -> str:
    """Return the source of the module with this dotted name."""
    return Path(str(_spec(module).origin)).read_text(encoding="utf-8")
