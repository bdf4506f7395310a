"""Family cuts. With e(S) = x(border of S) / 2, the number of times a tour enters S:

- e(S) ≥ 1 if the nodes outside S, which hold the depot, cannot meet some need;
- R · e(S) + Σ amount · visit over the nodes outside S ≥ need, where R is the lesser of the need
  and all that S holds: a tour that stays out of S takes nothing there, and none takes more than R.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from pickbound.arrays.ftsp import Family
from pickbound.bounds.tour.cuts import VIOLATED, Cut, Support, entering_cut
from pickbound.bounds.tour.min_cut import min_cut, network
from pickbound.runtime.kernels import Flags, Floats, Ints

_USED = 1e-6


class _Separator:
    """Minimum cuts between the depot and an extra node that is tied to some nodes of a family."""

    def __init__(self, support: Support) -> None:
        self._support = support
        nodes, tail, head, value = support
        tail, head = np.append(tail, np.full(nodes, nodes)), np.append(head, np.arange(nodes))
        self._graph = network(nodes + 1, tail, head, np.append(value / 2, np.zeros(nodes)))
        self._ties = self._graph.capacity[2 * len(value) :: 2]

    def weak_side(self, nodes: Ints, ties: Floats | float) -> Flags | None:
        """The set S with the least e(S) + the ties of the nodes outside it, if that is below 1."""
        side = np.empty(self._support.nodes + 1, dtype=np.bool_)
        self._ties[nodes] = ties
        value = min_cut(self._graph, self._support.nodes, 0, 1 - VIOLATED, side)
        self._ties[nodes] = 0
        return side[:-1] if value < 1 - VIOLATED else None


def family_cuts(
    families: Sequence[Family], support: Support, visits: Floats, hints: Sequence[Flags]
) -> list[Cut]:
    """`hints` are weakly joined sets without the depot. If `visits` is whole and covers too
    little, a cut is certain to be found.
    """
    separator = _Separator(support)
    cuts = {}
    for family in families:
        for nodes in _blocking_sets(family, visits, hints):
            if (side := separator.weak_side(nodes, 2.0)) is not None:
                cuts[side.tobytes()] = entering_cut(side, 1.0)
        nodes, amounts, need = coarse = family.coarse()
        if amounts.min() < need:
            ties = np.where(amounts < need, amounts / need * visits[nodes], 2.0)
            if (side := separator.weak_side(nodes, ties)) is not None and side.any():
                cuts[side.tobytes() + nodes.tobytes()] = _partial_cut(coarse, side)
    return list(cuts.values())


def _blocking_sets(family: Family, visits: Floats, hints: Sequence[Flags]) -> Iterator[Ints]:
    """Sets of a family's nodes without which the rest fall short, and that are little visited."""
    nodes, amounts, need = family
    if amounts.min() == need:
        if len(nodes) > 1:  # the subtour cuts see to a single node
            yield nodes
        return
    spare = amounts.sum() - need
    order = np.argsort(visits[nodes] / amounts, kind="stable")
    yield nodes[order[: 1 + np.searchsorted(amounts[order].cumsum(), spare, side="right")]]
    unused = visits[nodes] < _USED
    for hint in hints:
        if amounts[blocked := unused | hint[nodes]].sum() > spare:
            yield nodes[blocked]
            return


def _partial_cut(family: Family, side: Flags) -> Cut:
    nodes, amounts, need = family
    outside = ~side[nodes]
    if amounts[outside].sum() < need:
        return entering_cut(side, 1.0)
    most = min(need, int(amounts[~outside].sum())) or need
    return entering_cut(side, need / most, nodes[outside], amounts[outside] / most)
