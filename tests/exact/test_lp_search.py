"""The LP search against brute force and CP-SAT, and the parts that divide and keep its proofs."""

import random

import numpy as np
import pytest

import uscp
from uscp.exact.engines import proof_chunks
from uscp.exact.engines.lp_search import refutation
from uscp.exact.engines.lp_search.case import CaseTask, new_problem, search_case
from uscp.exact.engines.lp_search.division import Division
from uscp.exact.engines.lp_search.sampling import Dives, divided
from uscp.exact.engines.lp_search.solver import lp_search
from uscp.model.bounds import forecast_in_words
from uscp.model.cover import objective
from uscp.model.instance import costs_in, rows_of
from uscp.proof.check_cases import cases_of
from uscp.proof.checker import check
from uscp.proof_fast.checker import check_quickly

from support import finish, is_cover, optimum, small_instance, solved

pytestmark = pytest.mark.slow

MIDDLING = "random:elements=120,sets=500,density=0.04,seed=3"


def drawn(seed, elements, sets, density):
    """Half have costs: few values, many, with zeros, or too fine for 16 bits."""
    rng = random.Random(seed)
    instance = (
        small_instance(seed)
        if seed % 10 < 2
        else uscp.load(
            f"random:elements={rng.randint(*elements)},sets={rng.randint(*sets)},"
            f"density={rng.uniform(*density):.3f},seed={seed}"
        )
    )
    span = rng.choice([(1, 3), (1, 100), (0, 9), (20, 25), (10**6, 2 * 10**6), (1, 10**9)])
    costs = [rng.randint(*span) for _ in range(instance.n_sets)]
    return instance.with_costs(costs) if seed % 2 else instance


def minimum_by_search(instance, seed):
    reports = solved(lp_search, instance, threads=1 + seed % 3 // 2, reduce=seed % 7 == 0)
    assert is_cover(instance, reports.covers[-1])
    proven = check(rows_of(instance), reports.proofs[-1], costs_in(instance), long=check_quickly)
    assert proven == max(reports.bounds) == objective(instance, reports.covers[-1])
    return proven


@pytest.mark.floors
@pytest.mark.parametrize(
    "seeds", [range(100), pytest.param(range(100, 2000), marks=pytest.mark.further)]
)
def test_it_agrees_with_brute_force(seeds, monkeypatch):
    for seed in seeds:
        monkeypatch.setattr(refutation, "_ROUNDS_UNDIVIDED", 1 if seed % 5 == 2 else 100)
        instance = drawn(seed, (12, 24), (15, 45), (0.1, 0.3))
        assert minimum_by_search(instance, seed) == optimum(instance), seed


def test_it_agrees_with_cp_sat_where_it_must_branch():
    instances = [
        uscp.Instance.from_sets(
            [one.elements_of(s).tolist() for s in range(one.n_sets)],
            costs=one.costs,
            name=str(seed),
        )
        for seed in range(60)
        for one in [drawn(seed, (50, 70), (80, 140), (0.05, 0.08))]
    ]
    study = uscp.compare(instances, "greedy", "cp-sat", exact_time=300).instances
    assert study["proven"].all()
    for seed, (instance, least) in enumerate(zip(instances, study["lower_bound"], strict=True)):
        assert minimum_by_search(instance, seed) * (instance.cost_unit or 1) == least, seed


@pytest.fixture(scope="module")
def problem():
    instance = uscp.load(MIDDLING)
    least = uscp.solve(instance, prove=True).size
    return finish(new_problem(instance, least - 1, np.full(instance.n_elements, 0.1)))


def test_the_cases_of_a_division_are_those_that_the_checker_derives(problem):
    division = Division(dict.fromkeys(finish(divided(problem, (), 200)), True))
    assert len(division.closed) == 200
    assert list(cases_of(division.splits(), 500)) == division.in_order()
    assert division.is_complete(500)
    division.closed[division.in_order()[77]] = False
    assert not division.is_complete(500)


def test_dives_estimate_the_length_of_the_search(problem):
    dives = Dives(problem)
    while dives.count < 5000:
        dives.advance()
    assert 0.5 < dives.rounds / search_case(problem, CaseTask((), 1e9, False, False)).rounds < 2


def test_a_case_that_runs_long_is_split_again_and_the_proof_still_holds(problem, monkeypatch):
    for name, value in {"_ROUNDS_UNDIVIDED": 1, "_MOST_ROUNDS": 35, "_PIECES": 4}.items():
        monkeypatch.setattr(refutation, name, value)
    # The forecast of the proof's size comes from a few random dives, and must not have it dropped.
    monkeypatch.setattr(refutation, "_BYTES_A_WEIGHT", 0)
    proof = solved(lp_search, problem.instance, problem.k + 1, reduce=False).proofs[-1]
    assert len(getattr(proof, "proof", proof).whole.streams) > 4
    assert check(rows_of(problem.instance), proof, long=check_quickly) == problem.k + 1


def test_a_proof_that_is_too_large_to_keep_is_checked_in_its_run(problem, monkeypatch):
    monkeypatch.setattr(proof_chunks, "MOST_KEPT_BYTES", 1000)
    found = uscp.bound(MIDDLING, "lp-search", prove=True)
    assert found.checked_bound < found.checked_in_run == found.lower_bound == problem.k + 1


def test_a_search_whose_stream_does_not_hold_gives_no_bound(monkeypatch):
    from uscp.exact.engines.lp_search import case as module

    new_search = module.new_search  # a search that believes in one set less of room
    monkeypatch.setattr(module, "new_search", lambda one, k, *rest: new_search(one, k - 1, *rest))
    with pytest.raises(uscp.RunError, match="stream"):
        uscp.bound(MIDDLING, "lp-search", prove=True)


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (0.2, "would take about 1 second on these 2 cores"),
        (11_000, "would take about 3 hours on these 2 cores"),
        (1e9, "is out of reach"),
    ],
)
def test_the_estimate_in_words(seconds, words):
    assert forecast_in_words(seconds, 2) == f"Closing the gap {words}."
