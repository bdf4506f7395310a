"""The format of Briant et al.: for the Foodmart instances, and those of van Gils et al."""

import math
import re
from contextlib import suppress

import numpy as np

from pickbound.instances.batching import BatchingInstance
from pickbound.instances.deadlines import DeadlinesInstance
from pickbound.instances.errors import InputError
from pickbound.instances.formats.keywords import Line, account_for
from pickbound.instances.layouts import GraphLayout, Layout, MatrixLayout
from pickbound.instances.layouts.base import check_matrix_size

# The file has counted the boxes and measured the shortest paths, so their details do not matter.
_HARMLESS = re.compile(
    "//(nblocations|nbproducts|nbdimensionscapacity|b:capabox|aboxcanaccept|nbverticesinter"
    "|startenddistance|verticescoordinates|locxy)"
)


def recognises(text: str) -> bool:
    return re.search(r"nbboxestrolley|//\s*nbpickers", text[:5000].lower()) is not None


class _Labelled:
    """The lines under each ``//`` label."""

    def __init__(self, text: str) -> None:
        self._blocks: list[tuple[Line, list[Line]]] = [(Line(0, ""), [])]
        self._used = {Line(0, "")}
        for row, raw in enumerate(text.split("\n"), start=1):
            if raw.lstrip().startswith("//"):
                self._blocks.append((Line(row, raw.strip()), []))
            elif raw.strip():
                self._blocks[-1][1].append(Line(row, raw.strip()))

    def __contains__(self, label: str) -> bool:
        return any(_folded(label) in _folded(head.text) for head, _ in self._blocks)

    def lines(self, label: str) -> list[Line]:
        for head, lines in self._blocks:
            if _folded(label) in _folded(head.text):
                self._used.add(head)
                return lines
        raise InputError(f"the label //{label} is missing")

    def warnings(self) -> list[str]:
        """A label with nothing under it is a title or a comment."""
        found: list[str] = []
        for head, lines in self._blocks:
            if lines and head not in self._used and not _HARMLESS.match(_folded(head.text)):
                account_for(head.text[:60], head.place, found)
        return found

    def value(self, label: str) -> Line:
        if len(lines := self.lines(label)) != 1:
            raise InputError(f"expected one number under it, got {len(lines)} lines", f"//{label}")
        return lines[0]

    def rows(self, label: str, width: int) -> list[tuple[Line, list[str]]]:
        rows = [(line, line.text.split()) for line in self.lines(label)]
        for line, words in rows:
            if len(words) < width:
                raise InputError(f"expected at least {width} numbers", line.place)
        return rows


def _folded(label: str) -> str:
    return "".join(label.lower().split())


def parse(text: str) -> tuple[BatchingInstance | DeadlinesInstance, list[str]]:
    file = _Labelled(text)
    depot, arrival = (file.value(label).whole() for label in ("DepartingDepot", "ArrivalDepot"))
    layout = _layout(file, depot, arrival, _apart(file, depot, arrival))
    if "NbBoxesTrolley" not in file:
        return _with_due_times(file, _as_graph(file, layout) or layout)
    # An order's size is its number of boxes, and the cart holds K of them.
    rows = [
        (*map(line.whole, head), list(dict.fromkeys(place for place, _, _ in picks)))
        for line, head, picks in _orders(file, "Idx M NbProdInOrder", 2, layout)
    ]
    return BatchingInstance(layout, file.value("NbBoxesTrolley").length(), rows), file.warnings()


def _with_due_times(file: _Labelled, layout: Layout) -> tuple[DeadlinesInstance, list[str]]:
    sizes = {line.whole(w[0]): line.length(w[2]) for line, w in file.rows("Idx Location", 3)}
    each, orders, soft = file.value("PickTime").length(), [], []
    for line, (name, due, penalty), picks in _orders(file, "Idx DueDate", 3, layout):
        size = math.fsum(count * sizes[product] for _, product, count in picks)
        places, units = [place for place, _, _ in picks], sum(count for *_, count in picks)
        orders.append((line.whole(name), size, places, each * units, line.length(due)))
        soft += [line.place] * (line.length(penalty) > 0)
    times = (file.value(label).length() for label in ("TimeToTravelOneDistanceUnit", "SetupTime"))
    pickers, capacity = (file.value("NbPickers").whole(), *times), file.value("CapaPicker").length()
    notes = [f"{place}: due dates are hard, so TardinessPenalty is not used" for place in soft[:1]]
    if "alpha" in file and (alpha := file.value("alpha")).length() != 1:
        notes.append(f"{alpha.place}: alpha is not used; the objective is the pickers' time")
    return DeadlinesInstance(layout, capacity, orders, pickers), notes + file.warnings()


def _orders(
    file: _Labelled, label: str, width: int, layout: Layout
) -> list[tuple[Line, list[str], list[tuple[str, int, int]]]]:
    """Each with its first words, and the location, product and quantity of its picks."""
    homes = {line.whole(w[0]): str(line.whole(w[1])) for line, w in file.rows("Idx Location", 2)}
    orders = []
    for line, words in file.rows(label, width + 1):
        count, *pairs = (line.whole(word) for word in words[width:])
        if len(pairs) != 2 * count:
            raise InputError(f"announces {count} products, but has {len(pairs) / 2:g}", line.place)
        if lost := [product for product in pairs[::2] if homes.get(product) not in layout._ids]:
            raise InputError(f"product {lost[0]} has no known location", line.place)
        picks = [(homes[p], p, n) for p, n in zip(pairs[::2], pairs[1::2], strict=True)]
        orders.append((line, words[:width], picks))
    if len(orders) != (count := file.value("Nb Orders").whole()):
        raise InputError(f"announces {count} orders, but {len(orders)} follow", "//Nb Orders")
    return orders


def _as_graph(file: _Labelled, matrix: MatrixLayout) -> GraphLayout | None:
    """The file's arcs, if they give its shortest paths. Corridors make for quicker searches."""
    arcs = file.rows("Start End Distance", 3) if "Start End Distance" in file else []
    edges = {(*sorted(map(line.whole, w[:2])), line.length(w[2])): None for line, w in arcs}
    with suppress(InputError):
        graph = GraphLayout(list(edges), matrix.depot, end=matrix.end)
        ids = matrix.locations
        if np.array_equal(graph.distance_matrix(ids), matrix.distance_matrix(ids)):
            return graph
    return None


def _apart(file: _Labelled, depot: int, arrival: int) -> bool:
    """By their shortest paths to the other vertices; or, if one has none, by their arcs."""
    for label in filter(file.__contains__, ("LocStart LocEnd", "Start End Distance")):
        reach: dict[int, dict[int, float]] = {depot: {}, arrival: {}}
        for line, words in file.rows(label, 3):
            a, b = line.whole(words[0]), line.whole(words[1])
            if {a, b} == {depot, arrival} and line.length(words[2]) == 0:
                return False
            for here, there in ((a, b), (b, a)):
                if here in reach and there not in reach:
                    reach[here][there] = line.length(words[2])
        if common := reach[depot].keys() & reach[arrival].keys():
            return any(reach[depot][vertex] != reach[arrival][vertex] for vertex in common)
        if reach[depot] and reach[arrival]:
            return True
    return False


def _layout(file: _Labelled, depot: int, arrival: int, apart: bool) -> MatrixLayout:
    """The shortest paths as a symmetric matrix. Unless the depots are `apart`, they are one."""
    legs: dict[tuple[int, int], float] = {}
    home = arrival if apart else depot
    for line, words in file.rows("LocStart LocEnd", 3):
        a, b = sorted(home if (end := line.whole(word)) == arrival else end for word in words[:2])
        legs[a, b] = min(line.length(words[2]), legs.get((a, b), np.inf))
    ids = sorted({depot, home, *(end for leg in legs for end in leg)})
    check_matrix_size(len(ids), "//LocStart LocEnd ShortestPath")
    index = {vertex: i for i, vertex in enumerate(ids)}
    table = np.where(np.eye(len(ids), dtype=bool), 0.0, np.nan)
    for (a, b), length in legs.items():
        table[index[a], index[b]] = table[index[b], index[a]] = length
    if np.isnan(table[first := index[depot], last := index[home]]):  # no tour walks this leg
        table[first, last] = table[last, first] = np.nan_to_num(
            np.fmin.reduce(table[first] + table[last])
        )
    if len(missing := np.argwhere(np.isnan(table))):
        cause = f"no distance from {ids[missing[0, 0]]} to {ids[missing[0, 1]]}"
        raise InputError(cause, "//LocStart LocEnd ShortestPath")
    return MatrixLayout(ids, table, depot, home)
