"""TSPLIB files (Reinelt, "TSPLIB 95"), with the distances and rounding of that report."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pickbound.instances import fields
from pickbound.instances.errors import InputError
from pickbound.instances.formats.keywords import KeywordFile, Line
from pickbound.instances.layouts.base import Floats, check_matrix_size
from pickbound.instances.layouts.matrix import MatrixLayout
from pickbound.instances.routing import RoutingInstance

DISTANCE_SECTIONS = ("NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION")


def _rounded(value: Floats) -> Floats:
    return np.floor(value + 0.5)


def _squared(a: Floats, b: Floats) -> Floats:
    return ((a - b) ** 2).sum(axis=-1)


def _geographic(a: Floats, b: Floats) -> Floats:
    """Coordinates are degrees.minutes. The short value of pi is the report's."""
    a, b = (3.141592 * (np.trunc(p) + 5 * (p - np.trunc(p)) / 3) / 180 for p in (a, b))
    q1, q2, q3 = np.cos(a[1] - b[:, 1]), np.cos(a[0] - b[:, 0]), np.cos(a[0] + b[:, 0])
    cosine = np.clip(0.5 * ((1 + q1) * q2 - (1 - q1) * q3), -1, 1)
    return np.floor(6378.388 * np.arccos(cosine) + 1)


_METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC_2D": lambda a, b: _rounded(np.sqrt(_squared(a, b))),
    "EUC_3D": lambda a, b: _rounded(np.sqrt(_squared(a, b))),
    "EXACT_2D": lambda a, b: np.sqrt(_squared(a, b)),
    "FLOOR_2D": lambda a, b: np.floor(np.sqrt(_squared(a, b))),
    "CEIL_2D": lambda a, b: np.ceil(np.sqrt(_squared(a, b))),
    "MAN_2D": lambda a, b: _rounded(np.abs(a - b).sum(axis=-1)),
    "MAN_3D": lambda a, b: _rounded(np.abs(a - b).sum(axis=-1)),
    "MAX_2D": lambda a, b: _rounded(np.abs(a - b).max(axis=-1)),
    "MAX_3D": lambda a, b: _rounded(np.abs(a - b).max(axis=-1)),
    "ATT": lambda a, b: np.ceil(np.sqrt(_squared(a, b) / 10)),
    "GEO": _geographic,
}

# A triangle listed by columns is the opposite triangle listed by rows.
_TRIANGLES: dict[str, tuple[Callable[[int, int], Any], int]] = {
    "UPPER_ROW": (np.triu_indices, 1),
    "LOWER_COL": (np.triu_indices, 1),
    "LOWER_ROW": (np.tril_indices, -1),
    "UPPER_COL": (np.tril_indices, -1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
    "LOWER_DIAG_COL": (np.triu_indices, 0),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_DIAG_COL": (np.tril_indices, 0),
}


def recognises(file: KeywordFile) -> bool:
    return "DIMENSION" in file.header or "EDGE_WEIGHT_TYPE" in file.header


def parse(file: KeywordFile) -> RoutingInstance:
    """A TSP or ATSP as a routing instance whose depot is the first node."""
    file.raise_faults()
    if "TYPE" in file.header:
        file.choice("TYPE", ("TSP", "ATSP"))
    file.allow_sections(*DISTANCE_SECTIONS)
    for fleet in ("SALESMEN", "VEHICLES"):
        file.allow(fleet, lambda count: count == 1)
    ids, distances = read_distances(file)
    return RoutingInstance(MatrixLayout(ids, distances, ids[0]), ids[1:], file.name)


def read_distances(file: KeywordFile) -> tuple[list[str], Floats]:
    size = file.entry("DIMENSION").whole(least=1)
    check_matrix_size(size, file.entry("DIMENSION").place)
    kind = file.choice("EDGE_WEIGHT_TYPE", ("EXPLICIT", *_METRICS))
    file.allow("SCALE", lambda scale: scale == 1)
    if kind == "EXPLICIT":
        ids, distances = [str(i + 1) for i in range(size)], _explicit(file, size)
    else:
        ids, points = _nodes(file, size, 3 if kind.endswith("3D") else 2)
        distances = _measured(file, kind, ids, points)
    np.fill_diagonal(distances, 0)
    return ids, distances


def _measured(file: KeywordFile, kind: str, ids: list[str], points: Floats) -> Floats:
    """SCALE multiplies a distance before it is rounded, as in Helsgaun's LKH."""
    if "SCALE" in file.header and kind not in ("GEO", "EXACT_2D"):
        points = points * file.entry("SCALE").whole(least=1)
    distances = np.array([_METRICS[kind](point, points) for point in points])
    for a, row in enumerate(distances):
        if len(apart := np.flatnonzero((row == 0) & (points != points[a]).any(axis=1))):
            nodes = f"the nodes {ids[a]} and {ids[apart[0]]}"
            how = "SCALE : 1000 or the type EXACT_2D keeps them apart"
            place = file.entry("EDGE_WEIGHT_TYPE").place
            file.warnings.append(f"{place}: {kind} rounds the distance of {nodes} to 0; {how}")
            break
    return distances


def _nodes(file: KeywordFile, size: int, axes: int) -> tuple[list[str], Floats]:
    nodes: dict[str, list[float]] = {}
    for line in file.section("NODE_COORD_SECTION"):
        node, *point = line.text.split()
        if len(point) != axes:
            raise InputError(f"expected a node number and {axes} coordinates", line.place)
        if (name := str(line.whole(node))) in nodes:
            raise InputError(f"node {name} is listed twice", line.place)
        nodes[name] = [line.number(word) for word in point]
    if len(nodes) != size:
        raise InputError(f"has {len(nodes)} nodes, but DIMENSION is {size}", "NODE_COORD_SECTION")
    return list(nodes), np.array(list(nodes.values()))


def _explicit(file: KeywordFile, size: int) -> Floats:
    form = file.choice("EDGE_WEIGHT_FORMAT", ("FULL_MATRIX", *_TRIANGLES))
    values = np.concatenate([[], *map(_lengths, file.section("EDGE_WEIGHT_SECTION"))])
    triangle = size * (size + 1 if "DIAG" in form else size - 1) // 2
    needed = size * size if form == "FULL_MATRIX" else triangle
    if len(values) != needed:
        cause = f"has {len(values)} numbers, but {form} of DIMENSION {size} has {needed}"
        raise InputError(cause, "EDGE_WEIGHT_SECTION")
    if form == "FULL_MATRIX":
        return values.reshape(size, size)
    indices, diagonal = _TRIANGLES[form]
    rows, columns = indices(size, diagonal)
    distances = np.zeros((size, size))
    distances[rows, columns] = distances[columns, rows] = values
    return distances


def _lengths(line: Line) -> Floats:
    words = line.text.split()
    if "".join(words).isdecimal():  # the usual line needs no look at each word
        values = np.array(list(map(float, words)))
        if values.max() <= fields.LARGEST:
            return values
    return np.array([line.length(word) for word in words])


def parse_tour(file: KeywordFile, depot: str) -> dict[str, list[str]]:
    """The first tour of a TOUR file, turned to start after the depot."""
    lines = file.section("TOUR_SECTION")
    nodes = [str(line.whole(word, least=-1)) for line in lines for word in line.text.split()]
    nodes = nodes[: nodes.index("-1")] if "-1" in nodes else nodes
    if depot not in nodes:
        raise InputError(f"the depot {depot!r} is not in the tour", "TOUR_SECTION")
    start = nodes.index(depot)
    return {"tour": nodes[start + 1 :] + nodes[:start]}
