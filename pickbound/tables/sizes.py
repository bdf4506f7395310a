"""What an order line adds to a cart's load."""

import copy
import logging
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from pickbound.instances import fields
from pickbound.instances.errors import InputError, shown, unknown
from pickbound.tables.headers import MEASURES, folded
from pickbound.tables.numbers import value_of
from pickbound.tables.stock import Stock
from pickbound.tables.table import Table

SIZE_RULES = ("size", "unit", "quantity", "lines", "orders")

_SYNONYMS = {"slots": "orders", "units": "quantity", "items": "quantity", "pieces": "quantity"}
_OF_A_LINE = re.compile("line|total|sum|gesamt")
_log = logging.getLogger("pickbound")


@cache
def _decimal(value: float) -> Decimal:
    """So that 1.1 and 2.2 make 3.3."""
    return Decimal(repr(value))


class Sizes:
    """`items` are the tables that may have the size of a product's unit."""

    def __init__(self, lines: Table, items: Sequence[Stock], rule: str | None) -> None:
        if rule is not None and rule not in SIZE_RULES:
            raise InputError(unknown("rule", rule, SIZE_RULES), "size by")
        self._lines, self._items = lines, None
        self._field = next((f for f in ("size", "unit_size") if lines.is_chosen(f)), "")
        for chosen_only in (True, False):
            if not chosen_only and not self._field:
                self._field = next((f for f in ("size", "unit_size") if f in lines), "")
            for each in items:
                if not self._field and (field := _unit_field(each.table, chosen_only)):
                    self._field, self._items = field, each
        if rule == "unit" and not self._items and "unit_size" in lines:
            self._field = self._field if lines.is_chosen("size") else "unit_size"
        if rule in ("size", "unit") and not self._field:
            raise lines.missing("size" if rule == "size" else "unit_size")
        if rule == "quantity" and rule not in lines:
            raise lines.missing(rule)
        self.rule = self._settled(rule)
        self._report()

    def _settled(self, rule: str | None) -> str:
        if rule not in (None, "size"):
            return str(rule)
        if not self._field:
            return "quantity" if "quantity" in self._lines else "orders"
        if self._items or self._field == "unit_size":
            return "unit"
        return "unit" if self._is_per_unit(by_its_values=rule is None) else "size"

    def _is_per_unit(self, by_its_values: bool) -> bool:
        """A header may say so. Or a product has one size, whatever the line's quantity."""
        lines = self._lines
        if lines.means("size", "unit_size"):
            return True
        header = folded(lines.name_of("size"))
        if not by_its_values or _OF_A_LINE.search(header) or "product" not in lines:
            return False
        seen: dict[str, dict[float, set[float | None]]] = defaultdict(lambda: defaultdict(set))
        for row in dict.fromkeys(lines.first_like(("product", "quantity", "size"))):
            count = lines.optional_number(row, "quantity") if "quantity" in lines else 1
            if count and (product := lines.optional_text(row, "product")):
                (sizes := seen[product][count]).add(lines.optional_number(row, "size"))
                if header == "size" and len(sizes) > 1 and not lines.is_chosen("size"):
                    how = "give --size-by size if it is a load, or --column size= if it is a shoe's"
                    raise lines.error(row, "size", f"differs for as many of one product; {how}")
        kinds = [set().union(*by_count.values()) for by_count in seen.values() if len(by_count) > 1]
        votes = [len(sizes) == 1 for sizes in kinds if any(sizes)]
        return 2 * sum(votes) > len(votes)

    def _report(self) -> None:
        table = self._items.table if self._items else self._lines
        column = shown(table.name_of(self._field)) if self._field else ""
        times = " times the quantity" if "quantity" in self._lines else ", one on each line"
        what = {
            "size": f"the lines' size, {column}; if that is for one unit, give --size-by unit",
            "unit": f"a unit's {column}{times}",
            "quantity": "the lines' quantity",
        }
        _log.info("the capacity counts %s", what.get(self.rule, self.rule))

    def of(self, row: int) -> Decimal:
        lines = self._lines
        if self.rule in ("size", "quantity"):
            return _decimal(lines.number(row, self.rule))
        if self.rule != "unit":
            return Decimal(1)
        count = _decimal(lines.number(row, "quantity")) if "quantity" in lines else 1
        if self._items is None:
            return count * _decimal(lines.number(row, self._field))
        table, (first, *others) = self._items.table, self._items.rows(row)
        size = table.number(first, self._field)
        for other in others:
            if not table.blank(other, self._field) and table.number(other, self._field) != size:
                raise table.error(other, self._field, f"is {size:g} in another row of the product")
        return count * _decimal(size)


def read_limits(capacity: Any) -> dict[str, float] | None:
    """``orders=8,weight=40``, or the same as a mapping. None for a capacity without names."""
    if isinstance(capacity, str):
        pairs = [part.rpartition("=") for part in capacity.split(",")]
        values = [value_of(value.strip(), ".") for *_, value in pairs]
        if None in values or not all(name.strip() for name, *_ in pairs):
            cause = (
                f"expected a number, or limits such as orders=8,weight=40; got {shown(capacity)}"
            )
            raise InputError(cause, "capacity")
        fields.distinct(names := [name.strip() for name, *_ in pairs], "capacity")
        capacity = dict(zip(names, values, strict=True))
    if not isinstance(capacity, Mapping):
        return None
    if not (named := fields.keyed(capacity, "capacity")):
        raise InputError("names no limit", "capacity")
    return {name: fields.non_negative(value, f"capacity.{name}") for name, value in named.items()}


def sizes_for(limit: str, lines: Table, items: Sequence[Stock], rule: str | None) -> Sizes:
    """A limit counts orders, lines or units; or it sums a measure, or the column of that header."""
    if rule not in (None, "size", "unit"):
        raise InputError("with named limits, it can only say size or unit", "size by")
    name = folded(limit)
    if (name := name if lines.has_header(limit) else _SYNONYMS.get(name, name)) in SIZE_RULES[2:]:
        return Sizes(lines, items, name)
    measure, views = name if name in MEASURES else limit, list(map(copy.copy, items))
    for view in views:
        view.table = view.table.measuring(measure)
    tables = [lines := lines.measuring(measure), *(view.table for view in views)]
    if not any(field in table for table in tables for field in ("size", "unit_size")):
        known = "orders, lines, quantity, weight, volume, size, or a column's header"
        cause = f"no column for the limit {shown(limit)}; a limit is one of {known}"
        raise InputError(cause, file=lines.file)
    sizes = Sizes(lines, views, rule if name in MEASURES else rule or "size")
    if sizes.rule not in ("size", "unit"):
        raise InputError(
            f"no column surely gives a unit's {limit}; name it with --column {limit}=HEADER",
            file=tables[-1].file,
        )
    return sizes


def _unit_field(table: Table, chosen_only: bool) -> str:
    """Beside a quantity on hand, a weight may be that of all. A mere size may be a shoe's."""
    for field in ("unit_size", "size"):
        if table.is_chosen(field):
            return field
    if chosen_only or "unit_size" in table:
        return "" if chosen_only else "unit_size"
    plain = "size" in table and "stock" not in table and folded(table.name_of("size")) != "size"
    return "size" if plain else ""
