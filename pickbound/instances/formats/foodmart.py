"""The Foodmart instances of Valle, Beasley and da Cunha, in the format of Briant et al."""

import re

import numpy as np

from pickbound.instances.batching import BatchingInstance
from pickbound.instances.errors import InputError
from pickbound.instances.formats.keywords import Line, account_for
from pickbound.instances.layouts import MatrixLayout
from pickbound.instances.layouts.base import check_matrix_size

# The file has counted the boxes and measured the shortest paths, so their details do not matter.
_HARMLESS = re.compile(
    "//(nblocations|nbproducts|nbdimensionscapacity|b:capabox|aboxcanaccept|nbverticesinter"
    "|startenddistance|verticescoordinates)"
)


def recognises(text: str) -> bool:
    return "nbboxestrolley" in text[:5000].lower()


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


def parse(text: str) -> tuple[BatchingInstance, list[str]]:
    """An order's size is its number of boxes, and the cart holds K of them."""
    file = _Labelled(text)
    depot, arrival = (file.value(label).whole() for label in ("DepartingDepot", "ArrivalDepot"))
    if _apart(file, depot, arrival):
        cause = "is not where DepartingDepot is, and tours that end elsewhere are not supported"
        raise InputError(f"ArrivalDepot {cause}", file.value("ArrivalDepot").place)
    layout = _layout(file, depot, arrival)
    homes = {line.whole(w[0]): str(line.whole(w[1])) for line, w in file.rows("Idx Location", 2)}
    orders = []
    for line, words in file.rows("Idx M NbProdInOrder", 3):
        name, boxes, count, *pairs = (line.whole(word) for word in words)
        if len(pairs) != 2 * count:
            raise InputError(f"announces {count} products, but has {len(pairs) / 2:g}", line.place)
        if lost := [product for product in pairs[::2] if homes.get(product) not in layout._ids]:
            raise InputError(f"product {lost[0]} has no known location", line.place)
        orders.append((name, boxes, list(dict.fromkeys(homes[product] for product in pairs[::2]))))
    if len(orders) != (count := file.value("Nb Orders").whole()):
        raise InputError(f"announces {count} orders, but {len(orders)} follow", "//Nb Orders")
    return BatchingInstance(layout, file.value("NbBoxesTrolley").length(), orders), file.warnings()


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


def _layout(file: _Labelled, depot: int, arrival: int) -> MatrixLayout:
    """The shortest paths as a symmetric matrix, in which the two depots are one."""
    legs: dict[tuple[int, int], float] = {}
    for line, words in file.rows("LocStart LocEnd", 3):
        a, b = sorted(depot if (end := line.whole(word)) == arrival else end for word in words[:2])
        legs[a, b] = min(line.length(words[2]), legs.get((a, b), np.inf))
    ids = sorted({depot, *(end for leg in legs for end in leg)})
    check_matrix_size(len(ids), "//LocStart LocEnd ShortestPath")
    index = {vertex: i for i, vertex in enumerate(ids)}
    table = np.where(np.eye(len(ids), dtype=bool), 0.0, np.nan)
    for (a, b), length in legs.items():
        table[index[a], index[b]] = table[index[b], index[a]] = length
    if len(missing := np.argwhere(np.isnan(table))):
        cause = f"no distance from {ids[missing[0, 0]]} to {ids[missing[0, 1]]}"
        raise InputError(cause, "//LocStart LocEnd ShortestPath")
    return MatrixLayout(ids, table, depot)
