"""Choose as few sets as possible that together hold every element.

Sets and elements are numbered from 0. The instance has `n_sets` and `n_elements`, and
`elements_of(s)` and `sets_of(e)` give numpy arrays. `search` must return within one second.
"""


# EVOLVE-BLOCK-START
def search(instance):
    cover, uncovered = [], set(range(instance.n_elements))
    for element in range(instance.n_elements):
        if element in uncovered:
            sets = instance.sets_of(element).tolist()
            best = max(sets, key=lambda s: len(uncovered.intersection(instance.elements_of(s))))
            cover.append(best)
            uncovered.difference_update(instance.elements_of(best).tolist())
    return cover


# EVOLVE-BLOCK-END
