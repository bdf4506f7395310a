"""Instances of the sizes in Tables 5 to 7 and 13 of the MTSR paper."""

import numpy as np

from pickbound.instances.errors import InputError
from pickbound.instances.layouts import AislesLayout
from pickbound.instances.mtsr import Conveyor, MtsrInstance, Robots, Tote
from pickbound.instances.parameters import Parameter

_SIZE_NAMES = ("width", "length", "totes", "orders", "robots", "stations")
CLASSES = {
    **{f"I-{k + 1}": (2 + k // 3 * 2, 4, 2 * k + 2, *[3 + k // 3 * 3] * 2, 2 + k // 3 * 2)
       for k in range(9)},
    **{f"II-{k + 1}": (6 + k // 3 * 2, 8, 20 + 5 * k, 10 + 5 * k, 4 + 2 * k, 2 + k)
       for k in range(9)},
    **{f"III-{k + 1}": (10 + k // 3 * 2, 12, 60 + 20 * k, 50 + 10 * k, 10 + 5 * k, 5 + k // 3 * 5)
       for k in range(9)},
    **{f"IV-{k + 1}": (5 + k, 5 + k, *[30 + 10 * k] * 2, 10 + 5 * k, (6, 7, 8, 9, 11)[k])
       for k in range(5)},
}  # fmt: skip

_AISLE_PITCH = 3
_CELLS = 18  # along a block, which a cross aisle follows
_LAYERS = 10
_PICK_TIME = 10
_STATION_PITCH = 20
_LOOP_TIME = 420
_LAST_RELEASE = 100

PARAMETERS = (
    Parameter("size", "I-5", "the paper's class", choices=tuple(CLASSES)),
    Parameter("width", 0, "blocks along the conveyor, if not the class's (0)", most=1000),
    Parameter("length", 0, "blocks away from the conveyor, if not the class's (0)", most=1000),
    Parameter("totes", 0, "totes, if not the class's (0)", most=5000),
    Parameter("orders", 0, "orders, if not the class's (0)", most=10_000),
    Parameter("robots", 0, "robots, if not the class's (0)", most=1000),
    Parameter("stations", 0, "picking stations, if not the class's (0)", most=1000),
    Parameter("capacity", 8, "totes that a robot carries", 1),
    Parameter("tote_buffer", 8, "totes that a station holds", 1),
    Parameter("order_slots", 0, "orders open at a station at once; 0 for no limit"),
)


def generate(
    rng: np.random.Generator,
    size: str,
    capacity: int,
    tote_buffer: int,
    order_slots: int,
    **given: int,
) -> MtsrInstance:
    """Totes lie evenly in the racks and take a second a layer; robots start beside the outlet."""
    sizes = (given[key] or usual for key, usual in zip(_SIZE_NAMES, CLASSES[size], strict=True))
    width, length, totes, orders, robots, stations = sizes
    far, pitch = width * _AISLE_PITCH, _CELLS + 1
    points = {"inlet": (0, 0), "outlet": (far, 0)}
    starts = tuple(f"start{k + 1}" for k in range(robots))
    points |= {start: (far, k + 1) for k, start in enumerate(starts)}
    rows = []
    for number in range(1, totes + 1):
        ends = [width + 1, length, _CELLS, _LAYERS, _LAST_RELEASE + 1]
        aisle, block, cell, layer, release = rng.integers(ends).tolist()
        y = block * pitch + cell + 1
        points[location := f"A{aisle + 1:02}-{y:03}"] = (aisle * _AISLE_PITCH, y)
        rows.append(Tote(f"T{number}", location, layer + 1, _PICK_TIME, release))
    members = _orders(rng, totes, orders, min(orders, order_slots * stations or orders))
    rides = tuple(_STATION_PITCH * (p + 1) for p in range(stations))
    loop = max(_LOOP_TIME, rides[-1] + _STATION_PITCH)
    cross_aisles = [block * pitch for block in range(length + 1)]
    return MtsrInstance(
        AislesLayout(np.arange(width + 1) * _AISLE_PITCH, cross_aisles, points, "inlet"),
        rows,
        [(f"O{k + 1}", [rows[i].id for i in sorted(each)]) for k, each in enumerate(members)],
        Robots(starts, capacity, 1),
        Conveyor("inlet", "outlet", 1, loop, rides, tote_buffer, order_slots or None),
        size + "".join(f"_{key}{given[key]}" for key in _SIZE_NAMES if given[key]),
    )


def _orders(rng: np.random.Generator, totes: int, orders: int, slots: int) -> list[list[int]]:
    """The totes of each order. A tote serves one or two, and more if orders would stay empty.

    The orders of one slot get totes that follow one another in a hidden sequence. Sending the totes
    in that sequence is a schedule, so the instance is feasible.
    """
    if orders > totes * slots:
        cause = f"{totes} totes can serve at most {totes * slots} orders through these slots"
        raise InputError(cause, "parameter orders")
    served: list[set[int]] = [set() for _ in range(slots)]
    for position in range(totes):
        for slot in rng.integers(slots, size=rng.integers(1, 3)):
            served[slot].add(position)
    hidden, members = rng.permutation(totes), []
    for slot, positions in enumerate(served):
        count = len(range(slot, orders, slots))
        while len(positions) < count:
            positions.add(int(rng.integers(totes)))
        cuts = np.sort(1 + rng.choice(len(positions) - 1, count - 1, replace=False))
        members += [part.tolist() for part in np.split(hidden[sorted(positions)], cuts)]
    return [members[k] for k in rng.permutation(orders)]
