def search(instance):
    """For each element that is still uncovered, take the largest set that holds it."""
    cover, covered = [], set()
    for element in range(instance.n_elements):
        if element not in covered:
            largest = max(instance.sets_of(element), key=lambda s: len(instance.elements_of(s)))
            cover.append(largest)
            covered.update(instance.elements_of(largest))
    return cover
