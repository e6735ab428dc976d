"""Subgradient ascent on the weights of `dual.py`. The bound itself is always a whole number."""

from typing import NamedTuple

import numpy as np

from uscp.compiled.jit import Array, Record, Rows, inlined, kernel, record, row

CAPACITY = 2**20


class Ascent(NamedTuple):
    columns: Rows  # the elements of each set that is in play: `scalars.columns` of them
    active: Array  # the elements in play: `scalars.active` of them
    weights: Array
    best_weights: Array
    gradient: Array
    direction: Array
    scalars: Record


def new_ascent(columns: Rows, n_elements: int) -> Ascent:
    weights, best_weights, gradient = np.zeros((3, n_elements), np.int32)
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
        np.arange(n_elements, dtype=np.uint32),
        weights,
        best_weights,
        gradient,
        np.zeros(n_elements, np.float32),
        scalars,
    )


@kernel
def run_ascent(ascent: Ascent, iterations: int, enough: int, aim: int) -> None:
    ascend(ascent, iterations, enough, aim)


@inlined
def ascend(ascent: Ascent, iterations: int, enough: int, aim: int) -> None:
    """Raise `scalars.best`, the bound times the capacity, with steps that aim at `aim`.

    Stops once it exceeds `enough`. The direction keeps some `memory` of the last one, which damps
    the zigzag of plain subgradients, and the pace halves whenever progress stalls.
    """
    scalars, weights, direction = ascent.scalars, ascent.weights, ascent.direction
    active = ascent.active[: scalars.active]
    for _ in range(iterations):
        value = 0
        for element in active:
            value += weights[element]
            ascent.gradient[element] = 1
        for column in range(scalars.columns):
            excess = load_of(ascent.columns, weights, column) - CAPACITY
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
        norm, memory = np.float32(1e-3), np.float32(scalars.memory)
        for element in active:
            heading = np.float32(ascent.gradient[element]) + memory * direction[element]
            heading = heading if weights[element] > 0 else max(heading, np.float32(0))
            direction[element] = heading
            norm += heading * heading
        step = np.float32(scalars.pace * (aim - value) / norm)
        for element in active:
            moved = np.float32(weights[element]) + step * direction[element] + np.float32(0.5)
            weights[element] = np.int32(min(max(moved, np.float32(0)), np.float32(CAPACITY)))


@inlined
def load_of(columns: Rows, weights: Array, column: int) -> int:
    load = 0
    for element in row(columns, column):
        load += weights[element]
    return load
