"""Each rule, each engine and the portfolio against brute force, on instances made to trigger them.

The tests run each property on a few hundred seeds. For a longer run:

    python tests/properties.py SEEDS [FIRST]
"""

import itertools
import random
import sys
from functools import partial
from unittest.mock import patch

import numpy as np

from uscp.exact.branch import solver as branch_solver
from uscp.exact.branch.dense import dense_search
from uscp.exact.branch.general import general_search
from uscp.exact.branch.solver import branch
from uscp.exact.branch.vertex_cover import vertex_cover_search
from uscp.exact.by_parts import solve_by_parts
from uscp.exact.interval import Interval
from uscp.exact.maxsat.solver import maxsat
from uscp.exact.portfolio import solver as portfolio_solver
from uscp.exact.portfolio.packing_walk import packing_walk
from uscp.exact.presolving import RULES
from uscp.exact.relaxation.lagrange import lagrange
from uscp.exact.symmetry import enumeration
from uscp.exact.symmetry.pigeonhole import pigeonhole
from uscp.exact.symmetry.solver import symmetry
from uscp.exact.symmetry.subinstances import closed_by
from uscp.exact.treewidth.solver import treewidth
from uscp.model.instance import rows_of
from uscp.model.run import Budget
from uscp.presolve.presolved import presolve
from uscp.study.portfolio import portfolio

import generators as g
from support import Reports, check_proof, finish, is_cover, optimum, small_instance, solved


def rules_keep_the_minimum(rules, instance, seed):
    """True if they found anything."""
    presolved, least = presolve(instance, Budget(), rules, 99), optimum(instance)
    parts = [part.instance for part in presolved.parts]
    assert presolved.lift_bound([optimum(part) for part in parts]) == least
    found = [solved(branch, part, reduce=False) for part in parts]
    best = presolved.lift_cover([reports.covers[-1] for reports in found])
    assert is_cover(instance, best) and len(best) == least
    rng = random.Random(seed)
    poor = [
        np.unique([rng.choice(part.sets_of(e)) for e in range(part.n_elements)]) for part in parts
    ]
    lifted = presolved.lift_cover(poor)
    assert is_cover(instance, lifted) and len(lifted) <= presolved.lift_bound(list(map(len, poor)))
    proof = presolved.lift_proof([reports.proofs[-1] for reports in found])
    assert check_proof(instance, proof) == least
    return bool(presolved.reductions)


def is_sound(solver, instance, seed, *, complete=True, certifies=True, with_proof=True, **options):
    """From no cutoff, the minimum and a loose one. True if presolve left the solver any work."""
    least, reports = optimum(instance), Reports()
    cutoff = [None, least, least + 2][seed // 8 % 3]
    budget = Budget(upper_bound=cutoff, threads=1 + seed % 5 // 4, with_proof=with_proof)
    solver(instance, budget, seed, reports, reduce=seed % 7 < 2, **options)
    assert max(reports.bounds) <= least
    assert all(is_cover(instance, cover) for cover in reports.covers)
    assert all(check_proof(instance, proof) == proof.bound for proof in reports.proofs)
    if complete:
        assert max(reports.bounds) == least
        assert cutoff == least or len(reports.covers[-1]) == least
    if complete and certifies and with_proof:
        assert reports.proofs[-1].bound == least
    return seed % 7 >= 2


def alone(solver, **expected):
    return partial(is_sound, partial(solve_by_parts, solver), **expected)


def search_is_sound(search, instance, seed):
    """Without a proof to keep, a search uses stronger inferences, so both ways are tried."""
    with patch.object(branch_solver, "suitable_search", search):
        unreduced = lambda *given, reduce: solve_by_parts(branch, *given, reduce=False)  # noqa: E731
        return is_sound(unreduced, instance, seed, with_proof=seed % 2 == 0)


def portfolio_is_sound(instance, seed):
    with patch.object(portfolio_solver, "_TINY", 100 * (seed % 3 == 0)):
        return is_sound(portfolio, instance, seed, certifies=False, stock=False)


def walk_is_sound(instance, seed):
    """True if it found a cover."""
    interval, least = Interval(instance), optimum(instance)
    for _ in itertools.islice(packing_walk(interval, Budget(), seed), 2):
        pass
    assert check_proof(instance, interval.proof) == interval.lower <= least
    if interval.cover is not None:
        assert is_cover(instance, interval.cover) and len(interval.cover) == interval.lower
    return interval.cover is not None


def pigeonhole_is_sound(instance, seed):
    """On a random subinstance of a transitive instance. True if it raised the bound."""
    rng, interval, least = random.Random(seed), Interval(instance), optimum(instance)
    family = rng.sample(range(instance.n_sets), instance.n_sets - rng.randint(1, 3))
    family += instance.sets_of(0).tolist()
    with patch.object(enumeration, "SLICE_WORK", 1 if seed % 2 else 10**6):
        finish(pigeonhole(interval, closed_by(instance, family), Budget()))
    assert interval.lower <= least
    assert interval.cover is None or is_cover(instance, interval.cover)
    return interval.lower > 1


def every_minimum_cover_is_listed(instance, seed):
    least, rows = optimum(instance), [set(row) for row in rows_of(instance)]
    choices = map(frozenset, itertools.combinations(range(instance.n_sets), least))
    weights = np.ones(instance.n_elements, np.int32) if seed % 4 < 2 else None
    with patch.object(enumeration, "SLICE_WORK", 1 if seed % 2 else 10**6):
        listed = finish(enumeration.minimum_covers(instance, least, weights))
    assert listed == {choice for choice in choices if all(choice & row for row in rows)}
    return len(listed) > 1


dominate, fold, count, cut = RULES
PROPERTIES = {
    "domination": (
        partial(rules_keep_the_minimum, [dominate]),
        [g.general_instance, g.road_network],
    ),
    "folding": (partial(rules_keep_the_minimum, [fold]), [g.graph, g.mostly_pairs, g.road_network]),
    "counting": (partial(rules_keep_the_minimum, [count]), [g.graph, g.mostly_pairs]),
    "cut sets": (partial(rules_keep_the_minimum, [cut]), [g.blocks]),
    "all rules": (partial(rules_keep_the_minimum, RULES), g.ALL),
    "lagrange": (alone(lagrange, complete=False), g.ALL),
    "general search": (partial(search_is_sound, general_search), g.ALL),
    "vertex cover search": (partial(search_is_sound, vertex_cover_search), [g.graph]),
    "dense search": (
        partial(search_is_sound, dense_search),
        [g.dense, g.dense, g.general_instance],
    ),
    "symmetry": (alone(symmetry), [g.symmetric_instance, g.symmetric_instance, g.general_instance]),
    "enumeration": (every_minimum_cover_is_listed, [g.transitive_instance] * 2 + [small_instance]),
    "pigeonhole": (pigeonhole_is_sound, [g.transitive_instance]),
    "maxsat": (alone(maxsat, certifies=False), g.ALL),
    "treewidth": (
        alone(treewidth, certifies=False),
        [g.road_network, g.blocks, g.mostly_pairs, g.graph],
    ),
    "packing walk": (walk_is_sound, [g.formula, g.formula, g.mostly_pairs]),
    "portfolio": (portfolio_is_sound, g.ALL),
}


def triggered(name, seeds):
    """Check the property on an instance for each seed, and count those that exercised it."""
    holds, kinds = PROPERTIES[name]
    total = 0
    for seed in seeds:
        try:
            total += holds(kinds[seed % len(kinds)](seed), seed)
        except Exception as error:
            error.add_note(f"{name}, seed {seed}")
            raise
    return total


if __name__ == "__main__":
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    seeds = range(first, first + int(sys.argv[1]))
    for name in PROPERTIES:
        print(f"{name}: {len(seeds)} instances, {triggered(name, seeds)} exercised it", flush=True)
