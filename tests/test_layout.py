"""Rules for the source tree that the linters do not check."""

import ast
import tomllib
from collections import defaultdict

import pytest

from support import ROOT

SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
FILES = {
    ".".join([package, *path.relative_to(ROOT / folder).with_suffix("").parts]): path
    for package, folder in SETUPTOOLS["package-dir"].items()
    for path in sorted((ROOT / folder).rglob("*.py"))
}
"""The source's files, by their dotted names as installed."""


@pytest.fixture(scope="module")
def trees():
    return {name: ast.parse(path.read_bytes()) for name, path in FILES.items()}


def test_the_listed_packages_are_the_folders_of_the_source():
    """An editable installation would hide a package that the wheel lacks."""
    folders = {name.rpartition(".")[0] for name in FILES}
    assert sorted(SETUPTOOLS["packages"]) == sorted(folders)
    assert {folder for folder in folders if f"{folder}.__init__" not in FILES} == set()


def test_no_two_classes_share_a_name(trees):
    homes = defaultdict(list)
    for module, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module)
    # This is one interface, of which each system loads its own version.
    assert homes.pop("ProcessGroup") == ["uscp.system.posix", "uscp.system.windows"]
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def dotted_names(tree):
    """Yield the full name of each thing that is imported, and each chain of attributes."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute):
            yield ast.unparse(node)


def is_internal_to_numba(name):
    package, *rest = name.split(".")
    if package != "numba" or not rest:
        return False
    is_private = any(part.startswith("_") and not part.endswith("__") for part in rest)
    return is_private or rest[0] in ("core", "np")


def test_only_one_module_uses_numbas_internals(trees):
    users = {
        module
        for module, tree in trees.items()
        if any(map(is_internal_to_numba, dotted_names(tree)))
    }
    assert users == {"uscp.kernels.numba_internals"}
