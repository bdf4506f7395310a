"""Order batching: the instance and its checker."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from pickbound.instances import fields
from pickbound.instances.base import Solution
from pickbound.instances.carts import CartInstance, Order, OrderRows
from pickbound.instances.errors import InputError, unknown
from pickbound.instances.layouts import Layout
from pickbound.instances.policies import POLICIES, Block, Waypoint
from pickbound.instances.routing import stops_of


class BatchingInstance(CartInstance):
    """Split the orders into batches that fit the cart, with the least total tour length.

    A solution is ``{"batches": [{"orders": [ids], "tour": [location ids]}, ...]}``.

    Parameters
    ----------
    layout
        The warehouse.
    capacity
        Of the cart, in the unit of the orders' sizes. For several limits, such as slots and
        weight, it and each size are lists of one length.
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
    orders: tuple[Order, ...]

    def __init__(
        self,
        layout: Layout,
        capacity: float | Sequence[float],
        orders: OrderRows,
        policy: str = "optimal",
        name: str | None = None,
        *,
        lines: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(layout, capacity, orders, name, lines)
        self.policy = _read_policy(policy)
        self._block = None if self.policy == "optimal" else Block(layout)

    def with_policy(self, policy: str) -> "BatchingInstance":
        """The same orders, walked by another rule."""
        return BatchingInstance(
            self.layout, self.capacity, self.orders, policy, self.name, lines=self.lines
        )

    def _read_order(self, value: Any, place: str) -> Order:
        name, size, picks = fields.values(value, place, *Order._fields)
        return self._order(name, size, picks, place)

    def _data(self) -> dict[str, Any]:
        data, policy = super()._data(), {} if self.policy == "optimal" else {"policy": self.policy}
        return {"capacity": data["capacity"], **policy, "orders": data["orders"]}

    def _result_fields(self, solution: Solution | None) -> dict[str, Any]:
        return {"policy": self.policy}

    def _cost(self, solution: Mapping[str, Any]) -> float:
        return math.fsum(length for *_, length in self._checked_batches(solution))

    def _length(self, ids: Sequence[str], tour: Any, place: str) -> float:
        length = super()._length(ids, tour, place)
        if self._block is None:
            return length
        return self._block.walk(self.policy, fields.identifiers(tour, place)).length

    def _policy_path(self, tour: Sequence[str]) -> list[Waypoint] | None:
        if self._block is None:
            return None
        return self._block.path(self.policy, stops_of(self.layout, tour))


def _read_policy(value: Any) -> str:
    policy = fields.text(value, "policy").lower().replace("-", "_").replace("s_shape", "traversal")
    if policy != "optimal" and policy not in POLICIES:
        raise InputError(unknown("policy", value, ["optimal", *POLICIES]), "policy")
    return policy
