"""The main loop of Musliu's tabu search: steps 3 to 7 of section 2.7 of his paper.

Steps 1, 2 and 8 are in `method.py`. How the best moves are found is hidden in `neighbourhood.py`.
`tests/twins/tabu.py` is this search in plain Python, with every fitness worked out from nothing,
and the tests check that the two make the same moves.

The *fitness* of a solution is its uncovered elements plus its sets (section 2.3). The paper's
UPPERBOUND is the size of the best cover so far.

The paper leaves two points open. We let a tabu move aspire if it beats the best fitness of any
solution so far, whether or not that was a cover. And if every move is tabu, none is made.
"""

from uscp.heuristics.state import NO_SET, add_set, keep_as_best, note_move, remove_set
from uscp.heuristics.tabu.neighbourhood import (
    Moves,
    TabuSearch,
    addition_at,
    best_additions,
    best_removals,
    fitness,
    no_moves,
    removal_at,
    update_layouts,
)
from uscp.kernels.jit import inlined, kernel
from uscp.kernels.rng import below


@kernel
def advance(search: TabuSearch, iterations: int, target: int) -> int:
    """Make up to this many iterations, and return how many were made.

    The search stops early once its best cover has at most `target` sets.
    """
    for made in range(iterations):
        # Step 7: go on unless the stopping criterion is met. The caller watches the clock.
        if _upper_bound(search) <= target:
            return made
        search.scalars.iteration += 1

        # Steps 3 and 4: generate the neighbourhood and evaluate it. Of each kind of move, only the
        # best are kept that are not tabu, or that meet the aspiration criterion (section 2.6).
        # After a removal, only sets that share an element with it may be added (section 2.2).
        removals = best_removals(search)
        if search.current.scalars.count < _upper_bound(search) - 1:  # the rule of section 2.2
            additions = best_additions(search, removals)  # it skips those that cannot win
        else:
            additions = no_moves()

        # Step 5: select the solution for the next iteration.
        moved = _make_best_move(search, removals, additions)

        # Step 6, which the paper also numbers 5: update the tabu list and UPPERBOUND.
        _update_tabu_list(search, moved)
        _update_upper_bound(search)
    return iterations


@inlined
def _upper_bound(search: TabuSearch) -> int:
    """Return UPPERBOUND: the number of sets in the best cover so far."""
    return search.best.scalars.count


@inlined
def _make_best_move(search: TabuSearch, removals: Moves, additions: Moves) -> int:
    """Make the ADD_SET or REMOVE_SET move that leaves the least fitness, and return its set.

    Ties are listed by index, removals first, and one random number picks among them. If every move
    is tabu, none is made, and the result is `NO_SET`.
    """
    n_removals = removals.ties if removals.change <= additions.change else 0
    n_additions = additions.ties if additions.change <= removals.change else 0
    search.scalars.just_removed = NO_SET
    if n_removals + n_additions == 0:
        return NO_SET
    rank = below(search.rng, n_removals + n_additions)
    if rank < n_removals:
        moved = removal_at(search, removals, rank)
        remove_set(search.current, moved)
        search.scalars.just_removed = moved  # the next ADD_SET must share an element with it
    else:
        moved = addition_at(search, additions, rank - n_removals)
        add_set(search.current, moved)
    note_move(search.best, moved)  # so that keeping a new best cover copies only what has changed
    return moved


@inlined
def _update_tabu_list(search: TabuSearch, moved: int) -> None:
    """Make the moved set tabu, in place of the oldest entry of the tabu list (section 2.5)."""
    scalars, tenure = search.scalars, len(search.tabu_list)
    released = search.tabu_list[scalars.oldest]
    search.tabu_list[scalars.oldest] = moved
    scalars.oldest = scalars.oldest + 1 if scalars.oldest + 1 < tenure else 0
    if moved != NO_SET:
        search.tabu_until[moved] = scalars.iteration + tenure
    update_layouts(search, moved, released)  # the indexes by which the next best moves are found


@inlined
def _update_upper_bound(search: TabuSearch) -> None:
    """Keep the current solution if it is the best cover so far, and note the best fitness."""
    current = search.current
    search.scalars.best_fitness = min(search.scalars.best_fitness, fitness(search))
    if current.scalars.uncovered == 0 and current.scalars.count < _upper_bound(search):
        keep_as_best(search.best, current.in_cover, current.scalars.count)
