"""The same instance in another form. Each turns its data into data and a factor on costs."""

import copy
from itertools import pairwise

import pickbound
from pickbound.instances.formats.native import from_dict

LISTS = ("picks", "stock", "orders", "totes")
TIMES = (
    "handling_time",
    "pick_time",
    "earliest",
    "latest",
    "transfer_time",
    "loop_time",
    "due",
    "setup_time",
)
WORDS = ("problem", "policy", "type")
BY_ID = ("locations", "demand", "weights")


def mixed(rng, items):
    return [items[k] for k in rng.permutation(len(items))]


def shuffled(rng, data):
    data = {key: mixed(rng, value) if key in LISTS else value for key, value in data.items()}
    if "demand" in data:
        data["demand"] = dict(mixed(rng, list(data["demand"].items())))
    if data["problem"] == "mprrp":
        data["robots"] = mixed(rng, data["robots"])
    return data, 1


def renamed(rng, data):
    """The new ids sort in another order. Cells of shelves are named by where they are."""
    names = {}

    def name(old):
        return names.setdefault(old, f"{rng.integers(1000)} ü{len(names)}")

    def walk(value, key=None):
        if isinstance(value, dict):
            return {name(k) if key in BY_ID else k: walk(v, k) for k, v in value.items()}
        if isinstance(value, list):
            return [walk(item) for item in value]
        kept = key in WORDS or (key == "location" and data["problem"] == "mprrp")
        return name(value) if isinstance(value, str) and not kept else value

    return walk(data), 1


def times(value, factor):
    if isinstance(value, dict):
        return {key: times(item, factor) for key, item in value.items()}
    if isinstance(value, list):
        return [times(item, factor) for item in value]
    return value if isinstance(value, str) else value * factor


def rescaled(rng, data):
    """Onto another grid, or off any. Schedules are scaled exactly, since a tie can decide them."""
    exact = data["problem"] in ("mtsr", "deadlines")
    factor = float(rng.choice([0.25, 2**20, 2**-9] if exact else [0.1, 7, 1 / 3, 1e-5, 1e7]))
    data = copy.deepcopy(data)
    if data["problem"] == "mprrp":
        for robot in data["robots"]:
            robot |= {rate: robot[rate] * factor for rate in ("move", "lift", "wait")}
        return data, factor
    data["layout"] = times(data["layout"], factor)
    timed = [
        *data.get("totes", ()),
        *data.get("orders", ()),
        data.get("conveyor", {}),
        data.get("pickers", {}),
    ]
    for row in timed:
        row |= {key: times(row[key], factor) for key in (*TIMES, "stations") if key in row}
    return data, factor


def in_bulk(rng, data):
    """Quantities or loads in a much smaller unit, and a fleet with a robot of no use."""
    data = copy.deepcopy(data)
    if data["problem"] == "ftsp":  # crumbs never add up to a further old unit
        unit = 10 ** int(rng.integers(4, 8))
        for row in data["stock"]:
            row["quantity"] = row["quantity"] and row["quantity"] * unit + int(rng.integers(9))
        data["demand"] = {
            p: n and n * unit - int(rng.integers(9)) for p, n in data["demand"].items()
        }
    elif data["problem"] == "mprrp":
        data["robots"].append({"capacity": 1e15, "move": 1e4, "lift": 1e4, "wait": 0})
    return data, 1


def as_graph(_rng, data):
    """The aisles and cross aisles, cut wherever one meets another or holds a location."""
    floor = from_dict(data).layout
    if not isinstance(floor, pickbound.AislesLayout) or "policy" in data:
        return data, 1
    points, spans = set(floor.locations.values()), floor.cross_aisles
    heights = {y for span in spans for y in span} | {y for _, y in points}
    lines = [y for y in heights if any(front <= y <= back for front, back in spans)]
    points |= {(x, y) for x in floor.aisles for y in lines}
    rows = [sorted(point for point in points if point[1] == y) for y in sorted(lines)]
    columns = [sorted(point for point in points if point[0] == x) for x in floor.aisles]
    steps = (pair for line in rows + columns for pair in pairwise(line))
    edges = [[str(a), str(b), (b[0] - a[0]) + (b[1] - a[1])] for a, b in steps]
    edges += [[name, str(point), 0] for name, point in floor.locations.items()]
    graph = pickbound.GraphLayout(edges, floor.depot, end=floor.end)
    return data | {"layout": graph.to_dict()}, 1


def as_matrix(_rng, data):
    floor = from_dict(data).layout
    if data["problem"] == "mprrp" or "policy" in data:
        return data, 1
    ids = list(floor._ids)
    matrix = pickbound.MatrixLayout(ids, floor.distance_matrix(ids), floor.depot, floor.end)
    return data | {"layout": matrix.to_dict()}, 1


def disguised(rng, instance):
    """Another instance, the factor between their optima, and what was done."""
    data, factor, done = instance.to_dict(), 1, []
    for change in (as_graph, as_matrix, in_bulk, rescaled, shuffled, renamed):
        if rng.random() < 0.4:
            data, scale = change(rng, data)
            factor, done = factor * scale, [*done, change.__name__]
    return from_dict(data), factor, done
