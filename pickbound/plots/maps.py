"""Tours on the floor plan: routing, the family TSP, and batches."""

import math
from typing import Any

from matplotlib.figure import Figure

from pickbound.instances.base import Solution
from pickbound.instances.carts import CartInstance
from pickbound.instances.ftsp import FtspInstance
from pickbound.instances.routing import RoutingInstance
from pickbound.plots.floor import FloorPlan
from pickbound.plots.style import colour

_WIDTH = 7.0
_MOST_ON_ONE_FLOOR, _MOST_STOPS_ON_ONE_FLOOR = 5, 80
_MOST_PANELS = 96


def _canvas(plan: FloorPlan) -> Figure:
    width = _WIDTH / max(1.0, plan.shape) ** 0.5
    figure = Figure(figsize=(width, (width - 0.5) * plan.shape + 1.0), layout="constrained")
    plan.draw(figure.subplots())
    return figure


def _finished(figure: Figure, plan: FloorPlan) -> Figure:
    note = "Positions are estimated from the distances" if plan.estimated else None
    figure.legend(loc="outside lower center", ncols=4, title=note, title_fontsize=8)
    return figure


def tour(instance: RoutingInstance | FtspInstance, solution: Solution | None) -> Figure:
    routing = isinstance(instance, RoutingInstance)
    places = instance.stops if isinstance(instance, RoutingInstance) else instance.candidates
    plan, stops = FloorPlan(instance.layout, places), (solution or {}).get("tour", [])
    [axes] = (figure := _canvas(plan)).axes
    if stops:
        plan.walk(axes, plan.way(stops), colour(0), label="Path, with its stops in order")
        plan.number(axes, stops, colour(0))
    if others := sorted(set(places) - set(stops)):
        label = "Picks" if routing else "Other stock of the wanted products" if stops else "Stock"
        plan.mark(axes, others, color=colour(1), markerfacecolor="white", label=label)
    return _finished(figure, plan)


def batches(instance: CartInstance, solution: Solution | None) -> Figure:
    places = dict.fromkeys(pick for order in instance.orders for pick in order.picks)
    plan, carts = FloorPlan(instance.layout, places), (solution or {}).get("batches", [])
    crowded = sum(len(cart["tour"]) for cart in carts) > _MOST_STOPS_ON_ONE_FLOOR
    if len(carts) > (1 if crowded else _MOST_ON_ONE_FLOOR):
        return _panels(instance, plan, carts)
    [axes] = (figure := _canvas(plan)).axes
    for k, cart in enumerate(carts):
        stops, way = _walked(instance, plan, cart["tour"])
        plan.walk(axes, way, colour(k), 0.8 + 0.7 * k, linewidth=1.1, label=_label(k, cart))
        plan.number(axes, stops, colour(k))
    if not carts:
        plan.mark(axes, places, color=colour(1), markerfacecolor="white", label="Picks")
    return _finished(figure, plan)


def _walked(
    instance: CartInstance, plan: FloorPlan, stops: list[str]
) -> tuple[list[str], list[Any]]:
    """A batch's stops in the order reached, and the points of its way."""
    if (path := instance._policy_path(stops)) is None:
        return stops, plan.way(stops)
    return [point.stop for point in path if point.stop is not None], [point[:2] for point in path]


def _label(number: int, cart: Solution) -> str:
    return f"Batch {number + 1}: {len(cart['orders'])} order{'s' * (len(cart['orders']) != 1)}"


def _panels(instance: CartInstance, plan: FloorPlan, carts: list[Solution]) -> Figure:
    """Many paths on one floor could not be followed, so each batch gets a small floor."""
    count = min(len(carts), _MOST_PANELS)
    columns = min(count, math.ceil(math.sqrt(count * plan.shape)))
    rows, side = math.ceil(count / columns), max(1.35, _WIDTH / columns)
    figure = Figure(figsize=(columns * side, rows * (side * plan.shape + 0.2) + 0.65))
    height = figure.get_figheight()
    grid = figure.add_gridspec(
        rows,
        columns,
        left=0,
        right=1,
        bottom=0.1 / height,
        top=1 - 0.7 / height,
        wspace=0.04,
        hspace=0.2 / (side * plan.shape),
    )
    for k, cart in enumerate(carts[:count]):
        plan.draw(axes := figure.add_subplot(grid[k]), small=True)
        stops, way = _walked(instance, plan, cart["tour"])
        plan.walk(axes, way, colour(k), 2, linewidth=0.9)
        plan.mark(axes, stops, color=colour(k), markersize=3)
        axes.set_title(_label(k, cart), fontsize=7, pad=1)
    if count < len(carts):
        figure.supxlabel(f"The first {count} of {len(carts)} batches", y=-0.1 / height)
    return figure
