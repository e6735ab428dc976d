"""Partition crossover in plain Python."""


def crossed(sets, costs, old, new):
    old, new = set(old), set(new)
    child = old & new
    covered = {element for s in child for element in sets[s]}
    left = old ^ new
    while left:
        region = {left.pop()}
        while joining := {s for s in left if any(sets[s] & sets[t] - covered for t in region)}:
            region |= joining
            left -= joining
        child |= min(region & new, region & old, key=lambda side: sum(costs[s] for s in side))
    return child
