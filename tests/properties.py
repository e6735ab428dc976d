"""Each rule, each engine and the portfolio against brute force, on instances made to trigger them.

The tests run each property on a few hundred seeds. For a longer run:

    python tests/properties.py SEEDS [FIRST [PART OF A NAME]]
"""

import itertools
import random
import sys
from fractions import Fraction
from functools import cache, partial
from unittest.mock import patch

import numpy as np

import uscp
from uscp.exact.by_parts import RULES, solve_by_parts
from uscp.exact.engines.branch import decision
from uscp.exact.engines.branch import decision as transcript
from uscp.exact.engines.branch import solver as branch_solver
from uscp.exact.engines.branch.deepening import suitable_search
from uscp.exact.engines.branch.dense import dense_search
from uscp.exact.engines.branch.general import general_search
from uscp.exact.engines.branch.solver import branch
from uscp.exact.engines.branch.vertex_cover import vertex_cover_search
from uscp.exact.engines.lagrange import lagrange
from uscp.exact.engines.lp_search.solver import lp_search
from uscp.exact.engines.maxsat.solver import maxsat
from uscp.exact.engines.packing_walk import packing_walk
from uscp.exact.engines.symmetry import pigeonhole as enumeration
from uscp.exact.engines.symmetry.averaging import closed_by
from uscp.exact.engines.symmetry.pigeonhole import pigeonhole
from uscp.exact.engines.symmetry.solver import symmetry
from uscp.exact.engines.treewidth import treewidth
from uscp.exact.interval import Interval
from uscp.exact.portfolio import solver as small_parts
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.weighting.method import weighting
from uscp.kernels.rng import generator
from uscp.model.cover import objective
from uscp.model.instance import rows_of
from uscp.model.run import Budget
from uscp.presolve.automorphisms import search_group
from uscp.presolve.presolved import presolve
from uscp.presolve.rules.costs import RULES_WITH_COSTS, take_free_sets, undercut
from uscp.run.portfolio import portfolio

import generators as g
from mutations import no_mutant_gives_a_false_bound
from support import (
    Reports,
    best_cover,
    check_proof,
    finish,
    is_cover,
    members,
    optimum,
    small_instance,
    solved,
)


def rules_keep_the_minimum(rules, instance, seed):
    """True if they found anything."""
    presolved, least = presolve(instance, Budget(), rules, 99), optimum(instance)
    parts = [part.instance for part in presolved.parts]
    assert presolved.lift_bound([optimum(part) for part in parts]) == least
    found = [solved(branch, part, reduce=False) for part in parts]
    best = presolved.lift_cover([reports.covers[-1] for reports in found])
    assert is_cover(instance, best) and objective(instance, best) == least
    rng = random.Random(seed)
    poor = [
        np.unique([rng.choice(part.sets_of(e)) for e in range(part.n_elements)]) for part in parts
    ]
    lifted = presolved.lift_cover(poor)
    assert is_cover(instance, lifted)
    assert objective(instance, lifted) <= presolved.lift_bound(list(map(objective, parts, poor)))
    proof = presolved.lift_proof([reports.proofs[-1] for reports in found])
    assert check_proof(instance, proof) == least
    return bool(presolved.reductions)


def is_sound(solver, instance, seed, *, complete=True, with_proof=True, **options):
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
        assert cutoff == least or objective(instance, reports.covers[-1]) == least
    if complete and with_proof:
        assert reports.proofs[-1].bound == least
    return seed % 7 >= 2


def alone(solver, **expected):
    return partial(is_sound, partial(solve_by_parts, solver), **expected)


def search_is_sound(search, instance, seed):
    """With no proof, with plain steps, and with streams."""
    with (
        patch.object(branch_solver, "suitable_search", search),
        patch.object(transcript, "PLAIN_VISITS", -1 if seed // 3 % 2 else 10**9),
    ):
        unreduced = lambda *given, reduce: solve_by_parts(branch, *given, reduce=False)  # noqa: E731
        return is_sound(unreduced, instance, seed, with_proof=seed % 3 > 0)


def portfolio_is_sound(instance, seed):
    with patch.object(small_parts, "_TINY", 100 * (seed % 3 == 0)):
        return is_sound(portfolio, instance, seed, stock=False)


def walk_is_sound(instance, seed):
    """True if it found a cover."""
    interval, least = Interval(instance), optimum(instance)
    for _ in itertools.islice(packing_walk(interval, Budget(), seed), 2):
        pass
    assert check_proof(instance, interval.proof) == interval.lower <= least
    if interval.cover is not None:
        assert is_cover(instance, interval.cover) and len(interval.cover) == interval.lower
    return interval.cover is not None


def by_pigeonhole(instance, seed):
    """On a random subinstance of a transitive instance."""
    rng, interval = random.Random(seed), Interval(instance)
    family = rng.sample(range(instance.n_sets), instance.n_sets - rng.randint(1, 3))
    family += instance.sets_of(0).tolist()
    group = finish(search_group(instance, lambda: True))
    with patch.object(enumeration, "SLICE_WORK", 1 if seed % 2 else 10**6):
        finish(pigeonhole(interval, group, closed_by(instance, family), Budget()))
    return interval


def pigeonhole_is_sound(instance, seed):
    """True if it raised the bound."""
    interval = by_pigeonhole(instance, seed)
    assert check_proof(instance, interval.proof) == interval.lower <= optimum(instance)
    assert interval.cover is None or is_cover(instance, interval.cover)
    return interval.lower > 1


def every_minimum_cover_is_listed(instance, seed):
    least, rows = optimum(instance), list(map(frozenset, rows_of(instance)))
    choices = map(frozenset, itertools.combinations(range(instance.n_sets), least))
    given = [(row, int(seed % 4 < 2)) for row in rows], frozenset(range(instance.n_sets)), least
    with patch.object(enumeration, "SLICE_WORK", 1 if seed % 2 else 10**6):
        listed, _ = finish(enumeration.minimum_covers(*given, transcript.Transcript(Budget())))
    assert listed == {choice for choice in choices if all(choice & row for row in rows)}
    return len(listed) > 1


def mutants_are_refused(prove, instance, seed):
    """Of every other search, the proof is a stream. Of every fourth, three threads share it."""
    with (
        patch.object(transcript, "PLAIN_VISITS", -1 if seed // 3 % 2 else 10**9),
        patch.object(decision, "SLICE_WORK", 50 if seed // 3 % 4 == 1 else 10**6),
        patch.object(decision, "_WORK_ALONE", 0),
    ):
        proof = prove(instance, seed)
    return no_mutant_gives_a_false_bound(instance, proof, seed)


def mutants_of(solver, search=suitable_search):
    def prove(instance, seed):
        with patch.object(branch_solver, "suitable_search", search):
            threads = 3 if seed // 3 % 4 == 1 else 1
            return solved(solver, instance, threads=threads, reduce=seed % 7 == 0).proofs[-1]

    return partial(mutants_are_refused, prove)


def greedy_follows_chvatals_rule(instance, seed):
    """And with random ties, each set has the least ratio at its turn."""
    sets, costs = members(instance), instance.set_costs.tolist()
    for rng in (None, generator(seed)):
        left = set(range(instance.n_elements))
        for chosen in greedy_cover(instance, rng).tolist():
            ratios = {
                s: Fraction(costs[s], n) for s, held in enumerate(sets) if (n := len(held & left))
            }
            least = [s for s in ratios if ratios[s] == min(ratios.values())]
            assert chosen in (least[:1] if rng is None else least)
            left -= sets[chosen]
        assert not left
    pruned = greedy_cover(instance, prune=True).tolist()
    assert is_cover(instance, pruned)
    assert not any(is_cover(instance, set(pruned) - {s}) for s in pruned)
    return instance.whole_costs is not None


def weighting_finds_the_minimum(instance, seed):
    least = optimum(instance)
    cover = best_cover(weighting, instance, 300_000, seed, least, reduce=seed % 2 == 0)
    assert is_cover(instance, cover) and objective(instance, cover) == least
    return instance.whole_costs is not None


def solve_obeys_and_explains(constraints, seed):
    """Against a brute force that knows of the constraints itself, in the user's numbers."""
    instance, sets = constraints.instance, members(constraints.instance)
    kept, excluded = constraints.kept.tolist(), constraints.excluded.tolist()
    costs, rows = [Fraction(str(cost)) for cost in instance.costs], rows_of(instance)

    @cache
    def cheapest(left):
        options = (s for s in rows[min(left)] if s not in excluded) if left else ()
        return min((costs[s] + cheapest(left - sets[s]) for s in options), default=0)

    left = frozenset(range(instance.n_elements)).difference(*(sets[s] for s in kept))
    least = sum(costs[s] for s in kept) + cheapest(left)
    found = uscp.solve(instance, keep=constraints.keep, exclude=constraints.exclude, explain=True)
    assert found.proven and Fraction(str(found.cost)) == Fraction(str(found.lower_bound)) == least
    cover = {label - 1 for label in found.cover}
    assert is_cover(instance, cover) and set(kept) <= cover and cover.isdisjoint(excluded)
    for reason in found.reasons:
        one = reason["set"] - 1
        own = sets[one].difference(*(sets[s] for s in cover - {one}))
        assert [label - 1 for label in reason["elements"]] == sorted(own)
        others = set(range(instance.n_sets)) - {one, *excluded}
        assert reason["forced"] == (one in kept or not is_cover(instance, others))
        assert own or one in kept
    return bool(constraints)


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
    "lp search": (alone(lp_search), g.ALL),
    "symmetry": (alone(symmetry), [g.symmetric_instance, g.symmetric_instance, g.general_instance]),
    "enumeration": (every_minimum_cover_is_listed, [g.transitive_instance] * 2 + [small_instance]),
    "pigeonhole": (pigeonhole_is_sound, [g.transitive_instance]),
    "maxsat": (alone(maxsat), g.ALL),
    "treewidth": (
        alone(treewidth),
        [g.road_network, g.blocks, g.mostly_pairs, g.graph],
    ),
    "packing walk": (walk_is_sound, [g.formula, g.formula, g.mostly_pairs]),
    "portfolio": (portfolio_is_sound, g.ALL),
    "domination with costs": (partial(rules_keep_the_minimum, [dominate]), g.WITH_COSTS),
    "undercutting": (partial(rules_keep_the_minimum, [undercut]), g.WITH_COSTS),
    "free sets": (partial(rules_keep_the_minimum, [take_free_sets]), [g.some_free]),
    "all rules with costs": (partial(rules_keep_the_minimum, RULES_WITH_COSTS), g.WITH_COSTS),
    "lagrange with costs": (alone(lagrange, complete=False), g.WITH_COSTS),
    "branch with costs": (alone(branch), g.WITH_COSTS),
    "lp search with costs": (alone(lp_search), g.WITH_COSTS),
    "maxsat with costs": (alone(maxsat), g.WITH_COSTS),
    "treewidth with costs": (alone(treewidth), [g.narrow_with_costs]),
    "portfolio with costs": (portfolio_is_sound, g.WITH_COSTS),
    "greedy with costs": (greedy_follows_chvatals_rule, g.WITH_COSTS),
    "weighting with costs": (weighting_finds_the_minimum, g.WITH_COSTS),
    "solve with constraints": (solve_obeys_and_explains, [g.constraints]),
}
MUTATED = {
    "cores": (mutants_of(maxsat), [*g.ALL, *g.WITH_COSTS]),
    "tables": (mutants_of(treewidth), [g.road_network, g.blocks, g.narrow_with_costs]),
    "dense trees": (mutants_of(branch, dense_search), [g.dense]),
    "graphs' trees": (mutants_of(branch, vertex_cover_search), [g.graph]),
    "general trees": (mutants_of(branch, general_search), [*g.ALL, *g.WITH_COSTS]),
    "orbital trees": (mutants_of(symmetry), [g.symmetric_instance]),
    "pigeonhole": (
        partial(mutants_are_refused, lambda *given: by_pigeonhole(*given).proof),
        [g.transitive_instance],
    ),
}
PROPERTIES |= {f"mutated {name}": value for name, value in MUTATED.items()}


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
    for name in (name for name in PROPERTIES if " ".join(sys.argv[3:]) in name):
        print(f"{name}: {len(seeds)} instances, {triggered(name, seeds)} exercised it", flush=True)
