"""Picker robots in a 3D warehouse: the instance and its checker."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pickbound.instances import fields
from pickbound.instances.base import Instance, Solution
from pickbound.instances.errors import InputError, shown
from pickbound.instances.layouts import ShelvesLayout
from pickbound.instances.loads import in_whole_units
from pickbound.instances.stock import Inventory, StockRow, StockRows

_PARTS = ("moving", "lifting", "waiting")
_MOST_UNITS = 20_000


class Robot(NamedTuple):
    capacity: float
    move: float
    lift: float
    wait: float


class MprrpInstance(Instance):
    """Fetch the demand to the counter, in tours that fit their robots, with the least energy.

    A solution is ``{"tours": [{"robot": index, "picks": [{"location", "quantity"}, ...]}, ...]}``.

    Parameters
    ----------
    layout
        The warehouse.
    weights
        The weight of one unit, by product.
    stock
        Rows ``{"location", "product", "quantity"}``, or those values in order. A cell holds one
        product.
    demand
        The quantity wanted, by product.
    robots
        Rows ``{"capacity", "move", "lift", "wait"}``, or those values in order: the energy for a
        unit of distance on the floor, for one of lifting, and for each tour after the first.
    name
        A label, copied into results.
    """

    problem = "mprrp"
    layout: ShelvesLayout
    _on_shelves = True
    _keys = ("weights", "stock", "demand", "robots")

    def __init__(
        self,
        layout: ShelvesLayout,
        weights: Mapping[str, float],
        stock: StockRows,
        demand: Mapping[str, int],
        robots: Sequence[Mapping[str, float] | Sequence[float]],
        name: str | None = None,
    ) -> None:
        super().__init__(layout, name)
        given = fields.keyed(weights, "weights").items()
        self.weights = {p: fields.non_negative(kg, f"weights[{shown(p)}]") for p, kg in given}
        self._inventory = Inventory(layout, stock, demand)
        self.stock, self.demand = self._inventory.rows, self._inventory.demand
        rows = enumerate(fields.sequence(robots, "robots"))
        self.robots = tuple(_read_robot(row, f"robots[{i}]") for i, row in rows)
        self._product_at = _product_of_each_cell(self.stock)
        wanted = list(self._inventory.held)
        if unweighed := [product for product in wanted if product not in self.weights]:
            raise InputError(
                f"product {shown(unweighed[0])} is wanted but has no weight", "weights"
            )
        if sum(self.demand.values()) > _MOST_UNITS and self._inventory.shortage() is None:
            raise InputError(f"must add up to at most {_MOST_UNITS:,} units", "demand")
        capacities = [robot.capacity for robot in self.robots]
        weighed, counts = [self.weights[p] for p in wanted], [self.demand[p] for p in wanted]
        units, self._rooms = in_whole_units(weighed, capacities, counts)
        self._units = dict(zip(wanted, units, strict=True))

    def _data(self) -> dict[str, Any]:
        plain = fields.plain
        robots = [dict(zip(Robot._fields, map(plain, robot), strict=True)) for robot in self.robots]
        weights = {product: plain(kg) for product, kg in self.weights.items()}
        return {"weights": weights, **self._inventory.data(), "robots": robots}

    def _plain_infeasibility(self) -> str | None:
        for product, size in self._units.items():
            if size > max(self._rooms, default=-1):
                weight = f"{self.weights[product]:.15g} kg"
                return f"no robot can carry a unit of product {shown(product)} ({weight})"
        return self._inventory.shortage()

    def _cost(self, solution: Mapping[str, Any]) -> float:
        fields.record(solution, "solution", ["tours"])
        picks = []
        for place, robot, stops in self._tours(solution):
            rows = [StockRow(cell, self._product_at[cell], quantity) for cell, quantity in stops]
            picks += [(f"{place}.picks[{k}]", row) for k, row in enumerate(rows)]
            if (
                sum(self._units.get(row.product, 0) * row.quantity for row in rows)
                > self._rooms[robot]
            ):
                load = math.fsum(self.weights.get(row.product, 0) * row.quantity for row in rows)
                capacity = self.robots[robot].capacity
                raise InputError(
                    f"its load {load:.15g} exceeds the capacity {capacity:.15g}", place
                )
        self._inventory.check_picks(picks, "tours")
        return math.fsum(row[part] for row in self._energy(solution) for part in _PARTS)

    def _tours(
        self, solution: Mapping[str, Any]
    ) -> Iterator[tuple[str, int, list[tuple[str, int]]]]:
        """The place, the robot and the picks of each tour."""
        for i, tour in enumerate(fields.sequence(solution["tours"], "tours")):
            place, stops = f"tours[{i}]", []
            fields.record(tour, place, ["robot", "picks"])
            if (robot := fields.whole(tour["robot"], f"{place}.robot")) >= len(self.robots):
                raise InputError(f"there is no robot {robot}; they count from 0", f"{place}.robot")
            for k, pick in enumerate(fields.sequence(tour["picks"], f"{place}.picks")):
                here = f"{place}.picks[{k}]"
                cell, quantity = fields.values(pick, here, "location", "quantity")
                if (cell := fields.identifier(cell, here)) not in self._product_at:
                    raise InputError(f"cell {shown(cell)} holds nothing", here)
                stops.append((cell, fields.whole(quantity, f"{here}.quantity")))
            yield place, robot, stops

    def _result_fields(self, solution: Solution | None) -> dict[str, Any]:
        return {} if solution is None else {"energy": self._energy(solution)}

    def _energy(self, solution: Mapping[str, Any]) -> list[dict[str, Any]]:
        """For each robot, its number of tours and the three parts of its energy."""
        walks: list[list[str]] = [[self.layout.depot] for _ in self.robots]
        for _, robot, stops in self._tours(solution):
            walks[robot] += [*(cell for cell, _ in stops), self.layout.depot]
        rows = []
        for index, (rates, walk) in enumerate(zip(self.robots, walks, strict=True)):
            floor, lift = map(math.fsum, self.layout._floor_and_lift_legs(walk))
            tours = walk.count(self.layout.depot) - 1
            parts = (rates.move * floor, rates.lift * lift, rates.wait * max(0, tours - 1))
            rows.append({"robot": index, "tours": tours, **dict(zip(_PARTS, parts, strict=True))})
        return rows

    def _plain(self, solution: Mapping[str, Any]) -> Solution:
        return {"tours": [tour_of(robot, stops) for _, robot, stops in self._tours(solution)]}


def tour_of(robot: int, stops: Sequence[tuple[str, int]]) -> dict[str, Any]:
    picks = [{"location": cell, "quantity": quantity} for cell, quantity in stops]
    return {"robot": robot, "picks": picks}


def _read_robot(value: Any, place: str) -> Robot:
    pairs = zip(Robot._fields, fields.values(value, place, *Robot._fields), strict=True)
    return Robot(*(fields.non_negative(number, f"{place}.{key}") for key, number in pairs))


def _product_of_each_cell(stock: Sequence[StockRow]) -> dict[str, str]:
    found: dict[str, str] = {}
    for i, (cell, product, quantity) in enumerate(stock):
        if cell == ShelvesLayout.depot:
            raise InputError("'0' is the counter; cells count from '1'", f"stock[{i}].location")
        if quantity and found.setdefault(cell, product) != product:
            raise InputError(
                f"cell {shown(cell)} already holds {shown(found[cell])}", f"stock[{i}]"
            )
    return found
