"""What the trip and flow models share: the tours of each kind of robot, and its waits."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any

import pyomo.environ as pyo

from pickbound.arrays.mprrp import Trip
from pickbound.formulations.legends import Legend


def add_waits(m: Any, tours_of: Callable[[int], Any]) -> None:
    """Each tour takes a unit at least, which bounds their number."""
    fleet, most = m.fleet, int(m.fleet.demand.sum())
    m.kinds = pyo.Set(initialize=fleet.kinds)
    m.tours = pyo.Var(m.kinds, domain=pyo.NonNegativeIntegers, bounds=(0, most))
    m.waits = pyo.Var(m.kinds, bounds=(0, most))
    m.waiting = pyo.Expression(expr=sum(float(fleet.wait[k]) * m.waits[k] for k in m.kinds))

    @m.Constraint(m.kinds)
    def tours_are_counted(m: Any, k: int) -> Any:
        return tours_of(k) - m.tours[k] == 0

    @m.Constraint(m.kinds)
    def each_robot_starts_without_waiting(m: Any, k: int) -> Any:
        return m.waits[k] >= m.tours[k] - int(fleet.counts[k])

    @m.Constraint()
    def enough_tours(m: Any) -> Any:
        return sum(m.tours.values()) >= max(1, -(-fleet.total // max(int(fleet.rooms.max()), 1)))


def set_waits(m: Any, trips: Iterable[Trip]) -> None:
    made = Counter(trip.kind for trip in trips)
    for kind in m.component("kinds") or ():
        m.tours[kind].set_value(made[kind])
        m.waits[kind].set_value(max(0, made[kind] - int(m.fleet.counts[kind])))


def fleet_legend(m: Any) -> Legend:
    return dict.fromkeys(("tours", "waits"), lambda kind: {"robots": m.fleet.robots_of[kind]})
