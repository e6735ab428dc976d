import pytest

from properties import PROPERTIES, triggered

# Most others need a kernel that the default run would otherwise not compile.
QUICK = {"domination", "folding", "counting", "cut sets", "lagrange", "general search", "maxsat"}


@pytest.mark.parametrize(
    "name",
    [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in PROPERTIES],
)
@pytest.mark.parametrize(
    "seeds",
    [range(150), pytest.param(range(150, 1500), marks=pytest.mark.further)],
    ids=["few", "many"],
)
def test_it_agrees_with_brute_force(name, seeds):
    assert triggered(name, seeds) > len(seeds) / 4
