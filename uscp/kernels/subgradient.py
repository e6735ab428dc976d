"""Subgradient ascent on the weights of `prices.py`. The bound itself is always a whole number."""

from typing import NamedTuple

import numpy as np

from uscp.kernels.jit import Array, Record, Rows, inlined, item_or, kernel, record, row, set_rows
from uscp.kernels.prices import CAPACITY, ceilings, scale_of
from uscp.model.instance import Instance


class Ascent(NamedTuple):
    columns: Rows  # the elements of each set that is in play: `scalars.columns` of them
    capacities: Array | None  # of those sets. This and the next are None for unit costs.
    ceilings: Array | None  # each element's greatest useful weight, which also scales its steps
    active: Array  # the elements in play: `scalars.active` of them
    weights: Array
    best_weights: Array
    gradient: Array
    direction: Array
    scalars: Record


def new_ascent(instance: Instance, columns: Rows | None = None) -> Ascent:
    """On all the sets, or on `columns` that the caller fills. Unit costs need only 32 bits."""
    n_elements, costs = instance.n_elements, instance.whole_costs
    columns = set_rows(instance) if columns is None else columns
    whole, real = (np.int32, np.float32) if costs is None else (np.int64, np.float64)
    weights, best_weights, gradient = np.zeros((3, n_elements), whole)
    scalars = record(
        columns=len(columns.start) - 1,
        active=n_elements,
        best=0,
        pace=1.0,
        memory=0.5,
        stalled=0,
        patience=5,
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
    ascend(ascent, iterations, enough, aim)


@inlined
def ascend(ascent: Ascent, iterations: int, enough: int, aim: int) -> None:
    """Raise `scalars.best`, the bound times the scale, with steps that aim at `aim`.

    Stops once it exceeds `enough`. The direction keeps some `memory` of the last one, which damps
    the zigzag of plain subgradients, and the pace halves whenever progress stalls.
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
    load = 0
    for element in row(columns, column):
        load += weights[element]
    return load
