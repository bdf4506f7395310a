"""The length of the shortest tour from place 0 through some stops, by two dynamic programmes."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache
from itertools import pairwise

from pickbound.checker.reading import require

MOST_STOPS = 14
Frontier = tuple[tuple[int, int], ...]
"""For each open vertex: the number of its piece of the walk, or 0; and 1 if its degree is odd."""


def by_subsets(legs: list[list[int]]) -> Callable[[frozenset[int]], int]:
    """Held and Karp's. What one set of stops shares with another is computed once."""

    @cache
    def ending_at(stops: frozenset[int], last: int) -> int:
        others = stops - {last}
        return min((ending_at(others, k) + legs[k][last] for k in others), default=legs[0][last])

    def tour(stops: frozenset[int]) -> int:
        require(len(stops) <= MOST_STOPS, f"a tour has more than {MOST_STOPS} stops")
        return min((ending_at(stops, last) + legs[last][0] for last in stops), default=0)

    return tour


def by_aisles(
    points: set[tuple[int, int]], spans: Iterable[tuple[int, int]], odd: set[tuple[int, int]]
) -> int:
    """Ratliff and Rosenthal's, edge by edge. A shortest closed walk takes an edge at most twice,
    has even degrees and is one piece. It crosses at a cross aisle's edge or at a point's height.
    A walk from one point to another has an odd degree at those two.
    """
    if len(points) == 1:
        return 0
    lines = {
        y for span in spans for y in (*span, *(y for _, y in points)) if span[0] <= y <= span[1]
    }
    edges, aisles = [], sorted({x for x, _ in points})
    for before, x in zip([None, *aisles], aisles, strict=False):
        edges += [((before, y), (x, y)) for y in sorted(lines) if before is not None]
        heights = sorted(lines | {y for aisle, y in points if aisle == x})
        edges += [((x, low), (x, high)) for low, high in pairwise(heights)]
    left, vertices = Counter(end for edge in edges for end in edge), []
    least: dict[Frontier | None, int] = {(): 0}  # None is a finished walk
    for a, b in edges:
        vertices += [end for end in (a, b) if end not in vertices]
        left.subtract((a, b))
        fates = tuple(
            "stays" if left[v] else "odd" if v in odd else "needed" if v in points else "goes"
            for v in vertices
        )
        length, following = abs(a[0] - b[0]) + abs(a[1] - b[1]), dict[Frontier | None, int]()
        for state, cost in least.items():
            for times, new in after_edge(state, vertices.index(a), vertices.index(b), fates):
                following[new] = min(cost + times * length, following.get(new, cost + 2 * length))
        least, vertices = following, [vertex for vertex in vertices if left[vertex]]
    return least[None]


@cache
def after_edge(
    state: Frontier | None, a: int, b: int, fates: tuple[str, ...]
) -> list[tuple[int, Frontier | None]]:
    """What follows from taking the edge between two open vertices 0, 1 or 2 times."""
    if state is None:
        return [] if {"needed", "odd"} & set(fates) else [(0, None)]
    found: list[tuple[int, Frontier | None]] = []
    for times in range(3):
        now = [*state, *[(0, 0)] * (len(fates) - len(state))]
        if times:
            joined = {now[a][0], now[b][0]} - {0}
            now = [(-1 if piece in joined else piece, odd) for piece, odd in now]
            now[a], now[b] = (-1, (now[a][1] + times) % 2), (-1, (now[b][1] + times) % 2)
        gone = [(*vertex, fate) for vertex, fate in zip(now, fates, strict=True) if fate != "stays"]
        if any(
            odd != (fate == "odd") or (fate == "needed" and not piece) for piece, odd, fate in gone
        ):
            continue
        kept = [vertex for vertex, fate in zip(now, fates, strict=True) if fate == "stays"]
        pieces = list(dict.fromkeys([0, *(piece for piece, _ in kept)]))
        ended = {piece for piece, _, _ in gone} - set(pieces)
        if not ended:
            found.append((times, tuple((pieces.index(piece), odd) for piece, odd in kept)))
        elif len(ended) == 1 and pieces == [0]:
            found.append((times, None))
    return found
