"""How many sets `solve` changes after a small change to the instance, with and without `--start`.

    python reports/scripts/start.py OUT.csv [NAME…] [--changes 100] [--time 1]

The names are those of `zoo_families.py`, and take turns. Each change is made to the original: it
drops an entry or a set, or adds an element or a set. Every other drop is from the cover. Where the
old cover no longer serves, HiGHS gets four times our time to prove how few sets must change.
"""

import argparse
import random

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_matrix

import uscp

from zoo_families import generated

NAMES = ["test_suite-large", "discs-small", "documents-small-costs", "sparse-small", "towns-small"]


def changed(instance, cover, rng):
    """Return the instance after one random change. Every element stays in some set."""
    sets = {s: set(instance.elements_of(s).tolist()) for s in range(instance.n_sets)}
    costs = dict(enumerate(instance.costs.tolist()))
    one = rng.choice(cover if rng.random() < 0.5 else list(sets))
    match rng.choice(["entry", "set", "element", "new set"]):
        case "entry":
            sets[one].remove(rng.choice(sorted(sets[one])))
        case "set":
            del sets[one]
        case "element":
            for holder in rng.sample(list(sets), 5):
                sets[holder].add(-1)
        case "new set":
            sets[-1], costs[-1] = sets[one] | sets[rng.choice(cover)], costs[one]
    return uscp.Instance.from_sets(sets, costs=costs)


def fewest_changes(instance, old, cost, seconds):
    """Return the fewest changes to `old` that give a cover of this cost, or None if unproven."""
    signs = [-1 if label in old else 1 for label in instance.set_labels]
    matrix = csr_matrix((np.ones(instance.nonzeros), instance.element_sets, instance.element_start))
    rows = [LinearConstraint(matrix, lb=1), LinearConstraint([instance.costs], ub=cost)]
    found = milp(
        signs, constraints=rows, integrality=1, bounds=(0, 1), options={"time_limit": seconds}
    )
    return len(old) + round(found.fun) if found.success else None


def measure(names, count, seconds):
    originals = [generated(name) for name in names]
    covers = [uscp.solve(instance, time=5 * seconds).cover for instance in originals]
    for number in range(count):
        original, old = originals[number % len(names)], covers[number % len(names)]
        instance = changed(original, old, random.Random(number))
        anew, near = (uscp.solve(instance, time=seconds, start=start) for start in (None, old))
        places = [at for at, label in enumerate(instance.set_labels) if label in set(old)]
        held = {element for at in places for element in instance.elements_of(at).tolist()}
        covers_still = len(places) == len(old) and len(held) == instance.n_elements
        is_best = covers_still and instance.cost_of(places) <= min(anew.cost, near.cost)
        moved = (len({*old} ^ {*found.cover}) for found in (anew, near))
        fewest = 0 if is_best else fewest_changes(instance, set(old), near.cost, 4 * seconds)
        yield original.name, number, is_best, anew.cost, near.cost, *moved, fewest


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out")
    parser.add_argument("names", nargs="*", default=NAMES)
    parser.add_argument("--changes", type=int, default=100)
    parser.add_argument("--time", type=float, default=1)
    options = parser.parse_args()
    columns = ["instance", "change", "still_best", "cost", "cost_with", "moved", "moved_with"]
    columns.append("fewest")
    rows = pd.DataFrame(measure(options.names, options.changes, options.time), columns=columns)
    rows.to_csv(options.out, index=False)
    for still_best, own in rows.groupby("still_best"):
        print(f"still a best cover: {still_best}, in {len(own)} cases")
        print(f"  sets changed: {own['moved_with'].sum()}, and {own['moved'].sum()} without it")
    print(rows.groupby(["still_best", "instance"])[["moved", "moved_with"]].sum())
    proven = rows[~rows["still_best"]].dropna()
    is_closest = proven["moved_with"] == proven["fewest"]
    print(f"as few changes as HiGHS proves necessary: {is_closest.sum()} of {len(proven)}")
    print("dearer with a start:", (rows["cost_with"] > rows["cost"]).sum())


if __name__ == "__main__":
    main()
