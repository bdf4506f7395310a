from itertools import combinations, permutations

import numpy as np
import pytest
from hypothesis import given

from pickbound.arrays.ftsp import Family
from pickbound.bounds.ftsp.family_cuts import family_cuts
from pickbound.bounds.tour.cuts import Support, blossom_cuts, subtour_cuts
from pickbound.formulations.tour.model import all_edges
from tests.strategies import seeds

NODES = 7
EDGES = all_edges(NODES, symmetric=True)


def table(cycles):
    """How often each pair of nodes is joined by the cycles."""
    x = np.zeros((NODES, NODES))
    for cycle in cycles:
        np.add.at(x, (cycle, np.roll(cycle, 1)), 1)
    return x + x.T


TOURS = np.array(
    [
        table([[0, *order]])
        for size in range(2, NODES)
        for order in permutations(range(1, NODES), size)
    ]
)
"""All tours from node 0 with at least two stops."""


def excess(cut, x):
    """By how much the cut is broken, for one table of edge values or a stack of them."""
    visits = x.sum(axis=-1) / 2
    inside = x[..., cut.inside, :][..., cut.inside].sum(axis=(-1, -2)) / 2
    teeth = x[..., cut.teeth[:, 0], cut.teeth[:, 1]].sum(axis=-1)
    allowed = visits[..., cut.inside].sum(axis=-1) + visits[..., cut.nodes] @ cut.weights
    return inside + teeth - allowed - cut.slack


def support(x):
    return Support.of(EDGES, x[EDGES.tail, EDGES.head])


@given(seeds)
def test_subtour_separation_is_exact_and_spares_every_tour(rng):
    shares = rng.dirichlet([0.5] * 3).round(1)
    shares[-1] = abs(1 - shares[:-1].sum())
    shares /= shares.sum()
    x = sum(share * table(np.split(rng.permutation(NODES), [3])) for share in shares)
    sets = (list(s) for size in range(2, NODES) for s in combinations(range(NODES), size))
    violated = any(x[np.ix_(s, s)].sum() / 2 > len(s) - 1 + 1e-6 for s in sets)
    cuts = subtour_cuts(support(x), np.ones(NODES))
    assert bool(cuts) == violated
    for cut in cuts:
        assert excess(cut, x) > 0 >= excess(cut, TOURS).max()


@pytest.mark.parametrize("seed", range(10))
def test_a_blossom_cuts_off_two_half_triangles_and_no_tour(seed):
    a, b, c, d, e, f, g = np.random.default_rng(seed).permutation(NODES)
    x = table([[a, b, c], [d, e, f]]) / 2
    for i, j in ((a, d), (b, e), (c, g), (g, f)):
        x[i, j] = x[j, i] = 1
    assert not subtour_cuts(support(x), np.ones(NODES))
    cuts = blossom_cuts(support(x))
    assert cuts
    for cut in cuts:
        assert excess(cut, x) > 0 >= excess(cut, TOURS).max()


@given(seeds)
def test_blossoms_of_any_point_spare_every_tour(rng):
    x = rng.choice([0, 0, 0.1, 0.95, 1], size=(NODES, NODES))
    assert all(excess(cut, TOURS).max() <= 0 for cut in blossom_cuts(support(x)))


def test_family_cuts_and_rounded_rows_spare_every_tour_that_covers():
    kinds = set()
    for rng in map(np.random.default_rng, range(300)):
        nodes = np.sort(rng.choice(np.arange(1, NODES), rng.integers(2, NODES), replace=False))
        amounts = rng.integers(1, rng.choice([2, 4, 9]), len(nodes))
        family = Family.of(nodes, amounts, int(rng.integers(1, amounts.sum() + 1)))
        visited = TOURS.sum(axis=-1)[:, nodes] / 2
        covers = visited @ amounts >= family.need
        for row in family.rounded():
            kinds.add("rounded")
            assert (visited[covers] @ row.amounts >= row.need).all()
        x = np.tensordot(rng.dirichlet([1] * 3), TOURS[rng.integers(200, size=3)], 1)
        hints = [(rng.random(NODES) < 0.5) & (np.arange(NODES) > 0)]
        for cut in family_cuts([family], support(x), x.sum(axis=-1) / 2, hints):
            kinds.add("partial" if len(cut.nodes) else "whole")
            assert excess(cut, x) > 0
            assert excess(cut, TOURS[covers]).max() <= 1e-9
    assert kinds == {"rounded", "partial", "whole"}
