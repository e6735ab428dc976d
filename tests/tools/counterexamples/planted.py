"""A correct exact method, and versions of it that each have one planted bug."""

import os
import random
from itertools import combinations


def masks_of(instance):
    return [sum(1 << int(e) for e in instance.elements_of(s)) for s in range(instance.n_sets)]


def search(masks, goal, costs=None, slack=0, deepest=99, key=lambda left: left):
    """Branch on the element with the fewest sets, and remember each state's cost."""
    costs, seen = costs or [1] * len(masks), {}
    holders = {
        1 << e: [s for s, mask in enumerate(masks) if mask >> e & 1]
        for e in range(goal.bit_length())
    }
    order = sorted(holders, key=lambda bit: len(holders[bit]))
    best = [sum(costs) + 1, range(len(masks))]

    def visit(left, chosen, cost):
        if not left and cost < best[0]:
            best[:] = cost, chosen
        if not left or cost + slack >= best[0] or len(chosen) >= deepest:
            return
        if seen.get(key(left), cost + 1) > cost:
            seen[key(left)] = cost
            for s in holders[next(bit for bit in order if bit & left)]:
                visit(left & ~masks[s], [*chosen, s], cost + costs[s])

    visit(goal, [], 0)
    return best[1]


def everything(instance):
    return (1 << instance.n_elements) - 1


def exact(instance):
    return search(masks_of(instance), everything(instance), instance.costs.tolist())


def by_brute_force(instance):
    masks = masks_of(instance)
    for size in range(1, instance.n_sets + 1):
        for cover in combinations(range(instance.n_sets), size):
            union = 0
            for s in cover:
                union |= masks[s]
            if union == everything(instance):
                return cover


def skips_the_last_set(instance):
    return search(masks_of(instance)[:-1] or masks_of(instance), everything(instance))


def has_words_of_32_bits(instance):
    return search(masks_of(instance), everything(instance) & 0xFFFFFFFF)


def drops_both_of_two_equal_sets(instance):
    masks = masks_of(instance)
    return search([mask * (masks.count(mask) == 1) for mask in masks], everything(instance))


def divides_by_a_sets_size(instance):
    prices = [1 / len(instance.elements_of(s)) for s in range(instance.n_sets)]
    return exact(instance) if prices else []


def spins_on_a_ring(instance):
    while instance.n_elements > 2 and all(mask.bit_count() == 2 for mask in masks_of(instance)):
        pass
    return exact(instance)


def has_a_bound_too_high(instance):
    return search(masks_of(instance), everything(instance), slack=2)


def remembers_only_how_many_are_left(instance):
    return search(masks_of(instance), everything(instance), key=int.bit_count)


def has_a_stack_of_seven(instance):
    return search(masks_of(instance), everything(instance), deepest=7)


def aborts_when_wide(instance):
    if instance.n_sets > 16 + instance.n_elements:
        os.abort()
    return exact(instance)


def overlooks_a_random_set(instance):
    masks = masks_of(instance)
    if len(masks) > 4 and random.random() < 0.5:
        masks[random.randrange(len(masks))] = 0
    return search(masks, everything(instance))


def ignores_costs(instance):
    return search(masks_of(instance), everything(instance))


_calls = []


def fails_on_its_second_call(instance):
    _calls.append(instance)
    return exact(instance) if len(_calls) < 2 else []


def notes_its_process(instance):
    with open("processes", "a") as log:
        print(os.getpid(), file=log)
    return exact(instance)
