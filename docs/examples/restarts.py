import random


def search(instance, seed, budget, report, sample: int = 10):
    """Until the budget ends: cover the elements in random order, each by the best of a sample."""
    rng = random.Random(seed)
    members = [set(instance.elements_of(s).tolist()) for s in range(instance.n_sets)]
    best, iterations = range(instance.n_sets), 0
    while not budget.stop(len(best), iterations):
        cover, covered = [], set()
        for element in rng.sample(range(instance.n_elements), instance.n_elements):
            if element not in covered:
                offers = rng.choices(instance.sets_of(element), k=sample)
                cover.append(max(offers, key=lambda s: len(members[s] - covered)))
                covered |= members[cover[-1]]
        if len(cover) < len(best):
            best = cover
            report(best)
        iterations += 1
    report(iterations=iterations)
    return best
