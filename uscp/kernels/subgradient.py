"""The subgradient method for the Lagrangian lower bound of set covering.

The multipliers are the integer *weights* of `prices.py`, which also defines scale, capacity and
load. Steps are computed in floats, but the bound itself is always an exact integer.
"""

from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import Array, Record, Rows, inlined, item_or, kernel, record, row, set_rows
from uscp.kernels.prices import CAPACITY, ceilings, scale_of
from uscp.model.instance import Instance


class Ascent(NamedTuple):
    """The state of the subgradient method, which raises a Lagrangian lower bound.

    The fields of `scalars` are explained where `new_ascent` sets them.
    """

    columns: Rows  # the elements of each set of the subproblem: `scalars.columns` sets
    capacities: Array | None  # those sets' scaled costs; this and the next are None for unit costs
    ceilings: Array | None  # each element's greatest useful weight, which also scales its steps
    active: Array  # the elements of the subproblem: `scalars.active` of them
    weights: Array  # each element's present multiplier, scaled to an integer
    best_weights: Array  # the weights that gave the best bound so far
    gradient: Array  # the subgradient at the last weights that were evaluated
    direction: Array  # the direction of the last step
    scalars: Record


def new_ascent(instance: Instance, columns: Rows | None = None) -> Ascent:
    """Set up the subgradient method for the Lagrangian bound, with all multipliers at 0.

    It works on all the instance's sets, or on `columns`, which the caller fills with those of a
    subproblem. Its arrays have 32 bits for unit costs, and 64 otherwise.
    """
    n_elements, costs = instance.n_elements, instance.whole_costs
    columns = set_rows(instance) if columns is None else columns
    whole, real = (np.int32, np.float32) if costs is None else (np.int64, np.float64)
    weights, best_weights, gradient = np.zeros((3, n_elements), whole)
    scalars = record(
        columns=len(columns.start) - 1,
        active=n_elements,
        best=0,  # the best bound so far, times the scale
        pace=1.0,  # the factor of a step's length
        memory=0.5,  # how much of the last direction is added to the subgradient
        stalled=0,  # steps since the bound last rose or the pace was halved
        patience=5,  # how many of those make the pace halve
    )
    return Ascent(
        columns,
        None if costs is None else costs * scale_of(instance),
        None if costs is None else ceilings(instance),
        np.arange(n_elements, dtype=np.uint32),
        weights,
        best_weights,
        gradient,
        np.zeros(n_elements, real),
        scalars,
    )


@kernel
def run_ascent(ascent: Ascent, iterations: int, enough: int, aim: int) -> None:
    """Make up to `iterations` subgradient steps. This is `ascend` for callers in Python.

    The steps aim at the Lagrangian bound `aim`, and stop once the best bound exceeds `enough`. Both
    are costs times `scale_of(instance)`.
    """
    ascend(ascent, iterations, enough, aim)


@inlined
def ascend(ascent: Ascent, iterations: int, enough: int, aim: int) -> None:
    """Make up to `iterations` subgradient steps, to raise the bound `ascent.scalars.best`.

    A step's length is in proportion to the distance from the bound to `aim`, and the steps stop
    once the bound exceeds `enough`. All three are costs times `scale_of(instance)`. The direction
    keeps a part of the last one, which damps the zigzag of plain subgradients, and the length
    halves whenever progress stalls.
    """
    scalars, weights, direction = ascent.scalars, ascent.weights, ascent.direction
    active, real = ascent.active[: scalars.active], direction.dtype.type
    for _ in range(iterations):
        value = 0
        for element in active:
            value += weights[element]
            ascent.gradient[element] = 1
        for column in range(scalars.columns):
            capacity = item_or(ascent.capacities, column, CAPACITY)
            excess = load_of(ascent.columns, weights, column) - capacity
            if excess > 0:
                value -= excess
                for element in row(ascent.columns, column):
                    ascent.gradient[element] -= 1
        scalars.stalled += 1
        if value > scalars.best:
            scalars.best, scalars.stalled = value, 0
            for element in active:
                ascent.best_weights[element] = weights[element]
            if value > enough:
                return
        elif scalars.stalled >= scalars.patience:
            scalars.pace, scalars.stalled = scalars.pace / 2, 0
        norm, memory = real(1e-3) * real(CAPACITY), real(scalars.memory)
        for element in active:
            heading = real(ascent.gradient[element]) + memory * direction[element]
            heading = heading if weights[element] > 0 else max(heading, real(0))
            direction[element] = heading
            norm += heading * heading * real(item_or(ascent.ceilings, element, CAPACITY))
        step = real(scalars.pace * (aim - value) / norm)
        for element in active:
            ceiling = real(item_or(ascent.ceilings, element, CAPACITY))
            moved = real(weights[element]) + step * ceiling * direction[element] + real(0.5)
            weights[element] = weights.dtype.type(min(max(moved, real(0)), ceiling))


@inlined
def load_of(columns: Rows, weights: Array, column: int) -> int:
    """Return the sum of the `weights` of the elements in the set with the index `column`."""
    load = 0
    for element in row(columns, column):
        load += weights[element]
    return load
