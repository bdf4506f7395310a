"""Rows that a file puts in different sites, storeys, zones or racks never become one place."""

from collections.abc import Hashable, Mapping, Sequence

from pickbound.instances.errors import shown
from pickbound.tables.places import Spot
from pickbound.tables.table import Table, comparable

_FACES = 2


def check_areas(spots: Sequence[Spot], blocks_are_placed: bool) -> None:
    """For the rows that go into one instance."""
    for table in dict.fromkeys(spot.table for spot in spots):
        own = [spot for spot in spots if spot.table is table]
        check_sites(table, [spot.row for spot in own])
        stretches = {spot.row: _stretch(spot) for spot in own}
        _one_value(table, stretches, "zone", "in one aisle or place")
        if not blocks_are_placed:
            _one_value(table, stretches, "block", "in one aisle or place")
        _check_racks(table, [spot for spot in own if spot.address and spot.by == "aisle"])
    _check_ids([spot for spot in spots if spot.address], blocks_are_placed)


def _stretch(spot: Spot) -> Hashable:
    """Where two zones cannot both be. If they share an aisle's number, each may have its own."""
    return spot.point[0] if spot.point and spot.address else spot.point or spot.name


def check_sites(table: Table, rows: Sequence[int]) -> None:
    for field in filter(table.__contains__, ("site", "floor")):
        _one_value(table, dict.fromkeys(rows), field, "on one floor")


def _one_value(table: Table, keys: Mapping[int, Hashable], field: str, where: str) -> None:
    """Rows with the same key must agree in the field."""
    for k in table.candidates(field):
        cells, header, first = table.cells_of(k), table.header[k], dict[Hashable, int]()
        if table.is_chosen(field):
            table.mark(k, f"a check of the {field}")
        for row, key in keys.items():
            a, b = cells[first.setdefault(key, row) if cells[row] != "" else row], cells[row]
            if a != b and comparable(a) != comparable(b):
                split = f"--split {shown(header)}, " * (table.label == "orders")
                how = f"{split}--where {shown(header + '=VALUE')}, or --ignore {shown(header)}"
                cause = f"the {field}s {shown(a)} and {shown(b)} would be {where}; give {how}"
                raise table.error_in(row, k, cause)


def _check_racks(table: Table, spots: Sequence[Spot]) -> None:
    """Beside a rack, a position may be only the slot within it."""
    for k in table.candidates("rack") if spots else ():
        racks = [comparable(table.cells_of(k)[spot.row]) for spot in spots]
        parts = [[comparable((s.address or ())[part]) for s in spots] for part in range(2)]
        sides = len(set(racks)) <= _FACES and not any(rack.isdecimal() for rack in racks)
        if racks not in parts and not sides and not table.is_chosen("position"):
            header = table.header[k]
            how = f"--column {shown('position=' + header)} if so, and else --ignore {shown(header)}"
            raise table.error_in(
                spots[0].row, k, f"the rack may be the place in the aisle; give {how}"
            )


def _check_ids(spots: Sequence[Spot], blocks_are_placed: bool) -> None:
    first: dict[Hashable, tuple[object, str]] = {}
    for spot in spots:
        assert spot.address is not None
        area = comparable(spot.address.zone), blocks_are_placed or comparable(spot.address.block)
        other, name = first.setdefault((spot.table, _stretch(spot)), (area, spot.name))
        if area != other:
            cause = f"{shown(name)} and {shown(spot.name)} are in different zones or blocks"
            how = "if it is one aisle, skip that part with _ in --address"
            raise spot.error(f"{cause}, but would be in one aisle; {how}")
