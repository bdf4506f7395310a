"""Instances from a warehouse system's tables."""

import re
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pickbound.instances import fields
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError, in_file, shown, unknown
from pickbound.instances.tables.finding import Options
from pickbound.instances.tables.floors import PLACE_FIELDS, Floor, read_floor
from pickbound.instances.tables.headers import FIELDS
from pickbound.instances.tables.problems import NEEDS, Export
from pickbound.instances.tables.table import Table

_TIME_OF_DAY = re.compile(r"[T ,]+\d{1,2}:\d\d.*")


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
    sheet: str | None = None,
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
        The header for a field, where it is not a usual one.
    decimal, encoding, sheet
        For files that leave these open.
    nearest_edge
        Join each location to a graph's nearest edge, whatever its direction.
    """
    if problem not in NEEDS:
        raise InputError(unknown("problem", problem, NEEDS))
    if decimal not in (None, ".", ","):
        raise InputError(unknown("decimal mark", decimal, [".", ","]))
    chosen = {key: str(header) for key, header in fields.keyed(columns or {}, "columns").items()}
    if strange := [key for key in chosen if key not in FIELDS]:
        raise InputError(unknown("field", strange[0], FIELDS), "columns")
    if by is not None and by not in ("wave", "day", "order"):
        chosen, by = chosen | {"wave": by}, "wave"
    if "quantity" in chosen:
        chosen.setdefault("stock", chosen["quantity"])
    needs, options = NEEDS[problem], Options(chosen, decimal, encoding, sheet)
    keys, settings, source = read_floor(layout)
    floor = Floor(keys, source, nearest_edge, by_grid="aisle" in chosen or "position" in chosen)
    optional = (*needs.optional, *["product"] * (stock is not None and problem != "mtsr"))
    tables = [Table(orders, (*needs.required, *filter(None, [by])), optional, options, "orders")]
    held = (
        None
        if stock is None
        else Table(stock, needs.stock_required, needs.stock_optional, options, "stock")
    )
    if locations is not None:
        tables.append(places := Table(locations, ["location"], PLACE_FIELDS, options, "locations"))
        if not floor.finds_points_in(places):
            raise places.missing("y" if "x" in places else "x")
        for row in range(len(places)):
            floor.place(places, row)
    _check_choices(chosen, [*tables, *[held] * (held is not None)])
    given = {"capacity": capacity, "robots": robots, "size_by": size_by}
    settings |= {key: value for key, value in given.items() if value is not None}
    export = Export(floor, tables[0], held, settings)
    whole = Path(orders).stem if isinstance(orders, str | PathLike) else "orders"
    with in_file(source) if settings.keys() - given.keys() else in_file(""):
        return {
            name: needs.build(export, rows, name)
            for name, rows in groups(tables[0], by, whole).items()
        }


def _check_choices(chosen: Mapping[str, str], tables: list[Any]) -> None:
    for field, header in chosen.items():
        if not any(table.has_header(header) for table in tables):
            headers = [name for table in tables for name in table.header if name]
            raise InputError(unknown("column", header, headers), f"the {field}", tables[0].file)


def groups(lines: Table, by: str | None, whole: str) -> dict[str, list[int]]:
    """The rows of each part. A date is never interpreted, so 1/2 may be either month."""
    if not len(lines):
        raise InputError(f"has no rows under its header {shown(lines.header)}", file=lines.file)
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
