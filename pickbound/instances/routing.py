"""Picker routing: the instance and its checker."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from pickbound.instances import fields
from pickbound.instances.base import Instance, Solution
from pickbound.instances.errors import InputError, shown
from pickbound.instances.layouts import Layout
from pickbound.instances.layouts.base import Ids
from pickbound.instances.lines import routing_lines


class RoutingInstance(Instance):
    """Find the shortest tour from the depot that stops at every pick.

    A solution is ``{"tour": [location ids in order, depot and end left out]}``.

    Parameters
    ----------
    layout
        The warehouse.
    picks
        Location ids. They may repeat, include the depot, or be none at all.
    name
        A label, copied into results.
    lines
        What is picked where, for the pick list: columns of equal length named ``location``
        and, optionally, ``order``, ``product`` and ``quantity``. They change no cost.
    """

    problem = "routing"
    _keys = ("picks",)
    _optional_keys = ("lines",)

    def __init__(
        self,
        layout: Layout,
        picks: Ids,
        name: str | None = None,
        *,
        lines: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(layout, name)
        self.picks = fields.identifiers(picks, "picks")
        for i, pick in enumerate(self.picks):
            layout._require(pick, f"picks[{i}]")
        self.stops = stops_of(layout, self.picks)
        """The distinct picks other than the depot and the end, in the order of the list."""
        self.lines = None if lines is None else routing_lines(lines, self.picks)

    def _data(self) -> dict[str, Any]:
        return {"picks": list(self.picks)}

    def _cost(self, solution: Mapping[str, Any]) -> float:
        tour = fields.record(solution, "solution", ["tour"])["tour"]
        return length_through(self.layout, tour, "tour", self.stops)

    def _plain(self, solution: Mapping[str, Any]) -> Solution:
        return {"tour": list(fields.identifiers(solution["tour"], "tour"))}


def stops_of(layout: Layout, locations: Iterable[str]) -> tuple[str, ...]:
    """Each location once, without the depot and the end."""
    terminals = layout._terminals
    return tuple(location for location in dict.fromkeys(locations) if location not in terminals)


def checked_tour(
    layout: Layout, value: Any, place: str, allowed: Collection[str], why_not: str
) -> Sequence[str]:
    """A tour that stops at `allowed` locations only, at each once.

    Other stops are refused rather than costed: on a matrix that breaks the triangle inequality
    they could undercut the optimum.
    """
    tour = fields.identifiers(value, place)
    for i, stop in enumerate(tour):
        if stop in layout._terminals:
            what = "depot" if stop == layout.depot else "end"
            raise InputError(
                f"{shown(stop)} is the {what}, which a tour leaves out", f"{place}[{i}]"
            )
        if stop not in allowed:
            layout._require(stop, f"{place}[{i}]")
            raise InputError(f"{shown(stop)} {why_not}", f"{place}[{i}]")
    fields.distinct(tour, place)
    return tour


def closed_length(layout: Layout, tour: Sequence[str]) -> float:
    """The distance from the depot along the stops, and back or to the end."""
    if not tour:
        return 0.0
    return math.fsum(layout._legs([layout.depot, *tour, layout._home])) + layout._toll


def length_through(layout: Layout, value: Any, place: str, stops: Sequence[str]) -> float:
    """The length of a tour that must stop at exactly `stops`."""
    tour = checked_tour(layout, value, place, set(stops), "is not a pick")
    visited = set(tour)
    if missed := [stop for stop in stops if stop not in visited]:
        more = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
        raise InputError(f"misses the pick {shown(missed[0])}{more}", place)
    return closed_length(layout, tour)
