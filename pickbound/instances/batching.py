"""Order batching: the instance and its checker."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from pickbound.instances import fields
from pickbound.instances.base import Instance, Solution
from pickbound.instances.errors import InputError, require_known, shown, unknown
from pickbound.instances.layouts import Layout
from pickbound.instances.lines import batching_lines
from pickbound.instances.loads import in_whole_units
from pickbound.instances.policies import POLICIES, Block, Waypoint
from pickbound.instances.routing import length_through, stops_of

_MOST_ORDERS = 100_000


class Order(NamedTuple):
    id: str
    size: float
    picks: tuple[str, ...]


class BatchingInstance(Instance):
    """Split the orders into batches that fit the cart, with the least total tour length.

    A solution is ``{"batches": [{"orders": [ids], "tour": [location ids]}, ...]}``.

    Parameters
    ----------
    layout
        The warehouse.
    capacity
        Of the cart, in the unit of the orders' sizes.
    orders
        Rows ``{"id", "size", "picks"}``, or those three values in order.
    policy
        How a batch is walked: ``optimal``, or in one block ``traversal``, ``return``,
        ``midpoint``, ``largest_gap`` or ``combined``.
    name
        A label, copied into results.
    lines
        What is picked where, for the pick list: columns of equal length named ``location``,
        ``order`` and, optionally, ``product`` and ``quantity``. They change no cost.
    """

    problem = "batching"
    _keys = ("capacity", "orders")
    _optional_keys = ("policy", "lines")

    def __init__(
        self,
        layout: Layout,
        capacity: float,
        orders: Sequence[Mapping[str, Any] | Sequence[Any]],
        policy: str = "optimal",
        name: str | None = None,
        *,
        lines: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(layout, name)
        self.capacity = fields.non_negative(capacity, "capacity")
        rows = enumerate(fields.sequence(orders, "orders", _MOST_ORDERS))
        self.orders = tuple(_read_order(layout, row, f"orders[{i}]") for i, row in rows)
        fields.distinct([order.id for order in self.orders], "orders")
        self._by_id = {order.id: order for order in self.orders}
        units, [self._room] = in_whole_units([o.size for o in self.orders], [self.capacity])
        self._units = dict(zip(self._by_id, units, strict=True))
        self.policy = _read_policy(policy)
        self._block = None if self.policy == "optimal" else Block(layout)
        if lines is not None:
            self.lines = batching_lines(lines, {order.id: order.picks for order in self.orders})

    def with_policy(self, policy: str) -> "BatchingInstance":
        """The same orders, walked by another rule."""
        return BatchingInstance(
            self.layout, self.capacity, self.orders, policy, self.name, lines=self.lines
        )

    def _data(self) -> dict[str, Any]:
        plain = fields.plain
        orders = [{"id": o.id, "size": plain(o.size), "picks": list(o.picks)} for o in self.orders]
        policy = {} if self.policy == "optimal" else {"policy": self.policy}
        return {"capacity": plain(self.capacity), **policy, "orders": orders}

    def _result_fields(self, solution: Solution | None) -> dict[str, Any]:
        return {"policy": self.policy}

    def _plain_infeasibility(self) -> str | None:
        large = [order for order in self.orders if self._units[order.id] > self._room]
        if not large:
            return None
        named = ", ".join(f"{shown(order.id)} ({order.size:.15g})" for order in large[:10])
        more = f" and {len(large) - 10} more" if len(large) > 10 else ""
        subject = f"order {named} is" if len(large) == 1 else f"orders {named}{more} are"
        return f"{subject} larger than the capacity {self.capacity:.15g}"

    def _share_of_cart(self, orders: Iterable[str]) -> float:
        return sum(self._units[order] for order in orders) / (self._room or 1)

    def _cost(self, solution: Mapping[str, Any]) -> float:
        batches = fields.record(solution, "solution", ["batches"])["batches"]
        unplaced, lengths = dict(self._by_id), []
        for i, batch in enumerate(fields.sequence(batches, "batches")):
            here = f"batches[{i}]"
            fields.record(batch, here, ["orders", "tour"])
            ids = fields.identifiers(batch["orders"], f"{here}.orders")
            for order in ids:
                require_known("order", order, self._by_id, f"{here}.orders")
                if unplaced.pop(order, None) is None:
                    raise InputError(f"order {shown(order)} is batched twice", f"{here}.orders")
            lengths.append(self._batch_cost(ids, batch["tour"], here))
        if unplaced:
            more = f" and {len(unplaced) - 1} more" if len(unplaced) > 1 else ""
            raise InputError(f"miss the order {shown(next(iter(unplaced)))}{more}", "batches")
        return math.fsum(lengths)

    def _batch_cost(self, ids: Sequence[str], tour: Any, place: str) -> float:
        orders = [self._by_id[order] for order in ids]
        if sum(self._units[order] for order in ids) > self._room:
            load = math.fsum(order.size for order in orders)
            raise InputError(
                f"its load {load:.15g} exceeds the capacity {self.capacity:.15g}", place
            )
        stops = stops_of(self.layout, (pick for order in orders for pick in order.picks))
        length = length_through(self.layout, tour, f"{place}.tour", stops)
        return length if self._block is None else self._block.walk(self.policy, stops).length

    def _policy_path(self, tour: Sequence[str]) -> list[Waypoint] | None:
        """The way that the policy takes past a batch's stops, whatever their order in the tour."""
        if self._block is None:
            return None
        return self._block.path(self.policy, stops_of(self.layout, tour))

    def _plain(self, solution: Mapping[str, Any]) -> Solution:
        return {
            "batches": [
                {key: list(fields.identifiers(batch[key], key)) for key in ("orders", "tour")}
                for batch in fields.sequence(solution["batches"], "batches")
            ]
        }


def _read_order(layout: Layout, value: Any, place: str) -> Order:
    name, size, picks = fields.values(value, place, *Order._fields)
    picks = fields.identifiers(picks, f"{place}.picks")
    for i, pick in enumerate(picks):
        layout._require(pick, f"{place}.picks[{i}]")
    return Order(
        fields.identifier(name, f"{place}.id"), fields.non_negative(size, f"{place}.size"), picks
    )


def _read_policy(value: Any) -> str:
    policy = fields.text(value, "policy").lower().replace("-", "_").replace("s_shape", "traversal")
    if policy != "optimal" and policy not in POLICIES:
        raise InputError(unknown("policy", value, ["optimal", *POLICIES]), "policy")
    return policy
