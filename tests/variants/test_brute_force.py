"""Each variant and each allowed combination, against a plain trial of every choice of sets."""

import random
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, combinations

import pytest

import uscp
from uscp.exact.engines.lagrange import lagrange
from uscp.heuristics.greedy import greedy
from uscp.heuristics.weighting.method import weighting
from uscp.model.cover import checked, objective
from uscp.model.instance import rows_of
from uscp.model.run import Budget
from uscp.model.settings import FixedSets, Question, ReadOptions
from uscp.run.records import Limits, Task
from uscp.run.specs import solver_spec
from uscp.run.workers.pool import Workers
from uscp.variants import all_covers
from uscp.variants.question import variant_of
from uscp.variants.residual import residual_of

from support import Reports, small_instance

pytestmark = pytest.mark.slow

SEEDS = [range(200), pytest.param(range(200, 2000), marks=pytest.mark.further)]
GOALS = ["at_most", "fraction", "times"]


@dataclass
class Case:
    """A small instance with random costs, weights, demands and fixed sets, and all its choices."""

    instance: uscp.Instance
    keywords: dict
    choices: dict
    """For each allowed choice of labels: its cost, covered weight, and uncovered elements."""
    total: Fraction

    def best(self):
        """The best choices and their value. There are none if the question has no answer."""
        asked = self.keywords
        if "at_most" in asked:
            values = {c: -w for c, (cost, w, _) in self.choices.items() if cost <= asked["at_most"]}
        elif "fraction" in asked:
            least = Fraction(str(asked["fraction"])) * self.total
            values = {c: cost for c, (cost, w, _) in self.choices.items() if w >= least}
        else:
            values = {c: cost for c, (cost, _, missed) in self.choices.items() if not missed}
        least = min(values.values(), default=0)
        return {choice for choice, value in values.items() if value == least}, abs(least)


def case_of(seed, goal):
    rng, instance = random.Random(f"{seed} {goal}"), small_instance(seed, 8, 10)
    labels, rows = list(instance.set_labels), [{s + 1 for s in row} for row in rows_of(instance)]
    if rng.random() < 0.5:
        instance = instance.with_costs([rng.choice([0, 1, 1, 2, 2.5, 7]) for _ in labels])
    fixed = rng.sample(labels, min(len(labels), rng.choice([0, 0, 1, 3])))
    keep, exclude = set(fixed[: (cut := rng.randint(0, len(fixed)))]), set(fixed[cut:])
    asked = {"keep": sorted(keep), "exclude": sorted(exclude)}
    demands, weights = [1] * len(rows), [1] * len(rows)
    if goal == "times" or rng.random() < 0.3:
        asked["times"] = rng.choice([1, 2, 3, [rng.randint(0, 2) for _ in rows]])
        demands = (
            asked["times"] if isinstance(asked["times"], list) else [asked["times"]] * len(rows)
        )
        if rng.random() < 0.7:
            asked["cap_times"] = True
            has = [max(len(row - exclude), goal != "times") for row in rows]
            demands = list(map(min, demands, has))
    if goal != "times" and rng.random() < 0.5:
        asked["weights"] = weights = [3, *(rng.choice([0, 0.5, 1, 40]) for _ in rows[1:])]
    if goal == "at_most":
        asked["at_most"] = rng.randint(0, 4) + 0.7 * rng.randint(0, instance.cost_unit is not None)
    elif goal == "fraction":
        asked["fraction"] = rng.choice([0.1, 0.5, 0.7, 0.9, 1])
    choices, costs = {}, dict(zip(labels, instance.costs.tolist(), strict=True))
    free = [label for label in labels if label not in fixed]
    for more in chain.from_iterable(combinations(free, k) for k in range(len(free) + 1)):
        chosen = frozenset(keep.union(more))
        missed = [e + 1 for e, row in enumerate(rows) if len(row & chosen) < demands[e]]
        covered = sum(weights) - sum(weights[e - 1] for e in missed)
        choices[chosen] = sum(costs[label] for label in chosen), covered, missed
    return Case(instance, asked, choices, Fraction(sum(weights)))


def answerable(seeds, goal):
    return (case for seed in seeds if (case := case_of(seed, goal)).best()[0])


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("seeds", SEEDS)
def test_solve_gives_a_best_choice_or_says_that_there_is_none(seeds, goal):
    for seed in seeds:
        best, value = (case := case_of(seed, goal)).best()
        if not best:
            with pytest.raises(uscp.InputError, match=r"too few|above --at-most"):
                uscp.solve(case.instance, **case.keywords)
            continue
        found = uscp.solve(case.instance, explain=True, **case.keywords)
        chosen = frozenset(found.cover)
        assert chosen in best and found.proven, seed
        assert (found.cost, found.covered, found.uncovered) == case.choices[chosen], seed
        assert (found.covered_bound if goal == "at_most" else found.lower_bound) == value, seed
        for reason in found.reasons:
            if not reason["kept"]:
                lost = {*case.choices[chosen - {reason["set"]}][2]} - {*found.uncovered}
                assert {*reason["elements"]} == lost != set(), seed
            if goal == "times":
                whole = (choice for choice, (_, _, missed) in case.choices.items() if not missed)
                assert reason["forced"] == all(reason["set"] in choice for choice in whole), seed


@pytest.mark.parametrize("by", ["trying every choice", "branching", "branching, with a limit"])
@pytest.mark.parametrize("seeds", SEEDS)
def test_all_lists_each_minimum_cover_once_and_sorts_the_sets(seeds, by, monkeypatch):
    if by != "trying every choice":
        monkeypatch.setattr(all_covers, "best_choices", lambda _: None)
    for case in answerable(seeds, "times"):
        best, limit = case.best()[0], 1 if "limit" in by else 1000
        found = uscp.solve(case.instance, all=True, limit=limit, **case.keywords)
        listed = set(map(frozenset, found.covers))
        assert listed <= best and len(listed) == len(found.covers) == min(limit, len(best))
        assert found.complete == (len(best) <= limit)
        assert found.count == len(best) or (found.count is None and len(best) > limit + 1)
        ever, always = frozenset.union(*best), frozenset.intersection(*best)
        assert ({*found.in_all}, {*found.in_some}, found.undecided) == (always, ever - always, [])
        assert {*found.in_none} == {*case.instance.set_labels} - ever


@pytest.mark.parametrize("goal", GOALS)
def test_each_point_of_the_curve_is_the_most_for_its_budget(goal):
    for case in answerable(range(200), goal):
        curve = uscp.solve(case.instance, curve=True, **case.keywords).curve
        assert curve[-1]["covered"] == max(weight for _, weight, _ in case.choices.values())
        for row in curve:
            most = max(w for cost, w, _ in case.choices.values() if cost <= row["at_most"])
            cost, covered, _ = case.choices[frozenset(row["cover"])]
            assert (
                cost <= row["at_most"] and covered == row["covered"] == row["covered_bound"] == most
            )


def residuals(seeds, goal):
    """Those that the search and the solvers would be given, each with its least objective."""
    for case in answerable(seeds, goal):
        asked = dict(case.keywords)
        fixed = FixedSets(keep=asked.pop("keep"), exclude=asked.pop("exclude"))
        constraints, _ = variant_of(Question(**asked), case.instance, ReadOptions(), fixed)
        residual = residual_of(constraints)
        if residual.instance and residual.instance.variant:
            cover = [label - 1 for label in next(iter(case.best()[0]))]
            yield residual.instance, objective(constraints.instance, cover) - residual.offset


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("seeds", SEEDS)
def test_the_search_finds_the_best_and_the_subgradient_bound_holds(seeds, goal):
    for instance, least in residuals(seeds, goal):
        start = checked(instance, greedy(instance, Budget(), 0, Reports()).cover)
        found = weighting(instance, Budget(None, 20_000, least), 1, reports := Reports())
        values = [objective(instance, checked(instance, cover)) for cover in reports.covers]
        assert values == sorted(set(values), reverse=True) and values[0] == objective(
            instance, start
        )
        assert objective(instance, found.cover) == least
        if seeds.start == 0:
            assert lagrange(instance, Budget(), 0, Reports()).bound <= least


@pytest.mark.parametrize("solver", ["lp", "cp-sat", "pulp"])
def test_each_formulation_has_the_same_optimum(solver):
    workers, tight = Workers(), []
    try:
        cases = chain.from_iterable(residuals(range(500), goal) for goal in GOALS)
        for number, (instance, least) in enumerate(cases):
            cutoff = (None, least, least + 1)[number % 3] or None
            run = workers.run(Task(solver_spec(solver), "", 0, Limits(60), cutoff), instance)
            assert run.error is None and run.bound <= least
            assert solver == "lp" or cutoff == least or run.size == least
            tight.append(run.bound == least)
    finally:
        workers.close()
    assert len(tight) > 300 and sum(tight) >= len(tight) * (0.5 if solver == "lp" else 1)
