"""Crossovers of permutations, for the papers' genetic algorithms. `place` is room to work in."""

from pickbound.runtime.kernels import Ints, Rng, below, lean


@lean
def two_places(size: int, rng: Rng) -> tuple[int, int]:
    a, b = below(rng, size), below(rng, size)
    return min(a, b), max(a, b)


@lean
def partially_matched(child: Ints, mate: Ints, first: int, last: int, place: Ints) -> None:
    """PMX: the mate's stretch moves in, and each gene it displaces takes the newcomer's place."""
    for i in range(len(child)):
        place[child[i]] = i
    for i in range(first, last + 1):
        j, displaced = place[mate[i]], child[i]
        child[j], place[displaced] = displaced, j
        child[i], place[mate[i]] = mate[i], i


@lean
def order_crossover(child: Ints, mate: Ints, first: int, last: int, place: Ints) -> None:
    """OX-1: the stretch stays, and the rest follows in the mate's order from the second cut on."""
    size = len(child)
    for i in range(size):
        place[child[i]] = i
    free = last + 1 - size
    for i in range(last + 1 - size, last + 1):
        if not first <= place[mate[i]] <= last:
            child[free] = mate[i]
            free += 1


@lean
def order_from_the_front(child: Ints, mate: Ints, first: int, last: int, place: Ints) -> None:
    """The stretch stays, and the other places are filled from the front in the mate's order."""
    for i in range(len(child)):
        place[child[i]] = i
    free = 0
    for gene in mate:
        if not first <= place[gene] <= last:
            free = last + 1 if free == first else free
            child[free] = gene
            free += 1
