def search(instance):
    """The first set of each element."""
    return {instance.sets_of(element)[0] for element in range(instance.n_elements)}
