from collections import Counter

from support import members
from twins.splitmix import SplitMix


class Tabu:
    """Section 2.7 of the paper, with each move's fitness worked out from nothing."""

    def __init__(self, instance, start, tenure, seed):
        self.sets, self.n_elements = members(instance), instance.n_elements
        self.tenure, self.rng = tenure, SplitMix(seed)
        self.chosen, self.best, self.best_fitness = set(start), set(start), len(start)
        self.moves, self.moved_at, self.removed = 0, {}, None

    def step(self):
        self.moves += 1
        counts = Counter(element for s in self.chosen for element in self.sets[s])
        uncovered = set(range(self.n_elements)) - set(counts)
        size = len(self.chosen)

        moves = [
            (s, len(uncovered) + sum(counts[e] == 1 for e in self.sets[s]) + size - 1)
            for s in sorted(self.chosen)
        ]
        if size < len(self.best) - 1:
            moves += [
                (s, len(uncovered - held) + size + 1)
                for s, held in enumerate(self.sets)
                if s not in self.chosen and (self.removed is None or held & self.sets[self.removed])
            ]
        allowed = [
            (s, fitness)
            for s, fitness in moves
            if not self.is_tabu(s) or fitness < self.best_fitness
        ]
        self.removed = None
        if not allowed:
            return

        fitness = min(fitness for _, fitness in allowed)
        ties = [s for s, other in allowed if other == fitness]
        moved = ties[self.rng.below(len(ties))]
        self.removed = moved if moved in self.chosen else None
        self.chosen ^= {moved}
        self.moved_at[moved] = self.moves
        self.best_fitness = min(self.best_fitness, fitness)
        if fitness == len(self.chosen) < len(self.best):
            self.best = set(self.chosen)

    def is_tabu(self, s):
        return s in self.moved_at and self.moves - self.moved_at[s] <= self.tenure
