from collections import Counter

from support import members
from twins.splitmix import SplitMix, mix


class Tabu:
    """Section 2.7 of the paper and its variants, with each fitness worked out from nothing."""

    def __init__(
        self,
        instance,
        start,
        tenure,
        seed,
        *,
        swap=False,
        upper_bound=True,
        neighbours=True,
        adaptive=False,
        frequency=0.0,
        bias=None,
    ):
        self.sets, self.elements = members(instance), set(range(instance.n_elements))
        self.tenure, self.longest, self.rng = tenure, 4 * tenure + 10, SplitMix(seed)
        self.swap, self.upper_bound, self.neighbours = swap, upper_bound, neighbours
        self.adaptive, self.frequency, self.bias = adaptive, int(1000 * frequency), bias
        self.chosen, self.best = set(start), set(start or range(instance.n_sets))
        self.best_fitness = len(start) or instance.n_elements
        self.moves, self.moved_at, self.times, self.removed = 0, {}, Counter(), None
        self.start, self.visited, self.calm = set(start), {}, 0

    def step(self):
        self.moves += 1
        allowed = [
            (moved, fitness, self.score(moved, fitness))
            for moved, fitness in self.neighbourhood()
            if not any(map(self.is_tabu, moved)) or fitness < self.best_fitness
        ]
        self.removed = None
        if allowed:
            least = min(score for *_, score in allowed)
            ties = [(moved, fitness) for moved, fitness, score in allowed if score == least]
            self.make(*ties[self.rng.below(len(ties))])
        if self.adaptive:
            self.adapt()

    def neighbourhood(self):
        counts = Counter(element for s in self.chosen for element in self.sets[s])
        uncovered, size = self.elements - set(counts), len(self.chosen)
        without = {
            s: uncovered | {e for e in self.sets[s] if counts[e] == 1} for s in sorted(self.chosen)
        }
        others = [s for s in range(len(self.sets)) if s not in self.chosen]
        for s, bare in without.items():
            yield (s,), len(bare) + size - 1
        if size < len(self.best) - 1 or not self.upper_bound:
            for s in others:
                if (
                    self.removed is None
                    or not self.neighbours
                    or self.sets[s] & self.sets[self.removed]
                ):
                    yield (s,), len(uncovered - self.sets[s]) + size + 1
        if self.swap and (size < len(self.best) or not self.upper_bound):
            for out, bare in without.items():
                for into in others:
                    yield (out, into), len(bare - self.sets[into]) + size

    def score(self, moved, fitness):
        score = 1000 * fitness
        if self.frequency:
            score += sum(
                self.frequency * self.times[s] // max([1, *self.times.values()]) for s in moved
            )
        if self.bias:
            score += sum(-self.bias[s] if s in self.chosen else self.bias[s] for s in moved)
        return score

    def make(self, moved, fitness):
        if len(moved) == 1 and moved[0] in self.chosen:
            self.removed = moved[0]
        self.chosen ^= set(moved)
        self.moved_at |= dict.fromkeys(moved, self.moves)
        self.times.update(moved)
        self.best_fitness = min(self.best_fitness, fitness)
        if fitness == len(self.chosen) < len(self.best):
            self.best = set(self.chosen)

    def adapt(self):
        fingerprint = 1
        for s in self.chosen ^ self.start:
            fingerprint ^= mix(s + 1)
        self.calm += 1
        if self.visited.get(fingerprint % 2**16) == self.chosen:
            self.tenure, self.calm = min(self.longest, self.tenure + 1 + self.tenure // 10), 0
        elif self.calm >= 200:
            self.tenure, self.calm = max(1, self.tenure - 1 - self.tenure // 10), 0
        self.visited[fingerprint % 2**16] = set(self.chosen)

    def is_tabu(self, s):
        return s in self.moved_at and self.moves - self.moved_at[s] <= self.tenure
