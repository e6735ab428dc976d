"""Iterations a second of each kernel, in each layout, beside tabu's plain Python twin.

USCP_DATA=../shared/data python reports/scripts/kernels.py [--tiny]
"""

import os
import sys
import time
from functools import partial
from pathlib import Path

import uscp
from uscp.heuristics.greedy import greedy_cover
from uscp.heuristics.tabu import kernel as tabu_kernel
from uscp.heuristics.tabu.method import LARGE_COVER, default_tenure, is_dense, tabu_search
from uscp.heuristics.tabu.neighbourhood import new_tabu
from uscp.heuristics.weighting import kernel as weighting_kernel
from uscp.heuristics.weighting import method as weighting
from uscp.heuristics.weighting import noisy_swap

sys.path.insert(0, str(Path(__file__).parents[2] / "tests"))
from twins.tabu import Tabu

TINY = "--tiny" in sys.argv


def rate(step, length):
    for _ in range(3):  # compiles, and fills in what is built on first use
        step(length)
    began, done = time.perf_counter(), 0
    while time.perf_counter() - began < (0.01 if TINY else 0.4):
        step(length)
        done += length
    return done / (time.perf_counter() - began)


def kernel_rate(module, state, length=5000):
    return rate(lambda iterations: module.advance(state, iterations, 1), length)


def greedy_seconds(instance):
    """By buckets, and by the tree of ratios, which one set of cost 2 brings in."""
    twins = instance, instance.with_costs([2] + [1] * (instance.n_sets - 1))
    return [1 / rate(lambda _, one=one: greedy_cover(one), 1) for one in twins]


def main():
    print("                tabu  plain sparse  ratio   twin  ratio  weighting      noisy")
    names = ["scp41", "scpa1", "scpa4", "scpd1", "scpnre1", "scpnrf1", "scpnrh1", "scpcyc09"]
    for name in names[: 1 if TINY else None]:
        instance = uscp.load(Path(os.environ["USCP_DATA"], "orlib", f"{name}.txt"))
        start, dense = greedy_cover(instance), is_dense(instance)
        tree, setting = len(start) >= LARGE_COVER, (default_tenure(len(start)), 1)
        new = partial(new_tabu, instance, start, *setting)
        tuned = kernel_rate(tabu_kernel, new(dense=dense, bucketed=tree))
        plain = kernel_rate(tabu_kernel, new(dense=False, bucketed=False))
        twin = Tabu(instance, start.tolist(), *setting)
        slow = rate(lambda _, twin=twin: twin.step(), 1)
        rules = weighting.SLOW_WEIGHTS if dense else weighting.JOINT_SWAP
        swaps = kernel_rate(
            weighting_kernel,
            weighting_kernel.new_weighting(instance, start, 1, rules, dense=dense, tree=tree),
        )
        noisy = 0
        if dense:
            tuning = weighting.TEMPERATURE, weighting.PREFERENCE
            noisy = kernel_rate(noisy_swap, noisy_swap.new_noisy_swap(instance, start, 1, *tuning))
        print(
            f"{name:9}{tuned:11,.0f}{plain:14,.0f}{tuned / plain:7.1f}"
            f"{slow:7,.0f}{tuned / slow:7,.0f}{swaps:11,.0f}{noisy:11,.0f}"
        )
    for file in sorted(
        Path(os.environ["USCP_DATA"]).glob(
            "pace/*/heuristic_003*" if TINY else "pace/*/heuristic_*"
        )
    ):
        start = greedy_cover(instance := uscp.load(file))
        state = tabu_search(instance, start, default_tenure(len(start)), 1).state
        buckets, ratios = greedy_seconds(instance)
        print(
            f"{file.stem:14}{kernel_rate(tabu_kernel, state):9,.0f}"
            f"   greedy {buckets:.4f} s, and by ratios {ratios / buckets:.1f} times that"
        )


if __name__ == "__main__":
    main()
