"""What every layout offers."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from pickbound.instances import fields
from pickbound.instances.errors import InputError, require_known

Floats = NDArray[np.float64]
Ids = Sequence[str] | Sequence[int] | NDArray[Any]

MOST_IN_MATRIX = 10_000
"""The most locations whose distances are held at once (800 MB)."""


class Layout(ABC):
    """A warehouse floor with a depot. Distances are computed for the locations asked for only."""

    _keys: ClassVar[tuple[str, ...]]
    _optional_keys: ClassVar[tuple[str, ...]] = ()
    _metric: ClassVar[bool] = True
    """Whether distances are shortest walks, and so obey the triangle inequality."""

    depot: str
    end: str | None = None
    """Where tours end, if that is not the depot."""
    _ids: Collection[str]
    _toll = 0.0
    """A length that every tour with a stop costs besides its legs."""

    def distance(self, start: str, end: str) -> float:
        """The distance from one location to another."""
        return float(self._legs(self._known([start, end]))[0])

    def distance_matrix(self, locations: Ids) -> Floats:
        """The distances between the given locations; rows are where a leg starts."""
        known = self._known(locations)
        check_matrix_size(len(known), "layout")
        return self._matrix(known)

    def walk(self, tour: Ids) -> list[Any]:
        """The path walked from the depot along the tour, and back or to the end.

        Returns
        -------
        For ``aisles``, the ``(x, y)`` of every stop and corner. For ``graph``, the id of every
        node passed. For ``matrix``, which has no paths, the ids of the depot and the stops. For
        ``shelves``, points ``(x, y, z)``.
        """
        stops = self._known(tour)
        legs = pairwise([self.depot, *stops, self._home if stops else self.depot])
        path = [point for start, end in legs for point in self._path(start, end)]
        return [point for i, point in enumerate(path) if i == 0 or point != path[i - 1]]

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The layout as a JSON file holds it."""

    @abstractmethod
    def _matrix(self, locations: Sequence[str]) -> Floats:
        """A new array of all distances between the locations."""

    @abstractmethod
    def _legs(self, locations: Sequence[str]) -> Floats:
        """The distance from each location to the next."""

    @abstractmethod
    def _path(self, start: str, end: str) -> list[Any]:
        """One leg of `walk`, both ends included."""

    @property
    def _home(self) -> str:
        return self.depot if self.end is None else self.end

    @property
    def _terminals(self) -> tuple[str, ...]:
        """The locations that every tour passes, and none lists."""
        return (self.depot,) if self.end is None else (self.depot, self.end)

    def _set_terminals(self, depot: str | int, end: str | int | None) -> None:
        self.depot = fields.identifier(depot, "depot")
        if end is not None and fields.identifier(end, "end") != self.depot:
            self.end = fields.identifier(end, "end")

    def _require_terminals(self) -> None:
        for key, name in self._terminal_keys().items():
            require_known("location", name, self._ids, key)

    def _terminal_keys(self) -> dict[str, str]:
        return dict(zip(("depot", "end"), self._terminals, strict=False))

    def _with_toll(self, toll: float) -> Self:
        other = copy.copy(self)
        other._toll = toll
        return other

    def _tour_matrix(self, stops: Sequence[str]) -> Floats:
        """Node 0 is left at the depot and entered at the end, so a tour is a cycle through it.

        No leg is then longer than a way by another stop, but it may be longer than one by node 0.
        """
        check_matrix_size(1 + len(stops), "layout")
        table = self._matrix([self.depot, *stops, *self._terminals[1:]])
        if self.end is not None:
            table[1:, 0] = table[1:, -1]
            table = table[:-1, :-1].copy()
        if self._toll:
            table[0, 1:] += self._toll / 2
            table[1:, 0] += self._toll / 2
        return table

    def _require(self, location: str, place: str) -> None:
        """Raise unless a tour can stop at the location."""
        require_known("location", location, self._ids, place)

    def _known(self, locations: Ids) -> Sequence[str]:
        ids = fields.identifiers(locations, "locations")
        for i, location in enumerate(ids):
            self._require(location, f"locations[{i}]")
        return ids

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Layout) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {len(self._ids)} locations>"


def check_matrix_size(count: int, place: str) -> None:
    if count > MOST_IN_MATRIX:
        cause = f"{count:,} locations are too many for a distance matrix"
        raise InputError(f"{cause}; the limit is {MOST_IN_MATRIX:,}", place)
