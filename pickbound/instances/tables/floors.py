"""The floor that tables are imported onto, and the putting of their locations on it."""

import re
from collections.abc import Collection, Mapping
from os import PathLike
from typing import Any

import numpy as np

from pickbound.instances import fields
from pickbound.instances.errors import InputError, in_file, inside, shown, unknown
from pickbound.instances.formats.files import read_text
from pickbound.instances.formats.json_text import parse_json
from pickbound.instances.formats.native import layout_from_dict
from pickbound.instances.layouts import AislesLayout, GraphLayout, Layout, ShelvesLayout
from pickbound.instances.tables.attaching import Passages, Point
from pickbound.instances.tables.table import Table

PLACE_FIELDS = ("location", "x", "y", "point", "aisle", "position")

_DEPOT = "depot"
_DIMENSIONS = {"blocks": 1, "aisle_pitch": 3, "position_pitch": 1, "cross_aisle_width": 2}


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


class Floor:
    """A layout that may lack locations. `place` notes where the tables say they are."""

    def __init__(self, data: dict[str, Any], name: str, nearest: bool, by_grid: bool) -> None:
        """`by_grid` says that columns for aisle and position go before any for x and y."""
        data = {key: value for key, value in data.items() if key != "format"}
        self._points: dict[str, Point] = {}
        self._rows: dict[str, tuple[Table, int, str]] = {}
        self._grid: dict[str, float] = {}
        self._passages: Passages | None = None
        self._nearest, self._by_grid = nearest, by_grid
        self._prefixes: dict[str, str] = {}
        kind = data.setdefault("type", "shelves" if "shelves" in data else "regular")
        self._finds_aisles = kind == "aisles" and "aisles" not in data
        with in_file(name):
            if kind == "regular":
                data = self._regular(data)
            elif kind == "aisles":
                data = _with_depot(data)
            if self._finds_aisles:  # for now, those of the layout's own locations
                data["aisles"] = [
                    x for x, _ in fields.points(data["locations"], "locations").values()
                ]
            self.layout = layout_from_dict(data)

    def _regular(self, data: dict[str, Any]) -> dict[str, Any]:
        fields.record(data, "", ["type", "aisles", "positions"], [*_DIMENSIONS, "depot"])
        for key, value in {**_DIMENSIONS, **data}.items():
            if key in ("aisles", "positions", "blocks"):
                if (count := fields.whole(value, key, least=1)) > 10_000:
                    raise InputError("must be at most 10,000", key)
                self._grid[key] = count
            elif key in _DIMENSIONS:
                self._grid[key] = fields.non_negative(value, key)
        grid = self._grid
        block = grid["positions"] * grid["position_pitch"] + grid["cross_aisle_width"]
        return _with_depot(
            {
                "type": "aisles",
                "aisles": (np.arange(grid["aisles"]) * grid["aisle_pitch"]).round(9),
                "cross_aisles": (np.arange(grid["blocks"] + 1) * block).round(9),
                "depot": data.get("depot", [0, 0]),
            }
        )

    def has(self, name: str) -> bool:
        return name in self._points or name in self.layout._ids

    def finds_points_in(self, table: Table) -> bool:
        on_grid = bool(self._grid) and "aisle" in table and "position" in table
        return on_grid or "point" in table or ("x" in table and "y" in table)

    def place(self, table: Table, row: int) -> str:
        """The id of the row's location."""
        point, by = self._point(table, row)
        if "location" in table or point is None:
            name = table.text(row, "location" if "location" in table else by)
        elif by == "aisle":
            name = grid_name(table, row)
        else:
            name = point_name(point)
        if isinstance(self.layout, ShelvesLayout) and name.isdecimal():
            name = name.lstrip("0") or "0"
        if point is not None and name not in self.layout._ids:
            if self._points.setdefault(name, point) != point:
                raise table.error(row, by, f"puts {shown(name)} elsewhere than an earlier row does")
            self._rows.setdefault(name, (table, row, by))
        return name

    def _point(self, table: Table, row: int) -> tuple[Point | None, str]:
        on_grid = self._grid and "aisle" in table and "position" in table
        if on_grid and (self._by_grid or not ("point" in table or "x" in table)):
            if "location" in table and not self._by_grid:
                _check_position(table, row)
            return self._on_grid(grid_name(table, row), table, row, "aisle"), "aisle"
        by = "x" if "x" in table and "y" in table else "point" if "point" in table else "aisle"
        return point_of(table, row), by

    def _on_grid(self, text: str, table: Table, row: int, by: str) -> Point:
        """From two numbers, as in A03-17, or from one letter for the aisle and a number: C-17."""
        grid, numbers = self._grid, [int(n) for n in re.findall(r"\d{1,9}", text)]
        if len(numbers) == 1 and re.match(r"[A-Za-z][^A-Za-z]", text):
            numbers.insert(0, ord(text[0].upper()) - ord("A") + 1)
        elif len(numbers) == 2:
            # In A-03-17, and in A03-17 beside B03-17, the letter may be the aisle.
            prefix = re.split(r"\d", text.upper())[0]
            if (
                re.fullmatch(r"[A-Z]{1,2}\W", prefix)
                or self._prefixes.setdefault(by, prefix) != prefix
            ):
                numbers.append(0)
        if len(numbers) != 2:
            cause = f"{shown(text)} is no aisle and position, as 3-17 is; give columns for them"
            raise table.error(row, by, cause)
        (aisle, position), last = numbers, grid["positions"] * grid["blocks"]
        if not (1 <= aisle <= grid["aisles"] and 1 <= position <= last):
            limits = f"aisles 1 to {grid['aisles']:g} and positions 1 to {last:g}"
            raise table.error(row, by, f"{shown(text)} lies outside {limits}")
        crossed = (position - 1) // grid["positions"] + 0.5
        y = (position - 0.5) * grid["position_pitch"] + crossed * grid["cross_aisle_width"]
        return round((aisle - 1) * grid["aisle_pitch"], 9), round(y, 9)

    def require(self, name: str, table: Table, row: int) -> None:
        """Raise unless the location, which that row names, is known by now."""
        by = next(field for field in PLACE_FIELDS if field in table)
        if name in self.layout._ids:
            try:
                self.layout._require(name, "")
            except InputError as error:
                raise table.error(row, by, error.cause) from None
        elif name not in self._points and self._grid:
            self._points[name] = self._on_grid(name, table, row, by)
            self._rows[name] = (table, row, by)
        elif name not in self._points:
            known = [*self._points, *(self.layout._ids if len(self.layout._ids) < 10**5 else ())]
            padded = [k for k in known if k.lstrip("0") == name.lstrip("0")]
            raise table.error(row, by, unknown("location", name, padded or known))

    def holding(self, names: Collection[str]) -> Layout:
        """The layout with these locations too."""
        new = {name: self._points[name] for name in names if name not in self.layout._ids}
        try:
            if new and isinstance(self.layout, GraphLayout):
                self._passages = self._passages or Passages(
                    self.layout, self._points, self._nearest
                )
                return self._passages.with_locations(new)
            if isinstance(self.layout, AislesLayout):
                return self._in_aisles(self.layout, new)
            if new:
                raise InputError(
                    "this layout has no such location, and no x and y", next(iter(new))
                )
        except InputError as error:
            if error.place not in self._rows:
                raise
            table, row, by = self._rows[error.place]
            raise table.error(row, by, f"{shown(error.place)}: {error.cause}") from None
        return self.layout

    def _in_aisles(self, layout: AislesLayout, new: Mapping[str, Point]) -> Layout:
        """A location is served from the nearest aisle."""
        aisles, points = np.array(layout.aisles), dict(layout.locations)
        if self._finds_aisles:
            x, y = points[layout.depot]
            on_its_own = any(front <= y <= back for front, back in layout.cross_aisles)
            others = [p for name, p in points.items() if name != layout.depot or not on_its_own]
            aisles = np.unique([p[0] for p in (*others, *self._points.values())] or [x])
        reach = np.diff(aisles).max() if len(aisles) > 1 else np.inf
        for name, (x, y) in new.items():
            at = int(np.searchsorted(aisles, x))
            near = sorted(aisles[max(0, at - 1) : at + 1].tolist(), key=lambda a, x=x: abs(a - x))  # type: ignore[misc]
            if abs(near[0] - x) > reach:
                raise InputError(
                    f"x = {x:g} is far from any aisle; the nearest is at {near[0]:g}", name
                )
            if len(near) == 2 and np.isclose(x - min(near), max(near) - x, rtol=1e-9, atol=0):
                raise InputError(f"x = {x:g} is midway between two aisles", name)
            points[name] = (near[0], y)
        return AislesLayout(aisles, layout.cross_aisles, points, layout.depot)


def point_of(table: Table, row: int) -> Point | None:
    if "x" in table and "y" in table:
        if table.blank(row, "x") and table.blank(row, "y"):
            return None
        return table.number(row, "x", -fields.LARGEST), table.number(row, "y", -fields.LARGEST)
    return None if table.blank(row, "point") else table.pair(row, "point")


def point_name(point: Point) -> str:
    return ",".join(str(fields.plain(value)) for value in point)


def grid_name(table: Table, row: int) -> str:
    return f"{table.text(row, 'aisle')}-{table.text(row, 'position')}"


def _check_position(table: Table, row: int) -> None:
    """A column called position may as well count the lines of an order."""
    name = table.text(row, "location")
    by_id, by_columns = (
        [int(n) for n in re.findall(r"\d{1,9}", text)] for text in (name, grid_name(table, row))
    )
    if len(by_id) == len(by_columns) and by_id[:-1] == by_columns[:-1] and by_id != by_columns:
        lettered = name[0].upper() == table.text(row, "aisle").upper()
        if len(by_id) == 2 or lettered:
            how = "give --column position=HEADER if it is right, or --column position= if not"
            raise table.error(row, "position", f"is not the position in {shown(name)}; {how}")


def with_depot_from(places: Table, data: dict[str, Any]) -> dict[str, Any]:
    """An aisles layout may leave its depot's point to the table of locations."""
    depot, known = data.get("depot"), data.get("locations", {})
    if data.get("type") == "aisles" and isinstance(depot, str) and isinstance(known, Mapping):
        for row in range(len(places) if depot not in known else 0):
            if places.text(row, "location") == depot and (point := point_of(places, row)):
                return {**data, "locations": {**known, depot: point}}
    return data


def _with_depot(data: dict[str, Any]) -> dict[str, Any]:
    """The depot may be given as a point."""
    locations = dict(fields.mapping(data.get("locations", {}), "locations"))
    if isinstance(depot := data.get("depot"), list | tuple):
        with inside("depot"):
            point = [fields.number(value, "") for value in fields.row(depot, "", "x", "y")]
        return {**data, "depot": _DEPOT, "locations": {**locations, _DEPOT: point}}
    return {**data, "locations": locations}
