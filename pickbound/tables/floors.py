"""The floor that tables are imported onto, and the putting of their locations on it."""

import logging
import re
from collections.abc import Collection, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pickbound.instances import fields
from pickbound.instances.errors import InputError, in_file, inside, shown
from pickbound.instances.formats.files import read_text
from pickbound.instances.formats.json_text import parse_json
from pickbound.instances.formats.native import layout_from_dict
from pickbound.instances.layouts import AislesLayout, GraphLayout, Layout
from pickbound.instances.layouts.base import Floats
from pickbound.tables.addresses import Grid, Pattern
from pickbound.tables.attaching import Passages, Point
from pickbound.tables.faces import centre_lines, check_labels, label_of, nearest_aisle
from pickbound.tables.places import Places, Spot, point_of
from pickbound.tables.table import Table

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")
_TERMINALS = ("depot", "end")
_DIMENSIONS = {"blocks": 1, "aisle_pitch": 3, "position_pitch": 1, "cross_aisle_width": 2}
_log = logging.getLogger("pickbound")


def is_table(source: Any) -> bool:
    if not isinstance(source, str | PathLike):
        return not isinstance(source, Layout | Mapping)
    if (suffix := Path(source).suffix.lower()) == ".txt":
        with in_file(source):
            return not read_text(source).lstrip().startswith("{")
    return suffix in _TABLE_SUFFIXES


def read_floor(source: Any) -> tuple[dict[str, Any], dict[str, Any], str]:
    """The layout's keys, what else the source says, and its name for messages."""
    if isinstance(source, Layout):
        return source.to_dict(), {}, "layout"
    name = str(source) if isinstance(source, str | PathLike) else "layout"
    with in_file(name):
        if isinstance(source, str) and re.fullmatch(r"(\s*\w+\s*=\s*[\d.]+\s*,?)+", source):
            pairs = re.findall(r"(\w+)\s*=\s*([\d.]+)", source)
            source = {key: parse_json(value) for key, value in pairs}
        elif isinstance(source, str | PathLike):
            source = parse_json(read_text(source))
        data = dict(fields.mapping(source, ""))
        rest = data if "layout" in data else {}
        return dict(fields.mapping(data.pop("layout"), "layout")) if rest else data, rest, name


class FloorOptions(NamedTuple):
    depot: str | None
    address: str | None
    along: str
    nearest_edge: bool
    by_grid: bool  # columns for aisle and position go before any for x and y
    end: str | None


class Floor:
    """A layout that may lack locations, and the `places` that the tables give them."""

    def __init__(self, data: dict[str, Any], name: str, tables: list[Table], how: FloorOptions):
        data = {key: value for key, value in data.items() if key != "format"}
        self._how, self._sizes = how, dict[str, float]()
        kind = data.setdefault("type", "shelves" if "shelves" in data else "regular")
        self._finds_aisles = kind == "aisles" and "aisles" not in data
        if how.address is not None and kind != "regular":
            raise InputError("needs a layout given by its dimensions", "--address")
        if how.along != "y" and (how.along != "x" or kind != "aisles"):
            raise InputError("must be y, or x for a layout of the type aisles", "--along")
        if how.end is not None and kind == "shelves":
            raise InputError("robots return to the counter, so shelves take no end", "--end")
        if kind != "regular":
            data |= {key: name for key in _TERMINALS if (name := getattr(how, key)) is not None}
        with in_file(name):
            if kind == "regular":
                data = self._regular(data)
            elif kind == "aisles":
                data = self._aisles_layout(data, [t for t in tables if t.label == "locations"])
            self.layout = layout_from_dict(data)
        pattern = None if how.address is None else Pattern(how.address)
        self._grid = Grid(self._sizes, pattern) if self._sizes else None
        self.has_blocks = self._sizes.get("blocks", 1) > 1
        self.places = Places(self.layout, self._grid, tables, how.by_grid)

    def _aisles_layout(self, data: dict[str, Any], places: list[Table]) -> dict[str, Any]:
        for key in _TERMINALS if places else ():
            data = _with_point_from(places[0], data, key)
        data = _with_points(data)
        points = fields.points(data["locations"], "locations")
        data["locations"] = {name: self._turned(point) for name, point in points.items()}
        if self._finds_aisles:  # for now, those of the layout's own locations
            data["aisles"] = [x for x, _ in data["locations"].values()]
        return data

    def _turned(self, point: Point | None) -> Point:
        """A layout's aisles run along y."""
        assert point is not None
        return (point[1], point[0]) if self._how.along == "x" else point

    def _regular(self, data: dict[str, Any]) -> dict[str, Any]:
        fields.record(data, "", ["type", "aisles", "positions"], [*_DIMENSIONS, *_TERMINALS])
        for key, value in {**_DIMENSIONS, **data}.items():
            if key in ("aisles", "positions", "blocks"):
                if (count := fields.whole(value, key, least=1)) > 10_000:
                    raise InputError("must be at most 10,000", key)
                self._sizes[key] = count
            elif key in _DIMENSIONS:
                self._sizes[key] = fields.non_negative(value, key)
        grid = self._sizes
        block = grid["positions"] * grid["position_pitch"] + grid["cross_aisle_width"]
        return _with_points(
            {
                "type": "aisles",
                "aisles": (np.arange(grid["aisles"]) * grid["aisle_pitch"]).round(9),
                "cross_aisles": (np.arange(grid["blocks"] + 1) * block).round(9),
                "depot": data.get("depot", [0, 0]),
                "end": data.get("end"),
            }
        )

    def holding(self, names: Collection[str]) -> Layout:
        """The layout with these locations too, which must have been found."""
        new = {name: self.places.found[name] for name in names if name not in self.layout._ids}
        if isinstance(self.layout, AislesLayout):
            return self._in_aisles(self.layout, new)
        if not new:
            return self.layout
        try:
            if not isinstance(self.layout, GraphLayout):
                cause = "this layout has no such location, and no x and y"
                raise InputError(cause, next(iter(new)))
            return self._passages.with_locations({n: self._turned(s.point) for n, s in new.items()})
        except InputError as error:
            spot = new.get(error.place) or next(iter(new.values()))
            raise spot.error(f"{shown(spot.name)}: {error.cause}") from None

    @cached_property
    def _survey(self) -> list[tuple[Spot, Point]]:
        spots = (s for s in self.places.with_coordinates() if s.name not in self.layout._ids)
        return [(spot, self._turned(spot.point)) for spot in spots]

    @cached_property
    def _passages(self) -> Passages:
        assert isinstance(self.layout, GraphLayout)
        points = {spot.name: point for spot, point in self._survey}
        return Passages(self.layout, points, self._how.nearest_edge)

    @cached_property
    def _centres(self) -> dict[str, float]:
        return centre_lines(self._survey) if self._finds_aisles else {}

    @cached_property
    def _aisles(self) -> Floats:
        layout = self.layout
        assert isinstance(layout, AislesLayout)
        if not self._finds_aisles:
            return np.array(layout.aisles)
        x, _ = layout.locations[layout.depot]
        xs = [
            x
            for name, (x, y) in layout.locations.items()
            if name not in layout._terminals or not any(a <= y <= b for a, b in layout.cross_aisles)
        ]
        labelled = {point[0] for spot, point in self._survey if label_of(spot)}
        xs += [point[0] for _, point in self._survey if point[0] not in labelled]
        return np.unique([*xs, *self._centres.values()] or [x])

    def _in_aisles(self, layout: AislesLayout, new: Mapping[str, Spot]) -> Layout:
        """A location is served from its aisle's centre line, or else from the nearest aisle."""
        points, ends = dict(layout.locations), {"depot": layout.depot, "end": layout.end}
        for key, usual in ends.items():
            if self._grid is not None and (given := getattr(self._how, key)) not in (None, usual):
                points.pop(str(usual), None)
                ends[key] = given
                if given not in points:
                    points[given] = self._on_grid(self._grid, given, f"--{key}")
        for name, spot in new.items():
            x, y = self._turned(spot.point)
            x = self._centres.get(label_of(spot), x)
            points.setdefault(name, (nearest_aisle(self._aisles, x, spot), y))
        check_labels(new, points)
        return AislesLayout(
            self._aisles, layout.cross_aisles, points, str(ends["depot"]), ends["end"]
        )

    def _on_grid(self, grid: Grid, name: str, option: str) -> Point:
        if self.places.by_name(name):
            return self._turned(self.places.found[name].point)
        try:
            return grid.point(grid.of_id(name), name)
        except InputError as error:
            raise InputError(error.cause, option) from None

    def report(self) -> None:
        if isinstance(self.layout, AislesLayout):
            source = "midway between the racks of each" if self._centres else "one at each x"
            how = f", {source}" * self._finds_aisles + ", with x and y swapped" * (
                self._how.along == "x"
            )
            counts = len(self._aisles), how, len(self.layout.cross_aisles)
            _log.info("the floor has %s aisles%s, and %s cross aisles", *counts)
        self.places.report()


def _with_point_from(places: Table, data: dict[str, Any], key: str) -> dict[str, Any]:
    """An aisles layout may leave the point of its depot or end to the table of locations."""
    name, known = data.get(key), data.get("locations", {})
    if isinstance(name, str) and isinstance(known, Mapping):
        for row in range(len(places) if name not in known else 0):
            if places.optional_text(row, "location") == name and (point := point_of(places, row)):
                return {**data, "locations": {**known, name: point}}
    return data


def _with_points(data: dict[str, Any]) -> dict[str, Any]:
    """The depot and the end may be given as points, and are then named so."""
    data = {**data, "locations": dict(fields.mapping(data.get("locations", {}), "locations"))}
    for key in _TERMINALS:
        if isinstance(given := data.get(key), list | tuple):
            with inside(key):
                point = [fields.number(value, "") for value in fields.row(given, "", "x", "y")]
            data[key], data["locations"][key] = key, point
    return data
