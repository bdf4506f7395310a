"""Which aisle serves a location that has an x and a y."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from pickbound.instances.errors import shown
from pickbound.instances.layouts.base import Floats
from pickbound.tables.attaching import Point
from pickbound.tables.places import Spot
from pickbound.tables.table import comparable

_FACES = 2


def label_of(spot: Spot) -> str:
    return comparable(spot.table.optional_label(spot.row, "aisle")) if not spot.address else ""


def centre_lines(spots: Sequence[tuple[Spot, Point]]) -> dict[str, float]:
    """By aisle label: midway between its outermost racks."""
    by_label = defaultdict(list)
    for spot, point in spots:
        if label := label_of(spot):
            by_label[label].append((point, spot))
    spans = {}
    for label, found in by_label.items():
        xs, ys = ({point[axis] for point, _ in found} for axis in range(2))
        if len(xs) > _FACES >= len(ys):
            raise _crosswise(found[0][1], f"aisle {shown(label)} lies along x")
        spans[label] = (min(xs), max(xs))
    for (a, span), (b, other) in pairwise(sorted(spans.items(), key=lambda item: item[1])):
        if other[0] < span[1]:
            raise _crosswise(
                by_label[b][0][1], f"the aisles {shown(a)} and {shown(b)} overlap in x"
            )
    return {
        k: low if low == high else round((low + high) / 2, 9) for k, (low, high) in spans.items()
    }


def _crosswise(spot: Spot, cause: str) -> Exception:
    how = "give --along x if aisles run that way, or --column aisle= if this is no aisle"
    return spot.table.error(spot.row, "aisle", f"{cause}; {how}")


def nearest_aisle(aisles: Floats, x: float, spot: Spot) -> float:
    at = int(np.searchsorted(aisles, x))
    near = sorted(aisles[max(0, at - 1) : at + 1].tolist(), key=lambda aisle: abs(aisle - x))
    if near[0] == x:
        return near[0]
    if len(aisles) > 1 and abs(near[0] - x) > np.diff(aisles).max():
        cause = f"x = {x:g} is far from any aisle; the nearest is at {near[0]:g}"
        raise spot.error(f"{shown(spot.name)}: {cause}")
    if len(near) == 2 and np.isclose(x - min(near), max(near) - x, rtol=1e-9, atol=0):
        raise spot.error(f"{shown(spot.name)}: x = {x:g} is midway between two aisles")
    return near[0]


def check_labels(spots: Mapping[str, Spot], points: Mapping[str, Point]) -> None:
    """Locations that the table has in one aisle must be in one aisle of the layout."""
    first: dict[str, str] = {}
    for name, spot in spots.items():
        label = label_of(spot)
        if label and points[first.setdefault(label, name)][0] != points[name][0]:
            both = f"{shown(first[label])} and {shown(name)}"
            raise _crosswise(spot, f"{both} share an aisle, but are nearest to two of the layout")
