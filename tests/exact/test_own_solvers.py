import itertools
import random

import numpy as np
import pytest

import uscp
from uscp.exact import refute
from uscp.exact.automorphisms import find_group, is_automorphism
from uscp.exact.branch import branch
from uscp.exact.certificate import check_proof
from uscp.exact.growth import knit_parts
from uscp.exact.lagrange import lagrange
from uscp.exact.symmetry import symmetry
from uscp.formats.best_known import best_known
from uscp.model.run import Budget

from support import Reports, from_rows, is_cover, optimum, rows_of, shuffled, small_instance


def symmetric_instance(seed):
    """Rows closed under a random group, of one orbit or several; every third is then spoilt."""
    rng = random.Random(seed)
    cycle, copies = rng.choice(
        [(5, 2), (7, 1), (7, 2), (4, 3), (11, 1), (13, 1), (6, 3), (16, 1), (3, 5)]
    )
    n, rows = cycle * copies, []
    for _ in range(rng.randint(1, 4)):
        base = rng.sample(range(n), rng.randint(2, 4))
        for turn, shift in itertools.product(range(cycle), range(copies if seed % 2 else 1)):
            rows.append([(s // cycle + shift) % copies * cycle + (s + turn) % cycle for s in base])
    if seed % 3 == 0:
        rows[rng.randrange(len(rows))] = rng.sample(range(n), 3)
    return shuffled(from_rows(rows, n), seed)


def solved(solver, instance, upper_bound=None, threads=1, seconds=None, **options):
    reports = Reports()
    outcome = solver(
        instance, Budget(seconds, upper_bound=upper_bound, threads=threads), 0, reports, **options
    )
    reports(outcome.cover, bound=outcome.bound)
    return reports


@pytest.mark.parametrize("solver", [lagrange, branch, symmetry])
@pytest.mark.parametrize(
    "make",
    [symmetric_instance, lambda seed: small_instance(seed, 20, 45)],
    ids=["symmetric", "any"],
)
def test_no_bound_passes_the_brute_force_optimum_and_every_proof_checks(solver, make):
    for seed in range(1000):
        instance = make(seed)
        least = optimum(instance)
        reports = solved(
            solver, instance, [None, least, least + 2][seed % 5 % 3], reduce=seed % 4 > 0
        )
        assert max(reports.bounds) <= least, seed
        assert all(check_proof(instance, proof) == proof["bound"] for proof in reports.proofs), seed
        assert all(is_cover(instance, cover) for cover in reports.covers), seed
        if solver is not lagrange:
            assert max(proof["bound"] for proof in reports.proofs) == least, seed


@pytest.mark.parametrize("upper_bound", [0, 1], ids=["refuting", "finding"])
def test_threads_that_share_a_tree_miss_none_of_it(monkeypatch, upper_bound):
    monkeypatch.setattr(refute, "MOST_LOGGED", 0)
    monkeypatch.setattr(refute, "_WORK", 200)
    for name, least in (("sts27", 18), ("cyc4", 8), ("sts15", 9)):
        for seed in range(5):
            reports = solved(
                branch, shuffled(uscp.load(name), seed), least + upper_bound, threads=3
            )
            assert max(reports.bounds) == least
            assert [len(cover) for cover in reports.covers][-1:] == [least] * upper_bound
    for seed in range(30):
        instance = uscp.load(f"random:elements=60,sets=120,density=0.06,seed={seed}")
        alone, together = (solved(branch, instance, threads=threads) for threads in (1, 3))
        assert max(alone.bounds) == max(together.bounds) == len(together.covers[-1])


@pytest.mark.parametrize("name", ["cyc7", "clr10", "sts45", "sts81"])
def test_the_built_in_families_are_found_transitive_after_shuffling(name):
    instance = shuffled(uscp.load(name), 3)
    group = find_group(instance, lambda: True)
    assert not group.orbit_of.any()
    rows = {frozenset(sets) for sets in rows_of(instance)}
    assert all(
        {frozenset(image[list(row)].tolist()) for row in rows} == rows for image in group.generators
    )
    spoilt = group.generators[0].copy()
    spoilt[[0, 1]] = spoilt[[1, 0]]
    assert not is_automorphism(instance, spoilt)


@pytest.mark.parametrize(("name", "sets", "elements"), [("cyc8", 80, 80), ("sts81", 27, 117)])
def test_growth_finds_the_5_cube_and_sts27_in_a_shuffled_matrix(name, sets, elements):
    parts = knit_parts(shuffled(uscp.load(name), 1), np.random.default_rng(1))
    assert (sets, elements) in [(len(part.sets), len(part.elements)) for part in parts]


@pytest.mark.parametrize(
    ("name", "bound"), [("cyc6", 58), ("cyc8", 308), ("sts45", 30), ("sts81", 61), ("sts243", 183)]
)
def test_symmetry_gives_checked_bounds_on_shuffled_instances(name, bound):
    # With the bound itself for a ceiling, the search ends as soon as it gets there.
    instance = shuffled(uscp.load(name), 2)
    best = max(
        solved(symmetry, instance, bound, threads=2, seconds=120).proofs, key=lambda p: p["bound"]
    )
    assert bound <= check_proof(instance, best) <= best_known(uscp.load(name)).size


@pytest.mark.parametrize(("name", "bound"), [("scp41", 35), ("scp61", 17), ("scpe3", 5)])
def test_branch_passes_the_stock_solvers_on_random_instances(data, name, bound):
    instance = uscp.load(data / "orlib" / f"{name}.txt")
    assert max(solved(branch, instance, bound, threads=2, seconds=120).bounds) == bound
