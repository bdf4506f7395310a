"""Instances from a warehouse system's tables."""

from collections.abc import Collection, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pickbound.instances import fields
from pickbound.instances.base import Instance
from pickbound.instances.errors import InputError, in_file, shown, unknown
from pickbound.problems import find_problem
from pickbound.problems.declaration import resolve
from pickbound.tables.distances import layout_of
from pickbound.tables.export import Export
from pickbound.tables.floors import Floor, FloorOptions, is_table, read_floor
from pickbound.tables.headers import folded
from pickbound.tables.options import TABLES, Options, read_columns, read_sheets, scoped
from pickbound.tables.parts import groups
from pickbound.tables.places import PLACE_FIELDS
from pickbound.tables.problems import Needs
from pickbound.tables.table import Table, check_choices, check_header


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
    capacity: float | str | Mapping[str, float] | None = None,
    robots: int | None = None,
    size_by: str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | Mapping[str, str] | None = None,
    nearest_edge: bool = False,
    items: Any = None,
    address: str | None = None,
    depot: str | int | None = None,
    along: str = "y",
    where: Mapping[str, Any] | None = None,
    ignore: str | Collection[str] = (),
    only: str | None = None,
    end: str | int | None = None,
    pickers: int | None = None,
    travel_time: float | None = None,
    setup_time: float | None = None,
    pick_time: float | None = None,
    start: Any = None,
) -> dict[str, Instance]:
    """An instance for each wave, day or order of an export, by its name.

    A table is a CSV, TSV or xlsx file, a pandas or Polars data frame, or a list of dicts. What
    was read, left unused and inferred goes to the logger ``pickbound``, at the level INFO.

    Parameters
    ----------
    layout
        A layout, or its JSON as a file or a dict, or dimensions: ``"aisles=10,positions=30"``.
        Or a table of edges or of distances.
    orders
        The order lines.
    by
        ``wave``, ``day``, ``order``, or the header of any other column.
    locations
        A table with the x and y of locations that the layout lacks.
    stock
        A table of what lies where; for ``mtsr``, of the totes.
    capacity
        Of a cart or a robot. A cart may have several limits: ``{"orders": 8, "weight": 40}``, or
        ``"orders=8,weight=40"``.
    robots
        For ``mprrp``: how many, with the paper's energy rates.
    size_by
        What a cart's capacity counts: ``size``, ``unit``, ``quantity``, ``lines`` or ``orders``.
    columns
        The header for a field, where it is not a usual one; an empty one says there is none. A
        key such as ``stock.location`` is for one table.
    decimal, encoding
        For files that leave these open.
    sheet
        Of a workbook: one name, or a mapping from the tables, such as ``orders`` and ``stock``.
    nearest_edge
        Join each location to a graph's nearest edge, whatever its direction.
    items
        A table with the weight or volume of a unit of each product.
    address
        The parts of a location's id, such as ``aisle-position-level``.
    depot, end
        The ids of the locations where tours start, and where they end if that is another.
    along
        ``x`` if the aisles run along x.
    where
        Read only the rows with these values, by header. ``stock.Date`` is for one table.
    ignore
        Headers of columns that do not matter.
    only
        The one part that is wanted.
    pickers, travel_time, setup_time, pick_time
        For ``deadlines``: how many, and the times for a unit of distance, a batch and a line.
    start
        When the pickers begin, if the due times are clock times or dates. Times are then seconds.
    """
    needs: Needs = resolve(find_problem(problem).tables)
    if decimal not in (None, ".", ","):
        raise InputError(unknown("decimal mark", decimal, [".", ","]))
    chosen, sheets = read_columns(columns, TABLES), read_sheets(sheet)
    if by is not None and by not in ("wave", "day", "order"):
        chosen, by = chosen | {"wave": by}, "wave"
    ignored = [ignore] if isinstance(ignore, str) else list(fields.sequence(ignore, "ignore"))
    rows = {key: str(value) for key, value in fields.keyed(where or {}, "where").items()}
    options = Options(chosen, decimal, encoding, where=rows, ignore=set(map(folded, ignored)))
    sources = {"orders": orders, "stock": stock, "locations": locations, "items": items}
    tables = _tables(needs, sources, by, options, sheets)
    depot = None if depot is None else fields.identifier(depot, "depot")
    end = None if end is None else fields.identifier(end, "end")
    team = {"pickers": pickers, "travel_time": travel_time, "setup_time": setup_time}
    team |= {"pick_time": pick_time, "start": start}
    for key in (key for key, value in team.items() if value is not None and problem != "deadlines"):
        raise InputError("is for deadlines", f"--{key.replace('_', '-')}")
    if is_table(layout):
        layout, edges = layout_of(layout, depot, options.of("layout", sheets))
        tables |= {} if edges is None else {"layout": edges}
    keys, settings, source = read_floor(layout)
    check_choices(chosen, tables)
    for label, header in [*map(scoped, rows), *(("", header) for header in ignored)]:
        check_header(header, label, tables, "--ignore" if header in ignored else "--where")
    by_grid = any(h and key.endswith(("aisle", "position")) for key, h in chosen.items())
    floor = _floor(
        needs, keys, source, tables, FloorOptions(depot, address, along, nearest_edge, by_grid, end)
    )
    given = {"capacity": capacity, "robots": robots, "size_by": size_by, **team}
    settings |= {key: value for key, value in given.items() if value is not None}
    export = Export(floor, tables, needs.stock_required[0], by == "day", settings)
    whole = Path(orders).stem if isinstance(orders, str | PathLike) else "orders"
    parts = groups(tables["orders"], by, whole)
    if only is not None and only not in parts:
        raise InputError(unknown(chosen.get(str(by), str(by)), only, parts), "--only")
    with in_file(source) if settings.keys() - given.keys() else in_file(""):
        instances = {
            name: needs.build(export, export.begin(name, parts[name]), name)
            for name in (parts if only is None else [only])
        }
    _check_used(problem, chosen, tables)
    export.report()
    return instances


def _tables(
    needs: Needs, sources: dict[str, Any], by: str | None, options: Options, sheets: dict[str, str]
) -> dict[str, Table]:
    joined = sources["stock"] is not None and needs.stock_required[0] == "product"
    wanted = {
        "orders": (
            (*needs.required, *filter(None, [by])),
            (*needs.optional, *["product"] * joined),
        ),
        "stock": (needs.stock_required, needs.stock_optional),
        "locations": (("location",), PLACE_FIELDS),
        "items": (needs.stock_required[:1], ("unit_size", "size", "weight")),
    }
    tables = {
        label: Table(source, *wanted[label], options.of(label, sheets), label)
        for label, source in sources.items()
        if source is not None or label == "orders"
    }
    for table in tables.values():
        table.require_rows()
    if "items" in tables and needs.stock_required[0] not in tables["orders"]:
        raise tables["orders"].missing(needs.stock_required[0])
    return tables


def _floor(
    needs: Needs, keys: dict[str, Any], source: str, tables: dict[str, Table], how: FloorOptions
) -> Floor:
    placing = ("locations", *["orders"] * ("location" in needs.optional), "stock")
    floor = Floor(keys, source, [tables[label] for label in placing if label in tables], how)
    places = tables.get("locations")
    if places is not None and not floor.places.has_points(places) and how.address is None:
        raise places.missing("y" if "x" in places else "x")
    return floor


def _check_used(problem: str, chosen: Mapping[str, str], tables: Mapping[str, Table]) -> None:
    for key, header in chosen.items():
        label = key.rpartition(".")[0]
        having = [t for name, t in tables.items() if label in ("", name) and t.has_header(header)]
        if having and not any(table.uses(header) for table in having):
            cause = f"was chosen as the {key}, which this {problem} import has no use for"
            place = f"column {shown(header)}"
            raise InputError(f"{cause}; leave out that --column", place, having[0].file)
