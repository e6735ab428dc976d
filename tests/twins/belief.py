"""A sweep of belief propagation in plain Python, with no running products."""

import math

from uscp.heuristics.belief.kernel import LEAST_CHANCE, LEAST_FIELD, LEAST_PRODUCT, MOST_FIELD


class Belief:
    def __init__(self, sets, first_absent, log2=math.log2, exp2=lambda power: 2**power):
        self.sets, self.log2, self.exp2 = sets, log2, exp2
        self.absent = {(s, e): first_absent for s, held in enumerate(sets) for e in held}
        self.holders = {e: [] for _, e in self.absent}
        for s, e in self.absent:
            self.holders[e].append(s)
        self.field = [0.0] * len(sets)

    def by_others(self, s, element):
        """The chance that a set other than `s` covers the element."""
        none = math.prod(self.absent[t, element] for t in self.holders[element] if t != s)
        return max(1 - none, LEAST_CHANCE)

    def sweep(self, blocks, biases, reinforcement):
        """`blocks` lists the sets that are updated at once. A bias is noise − beta × cost."""
        for block in blocks:
            chances = {(s, e): self.by_others(s, e) for s in block for e in self.sets[s]}
            for s in block:
                needless = max(math.prod(chances[s, e] for e in self.sets[s]), LEAST_PRODUCT)
                field = biases[s] - self.log2(needless) + reinforcement * self.field[s]
                self.field[s] = min(max(field, LEAST_FIELD), MOST_FIELD)
                odds = self.exp2(self.field[s])
                for e in self.sets[s]:
                    self.absent[s, e] = max(1 / (1 + odds * chances[s, e]), LEAST_CHANCE)
