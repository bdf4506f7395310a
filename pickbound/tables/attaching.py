"""Joining locations that have an x and a y to the edges of a graph."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import islice, pairwise

import numpy as np

from pickbound.instances.errors import InputError
from pickbound.instances.layouts import GraphLayout
from pickbound.instances.layouts.base import Floats
from pickbound.instances.layouts.graph import Edge

Point = tuple[float, float]

_SAMPLE = 2000
_MAJORITY = 0.75
_DETOUR = 3.0
_PARALLEL = 0.999  # the cosine of an angle that counts as none


class Passages:
    """The edges whose ends have coordinates.

    A rack at the end of a row can stand nearer to the cross aisle than to its own aisle. So if most
    locations are nearest to edges of one direction, those edges are preferred, unless `nearest`.
    """

    def __init__(self, layout: GraphLayout, points: Mapping[str, Point], nearest: bool) -> None:
        self._layout, known = layout, layout.locations
        self._edges = [*layout.edges, *layout.one_way]
        self._drawn = [
            k for k, (a, b, length) in enumerate(self._edges)
            if a in known and b in known and known[a] != known[b] and length > 0
        ]  # fmt: skip
        ends = np.array([[known[node] for node in self._edges[k][:2]] for k in self._drawn])
        if not self._drawn:
            cause = "is no node of the graph, whose nodes have no coordinates to put it by"
            raise InputError(cause, next(iter(points)))
        self._starts, self._spans = ends[:, 0], ends[:, 1] - ends[:, 0]
        self._reach = np.ptp(ends.reshape(-1, 2), axis=0).max() / 2
        self._aisles = np.ones(len(ends), dtype=bool)
        if not nearest:
            directions = self._spans / np.hypot(*self._spans.T)[:, None]
            sample = islice(points.values(), 0, None, 1 + len(points) // _SAMPLE)
            hits = directions[[self._projected(point)[0].argmin() for point in sample]]
            alike = (np.abs(hits @ hits.T) > _PARALLEL).mean(axis=1)
            if alike.max() >= _MAJORITY:
                self._aisles = np.abs(directions @ hits[alike.argmax()]) > _PARALLEL

    def _projected(self, point: Point) -> tuple[Floats, Floats]:
        """The distance to each edge, and how far along it the nearest point lies, from 0 to 1."""
        offsets = np.array(point) - self._starts
        shares = ((offsets * self._spans).sum(axis=1) / (self._spans**2).sum(axis=1)).clip(0, 1)
        return np.hypot(*(offsets - shares[:, None] * self._spans).T), shares

    def _access(self, name: str, point: Point) -> list[tuple[int, float, Point]]:
        """The edge, the share and the point to serve it from; several edges if they lie as one."""
        distances, shares = self._projected(point)
        if distances.min() > self._reach:
            raise InputError(f"lies {distances.min():g} away from the nearest edge", name)
        if distances[self._aisles].min() <= _DETOUR * distances.min():
            distances[~self._aisles] = np.inf
        [best] = np.nonzero(distances <= distances.min() * (1 + 1e-9))
        feet = (self._starts[best] + shares[best, None] * self._spans[best]).round(9)
        if np.ptp(feet, axis=0).max() > 1e-6 * distances.min() + 1e-8:
            raise InputError("lies midway between two edges of the graph", name)
        return [(self._drawn[k], float(shares[k]), tuple(feet[0].tolist())) for k in best]

    def with_locations(self, new: Mapping[str, Point]) -> GraphLayout:
        """Each edge is cut where locations are served, which hang on it by edges of length 0."""
        layout, points = self._layout, {**self._layout.locations, **new}
        cuts: dict[int, dict[float, str]] = defaultdict(dict)
        two_way: list[Edge] = []
        for name, point in new.items():
            access = self._access(name, point)
            nodes = [
                self._edges[k][:2][int(s)] if s in (0, 1) else cuts[k].get(s) for k, s, _ in access
            ]
            if (node := next(filter(None, nodes), None)) is None:
                node = f"at {name}"
                while node in points or node in layout._ids:
                    node += "'"
                points[node] = access[0][2]
            for edge, share, _ in access:
                if 0 < share < 1:
                    cuts[edge].setdefault(share, node)
            two_way.append((node, name, 0))
        one_way: list[Edge] = []
        for k, (start, end, length) in enumerate(self._edges):
            chain = [(0.0, start), *sorted(cuts[k].items()), (1.0, end)]
            marks = [
                (round(share * length, 9) if share < 1 else length, node) for share, node in chain
            ]
            parts = [(a, b, max(0, round(to - at, 9))) for (at, a), (to, b) in pairwise(marks)]
            (two_way if k < len(layout.edges) else one_way).extend(
                parts if cuts[k] else [self._edges[k]]
            )
        return GraphLayout(two_way, layout.depot, one_way, points, layout.end)
