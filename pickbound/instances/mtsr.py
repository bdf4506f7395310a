"""Multi-tote storage and retrieval: the instance. Its checker is in `schedule_rules`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from pickbound.instances import fields
from pickbound.instances.base import Instance, Solution
from pickbound.instances.errors import InputError, require_known, shown
from pickbound.instances.layouts import Layout
from pickbound.instances.mtsr_parts import Conveyor, Robots, Tote, ToteOrder
from pickbound.instances.schedule_rules import Leeway, Schedule

_MOST_TOTES = 5_000
_MOST_STATIONS = 1_000


class MtsrInstance(Instance):
    """Bring totes to a conveyor, pick them for their orders and store them again, soonest.

    A solution is ``{"stations": {order: index}, "totes": {id: {"enters", "picks": [{"station",
    "start"}]}}, "robots": [[{"tote", "action", "start"}, ...], ...]}``.

    Parameters
    ----------
    layout
        The warehouse. Its depot plays no part.
    totes
        Rows ``{"id", "location", "handling_time", "pick_time"}``, each with an optional
        ``earliest`` and ``latest`` start of its retrieval.
    orders
        Rows ``{"id", "totes"}``. Every tote is in some order; orders may share totes.
    robots
        ``{"starts": [location of each robot], "capacity", "speed"}``.
    conveyor
        ``{"inlet", "outlet", "transfer_time", "loop_time", "stations", "tote_buffer"}`` and an
        optional ``order_slots``. ``stations`` lists the riding time from the inlet to each.
    name
        A label, copied into results.
    """

    problem = "mtsr"
    _keys = ("totes", "orders", "robots", "conveyor")

    def __init__(
        self,
        layout: Layout,
        totes: Sequence[Mapping[str, Any] | Tote],
        orders: Sequence[Mapping[str, Any] | Sequence[Any]],
        robots: Mapping[str, Any] | Robots,
        conveyor: Mapping[str, Any] | Conveyor,
        name: str | None = None,
    ) -> None:
        super().__init__(layout, name)
        if layout.end is not None:
            raise InputError("mtsr has no tours, so its layout takes no end", "layout.end")
        rows = fields.sequence(totes, "totes", _MOST_TOTES)
        self.totes = tuple(self._read_tote(row, f"totes[{i}]") for i, row in enumerate(rows))
        fields.distinct([tote.id for tote in self.totes], "totes")
        self.orders = self._read_orders(orders)
        self.robots = self._read_robots(robots)
        self.conveyor = self._read_conveyor(conveyor)
        self._leeway = Leeway(self.totes, self.conveyor)

    def _location(self, value: Any, place: str) -> str:
        self.layout._require(location := fields.identifier(value, place), place)
        return location

    def _read_tote(self, value: Any, place: str) -> Tote:
        row = _record(value, place, Tote)
        times = {
            key: fields.non_negative(row[key], f"{place}.{key}")
            for key in Tote._fields[2:]
            if key not in Tote._field_defaults or row.get(key) is not None
        }
        name = fields.identifier(row["id"], f"{place}.id")
        return Tote(name, self._location(row["location"], f"{place}.location"), **times)

    def _read_orders(self, value: Any) -> tuple[ToteOrder, ...]:
        uses = dict.fromkeys((tote.id for tote in self.totes), 0)
        orders = []
        for i, row in enumerate(fields.sequence(value, "orders", 10 * _MOST_TOTES)):
            name, given = fields.values(row, f"orders[{i}]", *ToteOrder._fields)
            totes = fields.identifiers(given, f"orders[{i}].totes")
            for k, tote in enumerate(totes):
                require_known("tote", tote, uses, f"orders[{i}].totes[{k}]")
                uses[tote] += 1
            name = fields.identifier(name, f"orders[{i}].id")
            orders.append(ToteOrder(name, tuple(dict.fromkeys(totes))))
        fields.distinct([order.id for order in orders], "orders")
        for i, (tote, count) in enumerate(uses.items()):
            if count == 0:
                raise InputError(f"tote {shown(tote)} is in no order", f"totes[{i}]")
        return tuple(orders)

    def _read_robots(self, value: Any) -> Robots:
        row = _record(value, "robots", Robots)
        starts = enumerate(fields.sequence(row["starts"], "robots.starts"))
        if (speed := fields.number(row["speed"], "robots.speed")) < 1 / fields.LARGEST:
            raise InputError(f"must be positive, got {speed:g}", "robots.speed")
        return Robots(
            tuple(self._location(start, f"robots.starts[{k}]") for k, start in starts),
            fields.whole(row["capacity"], "robots.capacity", least=1),
            speed,
        )

    def _read_conveyor(self, value: Any) -> Conveyor:
        row = _record(value, "conveyor", Conveyor)
        loop = fields.non_negative(row["loop_time"], "conveyor.loop_time")
        slots = row.get("order_slots")
        return Conveyor(
            self._location(row["inlet"], "conveyor.inlet"),
            self._location(row["outlet"], "conveyor.outlet"),
            fields.non_negative(row["transfer_time"], "conveyor.transfer_time"),
            loop,
            _read_stations(row["stations"], loop),
            fields.whole(row["tote_buffer"], "conveyor.tote_buffer", least=1),
            None if slots is None else fields.whole(slots, "conveyor.order_slots", least=1),
        )

    def _data(self) -> dict[str, Any]:
        return {
            "totes": [_plain_row(tote) for tote in self.totes],
            "orders": [_plain_row(order) for order in self.orders],
            "robots": _plain_row(self.robots),
            "conveyor": _plain_row(self.conveyor),
        }

    def _plain_infeasibility(self) -> str | None:
        if self.totes and not self.robots.starts:
            return "there is no robot"
        uses = Counter(tote for order in self.orders for tote in order.totes)
        slots = self.conveyor.order_slots
        for tote in self.totes:
            if tote.latest is not None and tote.latest < (tote.earliest or 0):
                return f"the latest retrieval of tote {shown(tote.id)} is before its earliest"
            # While a tote is picked, all its orders at that station are open.
            room = slots and slots * len(self.conveyor.stations)
            if room and tote.pick_time > 0 and uses[tote.id] > room:
                return (
                    f"tote {shown(tote.id)} is in {uses[tote.id]} orders, which must be open "
                    f"while it is picked, but the stations' order slots add up to {room}"
                )
        return None

    def _cost(self, solution: Mapping[str, Any]) -> float:
        return Schedule(self, solution).makespan()

    def _plain(self, solution: Mapping[str, Any]) -> Solution:
        return Schedule(self, solution).to_dict()


def _record(value: Any, place: str, kind: Any) -> Mapping[str, Any]:
    """An object with the fields of the named tuple `kind`, or one such tuple."""
    required = [key for key in kind._fields if key not in kind._field_defaults]
    given = value._asdict() if isinstance(value, kind) else value
    return fields.record(given, place, required, kind._field_defaults)


def _read_stations(value: Any, loop: float) -> tuple[float, ...]:
    rides: list[float] = []
    for p, item in enumerate(fields.sequence(value, "conveyor.stations")):
        place = f"conveyor.stations[{p}]"
        ride = fields.non_negative(item, place)
        if rides and ride < rides[-1]:
            raise InputError(f"riding times must ascend, but {ride:g} follows {rides[-1]:g}", place)
        if ride > loop:
            raise InputError(f"{ride:g} lies beyond the outlet, at loop_time {loop:g}", place)
        rides.append(ride)
    if not 1 <= len(rides) <= _MOST_STATIONS:
        raise InputError(f"there must be 1 to {_MOST_STATIONS:,} stations", "conveyor.stations")
    return tuple(rides)


def _plain_row(row: Any) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, tuple):
            return [plain(item) for item in value]
        return fields.plain(value) if isinstance(value, float) else value

    return {key: plain(value) for key, value in row._asdict().items() if value is not None}
