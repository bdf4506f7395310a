"""Any floor plan, as a graph."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pickbound.instances import fields
from pickbound.instances.errors import InputError, shown
from pickbound.instances.layouts.base import Floats, Layout

Edge = tuple[str, str, float]
Edges = Sequence[Sequence[Any]] | NDArray[Any]

_CELLS_AT_ONCE = 2_000_000


class GraphLayout(Layout):
    """Nodes joined by edges. Every node is a location, and distances are shortest paths.

    Parameters
    ----------
    edges
        ``[from, to, length]`` for each passage that is open both ways. Length 0 is a real edge.
    depot
        The id of the node where tours start.
    one_way
        ``[from, to, length]`` for each passage that is open one way.
    locations
        ``[x, y]`` by id, for drawing only.
    end
        The id of the node where tours end, if that is not the depot.
    """

    _keys = ("edges", "depot")
    _optional_keys = ("one_way", "locations", "end")

    def __init__(
        self,
        edges: Edges,
        depot: str | int,
        one_way: Edges = (),
        locations: Mapping[str, ArrayLike] | None = None,
        end: str | int | None = None,
    ) -> None:
        self.edges = _read_edges(edges, "edges")
        self.one_way = _read_edges(one_way, "one_way")
        self._set_terminals(depot, end)
        self.locations = {} if locations is None else fields.points(locations, "locations")
        ends = [node for edge in (*self.edges, *self.one_way) for node in edge[:2]]
        nodes = dict.fromkeys([*(ends or [self.depot]), *self.locations])
        self._ids: dict[str, int] = {name: i for i, name in enumerate(nodes)}
        self._require_terminals()
        # The last matrix computed, with the row of each id: a solve checks many tours on it.
        # It is in a list, which a copy of the layout shares.
        self._last: list[tuple[dict[str, int], Floats]] = [({}, np.empty((0, 0)))]
        if self.end is not None:
            self._require(self.end, "end")

    def to_dict(self) -> dict[str, Any]:
        plain = fields.plain
        data: dict[str, Any] = {"type": "graph", **self._terminal_keys()}
        data["edges"] = [[a, b, plain(length)] for a, b, length in self.edges]
        if self.one_way:
            data["one_way"] = [[a, b, plain(length)] for a, b, length in self.one_way]
        if self.locations:
            data["locations"] = {k: [plain(x), plain(y)] for k, (x, y) in self.locations.items()}
        return data

    @cached_property
    def _arcs(self) -> Any:
        """The sparse adjacency matrix. Of parallel arcs it holds the shortest; zeros are arcs."""
        from scipy.sparse import csr_array

        shortest: dict[tuple[int, int], float] = {}
        backwards = ((b, a, length) for a, b, length in self.edges)
        for a, b, length in (*self.edges, *backwards, *self.one_way):
            arc = (self._ids[a], self._ids[b])
            shortest[arc] = min(length, shortest.get(arc, length))
        tails, heads = np.array(list(shortest), dtype=np.int32).reshape(-1, 2).T
        shape = (len(self._ids), len(self._ids))
        return csr_array((np.array(list(shortest.values())), (tails, heads)), shape=shape)

    @cached_property
    def _terminal_distances(self) -> tuple[Floats, Floats]:
        depot, home = self._ids[self.depot], self._ids[self._home]
        return _dijkstra(self._arcs, depot), _dijkstra(self._arcs.T.tocsr(), home)

    @cached_property
    def _on_the_floor(self) -> NDArray[np.bool_]:
        """Of the nodes between the depot and the end, the most that can all reach each other."""
        from scipy.sparse.csgraph import connected_components

        _, part = connected_components(self._arcs, connection="strong")
        between = np.isfinite(np.add(*self._terminal_distances))
        return part == np.bincount(part[between]).argmax()

    def _require(self, location: str, place: str) -> None:
        super()._require(location, place)
        outward, homeward = (row[self._ids[location]] for row in self._terminal_distances)
        if np.isinf(outward) or np.isinf(homeward):
            here, depot = shown(location), f"the depot {shown(self.depot)}"
            home = depot if self.end is None else f"the end {shown(self.end)}"
            start, end = (depot, here) if np.isinf(outward) else (here, home)
            raise InputError(f"unreachable: no path leads from {start} to {end}", place)
        stop = self.end is not None and location not in self._terminals
        if stop and not self._on_the_floor[self._ids[location]]:
            cause = f"no path leads both to and from {shown(location)} and the rest of the floor"
            raise InputError(f"{cause}; add the way back from the end to the depot", place)

    def _matrix(self, locations: Sequence[str]) -> Floats:
        [(row_of, table)] = self._last
        if not all(name in row_of for name in locations):
            row_of = {name: i for i, name in enumerate(dict.fromkeys(locations))}
            table = self._shortest_paths([self._ids[name] for name in row_of])
            self._last[0] = (row_of, table)
        rows = np.array([row_of[name] for name in locations], dtype=np.intp)
        return table[np.ix_(rows, rows)]

    def _shortest_paths(self, nodes: list[int]) -> Floats:
        table = np.empty((len(nodes), len(nodes)))
        step = max(1, _CELLS_AT_ONCE // len(self._ids))
        for first in range(0, len(nodes), step):
            rows = slice(first, first + step)
            table[rows] = _dijkstra(self._arcs, nodes[rows])[:, nodes]
        # Without one-way edges, the two directions differ by rounding only.
        return table if self.one_way else np.minimum(table, table.T)

    def _legs(self, locations: Sequence[str]) -> Floats:
        [(row_of, table)] = self._last
        if all(name in row_of for name in locations):
            rows = [row_of[name] for name in locations]
            return table[rows[:-1], rows[1:]]
        nodes = [self._ids[name] for name in locations]
        return np.array([_dijkstra(self._arcs, a)[b] for a, b in pairwise(nodes)])

    def _path(self, start: str, end: str) -> list[str]:
        _, before = _dijkstra(self._arcs, self._ids[start], return_predecessors=True)
        nodes = [self._ids[end]]
        while before[nodes[-1]] >= 0:
            nodes.append(int(before[nodes[-1]]))
        names = list(self._ids)
        return [names[node] for node in reversed(nodes)]


def _dijkstra(arcs: Any, sources: int | list[int], return_predecessors: bool = False) -> Any:
    from scipy.sparse.csgraph import dijkstra  # slow to import, and only graphs need it

    return dijkstra(arcs, indices=sources, return_predecessors=return_predecessors)


def _read_edges(value: Any, place: str) -> tuple[Edge, ...]:
    edges = []
    for i, item in enumerate(fields.sequence(value, place)):
        here = f"{place}[{i}]"
        start, end, length = fields.row(item, here, "from", "to", "length")
        if isinstance(value, np.ndarray) and value.dtype.kind == "f":
            start, end = fields.whole(start, here), fields.whole(end, here)
        ends = (fields.identifier(start, here), fields.identifier(end, here))
        edges.append((*ends, fields.non_negative(length, f"{here}[2]")))
    return tuple(edges)
