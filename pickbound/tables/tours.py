"""The tours that a warehouse really walked, from a table of its picks in their order."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

from pickbound.instances.base import Instance
from pickbound.instances.batching import BatchingInstance
from pickbound.instances.errors import shown
from pickbound.tables.options import Options, read_columns
from pickbound.tables.parts import groups
from pickbound.tables.places import PLACE_FIELDS, grid_name, point_name, point_of
from pickbound.tables.table import Table, check_choices

_NARROW = "if a column tells the instance's rows from others, give --column wave=HEADER"


def read_tours(
    instance: Instance, source: Any, columns: Any, useful: Collection[str]
) -> list[Sequence[str]]:
    """A stop that is not `useful` would make the tours look worse than they are."""
    chosen, batching = read_columns(columns), isinstance(instance, BatchingInstance)
    # Where there are no carts, a batch is more often a product's lot.
    apart = ("wave", "batch") if batching or "batch" in chosen else ("wave",)
    table = Table(source, (), [*PLACE_FIELDS, "day", *apart, "order"], Options(chosen), "against")
    check_choices(chosen, {"against": table})
    tours = defaultdict(list)
    for row in _own_rows(table, str(instance.name), len(useful)):
        if table.optional_number(row, "quantity") != 0:
            tours[tuple(table.text(row, by) for by in apart if by in table)].append(row)
    if isinstance(instance, BatchingInstance):
        _check_loads(instance, table, list(tours.values()))
    stops = {*instance.layout._terminals, *useful}
    walked: list[Sequence[str]] = [
        [_stop(table, r, stops) for r in rows] for rows in tours.values()
    ]
    table.report()
    return walked


def _own_rows(table: Table, name: str, picks: int) -> list[int]:
    """The instance may be one wave's or one day's; or one order's, if that has all its picks."""
    [rows] = groups(table, None, "").values()
    for by in filter(table.__contains__, ("wave", "day")):
        if name in (parts := groups(table, by, "")):
            return parts[name]
    own = [r for r in rows if not table.blank(r, "order") and table.text(r, "order") == name]
    return own if own and len(own) == picks else rows


def _stop(table: Table, row: int, stops: Collection[str]) -> str:
    """Without ids, a place has the name that an import gives it."""
    names = [table.text(row, "location")] if "location" in table else []
    if not names and "aisle" in table and "position" in table:
        block = table.optional_label(row, "block")
        names += [f"{block}-{grid_name(table, row)}"] * bool(block) + [grid_name(table, row)]
    if "location" not in table and (point := point_of(table, row)):
        names.append(point_name(point))
    if not names:
        raise table.missing("location")
    if known := [name for name in names if name in stops]:
        return known[0]
    by = next(field for field in PLACE_FIELDS if field in table)
    name = names[-1] if "block" in table else names[0]
    raise table.error(row, by, f"the instance has nothing at {shown(name)}; {_NARROW}")


def _check_loads(instance: BatchingInstance, table: Table, tours: list[list[int]]) -> None:
    if "batch" not in table and "wave" not in table:
        raise table.missing("batch")
    for rows in tours if "order" in table else ():
        orders = {table.text(row, "order") for row in rows}
        if not instance._fits(orders & instance._by_id.keys()):
            raise table.error(rows[0], "order", "its batch is more than the cart holds")
