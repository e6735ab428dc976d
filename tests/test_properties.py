import pytest

from properties import PROPERTIES, triggered


@pytest.mark.parametrize("name", PROPERTIES)
@pytest.mark.parametrize(
    "seeds",
    [range(150), pytest.param(range(150, 1500), marks=pytest.mark.slow)],
    ids=["few", "many"],
)
def test_it_agrees_with_brute_force(name, seeds):
    assert triggered(name, seeds) > len(seeds) / 4
