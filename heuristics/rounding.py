"""Turn a score for each set into a cover, where the sets that score above 0 are nearly one."""

import numpy as np

from uscp.heuristics.greedy import without_redundant
from uscp.kernels.jit import Array, Rows, element_rows, kernel, row, set_rows
from uscp.model.cover import Cover
from uscp.model.instance import Instance


def rounded(instance: Instance, scores: Array) -> Cover:
    """Return a cover of the sets whose `scores` are positive, and of others where those fall short.

    Redundant sets are dropped, those with the lowest score first.
    """
    chosen, cover_count = scores > 0, np.zeros(instance.n_elements, np.int32)
    _complete(set_rows(instance), element_rows(instance), instance.set_costs, chosen, cover_count)
    cover = np.flatnonzero(chosen).astype(np.int32)
    return without_redundant(instance, cover[np.argsort(scores[cover], kind="stable")], cover_count)


@kernel
def _complete(sets: Rows, elements: Rows, costs: Array, chosen: Array, cover_count: Array) -> None:
    """For each element that no `chosen` set holds, choose its set that gains most for its cost.

    `cover_count` starts at 0, and ends as the number of chosen sets that hold each element.
    """
    for index in range(len(chosen)):
        if chosen[index]:
            for element in row(sets, index):
                cover_count[element] += 1
    for uncovered in range(len(cover_count)):
        if cover_count[uncovered] == 0:
            best, least = 0, np.inf
            for holder in row(elements, uncovered):
                gain = 0
                for element in row(sets, holder):
                    gain += cover_count[element] == 0
                if costs[holder] / gain < least:
                    best, least = holder, costs[holder] / gain
            chosen[best] = True
            for element in row(sets, best):
                cover_count[element] += 1
