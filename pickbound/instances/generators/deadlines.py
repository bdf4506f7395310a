"""Orders for a few trucks, in a warehouse of the kind that van Gils et al. study."""

import math

import numpy as np

from pickbound.instances.deadlines import DeadlinesInstance
from pickbound.instances.layouts import AislesLayout
from pickbound.instances.parameters import Parameter
from pickbound.instances.routing import closed_length, stops_of

_BLOCKS, _POSITIONS, _AISLE_PITCH, _BLOCK_DEPTH = 2, 30, 4, 32  # in metres
_TRAVEL, _SETUP, _PICK = 1, 180, 10  # in seconds
_MINUTE = 60

PARAMETERS = (
    Parameter("orders", 18, "orders", most=100_000),
    Parameter("picks", 3, "most lines in an order; a line takes one place in the cart", 1, 1000),
    Parameter("capacity", 8, "lines that the cart holds; no order has more", 1, 10_000),
    Parameter("pickers", 2, "pickers", 1, 1000),
    Parameter("trucks", 3, "different due times", 1, 1000),
    Parameter("aisles", 6, "aisles, in two blocks", 1, 1000),
    Parameter(
        "slack", 1.0, "on the due times of a plain plan; from 1 on, there is a solution", 0, 1000
    ),
)


def generate(
    rng: np.random.Generator,
    orders: int,
    picks: int,
    capacity: int,
    pickers: int,
    trucks: int,
    aisles: int,
    slack: float,
) -> DeadlinesInstance:
    """A truck is due when a plain plan has served it, to the minute. That fills the carts truck by
    truck, and walks each one's locations in the order of their names.
    """
    points, rows = {"depot": (0, 0)}, []
    shape = aisles, _BLOCKS, _POSITIONS
    for number in range(1, orders + 1):
        names, lines = [], rng.integers(1, min(picks, capacity) + 1)
        for aisle, block, position in rng.integers(shape, size=(lines, 3)).tolist():
            names.append(f"A{aisle + 1:02}-B{block + 1}-{position + 1:02}")
            points[names[-1]] = (_AISLE_PITCH * aisle, _BLOCK_DEPTH * block + position + 1)
        rows.append((f"O{number}", len(names), names, _PICK * len(names)))
    lines_across = [_BLOCK_DEPTH * block for block in range(_BLOCKS + 1)]
    layout = AislesLayout(_AISLE_PITCH * np.arange(aisles), lines_across, points, "depot")
    undated = DeadlinesInstance(layout, capacity, rows, (pickers, _TRAVEL, _SETUP))
    truck_of = rng.integers(trucks, size=orders).tolist()
    dues = _plain_plan(undated, truck_of)
    dated = [
        (*row, _MINUTE * math.ceil(slack * dues[truck] / _MINUTE))
        for row, truck in zip(rows, truck_of, strict=True)
    ]
    name = f"trucks_{orders}_c{capacity}_m{pickers}"
    return DeadlinesInstance(layout, capacity, dated, undated.pickers, name)


def _plain_plan(instance: DeadlinesInstance, truck_of: list[int]) -> dict[int, float]:
    """When the last batch of each truck ends."""
    busy, ends = np.zeros(instance.pickers.count), {}
    for truck in sorted(set(truck_of)):
        own = (order.id for order, k in zip(instance.orders, truck_of, strict=True) if k == truck)
        for cart in instance._filled_in_turn(own):
            picks = sorted(pick for order in cart for pick in instance._by_id[order].picks)
            length = closed_length(instance.layout, stops_of(instance.layout, picks))
            busy[busy.argmin()] += instance._time(cart, length)
        ends[truck] = float(busy.max())
    return ends
