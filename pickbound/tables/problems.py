"""For each problem: the fields that it takes from the order lines, and the instance they make."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from pickbound.instances import fields
from pickbound.instances.base import Instance
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.deadlines import DeadlinesInstance
from pickbound.instances.errors import InputError, shown
from pickbound.instances.ftsp import FtspInstance
from pickbound.instances.generators.mprrp import PAPERS_ROBOT
from pickbound.instances.mprrp import MprrpInstance
from pickbound.instances.mtsr import MtsrInstance, Tote
from pickbound.instances.routing import RoutingInstance
from pickbound.tables.export import Export
from pickbound.tables.places import PLACE_FIELDS
from pickbound.tables.table import Table


def _quantity(table: Table, row: int) -> int:
    return table.whole(row, "quantity") if "quantity" in table else 1


def _pick_lines(export: Export, rows: Sequence[int], picks: list[str]) -> dict[str, Any] | None:
    """For the pick list, if the order lines say what is picked."""
    lines = export.lines
    found: dict[str, list[Any]] = {}
    for field, read in (("product", lines.optional_text), ("quantity", lines.optional_number)):
        if field in lines and any(values := [read(row, field) or None for row in rows]):
            found[field] = values
    return {"location": picks, **found} if found else None


def _routing(export: Export, rows: Sequence[int], name: str) -> Instance:
    picks = [export.location(row) for row in rows]
    return RoutingInstance(
        export.layout(picks), picks, name, lines=_pick_lines(export, rows, picks)
    )


def _carts(export: Export, rows: Sequence[int]) -> tuple[Any, Any, dict[str, list[Any]], Any]:
    """The layout, the capacity, the size and picks of each order, and the lines."""
    capacity, limits = export.cart
    names = [export.lines.text(row, "order") for row in rows]
    places = [export.location(row) for row in rows]
    loads: dict[str, list[Decimal]] = defaultdict(lambda: [Decimal()] * len(limits))
    picks = defaultdict(list)
    for row, order, place in zip(rows, names, places, strict=True):
        picks[order].append(place)
        load = loads[order]
        for k, sizes in enumerate(limits):
            load[k] = Decimal(1) if sizes.rule == "orders" else load[k] + sizes.of(row)
    layout = export.layout([pick for each in picks.values() for pick in each])
    orders = {o: [o, loads[o] if len(limits) > 1 else loads[o][0], picks[o]] for o in picks}
    lines = _pick_lines(export, rows, places)
    return layout, capacity, orders, lines and {"order": names, **lines}


def _batching(export: Export, rows: Sequence[int], name: str) -> Instance:
    layout, capacity, orders, lines = _carts(export, rows)
    policy = export.settings.get("policy", "optimal")
    return BatchingInstance(layout, capacity, list(orders.values()), policy, name, lines=lines)


def _deadlines(export: Export, rows: Sequence[int], name: str) -> Instance:
    """An order takes the picking of all its lines, and is due with the first of them."""
    layout, capacity, orders, lines = _carts(export, rows)
    table, settings = export.lines, export.settings
    team = export.setting("pickers", "with --pickers")
    team = dict(team) if isinstance(team, Mapping) else {"count": team}
    team |= {key: settings[key] for key in ("travel_time", "setup_time") if key in settings}
    if "travel_time" not in team:
        raise InputError("the time for a unit of distance must be given, with --travel-time")
    usual = fields.non_negative(settings.get("pick_time", 0), "pick time")
    times, dues = defaultdict[str, Decimal](Decimal), dict[str, float]()
    for row in rows:
        time = usual if table.blank(row, "pick_time") else table.number(row, "pick_time")
        times[table.text(row, "order")] += Decimal(repr(time))
    for row, due in export.dues.of(rows).items():
        order = table.text(row, "order")
        dues[order] = min(due, dues.get(order, due))
    dated = [(*row, times[order], dues.get(order)) for order, row in orders.items()]
    return DeadlinesInstance(layout, capacity, dated, team, name, lines=lines)


def _products(export: Export, rows: Sequence[int]) -> dict[int, str]:
    """By line. Where several variants of a product are wanted, each is named after its own."""
    stock = export.required_stock()
    keys = {row: (export.lines.text(row, "product"), *stock.variant(row)) for row in rows}
    variants = Counter(key[0] for key in set(keys.values()))
    return {row: " / ".join(key) if variants[key[0]] > 1 else key[0] for row, key in keys.items()}


def _inventory(export: Export, rows: Sequence[int]) -> tuple[Any, list[Any], dict[str, int]]:
    """The layout, the stock of the wanted products, and the demand."""
    demand: Counter[str] = Counter()
    stock, found = export.required_stock(), {}
    if "quantity" not in export.lines:
        export.note("no column gives a quantity, so each order line counts as 1")
    for row, product in _products(export, rows).items():
        for held in stock.rows(row) if product not in demand else ():
            found[held] = (export.stock_location(held), product, stock.table.whole(held, "stock"))
        demand[product] += _quantity(export.lines, row)
    held_rows = [found[row] for row in sorted(found)]
    places = [row[0] for row in held_rows]
    stock.check_one_moment(sorted(found), places)
    export.merged_stock |= {row: (export.part, *entry[:2]) for row, entry in found.items()}
    return export.layout(places), held_rows, dict(demand)


def _ftsp(export: Export, rows: Sequence[int], name: str) -> Instance:
    return FtspInstance(*_inventory(export, rows), name)


def _mprrp(export: Export, rows: Sequence[int], name: str) -> Instance:
    layout, stock, demand = _inventory(export, rows)
    lines, weights = export.lines, dict[str, float]()
    if "weight" in lines:
        export.note("the weight is that of one unit; for a whole line's, give --column size=HEADER")
    for row, product in _products(export, rows).items():
        sources = [(lines, row), *((t.table, at) for t in export.items for at in t.rows(row))]
        given = [(table, at) for table, at in sources if not table.blank(at, "weight")]
        for table, at in given:
            _agreed(weights, product, table.number(at, "weight"), table, at, "weight")
        if not given and "size" in lines and (count := _quantity(lines, row)):
            weight = float(Decimal(repr(lines.number(row, "size"))) / count)
            _agreed(weights, product, weight, lines, row, "size")
        elif not given and product not in export.settings.get("weights", {}):
            raise lines.error(row, "product", f"no column gives the weight of {shown(product)}")
    weights = {**fields.keyed(export.settings.get("weights", {}), "weights"), **weights}
    robots, capacity = export.settings.get("robots", 1), export.settings.get("capacity")
    if not isinstance(robots, list | tuple):
        capacity = export.setting("capacity", "with --capacity, or robots in the layout's file")
        if (count := fields.whole(robots, "robots", least=1)) > 1000:
            raise InputError("must be at most 1,000", "robots")
        robots = [PAPERS_ROBOT._replace(capacity=capacity)] * count
    elif capacity is not None:
        raise InputError("the layout's file has robots, with capacities of their own", "capacity")
    return MprrpInstance(layout, weights, stock, demand, robots, name)


def _agreed(
    known: dict[str, Any], key: str, value: Any, table: Table, row: int, field: str
) -> None:
    if known.setdefault(key, value) != value:
        raise table.error(row, field, f"is {shown(value)}, but {shown(known[key])} in another row")


def _mtsr(export: Export, rows: Sequence[int], name: str) -> Instance:
    lines, totes, orders = export.lines, dict[str, dict[str, Any]](), defaultdict(list)
    for row in rows:
        orders[lines.text(row, "order")].append(tote_id := lines.text(row, "tote"))
        tote, location = totes.setdefault(tote_id, {"id": tote_id}), export.location(row)
        _agreed(tote, "location", location, lines, row, "tote")
        for table, at in [(lines, row), *((t.table, k) for t in export.items for k in t.rows(row))]:
            for field in Tote._fields[2:]:
                if not table.blank(at, field):
                    _agreed(tote, field, table.number(at, field), table, at, field)
    for row in rows:
        for field in ("handling_time", "pick_time"):
            if field not in totes[lines.text(row, "tote")]:
                raise lines.error(row, "tote", f"no cell gives this tote's {field}")
    robots, conveyor = (
        export.setting(key, "in the layout's file") for key in ("robots", "conveyor")
    )
    if (capacity := export.settings.get("capacity")) is not None:
        robots = {**fields.mapping(robots, "robots"), "capacity": capacity}
    ends = [fields.mapping(conveyor, "conveyor").get(key) for key in ("inlet", "outlet")]
    ends += fields.sequence(fields.mapping(robots, "robots").get("starts", []), "robots.starts")
    places = [
        *filter(export.floor.places.by_name, map(str, ends)),
        *(tote["location"] for tote in totes.values()),
    ]
    layout = export.layout(places)
    return MtsrInstance(layout, list(totes.values()), list(orders.items()), robots, conveyor, name)


class Needs(NamedTuple):
    build: Callable[[Export, Sequence[int], str], Instance]
    required: tuple[str, ...]
    optional: tuple[str, ...]
    stock_required: tuple[str, ...] = ("product",)
    stock_optional: tuple[str, ...] = PLACE_FIELDS


_TIMES = (*PLACE_FIELDS, *Tote._fields[2:])
ROUTING = Needs(_routing, (), PLACE_FIELDS)
BATCHING = Needs(_batching, ("order",), (*PLACE_FIELDS, "size", "quantity"))
DEADLINES = Needs(_deadlines, ("order", "due"), (*BATCHING.optional, "pick_time"))
FTSP = Needs(_ftsp, ("product",), ("quantity",), ("product", "stock"))
MPRRP = Needs(
    _mprrp,
    ("product",),
    ("quantity", "weight", "size"),
    ("product", "stock"),
    ("location", "weight"),
)
MTSR = Needs(_mtsr, ("order", "tote"), _TIMES, ("tote",), _TIMES)
