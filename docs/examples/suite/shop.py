def basket():
    return [20, 30]


def total(prices, member=False):
    amount = sum(prices)
    if not prices:
        raise ValueError("the basket is empty")
    if member:
        amount *= 0.9
    return amount
