"""What the floor is given: a pick list in walking order, and what it saves."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from os import PathLike
from typing import Any

from pickbound.api import Candidate, check, initial_solution
from pickbound.instances import fields
from pickbound.instances.base import Instance, Solution
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.carts import CartInstance
from pickbound.instances.deadlines import DeadlinesInstance
from pickbound.instances.errors import InputError, in_file, shown
from pickbound.instances.formats import read_solution
from pickbound.instances.ftsp import FtspInstance
from pickbound.instances.mprrp import MprrpInstance
from pickbound.instances.mtsr import MtsrInstance
from pickbound.instances.routing import RoutingInstance, closed_length, stops_of
from pickbound.instances.schedule_rules import Schedule
from pickbound.problems import PROBLEMS
from pickbound.problems.declaration import resolve
from pickbound.runtime.result import Result
from pickbound.tables.tours import read_tours

Row = dict[str, Any]

_SOLUTION_FILES = (".json", ".tour", ".sol")


def pick_list(instance: Instance, solution: Candidate) -> list[Row]:
    """A row for each pick, in walking order. Stop 0 is the depot; ``walked`` counts from it."""
    plain = initial_solution(instance, solution, "the solution")
    return list(resolve(PROBLEMS[instance.problem].pick_list)(instance, plain))


def _stops(instance: Instance, tour: Sequence[str]) -> Iterator[Row]:
    """An end that is not the depot is the last stop."""
    way = [instance.layout.depot, *tour, *instance.layout._terminals[1:]]
    reached = [*zip(way, accumulate(instance.layout._legs(way).tolist(), initial=0.0), strict=True)]
    if not tour:
        reached = [(location, 0.0) for location in way]
    elif isinstance(instance, CartInstance) and (path := instance._policy_path(tour)):
        reached[1:] = [(point.stop, point.walked) for point in path if point.stop is not None]
    for number, (location, walked) in enumerate(reached):
        yield {"stop": number, "location": location, "walked": float(f"{walked:.12g}")}


def _itemiser(instance: Instance, *keys: str) -> Callable[[Row], list[Row]]:
    """Turns a row into one for each of the instance's lines that agree with it in `keys`."""
    lines = instance.lines or {}
    if "product" not in lines and "quantity" not in lines:
        return lambda row: [row]
    found = defaultdict(list)
    for values in zip(*lines.values(), strict=True):
        line = dict(zip(lines, values, strict=True), lines=1)
        found[tuple(line[key] for key in keys)].append(line)
    blank = dict.fromkeys(key for key in lines if key not in keys)
    return lambda row: [row | line for line in found.get(tuple(row[key] for key in keys), [blank])]


def routing_rows(instance: RoutingInstance, solution: Solution) -> Iterator[Row]:
    lines, itemised = Counter(instance.picks), _itemiser(instance, "location")
    for stop in _stops(instance, solution["tour"]):
        if lines[stop["location"]]:
            yield from itemised(stop | {"lines": lines[stop["location"]]})


def ftsp_rows(instance: FtspInstance, solution: Solution) -> Iterator[Row]:
    picks = defaultdict(list)
    for pick in solution["picks"]:
        picks[pick["location"]].append(pick)
    for stop in _stops(instance, solution["tour"]):
        yield from (stop | pick for pick in picks[stop["location"]])


def batching_rows(instance: CartInstance, solution: Solution) -> Iterator[Row]:
    itemised = _itemiser(instance, "location", "order")
    for number, batch in enumerate(solution["batches"], start=1):
        lines: dict[str, Counter[str]] = defaultdict(Counter)
        for order in batch["orders"]:
            for location in instance._by_id[order].picks:
                lines[location][order] += 1
        for stop in _stops(instance, batch["tour"]):
            for order, count in lines[stop["location"]].items():
                yield from itemised({"batch": number, **stop, "order": order, "lines": count})


def deadlines_rows(instance: DeadlinesInstance, solution: Solution) -> list[Row]:
    """Picker by picker. `start` and `end` are the batch's, and `due` is the order's."""
    shifts = [shift for shift, _ in instance._shifts(solution)]
    rows = []
    for row in batching_rows(instance, solution):
        picker, *span = shifts[row["batch"] - 1]
        start, end = (float(f"{time:.12g}") for time in span)
        due = instance._by_id[row["order"]].due
        rows.append({"picker": picker, **row, "start": start, "end": end, "due": due})
    return sorted(rows, key=lambda row: row["picker"])


def mprrp_rows(instance: MprrpInstance, solution: Solution) -> Iterator[Row]:
    for number, tour in enumerate(solution["tours"], start=1):
        _, *stops = _stops(instance, [pick["location"] for pick in tour["picks"]])
        for stop, pick in zip(stops, tour["picks"], strict=True):
            product = instance._product_at[pick["location"]]
            yield {"tour": number, "robot": tour["robot"], **stop, "product": product, **pick}


def mtsr_rows(instance: MtsrInstance, solution: Solution) -> Iterator[Row]:
    schedule = Schedule(instance, solution)
    for robot, route in enumerate(schedule.routes):
        for number, task in enumerate(route, start=1):
            yield {
                "robot": robot,
                "stop": number,
                "location": schedule.location(task),
                **task._asdict(),
            }


@dataclass(frozen=True)
class Saving:
    """The costs of the given way and the solution, and the difference as a share of the first."""

    before: float
    after: float
    share: float


def saving(
    instance: Instance,
    solution: Candidate,
    against: Any = None,
    columns: Mapping[str, str] | None = None,
) -> Saving:
    """What a solution saves against another way to do the same work.

    Parameters
    ----------
    against
        A solution or a result, or its file. Or locations in the order walked, as a list or a table
        with a column for them; a location may come again, and each wave or cart is a tour.
        By default: the picks in the instance's order, with carts filled order by order.
    columns
        The header for a field of the table, where it is not a usual one.
    """
    after = _cost(instance, solution)
    if isinstance(against, str | PathLike) and str(against).lower().endswith(_SOLUTION_FILES):
        with in_file(against):
            before = _cost(instance, read_solution(against, instance))
    elif isinstance(against, Mapping | Result):
        before = _cost(instance, against)
    elif isinstance(instance, RoutingInstance | FtspInstance | BatchingInstance):
        with in_file(against if isinstance(against, str | PathLike) else ""):
            before = _walked(instance, _tours(instance, against, dict(columns or {})))
    else:
        raise InputError(f"{instance.problem} can be compared with a solution only", "against")
    return Saving(before, after, 1 - after / before if before else 0.0)


def _cost(instance: Instance, solution: Candidate) -> float:
    if (verdict := check(instance, solution)).objective is None:
        raise InputError(f"the solution is not valid: {verdict.reason}")
    return verdict.objective


def _tours(instance: Instance, against: Any, columns: dict[str, str]) -> list[Sequence[str]]:
    if against is None:
        return _as_listed(instance)
    if isinstance(against, list | tuple) and not any(isinstance(row, Mapping) for row in against):
        return [instance.layout._known(fields.identifiers(against, "against"))]
    if isinstance(instance, FtspInstance):
        return read_tours(instance, against, columns, instance.candidates)
    picks = [pick for tour in _as_listed(instance) for pick in tour]
    return read_tours(instance, against, columns, picks)


def _as_listed(instance: Instance) -> list[Sequence[str]]:
    if isinstance(instance, RoutingInstance):
        return [instance.picks]
    if isinstance(instance, FtspInstance):
        return [instance._listed_stops()]
    assert isinstance(instance, BatchingInstance)
    carts = instance._filled_in_turn(instance._by_id)
    return [[pick for order in cart for pick in instance._by_id[order].picks] for cart in carts]


def _walked(
    instance: RoutingInstance | FtspInstance | BatchingInstance, tours: list[Sequence[str]]
) -> float:
    seen = {*instance.layout._terminals, *(stop for tour in tours for stop in tour)}
    if isinstance(instance, FtspInstance):
        held = instance._inventory.held
        missed = [p for p in held if sum(held[p][stop] for stop in seen) < instance.demand[p]]
    else:
        missed = [stop for tour in _as_listed(instance) for stop in tour if stop not in seen]
    if missed:
        raise InputError(f"the given order of picks does not fetch {shown(missed[0])}")
    if isinstance(instance, BatchingInstance) and instance._block is not None:
        stops = (stops_of(instance.layout, tour) for tour in tours)
        return sum(instance._block.walk(instance.policy, each).length for each in stops)
    walked = (tour for tour in tours if stops_of(instance.layout, tour))
    return sum(closed_length(instance.layout, tour) for tour in walked)
