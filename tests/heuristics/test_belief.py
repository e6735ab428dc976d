"""Belief propagation, the crossover of covers, and their turns within `weighting`."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest

import uscp
from uscp.heuristics.belief import kernel, layout
from uscp.heuristics.belief.method import FIRST_SWEEPS, BeliefSearch, belief
from uscp.heuristics.crossover import crossed
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.rounding import rounded
from uscp.heuristics.weighting import method as weighting_method
from uscp.heuristics.weighting.method import weighting, weighting_search
from uscp.heuristics.weighting.round_robin import RoundRobin, Turn
from uscp.kernels.jit import record
from uscp.model.cover import objective
from uscp.model.run import Budget
from uscp.presolve.presolved import Presolved, presolve
from uscp.run import jobs

from scripts.generated import generated
from support import best_cover, from_rows, is_cover, members, optimum, small_instance
from twins import crossover as crossover_twin
from twins.belief import Belief


@pytest.fixture(params=[False, True], ids=["whole", "halved"])
def halved(request, monkeypatch):
    if request.param:
        monkeypatch.setattr(layout, "LEAST_SETS_FOR_THREADS", 1)


def rough_exp2(power):
    whole, rest = divmod(power, 1)
    return 2**whole * (1 + rest - kernel.CURVE * rest * (1 - rest))


def rough_log2(number):
    mantissa, exponent = math.frexp(number)
    rest = 2 * mantissa - 1
    return exponent - 1 + rest + kernel.CURVE * rest * (1 - rest)


def test_the_parabolas_are_close_to_the_power_and_the_logarithm():
    for power in np.linspace(-20, 20, 1001):
        assert rough_exp2(power) == pytest.approx(2**power, rel=0.004)
        assert rough_log2(2**power) == pytest.approx(power, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_kernel_agrees_with_its_twin_sweep_by_sweep(seed, halved):
    instance, rng = generated(f"hitting-{70 + 300 * seed}-4-{90 + 300 * seed}"), np.random
    arranged = layout.layout_of(instance)
    costs, noise = rng.default_rng(seed).random((2, len(arranged.order)), np.float32) + 0.5
    scalars = record(beta=3.0, reinforcement=0.1, loudness=0.5, is_refresh=1)
    sweep = kernel.Sweep(arranged.blocks, costs, noise, scalars)
    for half in arranged.halves:
        half.message[:] = 1.25
    lanes = np.argsort(arranged.order)[-instance.n_sets :]
    blocks = [
        [s for s in arranged.order[layout.LANES * begin : layout.LANES * end] if s >= 0]
        for begin, end in pairwise(arranged.blocks)
    ]
    twin = Belief(members(instance), 0.8, rough_log2, rough_exp2)
    for _ in range(4):
        kernel.sweep_both_halves(sweep, *arranged.halves)
        scalars.is_refresh = 0
        twin.sweep(blocks, (0.5 * noise - 3 * costs)[lanes].tolist(), 0.1)
        # With two halves, the rough logarithm is taken of each half's product.
        tolerance = 0.15 if len(arranged.halves[1].elements) else 0.002
        assert arranged.halves[0].field[lanes] == pytest.approx(twin.field, abs=tolerance)


def test_on_a_tree_the_beliefs_are_the_exact_chances():
    rows, beta = [[0, 1], [1, 2, 3], [3, 4], [2, 5, 6]], 1.5
    instance = from_rows(rows, 7)
    covers = [c for c in range(128) if all(any(c >> s & 1 for s in row) for row in rows)]
    weights = {cover: 2 ** (-beta * cover.bit_count()) for cover in covers}
    exact = [sum(w for c, w in weights.items() if c >> s & 1) for s in range(7)]
    arranged = layout.layout_of(instance)
    ones = np.ones(len(arranged.order), np.float32)
    scalars = record(beta=beta, reinforcement=0.0, loudness=0.0, is_refresh=1)
    arranged.halves[0].message[:] = 1.5
    for _ in range(20):
        kernel.sweep_both_halves(
            kernel.Sweep(arranged.blocks, ones, ones, scalars), *arranged.halves
        )
    odds = 2 ** arranged.halves[0].field[np.argsort(arranged.order)[-7:]]
    assert odds / (1 + odds) == pytest.approx(np.array(exact) / sum(weights.values()), abs=0.01)


@pytest.mark.parametrize("costs", [None, "narrow", "wild"])
def test_small_instances_get_valid_covers_and_most_their_minimum(costs, halved):
    at_minimum = 0
    for seed in range(40):
        instance, rng = small_instance(seed), random.Random(seed)
        choices = {"narrow": [3, 4, 5], "wild": [0, 0.01, 1, 10**6]}.get(costs)
        if choices:
            instance = instance.with_costs(rng.choices(choices, k=instance.n_sets))
        cover = best_cover(belief, instance, FIRST_SWEEPS)
        assert is_cover(instance, cover)
        at_minimum += objective(instance, np.array(cover)) == optimum(instance)
    assert at_minimum >= 34


@pytest.mark.parametrize("name", ["graph-4000-24", "regular-4000-24", "graph-4000-12-narrow"])
def test_one_attempt_is_well_below_greedy_on_a_random_graph(name):
    instance = generated(name)
    cover = best_cover(belief, instance, FIRST_SWEEPS)
    assert is_cover(instance, cover)
    assert instance.cost_of(cover) < 0.93 * instance.cost_of(greedy_cover(instance, prune=True))


def test_two_threads_give_the_cover_of_one_and_another_seed_does_not():
    instance = generated("graph-20000-6")
    alone, shared, other = (
        belief(instance, Budget(iterations=100, threads=threads), seed, lambda _: None).cover
        for threads, seed in [(1, 1), (2, 1), (1, 2)]
    )
    assert alone.tolist() == shared.tolist() != other.tolist()


@pytest.mark.parametrize("failing", ["lead", "follow"])
def test_a_failure_on_either_thread_ends_the_other(failing, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(kernel, failing, fail)
    with pytest.raises(MemoryError):
        belief(generated("graph-20000-3"), Budget(iterations=1, threads=2), 1, lambda _: None)


@pytest.mark.slow
def test_solve_gives_belief_two_cores_on_a_large_instance_and_two_seeds_on_a_small(monkeypatch):
    made, plain = [], jobs.search_job
    monkeypatch.setattr(jobs, "search_job", lambda *given: made.append(plain(*given)) or made[-1])
    for name in ("graph-20000-6", "graph-2000-12"):
        instance = generated(name)
        labels = uscp.solve(instance, method="belief", time=0.3, jobs=2).cover
        assert is_cover(instance, [label - 1 for label in labels])
    assert [[task.threads for task in job.methods] for job in made] == [[2], [1, 1]]


def random_cover(instance, seed):
    return rounded(instance, np.random.default_rng(seed).random(instance.n_sets) - 0.7)


@pytest.mark.parametrize("name", ["plane-300-4", "graph-200-2", "plane-300-4-wide"])
def test_crossover_agrees_with_its_twin_and_beats_both_parents(name):
    instance, gains = generated(name), 0
    for seed in range(10):
        old, new = random_cover(instance, seed), random_cover(instance, seed + 100)
        child = crossed(instance, old, new)
        sets, costs = members(instance), instance.set_costs.tolist()
        assert set(child.tolist()) == crossover_twin.crossed(sets, costs, old, new)
        assert is_cover(instance, child)
        gains += objective(instance, child) < min(objective(instance, one) for one in (old, new))
    assert gains >= 8


def test_a_rounded_cover_has_no_redundant_set():
    instance = generated("graph-200-5")
    cover = random_cover(instance, 1).tolist()
    assert is_cover(instance, cover)
    assert not any(is_cover(instance, set(cover) - {one}) for one in cover)


def test_weighting_is_far_better_with_belief_on_a_random_graph(monkeypatch):
    instance = generated("graph-8000-24")
    helped = best_cover(weighting, instance, 40_000)
    monkeypatch.setattr(weighting_method, "_LEAST_SIZE_TO_CROSS", math.inf)
    assert is_cover(instance, helped)
    assert len(helped) < 0.97 * len(best_cover(weighting, instance, 40_000))


def test_belief_misses_nearly_all_its_turns_where_it_is_far_behind(monkeypatch):
    sweeps, plain = [], BeliefSearch._make_sweep
    monkeypatch.setattr(BeliefSearch, "_make_sweep", lambda self: sweeps.append(plain(self)))
    best_cover(weighting, generated("plane-6000-30"), 500_000)
    assert FIRST_SWEEPS <= len(sweeps) <= 4 * FIRST_SWEEPS


def test_the_search_that_stays_short_of_a_cover_keeps_only_covers():
    instance = generated("plane-30000-4")
    search = weighting_search(Presolved.unchanged(instance), 1)
    while not all(turn.search for turn in search._turns):
        search.advance(10**6, 0)
    short = search._turns[-1].search
    for cover in (short.cover(), search.cover()):
        assert is_cover(instance, cover)
    assert (short.size(), search.size()) == (len(short.cover()), len(search.cover()))


def test_an_offered_cover_is_crossed_with_the_searchs_own():
    instance = generated("plane-3000-6")
    search = weighting_search(Presolved.unchanged(instance), 1)
    needless = np.setdiff1d(np.arange(20), search.cover())
    offered = np.union1d(best_cover(belief, instance, FIRST_SWEEPS), needless).astype(np.int32)
    assert len(offered) < search.size()
    search.offer(offered)
    assert search.size() < len(offered) and is_cover(instance, search.cover())


def test_the_search_goes_on_when_a_part_has_just_reached_its_bound():
    instance = from_rows([[0, 1], [0, 2], [3, 4], [4, 5], [3, 5]], 6)
    presolved = presolve(instance, Budget(), [], 2)
    turns = [
        Turn(place, FIRST_SWEEPS, weighting_method._belief_plan(part.instance, 1))
        for place, part in enumerate(presolved.parts)
    ]
    everything = [np.arange(3, dtype=np.int32)] * 2
    search = RoundRobin(presolved, everything, turns)
    assert all(search.advance(FIRST_SWEEPS, 0) for _ in range(6)) and search.size() == 3
