from collections import Counter

import simple


def search(instance):
    """Take the cover of `simple.search`, and drop each set whose elements the others hold too."""
    cover = simple.search(instance)
    holders = Counter(element for s in cover for element in instance.elements_of(s))
    for s in list(cover):
        if all(holders[element] > 1 for element in instance.elements_of(s)):
            cover.remove(s)
            holders.subtract(instance.elements_of(s))
    return cover
