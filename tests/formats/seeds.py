"""The two sizes in which the tests on random files run."""

import pytest


def few_and_further(few, further):
    """Run a test with `seeds` as the `few`, and again with the `further` ones under that mark."""
    return pytest.mark.parametrize(
        "seeds",
        [pytest.param(few, id="few"), pytest.param(further, id="many", marks=pytest.mark.further)],
    )
