"""Distances given leg by leg."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pickbound.instances import fields
from pickbound.instances.errors import InputError
from pickbound.instances.layouts.base import Floats, Ids, Layout


class MatrixLayout(Layout):
    """A table of distances, which may be asymmetric and break the triangle inequality.

    Parameters
    ----------
    locations
        The ids, in the order of the rows and columns.
    distances
        A square table whose rows are where a leg starts. Its diagonal is not used.
    depot
        The id of the location where tours start.
    end
        The id of the location where they end, if that is not the depot.
    """

    _keys = ("locations", "distances", "depot")
    _optional_keys = ("end",)
    _metric = False

    def __init__(
        self, locations: Ids, distances: ArrayLike, depot: str | int, end: str | int | None = None
    ) -> None:
        self.locations = fields.identifiers(locations, "locations")
        fields.distinct(self.locations, "locations")
        self._ids: dict[str, int] = {name: i for i, name in enumerate(self.locations)}
        self.distances = _read_table(distances, len(self.locations))
        self._set_terminals(depot, end)
        self._require_terminals()

    def to_dict(self) -> dict[str, Any]:
        return {
            "type": "matrix",
            **self._terminal_keys(),
            "locations": list(self.locations),
            "distances": [list(map(fields.plain, row)) for row in self.distances.tolist()],
        }

    def _matrix(self, locations: Sequence[str]) -> Floats:
        index = np.array([self._ids[name] for name in locations], dtype=np.intp)
        result = self.distances[np.ix_(index, index)]
        result[index[:, None] == index] = 0.0
        return result

    def _legs(self, locations: Sequence[str]) -> Floats:
        index = np.array([self._ids[name] for name in locations], dtype=np.intp)
        return np.where(index[:-1] == index[1:], 0.0, self.distances[index[:-1], index[1:]])

    def _path(self, start: str, end: str) -> list[str]:
        return [start, end]


def _read_table(value: Any, size: int) -> Floats:
    is_array = isinstance(value, np.ndarray) and value.ndim == 2
    rows = np.asarray(value) if is_array else fields.sequence(value, "distances")
    if len(rows) != size:
        raise InputError(f"has {len(rows)} rows for {size} locations", "distances")
    table = np.array([_read_row(row, size, f"distances[{i}]") for i, row in enumerate(rows)])
    table.flags.writeable = False
    return table


def _read_row(value: Any, size: int, place: str) -> Floats:
    numeric = isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "fiu"
    items = value if numeric else fields.sequence(value, place)
    if len(items) != size:
        raise InputError(f"has {len(items)} numbers for {size} locations", place)
    if numeric or set(map(type, items)) <= {int, float}:
        row = np.array(items)
        if row.dtype.kind in "fiu" and np.all((row >= 0) & (row.astype(float) <= fields.LARGEST)):
            return row.astype(np.float64)
    # The slow way finds the place of a bad entry.
    return np.array([fields.non_negative(item, f"{place}[{j}]") for j, item in enumerate(items)])
