"""A floor plan, with paths and numbered stops on it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from pickbound.instances.layouts import AislesLayout, GraphLayout, Layout
from pickbound.plots.embedding import embedded
from pickbound.runtime.kernels import Floats

RACK = "#dfe3e8"

_MOST_ESTIMATED = 1200
_MOST_NUMBERED = 150
_LANE = 0.0035  # of the floor's size: how far a path keeps to the right, so that both ways show
_NEAR = 0.017  # of the floor's size: labels nearer than this overlap
_MOST_SLENDER = 3.0


class FloorPlan:
    """Where the layout has no coordinates, they are estimated from its distances."""

    def __init__(self, layout: Layout, needed: Collection[str]) -> None:
        self.layout, self.estimated = layout, False
        self._edges: Sequence[tuple[str, str, float]] = ()
        nodes = list(dict.fromkeys([*layout._terminals, *needed]))
        if isinstance(layout, AislesLayout):
            self.points: dict[str, Any] = dict(layout.locations)
        elif isinstance(layout, GraphLayout) and len(layout.locations) == len(layout._ids):
            self.points, self._edges = dict(layout.locations), (*layout.edges, *layout.one_way)
        else:
            if isinstance(layout, GraphLayout) and len(layout._ids) <= _MOST_ESTIMATED:
                nodes, self._edges = list(layout._ids), (*layout.edges, *layout.one_way)
            self.points = dict(
                zip(nodes, embedded(layout.distance_matrix(nodes)).tolist(), strict=True)
            )
            self.estimated = True
        self._labels: list[Floats] = []  # where earlier tours have theirs, on paper
        self._racks = _racks(layout) if isinstance(layout, AislesLayout) else []
        corners = np.array([*self.points.values(), *(p for rack in self._racks for p in rack)])
        self._low, self._high = corners.min(axis=0), corners.max(axis=0)
        self._extent = np.maximum(
            self._high - self._low, 0.02 * (self._high - self._low).max() or 1.0
        )
        self.shape = float(np.clip(self._extent[1] / self._extent[0], 1 / _MOST_SLENDER, 1.5))
        """Height over width. A very slender floor is stretched."""

    def draw(self, axes: Any, small: bool = False) -> None:
        axes.add_collection(
            PolyCollection(
                self._racks, facecolor=RACK, linewidth=0, label="Racks" if self._racks else None
            )
        )
        passages = [(self.points[a], self.points[b]) for a, b, length in self._edges if length]
        axes.add_collection(
            LineCollection(
                passages,
                color=RACK,
                linewidth=2 if small else 5,
                capstyle="round",
                label="Passages" if passages else None,
            )
        )
        depot = self.points[self.layout.depot]
        axes.plot(*depot, "s", color="black", markersize=4 if small else 8, zorder=5, label="Depot")
        if self.layout.end is not None:
            looks = {"markersize": 4 if small else 7, "markerfacecolor": "white", "zorder": 5}
            self.mark(axes, [self.layout.end], marker="D", color="black", label="End", **looks)
        middle = (self._low + self._high) / 2
        limits = np.array([middle - 0.54 * self._extent, middle + 0.54 * self._extent]).T
        axes.set(xlim=limits[0], ylim=limits[1], box_aspect=self.shape)
        if small or self.estimated:
            axes.set_axis_off()

    def mark(self, axes: Any, locations: Collection[str], **looks: Any) -> None:
        x, y = np.array([self.points[name] for name in locations]).reshape(-1, 2).T
        axes.plot(x, y, **{"marker": "o", "linestyle": "", "zorder": 4, **looks})

    def way(self, tour: Sequence[str]) -> list[Any]:
        """The points of the shortest way along the tour."""
        straight = [self.layout.depot, *tour, *[self.layout._home] * bool(tour)]
        way = self.layout.walk(tour) if self._edges or self._racks else straight
        return [self.points[place] if isinstance(place, str) else place for place in way]

    def walk(self, axes: Any, way: list[Any], colour: str, lane: float = 1, **looks: Any) -> None:
        """A path through the points, with an arrow on each long stretch."""
        scale = self._extent / [1, self.shape]  # a unit is then as long on paper along x and y
        path = _straightened(np.array(way) / scale)
        steps = np.diff(path, axis=0)
        lengths = np.hypot(*steps.T)
        right = steps[:, ::-1] * [1, -1] / lengths[:, None] * _LANE * lane
        starts, ends = path[:-1] + right, path[1:] + right
        turns = (right[:-1] * right[1:]).sum(axis=1) / (_LANE * lane) ** 2 > -0.5  # but not about
        joints = (right[:-1] + right[1:])[turns]
        joints *= 2 * (_LANE * lane) ** 2 / (joints**2).sum(axis=1, keepdims=True)
        ends[:-1][turns] = starts[1:][turns] = path[1:-1][turns] + joints
        line = np.stack([starts, ends], axis=1).reshape(-1, 2) * scale
        axes.plot(*line.T, color=colour, **{"linewidth": 1.4, "zorder": 3, **looks})
        for k in np.flatnonzero(lengths > 0.08)[:60]:
            at = (starts[k] + 0.5 * steps[k]) * scale
            style = {
                "arrowstyle": "-|>",
                "color": colour,
                "linewidth": 0,
                "mutation_scale": 8 * looks.get("linewidth", 1.4),
            }
            axes.annotate(
                "",
                at,
                at - 0.01 * steps[k] * scale,
                arrowprops=style | {"shrinkA": 0, "shrinkB": 0},
            )

    def number(self, axes: Any, tour: Sequence[str], colour: str) -> None:
        """Stops that would overlap share one label, and an earlier tour's label is left clear.

        Of very many stops, only some get a number.
        """
        self.mark(axes, tour, color=colour, markersize=3.5)
        every = 1 if len(tour) <= _MOST_NUMBERED else 10 ** len(str(len(tour) // _MOST_NUMBERED))
        spots: dict[int, list[int]] = defaultdict(list)
        places = np.array([self.points[stop] for stop in tour]).reshape(-1, 2)
        on_paper = places / self._extent * [1, self.shape]
        for k in range(every - 1, len(tour), every):
            near = (spot for spot in spots if np.hypot(*(on_paper[spot] - on_paper[k])) < _NEAR)
            spots[next(near, k)].append(k + 1)
        for spot, numbers in spots.items():
            run = len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1
            text = f"{numbers[0]}–{numbers[-1]}" if run else ",".join(map(str, numbers))
            box = {
                "boxstyle": "round,pad=0.2,rounding_size=0.6",
                "facecolor": "white",
                "edgecolor": colour,
            }
            taken = sum(np.hypot(*(other - on_paper[spot])) < _NEAR for other in self._labels)
            beside = {"xytext": (14 * taken, 0), "textcoords": "offset points", "zorder": 6}
            axes.annotate(
                text, places[spot], size=6.5, ha="center", va="center", bbox=box, **beside
            )
        self._labels += [on_paper[spot] for spot in spots]


def _straightened(path: Floats) -> Floats:
    """Without repeated points, and without points on a straight stretch."""
    path = path[np.append(True, np.abs(np.diff(path, axis=0)).max(axis=1, initial=0) > 1e-12)]
    steps = np.diff(path, axis=0)
    steps /= np.hypot(*steps.T)[:, None]
    corner = (steps[:-1] * steps[1:]).sum(axis=1) < 1 - 1e-9
    return path[np.concatenate([[True], corner, [True]])[: len(path)]]


def _racks(layout: AislesLayout) -> list[list[tuple[float, float]]]:
    """Between the aisles and beside the outer two, in each block and where aisles go beyond."""
    xs, ys = (
        np.array(layout.aisles),
        [y for n, (_, y) in layout.locations.items() if n not in layout._terminals],
    )
    lines = list(layout.cross_aisles)
    depth = max([lines[-1][1], *ys]) - min([lines[0][0], *ys]) or 1.0
    gaps = np.diff(xs) if len(xs) > 1 else np.array([depth / 10])
    half = min(0.22 * float(np.median(gaps)), 0.35 * float(gaps.min()))
    margin = min(half, 0.02 * depth)
    across = [(a + half, b - half) for a, b in pairwise(xs)]
    across += [(xs[0] - 2.2 * half, xs[0] - half), (xs[-1] + half, xs[-1] + 2.2 * half)]
    ends = [
        (-np.inf, min([lines[0][0], *ys]) - 2 * margin),
        *lines,
        (max([lines[-1][1], *ys]) + 2 * margin, np.inf),
    ]
    along = [
        (a[1] + margin, b[0] - margin) for a, b in pairwise(ends) if b[0] - a[1] > 2.01 * margin
    ]
    return [[(a, c), (b, c), (b, d), (a, d)] for a, b in across for c, d in along] or [
        [(xs[0], lines[0][0])] * 3
    ]
