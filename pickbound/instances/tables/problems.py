"""For each problem: the fields that it takes from the order lines, and the instance they make."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from pickbound.instances import fields
from pickbound.instances.base import Instance
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.errors import InputError, shown, unknown
from pickbound.instances.ftsp import FtspInstance
from pickbound.instances.generators.mprrp import PAPERS_ROBOT
from pickbound.instances.mprrp import MprrpInstance
from pickbound.instances.mtsr import MtsrInstance, Tote
from pickbound.instances.routing import RoutingInstance
from pickbound.instances.tables.floors import PLACE_FIELDS, Floor
from pickbound.instances.tables.headers import folded
from pickbound.instances.tables.table import Table

SIZE_RULES = ("size", "quantity", "lines", "orders")

_log = logging.getLogger("pickbound")


class Export:
    """The order lines and the stock on their floor. `settings` are the instance's other keys."""

    def __init__(self, floor: Floor, lines: Table, stock: Table | None, settings: dict[str, Any]):
        self.floor, self.lines, self.stock, self.settings = floor, lines, stock, settings
        self._line_places = _places(floor, lines)
        self.stock_places = [] if stock is None else _places(floor, stock)
        self._stock_rows: dict[str, list[int]] = defaultdict(list)
        if stock is not None:
            key = "tote" if "tote" in stock else "product"
            for row in range(len(stock)):
                empty_bin = stock.blank(row, key) and (
                    stock.blank(row, "stock") or not stock.number(row, "stock")
                )
                if not empty_bin:
                    self._stock_rows[stock.text(row, key)].append(row)
            _mention_look_alikes(self._stock_rows, stock.file)

    def stock_rows(self, row: int, key: str = "product") -> list[int]:
        """The rows of the stock that have the line's product or tote."""
        if (name := self.lines.text(row, key)) not in self._stock_rows:
            cause = unknown(f"{key} in the stock:", name, self._stock_rows)
            raise self.lines.error(row, key, cause)
        return self._stock_rows[name]

    def stock_location(self, row: int) -> str:
        assert self.stock is not None
        self.floor.require(self.stock_places[row], self.stock, row)
        return self.stock_places[row]

    def location(self, row: int, key: str = "product") -> str:
        """The line's own, or else the one place where the stock has its product."""
        if self._line_places:
            self.floor.require(self._line_places[row], self.lines, row)
            return self._line_places[row]
        if key not in self.lines or not self.stock_places:
            raise self.lines.missing("location")
        if len(places := set(map(self.stock_location, self.stock_rows(row, key)))) > 1:
            raise self.lines.error(row, key, f"is stocked at {len(places)} locations, not one")
        return places.pop()

    def setting(self, key: str, hint: str) -> Any:
        if self.settings.get(key) is None:
            raise InputError(f"the {key} must be given, {hint}")
        return self.settings[key]


def _mention_look_alikes(names: Iterable[str], file: str) -> None:
    """Stock under another spelling would otherwise go unused without a word."""
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(folded(name), name)) != name:
            _log.info("%s: %s and %s count as different ids", file, shown(other), shown(name))
            return


def _places(floor: Floor, table: Table) -> list[str]:
    if "location" in table or floor.finds_points_in(table):
        return [floor.place(table, row) for row in range(len(table))]
    return []


def _quantity(table: Table, row: int) -> int:
    return table.whole(row, "quantity") if "quantity" in table else 1


def _routing(export: Export, rows: Sequence[int], name: str) -> Instance:
    picks = [export.location(row) for row in rows]
    return RoutingInstance(export.floor.holding(picks), picks, name)


def _batching(export: Export, rows: Sequence[int], name: str) -> Instance:
    lines, capacity = export.lines, export.setting("capacity", "with --capacity")
    usual = "size" if "size" in lines else "quantity" if "quantity" in lines else "orders"
    if (rule := export.settings.get("size_by") or usual) not in SIZE_RULES:
        raise InputError(unknown("rule", rule, SIZE_RULES), "size by")
    if rule in ("size", "quantity") and rule not in lines:
        raise lines.missing(rule)
    if rows[0] == 0:
        _log.info("the capacity counts %s", rule if rule[-1] == "s" else f"the lines' {rule}")
        alike = [name for name in lines.header if re.search("size|weight|volume", name, re.I)]
        if alike and "size" not in lines and not export.settings.get("size_by"):
            _log.info("if %s is a line's size, give --column size=HEADER", shown(alike[0]))
    sizes: dict[str, Decimal] = defaultdict(Decimal)  # so that 1.1 and 2.2 make 3.3
    picks = defaultdict(list)
    for row in rows:
        picks[order := lines.text(row, "order")].append(export.location(row))
        size = Decimal(repr(lines.number(row, rule))) if rule in ("size", "quantity") else 1
        sizes[order] = Decimal(1) if rule == "orders" else sizes[order] + size
    layout = export.floor.holding([pick for each in picks.values() for pick in each])
    orders = [(order, sizes[order], picks[order]) for order in picks]
    return BatchingInstance(
        layout, capacity, orders, export.settings.get("policy", "optimal"), name
    )


def _inventory(export: Export, rows: Sequence[int]) -> tuple[Any, list[Any], dict[str, int]]:
    """The layout, the stock of the wanted products, and the demand."""
    demand: Counter[str] = Counter()
    stock = {}
    if export.stock is None:
        raise InputError("the stock must be given, with --stock")
    if not export.stock_places:
        raise export.stock.missing("location")
    if rows[0] == 0 and "quantity" not in export.lines:
        _log.info("no column gives a quantity, so each order line counts as 1")
    for row in rows:
        if (product := export.lines.text(row, "product")) not in demand:
            for held in export.stock_rows(row):
                stock[held] = (
                    export.stock_location(held),
                    product,
                    export.stock.whole(held, "stock"),
                )
        demand[product] += _quantity(export.lines, row)
    held_rows = [stock[row] for row in sorted(stock)]
    return export.floor.holding([row[0] for row in held_rows]), held_rows, dict(demand)


def _ftsp(export: Export, rows: Sequence[int], name: str) -> Instance:
    return FtspInstance(*_inventory(export, rows), name)


def _mprrp(export: Export, rows: Sequence[int], name: str) -> Instance:
    layout, stock, demand = _inventory(export, rows)
    lines, weights = export.lines, dict[str, float]()
    if rows[0] == 0 and "weight" in lines:
        _log.info("the weight is that of one unit; for a whole line's, give --column size=HEADER")
    for row in rows:
        sources = [(lines, row), *((export.stock, held) for held in export.stock_rows(row))]
        given = [(t, r) for t, r in sources if t is not None and not t.blank(r, "weight")]
        product = lines.text(row, "product")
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
        tote, location = totes.setdefault(tote_id, {"id": tote_id}), export.location(row, "tote")
        _agreed(tote, "location", location, lines, row, "tote")
        held = [] if export.stock is None else export.stock_rows(row, "tote")
        for table, at in [(lines, row), *((export.stock, at) for at in held)]:
            for field in Tote._fields[2:]:
                if table is not None and not table.blank(at, field):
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
        *filter(export.floor.has, map(str, ends)),
        *(tote["location"] for tote in totes.values()),
    ]
    layout = export.floor.holding(places)
    return MtsrInstance(layout, list(totes.values()), list(orders.items()), robots, conveyor, name)


class Needs(NamedTuple):
    build: Callable[[Export, Sequence[int], str], Instance]
    required: tuple[str, ...]
    optional: tuple[str, ...]
    stock_required: tuple[str, ...] = ("product",)
    stock_optional: tuple[str, ...] = PLACE_FIELDS


_TIMES = (*PLACE_FIELDS, *Tote._fields[2:])
NEEDS = {
    "routing": Needs(_routing, (), PLACE_FIELDS),
    "batching": Needs(_batching, ("order",), (*PLACE_FIELDS, "size", "quantity")),
    "ftsp": Needs(_ftsp, ("product",), ("quantity",), ("product", "stock")),
    "mprrp": Needs(
        _mprrp,
        ("product",),
        ("quantity", "weight", "size"),
        ("product", "stock"),
        ("location", "weight"),
    ),
    "mtsr": Needs(_mtsr, ("order", "tote"), _TIMES, ("tote",), _TIMES),
}
