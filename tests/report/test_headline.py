"""Each sentence of the headline is worked out again here, from the sizes of the runs alone."""

import random
import re
from fractions import Fraction

import pytest

from uscp.report.headline import answer

from made_up import Late, made_up


def test_a_method_that_mostly_fails_is_not_the_best():
    sizes = {name: {"flaky": [5] + [None] * 9, "steady": [6] * 10} for name in "ab"}
    text = " ".join(answer(made_up(sizes, dict.fromkeys("ab", 5))))
    assert "steady has the first mean rank of the 2 methods" in text
    assert "is that minimum" not in text


def by_wins(wins, losses):
    """The method x wins so many instances by one set, and loses so many."""
    sizes = [{"x": [10], "y": [11]}] * wins + [{"x": [11], "y": [10]}] * losses
    return {f"i{n}": own for n, own in enumerate(sizes)}


def test_a_method_is_the_best_only_if_the_difference_is_significant():
    # With equal differences it is the sign test: 2/2⁸, and then 2·(1 + 8 + 28 + 56)/2⁸.
    assert "The best of the 2 methods is x" in (text := " ".join(answer(made_up(by_wins(8, 0)))))
    assert "(p = 0.008, effect size 1.00)" in text
    text = " ".join(answer(made_up(by_wins(5, 3))))
    assert "no significant difference between x and y (p = 0.727, effect size 0.25)" in text
    assert "best" not in text


def test_a_limit_that_tells_nothing_gives_way_to_the_best_known_size():
    text = " ".join(answer(made_up({"a": {"x": [22]}}, {"a": 10}, best_known=20)))
    assert "10.0% above the best known size" in text
    assert "at most" not in text


def random_study(rng):
    mishaps, spread = rng.choice([0, 0, 0.1, 0.6]), rng.choice([0, 1, 3])
    methods, runs = "xyz"[: rng.randint(1, 3)], rng.randint(1, 3)

    def run():
        size = 10 + rng.randint(0, spread)
        return rng.choice([None, Late(size)]) if rng.random() < mishaps else size

    sizes = {
        f"i{n}": {method: [run() for _ in range(runs)] for method in methods}
        for n in range(rng.randint(1, 4))
    }
    return sizes, {name: rng.choice([10, 10, 10, 7]) for name in sizes if rng.random() < 0.9}


def lost(runs):
    return sum(2 if size is None else isinstance(size, Late) for size in runs)


def best_methods(sizes):
    ranks = {}
    for methods in sizes.values():
        keys = {m: (lost(runs), 0 if lost(runs) else sum(runs)) for m, runs in methods.items()}
        for method, key in keys.items():
            rank = sum(2 * (other < key) + (other == key) for other in keys.values())
            ranks[method] = ranks.get(method, 0) + rank
    return {method for method in ranks if ranks[method] == min(ranks.values())}


@pytest.mark.parametrize(
    "batch", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2, 3))]
)
def test_every_sentence_is_true_of_the_runs(batch):
    for seed in range(40 * batch, 40 * batch + 40):
        sizes, bounds = random_study(random.Random(seed))
        for sentence in answer(made_up(sizes, bounds)):
            assert is_true(sentence, sizes, bounds), (seed, sentence)


def is_true(sentence, sizes, bounds):
    def says(pattern):
        return re.fullmatch(pattern, sentence)

    best = best_methods(sizes)
    runs = {name: [size for own in sizes[name].values() for size in own] for name in sizes}
    every = [size for own in runs.values() for size in own]
    upper = {name: min(filter(None, own), default=None) for name, own in runs.items()}
    proven = [name for name, bound in bounds.items() if upper[name] == bound]
    if found := says(r"(\w) has the first mean rank of the \d methods, but a test needs 6 .*"):
        return best == {found[1]}
    if found := says(r"(.*) tie for the first mean rank, but a test needs 6 instances\."):
        return best == set(found[1].split(" and "))
    if found := says(r"Runs of (\w) failed or were late, so the gaps flatter it\."):
        return found[1] in best and any(lost(methods[found[1]]) for methods in sizes.values())
    if says(r"Without a lower bound for each instance, .*"):
        return len(bounds) < len(sizes)
    if says(r"Where the minimum is open, the lower bounds are too weak to say much\."):
        return len(proven) < len(sizes) == len(bounds)
    if found := says(r"On the (\d) (open )?instance.*, the mean size of (\w) is (.*)\."):
        names, method = [n for n in sizes if (n in proven) != bool(found[2])], found[3]
        if len(names) != int(found[1]) or method not in best:
            return False
        gaps = [Fraction(sum(own := sizes[n][method]), len(own) * bounds[n]) - 1 for n in names]
        figures = [Fraction(figure) / 100 for figure in re.findall(r"([\d.]+)%", found[4])]
        mean = sum(gaps) / len(gaps)
        if found[2]:
            return found[4].startswith("at most") and mean <= figures[0] < mean + Fraction(1, 1000)
        pairs = zip(figures, [mean, max(gaps)], strict=False)
        return any(gaps) == bool(figures) and all(abs(a - b) <= Fraction(1, 2000) for a, b in pairs)
    if found := says(r"The minimum is proven on (\d) of (\d) instances?\."):
        return (len(proven), len(sizes)) == (int(found[1]), int(found[2]))
    if found := says(r"(?:On (\d) of the instances, the|The|Every) lower bound is (.*)\."):
        basis = "reported by solver, and not verified"
        return (int(found[1] or len(sizes)), found[2]) == (len(bounds), basis)
    if says(r"Still open: .*"):
        spans = re.findall(r"(i\d) \((\d+) to (\d+)\)", sentence)
        return spans and all(bounds[n] == int(low) < int(up) == upper[n] for n, low, up in spans)
    if found := says(r"(\d+) runs? of methods failed, .*"):
        return int(found[1]) == every.count(None)
    if found := says(r"(\d+) runs? had no cover by the deadline, .*"):
        return int(found[1]) == sum(isinstance(size, Late) for size in every)
    return False
