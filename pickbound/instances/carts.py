"""Orders that go into carts, for batching with and without due times."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import le, sub
from typing import Any, NamedTuple

from pickbound.instances import fields
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError, require_known, shown
from pickbound.instances.layouts import Layout
from pickbound.instances.lines import batching_lines
from pickbound.instances.loads import in_whole_units
from pickbound.instances.policies import Waypoint
from pickbound.instances.routing import length_through, stops_of

_MOST_ORDERS, _MOST_LIMITS = 100_000, 20

Amount = float | tuple[float, ...]
"""A number, or one for each of a cart's limits."""


class Order(NamedTuple):
    id: str
    size: Amount
    picks: tuple[str, ...]


OrderRows = Sequence[Mapping[str, Any] | Sequence[Any]]


class CartInstance(Instance):
    orders: tuple[Any, ...]

    def __init__(
        self,
        layout: Layout,
        capacity: float | Sequence[float],
        orders: OrderRows,
        name: str | None,
        lines: Mapping[str, Any] | None,
    ) -> None:
        super().__init__(layout, name)
        self.capacity = _read_amount(capacity, "capacity")
        rows = enumerate(fields.sequence(orders, "orders", _MOST_ORDERS))
        self.orders = tuple(self._read_order(row, f"orders[{i}]") for i, row in rows)
        fields.distinct([order.id for order in self.orders], "orders")
        self._by_id = {order.id: order for order in self.orders}
        by_limit = [
            in_whole_units([_each(order.size)[k] for order in self.orders], [limit])
            for k, limit in enumerate(_each(self.capacity))
        ]
        self._rooms = tuple(room for _, [room] in by_limit)
        loads = zip(*(units for units, _ in by_limit), strict=True)
        self._units: dict[str, tuple[int, ...]] = dict(zip(self._by_id, loads, strict=True))
        if lines is not None:
            self.lines = batching_lines(lines, {order.id: order.picks for order in self.orders})

    @abstractmethod
    def _read_order(self, value: Any, place: str) -> Any: ...

    def _order(self, name: Any, size: Any, picks: Any, place: str) -> Order:
        picks = fields.identifiers(picks, f"{place}.picks")
        for i, pick in enumerate(picks):
            self.layout._require(pick, f"{place}.picks[{i}]")
        size = _read_amount(size, f"{place}.size")
        if (count := len(_each(self.capacity))) != len(_each(size)):
            cause = f"expected as many numbers as the capacity has, {count}; got {_text(size)}"
            raise InputError(cause, f"{place}.size")
        return Order(fields.identifier(name, f"{place}.id"), size, picks)

    def _data(self) -> dict[str, Any]:
        orders = [{"id": o.id, "size": _plain(o.size), "picks": list(o.picks)} for o in self.orders]
        return {"capacity": _plain(self.capacity), "orders": orders}

    def _plain_infeasibility(self) -> str | None:
        large = [order for order in self.orders if not self._fits([order.id])]
        if not large:
            return None
        named = ", ".join(f"{shown(order.id)} ({_text(order.size)})" for order in large[:10])
        more = f" and {len(large) - 10} more" if len(large) > 10 else ""
        subject = f"order {named} is" if len(large) == 1 else f"orders {named}{more} are"
        return f"{subject} larger than the capacity {_text(self.capacity)}"

    def _load(self, orders: Iterable[str]) -> list[int]:
        """By limit, in whole units."""
        units = [self._units[order] for order in orders]
        return [sum(each[k] for each in units) for k in range(len(self._rooms))]

    def _fits(self, orders: Iterable[str]) -> bool:
        return all(map(le, self._load(orders), self._rooms))

    def _share_of_cart(self, orders: Iterable[str]) -> float:
        pairs = zip(self._load(orders), self._rooms, strict=True)
        return max(load / (room or 1) for load, room in pairs)

    def _filled_in_turn(self, orders: Iterable[str]) -> list[list[str]]:
        """Each cart takes orders until the next does not fit."""
        carts: list[list[str]] = []
        left: Sequence[int] = ()
        for order in orders:
            if not carts or not all(map(le, self._units[order], left)):
                carts.append([])
                left = self._rooms
            carts[-1].append(order)
            left = list(map(sub, left, self._units[order]))
        return carts

    def _checked_batches(
        self, solution: Mapping[str, Any], *keys: str
    ) -> Iterator[tuple[Mapping[str, Any], Sequence[str], float]]:
        """Each batch, which has these further keys, with its orders and the length of its tour."""
        batches = fields.record(solution, "solution", ["batches"])["batches"]
        unplaced = dict(self._by_id)
        for i, batch in enumerate(fields.sequence(batches, "batches")):
            here = f"batches[{i}]"
            fields.record(batch, here, [*keys, "orders", "tour"])
            ids = fields.identifiers(batch["orders"], f"{here}.orders")
            for order in ids:
                require_known("order", order, self._by_id, f"{here}.orders")
                if unplaced.pop(order, None) is None:
                    raise InputError(f"order {shown(order)} is batched twice", f"{here}.orders")
            yield batch, ids, self._length(ids, batch["tour"], here)
        if unplaced:
            more = f" and {len(unplaced) - 1} more" if len(unplaced) > 1 else ""
            raise InputError(f"miss the order {shown(next(iter(unplaced)))}{more}", "batches")

    def _length(self, ids: Sequence[str], tour: Any, place: str) -> float:
        orders = [self._by_id[order] for order in ids]
        if not self._fits(ids):
            sizes = zip(*(_each(order.size) for order in orders), strict=True)
            load = _text(tuple(map(math.fsum, sizes)))
            raise InputError(f"its load {load} exceeds the capacity {_text(self.capacity)}", place)
        stops = stops_of(self.layout, (pick for order in orders for pick in order.picks))
        return length_through(self.layout, tour, f"{place}.tour", stops)

    def _policy_path(self, tour: Sequence[str]) -> list[Waypoint] | None:
        """The way that a policy takes past a batch's stops, whatever their order in the tour."""
        return None

    def _plain(self, solution: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "batches": [
                {key: list(fields.identifiers(batch[key], key)) for key in ("orders", "tour")}
                for batch in fields.sequence(solution["batches"], "batches")
            ]
        }


def _read_amount(value: Any, place: str) -> Amount:
    if not isinstance(value, list | tuple) and not getattr(value, "ndim", 0):
        return fields.non_negative(value, place)
    if not (items := fields.sequence(value, place, _MOST_LIMITS)):
        raise InputError("expected a number, or a list with one for each limit; got []", place)
    return tuple(fields.non_negative(item, f"{place}[{k}]") for k, item in enumerate(items))


def _each(amount: Amount) -> tuple[float, ...]:
    return amount if isinstance(amount, tuple) else (amount,)


def _plain(amount: Amount) -> Any:
    return list(map(fields.plain, amount)) if isinstance(amount, tuple) else fields.plain(amount)


def _text(amount: Amount) -> str:
    numbers = ", ".join(f"{number:.15g}" for number in _each(amount))
    return numbers if len(_each(amount)) == 1 else f"[{numbers}]"
