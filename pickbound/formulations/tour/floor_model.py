"""A closed walk on the floor's own graph, less the cuts that make it one piece and closed.

After Pansart, Catusse and Cambazard, "Exact algorithms for the order picking problem" (2018). A
shortest walk passes a corridor at most twice, or else enters it from its ends and turns back.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import pyomo.environ as pyo

from pickbound.arrays.floor import Floor
from pickbound.arrays.ftsp import Family


class Gain(NamedTuple):
    """What a move adds to a family, and the junctions that the walk then touches."""

    amount: int
    variable: Any
    junctions: tuple[int, int]


def floor_model(floor: Floor, families: Sequence[Family]) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel("floor")
    m.floor = floor
    m.corridors = pyo.Set(initialize=range(len(floor.length)))
    m.spots = pyo.Set(initialize=range(len(floor.spots)))
    m.once = pyo.Var(m.corridors, domain=pyo.Binary)
    m.twice = pyo.Var(m.corridors, domain=pyo.Binary)
    m.from_front = pyo.Var(m.spots, domain=pyo.Binary)
    m.from_back = pyo.Var(m.spots, domain=pyo.Binary)
    for c in floor.closing:
        m.once[c].setlb(1)
        m.twice[c].setub(0)
    _add_depths(m, floor)
    _add_touches(m, floor)
    m.families = [row for family in families for row in (family, *family.rounded())]
    m.gains = [list(_gains(m, floor, family)) for family in m.families]

    @m.Constraint(range(0 if floor.all_needed else len(m.families)))
    def demand(m: Any, f: int) -> Any:
        return (
            pyo.quicksum(gain.amount * gain.variable for gain in m.gains[f]) >= m.families[f].need
        )

    @m.Objective(sense=pyo.minimize)
    def length(m: Any) -> Any:
        passes = (way * (m.once[c] + 2 * m.twice[c]) for c, way in enumerate(floor.length.tolist()))
        depths = (
            2 * step * variable for c in m.corridors for step, variable in _steps(m, floor, c)
        )
        return pyo.quicksum(passes) + pyo.quicksum(depths)

    return m


def _steps(m: Any, floor: Floor, c: int) -> Iterator[tuple[float, Any]]:
    """How much deeper each spot ends than the one before it, seen from either end."""
    own = floor.spots_in[c]
    far = [0.0, *(floor.spots[s].far for s in own)]
    near = [*(floor.spots[s].near for s in own), float(floor.length[c])]
    for depths, reached in ((far, m.from_front), (near, m.from_back)):
        yield from ((b - a, reached[s]) for s, (a, b) in zip(own, pairwise(depths), strict=True))


def _add_depths(m: Any, floor: Floor) -> None:
    later = [s for own in floor.spots_in for s in own[1:]]
    m.go_on_from_the_front = pyo.Constraint(
        later, rule=lambda m, s: m.from_front[s] <= m.from_front[s - 1]
    )
    m.go_on_from_the_back = pyo.Constraint(
        later, rule=lambda m, s: m.from_back[s - 1] <= m.from_back[s]
    )

    @m.Constraint(m.spots)
    def count_once(m: Any, s: int) -> Any:
        """Visits from both ends that overlap can be cut back until they do not."""
        c = floor.spots[s].corridor
        visits = m.once[c] + m.twice[c] + m.from_front[s] + m.from_back[s]
        return visits == 1 if floor.all_needed else visits <= 1


def _add_touches(m: Any, floor: Floor) -> None:
    """Where there is a choice, cuts on the junctions that are touched are the stronger ones."""
    junctions, corridors = (0, 0) if floor.all_needed else (floor.junctions, len(floor.length))
    m.touches = pyo.Var(range(junctions), domain=pyo.Binary, bounds=lambda _, j: (j == 0, 1))

    @m.Constraint(range(corridors))
    def begin_at_the_front(m: Any, c: int) -> Any:
        enters = sum(m.from_front[s] for s in floor.spots_in[c][:1])
        return m.once[c] + m.twice[c] + enters <= m.touches[floor.front[c]]

    @m.Constraint(range(corridors))
    def begin_at_the_back(m: Any, c: int) -> Any:
        enters = sum(m.from_back[s] for s in floor.spots_in[c][-1:])
        return m.once[c] + m.twice[c] + enters <= m.touches[floor.back[c]]


def _gains(m: Any, floor: Floor, family: Family) -> Iterator[Gain]:
    """No one move counts for more than the need."""
    in_corridor: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    for node, amount in zip(family.nodes.tolist(), family.amounts.tolist(), strict=True):
        in_corridor[floor.spots[floor.spot_of[node]].corridor][floor.spot_of[node]] += amount
    for c, amounts in in_corridor.items():
        front, back, spots = int(floor.front[c]), int(floor.back[c]), sorted(amounts)
        everything = min(family.need, sum(amounts.values()))
        yield from (Gain(everything, passes[c], (front, back)) for passes in (m.once, m.twice))
        for order, reached, end in ((spots, m.from_front, front), (spots[::-1], m.from_back, back)):
            short = family.need
            for s in order:
                if short > 0:
                    yield Gain(min(short, amounts[s]), reached[s], (end, end))
                short -= amounts[s]
