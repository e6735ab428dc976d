"""Many small calls of `uscp.solve`, beside scipy's `milp` and CP-SAT.

python reports/scripts/small.py [COUNT]
"""

import random
import statistics
import sys
import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

import uscp


def ours(instance):
    found = uscp.solve(instance)
    assert found.proven
    return found.size


def with_milp(instance):
    ones = np.ones(instance.n_sets)
    rows = np.ones(instance.nonzeros), instance.element_sets, instance.element_start
    matrix = csr_array(rows, (instance.n_elements, instance.n_sets))
    constraint = LinearConstraint(matrix, lb=1)
    return round(milp(ones, constraints=constraint, integrality=ones, bounds=Bounds(0, 1)).fun)


def with_cp_sat(instance):
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    chosen = [model.new_bool_var("") for _ in range(instance.n_sets)]
    for element in range(instance.n_elements):
        model.add_bool_or([chosen[s] for s in instance.sets_of(element).tolist()])
    model.minimize(sum(chosen))
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


def timed(solve, instances):
    solve(instances[0])
    sizes, seconds = [], []
    for instance in instances:
        began = time.perf_counter()
        sizes.append(solve(instance))
        seconds.append(time.perf_counter() - began)
    median, total = 1000 * statistics.median(seconds), sum(seconds)
    print(f"  {solve.__name__:12} median {median:7.2f} ms, in all {total:6.2f} s", flush=True)
    return sizes


def drawn(count, elements, sets, density):
    rng = random.Random(1)
    return [
        uscp.load(
            f"random:elements={rng.randint(*elements)},sets={rng.randint(*sets)},"
            f"density={rng.uniform(*density):.2f},seed={seed}"
        )
        for seed in range(count)
    ]


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 1000
    for title, instances, peers in (
        ("20 sets", drawn(count // 10, (30, 30), (20, 20), (0.2, 0.2)), [with_milp]),
        ("50 × 250", drawn(count // 50 + 1, (50, 50), (250, 250), (0.08, 0.08)), []),
        ("20 × 100", drawn(count // 10, (20, 20), (100, 100), (0.15, 0.15)), [with_milp]),
        (
            "10 to 50 of each",
            drawn(count, (10, 50), (10, 50), (0.1, 0.3)),
            [with_milp, with_cp_sat],
        ),
    ):
        print(f"{len(instances)} instances: {title}")
        sizes = timed(ours, instances)
        assert all(timed(peer, instances) == sizes for peer in peers)
