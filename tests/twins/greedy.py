from support import members


def greedy(instance):
    sets, uncovered, cover = members(instance), set(range(instance.n_elements)), []
    while uncovered:
        gains = [len(held & uncovered) for held in sets]
        cover.append(gains.index(max(gains)))
        uncovered -= sets[cover[-1]]
    return cover
