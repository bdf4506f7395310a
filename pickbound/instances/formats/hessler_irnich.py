"""The single-block benchmark files of Heßler and Irnich."""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from pickbound.instances.base import Instance
from pickbound.instances.batching import BatchingInstance, Order
from pickbound.instances.errors import InputError, shown
from pickbound.instances.formats.keywords import KeywordFile, Line, account_for
from pickbound.instances.ftsp import FtspInstance
from pickbound.instances.layouts import AislesLayout
from pickbound.instances.routing import RoutingInstance

_ROUTING = "Single_picker_routing"
_SCATTERED = "Single_picker_routing_with_scattered_storage"
_BATCHING = "Order_batching"
_MOST_AISLES = 100_000
_ROW_KEYS = {  # both sides of an aisle are one stop, and only batching has a load
    "ARTICLE_SECTION": {"ID", "WEIGHT"},
    "SKU_SECTION": {"ID", "AISLE", "CELL", "QUANTITY", "LEFT_RIGHT_HAND_SIDE"},
    "ORDER_SECTION": {"ID", "QUANTITY"},
}


class _Row(NamedTuple):
    """A line of the form ``ID 3 AISLE 0 ...``."""

    line: Line
    values: dict[str, str]

    def word(self, key: str) -> str:
        if key not in self.values:
            raise InputError(f"{key} is missing", self.line.place)
        return self.values[key]

    def whole(self, key: str) -> int:
        return self.line.whole(self.word(key))


class _Sku(NamedTuple):
    article: int
    location: str
    quantity: int


def recognises(file: KeywordFile) -> bool:
    return "NUM_AISLES" in file.header or "SKU_SECTION" in file.sections


def parse(file: KeywordFile) -> Instance:
    file.raise_faults()
    kind = file.choice("TYPE", (_ROUTING, _SCATTERED, _BATCHING))
    file.allow_sections(*_ROW_KEYS)
    layout, skus = _warehouse(file)
    _account_for_row_keys(file)
    if kind == _BATCHING:
        capacity = file.entry("PICKER_CAPACITY").length()
        return BatchingInstance(layout, capacity, _orders(file, _homes(skus)), name=file.name)
    order = _counted(file.section("ORDER_SECTION"), "ORDER_SECTION")
    if kind == _ROUTING:
        return RoutingInstance(layout, _picks(order, _homes(skus)), file.name)
    demand = Counter[str]()
    for row in order:
        demand[str(row.whole("ID"))] += row.whole("QUANTITY")
    stock = [(sku.location, str(sku.article), sku.quantity) for sku in skus]
    return FtspInstance(layout, stock, demand, file.name)


def _account_for_row_keys(file: KeywordFile) -> None:
    for section, lines in file.sections.items():
        known = set(_ROW_KEYS[section])
        for line in lines:
            words = line.text.upper().split()
            for key in words[::2] if words[0] == "ID" else ():
                if key not in known:
                    account_for(key, line.place, file.warnings)
                    known.add(key)


def _warehouse(file: KeywordFile) -> tuple[AislesLayout, list[_Sku]]:
    file.choice("LAYOUT", ("single-block",))
    aisles, cells = (file.entry(key).whole(least=1) for key in ("NUM_AISLES", "NUM_CELLS"))
    if aisles > _MOST_AISLES:
        raise InputError(f"more than {_MOST_AISLES:,} aisles", file.entry("NUM_AISLES").place)
    across, along, top, bottom, to_depot = (
        file.entry(f"DISTANCE_{key}").length()
        for key in (
            "AISLE_TO_AISLE",
            "CELL_TO_CELL",
            "TOP_TO_CELL",
            "BOTTOM_TO_CELL",
            "TOP_OR_BOTTOM_TO_DEPOT",
        )
    )
    back = _tidy(bottom + (cells - 1) * along + top)
    at_front = file.choice("DEPOT_LOCATION", ("bottom", "top")) == "bottom"
    entry = file.entry("DEPOT_AISLE")
    depot_x = _tidy(_index(entry.whole(), aisles, "DEPOT_AISLE", entry) * across)
    locations = {"depot": (depot_x, 0.0 - to_depot if at_front else back + to_depot)}
    skus = []
    for row in _counted(file.section("SKU_SECTION"), "SKU_SECTION"):
        aisle = _index(row.whole("AISLE"), aisles, "AISLE", row.line)
        cell = _index(row.whole("CELL"), cells, "CELL", row.line)
        # Cell 0 is at the back, and both sides of the aisle are one stop.
        name = f"A{aisle}-C{cell}"
        locations[name] = (_tidy(aisle * across), _tidy(bottom + (cells - 1 - cell) * along))
        skus.append(_Sku(row.whole("ID"), name, row.whole("QUANTITY")))
    xs = [_tidy(aisle * across) for aisle in range(aisles)]
    return AislesLayout(xs, [0, back], locations, "depot"), skus


def _tidy(value: float) -> float:
    """The decimal that the file means: 7.2 for 3 × 2.4."""
    return float(f"{value:.15g}")


def _index(value: int, count: int, key: str, line: Line) -> int:
    if value >= count:
        raise InputError(f"{key} must be from 0 to {count - 1}, got {value}", line.place)
    return value


def _counted(lines: list[Line], section: str) -> list[_Row]:
    """The rows after a ``NUM_... : count`` line, which must be that many."""
    if not lines or not lines[0].text.upper().startswith("NUM_"):
        raise InputError("expected 'NUM_... : count' first", lines[0].place if lines else section)
    head, *rest = lines
    count = head.whole(head.text.partition(":")[2].strip())
    rows = [_row(line) for line in rest]
    if len(rows) != count:
        raise InputError(f"announces {count} rows, but {len(rows)} follow", head.place)
    return rows


def _row(line: Line) -> _Row:
    words = line.text.upper().split()
    if len(words) % 2 or words[0] != "ID":
        raise InputError(f"expected 'ID number KEY value ...', got {shown(line.text)}", line.place)
    return _Row(line, dict(zip(words[::2], words[1::2], strict=True)))


def _homes(skus: list[_Sku]) -> dict[int, set[str]]:
    homes: dict[int, set[str]] = {}
    for sku in skus:
        homes.setdefault(sku.article, set()).add(sku.location)
    return homes


def _picks(order: list[_Row], homes: dict[int, set[str]]) -> list[str]:
    """The one location of each article of the order."""
    picks: list[str] = []
    for row in order:
        article = row.whole("ID")
        locations = homes.get(article, set())
        if len(locations) != 1:
            cause = f"article {article} must lie at one location, but has {len(locations)}"
            raise InputError(cause, row.line.place)
        if row.whole("QUANTITY") > 0:
            picks.extend(locations)
    return picks


def _orders(file: KeywordFile, homes: dict[int, set[str]]) -> list[Order]:
    """An order's size is the weight of its articles. Orders are numbered from 0."""
    articles = _counted(file.section("ARTICLE_SECTION"), "ARTICLE_SECTION")
    weights = {row.whole("ID"): row.line.length(row.word("WEIGHT")) for row in articles}
    lines = file.section("ORDER_SECTION")
    starts = [i for i, line in enumerate(lines) if line.text.upper().startswith("NUM_")]
    if starts[:1] != [0] or not lines[0].text.upper().startswith("NUM_ORDERS"):
        raise InputError("expected 'NUM_ORDERS : count' first", "ORDER_SECTION")
    count = lines[0].whole(lines[0].text.partition(":")[2].strip())
    if len(starts) - 1 != count or (len(lines) > 1 and starts[1:2] != [1]):
        raise InputError(f"announces {count} orders, but {len(starts) - 1} follow", lines[0].place)
    orders = []
    for number, (first, end) in enumerate(pairwise([*starts[1:], len(lines)])):
        rows = _counted(lines[first:end], "ORDER_SECTION")
        if stray := [row for row in rows if row.whole("ID") not in weights]:
            raise InputError("the article is not in ARTICLE_SECTION", stray[0].line.place)
        size = math.fsum(row.whole("QUANTITY") * weights[row.whole("ID")] for row in rows)
        orders.append(Order(str(number), _tidy(size), tuple(_picks(rows, homes))))
    return orders
