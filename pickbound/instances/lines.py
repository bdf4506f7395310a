"""Order lines: what is picked where. They change no cost, and fill in the pick list."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from pickbound.instances import fields
from pickbound.instances.errors import InputError, require_known, shown

Lines = dict[str, tuple[Any, ...]]
"""Columns of equal length, by name."""

_COLUMNS = ("location", "order", "product", "quantity")


def routing_lines(value: Any, picks: Collection[str]) -> Lines:
    lines = _columns(value, ["location"])
    if stray := set(lines["location"]).difference(picks):
        i = next(i for i, location in enumerate(lines["location"]) if location in stray)
        raise InputError(f"{shown(lines['location'][i])} is not a pick", f"lines.location[{i}]")
    return lines


def batching_lines(value: Any, picks: Mapping[str, Collection[str]]) -> Lines:
    """`picks` are by order."""
    lines = _columns(value, ["location", "order"])
    known = {order: set(own) for order, own in picks.items()}
    for i, (order, location) in enumerate(zip(lines["order"], lines["location"], strict=True)):
        require_known("order", order, known, f"lines.order[{i}]")
        if location not in known[order]:
            cause = f"{shown(location)} is not a pick of order {shown(order)}"
            raise InputError(cause, f"lines.location[{i}]")
    return lines


def _columns(value: Any, required: list[str]) -> Lines:
    given = fields.record(value, "lines", required, _COLUMNS)
    lines: Lines = {}
    for key in (key for key in _COLUMNS if key in given):
        column = fields.sequence(given[key], place := f"lines.{key}")
        if lines and len(column) != (count := len(lines["location"])):
            raise InputError(f"has {len(column)} items, but lines.location has {count}", place)
        read = _quantities if key == "quantity" else _ids
        lines[key] = read(column, place, key not in required)
    return lines


def _ids(column: Sequence[Any], place: str, blanks: bool) -> tuple[Any, ...]:
    """A column of plain strings needs no look at each one."""
    if set(map(type, column)) <= ({str, type(None)} if blanks else {str}):
        text = "".join(filter(None, column))
        if text.encode(errors="replace").decode() == text:
            return tuple(column)
    return _each(fields.identifier, column, place, blanks)


def _quantities(column: Sequence[Any], place: str, blanks: bool) -> tuple[Any, ...]:
    """A column of plain numbers needs one look at each distinct one."""
    if set(map(type, column)) <= {int, float, type(None)}:
        numbers = set(column) - {None}
        if all(0 <= number <= fields.LARGEST for number in numbers):
            return tuple(map({n: fields.plain(float(n)) for n in numbers}.get, column))
    return _each(lambda v, at: fields.plain(fields.non_negative(v, at)), column, place, blanks)


def _each(
    read: Callable[[Any, str], Any], column: Sequence[Any], place: str, blanks: bool
) -> tuple[Any, ...]:
    return tuple(
        None if blanks and value is None else read(value, f"{place}[{i}]")
        for i, value in enumerate(column)
    )
