"""The versions that `pyproject.toml` lets an installer choose."""

import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIREMENTS = [Requirement(line) for line in PROJECT["dependencies"]]


def allows(name, version, system="linux", machine="x86_64"):
    where = {"sys_platform": system, "platform_machine": machine}
    return all(
        one.specifier.contains(version, prereleases=True)
        for one in REQUIREMENTS
        if one.name == name and (one.marker is None or one.marker.evaluate(where))
    )


def test_python_sat_is_held_to_the_versions_whose_private_binding_is_tested():
    assert allows("python-sat", "1.9.dev24") and allows("python-sat", "1.9.dev27")
    assert not any(allows("python-sat", later) for later in ("1.9.dev28", "1.9", "2.0.dev1"))


def test_only_intel_macs_are_held_to_the_last_numba_with_wheels_for_them():
    assert allows("numba", "0.62.1", "darwin") and not allows("numba", "0.63.0", "darwin")
    assert allows("numba", "0.63.0") and allows("numba", "0.63.0", "darwin", "arm64")


@pytest.mark.parametrize(
    ("python", "works"), [("3.10.9", False), ("3.11.0", True), ("3.14.9", True), ("3.15.0", False)]
)
def test_python_is_held_to_the_versions_that_have_wheels(python, works):
    assert SpecifierSet(PROJECT["requires-python"]).contains(python) == works


def test_each_requirement_begins_with_its_lowest_version():
    """CI installs what stands before the first comma, with `==` in place of `>=`."""
    for line in PROJECT["dependencies"]:
        (floor,) = Requirement(line.partition(",")[0]).specifier
        assert floor.operator == ">="


def test_the_script_starts_where_ctrl_c_is_handled_first():
    assert PROJECT["scripts"] == {"uscp": "uscp.__main__:main"}
