"""How late the batches of a partition are, when a quick rule shares them among the pickers."""

from typing import NamedTuple

import numpy as np

from pickbound.runtime.kernels import Floats, Ints, inlined, lean

FINE, LATE = range(2)


class Team(NamedTuple):
    """Times are in the unit of the batches' costs. Without due times there are no pickers."""

    limit: Floats  # by order: when its batch must end
    work: Floats  # by order: what it adds to the time of its batch
    busy: Floats  # by picker
    due: Floats  # by slot, as are the next two
    time: Floats
    queue: Ints  # the slots, by due time and then the longest first
    state: Floats  # the price of a unit of lateness, and the lateness

    @classmethod
    def of(cls, limit: Floats, work: Floats, pickers: int, slots: int) -> "Team":
        by_slot = np.zeros(slots), np.zeros(slots), np.arange(slots)
        return cls(limit, work, np.zeros(pickers), *by_slot, np.zeros(2))

    @classmethod
    def none(cls) -> "Team":
        return cls.of(np.zeros(0), np.zeros(0), 0, 0)


@inlined
def time_slot(team: Team, slot: int, cost: float, members: Ints, going: Ints, coming: Ints) -> None:
    """For the batch with these orders, less some and with others. An order of -1 is none."""
    due, time = np.inf, cost
    for order in members:
        stays = True
        for other in going:
            stays &= other != order
        if stays:
            due, time = min(due, team.limit[order]), time + team.work[order]
    for order in coming:
        if order >= 0:
            due, time = min(due, team.limit[order]), time + team.work[order]
    team.due[slot], team.time[slot] = due, time


@lean
def lateness(team: Team) -> float:
    """The sum over the batches, by the better of two rules."""
    queue = team.queue
    for i in range(1, len(queue)):  # it is nearly in order already
        slot = queue[i]
        while i > 0 and _before(team, slot, queue[i - 1]):
            queue[i] = queue[i - 1]
            i -= 1
        queue[i] = slot
    late = _shared_out(team, True)
    return late if late == 0 else min(late, _shared_out(team, False))


@inlined
def _before(team: Team, a: int, b: int) -> bool:
    return team.due[a] < team.due[b] or (team.due[a] == team.due[b] and team.time[a] > team.time[b])


@inlined
def _shared_out(team: Team, tightly: bool) -> float:
    """To the busiest picker who can still do it, if `tightly`; else to whoever is free first."""
    busy, late = team.busy, 0.0
    busy.fill(0.0)
    for slot in team.queue:
        due, time = team.due[slot], team.time[slot]
        if due == np.inf:
            break
        first, fullest = 0, -1
        for picker in range(len(busy)):
            first = picker if busy[picker] < busy[first] else first
            if (
                tightly
                and busy[picker] + time <= due
                and (fullest < 0 or busy[picker] > busy[fullest])
            ):
                fullest = picker
        chosen = first if fullest < 0 else fullest
        busy[chosen] += time
        late += max(0.0, busy[chosen] - due)
    return late
