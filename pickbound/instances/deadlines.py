"""Batching for a team of pickers, with due times: the instance and its checker."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pickbound.instances import fields
from pickbound.instances.base import Solution
from pickbound.instances.carts import Amount, CartInstance, Order, OrderRows
from pickbound.instances.errors import InputError, shown
from pickbound.instances.layouts import Layout

_NOISE = 1e-11
"""A batch that is late by this share of the due time is late by the rounding of sums only."""


class DueOrder(NamedTuple):
    id: str
    size: Amount
    picks: tuple[str, ...]
    pick_time: float = 0.0
    due: float | None = None


class Pickers(NamedTuple):
    count: int  # type: ignore[assignment]
    travel_time: float
    setup_time: float = 0.0


class Shift(NamedTuple):
    """When a batch is worked."""

    picker: int
    start: float
    end: float


def latest_end(due: float | None) -> float:
    return math.inf if due is None else due * (1 + _NOISE)


class DeadlinesInstance(CartInstance):
    """Batch the orders and share the batches among pickers, in time and with the least work.

    A solution is ``{"batches": [{"picker": 0, "orders": [ids], "tour": [location ids]}, ...]}``,
    with each picker's batches in working order.

    Parameters
    ----------
    layout
        The warehouse.
    capacity
        Of the cart; a list if it has several limits, and then each size is one too.
    orders
        Rows ``{"id", "size", "picks"}``, each with an optional ``pick_time`` and ``due``; or those
        values in order. An order's batch must end by its due time.
    pickers
        ``{"count", "travel_time"}`` and an optional ``setup_time``: the times for a unit of
        distance, and for each batch. All pickers begin at time 0.
    name
        A label, copied into results.
    lines
        What is picked where, for the pick list, as in batching.
    """

    problem = "deadlines"
    _keys = ("capacity", "orders", "pickers")
    _optional_keys = ("lines",)
    orders: tuple[DueOrder, ...]

    def __init__(
        self,
        layout: Layout,
        capacity: float | Sequence[float],
        orders: OrderRows,
        pickers: Mapping[str, Any] | Sequence[Any],
        name: str | None = None,
        *,
        lines: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(layout, capacity, orders, name, lines)
        team = _filled(pickers, "pickers", Pickers)
        times = (fields.non_negative(team[key], f"pickers.{key}") for key in Pickers._fields[1:])
        self.pickers = Pickers(fields.whole(team["count"], "pickers.count", least=1), *times)

    def _read_order(self, value: Any, place: str) -> DueOrder:
        row = _filled(value, place, DueOrder)
        name, size, picks = (row[key] for key in Order._fields)
        return DueOrder(
            *self._order(name, size, picks, place),
            fields.non_negative(row["pick_time"], f"{place}.pick_time"),
            None if row["due"] is None else fields.non_negative(row["due"], f"{place}.due"),
        )

    def _data(self) -> dict[str, Any]:
        data, (count, travel, setup) = super()._data(), self.pickers
        for row, order in zip(data["orders"], self.orders, strict=True):
            row |= {"pick_time": fields.plain(order.pick_time)} if order.pick_time else {}
            row |= {} if order.due is None else {"due": fields.plain(order.due)}
        team = Pickers(count, fields.plain(travel), fields.plain(setup))
        return {"capacity": data["capacity"], "pickers": team._asdict(), "orders": data["orders"]}

    def _time(self, orders: Iterable[str], length: float) -> float:
        """Of a batch whose tour has this length."""
        picking = math.fsum(self._by_id[order].pick_time for order in orders)
        return self.pickers.setup_time + self.pickers.travel_time * length + picking

    def _due(self, orders: Iterable[str]) -> float | None:
        dues = (self._by_id[order].due for order in orders)
        return min((due for due in dues if due is not None), default=None)

    def _dues(self) -> list[float]:
        return sorted({order.due for order in self.orders if order.due is not None})

    def _due_by(self, due: float) -> "DeadlinesInstance":
        """Without the later due times. On a matrix their orders stay, as they may be short cuts."""
        urgent = {o.id for o in self.orders if o.due is not None and o.due <= due}
        kept = (o for o in self.orders if o.id in urgent or not self.layout._metric)
        orders = [order if order.id in urgent else order._replace(due=None) for order in kept]
        return DeadlinesInstance(self.layout, self.capacity, orders, self.pickers)

    def _unmet(self, due: float) -> str:
        """The reason for an instance whose orders up to this due time cannot all be in time."""
        names = [order.id for order in self.orders if order.due is not None and order.due <= due]
        count = self.pickers.count
        orders = (
            f"order {shown(names[0])}"
            if len(names) == 1
            else f"the {len(names)} orders due by then"
        )
        team = f"{count} picker{'s' * (count > 1)}"
        return f"the due time {due:.15g} cannot be met: {team} cannot finish {orders} in time"

    def _shifts(self, solution: Mapping[str, Any]) -> Iterator[tuple[Shift, float]]:
        """For each batch, with the time that it takes. This checks every rule."""
        busy: dict[int, float] = defaultdict(float)
        for i, (batch, ids, length) in enumerate(self._checked_batches(solution, "picker")):
            picker = fields.whole(batch["picker"], place := f"batches[{i}].picker")
            if picker >= self.pickers.count:
                raise InputError(f"must be from 0 to {self.pickers.count - 1}, got {picker}", place)
            start, time, due = busy[picker], self._time(ids, length), self._due(ids)
            busy[picker] += time
            if busy[picker] > latest_end(due):
                late = next(order for order in ids if self._by_id[order].due == due)
                cause = f"ends at {busy[picker]:.15g}, but order {shown(late)} is due at {due:.15g}"
                raise InputError(cause, f"batches[{i}]")
            yield Shift(picker, start, busy[picker]), time

    def _cost(self, solution: Mapping[str, Any]) -> float:
        return math.fsum(time for _, time in self._shifts(solution))

    def _plain(self, solution: Mapping[str, Any]) -> Solution:
        given = fields.sequence(solution["batches"], "batches")
        pairs = zip(given, super()._plain(solution)["batches"], strict=True)
        return {"batches": [{"picker": int(batch["picker"]), **row} for batch, row in pairs]}


def _filled(value: Any, place: str, kind: Any) -> dict[str, Any]:
    """From an object, or from its values in order. What is left out has its default."""
    keys, defaults = kind._fields, kind._field_defaults
    if isinstance(value, list | tuple):
        if not len(keys) - len(defaults) <= len(value) <= len(keys):
            raise InputError(f"expected [{', '.join(keys)}], got {shown(value)}", place)
        value = dict(zip(keys, value, strict=False))
    return {**defaults, **fields.record(value, place, keys[: -len(defaults)], defaults)}
