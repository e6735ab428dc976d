"""Costs and weights from 1 to 10¹⁵, mixed within one instance. No bound may pass the optimum."""

import random
import shutil
from contextlib import closing
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from uscp.exact import SOLVERS
from uscp.model.instance import features_of, rows_of
from uscp.model.variant import Variant
from uscp.run.records import Limits, Task
from uscp.run.specs import solver_spec
from uscp.run.workers.pool import Workers

from support import from_rows, uscp_json

CASES = Path(__file__).parent / "cases"
SEEDS = [
    pytest.param(range(25), marks=pytest.mark.slow),
    pytest.param([271], marks=pytest.mark.slow),  # CBC's preprocessing called one infeasible
    *(pytest.param(range(n, n + 245), marks=pytest.mark.further) for n in range(25, 1250, 245)),
]
QUESTIONS = ["plain", "times", "at_most", "fraction"]
NAMES = [*(name for name in SOLVERS if "costs" in SOLVERS[name].takes), "portfolio"]
NAMES += ["pulp:solver=cbc"] if shutil.which("cbc") else []


def wide_numbers(rng, count):
    """A few magnitudes, each with near ties. Their total keeps to the 15 digits that we take."""
    sizes = [1, *(int(10 ** rng.uniform(0, 15)) for _ in range(rng.randint(1, 3)))]
    numbers = [rng.choice(sizes) + rng.choice([0, 0, 1, 2, 5]) for _ in range(count)]
    while sum(numbers) >= 10**15:
        numbers[numbers.index(max(numbers))] //= 10
    return numbers


def wide_case(seed, question):
    """An instance, and its optimum by trying every choice of sets in Python's own integers."""
    rng = random.Random(f"{seed} {question}")
    n_sets = rng.randint(3, 9)
    rows = [rng.sample(range(n_sets), rng.randint(2, 3)) for _ in range(rng.randint(3, 9))]
    instance = from_rows(rows, n_sets).with_costs(wide_numbers(rng, n_sets))
    costs, weights = instance.set_costs.tolist(), wide_numbers(rng, len(rows))
    most_demand = 2 if question == "times" or (question != "plain" and seed % 4 == 0) else 1
    demands = [rng.randint(1, most_demand) for _ in rows]
    choices = []
    for chosen in product([0, 1], repeat=n_sets):
        held = [sum(chosen[s] for s in row) for row in rows]
        missed = sum(w for w, has, needs in zip(weights, held, demands, strict=True) if has < needs)
        choices.append((sum(c for c, x in zip(costs, chosen, strict=True) if x), missed))
    # A limit that some choice just meets or just misses is where rounding does harm.
    cost, missed = (max(0, number - rng.randint(0, 1)) for number in rng.choice(choices))
    variant = Variant(np.array(demands), np.array(weights))
    if question == "at_most":
        variant = replace(variant, most_cost=cost)
        least = min(weight for spent, weight in choices if spent <= cost)
    elif question == "fraction":
        variant = replace(variant, least_weight=sum(weights) - missed)
        least = min(spent for spent, weight in choices if weight <= missed)
    else:
        least = min(spent for spent, weight in choices if weight == 0)
    assert list(map(sorted, rows)) == rows_of(instance)
    return replace(instance, variant=None if question == "plain" else variant), least


@pytest.mark.parametrize("solver", NAMES)
@pytest.mark.parametrize("seeds", SEEDS, ids=str)
def test_no_bound_exceeds_the_optimum(solver, seeds):
    spec, tight = solver_spec(solver), []
    with closing(Workers()) as workers:
        for seed, question in product(seeds, QUESTIONS):
            instance, least = wide_case(seed, question)
            if instance.variant and not features_of(instance) | {"partial"} <= {*spec.takes}:
                continue
            own = replace(spec, options=spec.options | {"reduce": seed % 2 == 0})
            cutoff = (None, least + 1, least + 3, 2 * least + 1, least or None)[seed % 5]
            run = workers.run(Task(own, "", seed, Limits(60), cutoff), instance)
            assert run.error is None, (seed, question)
            assert run.bound <= least <= (run.size or least), (seed, question)
            tight.append(run.bound == least)
    assert all(tight) if solver in ("cp-sat", "portfolio") else any(tight) or len(seeds) == 1


@pytest.mark.slow
def test_a_row_that_mixes_huge_weights_with_small_ones_gives_no_false_proof():
    weights = "--element-file", CASES / "spread_weights.csv", "--weight-column", "w"
    question = "--cost-column", "cost", *weights, "--fraction", 0.5, "--prove", "-m", "greedy"
    found = uscp_json("solve", CASES / "spread.csv", *question)
    assert (found["cost"], found["lower_bound"], found["proven"]) == (20_000_000, 20_000_000, True)
