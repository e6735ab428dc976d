from contextlib import nullcontext

import pytest
import shop


@pytest.fixture
def basket():
    return shop.basket()


def test_basket(basket):
    assert len(basket) == 2


def test_guest(basket):
    assert shop.total(basket) == 50


def test_member(basket):
    assert shop.total(basket, member=True) == 45


@pytest.mark.parametrize("prices", [[], [5]], ids=["empty basket", "one item"])
def test_prices(prices):
    with nullcontext() if prices else pytest.raises(ValueError):
        assert shop.total(prices) == 5
