"""Score a study: bounds, gaps and statistical tests, from pandas tables to pandas tables.

Read `results.py` first. It describes the three tables that the functions here take: `instances`,
`runs`, and `summary`, which has a row for each instance and method. `gaps.py` works out bounds and
gaps, and `summaries.py` aggregates by class, sample size and target. `statistics.py` ranks and
tests methods, with the exact tests of `permutation.py`. `baseline.py` finds regressions against an
earlier study, and `likely_minimum.py` gives a probabilistic lower bound for random instances.
"""
