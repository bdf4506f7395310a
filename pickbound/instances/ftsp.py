"""The family TSP with overlapping families: the instance and its checker."""

from collections.abc import Mapping
from typing import Any

from pickbound.instances import fields
from pickbound.instances.base import Instance, Solution
from pickbound.instances.errors import InputError, shown
from pickbound.instances.layouts import Layout
from pickbound.instances.routing import checked_tour, closed_length, stops_of
from pickbound.instances.stock import Inventory, StockRows, read_rows


class FtspInstance(Instance):
    """Find the shortest tour whose stops hold the demand of every product.

    A solution is ``{"tour": [...], "picks": [{"location", "product", "quantity"}, ...]}``.

    Parameters
    ----------
    layout
        The warehouse.
    stock
        Rows ``{"location", "product", "quantity"}``, or those three values in order.
    demand
        The quantity wanted, by product.
    name
        A label, copied into results.
    """

    problem = "ftsp"
    _keys = ("stock", "demand")

    def __init__(
        self, layout: Layout, stock: StockRows, demand: Mapping[str, int], name: str | None = None
    ) -> None:
        super().__init__(layout, name)
        self._inventory = Inventory(layout, stock, demand)
        self.stock, self.demand = self._inventory.rows, self._inventory.demand
        holders = (location for held in self._inventory.held.values() for location in held)
        self.candidates = stops_of(layout, holders)
        """Where a tour may stop: the locations that stock a wanted product, but depot and end."""

    def _data(self) -> dict[str, Any]:
        return self._inventory.data()

    def _plain_infeasibility(self) -> str | None:
        return self._inventory.shortage()

    def _listed_stops(self) -> tuple[str, ...]:
        """Product by product, the first locations in the stock that together hold the demand."""
        stops = []
        for product, held in self._inventory.held.items():
            need = self.demand[product]
            for location, quantity in held.items():
                stops += [location] * (need > 0)
                need -= quantity
        return stops_of(self.layout, stops)

    def _cost(self, solution: Mapping[str, Any]) -> float:
        fields.record(solution, "solution", ["tour", "picks"])
        allowed, why_not = set(self.candidates), "stocks no wanted product"
        tour = checked_tour(self.layout, solution["tour"], "tour", allowed, why_not)
        visited = {*self.layout._terminals, *tour}
        picks = {f"picks[{i}]": row for i, row in enumerate(read_rows(solution["picks"], "picks"))}
        for place, pick in picks.items():
            if pick.location not in visited:
                raise InputError(f"the tour does not stop at {shown(pick.location)}", place)
        self._inventory.check_picks(picks.items(), "picks")
        return closed_length(self.layout, tour)

    def _plain(self, solution: Mapping[str, Any]) -> Solution:
        picks = [row._asdict() for row in read_rows(solution["picks"], "picks")]
        return {"tour": list(fields.identifiers(solution["tour"], "tour")), "picks": picks}
