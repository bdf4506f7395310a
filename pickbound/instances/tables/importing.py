"""Instances from a warehouse system's tables."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError, in_file, unknown
from pickbound.instances.tables.floors import PLACE_FIELDS, Floor, read_floor, with_depot_from
from pickbound.instances.tables.options import TABLES, Options, read_columns, read_sheets
from pickbound.instances.tables.problems import NEEDS, Export
from pickbound.instances.tables.table import Table, check_choices

_TIME_OF_DAY = re.compile(
    r"[T ,]+\d{1,2}:\d\d.*"
    r"|(?<=\d\d)[T ,]+\d{1,2}\.\d\d(?!\d).*"  # 01.03.2024 08.30
    r"|(?<=^\d{8})[T _]?\d{4,6}Z?$"  # 20240301083000
    r"|(?<=^\d{5})[.,]\d+$"  # a spreadsheet's count of days
)


def from_tables(problem: str, layout: Any, orders: Any, **options: Any) -> Instance:
    """The instance that the tables describe. The keywords are those of `split_tables`."""
    [instance] = split_tables(problem, layout, orders, None, **options).values()
    return instance


def split_tables(
    problem: str,
    layout: Any,
    orders: Any,
    by: str | None,
    *,
    locations: Any = None,
    stock: Any = None,
    capacity: float | None = None,
    robots: int | None = None,
    size_by: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | Mapping[str, str] | None = None,
    nearest_edge: bool = False,
) -> dict[str, Instance]:
    """An instance for each wave, day or order of an export, by its name.

    A table is a CSV, TSV or xlsx file, a pandas or Polars data frame, or a list of dicts.

    Parameters
    ----------
    layout
        A layout, or its JSON as a file or a dict, or dimensions: ``"aisles=10,positions=30"``.
    orders
        The order lines.
    by
        ``wave``, ``day``, ``order``, or the header of any other column.
    locations
        A table with the x and y of locations that the layout lacks.
    stock
        A table of what lies where; for ``mtsr``, of the totes.
    capacity
        Of a cart or a robot.
    robots
        For ``mprrp``: how many, with the paper's energy rates.
    size_by
        What a cart's capacity counts: ``size``, ``quantity``, ``lines`` or ``orders``.
    columns
        The header for a field, where it is not a usual one; an empty one says there is none. A
        key such as ``stock.location`` is for one table.
    decimal, encoding
        For files that leave these open.
    sheet
        Of a workbook: one name, or a mapping from ``orders``, ``stock`` and ``locations``.
    nearest_edge
        Join each location to a graph's nearest edge, whatever its direction.
    """
    if problem not in NEEDS:
        raise InputError(unknown("problem", problem, NEEDS))
    if decimal not in (None, ".", ","):
        raise InputError(unknown("decimal mark", decimal, [".", ","]))
    chosen, sheets = read_columns(columns, TABLES), read_sheets(sheet)
    if by is not None and by not in ("wave", "day", "order"):
        chosen, by = chosen | {"wave": by}, "wave"
    needs, options = NEEDS[problem], Options(chosen, decimal, encoding)
    keys, settings, source = read_floor(layout)
    optional = (*needs.optional, *["product"] * (stock is not None and problem != "mtsr"))
    wanted = {
        "orders": (orders, (*needs.required, *filter(None, [by])), optional),
        "stock": (stock, needs.stock_required, needs.stock_optional),
        "locations": (locations, ("location",), PLACE_FIELDS),
    }
    tables = {
        label: Table(*what, options.of(label, sheets), label)
        for label, what in wanted.items()
        if what[0] is not None or label == "orders"
    }
    check_choices(chosen, tables)
    for table in tables.values():
        table.require_rows()
    by_grid = any(h and key.endswith(("aisle", "position")) for key, h in chosen.items())
    floor = _floor(keys, source, tables.get("locations"), nearest_edge, by_grid)
    given = {"capacity": capacity, "robots": robots, "size_by": size_by}
    settings |= {key: value for key, value in given.items() if value is not None}
    export = Export(floor, tables["orders"], tables.get("stock"), settings)
    whole = Path(orders).stem if isinstance(orders, str | PathLike) else "orders"
    with in_file(source) if settings.keys() - given.keys() else in_file(""):
        return {
            name: needs.build(export, rows, name)
            for name, rows in groups(tables["orders"], by, whole).items()
        }


def _floor(
    keys: dict[str, Any], source: str, places: Table | None, nearest: bool, by_grid: bool
) -> Floor:
    if places is None:
        return Floor(keys, source, nearest, by_grid)
    floor = Floor(with_depot_from(places, keys), source, nearest, by_grid)
    if not floor.finds_points_in(places):
        raise places.missing("y" if "x" in places else "x")
    for row in range(len(places)):
        floor.place(places, row)
    return floor


def groups(lines: Table, by: str | None, whole: str) -> dict[str, list[int]]:
    """The rows of each part. A date is never interpreted, so 1/2 may be either month."""
    lines.require_rows()
    if by is None:
        return {whole: list(range(len(lines)))}
    names: dict[str, str] = {}
    parts: dict[str, list[int]] = {}
    for row in range(len(lines)):
        name = lines.text(row, by)
        if by == "day":
            name = _TIME_OF_DAY.sub("", name)
            name = names.setdefault(re.sub(r"\b0+(?=\d)", "", name), name)
        parts.setdefault(name, []).append(row)
    return parts
