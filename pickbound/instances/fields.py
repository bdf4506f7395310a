"""Turn values from JSON, Python or NumPy into checked plain ones, or say what is wrong where."""

import math
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from pickbound.instances.errors import InputError, shown, unknown

LARGEST = 1e30
"""No number may be larger, so that sums and squares of them stay finite."""

MOST_ITEMS = 2_000_000
"""In any list or object: locations, edges, picks, rows of stock."""


def number(value: Any, place: str) -> float:
    if isinstance(value, bool) or not isinstance(value, float | int | Real | Decimal):
        raise InputError(f"expected a number, got {shown(value)}", place)
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if math.isnan(result):
        raise InputError("expected a number, got NaN", place)
    if abs(result) > LARGEST:
        raise InputError(f"expected a finite number up to {LARGEST:g}, got {result:g}", place)
    return result


def numbers_or_null(row: Mapping[str, Any], keys: Sequence[str], prefix: str = "") -> None:
    for key in keys:
        if row.get(key) is not None:
            number(row[key], prefix + key)


def non_negative(value: Any, place: str) -> float:
    result = number(value, place)
    if result < 0:
        raise InputError(f"must not be negative, got {result:g}", place)
    return result


def whole(value: Any, place: str, least: int = 0) -> int:
    result = number(value, place)
    if not result.is_integer():
        raise InputError(f"expected a whole number, got {result}", place)
    if result < least:
        raise InputError(f"must be at least {least}, got {result:g}", place)
    return int(value)


def identifier(value: Any, place: str) -> str:
    """An id. A whole number stands for its digits."""
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise InputError(f"expected an id (a string), got {shown(value)}", place)
    return text(str(value), place)


def text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected a string, got {shown(value)}", place)
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{shown(value)} is not valid Unicode", place) from None
    return str(value)


def sequence(value: Any, place: str, most: int = MOST_ITEMS) -> Sequence[Any]:
    items = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(items, str | bytes) or not isinstance(items, Sequence):
        raise InputError(f"expected a list, got {shown(value)}", place)
    _at_most(most, len(items), place)
    return items


def _at_most(most: int, count: int, place: str) -> None:
    if count > most:
        raise InputError(f"{count:,} are too many; the limit is {most:,}", place)


def row(value: Any, place: str, *columns: str) -> Sequence[Any]:
    """A list with one item for each of `columns`."""
    items = sequence(value, place)
    if len(items) != len(columns):
        raise InputError(f"expected [{', '.join(columns)}], got {shown(value)}", place)
    return items


def values(value: Any, place: str, *keys: str) -> Sequence[Any]:
    """The values of an object with exactly these keys, or of a list that has them in order."""
    if isinstance(value, list | tuple):
        return row(value, place, *keys)
    return [record(value, place, keys)[key] for key in keys]


def identifiers(value: Any, place: str) -> tuple[str, ...]:
    return tuple(identifier(v, f"{place}[{i}]") for i, v in enumerate(sequence(value, place)))


def distinct(values: Sequence[Any], place: str) -> None:
    seen = set()
    for i, value in enumerate(values):
        if value in seen:
            raise InputError(f"{shown(value)} is listed twice", f"{place}[{i}]")
        seen.add(value)


def mapping(value: Any, place: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"expected an object with keys, got {shown(value)}", place)
    _at_most(MOST_ITEMS, len(value), place)
    return value


def keyed(value: Any, place: str) -> dict[str, Any]:
    """An object whose keys are ids."""
    result = {identifier(key, place): item for key, item in mapping(value, place).items()}
    if len(result) < len(value):
        raise InputError("an id is given twice, as a string and as a number", place)
    return result


def record(
    value: Any, place: str, required: Collection[str], optional: Collection[str] = ()
) -> Mapping[str, Any]:
    """An object with all the `required` keys and no others than the `optional` ones."""
    for key in mapping(value, place):
        if key not in required and key not in optional:
            raise InputError(unknown("key", key, [*required, *optional]), place)
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing", place)
    return value


def points(value: Any, place: str) -> dict[str, tuple[float, float]]:
    """An object from ids to ``[x, y]``."""
    result = {}
    for name, point in keyed(value, place).items():
        here = f"{place}[{shown(name)}]"
        x, y = row(point, here, "x", "y")
        result[name] = (number(x, here), number(y, here))
    return result


def plain(value: float) -> float:
    """The number as a file shows it: 12 rather than 12.0."""
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
