"""The family TSP in aisles: a shortest path through the aisle programme's states, with covering.

After Heßler and Irnich, "Exact Solution of the Single-Picker Routing Problem with Scattered
Storage" (2024). They have an arc for each pair of turning points in an aisle. Here the two depths
are variables of their own, which keeps the model linear in the number of locations.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from pickbound.arrays.ftsp import Cover, Family
from pickbound.formulations.ftsp.network import END, START, AisleNetwork, Piece
from pickbound.instances.errors import InputError
from pickbound.instances.layouts import AislesLayout
from pickbound.tours.states import FROM_BACK, FROM_BOTH, FROM_FRONT, PASS, PASS_TWICE

MOST_LINES = 4

PASSING = (PASS, PASS_TWICE)
AT_FRONT = (FROM_FRONT, FROM_BOTH)
AT_BACK = (FROM_BACK, FROM_BOTH)


def network_for(cover: Cover) -> AisleNetwork:
    layout = cover.instance.layout
    if layout.end is not None:
        cause = "the network model takes no end; the tour model and the floor model do"
        raise InputError(cause, "layout.end")
    if isinstance(layout, AislesLayout):
        network = AisleNetwork(layout, [layout.depot, *(ids[0] for ids in cover.stops.ids_at[1:])])
        if len(network.lines) <= MOST_LINES:
            return network
    cause = (
        f"the network model needs an aisles layout with at most {MOST_LINES} cross aisles in use"
    )
    raise InputError(f"{cause} (a wide one counts twice)", "layout")


def network_model(cover: Cover, coarse: bool = False) -> pyo.ConcreteModel:
    """With `coarse`, huge quantities are rounded, and a walk may fall a little short."""
    network = network_for(cover)
    network.connect()
    m = pyo.ConcreteModel("network")
    m.cover, m.network = cover, network
    m.location = [cover.instance.layout.depot, *(ids[0] for ids in cover.stops.ids_at[1:])]
    m.within_one_aisle = _best_within_the_depots_aisle(cover, network)
    m.nodes = pyo.Set(initialize=range(len(cover.stops)))
    m.pieces = pyo.Set(initialize=[k for k, piece in enumerate(network.pieces) if piece.nodes])
    # Once the binary variables are whole, what is left is a shortest path, so this is whole too.
    m.arc = pyo.Var(range(len(network.arcs)), bounds=(0, 1))
    m.passes = pyo.Var(m.pieces, domain=pyo.Binary)
    m.from_front = pyo.Var(m.nodes, domain=pyo.Binary)
    m.from_back = pyo.Var(m.nodes, domain=pyo.Binary)
    # A walk that touches no cross aisle is no path. The best one is known, and is one variable.
    m.stays = pyo.Var(domain=pyo.Binary, bounds=(0, m.within_one_aisle is not None))
    _add_path(m)
    _add_depths(m)
    _add_demands(m, [family.coarse() if coarse else family for family in cover.families])

    @m.Objective(sense=pyo.minimize)
    def length(m: Any) -> Any:
        arcs = (arc.length * m.arc[k] for k, arc in enumerate(network.arcs) if arc.length)
        depths = (
            2 * step * variable for piece in network.pieces for step, variable in _steps(m, piece)
        )
        stay = m.within_one_aisle[0] if m.within_one_aisle else 0
        return pyo.quicksum(arcs) + pyo.quicksum(depths) + stay * m.stays

    return m


def _steps(m: Any, piece: Piece) -> Iterator[tuple[float, Any]]:
    """How much deeper each node lies than the one before it, seen from either end."""
    heights = [m.network.y[node] for node in piece.nodes]
    if piece.front is not None:
        for node, (a, b) in zip(piece.nodes, pairwise([piece.front, *heights]), strict=True):
            yield b - a, m.from_front[node]
    if piece.back is not None:
        for node, (a, b) in zip(piece.nodes, pairwise([*heights, piece.back]), strict=True):
            yield b - a, m.from_back[node]


def _add_path(m: Any) -> None:
    outflow = defaultdict(list)
    for k, arc in enumerate(m.network.arcs):
        outflow[arc.tail].append(m.arc[k])
        outflow[arc.head].append(-m.arc[k])

    @m.Constraint([state for state in outflow if state != END])
    def path(m: Any, *state: int) -> Any:
        return pyo.quicksum(outflow[state]) == (1 - m.stays if state == START else 0)


def _add_depths(m: Any) -> None:
    pieces = m.network.pieces
    m.piece_of = {node: k for k in m.pieces for node in pieces[k].nodes}
    arcs_of = defaultdict(list)
    for k, arc in enumerate(m.network.arcs):
        arcs_of[arc.piece, arc.option].append(m.arc[k])

    def taken(k: int, options: Iterable[int]) -> Any:
        return pyo.quicksum(arc for option in options for arc in arcs_of[k, option])

    @m.Constraint(m.pieces)
    def passing(m: Any, k: int) -> Any:
        return m.passes[k] == taken(k, PASSING)

    before = {b: a for piece in pieces for a, b in pairwise(piece.nodes)}
    behind = {a: b for b, a in before.items()}

    @m.Constraint(m.nodes)
    def enter_at_the_front(m: Any, i: int) -> Any:
        way_in = m.from_front[before[i]] if i in before else taken(m.piece_of[i], AT_FRONT)
        return m.from_front[i] <= way_in

    @m.Constraint(m.nodes)
    def enter_at_the_back(m: Any, i: int) -> Any:
        way_in = m.from_back[behind[i]] if i in behind else taken(m.piece_of[i], AT_BACK)
        return m.from_back[i] <= way_in

    @m.Expression(m.nodes)
    def visit(m: Any, i: int) -> Any:
        return m.passes[m.piece_of[i]] + m.from_front[i] + m.from_back[i]

    @m.Constraint(m.nodes)
    def count_once(m: Any, i: int) -> Any:
        """Visits from both ends that overlap can be cut back until they do not."""
        return m.visit[i] + m.stays == 1 if i == 0 else m.visit[i] + m.stays <= 1


def _add_demands(m: Any, families: list[Family]) -> None:
    """beyond[f, a] is what family f gets from aisle a and the aisles further from the depot.

    It is at most the need, and nothing if the walk does not reach aisle a. That is the family cut
    for those aisles; without it the LP would mix a little of a long walk with none at all.
    """
    network = m.network
    m.families = [row for family in families for row in (family, *family.rounded())]
    aisles = [sorted(set(network.aisle_of[family.nodes].tolist())) for family in m.families]
    m.further = {}
    for f, stocked in enumerate(aisles):
        left, right = (
            [a for a in stocked if a < network.home],
            [a for a in stocked if a > network.home],
        )
        for side in ([network.home, *left[::-1]], [network.home, *right]):
            for k, aisle in enumerate(side):
                m.further.setdefault((f, aisle), []).extend(side[k + 1 : k + 2])
    away = [(f, a) for f, a in m.further if a != network.home]
    m.reaches = pyo.Var(list(network.onward), domain=pyo.Binary)
    m.beyond = pyo.Var(away, bounds=lambda m, f, _: (0, m.families[f].need))

    def supply(f: int, aisle: int) -> Any:
        here = pyo.quicksum(
            amount * variable for amount, variable in gains(m, m.families[f], aisle)
        )
        return here + sum(m.beyond[f, a] for a in m.further[f, aisle])

    @m.Constraint(list(network.onward))
    def reaching(m: Any, a: int) -> Any:
        return m.reaches[a] == pyo.quicksum(m.arc[k] for k in network.onward[a])

    @m.Constraint(away)
    def only_what_is_visited(m: Any, f: int, a: int) -> Any:
        return m.beyond[f, a] <= supply(f, a)

    @m.Constraint(away)
    def only_where_reached(m: Any, f: int, a: int) -> Any:
        return m.beyond[f, a] <= m.families[f].need * m.reaches[a]

    @m.Constraint(range(len(m.families)))
    def demand(m: Any, f: int) -> Any:
        return supply(f, network.home) >= m.families[f].need * (1 - m.stays)


def gains(m: Any, family: Family, aisle: int) -> Iterator[tuple[int, Any]]:
    """What each move in an aisle adds to a family. No one move counts for more than the need."""
    here = m.network.aisle_of[family.nodes] == aisle
    amount = dict(zip(family.nodes[here].tolist(), family.amounts[here].tolist(), strict=True))
    for k in sorted({m.piece_of[node] for node in amount}):
        nodes = [node for node in m.network.pieces[k].nodes if node in amount]
        yield min(family.need, sum(amount[node] for node in nodes)), m.passes[k]
        for order, reached in ((nodes, m.from_front), (nodes[::-1], m.from_back)):
            short = family.need
            for node in order:
                if short > 0:
                    yield min(short, amount[node]), reached[node]
                short -= amount[node]


def _best_within_the_depots_aisle(
    cover: Cover, network: AisleNetwork
) -> tuple[float, list[int]] | None:
    """The length and the nodes of the best walk that stays in the depot's aisle, if any will do."""
    nodes = np.flatnonzero(network.aisle_of == network.home)
    y = np.array(network.y)[nodes]
    best = None
    highs = iter(np.unique(y[y >= y[0]]).tolist())
    high = next(highs, None)
    for low in np.unique(y[y <= y[0]]).tolist():
        while high is not None and not cover.is_covered(nodes[(low <= y) & (y <= high)]):
            high = next(highs, None)
        if high is not None and (best is None or 2 * (high - low) < best[0]):
            best = 2 * (high - low), nodes[(low <= y) & (y <= high)].tolist()
    return best
