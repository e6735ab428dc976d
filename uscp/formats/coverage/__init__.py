"""Formats of test coverage: tests are the sets, and what they run or kill the elements.

Read `lcov.py` first, which is the simplest. `coverage_py.py` reads coverage.py's data, and
`mutation.py` the reports of Stryker and PIT. `junit.py` reads the tests' durations, to serve as
costs.
"""
