"""Random small layouts and instances, awkward ones among them."""

from itertools import islice

import numpy as np
from hypothesis import strategies as st

from pickbound import (
    AislesLayout,
    BatchingInstance,
    DeadlinesInstance,
    FtspInstance,
    GraphLayout,
    MatrixLayout,
    MprrpInstance,
    MtsrInstance,
    RoutingInstance,
    ShelvesLayout,
)
from pickbound.instances.formats.native import from_dict

seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)


def random_aisles(rng, count, cross_aisles=None, plain=False):
    """Unless `plain`: wide cross aisles, points in and beyond them, and the depot anywhere."""
    unit = rng.choice([1, 0.1, 1.3, np.pi])
    xs = np.sort(rng.choice(20, rng.integers(1, 7), replace=False)) * unit
    ys = np.sort(rng.choice(10, cross_aisles or rng.integers(1, 5), replace=False)) * 4
    wide = [not plain and rng.random() < 0.25 for _ in ys]
    spans = [[y * unit, (y + 2 * w) * unit] for y, w in zip(ys, wide, strict=True)]
    low, high = (ys[0], ys[-1] + 1) if plain else (ys[0] - 3, ys[-1] + 6)
    points = {str(i): [rng.choice(xs), rng.integers(low, high) * unit] for i in range(count + 1)}
    if plain:
        points["0"] = [rng.choice(xs), spans[0][0]]
    elif rng.random() < 0.4:
        points["0"] = [rng.uniform(-2, 22) * unit, rng.uniform(*spans[rng.integers(len(ys))])]
    return AislesLayout(xs, spans, points, "0")


def random_graph(rng, count):
    """Strongly connected, with edges of length 0, parallel edges, and perhaps one-way ones."""
    size = count + 1 + int(rng.integers(3))
    order = rng.permutation(size).tolist()
    ring = [[a, b, int(rng.integers(9))] for a, b in zip(order, order[1:] + order[:1], strict=True)]
    chords = [[*rng.integers(size, size=2).tolist(), rng.integers(40) / 4] for _ in range(size)]
    if rng.random() < 0.5:
        return GraphLayout(ring + chords, 0)
    return GraphLayout(chords[:2], 0, one_way=ring + chords[2:])


def one_way_aisles(rng, count):
    """Between cross aisles that go both ways. Some aisles do too."""
    aisles, depth = int(rng.integers(2, 6)), int(rng.integers(8, 20))
    edges = [[f"{end}{k}", f"{end}{k + 1}", 3] for end in "fb" for k in range(aisles - 1)]
    one_way, aisle_of = [], rng.integers(aisles, size=count)
    for k in range(aisles):
        stops = (1 + np.flatnonzero(aisle_of == k)).tolist()
        nodes = [f"f{k}", *stops, f"b{k}"][:: (-1) ** k]
        lengths = np.diff([0, *np.sort(rng.integers(depth + 1, size=len(stops))), depth]).tolist()
        (one_way if rng.random() < 0.8 else edges).extend(
            zip(nodes, nodes[1:], lengths, strict=False)
        )
    return GraphLayout([*edges, [0, "f0", int(rng.integers(3))]], 0, one_way=one_way)


def random_matrix(rng, count):
    """Without the triangle inequality; whole, decimal, tiny, huge, or with prohibitive legs."""
    shape = (count + 1, count + 1)
    table = [
        rng.integers(4, size=shape),
        rng.integers(1000, size=shape) / 1000,
        rng.random(shape) * 1e-7,
        rng.random(shape) * 1e12,
        rng.integers(100, size=shape) + 10**6,
        np.where(rng.random(shape) < 0.3, 10 ** rng.integers(6, 19), rng.integers(100, size=shape)),
    ][rng.integers(6)]
    if rng.random() < 0.5:
        table = np.triu(table) + np.triu(table, 1).T
    return MatrixLayout(np.arange(count + 1), table, 0)


def random_layout(rng, count):
    """A layout with the depot "0" and at least the locations "1" to `count`."""
    return (random_aisles, random_graph, random_matrix)[rng.integers(3)](rng, count)


def random_routing(rng, count, layout=random_layout):
    return RoutingInstance(layout(rng, count), rng.permutation(count + 1))


def routing_instances(most=7, layout=random_layout):
    return seeds.map(lambda rng: random_routing(rng, int(rng.integers(most + 1)), layout))


def random_ftsp(rng, count, layout=random_layout, products=None):
    """With enough stock; also at the depot, in repeated rows, and of unwanted products."""
    stock, demand = [], {}
    most = rng.choice([1, 3, 7])
    for product in range(products or rng.integers(1, 6)):
        places = rng.integers(
            rng.random() < 0.8 and count > 0, count + 1, rng.integers(1, count + 2)
        )
        rows = [(place, product, rng.integers(1, most + 1)) for place in places]
        total = sum(row[2] for row in rows)
        stock += rows
        demand[product] = rng.integers(rng.random() < 0.9, min(total, rng.choice([1, 4, 99])) + 1)
    return FtspInstance(layout(rng, count), stock, demand)


def random_batching(rng, count, layout=random_layout, picks=None, locations=6, policy="optimal"):
    """With decimal sizes, shared locations, and at times an order without size or picks."""
    picks = picks or rng.choice([1, 3])
    sizes = [rng.integers(1, 12, count) / 10, rng.uniform(0.1, 1.1, count), np.ones(count) / 3][
        rng.integers(3)
    ]
    orders = [
        (
            f"O{k}",
            size * (rng.random() > 0.03),
            rng.integers(rng.random() > 0.1, locations + 1, rng.integers(1, picks + 1)),
        )
        for k, size in enumerate(sizes)
    ]
    return BatchingInstance(layout(rng, locations), rng.choice([1.1, 1.5, 2.3]), orders, policy)


def with_end(rng, instance):
    """At any location, also one with picks or stock; or somewhere on a cross aisle."""
    data = instance.to_dict()
    floor, layout = data["layout"], instance.layout
    ids = [name for name in layout._ids if name != layout.depot] or [layout.depot]
    floor["end"] = ids[rng.integers(len(ids))]
    if floor["type"] == "aisles" and rng.random() < 0.4:
        across = layout.cross_aisles[rng.integers(len(layout.cross_aisles))]
        x = rng.choice(layout.aisles) + rng.choice([0, 0.3])
        floor["end"], floor["locations"]["end"] = "end", [x, across[rng.integers(2)]]
    return from_dict(data)


def with_limits(rng, instance):
    """One or two more: slots, or another load, of which some orders have none."""
    data = instance.to_dict()
    data["capacity"] = [data["capacity"]]
    for order in data["orders"]:
        order["size"] = [order["size"]]
    for slots in rng.random(rng.integers(1, 3)) < 0.4:
        data["capacity"].append(int(rng.integers(2, 5)) if slots else rng.choice([0.9, 1.3, 2]))
        for order in data["orders"]:
            order["size"].append(1 if slots else int(rng.integers(10)) / 10)
    return from_dict(data)


def on_a_real_floor(rng, instance, share=0.3):
    """At times with an end, and with several limits, where the problem has those."""
    ends = instance.problem in ("routing", "ftsp", "batching", "deadlines")
    if ends and getattr(instance, "policy", "optimal") == "optimal" and rng.random() < share:
        instance = with_end(rng, instance)
    carts = instance.problem in ("batching", "deadlines")
    return with_limits(rng, instance) if carts and rng.random() < share else instance


def random_deadlines(rng, count, layout=random_layout, locations=6):
    """Due times from loose to impossible, in a unit near the floor's own, and times of 0."""
    base = random_batching(rng, count, layout, locations=locations)
    legs = base.layout.distance_matrix(range(locations + 1))
    unit = 10.0 ** np.floor(np.log10(np.median(legs) or 1.0))
    travel = rng.choice([0, 1, 1, 1, 0.3, 2])
    setup, team = rng.choice([0, 1, 2.5]) * unit, int(rng.integers(1, 4))
    batch = setup + unit + 3.5 * travel * np.median(legs)
    span = batch * (1 + count / team / 2) * rng.choice([0.7, 1, 1, 1.5])
    dues = [None, *(np.ceil(rng.uniform(0.35, 1, 3) * span / unit) * unit)]
    orders = [
        (*order, rng.integers(3) * unit / 2, dues[rng.choice(4, p=[0.1, 0.3, 0.3, 0.3])])
        for order in base.orders
    ]
    return DeadlinesInstance(base.layout, base.capacity, orders, (team, travel, setup))


def one_block(rng, count):
    """For the policies: the depot at either end or off it, and stops beyond the ends at times."""
    while True:
        layout = random_aisles(rng, count, 2, plain=rng.random() < 0.6)
        (_, front), (back, _) = layout.cross_aisles
        y = [front, front - 1.5, back][rng.integers(3)]
        if front < back:
            points = {**layout.locations, "0": (rng.choice(layout.aisles), y)}
            return AislesLayout(layout.aisles, layout.cross_aisles, points, "0")


def random_mprrp(rng, products=None, most=3):
    """Mixed fleets, cells that must serve several tours, and at times a weightless product."""
    layout = ShelvesLayout(*rng.integers([2, 1, 3], [7, 4, 6]).tolist())
    cells = iter(1 + rng.permutation(layout.shelves * layout.layers * layout.cells))
    weights, stock, demand = {}, [], {}
    for product in range(rng.integers(4) if products is None else products):
        weights[product] = rng.choice([0, 0.7, 1.5, 2, 3, 4.5], p=[0.03, 0.17, 0.2, 0.2, 0.2, 0.2])
        rows = [(cell, product, rng.integers(1, 4)) for cell in islice(cells, rng.integers(1, 3))]
        stock += rows
        demand[product] = rng.integers(1, min(most, sum(row[2] for row in rows)) + 1) if rows else 0
    kinds = [(8, 0.032, 0.048, 0.32), (5, 0.02, 0.06, 0.5), (2.2, 0.01, 0.1 / 3, 0)]
    robots = [kinds[rng.integers(2)], *(kinds[k] for k in rng.integers(3, size=rng.integers(3)))]
    return MprrpInstance(layout, weights, stock, demand, robots)


def random_mtsr(rng, count, robots=None, layout=random_layout, instant=False):
    """Tight slots, buffers and windows, and times of 0. `instant` robots take no time at all."""
    floor = layout(rng, 4)
    unit = float(np.median(floor.distance_matrix(range(5)))) or 1.0
    unit = 10.0 ** np.floor(np.log10(unit / 3))

    def time(most):
        return int(rng.integers(most + 1)) * unit * (rng.random() > 0.15)

    def place():
        return 0 if instant else int(rng.integers(5))

    totes = [
        {
            "id": f"T{i}",
            "location": place(),
            "handling_time": 0 if instant else time(6),
            "pick_time": time(12),
            "earliest": (earliest := time(10)),
            "latest": earliest + time(60) if rng.random() < 0.2 else None,
        }
        for i in range(count)
    ]
    members = [[] for _ in range(rng.integers(1, 5))]
    for tote in totes:
        for order in rng.integers(len(members), size=rng.integers(1, 4)):
            members[order].append(tote["id"])
    stations = sorted(time(5) for _ in range(rng.integers(1, 4)))
    conveyor = {
        "inlet": place(),
        "outlet": place(),
        "transfer_time": 0 if instant else time(3),
        "loop_time": stations[-1] + time(30),
        "stations": stations,
        "tote_buffer": rng.choice([1, 1, 2, 8]),
        "order_slots": [None, None, 1, 2][rng.integers(4)],
    }
    fleet = {
        "starts": [place() for _ in range(robots or rng.integers(1, 4))],
        "capacity": rng.choice([1, 2, 8]),
        "speed": rng.choice([1, 1, 2, 1.5]),
    }
    return MtsrInstance(floor, totes, list(enumerate(members)), fleet, conveyor)


def mangled(rng, raw):
    raw = bytearray(raw)
    bits = [
        b",",
        b";",
        b'"',
        b"\n",
        b"\0",
        b"\xff",
        b"-",
        b"9" * 40,
        b"e400",
        b"[",
        b"{",
        b"null",
        b" ",
        b".",
    ]
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(raw) + 1)
        raw[at : at + rng.choice([0, 1, 1, 9, 200])] = bits[rng.integers(len(bits))] * rng.integers(
            2
        )
    return bytes(raw)


SMALL = {
    "mtsr": lambda rng: random_mtsr(rng, int(rng.integers(3))),
    "mprrp": lambda rng: random_mprrp(rng, most=2),
    "batching": lambda rng: random_batching(rng, int(rng.integers(7))),
    "deadlines": lambda rng: random_deadlines(rng, int(rng.integers(6))),
    "routing": lambda rng: random_routing(rng, int(rng.integers(8))),
    "ftsp": lambda rng: random_ftsp(rng, int(rng.integers(8))),
}
"""For each problem, a function that draws an instance small enough to enumerate."""
